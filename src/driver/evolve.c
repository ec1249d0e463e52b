/* The Evolve loop: takes steps until there is something to return. */
#include "driver/driver.h"
#include "driver/tuning.h"

enum { KEEP_GOING = 100 };

typedef struct {
  double tout;
  int task;
  N_Vector yout;
  double* tret;
} Request;

/* ---- Starting ---- */

static int find_direction(const Driver* d, double tout, double* direction) {
  const State* state = &d->state;
  const double t = state->now.t;
  const bool is_first = d->sizes.next == 0;
  const double given = is_fixed(d->problem) ? d->problem->tolerances.fixed_step
                       : is_first           ? d->limits.first_step
                                            : 0;
  const bool too_close = fabs(tout - t) <= 2 * DBL_EPSILON * fmax(fabs(tout), fabs(t));
  if (too_close && given == 0 && is_first) {
    return FAIL(d->problem->reporter, ARK_TOO_CLOSE, "tout = %g is too close to t = %g to start",
                tout, t);
  }
  *direction = copysign(1, given != 0              ? given
                           : state->direction != 0 ? state->direction
                                                   : tout - t);
  if (too_close || (tout - t) * *direction > 0) return 0;
  return FAIL(
      d->problem->reporter, ARK_ILL_INPUT,
      "tout = %g is behind t = %g in the direction of integration; a given step must carry the "
      "sign, and EXPRKStepSetStepDirection turns round after a reset",
      tout, t);
}

/* The checks that follow a new state. */
static int start(Driver* d, double tout) {
  const State* state = &d->state;
  const Problem* p = d->problem;
  const double t = state->now.t;
  double direction = 0;
  TRY(find_direction(d, tout, &direction));
  if (state->has_stop && (state->t_stop - t) * direction <= 0) {
    return FAIL(p->reporter, ARK_ILL_INPUT, "tstop = %g is not ahead of t = %g", state->t_stop, t);
  }
  BORROW(mask, p->pool, p->constraints ? 1 : 0);
  if (p->constraints && !exprk_is_feasible(p, state->now.y, *mask)) {
    return FAIL(p->reporter, ARK_ILL_INPUT, "the state at t = %g does not satisfy the constraints",
                t);
  }
  exprk_state_set_direction(&d->state, direction);
  return 0;
}

/* The user has had control, and may have changed the entries of A or what the callbacks compute. */
static int notice_changes(Driver* d) {
  Operator* op = d->problem->op;
  exprk_state_doubt_slope(&d->state);
  if (!d->problem->equation.options.has_operator || !exprk_operator_is_outdated(op)) return 0;
  const int status = exprk_operator_set_matrix(op, op->source, "A");
  if (status == 0) exprk_roll_back(d);
  return status > 0 ? ARK_ILL_INPUT : status;
}

/* ---- Returning ---- */

static int deliver(Driver* d, const Request* request, double t, N_Vector y, int flag) {
  TRY(exprk_state_note_return(&d->state, t, y));
  exprk_global_error_note_return(&d->global_error, t, y);
  exprk_copy(d->problem->space, y, request->yout);
  *request->tret = t;
  return flag;
}

static int deliver_state(Driver* d, const Request* request, int flag) {
  return deliver(d, request, d->state.now.t, d->state.now.y, flag);
}

void exprk_deliver_last_state(Driver* d, N_Vector yout, double* tret) {
  exprk_abandon_step(&d->step);
  exprk_state_note_failure(&d->state);
  exprk_global_error_note_return(&d->global_error, d->state.now.t, d->state.now.y);
  exprk_copy(d->problem->space, d->state.now.y, yout);
  if (tret) *tret = d->state.now.t;
}

bool exprk_can_output(const Driver* d, double t) {
  const State* state = &d->state;
  const double fuzz = exprk_time_fuzz(state);
  if (fabs(t - state->now.t) <= fuzz) return true;
  return has_output(&d->output) && ahead(state, t, state->now.t) <= 0 &&
         ahead(state, t, d->output.start.t) >= -fuzz;
}

/* Gives KEEP_GOING if the step was too long for this output. */
static int deliver_output(Driver* d, const Request* request) {
  if (!exprk_can_output(d, request->tout)) {
    return FAIL(d->problem->reporter, ARK_ILL_INPUT,
                "tout = %g is behind the last step, which ended at t = %g", request->tout,
                d->state.now.t);
  }
  bool rolled_back = false;
  TRY(exprk_output_or_roll_back(d, request->tout, request->yout, &rolled_back));
  return rolled_back ? KEEP_GOING : deliver(d, request, request->tout, request->yout, ARK_SUCCESS);
}

