/* Products with the true Jacobian of y', whatever A is. */
#ifndef EXPRK_PROBLEM_RESPONSE_H
#define EXPRK_PROBLEM_RESPONSE_H

#include "problem/point.h"

/* Sets *out = scale J x at a point whose slope is known, from the change in y' over the offset c x.
 * A right-hand side may have no value for a negative concentration, so no component changes sign.
 * The vector in *out is exchanged for another of the pool. */
int exprk_find_response(Problem* p, const Point* at, N_Vector weights, double c, N_Vector x,
                        double scale, N_Vector* out);

#endif
