/* What the plan of phi.c and the calls of call.c share. */
#ifndef EXPRK_PHI_PLANNED_H
#define EXPRK_PHI_PLANNED_H

#include <stdlib.h>

#include "phi/phi.h"

static inline void release_state(Phi* phi, Candidate* candidate) {
  if (candidate->state) candidate->engine->release(candidate->state, &phi->space);
  free(candidate->state);
  candidate->state = NULL;
}

static inline int ensure_state(Phi* phi, Candidate* candidate) {
  if (!candidate->state) candidate->state = calloc(1, candidate->engine->state_size);
  return candidate->state ? 0 : OUT_OF_MEMORY(&phi->reporter, "a phi engine");
}

static inline const Engine* planned_traits(const Phi* phi) {
  static const Engine zero = {.is_exact = true, .is_modal = true};
  static const Engine unplanned = {0};
  return phi->planned ? phi->planned->engine : phi->planned_zero ? &zero : &unplanned;
}

#endif
