/* The Jacobian of fi by difference quotients about the point of linearisation: as a dense, band or
 * sparse matrix, or as products. */
#ifndef EXPRK_PROBLEM_QUOTIENTS_H
#define EXPRK_PROBLEM_QUOTIENTS_H

#include "problem/pattern.h"

typedef struct {
  double increment; /* the norm of a product's perturbation */
  double variation; /* a further factor on it, to compare one with another */
  int refinements;  /* how often that of a centred one is divided by INCREMENT_RATIO */
  bool centred, must_centre;
  long num_rhs_calls;
} Quotients;

void exprk_quotients_restart(Quotients* quotients);

/* Calls fi, or its stand-in, on behalf of the Jacobian. */
int exprk_quotient_rhs(Problem* p, N_Vector y, N_Vector out);

/* Entry j of the point of linearisation, moved away from 0 by a share of itself, and at least by so
 * many tolerances. */
double exprk_perturbed(const Problem* p, sunindextype j, double share, double least);

int exprk_quotient_matrix(Problem* p, SUNMatrix matrix);
int exprk_quotient_pattern(Problem* p, const Pattern* pattern, Sparse* out);

/* Chooses the perturbation for products, and gives their relative error. */
double exprk_plan_quotients(Problem* p);

/* The derivative along v of a function that is `base` at the point of linearisation. */
typedef int (*PartOfRhs)(Problem* p, N_Vector y, N_Vector out);
int exprk_difference_quotient(Problem* p, PartOfRhs part, N_Vector base, N_Vector v, N_Vector out);

/* Sets gap = (J - A) v, for the Jacobian J of fi at the current state, by a quotient of second
 * order; and `doubt` to what that adds to one of first order, which exceeds its error. */
int exprk_compare_with_quotients(Problem* p, N_Vector v, N_Vector gap, N_Vector doubt);

/* Switches to another perturbation than the planned one, or back. */
void exprk_vary_quotients(Quotients* quotients, bool is_other);

/* Has the products renewed as better ones, if there are any: as centred quotients, or else with a
 * perturbation at which those with v are more accurate. */
int exprk_improve_quotients(Problem* p, N_Vector v);

#endif
