#include "stepper/stepper.h"

const ControllerOptions EXPRK_DEFAULT_CONTROLLER = {.safety = 0.9,
                                                    .bias = 1.5,
                                                    .max_growth = 20,
                                                    .max_first_growth = 1e4,
                                                    .min_reduction = 0.1,
                                                    .max_failure_growth = 0.3,
                                                    .small_failures = 2,
                                                    .retry_reduction = 0.25,
                                                    .kind = ARK_ADAPT_I,
                                                    .gains = {1},
                                                    .cfl_fraction = 0.5};

static const double MIN_ERROR = 1e-30;

/* Where new coefficients are dear, a change of step must be at least this large. */
static const double HOLD_LOWER = 0.93, HOLD_UPPER = 1.1;
static const double STEPS_PER_OCTAVE = 8;

void exprk_controller_choose(Controller* controller, int kind) {
  static const double gains[][3] = {[ARK_ADAPT_PID] = {0.58, 0.21, 0.1},
                                    [ARK_ADAPT_PI] = {0.8, 0.31},
                                    [ARK_ADAPT_I] = {1},
                                    [ARK_ADAPT_EXP_GUS] = {0.367, 0.268},
                                    [ARK_ADAPT_IMP_GUS] = {0.98, 0.95},
                                    [ARK_ADAPT_IMEX_GUS] = {0.367, 0.268, 0.95}};
  controller->options.kind = kind;
  controller->options.propose = NULL;
  for (int i = 0; i < 3; i++) controller->options.gains[i] = gains[kind][i];
#if HAVE_ADAPT_CONTROLLER
  if (controller->owns_external) SUNAdaptController_Destroy(controller->external);
  controller->external = NULL;
  controller->owns_external = false;
#endif
}

void exprk_controller_reset(Controller* controller) {
  for (int i = 0; i < 2; i++) controller->errors[i] = controller->steps[i] = 0;
#if HAVE_ADAPT_CONTROLLER
  if (controller->external) SUNAdaptController_Reset(controller->external);
#endif
}

/* ---- The next step ---- */

/* Söderlind's filters and Gustafsson's controllers. `root` is 1 over the order of the
 * local error. */
