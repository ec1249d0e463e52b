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

/* ---- The family ---- */

/* All that is irregular is left to the parallel-stage steps, which need no history. So is an
 * inexact engine: a history would magnify its errors, and saves it no products. */
static bool allows_multistep(const Driver* d, long steps) {
  const Family family = d->scheme->method.family;
  return (family == ADAMS_FAMILY || (family == EITHER_FAMILY && chooses_order(d))) &&
         !is_fixed(d->problem) && d->breaks.kind == NO_BREAK && d->scheme->most_past >= 0 &&
         exprk_phi_is_exact(d->scheme->phi) && !exprk_needs_locality(&d->instability, steps);
}

/* Whether a multistep step could follow the one that has passed. */
static bool suits_history(const Driver* d, const Trial* trial) {
  return trial->hook_change <= HARMLESS_HOOK && !exprk_needs_balance(&d->step.frame);
}

/* The last step is no lead if the user has since changed the state, or y' by enough to matter. */
static bool leaps(const Driver* d, double size) {
  const State* state = &d->state;
  return d->output.version == 0 || size * state->slope_change > 1 ||
         size > LEAP * fabs(state->h_last);
}

/* A history that the budget has no room for is no failure. */
static int review_multistep(Driver* d, double size) {
  Multistep* multistep = &d->multistep;
  multistep->is_on &= allows_multistep(d, d->state.now.n) && !leaps(d, size) &&
                      size > d->limits.min_step && d->instability.cutoff == 0;
  if (d->output.version == 0) exprk_forget_history(&multistep->history, d->problem->pool);
  if (!multistep->is_on) return 0;
  const int status = exprk_ready_multistep(multistep, &d->output, d->state.direction * size);
  if (status != 0) exprk_forget_history(&multistep->history, d->problem->pool);
  return status < 0 && !exprk_is_over_budget(&d->budget, status) ? status : 0;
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
  if (d->multistep.is_on && d->output.version == 0) size *= STEP_AFTER_MULTISTEP;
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
  const bool ends_there = is_to_output && is_final && !is_fixed(p) &&
                          distance > LEAST_STEP_LIMIT * fabs(d->state.now.t);
  if (ends_there) trial->h = copysign(fmin(fabs(trial->h), distance), trial->h);
  /* A sliver of a step would spoil the history, so the last few share the way. */
  const double to_stop = d->state.has_stop ? fabs(d->state.t_stop - d->state.now.t) : INFINITY;
  const double way = fmin(to_stop, ends_there ? distance : INFINITY);
  const double count = ceil(way / fabs(trial->h) / BEYOND_OUTPUT);
  if (d->multistep.is_on && !is_fixed(p) && count > 1 && count <= FEW_STEPS) {
    trial->h = copysign(way / count, trial->h);
  }
  return 0;
}

/* ---- Before an attempt ---- */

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
  if (d->multistep.is_on) return exprk_adams_method(d->multistep.past);
  const int order = method->is_variable
                        ? exprk_order_for_attempt(&d->orders, scheme, d->state.now.n + 1, h, share)
                        : method->order;
  if (order < method->order) return exprk_form_of_order(method, &scheme->forms, order);
  return wants_wide_form(d, order) ? exprk_wide_form(method, &scheme->forms) : method;
}

