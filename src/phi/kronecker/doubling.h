/* Phi calls for any Kronecker sum, from the exponentials of its factors alone. */
#ifndef EXPRK_PHI_KRONECKER_DOUBLING_H
#define EXPRK_PHI_KRONECKER_DOUBLING_H

#include "phi/kronecker/exponential.h"

/* Starts as zeros. */
typedef struct {
  Exponential exponential;
  N_Vector responses[MAX_PHI_ORDER], work[2];
} Doubling;

/* A bound on the norm of A. */
double exprk_sum_norm(const KroneckerSum* sum);

/* Sets the results, unless their rounding is infinite. */
int exprk_apply_by_doubling(Doubling* doubling, const KroneckerCall* call, CallErrors* bounds);

void exprk_doubling_free(Doubling* doubling, Space* space);

#endif
