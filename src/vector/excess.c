#include "vector/excess.h"

#include <math.h>
#include <stdint.h>

#include "dense/matrix.h"

/* ---- On arrays ---- */

typedef struct {
  int count;
  const N_Vector* xs;
  const double *y, *weights;
  double share;
  Excess* results; /* for each chunk */
} Job;

/* Doubles that are not negative are in the order of their bits, with NaN above infinity. Compilers
 * vectorise a maximum of integers, but not one of doubles. */
typedef union {
  double value;
  int64_t rank;
} Ranked;

static inline int64_t raised(int64_t rank, double x) {
  const int64_t own = (Ranked){x}.rank;
  return own > rank ? own : rank;
}

static inline double value_of(int64_t rank) { return (Ranked){.rank = rank}.value; }

__attribute__((always_inline)) static inline Excess scan(const Job* job, Range range,
                                                         bool is_weighted) {
  const double *y = job->y, *weights = job->weights, share = job->share;
  int64_t move = 0, crossing = 0;
  for (int k = 0; k < job->count; k++) {
    const double* x = array_of(job->xs[k]);
    for (ptrdiff_t i = range.begin; i < range.end; i++) {
      const double weight = is_weighted ? weights[i] : 1;
      const double beyond = fabs(x[i] - y[i]) - share * fabs(y[i]);
      move = raised(move, fabs((beyond < 0 ? 0 : beyond) * weight));
      crossing = raised(crossing, (-x[i] < y[i] ? -x[i] : y[i]) * weight);
    }
  }
  return (Excess){isnan(value_of(move)) ? INFINITY : value_of(move), value_of(crossing)};
}

WIDE_SIMD static void run_chunk(const void* data, int chunk, Range range) {
  const Job* job = data;
  job->results[chunk] = job->weights ? scan(job, range, true) : scan(job, range, false);
}

/* ---- By the vector's operations ---- */

/* Overwrites x. */
static double largest_positive(const Space* space, N_Vector x, N_Vector weights) {
  if (weights) exprk_product(space, x, weights, false, x);
  N_VAbs(x, space->like);
  exprk_add(space, 0.5, x, 0.5, space->like, x);
  return N_VMaxNorm(x);
}

static int widen_generic(Pool* pool, N_Vector x, N_Vector y, double share, N_Vector weights,
                         Excess* excess) {
  const Space* space = pool->space;
  BORROW(work, pool, 1);
  N_Vector z = *work;
  exprk_add(space, 1, x, -1, y, z);
  N_VAbs(z, z);
  N_VAbs(y, space->like);
  exprk_add(space, 1, z, -share, space->like, z);
  const double move = exprk_is_finite(space, x) ? largest_positive(space, z, weights) : INFINITY;

  exprk_add(space, 1, x, 1, y, space->like);
  N_VAbs(space->like, space->like);
  exprk_add(space, 0.5, y, -0.5, x, z);
  exprk_add(space, 1, z, -0.5, space->like, z);
  *excess = wider(*excess, (Excess){move, largest_positive(space, z, weights)});
  return 0;
}

int exprk_excess(Pool* pool, int count, const N_Vector* xs, N_Vector y, double share,
                 N_Vector weights, Excess* excess) {
  const Space* space = pool->space;
  *excess = (Excess){0};
  if (!space->tuned || space->distributed) {
    for (int k = 0; k < count; k++) TRY(widen_generic(pool, xs[k], y, share, weights, excess));
    return 0;
  }
  Excess results[MAX_CHUNKS];
  const Job job = {count, xs, array_of(y), array_of(weights), share, results};
  const int chunks = exprk_for_chunks(space, space->local_length, count + 2, run_chunk, &job);
  for (int chunk = 0; chunk < chunks; chunk++) *excess = wider(*excess, results[chunk]);
  return 0;
}