/* The last step's polynomial keeps any error that it spread. */
static bool may_be_warm(const Driver* d, const Trial* trial, bool needs_locality) {
  const bool is_tainted =
      (needs_locality && d->output.spread > 0) || exprk_tails_need_cold_step(&d->instability);
  return trial->retries == 0 && trial->error_failures < 2 && !is_tainted &&
         !needs_cold_steps(&d->stiffness);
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
  TRY(review_multistep(d, fabs(h)));
  const double span = fmax(fabs(h), exprk_span(&d->state, d->sizes.distance));
  const double share = chooses_order(d) ? fmax(DBL_MIN, fabs(h) / span) : 0;
  const bool needs_locality = exprk_needs_locality(&d->instability, state->now.n);
  *plan = (Plan){
      .method = choose_form(d, h, share),
      .h = h,
      .t_end = t_end,
      .share = share,
      .lifetime = fmax(span, state->covered),
      .can_shrink = fabs(h) > d->limits.min_step,
      .is_capped = fabs(h) >= d->limits.max_step,
      .wants_error = !is_fixed(d->problem) || d->limits.accumulation != 0,
      .leaps = leaps(d, fabs(h)),
      .may_be_warm = may_be_warm(d, trial, needs_locality),
      .may_stop_early = chooses_order(d) && !d->orders.plan.is_settled && !d->multistep.is_on,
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
  const double ideal = d->multistep.is_on
                           ? exprk_retry_multistep(&d->multistep, d->step.end.n, verdict->error,
                                                   trial->error_failures)
                           : 0;
  TRY(exprk_step_ratio(&d->controller, &d->step, verdict->error, ideal, trial->error_failures,
                       &ratio));
  ratio = fmin(ratio, verdict->max_ratio);
  /* An error that has not fallen with the step says nothing of how far there is to go. */
  if (trial->error_failures > 2 && verdict->error > trial->previous_error / 2) {
    ratio = fmin(ratio, options->min_reduction);
  }
  double next = quantise(d, size * ratio);
  if (verdict->order == ORDER_OF_METHOD && !d->multistep.is_on) {
    TRY(exprk_bracket_break(&d->breaks, &d->step, verdict->error, trial->error_failures, &next));
  }
  *h = d->state.direction * next;
  return 0;
}

int exprk_plan_retry(Driver* d, Trial* trial, int status) {
  exprk_jacobian_report(d->problem, &d->state.now, JACOBIAN_DOUBTED);
  if (status == RETRY_RHS) exprk_suspect_spread(&d->instability, &d->step);
  if (!d->step.method->is_multistep) exprk_doubt_order(&d->orders, &d->step, trial->error_failures);
  exprk_fail_stiffness(&d->stiffness, &d->step);
  const bool is_irregular = status != 0 || trial->verdict.order > ORDER_ONE;
  if (d->multistep.is_on && is_irregular) exprk_pause_multistep(&d->multistep, d->step.end.n);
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
  const Room room = {longest, d->state.has_stop ? fabs(d->state.t_stop - step->end.t) : INFINITY,
                     &d->stiffness};
  return exprk_choose_order(&d->orders, step, trial->verdict.error, trial->work, room);
}

static int size_after_stages(Driver* d, const Trial* trial, double* size) {
  if (chooses_order(d)) exprk_follow_stiffness(&d->stiffness, &d->step, &trial->verdict);
  const double h = fabs(d->step.h), wanted = uncut_step(trial), ideal = choose_order(d, trial);
  double ratio = 0;
  TRY(exprk_step_ratio(&d->controller, &d->step, trial->verdict.error, ideal, 0, &ratio));
  *size = fmin(h * ratio, longest_next(d, trial, ratio, exprk_wants_warm_start(&d->orders)));
  if (h < SLIVER * wanted && ratio > SLIVER_GROWTH) *size = fmax(*size, wanted);
  if (ratio < DOUBTFUL_RATIO || jacobian_has_drifted(&d->step, ratio)) {
    exprk_jacobian_report(d->problem, &d->state.now, JACOBIAN_DOUBTED);
  }
  const int order = d->orders.plan.next > 0 ? d->orders.plan.next : d->step.method->order;
  *size = fmin(*size, exprk_stable_step(&d->stiffness, order));
  *size = quantise(d, fmin(*size, exprk_roots_max_step(&d->roots)));
  exprk_pass_step(&d->breaks, &d->step, trial->verdict.error, size);
  if (d->sizes.follows_reset) d->sizes.after_reset = within_limits(&d->limits, *size);
  if (allows_multistep(d, d->step.end.n) && d->step.end.n > d->breaks.recent_until &&
      suits_history(d, trial)) {
    exprk_consider_multistep(&d->multistep, &d->step, &trial->verdict, size);
  }
  if (d->multistep.is_on) exprk_jacobian_report(d->problem, &d->state.now, JACOBIAN_DOUBTED);
  return 0;
}

static int size_after_multistep(Driver* d, const Trial* trial, double* size) {
  const Step* step = &d->step;
  const Verdict* verdict = &trial->verdict;
  const double h = fabs(step->h);
  double ideal = 0, ratio = 0;
  exprk_forget_order(&d->orders);
  d->stiffness = (Stiffness){0};
  TRY(exprk_follow_multistep(&d->multistep, step, verdict, &ideal));
  TRY(exprk_step_ratio(&d->controller, step, verdict->error, ideal, 0, &ratio));
  *size = fmin(h * fmin(ratio, MULTISTEP_GROWTH), longest_next(d, trial, ratio, false));
  if (step->next_correction > STALE_CONTRACTION * step->correction_norm) {
    exprk_jacobian_report(d->problem, &d->state.now, JACOBIAN_DOUBTED);
  }
  d->multistep.is_on &= suits_history(d, trial);
  if (h < SLIVER * uncut_step(trial)) { /* its change in g is mostly rounding */
    d->multistep.is_on = false;
    *size = uncut_step(trial);
  }
  *size = within_limits(&d->limits, fmin(*size, exprk_roots_max_step(&d->roots)));
  exprk_reconsider_multistep(&d->multistep, step, verdict, size);
  return 0;
}

int exprk_plan_next_step(Driver* d, const Trial* trial) {
  Sizes* sizes = &d->sizes;
  const double h = fabs(d->step.h);
  double next = d->problem->tolerances.fixed_step;
  if (next == 0) {
    TRY(d->step.method->is_multistep ? size_after_multistep(d, trial, &next)
                                     : size_after_stages(d, trial, &next));
    next = d->state.direction * within_limits(&d->limits, next);
  }
  sizes->next = next;
  sizes->follows_reset = false;
  sizes->longest = fmax(sizes->longest, h);
  sizes->unresolved = h < TIME_FUZZ * fabs(d->step.end.t) ? sizes->unresolved + 1 : 0;
  sizes->has_erred |= trial->verdict.error > NOTABLE_ERROR;
  sizes->has_failed |= trial->error_failures > 0;
  return 0;
}
