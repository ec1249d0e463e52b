/* The calls of a multistep step, for an engine that has the spectrum of A and any transform to its
 * modes. */
#ifndef EXPRK_PHI_DIRECT_MULTISTEP_H
#define EXPRK_PHI_DIRECT_MULTISTEP_H

#include "phi/blocks/passes.h"

/* They share the engine's arrays of modes. The past inputs lie beyond those that a probe needs. */
enum { FIRST_HELD = 3, NUM_HELD = MAX_HISTORY - 1 };

/* The past inputs whose transforms are there, each at its serial number modulo NUM_HELD. */
typedef struct {
  long serials[NUM_HELD]; /* 0 for none */
  long version;           /* of the operator */
} HeldModes;

/* Another call has written buffer `index`. */
static inline void forget_held_modes(HeldModes* held, int index) {
  if (index >= FIRST_HELD && index < FIRST_HELD + NUM_HELD) held->serials[index - FIRST_HELD] = 0;
}

typedef struct {
  PhiContext* context;
  const Spectrum* spectrum;
  Buffer* buffers;
  HeldModes* held;
  BlockPasses* blocks; /* unless NULL, they stand in for the eigenvalues */
} ModalSteps;

int exprk_extrapolate_modes(const ModalSteps* self, const Extrapolation* e);
void exprk_correct_modes(const ModalSteps* self, Correction* c, double gain);

#endif
