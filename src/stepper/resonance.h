/* The error in modes that oscillate too fast for the stages of a step. */
#ifndef EXPRK_STEPPER_RESONANCE_H
#define EXPRK_STEPPER_RESONANCE_H

#include "stepper/equation.h"

/* Raises *error to the norm of what the step may have missed in them. Needs step.defect. */
int exprk_add_resonance_error(Stepper* s, double* error);

#endif
