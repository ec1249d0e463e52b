/* Modes that grow in the projected problem, but not in the true one.
 *
 * A projection keeps the stability of A only in an inner product in which A is dissipative, and for
 * waves we know of none. So H may have eigenvalues far in the right half-plane. Each is reflected
 * to the left, with inputs that leave the mode's polynomial solution as it was. Only the transient
 * changes, which now decays. The residual judges any y, so it judges this one too. */
#ifndef EXPRK_PHI_SUBSPACE_SPURIOUS_H
#define EXPRK_PHI_SUBSPACE_SPURIOUS_H

#include "dense/eigenbasis.h"
#include "phi/subspace/residual.h"

/* Starts as zeros. */
typedef struct {
  Eigenbasis modes; /* of H */
  int count;
  ModeBlock reflected[MAX_SUBSPACE];
} Spurious;

/* Finds them and changes H, which is laid out as a Flow takes it. */
int exprk_reflect_spurious(Spurious* self, Residuals* r, double* h);

/* Changes b_1 to b_order to match. */
void exprk_reflect_inputs(const Spurious* self, int order, double* b);

#endif
