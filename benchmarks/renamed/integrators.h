/* EXPRKStep, ARKStep and CVODE behind one table, so that a single program drives all three. */
#ifndef EXPRK_RENAMED_INTEGRATORS_H
#define EXPRK_RENAMED_INTEGRATORS_H

#include <exprk/exprkstep.h>

/* What only the integrator can count. Solves are those with I - gamma J, by whatever means. */
typedef struct {
  long steps, rejected, setups, solves;
} Counts;

typedef struct {
  const char* name;
  void* (*create)(ARKRhsFn f, double t, N_Vector y, SUNContext ctx);
  int (*reinit)(void* mem, ARKRhsFn f, double t, N_Vector y);
  int (*reset)(void* mem, double t, N_Vector y);
  int (*set_user_data)(void* mem, void* data);
  int (*set_tolerances)(void* mem, double rtol, double atol);
  int (*set_max_steps)(void* mem, long count);
  int (*set_stop_time)(void* mem, double t);
  int (*set_linear_solver)(void* mem, SUNLinearSolver solver, SUNMatrix matrix);
  int (*set_jacobian)(void* mem, ARKLsJacFn jacobian);
  int (*set_times)(void* mem, ARKLsJacTimesSetupFn setup, ARKLsJacTimesVecFn times);
  int (*set_preconditioner)(void* mem, ARKLsPrecSetupFn setup, ARKLsPrecSolveFn solve);
  /* CVODE is given none of these five. */
  int (*set_fixed_step)(void* mem, double h);
  int (*set_system)(void* mem, ARKLsLinSysFn system);
  int (*set_mass_solver)(void* mem, SUNLinearSolver solver, SUNMatrix matrix,
                         sunbooleantype varies);
  int (*set_mass)(void* mem, ARKLsMassFn mass);
  int (*set_mass_times)(void* mem, ARKLsMassTimesSetupFn setup, ARKLsMassTimesVecFn times,
                        void* data);
  int (*evolve)(void* mem, double tout, N_Vector y, double* t, int task);
  int normal_task, too_close; /* the integrator's values of ARK_NORMAL and ARK_TOO_CLOSE */
  Counts (*count)(void* mem);
  void (*free)(void** mem);
} Integrator;

extern const Integrator exprkstep, arkstep, cvode;

/* Gives a list with commas back, or ends the program if it names anything but these three. */
const char* solver_list(const char* list);

#endif
