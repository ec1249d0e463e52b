#include "stepper/attempt.h"
#include "stepper/stepper.h"

/* The longest step, as a multiple of the time asked for or covered, and of the longest so far. */
static const double MAX_OVERSHOOT = 1.5, MAX_LEAP = 2.5;
enum { MAX_PARDONS = 20 };

/* A mesh that adapts between steps needs enough of them to follow the solution, and the error
 * estimate knows nothing of that. */
static const double GROWTH_AFTER_RESIZE = 1.5;

static bool has_failed(const Trial* trial) {
  return trial->error_failures + trial->retries + trial->constraint_failures > 0;
}

/* ---- Before the step ---- */

static void take_end_as_start(Step* step) {
  swap_vectors(&step->start.f, &step->end.f);
  swap_vectors(&step->start.slope, &step->end.slope);
  step->has_start = true;
  step->start_is_stale = step->has_end = false;
}

/* No smaller step can cure a failure here. A value from before the user had control may
 * stand in. */
static int evaluate_start(Stepper* s) {
  Step* step = &s->step;
  if (step->has_start && !step->start_is_stale) return 0;
  const double began = exprk_rhs_clock(s);
  const int status = exprk_derivative(s, s->state.t, s->state.y, &step->end);
  if (s->stages.seconds[0] == 0) exprk_note_rhs_time(s, began);
  if (status == 0) take_end_as_start(step);
  if (status <= 0 || step->has_start) return status < 0 ? status : 0;
  exprk_note_context(&s->phi.reporter, "a smaller step cannot help at the start of a step");
  if (status == RETRY_LINEAR) return s->phi.op.mass ? ARK_MASSSOLVE_FAIL : ARK_UNREC_RHSFUNC_ERR;
  return s->counts.steps == 0 ? ARK_FIRST_RHSFUNC_ERR : ARK_UNREC_RHSFUNC_ERR;
}

static int prepare(Stepper* s) {
  Tolerances* tolerances = &s->tolerances;
  const bool is_current = s->step.has_start && !s->step.start_is_stale;
  if (!is_current) TRY(exprk_update_weights(s));
  tolerances->scale_factor = 1;
  if (!is_fixed(s) && DBL_EPSILON * tolerances->state_norm > 1) {
    tolerances->scale_factor = 2 * DBL_EPSILON * tolerances->state_norm;
    return FAIL(&s->phi.reporter, ARK_TOO_MUCH_ACC,
                "at t = %g the tolerances are below the rounding of the solution; loosen them by a "
                "factor of %.2g",
                s->state.t, tolerances->scale_factor);
  }
  TRY(evaluate_start(s));
  if (exprk_weights_are_uniform(s) && tolerances->state_norm < 1e-100) TRY(exprk_update_weights(s));
  return exprk_reserve_output(s);
}

/* Where g is quiet, the error estimate would let a step leap over all that is to come. So a step
 * stays on the scale of the integration, and once g has caused a failure, on that of
 * earlier steps. */
static double longest_step(const Stepper* s, double distance) {
  const State* state = &s->state;
  double longest = MAX_OVERSHOOT * fmax(distance, fabs(state->t - state->t_first));
  if (state->has_failed) longest = fmin(longest, MAX_LEAP * state->h_longest);
  if (s->resonance.longest > 0) longest = fmin(longest, s->resonance.longest);
  if (state->has_stop && fabs(state->t_stop - state->t) <= longest) return INFINITY;
  return fmax(longest, 1e4 * DBL_EPSILON * fabs(state->t));
}

/* Sets the size and the end of the next attempt. */
static int fit_step(Stepper* s, double h) {
  const State* state = &s->state;
  const Limits* limits = &s->limits;
  Step* step = &s->step;
  step->h = is_fixed(s) ? h : copysign(fmax(limits->min_step, fmin(fabs(h), limits->max_step)), h);
  step->t_end = state->t + (step->h + state->t_carry);
  if (state->has_stop) {
    const double fuzz = 8 * DBL_EPSILON * (fabs(state->t) + fabs(step->h));
    const double overshoot = (step->t_end - state->t_stop) * state->direction;
    if (overshoot > fuzz) step->h = (state->t_stop - state->t) - state->t_carry;
    if (overshoot >= -fuzz) step->t_end = state->t_stop;
  }
  if (step->t_end != state->t && isfinite(step->t_end)) return 0;
  return FAIL(&s->phi.reporter, ARK_ERR_FAILURE,
              "at t = %g a step of %g cannot be represented; the solution may blow up here",
              state->t, step->h);
}

