#include "driver/driver.h"

#include "driver/planner.h"

void exprk_driver_init(Driver* d, Scheme* scheme) {
  Problem* p = scheme->problem;
  *d = (Driver){.problem = p,
                .scheme = scheme,
                .budget = {.scheme = scheme, .step = &d->step, .history = &d->multistep.history},
                .state = {.pool = p->pool},
                .roots = {.problem = p, .state = &d->state, .output = &d->output},
                .global_error = {.state = &d->state, .output = &d->output},
                .step = new_step(scheme, &d->state.now),
                .output = new_output(scheme)};
}

static void leave_state(Driver* d, double t, N_Vector y, double t_returned) {
  exprk_state_move(&d->state, t, y, t_returned);
  exprk_drop_output(&d->output);
  exprk_forget_breaks(&d->breaks);
  exprk_forget_order(&d->orders);
  exprk_jacobian_leave_state(&d->problem->jacobian);
}

void exprk_move_to(Driver* d, double t, N_Vector y, N_Vector error, double t_returned) {
  exprk_global_error_move(&d->global_error, error);
  leave_state(d, t, y, t_returned);
}

void exprk_driver_restart(Driver* d, Restart kind, double t, N_Vector y) {
  exprk_global_error_restart(&d->global_error, kind, t);
  leave_state(d, t, y, t);
  exprk_state_restart(&d->state, kind);
  exprk_stop_roots(&d->roots);
  exprk_doubt_stability(&d->instability);
  exprk_drop_marks(d);
  if (kind == RESET) {
    exprk_controller_break_trend(&d->controller);
    exprk_sizes_reset(&d->sizes);
  }
  if (kind != NEW_PROBLEM) return;
  exprk_equation_restart(&d->problem->equation);
  exprk_jacobian_restart(d->problem);
  exprk_mass_restart(&d->problem->mass);
  exprk_scheme_restart(d->scheme);
  exprk_step_release(&d->step);
  exprk_warm_restart(&d->warm);
  exprk_checks_release(&d->checks);
  exprk_controller_restart(&d->controller);
  exprk_roots_restart(&d->roots);
  exprk_sizes_restart(&d->sizes);
  exprk_orders_restart(&d->orders);
  exprk_multistep_restart(&d->multistep);
  d->instability = (Instability){0};
  d->stiffness = (Stiffness){0};
  exprk_restart_tally(d);
}

/* Every step holds f, the slope and v_1, and in its last group each stage and its difference. */
int exprk_driver_prepare(Driver* d) {
  Problem* p = d->problem;
  const Method* method = &d->scheme->method;
  TRY(exprk_state_weigh(&d->state, p));
  TRY(exprk_mass_prepare(p, d->state.now.t));
  if (d->state.now.n > 0 || p->space->budget.limit > 0) return 0;
  N_Vector vectors[3 + 2 * MAX_GROUP] = {NULL};
  const int count = 3 + 2 * last_call(method)->degree;
  const int status = exprk_take(p->pool, count, vectors);
  exprk_give(p->pool, count, vectors);
  return status;
}

void exprk_driver_release_vectors(Driver* d) {
  exprk_global_error_release(&d->global_error);
  exprk_step_release(&d->step);
  exprk_output_release(&d->output);
  exprk_forget_history(&d->multistep.history, d->problem->pool);
  exprk_stop_roots(&d->roots);
  exprk_drop_marks(d);
  exprk_state_release(&d->state);
}

void exprk_driver_free(Driver* d) {
  exprk_driver_release_vectors(d);
  exprk_checks_release(&d->checks);
  exprk_roots_free(&d->roots);
}
