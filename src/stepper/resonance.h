/* The error in modes that oscillate too fast for the stages of a step. */
#ifndef EXPRK_STEPPER_RESONANCE_H
#define EXPRK_STEPPER_RESONANCE_H

#include "stepper/equation.h"

/* Starts as zeros. */
typedef struct {
  bool has_shown; /* the latest test found mostly undamped noise */
  /* The stages of some steps happen to miss the noise, and step control would settle on those. So a
   * failure limits the steps for a while. 0 if there has been none. */
  double longest;
} Resonance;

/* Raises *error to the norm of what the step may have missed in them. Needs step.defect. */
int exprk_add_resonance_error(Stepper* s, double* error);

#endif