/* ---- After a failed attempt ---- */

static int give_up(Stepper* s, int status, const char* circumstance) {
  const int rhs_flag = is_fixed(s) ? ARK_UNREC_RHSFUNC_ERR : ARK_REPTD_RHSFUNC_ERR;
  exprk_note_context(&s->phi.reporter, "at t = %g and h = %g, the step failed %s", s->state.t,
                     s->step.h, circumstance);
  switch (status) {
    case 0:
      return ARK_ERR_FAILURE;
    case RETRY_RHS:
      return rhs_flag;
    case RETRY_CONSTRAINT:
      return ARK_CONSTR_FAIL;
    default:
      return ARK_CONV_FAILURE;
  }
}

/* Counts the failure and sets the ratio for the next attempt, if there may be one. A status of 0
 * stands for the error test. */
static int plan_retry(Stepper* s, int status, Trial* trial) {
  const Limits* limits = &s->limits;
  bool too_many = false;
  s->jacobian.doubted = true;
  if (status == 0) {
    s->counts.error_failures++;
    too_many =
        ++trial->error_failures - imin(trial->pardons, MAX_PARDONS) >= limits->max_error_failures;
    TRY(exprk_step_ratio(s, trial->error, false, trial->error_failures, &trial->ratio));
    trial->ratio = fmin(trial->ratio, trial->max_growth);
    /* An error that has not fallen with the step says nothing of how far there is to go. */
    if (trial->error_failures > 2 && trial->error > trial->previous_error / 2) {
      trial->ratio = fmin(trial->ratio, s->controller.options.min_reduction);
    }
    trial->previous_error = trial->error;
    exprk_note(&s->phi.reporter, "its error is %.2g times the tolerance", trial->error);
  } else if (status == RETRY_CONSTRAINT) {
    s->counts.constraint_failures++;
    too_many = ++trial->constraint_failures >= limits->max_constraint_failures;
  } else {
    s->counts.retries++;
    too_many = ++trial->retries >= limits->max_retries;
    trial->ratio = s->controller.options.retry_reduction;
  }
  if (is_fixed(s)) return give_up(s, status, "and is fixed");
  if (fabs(s->step.h) <= limits->min_step * (1 + 1e-6)) {
    return give_up(s, status, "at the minimum size");
  }
  if (fabs(s->step.h) <= 16 * DBL_EPSILON * fabs(s->state.t)) {
    return give_up(s, status, "at the least size that t can resolve");
  }
  return too_many ? give_up(s, status, "repeatedly") : 0;
}

/* ---- After a good one ---- */

static int process_step(Stepper* s, Trial* trial) {
  const Equation* equation = &s->equation;
  Step* step = &s->step;
  if (!equation->process_step) return 0;
  step->has_end = false;
  TRY(exprk_callback_status(
      &s->phi.reporter, equation->process_step(step->t_end, step->result, equation->user_data),
      "the step post-processing function", ARK_POSTPROCESS_STEP_FAIL, ARK_POSTPROCESS_STEP_FAIL));
  if (exprk_is_finite(&s->phi.space, step->result)) return exprk_find_end_weights(s, trial);
  return FAIL(&s->phi.reporter, ARK_POSTPROCESS_STEP_FAIL,
              "the step post-processing function left a non-finite value");
}

