/* Steps run far past the time that the user has seen. These functions go back over that part, when
 * the equation is not the one that the step saw, or an output needs more than the step gave or the
 * budget leaves. */
#include "driver/planner.h"
#include "driver/tuning.h"

void exprk_roll_back(Driver* d) {
  State* state = &d->state;
  state->has_changed = true;
  exprk_state_forget_slope(state);
  exprk_drop_output(&d->output);
  /* A search that stands at a root just reported must not find it again. */
  if (d->roots.t != state->t_returned) exprk_stop_roots(&d->roots);
  if (state->t_returned == state->now.t) return;
  exprk_move_to(d, state->t_returned, state->y_returned, d->global_error.returned,
                state->t_returned);
}

static bool can_roll_back(const Driver* d) {
  return !is_fixed(d->problem) && !has_step_hook(d->problem) &&
         d->state.t_returned != d->state.now.t;
}

/* Dense output may stray from where the right-hand side is defined, and no step can start there. */
static int can_start_from_output(Driver* d, bool* can) {
  Point output = {.t = d->state.t_returned, .y = d->state.y_returned};
  const int status = exprk_find_slope(d->problem, &output, d->state.now.weights);
  forget_slope(d->problem->pool, &output);
  *can = status == 0;
  return status < 0 ? status : 0;
}

/* Goes back to the start of the last step, or to the last output within it, if it can; the next
 * step then aims at t. What the user has seen stands, and so does the search for roots. */
static int retake_step(Driver* d, double t, bool* can) {
  const State* state = &d->state;
  const Point* start = &d->output.start;
  const bool from_output = ahead(state, state->t_returned, start->t) > 0;
  *can = true;
  if (from_output) TRY(can_start_from_output(d, can));
  if (!*can) return 0;
  exprk_move_to(
      d, from_output ? state->t_returned : start->t, from_output ? state->y_returned : start->y,
      from_output ? d->global_error.returned : d->global_error.at_start, state->t_returned);
  exprk_set_next_step(&d->sizes, t - state->now.t);
  exprk_controller_reset(&d->controller);
  return 0;
}

int exprk_retake_with_less(Driver* d, int status) {
  if (!exprk_is_over_budget(&d->budget, status) || !exprk_can_economise(&d->budget) ||
      !can_roll_back(d) || !has_output(&d->output)) {
    return status;
  }
  bool can = false;
  exprk_pause_outputs(&d->output.frame);
  TRY(retake_step(d, d->state.now.t, &can));
  if (can) exprk_economise(&d->budget);
  return can ? 0 : status;
}

int exprk_start_over_with_less(Driver* d, int status) {
  if (!exprk_is_over_budget(&d->budget, status) || d->multistep.history.count == 0 ||
      !exprk_can_economise(&d->budget) || !can_roll_back(d)) {
    return status;
  }
  exprk_roll_back(d);
  exprk_economise(&d->budget);
  exprk_mind_budget(&d->budget, &d->output);
  exprk_forget_history(&d->multistep.history, d->problem->pool);
  return 0;
}

/* ---- An equation that is not the step's ---- */

/* The norm of the change in y' at the current state, since the step evaluated it. */
static int measure_change(Problem* p, const Point* now, double* change) {
  Point again = {.t = now->t, .y = now->y};
  TRY(exprk_find_slope(p, &again, now->weights));
  exprk_add(p->space, 1, again.slope, -1, now->slope, again.slope);
  *change = exprk_norm(p->space, again.slope, now->weights);
  forget_slope(p->pool, &again);
  return 0;
}

/* Has all that the user has not seen made again, with the search for roots. */
static void start_afresh(Driver* d) {
  if (d->roots.t != d->state.now.t) exprk_stop_roots(&d->roots);
  (void)exprk_state_note_return(&d->state, d->state.now.t, d->state.now.y);
  exprk_jacobian_discard(&d->problem->jacobian);
  exprk_doubt_stability(&d->instability);
  d->state.has_changed = true;
}

/* An output inside the step has its own defect to show a change, unless it is made from products
 * that the change would spoil. */
