/* A transient that is over before the first stage. The check is ours.
 *
 * The step follows it with A alone. If it ends where g is as it was at the start, as when a dose is
 * cleared again, then every D_j is 0, and so is the estimate, whatever g did meanwhile. Steps that
 * grow by a modest factor meet each time scale of a transient in turn. For one that leaps, this
 * check samples g along u_n + s phi_1(s h A) h F, at times s that rise geometrically. */
#include "checks/check.h"
#include "checks/tuning.h"

/* The effect up to the time s of the part of g there that the step's polynomial lacks. Euler's path
 * is itself inexact, so a polynomial that has most of g passes. */
static int missed_at(const Step* step, N_Vector first_input, double s, double* missed) {
  Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 2);
  double norm = 0;
  TRY(exprk_defect_effect(&step->frame, first_input, s, work[0], &norm));
  exprk_add(p->space, 1, work[0], 1, step->start->y, work[0]);
  Point at = {.t = step->start->t + s * step->h, .y = work[0], .f = work[1]};
  int status = exprk_find_slope(p, &at, step->start->weights);
  N_Vector change = work[1] = at.f;
  if (status == 0) status = exprk_remainder(&step->frame, &at, change);
  exprk_give(p->pool, 1, &at.slope);
  TRY(status);

  Terms terms;
  terms.count = 0;
  add_term(&terms, step->h, change);
  const double whole = exprk_measure_slopes(&step->frame, &terms, work[0]);
  exprk_add_value(&terms, -step->h, &step->polynomial, s);
  const double lacking = exprk_measure_slopes(&step->frame, &terms, work[0]);
  *missed = 0;
  if (s * lacking <= HARMLESS_LAYER || lacking < whole / 2) return 0;
  return exprk_defect_effect(&step->frame, work[0], s, change, missed);
}

/* The share of the step before which the solution has not moved far enough to matter. */
static double earliest_sample(const Step* step, double first_norm) {
  const double radius = exprk_spectral_radius(exprk_phi_trusted_bounds(step->scheme->phi));
  const double by_rate = radius > 0 ? 1 / (LAYER_RATIO * fabs(step->h) * radius) : 0;
  return fmax(LINEAR_MOVE / first_norm, by_rate);
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  (void)memory;
  const Problem* p = step->scheme->problem;
  if (!step->plan.leaps || !step->plan.can_shrink || operator_is_zero(p->op)) return 0;
  BORROW(work, p->pool, 1);
  exprk_add(p->space, 1, step->end.y, -1, step->start->y, *work);
  const double move = step_norm(step, *work);
  const double first_norm = fabs(step->h) * step_norm(step, step->start->slope);
  if (!(first_norm > LAYER_SLOPE * move && isfinite(first_norm))) return 0;

  exprk_scale(p->space, step->h, step->start->slope, *work);
  const double span = log(LATEST_SAMPLE / earliest_sample(step, first_norm)) / log(LAYER_RATIO);
  for (int k = (int)floor(span); k >= 0; k--) {
    const double s = LATEST_SAMPLE * pow(LAYER_RATIO, -k);
    double missed = 0;
    TRY(missed_at(step, *work, s, &missed));
    if (missed <= HARMLESS_LAYER) continue;
    verdict->error = missed / HARMLESS_LAYER;
    verdict->max_ratio = s;
    break;
  }
  return 0;
}

const Check EXPRK_INITIAL_LAYER_CHECK = {
    .reason = "initial_layer", .order = ORDER_NONE, .needs = NEEDS_DEFECT, .judge = judge};
