/* The getters: counters, and the state of the integration. */
#include "api/handle.h"

/* The body of a getter. */
#define GIVE(out, value)                              \
  ENTER_TO_READ(s);                                   \
  if (!(out)) return REFUSE(s, "the output is NULL"); \
  *(out) = (value);                                   \
  return ARK_SUCCESS

#define COUNTER(name, value) \
  int EXPRKStep##name(void* mem, long int* count) { GIVE(count, value); }

/* ---- Counters ---- */

/* clang-format off */
COUNTER(GetNumSteps, s->driver.state.now.n)
COUNTER(GetNumStepAttempts, s->driver.tally.attempts)
COUNTER(GetNumExpSteps, s->driver.controller.stability_limited)
COUNTER(GetNumAccSteps, s->driver.controller.accuracy_limited)
COUNTER(GetNumErrTestFails, s->driver.tally.error_failures)
COUNTER(GetNumStepSolveFails, s->driver.tally.retries[0])
COUNTER(GetNumConstrFails, s->driver.tally.constraint_failures)
COUNTER(GetNumGEvals, s->driver.roots.num_evaluations)
COUNTER(GetNumAdamsSteps, s->driver.tally.multisteps)
COUNTER(GetNumStiffSteps, s->driver.tally.stiff_steps)
COUNTER(GetNumPhiCalls, s->phi.num_method_calls)
COUNTER(GetNumOperatorProducts, s->phi.op.num_products)
COUNTER(GetNumShiftedSolves, s->phi.shifted.num_solves)
COUNTER(GetNumLinSolvSetups, s->phi.shifted.num_setups)
COUNTER(GetNumJacEvals, s->problem.jacobian.counts.evaluations)
COUNTER(GetNumPrecEvals, s->problem.jacobian.counts.preconditioner_setups)
COUNTER(GetNumPrecSolves, s->phi.shifted.user.counts.preconditioner_solves)
COUNTER(GetNumLinIters, s->phi.shifted.user.counts.iterations)
COUNTER(GetNumLinConvFails, s->phi.shifted.user.counts.failures)
COUNTER(GetNumJTSetupEvals, s->problem.jacobian.counts.product_setups)
COUNTER(GetNumJtimesEvals, s->problem.jacobian.counts.products)
COUNTER(GetNumLinRhsEvals, s->problem.jacobian.quotients.num_rhs_calls)
COUNTER(GetNumMassSetups, s->problem.mass.core.solver.counts.setups)
COUNTER(GetNumMassMultSetups, s->problem.mass.counts.matvec_setups)
COUNTER(GetNumMassMult, s->problem.mass.core.products.num_products)
COUNTER(GetNumMassSolves, s->problem.mass.core.num_solves)
COUNTER(GetNumMassPrecEvals, s->problem.mass.counts.preconditioner_setups)
COUNTER(GetNumMassPrecSolves, s->problem.mass.core.solver.counts.preconditioner_solves)
COUNTER(GetNumMassIters, s->problem.mass.core.solver.counts.iterations)
COUNTER(GetNumMassConvFails, s->problem.mass.core.solver.counts.failures)
COUNTER(GetNumMTSetups, s->problem.mass.counts.product_setups)
/* clang-format on */

int EXPRKStepGetLastLinFlag(void* mem, long int* flag) {
  GIVE(flag, s->phi.shifted.user.counts.last_flag);
}

int EXPRKStepGetLastMassFlag(void* mem, long int* flag) {
  GIVE(flag, s->problem.mass.core.solver.counts.last_flag);
}

int(EXPRKStepGetNumRhsEvals)(void* mem, long int* fe_count, long int* fi_count) {
  TRY(EXPRKStepGetNumPartitionRhsEvals(mem, 0, fe_count));
  return EXPRKStepGetNumPartitionRhsEvals(mem, 1, fi_count);
}

int EXPRKStepGetNumPartitionRhsEvals(void* mem, int partition, long int* count) {
  ENTER_TO_READ(s);
  if (!count) return REFUSE(s, "the output is NULL");
  if (partition > 1) {
    return REFUSE(s, "the partition is %d; it must be 0 (fe), 1 (fi) or negative (both)",
                  partition);
  }
  *count = (partition != 1 ? s->problem.equation.num_fe : 0) +
           (partition != 0 ? s->problem.equation.num_fi : 0);
  return ARK_SUCCESS;
}

