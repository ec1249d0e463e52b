/* Proposes the ratio of the next step to the last, from the error estimates. */
#ifndef EXPRK_DRIVER_CONTROLLER_H
#define EXPRK_DRIVER_CONTROLLER_H

#include "scheme/step.h"

/* The default controller. The others have ARKODE's numbers. */
enum { PREDICTIVE = ARK_ADAPT_IMEX_GUS + 1 };

typedef struct {
  double safety, bias;
  double max_growth, max_first_growth, min_reduction;
  double max_failure_growth; /* from `small_failures` failed error tests on */
  int small_failures;
  double retry_reduction;
  bool has_hold;
  double hold_lower, hold_upper;
  int kind; /* PREDICTIVE, or an ARK_ADAPT constant */
  double gains[3];
  bool use_method_order;
  int adjustment;
  ARKAdaptFn propose;
  void* propose_data;
  ARKExpStabFn stable_step;
  void* stable_step_data;
  double cfl_fraction;
#if HAVE_ADAPT_CONTROLLER
  SUNAdaptController external;
  bool owns_external;
#endif
} ControllerOptions;

typedef struct {
  ControllerOptions options;
  double errors[2], steps[2]; /* of the last two accepted steps, the latest first; or 0 */
  int order;                  /* of those steps */
  double unrest;              /* the steps that failed, with less weight on older ones */
  long stability_limited, accuracy_limited;
} Controller;

/* Forget the history; also that of a SUNAdaptController; and the counters too. */
void exprk_controller_break_trend(Controller* controller);
void exprk_controller_reset(Controller* controller);
void exprk_controller_restart(Controller* controller);

/* Whether the steps follow our default rule, and none that the user chose. */
static inline bool has_own_rule(const Controller* controller) {
#if HAVE_ADAPT_CONTROLLER
  if (controller->options.external) return false;
#endif
  return controller->options.kind == PREDICTIVE && !controller->options.propose;
}

/* The ratio after an attempt with this error. `ideal`, unless 0, is the ratio at which the next
 * step would just pass, where its order makes that differ from what the error says. `failures`
 * counts the failed error tests of this step, that attempt included. An accepted one enters the
 * history. */
int exprk_step_ratio(Controller* controller, const Step* step, double error, double ideal,
                     int failures, double* ratio);

/* Rounds a step size down to one of a few recurring values, where the engine keeps coefficients for
 * them. The size of `last` recurs too. */
double exprk_quantise_step(const Controller* controller, const Step* last, double size);

#endif
