/* Steps run far past the time that the user has seen. These functions go back over that part, when
 * the equation has changed or an output needs more than the step gave. */
#ifndef EXPRK_STEPPER_REVISION_H
#define EXPRK_STEPPER_REVISION_H

#include "stepper/equation.h"

/* Of the last step. */
typedef struct {
  double t_checked; /* the equation has been compared with the step's up to this time */
  double neglect;   /* the error from changes so far, in tolerances */
} Revision;

/* Goes back to the state last returned if the program has changed its right-hand side, by enough to
 * matter on the way to tout. */
int exprk_follow_equation(Stepper* s, double tout);

/* Sets y to the output at t. If that fails, or the step was too long for it, goes back instead and
 * aims the next step at t. */
int exprk_output_or_retake(Stepper* s, double t, N_Vector y, bool* retaken);

#endif
