#include "driver/controller.h"

#include "driver/tuning.h"

void exprk_controller_break_trend(Controller* controller) {
  for (int i = 0; i < 2; i++) controller->errors[i] = controller->steps[i] = 0;
}

void exprk_controller_reset(Controller* controller) {
  exprk_controller_break_trend(controller);
#if HAVE_ADAPT_CONTROLLER
  if (controller->options.external) SUNAdaptController_Reset(controller->options.external);
#endif
}

void exprk_controller_restart(Controller* controller) {
  exprk_controller_reset(controller);
  controller->unrest = 0;
  controller->stability_limited = controller->accuracy_limited = 0;
}

/* The PID and Gustafsson controllers of ARKODE's guide. `root` is 1 over the order of the local
 * error. */
static double filtered_ratio(const Controller* controller, double h, double e0, double root) {
  const double* k = controller->options.gains;
  if (controller->errors[0] == 0 || e0 > controller->options.bias) return pow(e0, -root);
  /* An error of next to nothing, as on a linear stretch, says nothing about the trend. */
  const double e1 = fmax(controller->errors[0], MIN_PAST_ERROR);
  const double e2 = controller->errors[1] > 0 ? fmax(controller->errors[1], MIN_PAST_ERROR) : 1;
  const double trend = fabs(h / controller->steps[0]);
  const double by_explicit = pow(e0, -k[0] * root) * pow(e0 / e1, -k[1] * root);
  switch (controller->options.kind) {
    case ARK_ADAPT_EXP_GUS:
      return by_explicit;
    case ARK_ADAPT_IMP_GUS:
      return trend * pow(e0, -k[0] * root) * pow(e0 / e1, -k[1] * root);
    case ARK_ADAPT_IMEX_GUS:
      return fmin(by_explicit, trend * pow(e0, -k[2] * root) * pow(e0 / e1, -k[2] * root));
    default:
      return pow(e0, -k[0] * root) * pow(e1, k[1] * root) * pow(e2, -k[2] * root);
  }
}

/* The logarithm of the ratio by which the ideal step, h e^(-root), has changed from step 1 to 0. */
static double drift(double h0, double e0, double h1, double e1, double root) {
  if (e1 == 0) return 0;
  return log(fabs(h0 / h1)) + root * log(fmax(e1, MIN_PAST_ERROR) / fmax(e0, MIN_PAST_ERROR));
}

/* The default. Like Gustafsson's predictive controller, it expects the ideal step to go on changing
 * as it has. But a step of high order is long, and its estimate erratic. So we take the trend from
 * the last two changes, and trust it only where they agree. Recent failures lower the aim. */
static double predicted_ratio(const Controller* controller, double h, double e0, double root,
                              double factor) {
  const double *errors = controller->errors, *steps = controller->steps;
  const double ratio = factor * pow(e0 * (1 + CAUTION * controller->unrest), -root);
  if (e0 > controller->options.bias) return ratio;
  const double latest = drift(h, e0, steps[0], errors[0], root);
  const double before = drift(steps[0], errors[0], steps[1], errors[1], root);
  const double least = fmin(latest, before), most = fmax(latest, before);
  double trend = 0;
  if (latest < 0) trend = before < 0 ? least + WEAK_TREND * most : WEAK_TREND * latest;
  if (least > 0) trend = RISING_TREND * least;
  if (e0 <= MIN_PAST_ERROR) trend = 0; /* something else has held the step back */
  return (ratio > 1 ? pow(ratio, GROWTH_GAIN) : ratio) *
         exp(fmax(-MAX_FALL, fmin(trend, MAX_RISE)));
}

/* With a given A, steps mostly change slowly, and a prediction only adds noise. It pays where they
 * fail. */
static double own_ratio(const Controller* controller, const Step* step, double e0, double root,
                        double ideal) {
  const Problem* p = step->scheme->problem;
  if (controller->options.kind != PREDICTIVE) return filtered_ratio(controller, step->h, e0, root);
  const bool is_calm = step->method->is_multistep ||
                       (p->equation.options.has_operator && controller->unrest < MIN_UNREST);
  const double factor = ideal > 0 ? ideal * pow(e0 / controller->options.bias, root) : 1;
  return is_calm ? factor * pow(e0, -root) : predicted_ratio(controller, step->h, e0, root, factor);
}

static double biased(const Controller* controller, double error) {
  return fmax(controller->options.bias * error, MIN_ERROR);
}

