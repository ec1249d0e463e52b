/* Integrating: Evolve, dense output, the stop time, the direction and roots. */
#include <string.h>

#include "api/handle.h"

static int check_set_up(Handle* s) {
  Reporter* reporter = &s->phi.reporter;
  if (!s->problem.equation.options.fe && !s->problem.equation.options.fi &&
      !s->problem.equation.options.has_operator) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "there is no equation: fe and fi are NULL, and A is not set");
  }
  if (s->scheme.method.estimate_order < 0 && !is_fixed(&s->problem)) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "these nodes give no error estimate, because the last two groups make the same error; "
        "use fixed steps, or give the last group but one other nodes, without 1");
  }
  if (s->scheme.method.family == ADAMS_FAMILY && is_fixed(&s->problem)) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "expAdams is stable only under its error test; choose another method for fixed steps");
  }
  return 0;
}

static int check_request(Handle* s, double tout, const double* tret, int task) {
  Reporter* reporter = &s->phi.reporter;
  if (!tret) return FAIL(reporter, ARK_ILL_INPUT, "tret is NULL");
  if (task != ARK_NORMAL && task != ARK_ONE_STEP) {
    return FAIL(reporter, ARK_ILL_INPUT, "itask is %d; it must be ARK_NORMAL or ARK_ONE_STEP",
                task);
  }
  if (!isfinite(tout)) return FAIL(reporter, ARK_ILL_INPUT, "tout is not finite");
  return check_set_up(s);
}

int EXPRKStepInit(void* mem) {
  ENTER(s);
  TRY(REPORT(s, check_set_up(s)));
  return REPORT(s, exprk_driver_prepare(&s->driver));
}

int EXPRKStepEvolve(void* mem, sunrealtype tout, N_Vector yout, sunrealtype* tret, int itask) {
  ENTER(s);
  if (tret) *tret = s->driver.state.now.t;
  TRY(REPORT(s, exprk_space_check(&s->phi.space, yout, "yout")));
  int flag = check_request(s, tout, tret, itask);
  if (flag == 0) flag = exprk_evolve(&s->driver, tout, itask, yout, tret);
  if (flag < 0) exprk_deliver_last_state(&s->driver, yout, tret);
  if (flag < 0 && flag != ARK_TOO_MUCH_WORK) return REPORT(s, flag);
  const char* unused = exprk_unused_attachment(&s->problem);
  if (unused && flag >= 0) (void)WARN(s, "%s", unused);
  if (unused && flag < 0) exprk_note_context(&s->phi.reporter, "%s", unused);
  return flag < 0 ? REPORT(s, flag) : flag;
}

int EXPRKStepSetChangeDetection(void* mem, sunbooleantype on) {
  ENTER(s);
  s->driver.limits.trusts_equation = !on;
  return ARK_SUCCESS;
}

int EXPRKStepGetDky(void* mem, sunrealtype t, int k, N_Vector dky) {
  ENTER_BETWEEN_STEPS(s);
  Reporter* reporter = &s->phi.reporter;
  if (exprk_space_check_locally(&s->phi.space, dky, "dky") != 0) return REPORT(s, ARK_BAD_DKY);
  if (k < 0 || k > MAX_DERIVATIVE) {
    return REPORT(s, FAIL(reporter, ARK_BAD_K, "the derivative is %d; it must be from 0 to %d", k,
                          MAX_DERIVATIVE));
  }
  if (k == 0 && s->driver.is_at_result && t == s->driver.step.end.t) {
    exprk_copy(&s->phi.space, s->driver.state.shown, dky);
    return ARK_SUCCESS;
  }
  if (!has_output(&s->driver.output) && (k > 0 || !exprk_can_output(&s->driver, t))) {
    return REPORT(s, FAIL(reporter, ARK_BAD_T,
                          "there is no step to interpolate yet, only the state at t = %g",
                          s->driver.state.now.t));
  }
  if (!exprk_can_output(&s->driver, t)) {
    return REPORT(s, FAIL(reporter, ARK_BAD_T, "t = %g is outside the last step, from %g to %g", t,
                          s->driver.output.start.t, s->driver.state.now.t));
  }
  return REPORT(s, exprk_solution_at(&s->driver.state, &s->driver.output, t, k, dky));
}

