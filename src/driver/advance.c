/* Takes one accepted step: attempts, checks, and retries with smaller steps. */
#include "driver/hooks.h"
#include "driver/planner.h"
#include "driver/tuning.h"

void exprk_restart_tally(Driver* d) {
  d->tally = (Tally){.accumulation_start = d->state.now.t, .tolerance_factor = 1};
}

void exprk_restart_accumulation(Driver* d) {
  d->tally.accumulated_error = 0;
  d->tally.accumulation_start = d->state.now.t;
}

void exprk_advise_tolerances(Driver* d, double excess) {
  d->tally.tolerance_factor = TOLERANCE_MARGIN * excess;
}

/* ---- Before the step ---- */

/* No smaller step can cure a failure here. A value from before the user had control may stand in.
 */
static int evaluate_start(Driver* d) {
  const int status = exprk_state_find_slope(&d->state, d->scheme);
  if (status <= 0 || d->state.now.slope) return status < 0 ? status : 0;
  exprk_note_context(d->problem->reporter, "a smaller step cannot help at the start of a step");
  if (status == RETRY_LINEAR) {
    return d->problem->op->mass ? ARK_MASSSOLVE_FAIL : ARK_UNREC_RHSFUNC_ERR;
  }
  return d->state.now.n == 0 ? ARK_FIRST_RHSFUNC_ERR : ARK_UNREC_RHSFUNC_ERR;
}

static int prepare(Driver* d) {
  Problem* p = d->problem;
  const Point* now = &d->state.now;
  const bool is_current = now->slope && !d->state.slope_is_stale;
  exprk_retire_output(&d->output);
  if (!is_current) TRY(exprk_state_weigh(&d->state, p));
  d->tally.tolerance_factor = 1;
  if (!is_fixed(p) && DBL_EPSILON * now->norm > 1) {
    exprk_advise_tolerances(d, DBL_EPSILON * now->norm);
    return FAIL(p->reporter, ARK_TOO_MUCH_ACC,
                "at t = %g the tolerances are below the rounding of the solution; loosen them by a "
                "factor of %.2g",
                now->t, d->tally.tolerance_factor);
  }
  if (!is_current) TRY(evaluate_start(d));
  const bool has_no_scale = exprk_weights_are_uniform(p) && now->norm < 1e-100; /* y is 0 */
  return has_no_scale ? exprk_state_weigh(&d->state, p) : 0;
}

/* ---- An attempt ---- */

static int begin_attempt(Driver* d, const Trial* trial) {
  Plan plan;
  TRY(exprk_plan_attempt(d, trial, &plan));
  exprk_begin_step(&d->step, &d->state.now, &plan);
  if (d->budget.drops_output) exprk_shed_output(&d->output);
  return 0;
}

/* The pre-step hook may change the equation, the tolerances or the limits on the step. */
static int hook_attempt(Driver* d, Trial* trial) {
  TRY(exprk_hook_attempt(d,
                         1 + trial->error_failures + trial->retries + trial->constraint_failures));
  TRY(prepare(d));
  if (is_fixed(d->problem)) trial->h = d->problem->tolerances.fixed_step;
  return begin_attempt(d, trial);
}

static int provide(Step* step, Needs needs, const Trial* trial) {
  switch (needs) {
    case NEEDS_PROJECTION:
      return exprk_settle_step(step, trial->constraint_failures > 0);
    case NEEDS_DEFECT:
      return is_fixed(step->scheme->problem) ? 0 : exprk_close_step(step);
    case NEEDS_END_WEIGHTS:
      return exprk_weigh_step(step);
    default:
      return 0;
  }
}

/* Acts on what the checks have said of A. The slope is rich in the fast modes, as the vectors of a
 * polynomial are. */
static int heed(Driver* d, Verdict* verdict) {
  const bool has_noisy_products = verdict->has_noisy_products;
  if (verdict->jacobian != JACOBIAN_SERVES) {
    exprk_jacobian_report(d->problem, &d->state.now, verdict->jacobian);
  }
  verdict->jacobian = JACOBIAN_SERVES;
  verdict->has_noisy_products = false;
  return has_noisy_products ? exprk_improve_quotients(d->problem, d->state.now.slope) : 0;
}