static int raw_ratio(const Controller* controller, const Step* step, double error, double ideal,
                     double* ratio) {
  const ControllerOptions* options = &controller->options;
  const Method* method = step->method;
  const double h = step->h;
  const int order = imax(0, (options->use_method_order ? method->order : method->estimate_order) +
                                options->adjustment);
  const int gained = options->kind == PREDICTIVE && method->is_wide; /* by the further nodes */
  double proposed =
      h * own_ratio(controller, step, biased(controller, error), 1.0 / (order + gained + 1), ideal);
  int flag = 0;
  if (options->propose) {
    const double* errors = controller->errors;
    flag = options->propose(step->end.y, step->end.t, h, controller->steps[0], controller->steps[1],
                            biased(controller, error), errors[0] > 0 ? errors[0] : 1,
                            errors[1] > 0 ? errors[1] : 1, method->order, method->estimate_order,
                            &proposed, options->propose_data);
  }
#if HAVE_ADAPT_CONTROLLER
  if (options->external) {
    const double floored = fmax(error, MIN_EXTERNAL_ERROR);
    flag = SUNAdaptController_EstimateStep(options->external, h, order, floored, &proposed);
    if (flag == 0 && error <= 1) flag = SUNAdaptController_UpdateH(options->external, h, floored);
  }
#endif
  *ratio = options->safety * fabs(proposed / h);
  /* A longer multistep step shows its full error only once it fills the history. */
  if (method->is_multistep && *ratio > 1) *ratio = sqrt(*ratio);
  if (flag == 0 && !isnan(*ratio)) return 0;
  return FAIL(step->scheme->problem->reporter, ARK_ILL_INPUT,
              "the step size controller returned %d and the step %g", flag, proposed);
}

static int limit_by_stability(Controller* controller, const Step* step, double* ratio) {
  const ControllerOptions* options = &controller->options;
  double stable = INFINITY;
  if (options->stable_step) {
    const int flag =
        options->stable_step(step->end.y, step->end.t, &stable, options->stable_step_data);
    if (flag != 0 || isnan(stable)) {
      return FAIL(step->scheme->problem->reporter, ARK_ILL_INPUT,
                  "the stability function returned %d and the step %g", flag, stable);
    }
  }
  const double limit = stable > 0 ? options->cfl_fraction * stable / fabs(step->h) : INFINITY;
  controller->stability_limited += limit < *ratio;
  controller->accuracy_limited += limit >= *ratio;
  *ratio = fmin(*ratio, limit);
  return 0;
}

static bool leaves_hold_to_engine(const ControllerOptions* options) {
  return !options->has_hold && !options->propose;
}

static double hold(const ControllerOptions* options, const Step* step, double ratio) {
  if (leaves_hold_to_engine(options) && !step->method->is_multistep) {
    return exprk_phi_hold_step(step->scheme->phi, ratio);
  }
  const bool is_near = ratio >= options->hold_lower && ratio <= options->hold_upper;
  return options->has_hold && is_near ? 1 : ratio;
}

double exprk_quantise_step(const Controller* controller, const Step* last, double size) {
  if (!leaves_hold_to_engine(&controller->options) || last->method->is_multistep ||
      size == fabs(last->h)) {
    return size;
  }
  return exprk_phi_round_step(last->scheme->phi, size);
}

int exprk_step_ratio(Controller* controller, const Step* step, double error, double ideal,
                     int failures, double* ratio) {
  const ControllerOptions* options = &controller->options;
  step->scheme->problem->equation.num_interludes += options->propose || options->stable_step;
  if (step->method->order != controller->order) exprk_controller_break_trend(controller);
  controller->order = step->method->order;
  TRY(raw_ratio(controller, step, error, ideal, ratio));
  *ratio = fmax(*ratio, options->min_reduction);
  if (error > 1) {
    const bool repeated = failures >= options->small_failures;
    *ratio = fmin(*ratio, repeated ? options->max_failure_growth : options->safety);
  } else {
    *ratio = hold(options, step, *ratio);
  }
  TRY(limit_by_stability(controller, step, ratio));
  controller->unrest = UNREST_MEMORY * controller->unrest + (failures == 1);
  if (error > 1) return 0;
  controller->errors[1] = controller->errors[0];
  controller->steps[1] = controller->steps[0];
  controller->errors[0] = biased(controller, error);
  controller->steps[0] = step->h;
  return 0;
}
