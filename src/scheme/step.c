#include "scheme/step.h"

#include "scheme/calls.h"
#include "scheme/convergence.h"
#include "scheme/reach.h"
#include "scheme/result.h"
#include "scheme/tuning.h"

/* ---- A group ---- */

typedef struct {
  const PhiCall* call;
  PhiRequest request;
  bool embeds;      /* its w(1) gives the embedded solution */
  int embedded;     /* the index of that among the results */
  N_Vector* values; /* U_i, or a partial result if the call gives no stage */
  N_Vector* images; /* A (U_i - u_n), if the engine gives them */
} Group;

/* U_i = base + w(c_i). An embedded solution that is no stage, or that a hook could change, goes
 * straight to end.y. */
static int find_stages(Step* step, Group* group, const Polynomial* q, N_Vector partial) {
  const Problem* p = step->scheme->problem;
  const PhiCall* call = group->call;
  const bool has_hook = step->method->has_groups && p->equation.options.process_stage;
  Targets targets = {0};
  group->embedded = call->num_nodes;
  for (int i = 0; i < call->num_nodes; i++) {
    add_target(&targets, call->rho[i], call->continues ? partial : step->start->y,
               group->values[i]);
    if (step->method->c[call->first_stage + i] == 1 && !has_hook) group->embedded = i;
  }
  if (group->embeds && step->method->has_groups && group->embedded == call->num_nodes) {
    TRY(exprk_take(p->pool, 1, &step->end.y));
    add_target(&targets, 1, step->start->y, step->end.y);
  }
  return exprk_call_for_images(step, group->request, call->continues ? NULL : step->first_input, q,
                               &targets, group->images);
}

/* D_i = g(t_n + c_i h, U_i) - g(t_n, u_n). */
static int evaluate_stages(Step* step, const Group* group) {
  const PhiCall* call = group->call;
  Scheme* scheme = step->scheme;
  Problem* p = scheme->problem;
  double times[MAX_GROUP];
  for (int i = 0; i < call->num_stages; i++) {
    const double c = step->method->c[call->first_stage + i];
    times[i] = c == 1 ? step->end.t : step->start->t + c * step->h;
  }
  N_Vector* differences = step->differences + call->first_stage;
  TRY(exprk_take(p->pool, call->num_stages, differences));
  const bool averages = step->balance.change && call + 1 == last_call(step->method);
  TRY(exprk_evaluate_stages(&scheme->stages, p, &step->coordinates, step->method, call, times,
                            group->values, group->images, differences,
                            averages ? &step->balance.slope : NULL));
  if (averages) {
    exprk_average_stages(&step->balance, p, step->start, call->num_stages, group->values);
  }
  return 0;
}

static void keep_embedded(Step* step, const Group* group) {
  const int i = group->embedded;
  if (i < group->call->num_nodes) swap_vectors(&group->values[i], &step->end.y);
  if (group->images[0] && exprk_ends_with_correction(step)) {
    swap_vectors(&group->images[i], &step->end.image);
  }
}

/* Takes q from the polynomial of call `index` to that of the next. A call that gives no stage
 * leaves its result in *partial, for the next to continue. */
static int compute_group(Step* step, int index, bool is_first, Polynomial* q, N_Vector* partial) {
  Pool* pool = step->scheme->problem->pool;
  const PhiCall* call = &step->method->calls[index];
  const bool is_embedded = index == step->method->estimate_call;
  const bool corrects = is_embedded && exprk_ends_with_correction(step);
  if (step->method->has_groups) exprk_give(pool, call->first_input, step->differences);
  BORROW(values, pool, call->num_nodes);
  RESERVE_LOAN(images, pool);
  Group group = {call, exprk_request_for_call(step, index, is_first),
                 corrects || (is_embedded && step->plan.wants_error), .values = values,
                 .images = images};

  TRY(find_stages(step, &group, q, *partial));   /* every node of the group from one phi call */
  TRY(exprk_approach_group(step, call, values)); /* unless one is too far away for g */
  TRY(evaluate_stages(step, &group));            /* one task for each stage */

  if (group.embeds) keep_embedded(step, &group);
  if (call->num_stages == 0) swap_vectors(&values[0], partial);
  if (corrects) {
    exprk_negate_polynomial(q);
  } else {
    q->degree = q->count = 0;
  }
  exprk_add_interpolant(q, call + 1, inputs_of(step, call + 1));
  return 0;
}

/* ---- The step ---- */

/* Lowers the order, so that call `index` gives the last group, if that group will do. */
static int consider_stopping(Step* step, int index) {
  const Method* method = step->method;
  const int order = index + 2;
  if (index == 0 || order >= method->order) return 0;
  const Convergence convergence = exprk_measure_convergence(step, &method->calls[index]);
  if (!exprk_order_suffices(&convergence, order, step->h, step->plan.share)) return 0;
  step->method = exprk_form_of_order(method, &step->scheme->forms, order);
  return exprk_begin_balance(&step->balance, step->scheme, step->method, &step->coordinates,
                             step->h);
}

static int run_calls(Step* step, int first, Polynomial q) {
  BORROW(partial, step->scheme->problem->pool, step->method->has_groups ? 0 : 1);
  for (int i = first; i < step->method->num_calls - 1; i++) {
    if (first == 0 && step->plan.may_stop_early) TRY(consider_stopping(step, i));
    TRY(compute_group(step, i, i == first, &q, partial));
  }
  return exprk_find_result(step, &q);
}

int exprk_compute_step(Step* step, const Predictor* predictor) {
  Problem* p = step->scheme->problem;
  exprk_give(p->pool, 1, &step->error);
  step->used_images = true;
  step->error_norm = 0;
  TRY(exprk_take(p->pool, 1, &step->first_input));
  TRY(exprk_first_input(&step->coordinates, p, step->start, step->h, step->first_input));
  TRY(exprk_begin_balance(&step->balance, step->scheme, step->method, &step->coordinates, step->h));
  const int status = run_calls(step, predictor->skipped, predictor->q);
  step->num_calls = step->method->num_calls - predictor->skipped;
  if (status != 0) step->error_norm = DIVERGED_ERROR;
  if (status == OUT_OF_REACH) exprk_give(p->pool, 1, &step->error);
  return status == OUT_OF_REACH ? 0 : status;
}

static void forget_attempt(Step* step) {
  Pool* pool = step->scheme->problem->pool;
  forget_point(pool, &step->end);
  exprk_give(pool, 1, &step->defect);
  exprk_give(pool, 1, &step->coordinates.start);
  exprk_give(pool, 1, &step->rate);
  exprk_release_balance(&step->balance, pool);
  exprk_give(pool, MAX_STAGES, step->differences);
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
  exprk_give(step->scheme->problem->pool, 1, &step->end.image);
  const Point end = step->end;
  step->end = (Point){0};
  forget_attempt(step);
  return end;
}

void exprk_step_release(Step* step) {
  Pool* pool = step->scheme->problem->pool;
  forget_attempt(step);
  step->h = 0;
  exprk_give(pool, 1, &step->first_input);
  exprk_give(pool, 1, &step->error);
}
