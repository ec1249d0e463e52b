#include "driver/first_step.h"

#include "driver/tuning.h"

/* The norm of g's change over that time, after an Euler step of the length `move`. */
static int probe_g(Problem* p, const Point* now, double time, double move, double* change) {
  BORROW(work, p->pool, 3);
  exprk_add(p->space, 1, now->y, move, now->slope, work[0]);
  const Point at = {.t = now->t + time, .y = work[0], .f = work[1]};
  Evaluation evaluation = {.t = at.t, .y = at.y, .out = at.f, .scratch = work[2]};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  return exprk_change_in_g(p, now, &at, NULL, NULL, 1, at.f, change);
}

/* ---- From rest, where only g's dependence on t can start anything ---- */

typedef struct {
  double onset;  /* a time at which g has acted, or 0 */
  bool is_still; /* no sample differs at all */
} Survey;

static int look_at(Problem* p, const Point* now, double time, Survey* survey) {
  double change = 0;
  TRY(probe_g(p, now, time, 0, &change));
  survey->is_still &= change == 0;
  if (fabs(time) * change > QUIET_EFFECT) survey->onset = time;
  return 0;
}

/* A classical method starts with steps of every scale, and so meets a forcing that is soon over.
 * Further on, the multiples of the golden section keep in step with no period. */
static int survey_way(Problem* p, const Point* now, double way, Survey* survey) {
  for (int k = 1; k <= EARLY_SAMPLES && survey->onset == 0; k++) {
    TRY(look_at(p, now, way / PROBE_DIVISOR * pow(EARLY_RATIO, -k), survey));
  }
  for (int k = 1; k <= IDLE_SAMPLES && survey->is_still; k++) {
    TRY(look_at(p, now, way * fmod(k * 0.6180339887498949, 1), survey));
  }
  return 0;
}

/* A small autonomous system is idle, and takes the whole way at a low order. Otherwise the step
 * ends where g has acted, or *h stays 0. */
static int start_from_rest(Driver* d, double way, bool chooses_order, double* h) {
  Problem* p = d->problem;
  Survey survey = {.is_still = chooses_order && p->equation.options.use_fi &&
                               p->space->length <= LARGEST_CELL};
  TRY(survey_way(p, &d->state.now, way, &survey));
  if (survey.is_still) exprk_choose_idle_order(&d->orders);
  *h = survey.is_still ? BEYOND_OUTPUT * way : survey.onset;
  return 0;
}

/* ---- From any state ---- */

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
  if (status == 0) status = probe_g(p, now, direction * probe, direction * probe, &change);
  const double effect = change * (time_scale / probe) * time_scale;
  *h = 0;
  if (status == 0 && has_g(p) && speed * distance < AT_REST && effect < QUIET_EFFECT) {
    status = start_from_rest(d, direction * distance, chooses_order, h);
  }
  if (status < 0 || *h != 0) return status;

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
