/* The defect is how far the last polynomial ends from g. It shows errors that the embedded estimate
 * cannot see. Each check costs a phi call or an evaluation only when a cheap bound fails to rule
 * its error out. */
#ifndef EXPRK_STEPPER_DEFECT_H
#define EXPRK_STEPPER_DEFECT_H

#include "stepper/equation.h"

/* Sets step.defect, given step.end. The other two need it. */
int exprk_find_defect(Stepper* s);

/* Raises *error to the norm of what came after the last stage. */
int exprk_add_late_error(Stepper* s, double* error);

/* Gives the norm of the error that A hides by damping more than the equation does, or 0. */
int exprk_stall_error(Stepper* s, double* error);

#endif
