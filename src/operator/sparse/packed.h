/* A sparse matrix laid out for fast products. Well-filled diagonals are stored as such and run with
 * SIMD; what is left stays in compressed rows. Where nearly all rows of a block are the same
 * stencil, its few numbers stand in for the diagonals, and the other rows are computed again in
 * full. */
#ifndef EXPRK_OPERATOR_SPARSE_PACKED_H
#define EXPRK_OPERATOR_SPARSE_PACKED_H

#include "operator/sparse/sparse.h"
#include "vector/vector.h"

enum { MAX_LEVEL_TERMS = 16 };

typedef struct {
  int32_t n, num_blocks;
  int num_diagonals;
  int32_t offsets[MAX_DIAGONALS];
  const double* diagonals[MAX_DIAGONALS];
  Range interior;   /* the rows in which all the diagonals lie inside the matrix */
  Sparse rest;      /* only its nonempty rows */
  Buffer values;    /* of the diagonals */
  Buffer rows;      /* the row that each of `rest` stands for */
  Buffer first_row; /* for each block, where its rows of `rest` begin */
  Buffer stencils;  /* for each block, a row that has its stencil; or -1 */
  Buffer scratch;
  int32_t num_stencil_blocks;
  long serial; /* counts the matrices that it has held */
} Packed;

/* One step of a recurrence: out = scale A x + the sum of c[t] terms[t], where out is none
 * of them. */
typedef struct {
  N_Vector x, out;
  double scale;
  int count;
  double c[MAX_LEVEL_TERMS];
  N_Vector terms[MAX_LEVEL_TERMS];
  const Mix* mix; /* in a sweep: what follows it, or NULL */
  double* norm;   /* in a sweep: where the norm of `out` goes, or NULL */
} Level;

int exprk_pack(Packed* packed, const Sparse* a, Reporter* reporter);
void exprk_packed_free(Packed* packed);

/* Safe to call from several threads at once. */
void exprk_packed_apply(const Packed* packed, const Space* space, const Level* level);

/* A Level resolved to arrays, for a caller that runs it block by block. */
typedef struct {
  const Packed* packed;
  const Kernels* kernels;
  const double* x;
  double* out;
  double scale;
  const double* terms[MAX_LEVEL_TERMS];
  ArraySum sum;
} ArrayLevel;

void exprk_resolve_level(const Packed* packed, const Space* space, const Level* level,
                         ArrayLevel* arrays);

/* The range starts at a block, and ends at one or with the matrix. */
void exprk_apply_rows(const ArrayLevel* level, Range range);

/* The work of a product for each row, in memory accesses. */
double exprk_packed_cost(const Packed* packed);

#endif
