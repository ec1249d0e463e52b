#include "scheme/step.h"

#include "scheme/convergence.h"
#include "scheme/reach.h"
#include "scheme/tuning.h"

/* ---- A group ---- */

typedef struct {
  int index;
  const PhiCall* call;
  N_Vector* values; /* U_i, or a partial result if the call gives no stage */
  int embedded;     /* the index of the embedded solution among the call's results, or -1 */
} Group;

/* An inexact engine can start the last call from it. */
static bool wants_embedded(const Step* step) {
  return step->plan.wants_error ||
         (step->method->has_groups && !exprk_phi_is_exact(step->scheme->phi));
}

/* U_i = base + w(c_i). An embedded solution that is no stage, or that a hook could change, goes
 * straight to end.y. */
static int find_stages(Step* step, Group* group, const Polynomial* q, N_Vector partial) {
  const Problem* p = step->scheme->problem;
  const Method* method = step->method;
  const PhiCall* call = group->call;
  const bool embeds = group->index == method->estimate_call && wants_embedded(step);
  const bool ends_on_nodes = method->has_groups || method->is_multistep;
  const bool has_hook = ends_on_nodes && p->equation.options.process_stage;
  Targets targets = {0};
  for (int i = 0; i < call->num_nodes; i++) {
    add_target(&targets, call->rho[i], call->continues ? partial : step->start->y,
               group->values[i]);
    if (embeds && method->c[call->first_stage + i] == 1 && !has_hook) group->embedded = i;
  }
  if (embeds && ends_on_nodes && group->embedded < 0) {
    group->embedded = call->num_nodes;
    TRY(exprk_take(p->pool, 1, &step->end.y));
    add_target(&targets, 1, step->start->y, step->end.y);
  }
  return exprk_find_stages(&step->frame, method, group->index, q, &targets);
}

/* D_i = g(t_n + c_i h, U_i) - g(t_n, u_n). */
static int evaluate_stages(Step* step, const Group* group) {
  const PhiCall* call = group->call;
  double times[MAX_GROUP];
  for (int i = 0; i < call->num_stages; i++) {
    const double c = step->method->c[call->first_stage + i];
    times[i] = c == 1 ? step->end.t : step->start->t + c * step->h;
  }
  N_Vector* differences = step->differences + call->first_stage;
  step->num_taken = call->first_stage + call->num_stages;
  TRY(exprk_take(step->scheme->problem->pool, call->num_stages, differences));
  return exprk_evaluate_stages(&step->scheme->stages, &step->frame, step->method, call, times,
                               group->values, differences);
}

/* Makes call `index` with the polynomial q. One that gives no stage leaves its result in *partial,
 * for the next to continue. */
static int compute_group(Step* step, int index, const Polynomial* q, N_Vector* partial) {
  Pool* pool = step->scheme->problem->pool;
  const PhiCall* call = &step->method->calls[index];
  if (step->method->has_groups) exprk_give(pool, call->first_input, step->differences);
  BORROW(values, pool, call->num_nodes);
  Group group = {index, call, values, -1};

  TRY(find_stages(step, &group, q, *partial));   /* every node of the group from one phi call */
  TRY(exprk_approach_group(step, call, values)); /* unless one is too far away for g */
  TRY(evaluate_stages(step, &group));            /* one task for each stage */

  exprk_end_group(&step->frame, step->method, values, group.embedded);
  if (group.embedded >= 0 && group.embedded < call->num_nodes) {
    swap_vectors(&values[group.embedded], &step->end.y);
  }
  if (call->num_stages == 0) swap_vectors(&values[0], partial);
  return 0;
}

/* ---- The step ---- */

/* Lowers the order, so that call `index` gives the last group, if that group will do. */
static void consider_stopping(Step* step, int index) {
  const Method* method = step->method;
  const int order = index + 2;
  if (index == 0 || order >= method->order) return;
  const Convergence convergence = exprk_measure_convergence(step, &method->calls[index]);
  if (exprk_order_suffices(&convergence, order, step->h, step->plan.share)) {
    step->method = exprk_form_of_order(method, &step->scheme->forms, order);
  }
}

