/* CVODE, with analytic Jacobians wherever g acts point by point. */
#include <cvode/cvode.h>

#include "system.h"

static int assemble(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix matrix, sunbooleantype reuse,
                    sunbooleantype* current, sunrealtype gamma, void* data, N_Vector work1,
                    N_Vector work2, N_Vector work3) {
  (void)t, (void)f, (void)matrix, (void)reuse, (void)work1, (void)work2, (void)work3;
  system_assemble(data, y, gamma);
  *current = SUNTRUE;
  return 0;
}

static bool attach_solver(System* system) {
  void* mem = system->mem;
  if (CVodeSetLinearSolver(mem, system->solver, system->matrix)) return false;
  if (system->matrix) return !CVodeSetLinSysFn(mem, assemble);
  if (system->jacobian && CVodeSetJacTimes(mem, system_jacobian_setup, system_jacobian_times)) {
    return false;
  }
  return !system->peer->preconditioned || !CVodeSetPreconditioner(mem, NULL, system_precondition);
}

bool run_cvode(System* system, N_Vector y) {
  const int family = system->peer->integrator == CVODE_ADAMS ? CV_ADAMS : CV_BDF;
  void* mem = system->mem = CVodeCreate(family, system->problem->ctx);
  if (!mem) return false;
  system->get_gamma = CVodeGetCurrentGamma;
#if !EXPRK_SUNDIALS_AT_LEAST(7, 0)
  CVodeSetErrFile(mem, NULL);
#endif
  const double t_end = system->problem->model->t_end;
  double t = 0;
  const bool failed = CVodeInit(mem, system_rhs, 0, y) || CVodeSetUserData(mem, system) ||
                      CVodeWFtolerances(mem, system_weights) || CVodeSetMaxNumSteps(mem, -1) ||
                      CVodeSetStopTime(mem, t_end) || !attach_solver(system) ||
                      CVode(mem, t_end, y, &t, CV_NORMAL) < 0;
  CVodeGetNumSteps(mem, &system->work.steps);
  CVodeGetNumErrTestFails(mem, &system->work.rejections);
  if (system->matrix) CVodeGetNumNonlinSolvIters(mem, &system->work.solves);
  CVodeFree(&mem);
  return !failed;
}
