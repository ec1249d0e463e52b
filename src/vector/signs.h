/* Arithmetic that depends on the sign of each entry, from operations that any vector has. The
 * weights keep products in range. A vector without N_VProd is treated as a whole instead. */
#ifndef EXPRK_VECTOR_SIGNS_H
#define EXPRK_VECTOR_SIGNS_H

#include "vector/vector.h"

/* Says whether some entry of y + c x is on the other side of 0, which counts as positive. If so,
 * both y + offset and y + offset + c x have the signs of y. */
bool exprk_keep_signs(const Space* space, N_Vector y, double c, N_Vector x, N_Vector weights,
                      N_Vector offset);

/* Whether the weighted inner product of x and y is negative. */
bool exprk_opposes(const Space* space, N_Vector x, N_Vector y, N_Vector weights);

/* Multiplies x, which has the signs of r, by |r| / (|x| + |y|) where that is below 1: in every
 * entry, or only where y opposes r. Overwrites y. */
void exprk_damp(const Space* space, N_Vector x, N_Vector r, N_Vector y, N_Vector weights,
                bool everywhere);

#endif
