/* Drives a user's SUNLinearSolver, of any type, for one linear system. */
#ifndef EXPRK_OPERATOR_SOLVE_SUNSOLVER_H
#define EXPRK_OPERATOR_SOLVE_SUNSOLVER_H

#include "operator/operator.h"

/* Both return a status, and either may be NULL. */
typedef struct {
  int (*setup)(void* data);
  int (*solve)(void* data, N_Vector r, N_Vector z, double tolerance, int side);
  void* data;
} Preconditioner;

typedef struct {
  long setups, iterations, failures, preconditioner_solves, last_flag;
} SolverCounts;

typedef struct {
  Space* space;
  const char* name;
  int setup_flag, solve_flag; /* what its fatal failures become */
  SUNLinearSolver solver;     /* borrowed, like the matrix; NULL if there is none */
  SUNMatrix matrix;
  Product system;
  Preconditioner preconditioner;
  N_Vector rhs; /* a copy of b, for a solver that may overwrite it */
  bool initialized;
  int callback_status; /* of our callbacks, during a call to the solver */
  SolverCounts counts;
} SunSolver;

/* Checks that the solver, the matrix and the vectors go together. */
int exprk_sunsolver_attach(SunSolver* s, SUNLinearSolver solver, SUNMatrix matrix);

/* Replaces the preconditioner that the solver has, as ARKODE does: it may be another integrator's.
 * Otherwise the solver keeps one of its own while `preconditioner` is empty. */
void exprk_sunsolver_claim(SunSolver* s);

/* Frees its vector. The solver stays attached. */
void exprk_sunsolver_release(SunSolver* s);

bool exprk_sunsolver_is_iterative(const SunSolver* s);
bool exprk_sunsolver_is_stock_iterative(const SunSolver* s);
bool exprk_sunsolver_is_direct(const SunSolver* s);

/* The sides on which a stock iterative solver would precondition; none for any other. */
int exprk_preconditioned_sides(const SunSolver* s);

/* Whether it factors a host matrix that we fill, so that only rounding can make it inexact. */
bool exprk_sunsolver_is_exact(const SunSolver* s);

/* Prepares to solve with `matrix`. `afresh` makes it forget its pivots and pattern. */
int exprk_sunsolver_setup(SunSolver* s, SUNMatrix matrix, bool afresh);

/* One call to the solver, aiming at a residual of norm `tolerance`. Falling short is no failure,
 * and b is kept. */
int exprk_sunsolver_solve(SunSolver* s, SUNMatrix matrix, N_Vector b, N_Vector weights,
                          double tolerance, N_Vector x);

#endif
