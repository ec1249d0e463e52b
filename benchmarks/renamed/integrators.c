#include "integrators.h"

#include <cvode/cvode.h>

#include "arguments.h"
#include "problems/arkode_names.h"

/* The functions that ARKStep and EXPRKStep name alike. */
#define SHARED_FUNCTIONS(NAME)                                                                    \
  .reset = NAME(Reset), .set_user_data = NAME(SetUserData), .set_tolerances = NAME(SStolerances), \
  .set_max_steps = NAME(SetMaxNumSteps), .set_stop_time = NAME(SetStopTime),                      \
  .set_linear_solver = NAME(SetLinearSolver), .set_jacobian = NAME(SetJacFn),                     \
  .set_times = NAME(SetJacTimes), .set_preconditioner = NAME(SetPreconditioner),                  \
  .set_fixed_step = NAME(SetFixedStep), .set_system = NAME(SetLinSysFn),                          \
  .set_mass_solver = NAME(SetMassLinearSolver), .set_mass = NAME(SetMassFn),                      \
  .set_mass_times = NAME(SetMassTimes), .evolve = NAME(Evolve), .free = NAME(Free),               \
  .normal_task = ARK_NORMAL, .too_close = ARK_TOO_CLOSE

/* ---- EXPRKStep ---- */

#define EXPRKSTEP(name) EXPRKStep##name

static void* exprk_create(ARKRhsFn f, double t, N_Vector y, SUNContext ctx) {
  return EXPRKStepCreate(NULL, f, t, y, ctx);
}

static int exprk_reinit(void* mem, ARKRhsFn f, double t, N_Vector y) {
  return EXPRKStepReInit(mem, NULL, f, t, y);
}

static Counts exprk_count(void* mem) {
  Counts counts = {0};
  EXPRKStepGetNumSteps(mem, &counts.steps);
  EXPRKStepGetNumStepAttempts(mem, &counts.rejected);
  counts.rejected -= counts.steps;
  EXPRKStepGetNumLinSolvSetups(mem, &counts.setups);
  EXPRKStepGetNumShiftedSolves(mem, &counts.solves);
  return counts;
}

const Integrator exprkstep = {"exprk", exprk_create, exprk_reinit, SHARED_FUNCTIONS(EXPRKSTEP),
                              .count = exprk_count};

/* ---- ARKStep, with its default diagonally implicit method ---- */

static void* ark_create(ARKRhsFn f, double t, N_Vector y, SUNContext ctx) {
  return ARKStepCreate(NULL, f, t, y, ctx);
}

static int ark_reinit(void* mem, ARKRhsFn f, double t, N_Vector y) {
  return ARKStepReInit(mem, NULL, f, t, y);
}

static Counts ark_count(void* mem) {
  Counts counts = {0};
  ARKODE(GetNumSteps)(mem, &counts.steps);
  ARKODE(GetNumStepAttempts)(mem, &counts.rejected);
  counts.rejected -= counts.steps;
  ARKODE(GetNumLinSolvSetups)(mem, &counts.setups);
  ARKODE(GetNumNonlinSolvIters)(mem, &counts.solves);
  return counts;
}

const Integrator arkstep = {"arkstep", ark_create, ark_reinit, SHARED_FUNCTIONS(ARKODE),
                            .count = ark_count};

/* ---- CVODE, with BDF ---- */

static void* cv_create(ARKRhsFn f, double t, N_Vector y, SUNContext ctx) {
  void* mem = CVodeCreate(CV_BDF, ctx);
  if (mem && CVodeInit(mem, f, t, y)) CVodeFree(&mem);
  return mem;
}

static int cv_reinit(void* mem, ARKRhsFn f, double t, N_Vector y) {
  (void)f;
  return CVodeReInit(mem, t, y);
}

static Counts cv_count(void* mem) {
  Counts counts = {0};
  long diverged = 0;
  CVodeGetNumSteps(mem, &counts.steps);
  CVodeGetNumErrTestFails(mem, &counts.rejected);
  CVodeGetNumStepSolveFails(mem, &diverged);
  counts.rejected += diverged;
  CVodeGetNumLinSolvSetups(mem, &counts.setups);
  CVodeGetNumNonlinSolvIters(mem, &counts.solves);
  return counts;
}

const Integrator cvode = {.name = "cvode",
                          .create = cv_create,
                          .reinit = cv_reinit,
                          .reset = CVodeReInit,
                          .set_user_data = CVodeSetUserData,
                          .set_tolerances = CVodeSStolerances,
                          .set_max_steps = CVodeSetMaxNumSteps,
                          .set_stop_time = CVodeSetStopTime,
                          .set_linear_solver = CVodeSetLinearSolver,
                          .set_jacobian = CVodeSetJacFn,
                          .set_times = CVodeSetJacTimes,
                          .set_preconditioner = CVodeSetPreconditioner,
                          .evolve = CVode,
                          .normal_task = CV_NORMAL,
                          .too_close = CV_TOO_CLOSE,
                          .count = cv_count,
                          .free = CVodeFree};

const char* solver_list(const char* list) {
  const int known =
      lists(list, exprkstep.name) + lists(list, arkstep.name) + lists(list, cvode.name);
  if (known != length_of(list)) refuse("unknown or repeated solver in", list);
  return list;
}