/* `wanted` is the size that the step had before a stop time cut it short. */
static int choose_next_step(Stepper* s, Trial* trial, double wanted, double* h_next) {
  const ControllerOptions* options = &s->controller.options;
  const double h = fabs(s->step.h);
  *h_next = s->limits.fixed_step;
  if (is_fixed(s)) return 0;
  TRY(exprk_step_ratio(s, trial->error, true, trial->error_failures, &trial->ratio));
  double growth = s->counts.steps == 0 ? options->max_first_growth : options->max_growth;
  if (s->state.resized) growth = fmin(growth, GROWTH_AFTER_RESIZE);
  growth = has_failed(trial) ? 1 : fmin(growth, exprk_warm_growth(s, trial->ratio));
  growth = fmin(fmin(growth, trial->max_growth), exprk_phi_max_growth(&s->phi));
  double size = fmin(h * trial->ratio, fmax(h * growth, fabs(wanted)));
  if (h < 0.2 * fabs(wanted) && trial->ratio > 2) {
    size = fmax(size, fabs(wanted)); /* too short to judge by */
  }
  s->jacobian.doubted |= trial->ratio < 0.95;
  size = exprk_recurring_step(s, fmin(size, exprk_roots_max_step(s)));
  *h_next = s->state.direction * fmax(s->limits.min_step, fmin(size, s->limits.max_step));
  return 0;
}

static void accumulate_error(StepCounts* counts, double error, double h) {
#if HAVE_ACCUMULATED_ERROR
  if (counts->accumulation == ARK_ACCUMERROR_MAX)
    counts->accumulated_error = fmax(counts->accumulated_error, error);
  if (counts->accumulation == ARK_ACCUMERROR_SUM) counts->accumulated_error += error;
  if (counts->accumulation == ARK_ACCUMERROR_AVG) counts->accumulated_error += error * fabs(h);
#else
  (void)counts, (void)error, (void)h;
#endif
}

/* Nothing here can fail, so the state is always that of an accepted step. */
static void commit(Stepper* s, const Trial* trial, double h_next) {
  State* state = &s->state;
  Step* step = &s->step;
  exprk_keep_output(s);
  swap_vectors(&state->y, &step->result);
  const bool at_stop = state->has_stop && step->t_end == state->t_stop;
  state->t_carry = at_stop ? 0 : (step->h + state->t_carry) - (step->t_end - state->t);
  state->t = step->t_end;
  state->h_last = step->h;
  state->h_next = h_next;
  state->h_longest = fmax(state->h_longest, fabs(step->h));
  state->has_failed |= trial->error_failures > 0;
  state->resized = false;
  s->revision = (Revision){.t_checked = s->output.t};
  if (trial->has_end_weights) {
    swap_vectors(&s->tolerances.weights, &step->spare);
    s->tolerances.state_norm = trial->end_norm;
  } else { /* dense output may need some before the next step makes its own */
    exprk_copy(&s->phi.space, s->output.weights, s->tolerances.weights);
  }
  step->has_start = false;
  if (step->has_end) take_end_as_start(step);
  accumulate_error(&s->counts, trial->error, step->h);
  s->counts.steps++;
}

int exprk_advance(Stepper* s, double distance) {
  State* state = &s->state;
  TRY(prepare(s));
  const bool is_first = state->h_next == 0;
  double h = is_fixed(s) ? s->limits.fixed_step : is_first ? s->limits.first_step : state->h_next;
  if (h == 0) TRY(exprk_first_step(s, distance, &h));
  if (!is_fixed(s) && !is_first) {
    const double longest = longest_step(s, distance);
    if (longest > 0 && fabs(h) > longest) h = copysign(exprk_recurring_step(s, longest), h);
  }

  Trial trial = {0};
  for (;;) {
    TRY(fit_step(s, h));
    if (is_first && !has_failed(&trial)) state->h_first = s->step.h;
    const int status = exprk_attempt(s, &trial);
    if (status < 0) return status;
    if (status == 0 && trial.error <= 1) break;
    TRY(plan_retry(s, status, &trial));
    const double size = fabs(s->step.h) * trial.ratio;
    h = state->direction * (status == 0 ? exprk_recurring_step(s, size) : size);
  }
  double h_next = 0;
  TRY(process_step(s, &trial));
  TRY(choose_next_step(s, &trial, h, &h_next));
  commit(s, &trial, h_next);
  return 0;
}