static double filtered_ratio(const Controller* controller, double h, double e0, double root) {
  const double* k = controller->options.gains;
  if (controller->errors[0] == 0 || e0 > controller->options.bias) return pow(e0, -root);
  /* An error of next to nothing, as on a linear stretch, says nothing about the trend. */
  const double e1 = fmax(controller->errors[0], 1e-4);
  const double e2 = controller->errors[1] > 0 ? fmax(controller->errors[1], 1e-4) : 1;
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

static int raw_ratio(Stepper* s, double error, bool accepted, double* ratio) {
  const Controller* controller = &s->controller;
  const ControllerOptions* options = &controller->options;
  const Method* method = &s->method;
  const double h = s->step.h;
  const int order = imax(0, (options->use_method_order ? method->order : method->estimate_order) +
                                options->adjustment);
  double proposed =
      h * filtered_ratio(controller, h, fmax(options->bias * error, MIN_ERROR), 1.0 / (order + 1));
  int flag = 0;
  if (options->propose) {
    const double* errors = controller->errors;
    flag =
        options->propose(s->step.result, s->step.t_end, h, controller->steps[0],
                         controller->steps[1], fmax(options->bias * error, MIN_ERROR),
                         errors[0] > 0 ? errors[0] : 1, errors[1] > 0 ? errors[1] : 1,
                         method->order, method->estimate_order, &proposed, options->propose_data);
  }
#if HAVE_ADAPT_CONTROLLER
  if (controller->external) {
    const double floored = fmax(error, 1e-10);
    flag = SUNAdaptController_EstimateStep(controller->external, h, order, floored, &proposed);
    if (flag == 0 && accepted) flag = SUNAdaptController_UpdateH(controller->external, h, floored);
  }
#endif
  (void)accepted;
  *ratio = options->safety * fabs(proposed / h);
  if (flag == 0 && !isnan(*ratio)) return 0;
  return FAIL(&s->phi.reporter, ARK_ILL_INPUT,
              "the step size controller returned %d and the step %g", flag, proposed);
}

static int limit_by_stability(Stepper* s, double* ratio) {
  const ControllerOptions* options = &s->controller.options;
  double stable = INFINITY;
  if (options->stable_step) {
    const int flag =
        options->stable_step(s->step.result, s->step.t_end, &stable, options->stable_step_data);
    if (flag != 0 || isnan(stable)) {
      return FAIL(&s->phi.reporter, ARK_ILL_INPUT,
                  "the stability function returned %d and the step %g", flag, stable);
    }
  }
  const double limit = stable == 0 ? INFINITY : options->cfl_fraction * fabs(stable / s->step.h);
  s->counts.stability_limited += limit < *ratio;
  s->counts.accuracy_limited += limit >= *ratio;
  *ratio = fmin(*ratio, limit);
  return 0;
}

static bool engine_sets_hold(const Stepper* s) {
  const ControllerOptions* options = &s->controller.options;
  return !options->has_hold && !options->propose && exprk_phi_prefers_same_step(&s->phi);
}

static bool should_hold(const Stepper* s, double ratio) {
  const ControllerOptions* options = &s->controller.options;
  if (options->has_hold) return ratio >= options->hold_lower && ratio <= options->hold_upper;
  return engine_sets_hold(s) && ratio >= HOLD_LOWER && ratio <= HOLD_UPPER;
}

double exprk_recurring_step(const Stepper* s, double size) {
  if (!engine_sets_hold(s) || size == fabs(s->step.h)) return size;
  return exp2(floor(STEPS_PER_OCTAVE * log2(size)) / STEPS_PER_OCTAVE);
}

int exprk_step_ratio(Stepper* s, double error, bool accepted, int failures, double* ratio) {
  Controller* controller = &s->controller;
  const ControllerOptions* options = &controller->options;
  TRY(raw_ratio(s, error, accepted, ratio));
  *ratio = fmax(*ratio, options->min_reduction);
  if (!accepted) {
    *ratio = fmin(*ratio, failures >= options->small_failures ? options->max_failure_growth
                                                              : options->safety);
  } else if (should_hold(s, *ratio)) {
    *ratio = 1;
  }
  TRY(limit_by_stability(s, ratio));
  if (accepted) {
    controller->errors[1] = controller->errors[0];
    controller->steps[1] = controller->steps[0];
    controller->errors[0] = fmax(options->bias * error, MIN_ERROR);
    controller->steps[0] = s->step.h;
  }
  return 0;
}

/* ---- The first step ---- */

/* A short Euler step shows how fast g changes. A alone sets no limit, since the method is exact for
 * it, but the first step stays within the time that y takes to change, for want of
 * other knowledge. */
int exprk_first_step(Stepper* s, double distance, double* h) {
  Step* step = &s->step;
  Space* space = &s->phi.space;
  const double direction = s->state.direction;
  const double shortest = 100 * DBL_EPSILON * fabs(s->state.t);
  const double speed = exprk_norm(space, step->start.slope, s->tolerances.weights);
  double time_scale = fmin(distance, fmax(1, s->tolerances.state_norm) / speed);
  if (!(time_scale > 0)) time_scale = DBL_EPSILON * distance;
  const double probe = fmin(distance, fmax(shortest, time_scale / 100));

  TRY(exprk_ensure_vectors(space, 1, step->values));
  TRY(exprk_ensure_vectors(space, 1, step->differences));
  TRY(exprk_ensure_vectors(space, 1, &step->spare));
  exprk_add(space, 1, s->state.y, direction * probe, step->start.slope, step->values[0]);
  Evaluation trial = {.t = s->state.t + direction * probe,
                      .y = step->values[0],
                      .out = step->differences[0],
                      .scratch = step->spare};
  double change = 0;
  int status = exprk_jacobian_prepare(s, direction * time_scale);
  if (status == 0) {
    exprk_evaluate(s, &trial);
    status = exprk_evaluation_status(s, &trial);
  }
  if (status == 0) status = exprk_stage_difference(s, &trial, &change);
  if (status < 0) return status;

  double size = probe / 10;
  if (status == 0) {
    const double effect =
        change * (time_scale / probe) * time_scale; /* of g's change, over that time */
    size = fmin(distance / 10,
                time_scale * pow(fmax(1, effect), -1.0 / (s->method.estimate_order + 1)) / 3);
  }
  *h = direction * fmax(size, shortest);
  return 0;
}