int EXPRKStepGetTimestepperStats(void* mem, long int* exp_steps, long int* acc_steps,
                                 long int* attempts, long int* fe_count, long int* fi_count,
                                 long int* setups, long int* error_fails) {
  TRY(EXPRKStepGetNumExpSteps(mem, exp_steps));
  TRY(EXPRKStepGetNumAccSteps(mem, acc_steps));
  TRY(EXPRKStepGetNumStepAttempts(mem, attempts));
  TRY(EXPRKStepGetNumRhsEvals(mem, fe_count, fi_count));
  TRY(EXPRKStepGetNumLinSolvSetups(mem, setups));
  return EXPRKStepGetNumErrTestFails(mem, error_fails);
}

/* ---- The state ---- */

static double next_step(const Handle* s) {
  const State* state = &s->driver.state;
  if (is_attempting(&s->driver)) return s->driver.step.h;
  double h = is_fixed(&s->problem) ? s->problem.tolerances.fixed_step : s->driver.sizes.next;
  if (h == 0 && s->phi.reporter.phase != IDLE) { /* the first step is being chosen */
    h = s->driver.limits.first_step != 0 ? s->driver.limits.first_step : s->problem.jacobian.h;
  }
  const double to_stop = state->t_stop - state->now.t;
  return state->has_stop && to_stop * h > 0 && fabs(to_stop) < fabs(h) ? to_stop : h;
}

int EXPRKStepGetCurrentTime(void* mem, sunrealtype* t) { GIVE(t, current_point(&s->driver)->t); }

/* Concurrent stages must not allocate. */
static int give_state(Handle* s, N_Vector* y) {
  State* state = &s->driver.state;
  if (!state->shown && s->scheme.stages.task_level == 0) TRY(exprk_state_show(state, state->now.y));
  *y = state->shown ? state->shown : state->now.y;
  return 0;
}

int EXPRKStepGetCurrentState(void* mem, N_Vector* y) {
  ENTER_ANY_TIME(s);
  return y ? REPORT(s, give_state(s, y)) : REFUSE(s, "the output is NULL");
}

int EXPRKStepGetLastTime(void* mem, sunrealtype* t) { GIVE(t, s->driver.state.now.t); }

int EXPRKStepGetLastState(void* mem, N_Vector* y) {
  ENTER_ANY_TIME(s);
  if (!y) return REFUSE(s, "the output is NULL");
  *y = s->driver.state.now.y;
  return s->driver.is_at_result ? ARK_SUCCESS : REPORT(s, give_state(s, y));
}

int EXPRKStepGetStageIndex(void* mem, int* stage, int* num_stages) {
  ENTER_TO_READ(s);
  if (!stage || !num_stages) return REFUSE(s, "an output is NULL");
  *stage = exprk_stage_index(&s->scheme.stages);
  const bool is_idle = s->phi.reporter.phase == IDLE;
  *num_stages = 1 + (is_idle ? &s->scheme.method : s->driver.step.method)->num_stages;
  *stage = imin(*stage, *num_stages - 1); /* the estimate of the global error may have more */
  return ARK_SUCCESS;
}

int EXPRKStepGetActualInitStep(void* mem, sunrealtype* h) { GIVE(h, s->driver.sizes.first); }

int EXPRKStepGetLastStep(void* mem, sunrealtype* h) { GIVE(h, s->driver.state.h_last); }

int EXPRKStepGetCurrentStep(void* mem, sunrealtype* h) { GIVE(h, next_step(s)); }

int EXPRKStepGetStepDirection(void* mem, sunrealtype* direction) {
  GIVE(direction, s->driver.state.direction != 0
                      ? s->driver.state.direction
                      : s->problem.tolerances.fixed_step + s->driver.limits.first_step);
}

int EXPRKStepGetTolScaleFactor(void* mem, sunrealtype* factor) {
  GIVE(factor, s->driver.tally.tolerance_factor);
}

int EXPRKStepGetUserData(void* mem, void** user_data) {
  GIVE(user_data, s->problem.equation.options.user_data);
}

int EXPRKStepGetMethodName(void* mem, const char** name) {
  GIVE(name, exprk_method_name(&s->scheme.method));
}

int EXPRKStepGetPhiName(void* mem, const char** name) {
  GIVE(name, exprk_phi_engine_name(&s->phi));
}

