#include "driver/planner.h"

#include "driver/first_step.h"
#include "driver/tuning.h"

void exprk_sizes_restart(Sizes* sizes) { *sizes = (Sizes){0}; }

void exprk_sizes_reset(Sizes* sizes) { sizes->follows_reset = true; }

void exprk_set_next_step(Sizes* sizes, double h) {
  sizes->next = h;
  sizes->after_reset = 0;
  sizes->first_was_sliver = false;
}

static double quantise(const Driver* d, double size) {
  return exprk_quantise_step(&d->controller, &d->step, size);
}

static double within_limits(const Limits* limits, double size) {
  return fmax(limits->min_step, fmin(size, limits->max_step));
}

/* A controller of the user's keeps a history, which takes one order for granted. */
static bool chooses_order(const Driver* d) {
  return d->scheme->method.is_variable && !is_fixed(d->problem) && has_own_rule(&d->controller);
}

/* ---- Before a step ---- */

double exprk_span(const State* state, double distance) {
  const double to_stop = state->has_stop ? fabs(state->t_stop - state->now.t) : 0;
  return fabs(state->now.t - state->t_first) + fmax(distance, to_stop);
}

/* Where g is quiet, the error estimate would let a step leap over all that is to come. So a step
 * stays on the scale of the integration, and once g has caused a failure, on that of earlier steps.
 * Only a stop time says that the equation holds far beyond the output. */
static double longest_step(const Driver* d, double distance) {
  const State* state = &d->state;
  const double t = state->now.t, elapsed = fabs(t - state->t_first);
  const double to_stop = state->has_stop ? fabs(state->t_stop - t) : INFINITY;
  double longest = state->has_stop ? MAX_OVERSHOOT * fmax(distance, elapsed)
                                   : distance + BEYOND_SPAN * (elapsed + distance);
  if (to_stop <= MAX_OVERSHOOT * longest) longest = to_stop;
  if (d->sizes.has_failed) longest = fmin(longest, MAX_LEAP * d->sizes.longest);
  longest = fmin(longest, exprk_checks_longest_step(&d->checks));
  longest = fmin(longest, exprk_longest_local_step(&d->instability));
  if (to_stop <= longest) return INFINITY;
  return fmax(longest, LEAST_STEP_LIMIT * fabs(t));
}

/* A polynomial's work grows with the step, so what lies beyond the last output is wasted. An output
 * that is most of the way from the start may well be the last. */
static bool should_end_at_output(const Driver* d, double size, double distance) {
  const State* state = &d->state;
  const double interval = fabs(state->now.t - state->t_returned) + distance;
  return size > distance && interval > fabs(state->t_returned - state->t_first) &&
         !state->has_stop && exprk_phi_is_polynomial(d->scheme->phi);
}

static int propose_size(Driver* d, double distance, Trial* trial) {
  Sizes* sizes = &d->sizes;
  trial->h = d->problem->tolerances.fixed_step;
  if (trial->h != 0) return 0;
  /* A distance that is mere rounding, as between a reset and an output, is no time scale. */
  const bool had_scale = sizes->distance > 0;
  if (distance > LEAST_STEP_LIMIT * fabs(d->state.now.t)) sizes->distance = distance;
  if (sizes->next == 0 && d->limits.first_step != 0) {
    trial->h = d->limits.first_step;
    return 0;
  }
  if (sizes->next == 0 || (!had_scale && sizes->distance > 0 && sizes->first_was_sliver)) {
    sizes->first_was_sliver = sizes->distance == 0;
    return exprk_first_step(d, distance, chooses_order(d), &trial->h);
  }
  double size = fabs(sizes->next);
  if (sizes->follows_reset && sizes->after_reset > 0) size = fmin(size, sizes->after_reset);
  trial->wanted = size;
  const double longest = longest_step(d, fmax(distance, sizes->distance));
  if (longest > 0 && size > longest) size = quantise(d, longest);
  if (should_end_at_output(d, size, distance)) size = fmax(BEYOND_OUTPUT * distance, SLIVER * size);
  trial->h = copysign(size, sizes->next);
  return 0;
}

/* A step that a hook has seen or changed cannot be taken back, so it ends at the output. */
int exprk_plan_step(Driver* d, double distance, bool is_to_output, Trial* trial) {
  const Problem* p = d->problem;
  TRY(propose_size(d, distance, trial));
  const bool is_final = has_step_hook(p) || p->equation.options.process_stage;
  if (is_to_output && is_final && !is_fixed(p) &&
      distance > LEAST_STEP_LIMIT * fabs(d->state.now.t)) {
    trial->h = copysign(fmin(fabs(trial->h), distance), trial->h);
  }
  return 0;
}

