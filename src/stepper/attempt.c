#include "stepper/attempt.h"

#include "stepper/defect.h"
#include "stepper/products.h"
#include "stepper/resonance.h"
#include "stepper/stepper.h"

/* ---- A tolerance that tightens within the step ---- */

/* A long exponential step can take a component through many decades, and its tolerance with it. An
 * error that was small at the start may then be all that is left. Components that merely pass
 * through 0 look the same, so the error may be this many times the later tolerance. */
static const double DECAY_ALLOWANCE = 10;

Decay exprk_decay(const Stepper* s, N_Vector start_weights, N_Vector weights, double noise) {
  const Space* space = &s->phi.space;
  const double tightening = exprk_ratio_norm(space, weights, start_weights);
  if (tightening < 3) return (Decay){0, INFINITY};
  const double error =
      (exprk_norm(space, s->step.error, weights) + tightening * noise) / DECAY_ALLOWANCE;
  const double if_exponential = log(tightening / error / 3) / log(tightening);
  return (Decay){error, fmax(error > 1 ? 0.1 : 1, if_exponential)};
}

/* ---- The tests ---- */

int exprk_find_end_weights(Stepper* s, Trial* trial) {
  trial->has_end_weights = !exprk_weights_are_uniform(s);
  return trial->has_end_weights
             ? exprk_error_weights(s, s->step.result, s->step.spare, &trial->end_norm)
             : 0;
}

static void test_decay(const Stepper* s, Trial* trial) {
  const Decay decay = exprk_decay(s, s->tolerances.weights, s->step.spare, exprk_phi_noise(s));
  trial->max_growth = fmin(trial->max_growth, decay.max_ratio);
  if (decay.error <= 1 || fabs(s->step.h) <= s->limits.min_step) return;
  trial->error = fmin(decay.error, 2);
  trial->pardons++;
}

/* For an error that falls only in proportion to the step, unlike the method's own. */
static void add_linear_error(Trial* trial, double error) {
  if (error <= trial->error) return;
  trial->error = error;
  trial->max_growth = fmin(trial->max_growth, fmax(0.1, 0.7 / error));
  trial->pardons += error > 1;
}

static int test_products(Stepper* s, double result_norm, Trial* trial) {
  double error = 0;
  TRY(exprk_product_error(s, result_norm, &error));
  add_linear_error(trial, error);
  return 0;
}

static int test_stall(Stepper* s, Trial* trial) {
  double error = 0;
  TRY(exprk_stall_error(s, &error));
  s->jacobian.doubted |= error > trial->error;
  if (error > 1 && s->jacobian.step < s->counts.steps) {
    s->jacobian.valid = false; /* even if linear */
  }
  add_linear_error(trial, error);
  return 0;
}

/* The derivative at the end starts the next step. Taken now, it can still reject this one. */
static int test_end(Stepper* s, Trial* trial) {
  Step* step = &s->step;
  TRY(exprk_derivative(s, step->t_end, step->result, &step->end));
  step->has_end = true;
  TRY(exprk_find_defect(s));
  TRY(exprk_add_late_error(s, &trial->error));
  if (trial->error <= 1) TRY(test_stall(s, trial));
  return trial->error <= 1 ? exprk_add_resonance_error(s, &trial->error) : 0;
}

int exprk_attempt(Stepper* s, Trial* trial) {
  Step* step = &s->step;
  const Space* space = &s->phi.space;
  s->counts.attempts++;
  trial->error = 0;
  trial->max_growth = INFINITY;
  TRY(exprk_jacobian_plan(s, step->h));
  const int skipped =
      trial->retries == 0 && trial->error_failures < 2 ? exprk_groups_to_skip(s) : 0;
  TRY(exprk_compute_step(s, skipped));
  if (step->has_error) trial->error = exprk_norm(space, step->error, s->tolerances.weights);
  const double norm = exprk_norm(space, step->result, s->tolerances.weights);
  if (!isfinite(trial->error + norm)) {
    return FAIL(&s->phi.reporter, RETRY_PHI, "the solution is not finite at t = %g", step->t_end);
  }
  exprk_note_attempt(s, skipped > 0, trial->error <= 1);
  if (!is_fixed(s) && trial->error <= 1) TRY(test_products(s, norm, trial));
  if (trial->error > 1) return 0;
  TRY(exprk_enforce_constraints(s, trial->constraint_failures == 0 ? exprk_phi_noise(s) : 0,
                                &trial->ratio));
  if (!is_fixed(s)) TRY(test_end(s, trial));
  if (trial->error > 1) return 0;
  TRY(exprk_find_end_weights(s, trial));
  if (!is_fixed(s)) test_decay(s, trial);
  return 0;
}
