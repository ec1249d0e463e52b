/* What the bases of the krylov engine tell of a spectrum that has no computed bounds. */
#ifndef EXPRK_PHI_KRYLOV_RITZ_H
#define EXPRK_PHI_KRYLOV_RITZ_H

#include "phi/krylov/substeps.h"

/* Starts as zeros. */
typedef struct {
  int recorded_dim; /* of the basis whose Ritz values were last taken */
  long long_calls, next_survey;
  Buffer matrix;
} Ritz;

/* Widens context->seen after a call of so many products. May use up the basis. */
int exprk_observe_spectrum(Ritz* self, Substeps* sub, long products);

#endif
