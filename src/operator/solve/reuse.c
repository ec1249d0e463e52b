/* The subspace of a phi call converges with any P, but measures its error through P^-1. So a P that
 * was made for A_0 may serve A only if it is not far larger than M - gamma A anywhere. For an x
 * with a smooth and a rough part, products and one solve give
 *
 *   d = P^-1 (gamma (A - A_0) - (M - M_0)) x,
 *
 * and the drift is the largest |d_i / x_i|. It nears 1 where a stiff term has vanished, even in a
 * single cell. ARKODE goes by the age of P and the failures of Newton's method; this test is ours.
 */
#include "operator/solve/reuse.h"

#include <math.h>

#include "operator/solve/mass.h"
#include "operator/solve/shifted.h"
#include "operator/tuning.h"

void exprk_fill_probe(const Space* space, N_Vector weights, N_Vector probe) {
  N_VInv(weights, probe);
  if (!space->has_arrays) return;
  double* x = array_of(probe);
  for (long i = 0; i < (long)space->local_length; i++) {
    x[i] *= 0.5 + (double)((uint32_t)i * (uint32_t)i * 0x9E3779B9U) * 0x1p-32;
  }
}

/* Without arrays the only way to a rough part is the logistic map, which makes any difference
 * between two weights one of order 1. Equal weights stay equal, and where they are, a change of
 * diffusion would not show. They move together, so this gives false if the mean goes on swinging.
 */
static bool roughen(const Space* space, N_Vector weights, N_Vector probe, N_Vector scratch) {
  const double rate = 3.99; /* chaotic, and no rounding leaves (0, 1) */
  double least = INFINITY, most = 0;
  N_VScale(0.5 / N_VMaxNorm(weights), weights, probe);
  for (int round = 0; round < MIXING_ROUNDS + WATCHED_ROUNDS; round++) {
    N_VProd(probe, probe, scratch);
    N_VLinearSum(rate, probe, -rate, scratch, probe);
    if (round < MIXING_ROUNDS) continue;
    const double mean = N_VWrmsNorm(probe, probe);
    least = fmin(least, mean);
    most = fmax(most, mean);
  }
  N_VAddConst(probe, 0.5, probe);
  N_VDiv(probe, weights, probe);
  return most - least < fmin(0.5, MAX_SWING / sqrt(space->length));
}

static bool may_reuse(const Shifted* shifted) {
  const N_Vector_Ops ops = shifted->op->space->like->ops;
  const bool has_setup = exprk_user_builds(shifted) ||
                         (exprk_has_preconditioner(shifted) && shifted->user.preconditioner.setup &&
                          exprk_shift_method(shifted) == SHIFT_USER_OTHER);
  return has_setup && !shifted->is_frozen && ops->nvprod && ops->nvdiv;
}

static int take_image(Shifted* shifted, N_Vector weights) {
  Reuse* reuse = &shifted->reuse;
  Space* space = shifted->op->space;
  TRY(exprk_ensure_vectors(space, 1, &reuse->probe));
  TRY(exprk_ensure_vectors(space, 1, &reuse->image));
  exprk_fill_probe(space, weights, reuse->probe);
  if (!space->has_arrays && !roughen(space, weights, reuse->probe, reuse->image)) return 0;
  TRY(exprk_operator_times(shifted->op, reuse->probe, reuse->image));
  if (shifted->op->mass) {
    TRY(exprk_ensure_vectors(space, 1, &reuse->mass_image));
    TRY(exprk_mass_times(shifted->op->mass, reuse->probe, reuse->mass_image));
  }
  reuse->has_image = true;
  reuse->age = 0;
  reuse->drift = 0;
  return 0;
}

static int measure_drift(Shifted* shifted, N_Vector weights) {
  Reuse* reuse = &shifted->reuse;
  Space* space = shifted->op->space;
  reuse->drift = INFINITY;
  if (++reuse->age > MAX_REUSES) return 0;
  TRY(exprk_ensure_vectors(space, 1, &reuse->change));
  TRY(exprk_operator_times(shifted->op, reuse->probe, reuse->change));
  exprk_add(space, 1, reuse->change, -1, reuse->image, reuse->change);
  exprk_scale(space, shifted->gamma, reuse->change, reuse->change);
  if (shifted->op->mass) {
    TRY(exprk_ensure_vectors(space, 1, &shifted->mass_product));
    TRY(exprk_mass_times(shifted->op->mass, reuse->probe, shifted->mass_product));
    exprk_add(space, 1, shifted->mass_product, -1, reuse->mass_image, shifted->mass_product);
    exprk_add(space, 1, reuse->change, -1, shifted->mass_product, reuse->change);
  }
  if (!exprk_is_finite(space, reuse->change)) return 0;
  TRY(exprk_shifted_precondition(shifted, 1, &reuse->change, weights));
  N_VDiv(reuse->change, reuse->probe, reuse->change);
  if (exprk_is_finite(space, reuse->change)) reuse->drift = N_VMaxNorm(reuse->change);
  return 0;
}

/* A product that fails recoverably only costs the reuse. */
int exprk_shifted_refresh(Shifted* shifted, Shift shift, N_Vector weights) {
  Reuse* reuse = &shifted->reuse;
  if (is_set_up(shifted) && shift.old_one_serves) return 0;
  if (!may_reuse(shifted)) return exprk_shifted_setup(shifted, shift.best);
  bool serves = reuse->has_image && shifted->version != 0;
  if (serves && !is_set_up(shifted)) TRY(imin(0, measure_drift(shifted, weights)));
  /* The drift grows at most as gamma does. */
  if (serves && !shift.old_one_serves) reuse->drift *= fmax(1, fabs(shift.best / shifted->gamma));
  serves &= reuse->drift <= MAX_DRIFT;
  if (serves && shift.old_one_serves) {
    shifted->version = shifted->op->version;
    return 0;
  }
  reuse->is_offered = serves;
  const int status = exprk_shifted_setup(shifted, shift.best);
  reuse->is_offered = false;
  return status != 0 || serves ? status : imin(0, take_image(shifted, weights));
}

void exprk_shifted_expire(Shifted* shifted) {
  const Reuse* reuse = &shifted->reuse;
  if (reuse->has_image && reuse->drift > 0 && !shifted->is_frozen) shifted->version = 0;
}

void exprk_reuse_free(Reuse* reuse, Space* space) {
  exprk_free_vectors(space, 4,
                     (N_Vector[]){reuse->probe, reuse->image, reuse->mass_image, reuse->change});
  *reuse = (Reuse){0};
}
