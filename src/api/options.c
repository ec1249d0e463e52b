/* Options for the method, the engine, the limits and the callbacks. */
#include "api/handle.h"

/* ARKODE's defaults, but for two that suit its shorter steps: it keeps a Jacobian for 51 steps, and
 * allows 7 error failures. A step of ours may have to fall by 20 more decades. */
static const Limits DEFAULT_LIMITS = {.max_step = INFINITY,
                                      .max_steps = 500,
                                      .max_error_failures = 27,
                                      .max_retries = 10,
                                      .max_constraint_failures = 10};

void exprk_set_defaults(Handle* s) {
  exprk_default_method(&s->scheme.method);
  exprk_set_budget(&s->driver.budget, 0);
  exprk_default_tolerances(&s->problem);
  exprk_default_controller(&s->driver.controller.options);
  const int accumulation = s->driver.limits.accumulation;
  s->driver.limits = DEFAULT_LIMITS;
  s->driver.limits.accumulation = accumulation;
  s->problem.tolerances.fixed_step = 0;
  exprk_state_clear_stop(&s->driver.state);
  s->problem.jacobian.options.linearity = FI_NONLINEAR;
  s->problem.jacobian.options.max_age = DEFAULT_JACOBIAN_AGE;
  exprk_phi_set_engine(&s->phi, "auto");
  exprk_phi_set_max_dim(&s->phi, 0);
}

int EXPRKStepSetDefaults(void* mem) {
  ENTER(s);
  exprk_set_defaults(s);
  exprk_jacobian_discard(&s->problem.jacobian);
  return ARK_SUCCESS;
}

/* ---- The method and the engine ---- */

int EXPRKStepSetOrder(void* mem, int order) {
  ENTER(s);
  return REPORT(s, exprk_method_by_order(&s->scheme.method, &s->phi.reporter, order));
}

int EXPRKStepSetMethodByName(void* mem, const char* name) {
  ENTER(s);
  return REPORT(s, exprk_method_by_name(&s->scheme.method, &s->phi.reporter, name));
}

int EXPRKStepSetMethodNodes(void* mem, int num_groups, const int* group_sizes,
                            const sunrealtype* nodes) {
  ENTER(s);
  return REPORT(s, exprk_method_from_nodes(&s->scheme.method, &s->phi.reporter, num_groups,
                                           group_sizes, nodes));
}

int EXPRKStepSetWarmStart(void* mem, int skipped_groups) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, exprk_method_skip_groups(&s->scheme.method, &s->phi.reporter, skipped_groups));
}

int EXPRKStepSetPhiByName(void* mem, const char* name) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, exprk_phi_set_engine(&s->phi, name));
}

int EXPRKStepSetMaxKrylovDim(void* mem, int max_dim) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, exprk_phi_set_max_dim(&s->phi, max_dim));
}

int EXPRKStepSetMaxVectors(void* mem, int max_vectors) {
  ENTER(s);
  if (max_vectors < 0 || (max_vectors > 0 && max_vectors < FEWEST_VECTORS)) {
    return REFUSE(s, "no step fits into %d vectors; allow at least %d, or give 0 for no limit",
                  max_vectors, FEWEST_VECTORS);
  }
  exprk_set_budget(&s->driver.budget, max_vectors);
  return ARK_SUCCESS;
}

int EXPRKStepSetTunedKernels(void* mem, sunbooleantype on) {
  ENTER(s);
  exprk_space_set_tuned(&s->phi.space, on);
  return ARK_SUCCESS;
}

/* ---- Threads ---- */

int EXPRKStepSetNumThreads(void* mem, int n) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, exprk_space_set_threads(&s->phi.space, n));
}

int EXPRKStepGetWorkerIndex(void* mem, int* index) {
  ENTER_TO_READ(s);
  if (!index) return REFUSE(s, "the output is NULL");
  *index = exprk_worker_index(&s->scheme.stages);
  return ARK_SUCCESS;
}

int EXPRKStepGetStageConcurrency(void* mem, sunbooleantype* concurrent, const char** reason) {
  ENTER_TO_READ(s);
  const char* obstacle =
      exprk_reason_for_sequence(&s->scheme.stages, &s->problem, &s->scheme.method);
  if (concurrent) *concurrent = !obstacle;
  if (reason) *reason = obstacle ? obstacle : "the stages of each group run as OpenMP tasks";
  return ARK_SUCCESS;
}

/* ---- Step sizes and limits ---- */

int EXPRKStepSetFixedStep(void* mem, sunrealtype h) {
  ENTER_ANY_TIME(s);
  if (!isfinite(h)) return REFUSE(s, "the step is not finite");
  if ((h != 0) != is_fixed(&s->problem)) TRY(exprk_admit(&entry, BETWEEN_STEPS));
  if (h * s->driver.state.direction < 0) TRY(exprk_admit(&entry, IDLE));
  s->problem.tolerances.fixed_step = h;
  s->driver.limits.first_step = 0;
  exprk_set_next_step(&s->driver.sizes, 0);
  exprk_controller_reset(&s->driver.controller);
  return ARK_SUCCESS;
}

