/* Takes one accepted step: attempts, tests, and retries with smaller steps. */
#ifndef EXPRK_STEPPER_ADVANCE_H
#define EXPRK_STEPPER_ADVANCE_H

#include "stepper/equation.h"

typedef struct {
  double fixed_step, first_step; /* signed; 0 if not set */
  double min_step, max_step;
  long max_steps;
  int max_error_failures, max_retries, max_constraint_failures;
} Limits;

typedef struct {
  N_Vector signs, mask;
} Constraints;

typedef struct {
  long steps, attempts, phi_calls;
  long error_failures, retries, constraint_failures;
  long stability_limited, accuracy_limited;
  int accumulation; /* an ARKAccumError */
  double accumulated_error, accumulation_start;
} StepCounts;

/* `distance` is how far the caller means to go, which guides only a first step. */
int exprk_advance(Stepper* s, double distance);

/* In constraints.c. Gives RETRY_CONSTRAINT, and the ratio for the step, if the result breaks them.
 * A breach within `noise` is rounding or iteration error, and is removed instead. */
int exprk_enforce_constraints(Stepper* s, double noise, double* ratio);
int exprk_check_start_constraints(Stepper* s);

#endif
