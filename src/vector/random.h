/* Vectors with no pattern, to probe an operator with. */
#ifndef EXPRK_VECTOR_RANDOM_H
#define EXPRK_VECTOR_RANDOM_H

#include "vector/vector.h"

/* Fills host arrays with uniform numbers whose deviation is 1 / weights. Each serial number below
 * 16 gives others. */
void exprk_fill_random(const Space* space, int serial, N_Vector weights, N_Vector x);

#endif
