/* What we know about the user's vectors: their size, whether their arrays are ours to touch, and
 * how many threads may work on them. */
#ifndef EXPRK_VECTOR_SPACE_H
#define EXPRK_VECTOR_SPACE_H

#include <nvector/nvector_serial.h>

#include "base/buffer.h"
#include "base/compat.h"
#include "base/status.h"
#include "vector/mode_kernels.h"
#include "vector/multistep_kernels.h"

typedef enum { KERNELS_IF_STOCK, KERNELS_ON, KERNELS_OFF } KernelRequest;

/* A limit on the vectors, and on the arrays of their size. */
typedef struct {
  int limit;                   /* 0 for none */
  double operator_share;       /* what A takes of it, beside its vectors */
  bool is_exceeded;            /* a request has been refused */
  bool (*reclaim)(void* data); /* frees something that lies idle, if there is any */
  void* data;
} Allowance;

typedef struct {
  Reporter* reporter;
  N_Vector like;          /* our own clone, which also serves as scratch within one vector call */
  double length;          /* over all ranks; 0 if the vector cannot tell */
  ptrdiff_t local_length; /* of the array, if there is one */
  ptrdiff_t members;      /* of an ensemble, which share a whole array equally; else 0 or 1 */
  bool has_arrays;        /* this rank's entries lie in one host array */
  bool distributed;       /* has arrays, and other ranks hold the rest */
  bool threaded;          /* the vector's own operations start threads */
  bool replaced;          /* has arrays, but not the arithmetic that SUNDIALS gave it */
  bool tuned;             /* use the kernels in place of the vector's operations */
  KernelRequest request;
  int own_threads;       /* of a threaded vector */
  int requested_threads; /* by SetNumThreads */
  long num_vectors;      /* clones alive */
  double num_arrays;     /* from exprk_reserve_array, in vectors */
  Allowance budget;
  const Kernels* kernels;
  const ModeKernels* mode_kernels;
  const MultistepKernels* multistep_kernels;
} Space;

/* Checks that `like` has the operations that we need, and clones it. */
int exprk_space_init(Space* space, Reporter* reporter, N_Vector like);
void exprk_space_free(Space* space);
void exprk_space_request_kernels(Space* space, KernelRequest request);
void exprk_space_set_tuned(Space* space, bool tuned);
int exprk_space_set_threads(Space* space, int threads);

/* Whether a condition holds on any rank. What one rank alone can see must pass through here before
 * it decides anything, or the others wait for that rank in their next reduction. */
bool exprk_on_any_rank(const Space* space, bool condition);

/* Needs N_VMin. */
double exprk_largest_on_ranks(const Space* space, double x);

/* Refuses a vector of another type, length or partition, on all ranks alike. `name` is what the
 * user calls it. The second is for calls that one rank may make alone. */
int exprk_space_check(const Space* space, N_Vector v, const char* name);
int exprk_space_check_locally(const Space* space, N_Vector v, const char* name);

/* Whether vectors of the one space can stand for those of the other, on every rank. */
bool exprk_same_layout(const Space* a, const Space* b);

/* Whether the whole vector is one host array. */
static inline bool is_whole_array(const Space* space) {
  return space->has_arrays && !space->distributed;
}

static inline bool is_ensemble(const Space* space) { return space->members > 1; }

/* The array of a vector, or NULL for no vector. Only for a space that has arrays. */
static inline double* array_of(N_Vector v) {
  if (!v) return NULL;
  return v->ops->nvgetarraypointer == N_VGetArrayPointer_Serial ? NV_DATA_S(v)
                                                                : v->ops->nvgetarraypointer(v);
}

/* Makes those of v[0..count) that are NULL. Their entries are not initialised. */
int exprk_ensure_vectors(Space* space, int count, N_Vector* v);

/* Room for `count` numbers that counts against the budget, in a space that is one array. It keeps
 * its entries unless it has to grow. */
int exprk_reserve_array(Space* space, Buffer* buffer, ptrdiff_t count);
void exprk_release_array(Space* space, Buffer* buffer);

/* Destroys those of v[0..count) that exist, and sets them to NULL. */
__attribute__((nothrow)) void exprk_free_vectors(Space* space, int count, N_Vector* v);

/* Makes *copy, a vector of `to`, from a vector of `from`. Leaves it NULL if the entries cannot move
 * between the two. All ranks must call it. */
int exprk_transfer_vector(const Space* from, N_Vector v, Space* to, N_Vector* copy);

/* The threads that a loop started here may use. */
int exprk_threads(const Space* space);

/* Loops are cut into chunks whose bounds depend on the length alone, so that sums come out the same
 * for any number of threads. Each chunk starts at a multiple of BLOCK, the unit of work
 * in cache. */
enum { MAX_CHUNKS = 32, BLOCK = 256 };
typedef void (*ChunkFn)(const void* job, int chunk, Range range);

/* Runs `work` on each chunk of 0..length and returns their number. `cost` is the work for one
 * entry, in memory accesses; threads start only if the total repays them. */
int exprk_for_chunks(const Space* space, ptrdiff_t length, int cost, ChunkFn work, const void* job);

/* The block of `range` that starts at `begin`. */
static inline Range block_at(Range range, ptrdiff_t begin) {
  return (Range){begin, begin + BLOCK < range.end ? begin + BLOCK : range.end};
}

#endif