int EXPRKStepSetInitStep(void* mem, sunrealtype h) {
  ENTER_ANY_TIME(s);
  if (!isfinite(h)) return REFUSE(s, "the step is not finite");
  if ((s->driver.state.started || entry.phase != IDLE) && h * s->driver.state.direction < 0) {
    return REFUSE(s, "the step %g is against the direction of integration", h);
  }
  s->driver.limits.first_step = h;
  if (!s->driver.state.started) exprk_set_next_step(&s->driver.sizes, 0);
  exprk_controller_reset(&s->driver.controller);
  return ARK_SUCCESS;
}

int EXPRKStepSetMinStep(void* mem, sunrealtype h) {
  ENTER_ANY_TIME(s);
  if (!isfinite(h) || h > s->driver.limits.max_step) {
    return REFUSE(s, "the minimum step %g must be finite and at most the maximum, %g", h,
                  s->driver.limits.max_step);
  }
  s->driver.limits.min_step = fmax(h, 0);
  return ARK_SUCCESS;
}

int EXPRKStepSetMaxStep(void* mem, sunrealtype h) {
  ENTER_ANY_TIME(s);
  if (isnan(h) || (h > 0 && h < s->driver.limits.min_step)) {
    return REFUSE(s, "the maximum step %g must be at least the minimum, %g", h,
                  s->driver.limits.min_step);
  }
  s->driver.limits.max_step = h > 0 ? h : INFINITY;
  return ARK_SUCCESS;
}

int EXPRKStepSetMaxNumSteps(void* mem, long int count) {
  ENTER_ANY_TIME(s);
  s->driver.limits.max_steps = count != 0 ? count : DEFAULT_LIMITS.max_steps;
  return ARK_SUCCESS;
}

int EXPRKStepSetMaxErrTestFails(void* mem, int count) {
  ENTER_ANY_TIME(s);
  s->driver.limits.max_error_failures = count > 0 ? count : DEFAULT_LIMITS.max_error_failures;
  return ARK_SUCCESS;
}

int EXPRKStepSetMaxConvFails(void* mem, int count) {
  ENTER_ANY_TIME(s);
  s->driver.limits.max_retries = count > 0 ? count : DEFAULT_LIMITS.max_retries;
  return ARK_SUCCESS;
}

int EXPRKStepSetMaxNumConstrFails(void* mem, int count) {
  ENTER_ANY_TIME(s);
  s->driver.limits.max_constraint_failures =
      count > 0 ? count : DEFAULT_LIMITS.max_constraint_failures;
  return ARK_SUCCESS;
}

int EXPRKStepSetJacEvalFrequency(void* mem, long int steps) {
  ENTER_ANY_TIME(s);
  s->problem.jacobian.options.max_age = steps > 0 ? steps : DEFAULT_JACOBIAN_AGE;
  return ARK_SUCCESS;
}

/* ---- Callbacks and messages ---- */

int EXPRKStepSetUserData(void* mem, void* user_data) {
  ENTER_ANY_TIME(s);
  s->problem.equation.options.user_data = user_data;
  return ARK_SUCCESS;
}

int EXPRKStepSetPostprocessStepFn(void* mem, ARKPostProcessFn process) {
  ENTER_ANY_TIME(s);
  s->problem.equation.options.process_step = process;
  return ARK_SUCCESS;
}

int EXPRKStepSetPostprocessStageFn(void* mem, ARKPostProcessFn process) {
  ENTER_ANY_TIME(s);
  s->problem.equation.options.process_stage = process;
  return ARK_SUCCESS;
}

int EXPRKStepSetPreStepFn(void* mem, ARKPreStepFn hook) {
  ENTER_ANY_TIME(s);
  s->problem.equation.options.pre_step = hook;
  return ARK_SUCCESS;
}

int EXPRKStepSetPostStepFn(void* mem, ARKPostStepFn hook) {
  ENTER_ANY_TIME(s);
  s->problem.equation.options.post_step = hook;
  return ARK_SUCCESS;
}

int EXPRKStepSetPreRhsFn(void* mem, ARKPreRhsFn hook) {
  ENTER_ANY_TIME(s);
  s->problem.equation.options.pre_rhs = hook;
  return ARK_SUCCESS;
}

int EXPRKStepSetErrHandlerFn(void* mem, EXPRKErrHandlerFn handler, void* data) {
  ENTER_ANY_TIME(s);
  s->phi.reporter.handler = handler;
  s->phi.reporter.data = data;
  return ARK_SUCCESS;
}

int EXPRKStepSetErrFile(void* mem, FILE* file) {
  ENTER_ANY_TIME(s);
  s->phi.reporter.file = file;
  return ARK_SUCCESS;
}

int EXPRKStepSetLogging(void* mem, sunbooleantype on, FILE* file) {
  ENTER_ANY_TIME(s);
  s->driver.log = (Log){on, file};
  return ARK_SUCCESS;
}
