/* One attempt at a step, and every test that it must pass. */
#ifndef EXPRK_STEPPER_ATTEMPT_H
#define EXPRK_STEPPER_ATTEMPT_H

#include "stepper/equation.h"

/* The failures of the step so far, and what the latest attempt found. */
typedef struct {
  int error_failures, retries, constraint_failures;
  int pardons; /* of error failures that a smaller step cures only slowly, but surely */
  double previous_error;
  double error;
  double ratio;      /* for the next attempt or step */
  double max_growth; /* for the next step */
  double end_norm;   /* of the result, in its own weights, which are in step.spare */
  bool has_end_weights;
} Trial;

/* Returns 0 also when trial->error fails the test. */
int exprk_attempt(Stepper* s, Trial* trial);

/* Puts the weights of step.result in step.spare. */
int exprk_find_end_weights(Stepper* s, Trial* trial);

typedef struct {
  double error;     /* above 1 if the step is not good enough for the later weights */
  double max_ratio; /* of the next attempt or step to this one */
} Decay;

/* Judges step.error, and the noise of the phi calls, by the weights of a later time. */
Decay exprk_decay(const Stepper* s, N_Vector start_weights, N_Vector weights, double noise);

#endif
