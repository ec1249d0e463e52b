/* A Kronecker sum whose factors are three-point differences with constant coefficients, and with
 * the ends of a grid operator. Only a periodic axis may have a drift. */
#ifndef EXPRK_OPERATOR_KRONECKER_UNIFORM_H
#define EXPRK_OPERATOR_KRONECKER_UNIFORM_H

#include "operator/operator.h"

/* Says whether the sum is one, and gives its axes, with a spacing of 1. None is without FFTW. */
bool exprk_is_uniform(const KroneckerSum* sum, EXPRKGridAxis axes[MAX_FACTORS]);

/* Makes `grid` the same operator as such a sum, but for a change of the diagonal by `defect`. */
int exprk_uniform_grid(const KroneckerSum* sum, Operator* grid, double* defect);

#endif
