#include "vector/excess.h"

#include <math.h>

/* ---- On arrays ---- */

typedef struct {
  const double *x, *y, *weights;
  double share;
  Excess* results; /* for each chunk */
} Job;

static inline Excess scan(const Job* job, Range range, bool is_weighted) {
  const double *x = job->x, *y = job->y, *weights = job->weights, share = job->share;
  double move = 0, crossing = 0, zero = 0;
#pragma omp simd reduction(max : move, crossing) reduction(+ : zero)
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    const double weight = is_weighted ? weights[i] : 1;
    move = larger((fabs(x[i] - y[i]) - share * fabs(y[i])) * weight, move);
    crossing = larger(-larger(x[i], -y[i]) * weight, crossing);
    zero += 0 * x[i];
  }
  return (Excess){zero == 0 ? move : INFINITY, crossing};
}

static void run_chunk(const void* data, int chunk, Range range) {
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

static int measure_generic(Pool* pool, N_Vector x, N_Vector y, double share, N_Vector weights,
                           Excess* excess) {
  const Space* space = pool->space;
  BORROW(work, pool, 1);
  N_Vector z = *work;
  exprk_add(space, 1, x, -1, y, z);
  N_VAbs(z, z);
  N_VAbs(y, space->like);
  exprk_add(space, 1, z, -share, space->like, z);
  excess->move = exprk_is_finite(space, x) ? largest_positive(space, z, weights) : INFINITY;

  exprk_add(space, 1, x, 1, y, space->like);
  N_VAbs(space->like, space->like);
  exprk_add(space, 0.5, y, -0.5, x, z);
  exprk_add(space, 1, z, -0.5, space->like, z);
  excess->crossing = largest_positive(space, z, weights);
  return 0;
}

int exprk_excess(Pool* pool, N_Vector x, N_Vector y, double share, N_Vector weights,
                 Excess* excess) {
  const Space* space = pool->space;
  if (!space->tuned || space->distributed) {
    return measure_generic(pool, x, y, share, weights, excess);
  }
  Excess results[MAX_CHUNKS];
  const Job job = {array_of(x), array_of(y), array_of(weights), share, results};
  if (space->local_length <= BLOCK) {
    run_chunk(&job, 0, (Range){0, space->local_length});
    *excess = results[0];
    return 0;
  }
  const int chunks = exprk_for_chunks(space, space->local_length, 3, run_chunk, &job);
  *excess = (Excess){0};
  for (int chunk = 0; chunk < chunks; chunk++) *excess = wider(*excess, results[chunk]);
  return 0;
}
