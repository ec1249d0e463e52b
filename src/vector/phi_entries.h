/* The phi functions of each entry of a real vector, from the vector's own operations. */
#ifndef EXPRK_VECTOR_PHI_ENTRIES_H
#define EXPRK_VECTOR_PHI_ENTRIES_H

#include "vector/space.h"

typedef struct {
  N_Vector d;
  double t;
  double radius; /* a finite bound on |t d| */
  int order;     /* at least 1 */
  bool needs_exp;
} PhiEntries;

/* Sets phi[k] to phi_k(t d) for k = 1..order, and for k = 0 if it is needed. It takes no reduction
 * and no fused operation. `work` is one vector, or two with phi_0. The vectors need N_VProd. */
void exprk_phi_entries(const PhiEntries* job, const N_Vector* phi, const N_Vector* work);

#endif
