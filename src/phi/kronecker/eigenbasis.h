/* Phi calls in the eigenbasis of a Kronecker sum whose factors can be scaled to symmetric ones. */
#ifndef EXPRK_PHI_KRONECKER_EIGENBASIS_H
#define EXPRK_PHI_KRONECKER_EIGENBASIS_H

#include "phi/kronecker/call.h"

/* Starts as zeros. */
typedef struct {
  Buffer axes; /* the decomposition of each factor */
  int capacity;
  bool is_made;
  uint64_t checksum;                /* of the sum that was decomposed last */
  Buffer inputs[MAX_PHI_ORDER + 1]; /* in modes, species by species */
  bool holds_input[MAX_PHI_ORDER + 1];
  Buffer result, tables, work;
} SumBasis;

/* The condition number of the eigenvectors; infinite if there is no such scaling. */
double exprk_basis_condition(const KroneckerSum* sum);

static inline bool holds_basis(const SumBasis* basis, const KroneckerSum* sum) {
  return basis->is_made && basis->checksum == sum->checksum;
}

/* Due at every call of the engine, whichever method serves it. */
static inline void forget_changed_inputs(SumBasis* basis, const PhiRequest* request) {
  for (int k = 0; k <= MAX_PHI_ORDER; k++) {
    basis->holds_input[k] &= request->same_inputs || (k == 1 && request->same_first);
  }
}

/* Sets the results, and *rounding to the largest estimate of their errors. */
int exprk_apply_in_basis(SumBasis* basis, const KroneckerCall* call, double* rounding);

void exprk_sum_basis_free(SumBasis* basis);

#endif
