#include "stepper/stepper.h"

enum { CHECKS_PER_STEP = 32 }; /* which finds a change about as soon as ARKStep's steps would */

/* A step hook has seen the step, and may keep records. */
static bool is_revocable(const Stepper* s) {
  return !is_fixed(s) && !s->equation.process_step && s->state.t_returned != s->state.t;
}

static bool returned_within_step(const Stepper* s) {
  return (s->state.t_returned - s->output.t) * s->state.direction > 0;
}

/* Dense output may stray from where the right-hand side is defined, and no step can start there. */
static int can_start_from_output(Stepper* s, bool* can) {
  const int status = exprk_derivative(s, s->state.t_returned, s->state.y_returned, &s->step.end);
  *can = status == 0;
  return status < 0 ? status : 0;
}

int exprk_follow_equation(Stepper* s, double tout) {
  const State* state = &s->state;
  Step* step = &s->step;
  Revision* revision = &s->revision;
  const double direction = state->direction;
  const bool goes_past = (tout - state->t) * direction >= 0;
  const double until = goes_past ? state->t : tout;
  const double unchecked = (until - revision->t_checked) * direction;
  if (!is_revocable(s) || !step->has_start || (tout - state->t_returned) * direction <= 0 ||
      unchecked < fabs(state->h_last) / CHECKS_PER_STEP) {
    return 0;
  }
  const int status = exprk_derivative(s, state->t, state->y, &step->end);
  if (status != 0) return status < 0 ? status : 0;
  exprk_add(&s->phi.space, 1, step->end.slope, -1, step->start.slope, step->spare);
  revision->neglect += unchecked * exprk_norm(&s->phi.space, step->spare, s->tolerances.weights);
  revision->t_checked = until;

  bool goes_back = false;
  if (revision->neglect > 1) TRY(can_start_from_output(s, &goes_back));
  if (!goes_back) return 0;
  exprk_rewind(s);
  s->jacobian.valid = false;
  return 0;
}

/* Whether the last step could be replaced by a shorter one that ends at t. */
static bool can_end_at(const Stepper* s, double t) {
  const State* state = &s->state;
  const double room = fmin((t - state->t_returned) * state->direction, fabs(t - s->output.t));
  return is_revocable(s) && fabs(t - state->t) > time_fuzz(state) &&
         room > fmax(s->limits.min_step, 1e3 * time_fuzz(state));
}

int exprk_output_or_retake(Stepper* s, double t, N_Vector y, bool* retaken) {
  State* state = &s->state;
  const int status = exprk_output(s, t, 0, y);
  *retaken = false;
  if (!can_end_at(s, t) || (status != 0 && status != ARK_INTERP_FAIL)) return status;
  bool is_good = false;
  if (status == 0) TRY(exprk_judge_output(s, t, y, &is_good));
  *retaken = !is_good;
  const bool from_output = returned_within_step(s);
  if (*retaken && from_output) TRY(can_start_from_output(s, retaken));
  if (!*retaken) return status;

  /* What the user has seen stands, and so does the search for roots. */
  const double t_returned = state->t_returned;
  const bool search_started = s->roots.started;
  exprk_move_to(s, from_output ? t_returned : s->output.t,
                from_output ? state->y_returned : s->output.y);
  state->t_returned = t_returned;
  s->roots.started = search_started;
  state->h_next = t - state->t;
  exprk_controller_reset(&s->controller);
  return 0;
}