/* `before` is the polynomial of the last call but one. */
static int find_result(Step* step, const Polynomial* before) {
  const Ending ending = {step->method,          &step->polynomial, before,
                         &step->end.y,          &step->error,      &step->error_norm,
                         step->plan.wants_error};
  TRY(exprk_find_result(&step->frame, &ending));
  TRY(exprk_approach_result(step));
  TRY(exprk_refine_result(&step->frame, &ending));
  step->result_norm = step_norm(step, step->end.y);
  return 0;
}

/* The estimate is Milne's: a share of the correction. It takes no credit for A's damping beyond
 * what the correction has, so that it holds for outputs inside the step too. */
static int correct_result(Step* step) {
  const Problem* p = step->scheme->problem;
  TRY(exprk_take(p->pool, 1, &step->error));
  Correction c = {
      .scale = exprk_relax(&step->scheme->relaxation, past_of(step->method), &step->rule, step->h),
      .share = MULTISTEP_WEIGHT * step->rule.milne,
      .out = step->error};
  TRY(exprk_correct(&step->frame, &step->polynomial, &step->end, step->differences, &c));
  step->polynomial.differences[0] = step->differences[0];
  step->change_norm = c.change_norm;
  step->correction_norm = c.effect_norm;
  step->error_norm = c.share * c.effect_norm + LOSS_WEIGHT * c.loss_norm;
  step->result_norm = c.y_norm;
  return 0;
}

static int run_groups(Step* step, int first) {
  BORROW(partial, step->scheme->problem->pool, step->method->has_groups ? 0 : 1);
  Polynomial q;
  q.degree = q.count = 0;
  for (int i = first; i < step->method->num_calls - 1; i++) {
    if (first == 0 && step->plan.may_stop_early) consider_stopping(step, i);
    const PhiCall* next = &step->method->calls[i + 1];
    exprk_copy_polynomial(&step->polynomial, &q);
    TRY(compute_group(step, i, &q, partial));
    exprk_interpolate(&step->polynomial, next, inputs_of(step, next));
  }
  return find_result(step, &q);
}

static int run_calls(Step* step, const Predictor* predictor) {
  exprk_copy_polynomial(&predictor->q, &step->polynomial);
  if (step->method->is_multistep) {
    step->rule = predictor->rule;
    TRY(compute_group(step, 0, &step->polynomial, &(N_Vector){NULL}));
    TRY(correct_result(step));
  } else {
    TRY(run_groups(step, predictor->skipped));
  }
  if (isfinite(step->error_norm + step->result_norm)) return 0;
  return FAIL(step->scheme->problem->reporter, RETRY_PHI, "the solution is not finite at t = %g",
              step->end.t);
}

int exprk_compute_step(Step* step, const Predictor* predictor) {
  Pool* pool = step->scheme->problem->pool;
  exprk_give(pool, 1, &step->error);
  step->error_norm = 0;
  const int status = run_calls(step, predictor);
  step->num_calls = step->method->num_calls - predictor->skipped;
  if (status != 0) step->error_norm = DIVERGED_ERROR;
  if (status == OUT_OF_REACH) exprk_give(pool, 1, &step->error);
  return status == OUT_OF_REACH ? 0 : status;
}

static void forget_attempt(Step* step) {
  Pool* pool = step->scheme->problem->pool;
  forget_point(pool, &step->end);
  exprk_give(pool, 1, &step->defect);
  exprk_close_frame(&step->frame);
  exprk_give(pool, step->num_taken, step->differences);
  step->num_taken = 0;
}

void exprk_begin_step(Step* step, const Point* start, const Plan* plan) {
  forget_attempt(step);
  step->start = start;
  step->plan = *plan;
  step->method = plan->method;
  step->h = plan->h;
  step->end.t = plan->t_end;
  step->end.n = start->n + 1;
}

void exprk_abandon_step(Step* step) {
  forget_attempt(step);
  step->end.n = 0;
}

Point exprk_yield_end(Step* step) {
  const Point end = step->end;
  step->end = (Point){0};
  forget_attempt(step);
  return end;
}

void exprk_step_release(Step* step) {
  forget_attempt(step);
  step->h = 0;
  exprk_give(step->scheme->problem->pool, 1, &step->error);
}
