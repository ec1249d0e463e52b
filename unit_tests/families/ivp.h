/* An initial value problem as a user's program poses it, run by EXPRKStep, ARKStep or CVODE. */
#ifndef EXPRK_TEST_FAMILIES_IVP_H
#define EXPRK_TEST_FAMILIES_IVP_H

#include <exprk/exprkstep.h>

#include "support/messages.h"

typedef enum { EXPRKSTEP, ARKSTEP, CVODE, NUM_INTEGRATORS } Integrator;

/* With NO_SOLVER the peers, which need one, get GMRES. */
typedef enum { NO_SOLVER, GMRES_SOLVER, BAND_SOLVER, DENSE_SOLVER } SolverKind;

/* y' = f(t, y) from t = 0. All callbacks get `data`, and those after f may be NULL. */
typedef struct {
  int n, num_outputs;
  const double *y0, *times;
  double rtol, atol;
  double max_step; /* 0 for none */
  SolverKind solver;
  int bandwidth; /* on either side of the diagonal */
  void* data;

  ARKRhsFn f;
  ARKLsJacFn jacobian;
  ARKRhsFn g; /* with it, EXPRKStep solves y' = A y + g, for the A that `prepare` sets */
  void (*prepare)(void* mem, SUNContext ctx, void* data); /* for EXPRKStep only */
  void (*before_output)(int index, void* data);           /* may change the equation */
} Ivp;

typedef struct {
  int flag;
  double* y; /* output by output; NaN where the run did not arrive */
  long steps, calls, products;
  const char* engine;
  Messages messages;
} Solution;

Solution ivp_solve(const Ivp* ivp, Integrator integrator, SUNContext ctx);

/* By the classical Runge-Kutta method, with equal steps of at most h between outputs. It shares no
 * code with the three, and its errors stay where they are made. */
Solution ivp_solve_explicitly(const Ivp* ivp, double h, SUNContext ctx);

void solution_free(Solution* solution);

/* The largest |y - truth| / (scale + |truth|) over the outputs that the run has reached. */
double solution_error(const Ivp* ivp, const Solution* solution, const Solution* truth,
                      double scale);

#endif
