/* The Jacobian of fi by difference quotients about the point of linearisation. */
#ifndef EXPRK_PROBLEM_QUOTIENTS_H
#define EXPRK_PROBLEM_QUOTIENTS_H

#include "problem/columns.h"

typedef struct {
  double increment; /* the norm of a product's perturbation */
  double variation; /* a further factor on it, to compare one with another */
  int refinements;  /* how often that of a centred one is divided by INCREMENT_RATIO */
  bool centred, must_centre;
  long num_rhs_calls;
} Quotients;

void exprk_quotients_restart(Quotients* quotients);

/* Calls fi, or its stand-in, on behalf of the Jacobian. */
int exprk_quotient_rhs(void* problem, N_Vector y, N_Vector out);

/* How the columns of a matrix are found. */
Probed exprk_quotient_probe(const Problem* p);

/* Chooses the perturbation for products, and gives their relative error. */
double exprk_plan_quotients(Problem* p);

/* The derivative along v of a function that is `base` at the point of linearisation. */
int exprk_difference_quotient(Problem* p, VectorFunction part, N_Vector base, N_Vector v,
                              N_Vector out);

/* Sets gap = (J - A) v, for the Jacobian J of fi at `now`, by a quotient of second
 * order; and `doubt` to what that adds to one of first order, which exceeds its error. */
int exprk_compare_with_quotients(Problem* p, const Point* now, N_Vector v, N_Vector gap,
                                 N_Vector doubt);

/* Switches to another perturbation than the planned one, or back. */
void exprk_vary_quotients(Quotients* quotients, bool is_other);

/* Has the products renewed as better ones, if there are any: as centred quotients, or else with a
 * perturbation at which those with v are more accurate. */
int exprk_improve_quotients(Problem* p, N_Vector v);

#endif