int exprk_follow_equation(Driver* d, double tout) {
  const State* state = &d->state;
  const bool is_inside = ahead(state, tout, state->now.t) < -exprk_time_fuzz(state);
  if (!can_roll_back(d) || !state->now.slope || ahead(state, tout, state->t_returned) <= 0 ||
      (is_inside && !has_only_products(d->problem->op))) {
    return 0;
  }
  double change = 0;
  const int status = measure_change(d->problem, &state->now, &change);
  if (status != 0) return status < 0 ? status : 0;
  if (change == 0) exprk_state_trust_slope(&d->state); /* which spares the next step a call */
  bool goes_back = false;
  if (fabs(state->h_last) * change > 1) TRY(can_start_from_output(d, &goes_back));
  if (!goes_back) return 0;
  exprk_roll_back(d);
  start_afresh(d);
  return 0;
}

/* Whether the last step could be replaced by a shorter one that ends at t. */
static bool can_end_at(const Driver* d, double t) {
  const State* state = &d->state;
  const double fuzz = exprk_time_fuzz(state);
  const double room = fmin(ahead(state, t, state->t_returned), fabs(t - d->output.start.t));
  return can_roll_back(d) && fabs(t - state->now.t) > fuzz &&
         room > fmax(d->limits.min_step, LEAST_REPEAT * fuzz);
}

int exprk_verify_output(Driver* d, double t, N_Vector y, bool* rolled_back) {
  double excess = 0;
  *rolled_back = false;
  if (can_end_at(d, t)) TRY(exprk_output_defect(&d->output, t, y, &excess));
  if (excess > 1) TRY(retake_step(d, t, rolled_back));
  if (*rolled_back) start_afresh(d);
  return 0;
}

/* ---- An output far smaller than the ends of its step ---- */

static bool meets(const Driver* d, N_Vector weights) {
  return exprk_judge_decay(&d->step, d->output.start.weights, weights, d->output.noise).error <= 1;
}

/* Loosens the weights of time t to about the tighter of those a little before and after it. That
 * spares components which only pass through 0. */
static int spare_crossings(Driver* d, double t, N_Vector weights) {
  const Problem* p = d->problem;
  const double gap = CROSSING_WIDTH * fmin(fabs(t - d->output.start.t), fabs(d->state.now.t - t));
  BORROW(work, p->pool, 3);
  for (int side = 0; side < 2; side++) {
    double norm = 0;
    TRY(exprk_solution_at(&d->state, &d->output, side == 0 ? t - gap : t + gap, 0, work[2]));
    TRY(exprk_error_weights(p, work[2], work[side], &norm));
  }
  exprk_add(p->space, 0.5, work[0], 0.5, work[1], work[0]);
  N_VInv(work[0], work[0]);
  N_VInv(weights, weights);
  exprk_add(p->space, 1, weights, 1, work[0], weights);
  N_VInv(weights, weights);
  return 0;
}

/* Whether y, the output at t, is good enough for its own tolerance. */
static int judge_output(Driver* d, double t, N_Vector y, bool* is_good) {
  *is_good = true;
  if (!d->step.error) return 0;
  BORROW(weights, d->problem->pool, 1);
  double norm = 0;
  TRY(exprk_error_weights(d->problem, y, *weights, &norm));
  if (meets(d, *weights)) return 0;
  const int status = spare_crossings(d, t, *weights);
  *is_good = status == 0 && meets(d, *weights);
  return status == ARK_INTERP_FAIL ? 0 : status;
}

int exprk_output_or_roll_back(Driver* d, double t, N_Vector y, bool* rolled_back) {
  const int status = exprk_solution_at(&d->state, &d->output, t, 0, y);
  *rolled_back = false;
  if (status == 0 && !is_fixed(d->problem)) {
    TRY(exprk_project(d->problem, &d->state.now, 0, 0, y));
  }
  const bool step_may_help = status == ARK_INTERP_FAIL || exprk_is_over_budget(&d->budget, status);
  if (!can_end_at(d, t) || (status != 0 && !step_may_help)) return status;
  bool is_good = false;
  if (status == 0) TRY(judge_output(d, t, y, &is_good));
  if (is_good) return exprk_verify_output(d, t, y, rolled_back);
  TRY(retake_step(d, t, rolled_back));
  return *rolled_back ? 0 : status;
}
