/* ARKODE's steppers: ARKStep with A implicit and g explicit, ERKStep, LSRKStep and ExtSTS. */
#include "problems/arkode_names.h"
#include "system.h"

#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
#include <arkode/arkode_lsrkstep.h>
#include <arkode/arkode_mristep.h>
#endif

/* Integrates if the stepper is `ready`, counts its steps and frees it. */
static bool finish(System* system, N_Vector y, bool ready) {
  void* mem = system->mem;
  if (!mem) return false;
#if !EXPRK_SUNDIALS_AT_LEAST(7, 0)
  ARKStepSetErrFile(mem, NULL);
#endif
  const double t_end = system->problem->model->t_end;
  double t = 0;
  const bool failed = !ready || ARKODE(SetUserData)(mem, system) ||
                      ARKODE(WFtolerances)(mem, system_weights) ||
                      ARKODE(SetMaxNumSteps)(mem, -1) || ARKODE(SetStopTime)(mem, t_end) ||
                      ARKODE(Evolve)(mem, t_end, y, &t, ARK_NORMAL) < 0;
  ARKODE(GetNumSteps)(mem, &system->work.steps);
  ARKODE(GetNumErrTestFails)(mem, &system->work.rejections);
  ARKODE(Free)(&mem);
  return !failed;
}

/* ---- ARKStep ---- */

static int assemble(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix matrix, SUNMatrix mass,
                    sunbooleantype reuse, sunbooleantype* current, sunrealtype gamma, void* data,
                    N_Vector work1, N_Vector work2, N_Vector work3) {
  (void)t, (void)f, (void)matrix, (void)mass, (void)reuse, (void)work1, (void)work2, (void)work3;
  *current = SUNTRUE;
  system_assemble(data, y, gamma);
  return 0;
}

/* Before SUNDIALS 7 the default pairs of orders 4 and 5 are older and less efficient. */
static int choose_pair(void* mem, int order) {
  if (order == 4) {
    return ARKStepSetTableNum(mem, ARKODE_ARK437L2SA_DIRK_7_3_4, ARKODE_ARK437L2SA_ERK_7_3_4);
  }
  if (order == 5) {
    return ARKStepSetTableNum(mem, ARKODE_ARK548L2SAb_DIRK_8_4_5, ARKODE_ARK548L2SAb_ERK_8_4_5);
  }
  return ARKODE(SetOrder)(mem, order);
}

static bool attach_solver(System* system) {
  enum { HIGHEST_ORDER_PREDICTOR = 1 };
  const double factor_worth_refactoring = 2;
  void* mem = system->mem;
  if (ARKODE(SetLinearSolver)(mem, system->solver, system->matrix) || ARKODE(SetLinear)(mem, 0)) {
    return false;
  }
  if (system->matrix || system->peer->solver == STRUCTURED) {
    /* An exact solve gives A y at each stage for nothing. */
    if (ARKODE(SetDeduceImplicitRhs)(mem, SUNTRUE)) return false;
    return !system->matrix || (!ARKODE(SetLinSysFn)(mem, assemble) &&
                               !ARKODE(SetFixedStepBounds)(mem, 1, factor_worth_refactoring));
  }
  return !ARKODE(SetJacTimes)(mem, NULL, system_jacobian_times) &&
         !ARKODE(SetPredictorMethod)(mem, HIGHEST_ORDER_PREDICTOR) &&
         (!system->peer->preconditioned ||
          !ARKODE(SetPreconditioner)(mem, NULL, system_precondition));
}

static bool run_imex(System* system, N_Vector y) {
  void* mem = ARKStepCreate(system_nonlinear, system_linear, 0, y, system->problem->ctx);
  system->mem = mem;
  system->get_gamma = ARKODE(GetCurrentGamma);
  return finish(system, y,
                mem && !ARKODE(SetUserData)(mem, system) &&
                    !choose_pair(mem, system->peer->order) && attach_solver(system));
}

/* ---- Super time stepping ---- */

#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
static int dominant_eigenvalue(sunrealtype t, N_Vector y, N_Vector f, sunrealtype* re,
                               sunrealtype* im, void* data, N_Vector work1, N_Vector work2,
                               N_Vector work3) {
  (void)t, (void)y, (void)f, (void)work1, (void)work2, (void)work3;
  *re = -problem_norm(((const System*)data)->problem);
  *im = 0;
  return 0;
}

static bool give_spectrum(void* mem) {
  enum { ONLY_ONCE = 0 };
  return mem && !LSRKStepSetDomEigFn(mem, dominant_eigenvalue) &&
         !LSRKStepSetDomEigFrequency(mem, ONLY_ONCE);
}

static bool run_chebyshev(System* system, N_Vector y) {
  void* mem = system->mem = LSRKStepCreateSTS(system_rhs, 0, y, system->problem->ctx);
  return finish(system, y, give_spectrum(mem));
}
#endif

#if EXPRK_SUNDIALS_AT_LEAST(7, 9)
/* Super time steps for A, inside an explicit method for g. */
static bool run_extended(System* system, N_Vector y) {
  void* inner = NULL;
  void* mem = system->mem =
      MRIStepCreateExtSTS(system_linear, system_nonlinear, NULL, 0, y, system->problem->ctx);
  return finish(system, y,
                mem && !MRIStepGetSTS(mem, &inner) && give_spectrum(inner) &&
                    !ARKodeSetUserData(inner, system));
}
#endif

bool run_arkode(System* system, N_Vector y) {
  if (system->peer->integrator == ARKSTEP_IMEX) return run_imex(system, y);
#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
  if (system->peer->integrator == LSRKSTEP_RKC) return run_chebyshev(system, y);
#endif
#if EXPRK_SUNDIALS_AT_LEAST(7, 9)
  if (system->peer->integrator == MRISTEP_EXTSTS) return run_extended(system, y);
#endif
  void* mem = system->mem = CREATE_EXPLICIT(system_rhs, y, system->problem->ctx);
  bool ready = mem && !ARKODE(SetOrder)(mem, system->peer->order);
#if EXPRK_SUNDIALS_AT_LEAST(7, 3)
  /* The newer default rejects many steps at the limit of stability. */
  ready = ready && !ARKodeSetAdaptControllerByName(mem, "PI");
#endif
  return finish(system, y, ready);
}
