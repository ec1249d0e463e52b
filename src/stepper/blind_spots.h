/* Errors that the embedded estimate cannot see. Each check costs a phi call only when a cheap bound
 * fails to rule the error out. */
#ifndef EXPRK_STEPPER_BLIND_SPOTS_H
#define EXPRK_STEPPER_BLIND_SPOTS_H

#include "method/method.h"
#include "stepper/equation.h"

/* Given step.end, gives the norm of the error that came after the last stage, which the embedded
 * estimate cannot see. */
int exprk_late_error(Stepper* s, double* error);

/* Raises *error to the norm of what the step may have missed in modes that oscillate too fast for
 * its stages. */
int exprk_add_resonance_error(Stepper* s, double* error);

/* Whether the method has no stage at the end of the step. */
bool exprk_ends_unobserved(const Method* method);

#endif
