/* An A that is stiffer than the equation. The check is ours.
 *
 * The defect d causes an error of about phi_1(h J) d, for the true Jacobian J, but every estimate
 * uses phi_1(h A) d. If A damps a component that J does not, as an old Jacobian does once a fast
 * reaction has stopped, all stages freeze alike and the estimate is damped with them. So this check
 * solves (I - h J) e = d roughly, with products by J from the right-hand side itself: component
 * by component, and then with the engine's solves, which waves need since they pass a defect on. */
#include "checks/check.h"
#include "checks/tuning.h"
#include "problem/response.h"
#include "vector/signs.h"

static bool is_stiff(const Step* step) {
  const Bounds* bounds = exprk_operator_bounds(step->scheme->problem->op);
  if (!bounds) return true;
  const double radius = exprk_spectral_radius(bounds);
  return fabs(step->h) * radius > HARMLESS_STIFFNESS;
}

/* Sets work[0] = u_(n+1) + c x, work[1] to fe + fi there, and work[2] to the slope. */
static int evaluate_nearby(const Step* step, double c, N_Vector x, N_Vector* work) {
  Problem* p = step->scheme->problem;
  exprk_add(p->space, c, x, 1, step->end.y, work[0]);
  Point nearby = {.t = step->end.t, .y = work[0], .f = work[1], .slope = work[2]};
  const int status = exprk_find_slope(p, &nearby, step->start->weights);
  work[1] = nearby.f;
  work[2] = nearby.slope;
  return status;
}

/* ---- Methods of low order ---- */

/* Whether the groups, which are rounds of an iteration, have stopped short of convergence. */
static int has_too_few_groups(const Step* step, bool* too_few) {
  const int groups = step->method->num_calls - 1;
  double gap = 0;
  if (groups == 1 || groups == 2) TRY(exprk_final_gap(step, &gap));
  *too_few = groups <= 2 && step->defect_norm > CONVERGED_DEFECT * gap;
  return 0;
}

/* Where the slow modes of A are not quite those of J, the error shows first as a small correction
 * in the fast modes, and only through that in the slow ones. So this takes two more rounds. */
static int later_corrections(const Step* step, double* error) {
  const Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 3);
  N_Vector correction = step->error;
  if (step->method->num_stages > 0) {
    correction = work[0];
    TRY(exprk_defect_effect(&step->frame, step->defect, 1, correction, error));
  }
  TRY(evaluate_nearby(step, 1, correction, work));
  N_Vector change = work[1];
  double norm = 0;
  TRY(exprk_defect_at(step, &(Point){.t = step->end.t, .y = work[0], .f = change}, change, &norm));
  exprk_add(p->space, 1, change, -1, step->defect, change);
  TRY(exprk_defect_effect(&step->frame, change, 1, work[0], &norm));
  *error = fmax(*error, norm);
  return 0;
}

/* ---- The error under the true Jacobian ---- */

/* Starts from e = d, and twice lowers e_i to e_i |d_i| / (|e_i| + |(h J e)_i|). Where h J e has the
 * sign of d it may be growth, which damps nothing, or an inflow from other components. The first
 * round leaves those alone. They make up most of the second, whose inner product tells which it is.
 */
static int damp_defect(const Step* step, N_Vector defect, double harmless, double* norm) {
  Problem* p = step->scheme->problem;
  N_Vector weights = step->start->weights;
  BORROW(work, p->pool, 2);
  N_Vector guess = work[0];
  exprk_copy(p->space, defect, guess);
  for (int round = 0; round < 2 && *norm > harmless; round++) {
    TRY(exprk_find_response(p, &step->end, step->start->weights, 1 / *norm, guess, step->h,
                            &work[1]));
    const bool decays = round > 0 && exprk_opposes(p->space, guess, work[1], weights);
    exprk_damp(p->space, guess, defect, work[1], weights, decays);
    *norm = step_norm(step, guess);
  }
  return 0;
}

/* A multistep step has counted the effect of its defect already, and on a stricter scale. */
static double weight_of(const Step* step) {
  return step->method->is_multistep ? MULTISTEP_WEIGHT * step->rule.mean : 1;
}

static double harmless_defect(const Step* step) {
  const double counted = step->method->is_multistep ? MULTISTEP_WEIGHT * step->next_correction : 0;
  return fmax(HARMLESS_DEFECT, 2 * counted);
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  (void)memory;
  const Problem* p = step->scheme->problem;
  verdict->is_concerned = !uses_given_operator(p); /* a Jacobian may go stale in any step */
  if (!is_stiff(step)) return 0;
  bool too_few = false;
  if (step->defect_norm > HARMLESS_DEFECT && !step->method->is_multistep) {
    TRY(has_too_few_groups(step, &too_few));
  }
  if (too_few) TRY(later_corrections(step, &verdict->error));
  /* The residual of a phi call is a defect too, and the engine has trusted A to damp it. */
  RESERVE_LOAN(scratch, p->pool);
  N_Vector whole = step->defect;
  double undamped = step->defect_norm;
  TRY(exprk_add_residual(&step->frame, &step->end, scratch, &whole, &undamped));
  const double weight = weight_of(step), harmless = harmless_defect(step) / weight;
  if (undamped > harmless) TRY(damp_defect(step, whole, harmless, &undamped));
  if (undamped > harmless) {
    TRY(exprk_damp_by_solves(&step->frame, &step->end, whole, harmless, &undamped));
  }
  verdict->is_concerned |= undamped > harmless;
  if (undamped > harmless) verdict->error = fmax(verdict->error, weight * undamped);
  verdict->jacobian = verdict->error > 1 ? JACOBIAN_TOO_STIFF : JACOBIAN_DOUBTED;
  return 0;
}

const Check EXPRK_OVERDAMPING_CHECK = {.reason = "overdamping",
                                       .order = ORDER_ONE,
                                       .needs = NEEDS_DEFECT,
                                       .may_rest = true,
                                       .judge = judge};
