/* The getters: counters, and the state of the integration. */
#include "stepper/stepper.h"

/* The body of a getter. */
#define GIVE(out, value)                              \
  ENTER(s);                                           \
  if (!(out)) return REFUSE(s, "the output is NULL"); \
  *(out) = (value);                                   \
  return ARK_SUCCESS

#define COUNTER(name, value) \
  int EXPRKStep##name(void* mem, long int* count) { GIVE(count, value); }

/* ---- Counters ---- */

/* clang-format off */
COUNTER(GetNumSteps, s->counts.steps)
COUNTER(GetNumStepAttempts, s->counts.attempts)
COUNTER(GetNumExpSteps, s->counts.stability_limited)
COUNTER(GetNumAccSteps, s->counts.accuracy_limited)
COUNTER(GetNumErrTestFails, s->counts.error_failures)
COUNTER(GetNumStepSolveFails, s->counts.retries)
COUNTER(GetNumConstrFails, s->counts.constraint_failures)
COUNTER(GetNumGEvals, s->roots.num_evaluations)
COUNTER(GetNumPhiCalls, s->counts.phi_calls)
COUNTER(GetNumOperatorProducts, s->phi.op.num_products)
COUNTER(GetNumShiftedSolves, s->phi.shifted.num_solves)
COUNTER(GetNumLinSolvSetups, s->phi.shifted.num_setups)
COUNTER(GetNumJacEvals, s->jacobian.counts.evaluations)
COUNTER(GetNumPrecEvals, s->jacobian.counts.preconditioner_setups)
COUNTER(GetNumPrecSolves, s->phi.shifted.user.counts.preconditioner_solves)
COUNTER(GetNumLinIters, s->phi.shifted.user.counts.iterations)
COUNTER(GetNumLinConvFails, s->phi.shifted.user.counts.failures)
COUNTER(GetNumJTSetupEvals, s->jacobian.counts.product_setups)
COUNTER(GetNumJtimesEvals, s->jacobian.counts.products)
COUNTER(GetNumLinRhsEvals, s->jacobian.counts.rhs_calls)
COUNTER(GetNumMassSetups, s->mass.core.solver.counts.setups)
COUNTER(GetNumMassMultSetups, s->mass.num_matvec_setups)
COUNTER(GetNumMassMult, s->mass.core.products.num_products)
COUNTER(GetNumMassSolves, s->mass.core.num_solves)
COUNTER(GetNumMassPrecEvals, s->mass.num_preconditioner_setups)
COUNTER(GetNumMassPrecSolves, s->mass.core.solver.counts.preconditioner_solves)
COUNTER(GetNumMassIters, s->mass.core.solver.counts.iterations)
COUNTER(GetNumMassConvFails, s->mass.core.solver.counts.failures)
COUNTER(GetNumMTSetups, s->mass.num_product_setups)
/* clang-format on */

int EXPRKStepGetLastLinFlag(void* mem, long int* flag) {
  GIVE(flag, s->phi.shifted.user.counts.last_flag);
}

int EXPRKStepGetLastMassFlag(void* mem, long int* flag) {
  GIVE(flag, s->mass.core.solver.counts.last_flag);
}

int(EXPRKStepGetNumRhsEvals)(void* mem, long int* fe_count, long int* fi_count) {
  TRY(EXPRKStepGetNumPartitionRhsEvals(mem, 0, fe_count));
  return EXPRKStepGetNumPartitionRhsEvals(mem, 1, fi_count);
}

