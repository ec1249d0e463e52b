/* A small finite-element framework, which wraps either stepper as the large ones do. It solves
 *
 *   M(t) u' = (k(t, x) (1 + u^2) u_x)_x + s(t, x)
 *
 * with the source that makes a known function the exact solution of the discrete equations. */
#ifndef EXPRK_TEST_FRAMEWORK_H
#define EXPRK_TEST_FRAMEWORK_H

#include <stdbool.h>

#include "support/messages.h"
#include "support/suite.h"

typedef enum {
  OWN_SOLVER,     /* an empty matrix, SetLinSysFn, and a matrix-iterative solver */
  OWN_DIRECT,     /* the same, but the solver says that it is direct */
  PRECONDITIONED, /* GMRES */
  BAND_SYSTEM,    /* SetLinSysFn fills a band matrix for the stock solver */
  NO_SOLVER
} SolverKind;

typedef enum {
  NO_MASS,
  MASS_PRODUCT, /* a matrix whose only operation is the product, and the framework's solver */
  MASS_TIMES,   /* SetMassTimes, and conjugate gradients */
  MASS_BAND
} MassKind;

typedef struct {
  bool uses_arkstep;
  int n;
  double rtol;
  SolverKind solver;
  MassKind mass;
  bool says_mass_varies;
  double mass_swing; /* by which it does */
  double collapse;   /* the decades by which k falls in a part of the rod, near t = 1/2 */
  double fixed_step;
  int max_vectors;
  bool hides_arrays;
  bool iterates_mass; /* its solver for MASS_PRODUCT, to a tolerance that it takes as relative */
} Setting;

typedef struct {
  double *lower, *diagonal, *upper;
} Tridiagonal;

typedef struct {
  Setting is;
  SUNContext ctx;
  void* mem;
  N_Vector y;
  SUNMatrix matrix, mass_matrix;
  SUNLinearSolver solver, mass_solver;
  Tridiagonal jacobian, system, mass;
  double *storage, *exact, *rate, *work;
  long rhs_calls, setups, jacobians, solves, mass_iterations;
  int setup_flag; /* what set-ups return */
  Messages messages;
} Framework;

Framework* framework_new(Setting setting);
void framework_free(Framework* f);
int framework_rhs(sunrealtype t, N_Vector y, N_Vector out, void* data);

/* Integrates to t, and gives the root mean square of the error. */
double framework_error(Framework* f, double t);

#endif