/* Gives KEEP_GOING if the root is that of an equation which the user has since changed. */
static int deliver_root(Driver* d, const Request* request) {
  const Roots* roots = &d->roots;
  bool rolled_back = false;
  if (d->state.slope_is_stale) TRY(exprk_verify_output(d, roots->t, roots->pace.y, &rolled_back));
  return rolled_back ? KEEP_GOING : deliver(d, request, roots->t, roots->pace.y, ARK_ROOT_RETURN);
}

/* Returns the earliest thing in the last step that has not been returned, or KEEP_GOING. */
static int deliver_pending(Driver* d, const Request* request) {
  State* state = &d->state;
  const double t = state->now.t;
  const double fuzz = exprk_time_fuzz(state);
  const double beyond = ahead(state, request->tout, t);
  const bool normal = request->task == ARK_NORMAL;

  const int found = exprk_find_root(&d->roots, normal && beyond < 0 ? request->tout : t);
  if (found > 0) return deliver_root(d, request);
  if (found < 0) {
    TRY(exprk_retake_with_less(d, found));
    return KEEP_GOING;
  }

  const bool end_is_new = state->end_is_owed || fabs(t - state->t_returned) > fuzz;
  const bool at_stop = state->has_stop && fabs(t - state->t_stop) <= fuzz;
  if (at_stop && (beyond >= -fuzz || (!normal && !end_is_new))) {
    exprk_state_reach_stop(state);
    return deliver_state(d, request, ARK_TSTOP_RETURN);
  }
  if (normal && beyond <= fuzz) return deliver_output(d, request);
  return !normal && end_is_new ? deliver_state(d, request, ARK_SUCCESS) : KEEP_GOING;
}

/* ---- The loop ---- */

static double distance_to_go(const State* state, double tout) {
  const double t = state->now.t;
  const double distance = fabs(tout - t);
  if (state->has_stop) return fmin(distance > 0 ? distance : INFINITY, fabs(state->t_stop - t));
  return distance > 0 ? distance : fmax(fabs(state->h_last), 1e-6 * fabs(t));
}

static int take_steps(Driver* d, const Request* request) {
  Problem* p = d->problem;
  const long max_steps = d->limits.max_steps;
  if (p->tolerances.fixed_step * d->state.direction < 0) {
    return FAIL(p->reporter, ARK_ILL_INPUT,
                "the fixed step %g is against the direction of integration",
                p->tolerances.fixed_step);
  }
  exprk_distrust_products(p, exprk_phi_is_exact(d->scheme->phi));
  TRY(exprk_state_weigh(&d->state, p));
  TRY(exprk_mass_prepare(p, d->state.now.t));
  TRY(exprk_start_roots(&d->roots));
  for (double taken = 0; max_steps < 0 || taken < (double)max_steps;) {
    const double distance = distance_to_go(&d->state, request->tout);
    int status = exprk_recover_tails(d);
    if (status == 0) status = exprk_advance(d, distance, request->task == ARK_NORMAL);
    if (status != 0) return deliver_state(d, request, status);
    taken += d->output.method->is_multistep ? MULTISTEP_SHARE : 1;
    const int flag = deliver_pending(d, request);
    if (flag != KEEP_GOING) return flag;
  }
  exprk_note(
      p->reporter,
      "%ld steps reached only t = %g; call again, or raise the limit with EXPRKStepSetMaxNumSteps",
      max_steps, d->state.now.t);
  return deliver_state(d, request, ARK_TOO_MUCH_WORK);
}

static int evolve(Driver* d, const Request* request) {
  const bool may_have_changed = !d->limits.trusts_equation;
  if (may_have_changed) TRY(notice_changes(d));
  if (d->state.started) {
    if (may_have_changed) TRY(exprk_follow_equation(d, request->tout));
    const int flag = deliver_pending(d, request);
    if (flag != KEEP_GOING) return flag;
  } else {
    TRY(start(d, request->tout));
  }
  return take_steps(d, request);
}

/* Steps let the rounding of a grid's transforms pass, since values too small for it often grow. */
static int check_resolution(Driver* d, N_Vector y) {
  double excess = 1;
  TRY(exprk_resolve(&d->step.frame, y, MAX_TRANSFORM_ERROR, &excess));
  if (excess == 1) return 0;
  exprk_advise_tolerances(d, excess);
  return ARK_TOO_MUCH_ACC;
}

int exprk_evolve(Driver* d, double tout, int task, N_Vector yout, double* tret) {
  int flag = 0;
  do {
    flag = evolve(d, &(Request){tout, task, yout, tret});
  } while (flag < 0 && exprk_start_over_with_less(d, flag) == 0);
  if (flag >= 0 && task == ARK_NORMAL) TRY(check_resolution(d, yout));
  return flag;
}