int EXPRKStepGetNumPartitionRhsEvals(void* mem, int partition, long int* count) {
  ENTER(s);
  if (!count) return REFUSE(s, "the output is NULL");
  if (partition > 1) {
    return REFUSE(s, "the partition is %d; it must be 0 (fe), 1 (fi) or negative (both)",
                  partition);
  }
  *count = (partition != 1 ? s->equation.num_fe : 0) + (partition != 0 ? s->equation.num_fi : 0);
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

static double next_step(const Stepper* s) {
  const State* state = &s->state;
  const double h = is_fixed(s) ? s->limits.fixed_step : state->h_next;
  const double to_stop = state->t_stop - state->t;
  return state->has_stop && to_stop * h > 0 && fabs(to_stop) < fabs(h) ? to_stop : h;
}

int EXPRKStepGetCurrentTime(void* mem, sunrealtype* t) { GIVE(t, s->state.t); }

int EXPRKStepGetCurrentState(void* mem, N_Vector* y) { GIVE(y, s->state.y); }

int EXPRKStepGetActualInitStep(void* mem, sunrealtype* h) { GIVE(h, s->state.h_first); }

int EXPRKStepGetLastStep(void* mem, sunrealtype* h) { GIVE(h, s->state.h_last); }

int EXPRKStepGetCurrentStep(void* mem, sunrealtype* h) { GIVE(h, next_step(s)); }

int EXPRKStepGetStepDirection(void* mem, sunrealtype* direction) {
  GIVE(direction,
       s->state.direction != 0 ? s->state.direction : s->limits.fixed_step + s->limits.first_step);
}

int EXPRKStepGetTolScaleFactor(void* mem, sunrealtype* factor) {
  GIVE(factor, s->tolerances.scale_factor);
}

int EXPRKStepGetUserData(void* mem, void** user_data) { GIVE(user_data, s->equation.user_data); }

int EXPRKStepGetMethodName(void* mem, const char** name) { GIVE(name, s->method.name); }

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
  ENTER(s);
  TRY(REPORT(s, exprk_space_check(&s->phi.space, errors, "the output")));
  if (s->step.has_error) {
    exprk_copy(&s->phi.space, s->step.error, errors);
  } else {
    N_VConst(0, errors);
  }
  return ARK_SUCCESS;
}

#if HAVE_ACCUMULATED_ERROR
int EXPRKStepSetAccumulatedErrorType(void* mem, ARKAccumError type) {
  ENTER(s);
  s->counts.accumulation = (int)type;
  return EXPRKStepResetAccumulatedError(mem);
}

int EXPRKStepResetAccumulatedError(void* mem) {
  ENTER(s);
  s->counts.accumulated_error = 0;
  s->counts.accumulation_start = s->state.t;
  return ARK_SUCCESS;
}

int EXPRKStepGetAccumulatedError(void* mem, sunrealtype* error) {
  ENTER(s);
  const StepCounts* counts = &s->counts;
  if (!error) return REFUSE(s, "the output is NULL");
  if (counts->accumulation == ARK_ACCUMERROR_NONE) return ARK_WARNING;
  const double elapsed = fabs(s->state.t - counts->accumulation_start);
  *error = counts->accumulated_error * s->tolerances.rtol;
  if (counts->accumulation == ARK_ACCUMERROR_AVG && elapsed > 0) *error /= elapsed;
  return ARK_SUCCESS;
}
#endif

/* ---- The linear part ---- */

int EXPRKStepGetCurrentGamma(void* mem, sunrealtype* gamma) { GIVE(gamma, s->phi.shifted.gamma); }

int EXPRKStepGetCurrentMassMatrix(void* mem, SUNMatrix* M) { GIVE(M, s->mass.core.solver.matrix); }

int EXPRKStepGetJac(void* mem, SUNMatrix* jac) { GIVE(jac, s->jacobian.matrix); }

int EXPRKStepGetJacTime(void* mem, sunrealtype* t) { GIVE(t, s->jacobian.t); }

int EXPRKStepGetJacNumSteps(void* mem, long int* step) { GIVE(step, s->jacobian.step); }

int EXPRKStepGetNonlinearSystemData(void* mem, sunrealtype* t, N_Vector* zpred, N_Vector* z,
                                    N_Vector* fi, sunrealtype* gamma, N_Vector* sdata,
                                    void** user_data) {
  ENTER(s);
  if (!t || !zpred || !z || !fi || !gamma || !sdata || !user_data) {
    return REFUSE(s, "an output is NULL");
  }
  *t = s->jacobian.t;
  *zpred = *z = s->jacobian.y;
  *fi = s->jacobian.fi;
  *gamma = s->phi.shifted.gamma;
  *sdata = NULL;
  *user_data = s->equation.user_data;
  return ARK_SUCCESS;
}

/* ---- Memory ---- */

int EXPRKStepGetWorkSpace(void* mem, long int* reals, long int* integers) {
  ENTER(s);
  if (!reals || !integers) return REFUSE(s, "an output is NULL");
  *reals = s->phi.space.num_vectors * (long)s->phi.space.length;
  *integers = 0;
  return ARK_SUCCESS;
}

int EXPRKStepGetLinWorkSpace(void* mem, long int* reals, long int* integers) {
  ENTER(s);
  if (!reals || !integers) return REFUSE(s, "an output is NULL");
  solver_space(s->phi.shifted.user.solver, reals, integers);
  return ARK_SUCCESS;
}

int EXPRKStepGetMassWorkSpace(void* mem, long int* reals, long int* integers) {
  ENTER(s);
  if (!reals || !integers) return REFUSE(s, "an output is NULL");
  solver_space(s->mass.core.solver.solver, reals, integers);
  return ARK_SUCCESS;
}