int EXPRKStepGetStepStats(void* mem, long int* steps, sunrealtype* h_first, sunrealtype* h_last,
                          sunrealtype* h_next, sunrealtype* t) {
  TRY(EXPRKStepGetNumSteps(mem, steps));
  TRY(EXPRKStepGetActualInitStep(mem, h_first));
  TRY(EXPRKStepGetLastStep(mem, h_last));
  TRY(EXPRKStepGetCurrentStep(mem, h_next));
  return EXPRKStepGetCurrentTime(mem, t);
}

int EXPRKStepGetEstLocalErrors(void* mem, N_Vector errors) {
  ENTER_TO_READ(s);
  TRY(REPORT(s, exprk_space_check_locally(&s->phi.space, errors, "the output")));
  if (s->driver.step.error) {
    exprk_copy(&s->phi.space, s->driver.step.error, errors);
  } else {
    N_VConst(0, errors);
  }
  return ARK_SUCCESS;
}

#if HAVE_ACCUMULATED_ERROR
int EXPRKStepSetAccumulatedErrorType(void* mem, ARKAccumError type) {
  ENTER_BETWEEN_STEPS(s);
  s->driver.limits.accumulation = (int)type;
  return EXPRKStepResetAccumulatedError(mem);
}

int EXPRKStepResetAccumulatedError(void* mem) {
  ENTER_ANY_TIME(s);
  exprk_restart_accumulation(&s->driver);
  return ARK_SUCCESS;
}

int EXPRKStepGetAccumulatedError(void* mem, sunrealtype* error) {
  ENTER_TO_READ(s);
  const Tally* counts = &s->driver.tally;
  if (!error) return REFUSE(s, "the output is NULL");
  if (s->driver.limits.accumulation == ARK_ACCUMERROR_NONE) return ARK_WARNING;
  const double elapsed = fabs(s->driver.state.now.t - counts->accumulation_start);
  *error = counts->accumulated_error * s->problem.tolerances.rtol;
  if (s->driver.limits.accumulation == ARK_ACCUMERROR_AVG && elapsed > 0) *error /= elapsed;
  return ARK_SUCCESS;
}
#endif

/* ---- The linear part ---- */

int EXPRKStepGetCurrentGamma(void* mem, sunrealtype* gamma) { GIVE(gamma, s->phi.shifted.gamma); }

int EXPRKStepGetCurrentMassMatrix(void* mem, SUNMatrix* M) {
  GIVE(M, s->problem.mass.core.solver.matrix);
}

int EXPRKStepGetJac(void* mem, SUNMatrix* jac) { GIVE(jac, s->problem.jacobian.matrix); }

int EXPRKStepGetJacTime(void* mem, sunrealtype* t) { GIVE(t, s->problem.jacobian.at.t); }

int EXPRKStepGetJacNumSteps(void* mem, long int* step) { GIVE(step, s->problem.jacobian.at.n); }

int EXPRKStepGetNonlinearSystemData(void* mem, sunrealtype* t, N_Vector* zpred, N_Vector* z,
                                    N_Vector* fi, sunrealtype* gamma, N_Vector* sdata,
                                    void** user_data) {
  ENTER_TO_READ(s);
  if (!t || !zpred || !z || !fi || !gamma || !sdata || !user_data) {
    return REFUSE(s, "an output is NULL");
  }
  *t = s->problem.jacobian.at.t;
  *zpred = *z = s->problem.jacobian.at.y;
  *fi = s->problem.jacobian.at.f;
  *gamma = s->phi.shifted.gamma;
  *sdata = NULL;
  *user_data = s->problem.equation.options.user_data;
  return ARK_SUCCESS;
}

/* ---- Memory ---- */

int EXPRKStepGetWorkSpace(void* mem, long int* reals, long int* integers) {
  ENTER_TO_READ(s);
  if (!reals || !integers) return REFUSE(s, "an output is NULL");
  *reals = s->phi.space.num_vectors * (long)s->phi.space.length;
  *integers = 0;
  return ARK_SUCCESS;
}

int EXPRKStepGetLinWorkSpace(void* mem, long int* reals, long int* integers) {
  ENTER_TO_READ(s);
  if (!reals || !integers) return REFUSE(s, "an output is NULL");
  solver_space(s->phi.shifted.user.solver, reals, integers);
  return ARK_SUCCESS;
}

int EXPRKStepGetMassWorkSpace(void* mem, long int* reals, long int* integers) {
  ENTER_TO_READ(s);
  if (!reals || !integers) return REFUSE(s, "an output is NULL");
  solver_space(s->problem.mass.core.solver.solver, reals, integers);
  return ARK_SUCCESS;
}
