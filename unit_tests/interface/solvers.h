/* Each kind of matrix and linear solver, for the rod. */
#ifndef EXPRK_TEST_SOLVERS_H
#define EXPRK_TEST_SOLVERS_H

#include "run.h"

/* The kinds before GMRES have a matrix. */
typedef enum {
  DENSE,
  BAND,
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
  KLU_BY_ROWS,
  KLU_BY_COLUMNS,
#endif
  GMRES,
  FLEXIBLE_GMRES,
  BICGSTAB,
  TFQMR,
  CONJUGATE_GRADIENTS,
  NUM_SOLVER_KINDS
} SolverKind;

/* Gives NULL for an iterative kind. */
SUNMatrix new_matrix(SolverKind kind, const Run* run);

/* Iterative solvers precondition from the left, or if flexible from the right. */
SUNLinearSolver new_solver(SolverKind kind, const Run* run, SUNMatrix matrix);

/* Attaches a new solver and matrix to the run, with rod_precondition if it is iterative. */
void attach_solver(Run* run, SolverKind kind);

/* Sets a dense, band or sparse matrix to stencil + factor * diag(y^2). y may be NULL. */
void fill_matrix(SUNMatrix matrix, Stencil stencil, double factor, N_Vector y);

/* Makes run->matrix the rod's differences, and sets it as A. */
void set_rod_matrix(Run* run, SolverKind kind);

/* The Jacobian of rod_fi as a matrix, and its product, on serial vectors. */
int rod_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix jacobian, void* data,
                 N_Vector tmp1, N_Vector tmp2, N_Vector tmp3);
int rod_jacobian_times(N_Vector v, N_Vector z, sunrealtype t, N_Vector y, N_Vector fy, void* data,
                       N_Vector tmp);

#endif
