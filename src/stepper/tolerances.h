/* The error weights, and the accuracy that they ask of phi calls. */
#ifndef EXPRK_STEPPER_TOLERANCES_H
#define EXPRK_STEPPER_TOLERANCES_H

#include "phi/engine.h"
#include "stepper/equation.h"

typedef struct {
  double rtol, atol;
  N_Vector atols;    /* replaces atol */
  ARKEwtFn function; /* replaces both */
  bool given;        /* by the user */
  bool lost;         /* atols did not survive a resize */

  N_Vector weights; /* at the current state */
  double state_norm;
  double scale_factor; /* by which the tolerances are too tight */
} Tolerances;

void exprk_default_tolerances(Stepper* s);

/* The weights that the tolerances give for y, and its norm in them. */
int exprk_error_weights(Stepper* s, N_Vector y, N_Vector weights, double* norm);

/* Fixed steps with no tolerances measure everything against the size of the whole solution. */
bool exprk_weights_are_uniform(const Stepper* s);

/* Brings the weights up to date with the state. */
int exprk_update_weights(Stepper* s);

/* What a phi call must meet if its error goes straight into the solution. */
Accuracy exprk_phi_accuracy(const Stepper* s);

/* The error of a step's phi calls that does not fall with the step. */
double exprk_phi_noise(const Stepper* s);

#endif