/* ---- The stop time and the direction ---- */

int EXPRKStepSetStopTime(void* mem, sunrealtype tstop) {
  ENTER_ANY_TIME(s);
  State* state = &s->driver.state;
  if (!isfinite(tstop)) return REFUSE(s, "tstop is not finite");
  const bool is_same = state->has_stop && tstop == state->t_stop;
  if (entry.phase != IDLE && !is_same && !exprk_can_stop_at(&s->driver, tstop)) {
    return REFUSE(
        s, "inside a callback, tstop = %g must not lie in the step under way or before it", tstop);
  }
  if (entry.phase == IDLE && state->started &&
      ahead(state, tstop, state->now.t) < -exprk_time_fuzz(state)) {
    /* Our steps run further past tout than a program written for ARKStep expects. */
    if (is_fixed(&s->problem) || ahead(state, tstop, state->t_returned) < 0) {
      return REFUSE(s, "tstop = %g is behind the current t = %g", tstop, state->now.t);
    }
    exprk_roll_back(&s->driver);
  }
  exprk_state_set_stop(state, tstop);
  return ARK_SUCCESS;
}

int EXPRKStepClearStopTime(void* mem) {
  ENTER_ANY_TIME(s);
  exprk_state_clear_stop(&s->driver.state);
  return ARK_SUCCESS;
}

int EXPRKStepSetStepDirection(void* mem, sunrealtype direction) {
  ENTER(s);
  Driver* d = &s->driver;
  if (isnan(direction)) return REFUSE(s, "the direction is not a number");
  if (direction == 0 || direction * d->state.direction > 0) return ARK_SUCCESS;
  if (d->state.started) {
    return REFUSE(s, "the direction can change only before the first step or after EXPRKStepReset");
  }
  exprk_state_set_direction(&d->state, copysign(1, direction));
  exprk_set_next_step(&d->sizes, 0);
  exprk_controller_reset(&d->controller);
  Tolerances* tolerances = &s->problem.tolerances;
  if (is_fixed(&s->problem)) tolerances->fixed_step = copysign(tolerances->fixed_step, direction);
  if (d->limits.first_step * direction < 0) d->limits.first_step = 0;
  return ARK_SUCCESS;
}

/* ---- Roots ---- */

static int check_root_array(Handle* s, const int* array, const char* if_null) {
  Reporter* reporter = &s->phi.reporter;
  if (s->driver.roots.count == 0) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "there are no root functions; call EXPRKStepRootInit first");
  }
  return array ? 0 : FAIL(reporter, ARK_ILL_INPUT, "%s", if_null);
}

int EXPRKStepRootInit(void* mem, int count, ARKRootFn g) {
  ENTER(s);
  if (count > 0 && !g) return REFUSE(s, "the root function is NULL");
  return REPORT(s, exprk_set_roots(&s->driver.roots, imax(count, 0), g));
}

int EXPRKStepSetRootDirection(void* mem,
                              int* directions) { /* NOLINT(readability-non-const-parameter) */
  ENTER_BETWEEN_STEPS(s);
  TRY(REPORT(s, check_root_array(s, directions, "the directions are NULL")));
  for (int i = 0; i < s->driver.roots.count; i++) {
    s->driver.roots.directions[i] = (directions[i] > 0) - (directions[i] < 0);
  }
  return ARK_SUCCESS;
}

int EXPRKStepGetNeededRoots(void* mem, int* needed) {
  ENTER_BETWEEN_STEPS(s);
  TRY(REPORT(s, check_root_array(s, needed, "the output is NULL")));
  exprk_tell_needed_roots(&s->driver.roots, needed);
  return ARK_SUCCESS;
}

int EXPRKStepGetRootInfo(void* mem, int* found) {
  ENTER_TO_READ(s);
  TRY(REPORT(s, check_root_array(s, found, "the output is NULL")));
  memcpy(found, s->driver.roots.found, (size_t)s->driver.roots.count * sizeof *found);
  return ARK_SUCCESS;
}