/* ---- Before an attempt ---- */

/* The last step is no lead if the user has since changed the state, or y' by enough to matter. */
static bool leaps(const Driver* d, double size) {
  const State* state = &d->state;
  return d->output.version == 0 || size * state->slope_change > 1 ||
         size > LEAP * fabs(state->h_last);
}

/* More nodes pay once the error limits the steps, and where a Jacobian makes the groups converge
 * faster than their degree rises. A method of high order gains less, and so loses beside an fe, or
 * on an engine whose work grows with the step. */
static bool wants_wide_form(const Driver* d, int order) {
  const EquationOptions* equation = &d->problem->equation.options;
  if (is_fixed(d->problem) || !d->sizes.has_erred || !equation->use_fi || equation->has_operator) {
    return false;
  }
  return order <= ALWAYS_WIDE_ORDER ||
         (!equation->use_fe &&
          (d->step.method->is_wide || !exprk_phi_is_polynomial(d->scheme->phi)));
}

static const Method* choose_form(Driver* d, double h, double share) {
  Scheme* scheme = d->scheme;
  const Method* method = &scheme->method;
  const int order = method->is_variable
                        ? exprk_order_for_attempt(&d->orders, scheme, d->state.now.n + 1, h, share)
                        : method->order;
  if (order < method->order) return exprk_form_of_order(method, &scheme->forms, order);
  return wants_wide_form(d, order) ? exprk_wide_form(method, &scheme->forms) : method;
}

/* The last step's polynomial keeps any error that it spread. */
static bool may_be_warm(const Driver* d, const Trial* trial, bool needs_locality) {
  const bool is_tainted = (needs_locality && d->output.spread > 0) || d->instability.cutoff > 0;
  return trial->retries == 0 && trial->error_failures < 2 && !is_tainted;
}

int exprk_plan_attempt(Driver* d, const Trial* trial, Plan* plan) {
  const State* state = &d->state;
  const double t = state->now.t;
  double h = trial->h;
  if (!is_fixed(d->problem)) h = copysign(within_limits(&d->limits, fabs(h)), h);
  double t_end = t + (h + state->t_carry);
  if (state->has_stop) {
    const double fuzz = TIME_FUZZ * (fabs(t) + fabs(h));
    const double overshoot = ahead(state, t_end, state->t_stop);
    if (overshoot > fuzz) h = (state->t_stop - t) - state->t_carry;
    if (overshoot >= -fuzz) t_end = state->t_stop;
  }
  const double span = fmax(fabs(h), exprk_span(&d->state, d->sizes.distance));
  const double share = chooses_order(d) ? fmax(DBL_MIN, fabs(h) / span) : 0;
  const bool needs_locality = exprk_needs_locality(&d->instability, state->now.n);
  *plan = (Plan){.method = choose_form(d, h, share),
                 .h = h,
                 .t_end = t_end,
                 .share = share,
                 .lifetime = fmax(span, state->covered),
                 .can_shrink = fabs(h) > d->limits.min_step,
                 .wants_error = !is_fixed(d->problem) || d->limits.accumulation != 0,
                 .leaps = leaps(d, fabs(h)),
                 .may_be_warm = may_be_warm(d, trial, needs_locality),
                 .may_stop_early = chooses_order(d) && !d->orders.plan.is_settled,
                 .needs_locality = needs_locality};
  const bool is_stuck = is_fixed(d->problem) ? t_end == t
                                             : fabs(h) <= LEAST_STEP / 2 * fabs(t) ||
                                                   d->sizes.unresolved >= MAX_UNRESOLVED_STEPS;
  if (is_stuck || !isfinite(t_end)) {
    d->sizes.unresolved = 0;
    return FAIL(d->problem->reporter, ARK_ERR_FAILURE,
                "at t = %g a step of %g cannot be represented; the solution may blow up here", t,
                h);
  }
  if (d->sizes.next == 0 && !has_failed(trial)) d->sizes.first = h;
  return 0;
}

/* ---- After an attempt ---- */

static int shrink(Driver* d, const Trial* trial, int status, double* h) {
  const ControllerOptions* options = &d->controller.options;
  const Verdict* verdict = &trial->verdict;
  const double size = fabs(d->step.h);
  if (status != 0 || verdict->order == ORDER_OF_CONSTRAINT) {
    *h = d->state.direction * size *
         (status != 0 ? fmin(options->retry_reduction, exprk_phi_retry_ratio(d->scheme->phi))
                      : verdict->max_ratio);
    return 0;
  }
  double ratio = 0;
  TRY(exprk_step_ratio(&d->controller, &d->step, verdict->error, 0, trial->error_failures, &ratio));
  ratio = fmin(ratio, verdict->max_ratio);
  /* An error that has not fallen with the step says nothing of how far there is to go. */
  if (trial->error_failures > 2 && verdict->error > trial->previous_error / 2) {
    ratio = fmin(ratio, options->min_reduction);
  }
  double next = quantise(d, size * ratio);
  if (verdict->order == ORDER_OF_METHOD) {
    TRY(exprk_bracket_break(&d->breaks, &d->step, verdict->error, trial->error_failures, &next));
  }
  *h = d->state.direction * next;
  return 0;
}

