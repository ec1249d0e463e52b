/* Errors that the embedded estimate cannot see. Each check costs a phi call or an evaluation only
 * when a cheap bound fails to rule the error out. */
#ifndef EXPRK_STEPPER_BLIND_SPOTS_H
#define EXPRK_STEPPER_BLIND_SPOTS_H

#include "stepper/equation.h"

/* Sets step.defect, given step.end. The next three need it. */
int exprk_find_defect(Stepper* s);

/* Raises *error to the norm of what came after the last stage. */
int exprk_add_late_error(Stepper* s, double* error);

/* Gives the norm of the error that A hides by damping more than the equation does, or 0. */
int exprk_stall_error(Stepper* s, double* error);

/* Raises *error to the norm of what the step may have missed in modes that oscillate too fast for
 * its stages. */
int exprk_add_resonance_error(Stepper* s, double* error);

/* The norm of what inexact products with A may have added to the step, or 0 if that is little. */
double exprk_product_error(Stepper* s, double result_norm);

typedef struct {
  double error;     /* above 1 if the step is not good enough for the later weights */
  double max_ratio; /* of the next attempt or step to this one */
} Decay;

/* Judges step.error, and the noise of the phi calls, by the weights of a later time. */
Decay exprk_decay(const Stepper* s, N_Vector start_weights, N_Vector weights, double noise);

#endif
