/* Phi calls in the eigenbasis of a Kronecker sum. */
#ifndef EXPRK_PHI_KRONECKER_EIGENBASIS_H
#define EXPRK_PHI_KRONECKER_EIGENBASIS_H

#include "phi/direct/multistep.h"
#include "phi/kronecker/spectrum.h"

/* Starts as zeros. */
typedef struct {
  SumBasis basis;
  Buffer inputs[MAX_PHI_ORDER + 1], records[MAX_PHI_ORDER + 1]; /* their modes, by species */
  bool holds_input[MAX_PHI_ORDER + 1];
  Buffer result, tables;
  SumSpectrum spectrum; /* these two for multistep steps, which share `inputs` */
  HeldModes held;
} Diagonalised;

/* Due at every call of the engine, whichever method serves it. */
static inline void forget_changed_inputs(Diagonalised* self, const PhiRequest* request) {
  for (int k = 0; k <= MAX_PHI_ORDER; k++) {
    self->holds_input[k] &= request->same_inputs || (k == 1 && request->same_first);
  }
}

/* Sets the results, for a sum whose eigenvectors have a finite condition. */
int exprk_apply_in_basis(Diagonalised* self, const KroneckerCall* call, CallErrors* errors);

/* Estimates the rounding of a call in a basis that is held, from its v_1 alone. */
double exprk_rounding_in_basis(Diagonalised* self, const KroneckerCall* call, double scale);

void exprk_diagonalised_free(Diagonalised* self, Space* space);

#endif