/* Returns 0 also when the verdict is a failure. */
static int attempt(Driver* d, Trial* trial) {
  Step* step = &d->step;
  Predictor predictor;
  const bool is_multistep = step->method->is_multistep;
  d->tally.attempts++;
  TRY(exprk_open_frame(&step->frame, step->start, step->h, step->plan.needs_locality,
                       is_multistep));
  if (is_multistep) TRY(exprk_recall_history(&d->multistep.history, step, &predictor));
  if (!is_multistep) exprk_predict(&d->warm, step, &d->output, &predictor);
  TRY(exprk_compute_step(step, &predictor));
  if (!is_multistep) exprk_note_start(&d->warm, step, &predictor);
  trial->verdict = NO_VERDICT;
  for (Needs needs = NEEDS_RESULT; needs < NUM_NEEDS && trial->verdict.error <= 1; needs++) {
    TRY(provide(step, needs, trial));
    TRY(exprk_run_checks(&d->checks, step, needs, &trial->verdict));
    TRY(heed(d, &trial->verdict));
  }
  return 0;
}

/* Gives whether the step has used up its failures of that kind. */
static bool count_failure(Driver* d, Trial* trial, int status) {
  const Limits* limits = &d->limits;
  if (status != 0) {
    d->tally.retries[0]++;
    d->tally.retries[status]++;
    return ++trial->retries >= limits->max_retries;
  }
  if (trial->verdict.order == ORDER_OF_CONSTRAINT) {
    d->tally.constraint_failures++;
    return ++trial->constraint_failures >= limits->max_constraint_failures;
  }
  d->tally.error_failures++;
  return ++trial->error_failures >= limits->max_error_failures;
}

/* Why no further attempt can follow, or NULL. */
static const char* obstacle_to_retry(const Driver* d, int status, bool too_many) {
  const double h = fabs(d->step.h);
  if (is_fixed(d->problem)) return "and is fixed";
  if (h <= d->limits.min_step * (1 + 1e-6)) return "at the minimum size";
  if (h <= LEAST_STEP * fabs(d->state.now.t)) return "at the least size that can be added to t";
  /* Steps that creep up to a time where a callback fails should end with that cause. */
  too_many |= status != 0 && d->sizes.unresolved > d->limits.max_retries;
  return too_many ? "repeatedly" : NULL;
}

static int give_up(const Driver* d, const Verdict* verdict, int status, const char* circumstance) {
  Reporter* reporter = d->problem->reporter;
  const int rhs_flag = is_fixed(d->problem) ? ARK_UNREC_RHSFUNC_ERR : ARK_REPTD_RHSFUNC_ERR;
  int flag = status == RETRY_RHS      ? rhs_flag
             : status == RETRY_MEMORY ? ARK_MEM_FAIL
                                      : ARK_CONV_FAILURE;
  if (status == 0 && verdict->order == ORDER_OF_CONSTRAINT) {
    flag = FAIL(reporter, ARK_CONSTR_FAIL, "the solution breaks a constraint");
  } else if (status == 0) {
    flag = FAIL(reporter, ARK_ERR_FAILURE, "its error is %.2g times the tolerance, by the %s check",
                verdict->error, verdict->reason);
  }
  exprk_note_context(reporter, "at t = %g and h = %g, the step failed %s", d->state.now.t,
                     d->step.h, circumstance);
  return flag;
}

/* Sets the size of the next attempt, if there may be one. A status of 0 stands for a check. */
static int retry(Driver* d, Trial* trial, int status) {
  const bool too_many = count_failure(d, trial, status);
  TRY(exprk_plan_retry(d, trial, status));
  const char* obstacle = obstacle_to_retry(d, status, too_many);
  return obstacle ? give_up(d, &trial->verdict, status, obstacle) : 0;
}

/* ---- The step ---- */

