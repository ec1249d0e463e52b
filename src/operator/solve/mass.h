/* The mass matrix M at one time: products with it, and solves through the user's solver. */
#ifndef EXPRK_OPERATOR_SOLVE_MASS_H
#define EXPRK_OPERATOR_SOLVE_MASS_H

#include "operator/solve/sunsolver.h"

struct Mass {
  Operator products; /* M itself, as an operator that has no mass */
  SunSolver solver;
  SUNMatrix factored; /* our clone of any matrix of the user's, for the solver to overwrite */

  /* Where the solver's matrix proves to be only near M, a Krylov solver that it preconditions */
  SunSolver outer;
  N_Vector weights; /* of the solve under way, borrowed */

  N_Vector work[2];
  double gain;                     /* the largest |x| / |b| of an iterative solve */
  long num_solves, num_iterations; /* the second counts the products within the solves */
  double direct_cost; /* of a solve with factors like those of M - gamma A; 0 if not known */
};

void exprk_mass_init(Mass* mass, Space* space);

/* Frees what was derived from M. The solver stays attached. */
void exprk_mass_release(Mass* mass);

/* Sets up the solver, once mass->products is set and the user's matrix, if any, is filled. */
int exprk_mass_factor(Mass* mass);

/* The cost of a solve for each row, by the iterations that they have taken. */
double exprk_mass_solve_cost(const Mass* mass);

/* These take distinct vectors. */
int exprk_mass_times(Mass* mass, N_Vector x, N_Vector out);
int exprk_mass_solve(Mass* mass, N_Vector b, N_Vector weights, N_Vector x);

/* The same, but an iteration may stop once x has about this error in the norm of the weights. */
int exprk_mass_solve_within(Mass* mass, N_Vector b, N_Vector weights, double error, N_Vector x);

#endif
