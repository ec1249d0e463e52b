/* GMRES of our own, for solves with an A of which we can factor only an approximation. */
#ifndef EXPRK_OPERATOR_SOLVE_ITERATION_H
#define EXPRK_OPERATOR_SOLVE_ITERATION_H

#include "operator/solve/sunsolver.h"

/* As exprk_sunsolver_solve, for an `s` that has all but its solver. That is made when first needed,
 * since the kept subspace needs only the preconditioner. */
int exprk_iterate(SunSolver* s, N_Vector b, N_Vector weights, double tolerance, N_Vector x);

/* For any `s` that owns its solver. */
void exprk_iteration_free(SunSolver* s);

#endif
