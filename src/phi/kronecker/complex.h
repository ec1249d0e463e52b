/* The kronecker engine's way with complex factors. */
#ifndef EXPRK_PHI_KRONECKER_COMPLEX_H
#define EXPRK_PHI_KRONECKER_COMPLEX_H

#include "phi/direct/multistep.h"
#include "phi/kronecker/cost.h"

/* Starts as zeros. */
typedef struct {
  Transform transform; /* first, so that it leads to the rest */
  Spectrum spectrum;
  const KroneckerSum* sums;
  uint64_t checksum; /* of the factors that were decomposed, */
  bool is_usable;    /* and whether that succeeded */
  bool has_failed;   /* in the latest call */
  double condition;  /* of the eigenvectors */
  Buffer axes, storage, panels;
  Buffer modes[MAX_PHI_ORDER + 1];
  HeldModes held;
} ComplexBasis;

/* These are as an engine's. `self` may be NULL for the first. */
double exprk_complex_cost(const ComplexBasis* self, const PhiContext* context, CallSize size);
static inline bool holds_complex_basis(const ComplexBasis* self, const PhiContext* context) {
  return self->checksum == context->op->complex_sum->checksum && self->is_usable &&
         !self->has_failed;
}
int exprk_apply_complex(ComplexBasis* self, PhiContext* context, const PhiRequest* request);
int exprk_extrapolate_complex(ComplexBasis* self, PhiContext* context, const Extrapolation* e);
void exprk_complex_basis_free(ComplexBasis* self, Space* space);

static inline ModalSteps complex_steps(ComplexBasis* self, PhiContext* context) {
  return (ModalSteps){context, &self->spectrum, self->modes, .held = &self->held};
}

#endif