/* A fixed step has an estimate only if it is asked for one, and may have weights of its own. */
static int measure_fixed_step(Step* step, double* error) {
  const Problem* p = step->scheme->problem;
  const int status = step->error ? 0 : exprk_close_step(step);
  if (status != 0) return status < 0 ? status : ARK_UNREC_RHSFUNC_ERR;
  BORROW(weights, p->pool, 1);
  double norm = 0;
  TRY(exprk_error_weights(p, step->start->y, *weights, &norm));
  *error = exprk_norm(p->space, step->error, *weights);
  return 0;
}

static void accumulate_error(Tally* tally, int kind, double error, double h) {
#if HAVE_ACCUMULATED_ERROR
  if (kind == ARK_ACCUMERROR_MAX) tally->accumulated_error = fmax(tally->accumulated_error, error);
  if (kind == ARK_ACCUMERROR_SUM) tally->accumulated_error += error;
  if (kind == ARK_ACCUMERROR_AVG) tally->accumulated_error += error * fabs(h);
#else
  (void)tally, (void)kind, (void)error, (void)h;
#endif
}

static int take_step(Driver* d, double distance, bool is_to_output) {
  Trial trial = {0};
  TRY(prepare(d));
  const Outlook outlook = {fmax(fabs(d->output.h), fabs(d->sizes.next)),
                           exprk_span(&d->state, distance)};
  TRY(exprk_watch_instability(&d->instability, &d->output, &d->state.now, outlook));
  if (d->instability.cutoff > 0) {
    exprk_state_clear_below(&d->state, d->instability.cutoff);
    TRY(prepare(d));
  }
  exprk_mind_budget(&d->budget, &d->output);
  TRY(exprk_plan_step(d, distance, is_to_output, &trial));
  for (;;) {
    TRY(begin_attempt(d, &trial));
    if (d->problem->equation.options.pre_step) TRY(hook_attempt(d, &trial));
    const Work before = work_since(d->problem, (Work){0});
    int status = attempt(d, &trial);
    /* A shorter step needs fewer checks, and a shorter basis. */
    if (exprk_is_over_budget(&d->budget, status) && !exprk_can_economise(&d->budget)) {
      status = RETRY_MEMORY;
    }
    trial.work = work_since(d->problem, before);
    if (d->log.on) exprk_log_attempt(&d->log, &d->step, trial.work, status, &trial.verdict);

    if (status < 0) return status;
    if (status == 0 && trial.verdict.error <= 1) break;
    TRY(retry(d, &trial, status));
  }
  double error = trial.verdict.error;
  if (is_fixed(d->problem) && d->step.plan.wants_error) TRY(measure_fixed_step(&d->step, &error));
  History* history = &d->multistep.history;
  const bool is_multistep = d->step.method->is_multistep;
  if (is_multistep) TRY(exprk_prepare_entry(history, &d->step));
  TRY(exprk_hook_result(d, &trial.hook_change));
  TRY(exprk_plan_next_step(d, &trial));

  /* Nothing from here on can fail, so the state is always that of an accepted step. */
  accumulate_error(&d->tally, d->limits.accumulation, error, d->step.h);
  if (is_multistep) exprk_enter_step(history, &d->step);
  if (!is_multistep) exprk_forget_history(history, d->problem->pool);
  d->tally.multisteps += is_multistep;
  d->tally.stiff_steps += trial.verdict.coupling >= STIFF_COUPLING ||
                          fabs(d->step.h) * d->stiffness.rate >= STIFF_COUPLING;
  exprk_state_advance(&d->state, &d->step, &d->output);
  exprk_global_error_advance(&d->global_error);
  return 0;
}

int exprk_advance(Driver* d, double distance, bool is_to_output) {
  for (;;) {
    const int status = take_step(d, distance, is_to_output);
    if (!exprk_is_over_budget(&d->budget, status) || !exprk_can_economise(&d->budget)) {
      return status;
    }
    exprk_economise(&d->budget);
    exprk_abandon_step(&d->step);
  }
}
