/* A real matrix that a permutation makes block diagonal. */
#ifndef EXPRK_OPERATOR_BLOCKS_BLOCKS_H
#define EXPRK_OPERATOR_BLOCKS_BLOCKS_H

#include <exprk/types.h>

#include "operator/sparse/sparse.h"
#include "vector/space.h"

enum { MAX_BLOCK = 64 };

typedef struct {
  const double* entries; /* by columns */
  const int32_t* rows;   /* where its components lie in a vector, in rising order */
  int size;
} Block;

/* Starts as zeros. The blocks stand in the order of their first rows. */
typedef struct {
  bool are_found;
  int32_t count;
  int largest;
  double cubes; /* the sum of the cubes of the sizes */
  long serial;  /* changes with the entries; the operator sets it */
  Block* list;
  Buffer storage, indices, entries;
} Blocks;

/* Finds the finest blocks, unless one would have more than MAX_BLOCK rows. */
int exprk_find_diagonal_blocks(const Sparse* a, Reporter* reporter, Blocks* blocks);
void exprk_blocks_free(Blocks* blocks);

/* out = A x, where `out` may be x. */
void exprk_blocks_times(const Blocks* blocks, const Space* space, const double* x, double* out);

/* Runs `work` on chunks of a list whose items are each worth a BLOCK of entries, and gives their
 * number. That is at most most_chunks(count). */
int exprk_for_items(const Space* space, ptrdiff_t count, ChunkFn work, const void* job);
static inline Range items_in(Range range) {
  return (Range){range.begin / BLOCK, range.end / BLOCK};
}
static inline int most_chunks(ptrdiff_t count) {
  return count < MAX_CHUNKS ? imax(1, (int)count) : MAX_CHUNKS;
}

/* Blocks of one size in an array, each by columns. Their components are numbers of the vector, or
 * with two `parts` pairs of them, and then the entries are complex too. */
typedef struct {
  const double* entries;
  ptrdiff_t count;
  int size, parts;
  EXPRKGridLayout layout;
} BlockArray;

/* Writes the real matrix of such blocks, without its zeros. They must be finite. */
int exprk_assemble_blocks(const BlockArray* array, Reporter* reporter, Sparse* out);

#endif
