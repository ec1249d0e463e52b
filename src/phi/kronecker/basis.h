/* The eigenvectors of a Kronecker sum whose factors can be scaled to symmetric ones. */
#ifndef EXPRK_PHI_KRONECKER_BASIS_H
#define EXPRK_PHI_KRONECKER_BASIS_H

#include "phi/kronecker/call.h"

/* D A_a D^-1 = Q L Q^T, for the scales D of a factor. */
typedef struct {
  int twin;                     /* the axis that holds the rest for this one */
  AxisMatrix forward, backward; /* Q^T D and D^-1 Q */
  Buffer values;                /* rising, but for rounding */
  double noise;                 /* the norm of the change of the factor for which Q is exact */
} AxisBasis;

/* Starts as zeros. */
typedef struct {
  Buffer axes, work;
  int capacity;
  bool is_made;
  uint64_t checksum; /* of the sum that was decomposed last */
} SumBasis;

/* The condition number of the eigenvectors; infinite if there is no such scaling. */
double exprk_basis_condition(const KroneckerSum* sum);

static inline bool holds_basis(const SumBasis* basis, const KroneckerSum* sum) {
  return basis->is_made && basis->checksum == sum->checksum;
}

/* For a finite condition. Gives RETRY_PHI if LAPACK fails. */
int exprk_make_basis(SumBasis* basis, const KroneckerSum* sum, Reporter* reporter);
void exprk_sum_basis_free(SumBasis* basis);

static inline const AxisBasis* basis_of_axis(const SumBasis* basis, int species, int axis) {
  const AxisBasis* axes = basis->axes.data;
  return &axes[axes[species * MAX_FACTORS + axis].twin];
}

#endif
