/* While the state is stable, long steps lose its tails, and nothing tells whether those will
 * matter. So the state from which such steps begin is marked. If quiet components then turn
 * unstable, the way from the mark is taken again, with short steps whose errors stay local. Each
 * stretch is retraced once at most, and a problem that stays stable pays one vector. The scheme is
 * ours. */
#include "driver/planner.h"
#include "driver/tuning.h"

void exprk_drop_marks(Driver* d) {
  for (Mark* mark = d->marks; mark < d->marks + NUM_MARKS; mark++) {
    exprk_give(d->problem->pool, 1, &mark->y);
    exprk_give(d->problem->pool, 1, &mark->error);
  }
}

static int set_mark(Driver* d, Mark* mark) {
  const Point* now = &d->state.now;
  *mark = (Mark){now->t, d->sizes.next, now->n, mark->y, mark->error};
  TRY(exprk_global_error_copy(&d->global_error, &mark->error));
  TRY(exprk_take(d->problem->pool, 1, &mark->y));
  exprk_copy(d->problem->space, now->y, mark->y);
  return 0;
}

static void go_to(Driver* d, const Mark* mark) {
  exprk_move_to(d, mark->t, mark->y, mark->error, d->state.t_returned);
  exprk_set_next_step(&d->sizes, mark->h);
  exprk_controller_reset(&d->controller);
}

static int step_between(Driver* d, const Mark* from, const Mark* to) {
  State* state = &d->state;
  const bool had_stop = state->has_stop;
  const double t_stop = state->t_stop;
  const long last = to->n + RETRACE_PATIENCE * (to->n - from->n + RETRACE_STEPS);
  int status = 0;
  go_to(d, from);
  exprk_state_set_stop(state, to->t);
  exprk_begin_retracing(&d->instability, fabs(to->t - from->t));
  while (status == 0 && state->now.t != to->t && state->now.n < last) {
    status = exprk_advance(d, fabs(to->t - state->now.t), false);
  }
  exprk_state_set_stop(state, t_stop);
  if (!had_stop) exprk_state_clear_stop(state);
  return status;
}

/* The program may have changed its equation in ways that no longer show, above all between calls.
 * Otherwise each step accounts for a tolerance. */
static bool agrees(const Driver* d, const Mark* from, const Mark* to) {
  const bool has_returned = ahead(&d->state, d->state.t_returned, from->t) > 0;
  const double allowed = RETRACE_GAP + (has_returned ? 0 : (double)(to->n - from->n));
  const Space* space = d->problem->space;
  exprk_add(space, 1, d->state.now.y, -1, to->y, space->like);
  return exprk_norm(space, space->like, d->state.now.weights) <= allowed;
}

static bool is_failure_of_steps(int status) {
  return status == ARK_ERR_FAILURE || status == ARK_CONV_FAILURE || status == ARK_CONSTR_FAIL ||
         status == ARK_REPTD_RHSFUNC_ERR || status == ARK_UNREC_RHSFUNC_ERR;
}

/* If the second way fails, the first stands. A program need not expect calls at times that it has
 * left behind, so it may refuse those as it likes. A refusal that is meant for good will recur. */
static int retrace(Driver* d, const Mark* from, Mark* to) {
  TRY(set_mark(d, to));
  const int status = step_between(d, from, to);
  const bool is_taken = status == 0 && d->state.now.t == to->t && agrees(d, from, to);
  const bool is_in_past = ahead(&d->state, d->state.t_returned, d->state.now.t) > 0;
  exprk_end_retracing(&d->instability, is_taken);
  if (!is_taken) go_to(d, to);
  return is_failure_of_steps(status) || (is_in_past && status != ARK_MEM_FAIL) ? 0 : status;
}

/* A step that a hook has seen cannot be taken back, and a budget has better uses for a vector. Once
 * the program has had control, the slope must first show that the equation is the same. */
int exprk_recover_tails(Driver* d) {
  const Problem* p = d->problem;
  const Point* now = &d->state.now;
  Mark* kept = &d->marks[KEPT_MARK];
  const bool may_go_back = !is_fixed(p) && !has_step_hook(p) && p->space->budget.limit == 0;
  if (kept->y && d->instability.rate > 0 && d->state.slope_is_stale) {
    const int status = exprk_state_find_slope(&d->state, d->scheme);
    if (status < 0) return status;
    d->state.has_changed |= status > 0;
  }
  if (d->state.has_changed) {
    exprk_drop_marks(d);
    d->instability.was_changed = true;
    d->state.has_changed = false;
  }
  if (!kept->y) {
    const bool loses_tails = may_go_back && !exprk_needs_locality(&d->instability, now->n) &&
                             !exprk_holds_modes(p, now->y);
    return loses_tails ? set_mark(d, kept) : 0;
  }
  if (may_go_back && d->instability.rate == 0) return 0;
  const int status = may_go_back ? retrace(d, kept, &d->marks[PRESENT_MARK]) : 0;
  exprk_drop_marks(d);
  return status;
}
