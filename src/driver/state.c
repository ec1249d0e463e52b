#include "driver/state.h"

#include "driver/tuning.h"

double exprk_time_fuzz(const State* state) {
  return TIME_FUZZ * (fabs(state->now.t) + fabs(state->h_last));
}

static void refresh_shown(State* state) {
  if (state->shown) exprk_copy(state->pool->space, state->now.y, state->shown);
}

int exprk_state_show(State* state, N_Vector y) {
  TRY(exprk_take(state->pool, 1, &state->shown));
  exprk_copy(state->pool->space, y, state->shown);
  return 0;
}

void exprk_state_move(State* state, double t, N_Vector y, double t_returned) {
  exprk_copy(state->pool->space, y, state->now.y);
  refresh_shown(state);
  exprk_state_forget_slope(state);
  state->now.t = t;
  state->t_carry = 0;
  state->t_returned = t_returned;
  state->end_is_owed = false;
}

void exprk_state_clear_below(State* state, double level) {
  const Space* space = state->pool->space;
  exprk_product(space, state->now.y, state->now.weights, false, space->like);
  N_VCompare(level, space->like, space->like);
  exprk_product(space, state->now.y, space->like, false, state->now.y);
  refresh_shown(state);
  exprk_state_forget_slope(state);
}

void exprk_state_restart(State* state, Restart kind) {
  state->started = false;
  state->resized |= kind == RESIZE;
  if (kind == RESIZE) return;
  state->t_first = state->now.t;
  state->has_stop = false;
  if (kind == RESET) return;
  state->now.n = 0;
  state->direction = state->h_last = state->covered = 0;
  state->resized = false;
}

void exprk_state_advance(State* state, Step* step, Output* output) {
  const bool at_stop = state->has_stop && step->end.t == state->t_stop;
  state->t_carry = at_stop ? 0 : (step->h + state->t_carry) - (step->end.t - state->now.t);
  state->h_last = step->h;
  state->covered += fabs(step->h);
  state->slope_change = 0;
  state->started = true;
  state->resized = state->slope_is_stale = false;
  exprk_keep_output(output, step, &state->now);
  state->now = exprk_yield_end(step);
  refresh_shown(state);
}

void exprk_state_release(State* state) {
  forget_point(state->pool, &state->now);
  exprk_give(state->pool, 1, &state->y_returned);
  exprk_give(state->pool, 1, &state->shown);
}

void exprk_state_adopt(State* state, N_Vector y) { state->now.y = y; }

int exprk_state_weigh(State* state, const Problem* p) { return exprk_weigh(p, &state->now); }

int exprk_state_find_slope(State* state, Scheme* scheme) {
  Point fresh = {.t = state->now.t, .y = state->now.y};
  TRY(exprk_find_timed_slope(&scheme->stages, scheme->problem, &fresh, state->now.weights));
  if (state->now.slope && !is_fixed(scheme->problem)) {
    exprk_add(state->pool->space, -1, state->now.slope, 1, fresh.slope, state->now.slope);
    state->slope_change = fmax(
        state->slope_change, exprk_norm(state->pool->space, state->now.slope, state->now.weights));
    state->has_changed |= state->slope_change > 0;
  }
  exprk_hand_over(state->pool, &fresh.f, &state->now.f);
  exprk_hand_over(state->pool, &fresh.slope, &state->now.slope);
  state->now.stamp = fresh.stamp;
  state->slope_is_stale = false;
  return 0;
}

void exprk_state_doubt_slope(State* state) { state->slope_is_stale = true; }

void exprk_state_trust_slope(State* state) { state->slope_is_stale = false; }

void exprk_state_forget_slope(State* state) { forget_slope(state->pool, &state->now); }

int exprk_solution_at(const State* state, Output* last, double t, int k, N_Vector out) {
  if (k > 0 || (t != state->now.t && has_output(last))) return exprk_output(last, t, k, out);
  exprk_copy(state->pool->space, state->now.y, out);
  return 0;
}

void exprk_state_set_direction(State* state, double direction) { state->direction = direction; }

void exprk_state_set_stop(State* state, double t_stop) {
  state->has_stop = true;
  state->t_stop = t_stop;
}

void exprk_state_clear_stop(State* state) { state->has_stop = false; }

void exprk_state_reach_stop(State* state) {
  state->has_stop = false;
  state->now.t = state->t_stop;
}

int exprk_state_note_return(State* state, double t, N_Vector y) {
  if (t != state->now.t) {
    TRY(exprk_take(state->pool, 1, &state->y_returned));
    exprk_copy(state->pool->space, y, state->y_returned);
  }
  state->t_returned = t;
  state->end_is_owed = false;
  return 0;
}

/* A step's end that was seen only in this way is still owed to ARK_ONE_STEP. */
void exprk_state_note_failure(State* state) {
  refresh_shown(state);
  state->end_is_owed |= state->t_returned != state->now.t;
  state->t_returned = state->now.t;
}