int exprk_plan_retry(Driver* d, Trial* trial, int status) {
  exprk_jacobian_report(d->problem, &d->state.now, JACOBIAN_DOUBTED);
  if (status == RETRY_RHS) exprk_suspect_spread(&d->instability, &d->step);
  exprk_doubt_order(&d->orders, &d->step, trial->error_failures);
  TRY(shrink(d, trial, status, &trial->h));
  if (status == 0 && trial->verdict.order != ORDER_OF_CONSTRAINT) {
    trial->previous_error = trial->verdict.error;
  }
  return 0;
}

/* The size that the step would have had but for a limit. */
static double uncut_step(const Trial* trial) {
  return fmax(fabs(trial->h), has_failed(trial) ? 0 : trial->wanted);
}

/* The longest step that may follow this one, for which the controller proposes the ratio. */
static double longest_next(const Driver* d, const Trial* trial, double ratio, bool warm) {
  const ControllerOptions* options = &d->controller.options;
  const long steps = d->state.now.n;
  double growth = steps == 0 ? options->max_first_growth : options->max_growth;
  if (d->state.resized) growth = fmin(growth, GROWTH_AFTER_RESIZE);
  if (warm) growth = fmin(growth, exprk_warm_growth(&d->warm, steps, ratio));
  if (has_failed(trial)) growth = 1;
  growth = fmin(fmin(growth, trial->verdict.max_ratio), exprk_phi_max_growth(d->scheme->phi));
  return fmax(fabs(d->step.h) * growth, uncut_step(trial));
}

/* With a stage at the end of the step, the defect is h (J - A) times the estimate. Unless fe has a
 * part in J, that shows how far the Jacobian has moved. A step with an old one is far shorter. */
static bool jacobian_has_drifted(const Step* step, double ratio) {
  return last_node(step->method) == 1 && !step->scheme->problem->equation.options.use_fe &&
         ratio < CAREFREE_RATIO && step->defect_norm > DRIFTED_DEFECT * step->error_norm;
}

/* Gives `ideal` for exprk_step_ratio. */
static double choose_order(Driver* d, const Trial* trial) {
  const Step* step = &d->step;
  if (step->plan.share == 0) {
    exprk_forget_order(&d->orders);
    return 0;
  }
  const double longest = fmin(longest_next(d, trial, INFINITY, false), d->limits.max_step);
  const Room room = {longest, d->state.has_stop ? fabs(d->state.t_stop - step->end.t) : INFINITY};
  return exprk_choose_order(&d->orders, step, trial->verdict.error, trial->work, room);
}

int exprk_plan_next_step(Driver* d, const Trial* trial) {
  Sizes* sizes = &d->sizes;
  const double h = fabs(d->step.h), wanted = uncut_step(trial);
  double next = d->problem->tolerances.fixed_step;
  if (next == 0) {
    const double ideal = choose_order(d, trial);
    double ratio = 0;
    TRY(exprk_step_ratio(&d->controller, &d->step, trial->verdict.error, ideal, 0, &ratio));
    double size =
        fmin(h * ratio, longest_next(d, trial, ratio, exprk_wants_warm_start(&d->orders)));
    if (h < SLIVER * wanted && ratio > SLIVER_GROWTH) size = fmax(size, wanted);
    if (ratio < DOUBTFUL_RATIO || jacobian_has_drifted(&d->step, ratio)) {
      exprk_jacobian_report(d->problem, &d->state.now, JACOBIAN_DOUBTED);
    }
    size = quantise(d, fmin(size, exprk_roots_max_step(&d->roots)));
    exprk_pass_step(&d->breaks, &d->step, trial->verdict.error, &size);
    next = d->state.direction * within_limits(&d->limits, size);
  }
  sizes->next = next;
  if (sizes->follows_reset) sizes->after_reset = fabs(next);
  sizes->follows_reset = false;
  sizes->longest = fmax(sizes->longest, h);
  sizes->unresolved = h < TIME_FUZZ * fabs(d->step.end.t) ? sizes->unresolved + 1 : 0;
  sizes->has_erred |= trial->verdict.error > NOTABLE_ERROR;
  sizes->has_failed |= trial->error_failures > 0;
  return 0;
}
