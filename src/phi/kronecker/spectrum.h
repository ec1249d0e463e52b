/* The eigenbasis of a Kronecker sum as a plain spectrum with a transform, for multistep steps. */
#ifndef EXPRK_PHI_KRONECKER_SPECTRUM_H
#define EXPRK_PHI_KRONECKER_SPECTRUM_H

#include "phi/kronecker/basis.h"

/* Starts as zeros, and must not move. The modes of the species lie one after another. */
typedef struct {
  Transform transform;
  const SumBasis* basis;
  const Tensor* tensor;
  Spectrum spectrum;
  uint64_t checksum; /* of the sum that it was made for */
} SumSpectrum;

/* Makes it for the sum that the basis holds, unless that is done. */
int exprk_make_sum_spectrum(SumSpectrum* self, const SumBasis* basis, const Tensor* tensor);
void exprk_sum_spectrum_free(SumSpectrum* self, Space* space);

#endif
