#include "driver/hooks.h"

int exprk_hook_attempt(Driver* d, int number) {
  Problem* p = d->problem;
  const Point* now = &d->state.now;
  begin_interlude(p);
  const int flag = p->equation.options.pre_step(now->t, now->y, now->n, number, user_data_of(p));
  end_interlude(p);
  exprk_state_doubt_slope(&d->state);
  return exprk_callback_status(p->reporter, flag, "the pre-step function", ARK_PRESTEPFN_FAIL,
                               ARK_PRESTEPFN_FAIL);
}

/* The hooks work on the vector that EXPRKStepGetCurrentState gives, as in ARKODE. */
static int call_hooks(Driver* d, N_Vector y) {
  Problem* p = d->problem;
  const EquationOptions* user = &p->equation.options;
  const double t = d->step.end.t;
  if (user->process_step) TRY(exprk_process_step(p, t, y));
  if (!user->post_step) return 0;
  return exprk_callback_status(p->reporter, user->post_step(t, y, d->state.now.n, user_data_of(p)),
                               "the post-step function", ARK_POSTSTEPFN_FAIL, ARK_POSTSTEPFN_FAIL);
}

int exprk_hook_result(Driver* d, double* change) {
  *change = 0;
  Problem* p = d->problem;
  if (!p->equation.options.process_step && !p->equation.options.post_step) return 0;
  TRY(exprk_state_show(&d->state, d->step.end.y));
  d->is_at_result = true;
  begin_interlude(p);
  const int status = call_hooks(d, d->state.shown);
  end_interlude(p);
  d->is_at_result = false;
  return status != 0 ? status : exprk_replace_result(&d->step, d->state.shown, change);
}

bool exprk_can_stop_at(const Driver* d, double t_stop) {
  const State* state = &d->state;
  if (is_attempting(d)) return ahead(state, t_stop, d->step.end.t) >= 0;
  return state->direction == 0 || ahead(state, t_stop, state->now.t) > exprk_time_fuzz(state);
}
