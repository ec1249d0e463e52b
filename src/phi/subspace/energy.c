/* This is Osborne's balancing, from products alone. For a random x at the size of the tolerances,
 * A x has the size omega c in the large field of a wave and omega / c in the small one, and A^2 x
 * has omega^2 in both. So |A x| / sqrt(|A^2 x|) is c in the large field, and at most about 1 in the
 * small one and wherever A diffuses or damps.
 *
 * In an equation for u and u_t, c is omega itself, and a random x shows the highest. The waves that
 * a subspace follows are the slowest. So a few solves bring those out, and their c is the one to
 * use. */
#include "phi/subspace/energy.h"

#include <math.h>

#include "phi/subspace/tuning.h"
#include "vector/pool.h"
#include "vector/random.h"

static void add_squares(const Space* space, N_Vector x, N_Vector weights, N_Vector sums) {
  for (long i = 0; i < (long)space->local_length; i++) {
    const double size = array_of(x)[i] * array_of(weights)[i];
    array_of(sums)[i] += size * size / ENERGY_PROBES;
  }
}

/* Sets c in each component, and at least 1. Nothing grows for longer than about gamma. */
static int find_ratios(Shifted* shifted, N_Vector weights, const N_Vector* work, N_Vector ratios) {
  Operator* op = shifted->op;
  N_VConst(0, ratios);
  N_VConst(pow(shifted->gamma, -4), work[2]);
  for (int k = 0; k < ENERGY_PROBES; k++) {
    exprk_fill_random(op->space, k, weights, work[0]);
    TRY(exprk_operator_times(op, work[0], work[1]));
    add_squares(op->space, work[1], weights, ratios);
    TRY(exprk_operator_times(op, work[1], work[0]));
    add_squares(op->space, work[0], weights, work[2]);
  }
  double* c = array_of(ratios);
  for (long i = 0; i < (long)op->space->local_length; i++) {
    c[i] = fmax(1, sqrt(c[i] / sqrt(array_of(work[2])[i])));
  }
  return 0;
}

/* Leaves in work[0] the slowest modes that are not at rest. */
static int find_slow_waves(Shifted* shifted, N_Vector weights, N_Vector* work) {
  const Space* space = shifted->op->space;
  exprk_fill_random(space, 0, weights, work[0]);
  for (int k = 0; k < SMOOTHING_ROUNDS; k++) {
    TRY(exprk_shifted_damp(shifted, work[0], weights, &work[1]));
    TRY(exprk_shifted_damp(shifted, work[1], weights, &work[0]));
    exprk_add(space, 1, work[1], -1, work[0], work[0]);
  }
  return 0;
}

/* A passes the large field of work[0] to the small one and back, by the factors omega / c and omega
 * c. */
static int measure_ratio(Operator* op, N_Vector weights, const N_Vector* work, N_Vector ratios,
                         double cut, double* ratio) {
  double norms[4];
  for (int k = 0; k < 4; k++) {
    N_Vector x = work[k % 2];
    if (k > 0) TRY(exprk_operator_times(op, work[1 - k % 2], x));
    for (long i = 0; i < (long)op->space->local_length; i++) {
      if ((array_of(ratios)[i] > cut) == (k % 2 == 1)) array_of(x)[i] = 0;
    }
    norms[k] = exprk_norm(op->space, x, weights);
  }
  *ratio = norms[2] / sqrt(norms[1] * norms[3]);
  return 0;
}

int exprk_measure_energy(Energy* self, Shifted* shifted, N_Vector weights, N_Vector* work) {
  Space* space = shifted->op->space;
  exprk_energy_free(self, space);
  self->gamma = shifted->gamma;
  if (!space->has_arrays) return 0;
  N_Vector ratios = work[3];
  TRY(find_ratios(shifted, weights, work, ratios));
  N_VConst(1, work[0]);
  /* This mean gives the large ratios, however few they are. */
  const double fast = exprk_norm(space, ratios, ratios) / exprk_norm(space, ratios, work[0]);
  if (!(fast > NOTABLE_IMBALANCE)) return 0;
  double slow = 0;
  TRY(find_slow_waves(shifted, weights, work));
  TRY(measure_ratio(shifted->op, weights, work, ratios, sqrt(fast), &slow));
  if (!(slow > NOTABLE_IMBALANCE && isfinite(slow))) return 0;
  TRY(exprk_ensure_vectors(space, 1, &self->weights));
  TRY(exprk_ensure_vectors(space, 1, &self->factors));
  for (long i = 0; i < (long)space->local_length; i++) {
    const double ratio = array_of(ratios)[i];
    array_of(self->factors)[i] = fmax(1, (ratio > sqrt(fast) ? fmin(slow, fast) : slow) / ratio);
  }
  return 0;
}

N_Vector exprk_energy_weights(const Energy* self, N_Vector weights) {
  if (!self->factors) return weights;
  N_VProd(self->factors, weights, self->weights);
  return self->weights;
}

void exprk_energy_free(Energy* self, Space* space) {
  exprk_free_vectors(space, 1, &self->factors);
  exprk_free_vectors(space, 1, &self->weights);
  self->gamma = 0;
}
