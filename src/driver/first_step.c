#include "driver/first_step.h"

#include "driver/tuning.h"

/* The norm of g's change along an Euler step of this length. */
static int probe_g(Problem* p, const Point* now, double length, double* change) {
  BORROW(work, p->pool, 3);
  exprk_add(p->space, 1, now->y, length, now->slope, work[0]);
  const Point at = {.t = now->t + length, .y = work[0], .f = work[1]};
  Evaluation evaluation = {.t = at.t, .y = at.y, .out = at.f, .scratch = work[2]};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  return exprk_change_in_g(p, now, &at, NULL, NULL, 1, at.f, change);
}

/* A small system at rest, under a g that is quiet, needs one step of a
 * low order. The samples of between_stages.c stand in for the stages that this leaves out. */
static bool is_idle(const Problem* p, double move, double effect) {
  return p->equation.options.use_fi && p->space->length <= LARGEST_CELL && move < AT_REST &&
         effect < QUIET_EFFECT;
}

/* The method is exact for A, so only g limits the step. But for want of other knowledge it stays
 * within the time T = ||y|| / ||y'||. Over T, the change in g has the effect E = T^2 ||g'||, and
 * the step is T E^(-1 / (q + 1)) for an estimate of order q. */
int exprk_first_step(Driver* d, double distance, bool chooses_order, double* h) {
  const Point* now = &d->state.now;
  Problem* p = d->problem;
  const double direction = d->state.direction;
  const double speed = exprk_norm(p->space, now->slope, now->weights);
  double time_scale = fmin(distance, fmax(1, now->norm) / speed);
  if (!(time_scale > 0)) time_scale = DBL_EPSILON * distance;
  const double probe = time_scale / PROBE_DIVISOR;

  double change = 0;
  int status = exprk_jacobian_prepare(p, now, direction * time_scale, false);
  if (status == 0) status = probe_g(p, now, direction * probe, &change);
  if (status < 0) return status;

  const double effect = change * (time_scale / probe) * time_scale;
  if (chooses_order && status == 0 && is_idle(p, speed * BEYOND_OUTPUT * distance, effect)) {
    exprk_choose_idle_order(&d->orders);
    *h = direction * BEYOND_OUTPUT * distance;
    return 0;
  }
  /* A Jacobian, or a g that is quiet, leaves nothing to gain by a lower order. */
  const bool is_fitted = chooses_order && !p->equation.options.fi && effect > QUIET_EFFECT;
  int power = d->scheme->method.estimate_order + 1;
  if (d->scheme->method.is_variable) power = d->scheme->highest_order;
  if (chooses_order) power = exprk_choose_first_order(&d->orders, d->scheme, now, is_fitted);
  double size = probe / FIRST_STEP_DIVISOR;
  if (status == 0) {
    const double share = pow(fmax(1, effect), -1.0 / power);
    size = fmin(distance / FIRST_STEP_DIVISOR,
                time_scale * share / (is_fitted ? FITTED_FIRST_STEP_SAFETY : FIRST_STEP_SAFETY));
  }
  *h = direction * fmax(size, LEAST_STEP * fabs(now->t));
  return 0;
}
