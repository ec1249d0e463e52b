/* Proposes the size of the next step from the error estimates. */
#ifndef EXPRK_STEPPER_CONTROLLER_H
#define EXPRK_STEPPER_CONTROLLER_H

#include "stepper/equation.h"

typedef struct {
  double safety, bias;
  double max_growth, max_first_growth, min_reduction;
  double max_failure_growth; /* from `small_failures` failed error tests on */
  int small_failures;
  double retry_reduction;
  bool has_hold;
  double hold_lower, hold_upper;
  int kind; /* an ARK_ADAPT constant */
  double gains[3];
  bool use_method_order;
  int adjustment;
  ARKAdaptFn propose;
  void* propose_data;
  ARKExpStabFn stable_step;
  void* stable_step_data;
  double cfl_fraction;
} ControllerOptions;

typedef struct {
  ControllerOptions options;
#if HAVE_ADAPT_CONTROLLER
  SUNAdaptController external;
  bool owns_external;
#endif
  double errors[2],
      steps[2]; /* of the last two accepted steps, the latest first; 0 if there are none */
} Controller;

extern const ControllerOptions EXPRK_DEFAULT_CONTROLLER;

/* Chooses an ARK_ADAPT controller with its usual gains, in place of any other. */
void exprk_controller_choose(Controller* controller, int kind);

void exprk_controller_reset(Controller* controller);

/* The ratio of the next step to step.h, after an attempt with this error. `failures` counts the
 * failed error tests of this step, that attempt included. An accepted one enters the history. */
int exprk_step_ratio(Stepper* s, double error, bool accepted, int failures, double* ratio);

/* Rounds a step size down to one of a few recurring values, where the engine keeps coefficients for
 * them. */
double exprk_recurring_step(const Stepper* s, double size);

/* Estimates the first step, given the derivative at the start and the distance to go. */
int exprk_first_step(Stepper* s, double distance, double* h);

#endif
