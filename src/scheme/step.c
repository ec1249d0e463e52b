#include "scheme/step.h"

#include "scheme/convergence.h"
#include "scheme/reach.h"
#include "scheme/tuning.h"

/* ---- Phi calls ---- */

typedef struct {
  int num_nodes;
  double rho[MAX_GROUP + 1];
  N_Vector base[MAX_GROUP + 1], out[MAX_GROUP + 1];
} Targets;

static void add_target(Targets* targets, double rho, N_Vector base, N_Vector out) {
  targets->rho[targets->num_nodes] = rho;
  targets->base[targets->num_nodes] = base;
  targets->out[targets->num_nodes++] = out;
}

/* Completes the request with the inputs v_1, which may be NULL, and those of q. */
static int call_phi(const Step* step, PhiRequest request, N_Vector v1, const Polynomial* q,
                    const Targets* targets) {
  const Problem* p = step->scheme->problem;
  BORROW(inputs, p->pool, q->degree);
  exprk_form_inputs(p->space, q, step->h, inputs);
  if (request.rate && q->degree > 1) exprk_restore_mean(p->space, q, step->h, inputs);
  N_Vector v[MAX_GROUP + 2] = {NULL, v1};
  for (int k = 0; k < q->degree; k++) v[k + 2] = inputs[k];
  request.h = step->h;
  request.order = q->degree + 1;
  request.v = v;
  request.num_nodes = targets->num_nodes;
  request.rho = targets->rho;
  request.base = targets->base;
  request.out = targets->out;
  request.in_modes = step->coordinates.modes != NULL;
  request.can_shrink = !is_fixed(p);
  return exprk_scheme_call(step->scheme, &request);
}

/* The last call may compute just the small difference from the embedded solution. That takes far
 * fewer iterations than the solution itself, and gives an estimate that is free of their error. A
 * kept subspace already holds the solution, and then only the last call need prove its accuracy. */
static bool ends_with_correction(const Step* step) {
  const Scheme* scheme = step->scheme;
  if (exprk_phi_keeps_subspace(scheme->phi)) return false;
  return step->method->has_groups && step->method->estimate_call >= 0 &&
         (!is_fixed(scheme->problem) || !exprk_phi_is_exact(scheme->phi));
}

/* Whether to ask a call for the products with A that g subtracts. Then the errors of its products
 * are only those of a Jacobian, and the later calls correct them. A kept subspace has them at hand.
 * A polynomial gives them for the embedded solution, since the last call is a small correction. */
static bool wants_images(const Step* step, int index) {
  const Scheme* scheme = step->scheme;
  const Problem* p = scheme->problem;
  const bool is_needed = is_noisy(p->op) && index == step->method->estimate_call &&
                         exprk_phi_is_polynomial(scheme->phi);
  return (is_needed || exprk_phi_keeps_subspace(scheme->phi)) && exprk_subtracts_operator(p) &&
         step->method->has_groups && !p->equation.options.process_stage;
}

/* Makes the call, and leaves the images that it gives, if any, in a vector for each target. */
static int call_for_images(Step* step, PhiRequest request, N_Vector v1, const Polynomial* q,
                           const Targets* targets, N_Vector* images) {
  Pool* pool = step->scheme->problem->pool;
  if (wants_images(step, request.slot) && targets->num_nodes <= MAX_LOAN) {
    TRY(exprk_take(pool, targets->num_nodes, images));
    request.images = images;
  }
  TRY(call_phi(step, request, v1, q, targets));
  if (request.images && exprk_phi_gave_extras(step->scheme->phi)) return 0;
  step->used_images = false;
  if (request.images) exprk_give(pool, targets->num_nodes, images);
  return 0;
}

static PhiRequest request_for_call(const Step* step, int index, bool is_first) {
  const Scheme* scheme = step->scheme;
  const Method* method = step->method;
  Accuracy accuracy = exprk_phi_accuracy(scheme->problem);
  if (method->has_groups && index < method->estimate_call) {
    const double slack = fmin(MAX_SLACK, pow(SLACK_PER_GROUP, method->estimate_call - index));
    accuracy.tolerance *= slack;
    accuracy.rounding_limit *= slack;
  }
  const int refinements = method->has_groups ? method->num_calls - 1 - index : 0;
  const bool same_first = !is_first && !scheme->stages.reach.has_called_phi;
  return (PhiRequest){
      .accuracy = accuracy, .slot = index, .same_first = same_first, .refinements = refinements};
}

/* ---- The stages ---- */

static int evaluate_group(Step* step, const PhiCall* call, const N_Vector* values,
                          const N_Vector* images) {
  Scheme* scheme = step->scheme;
  Problem* p = scheme->problem;
  double times[MAX_GROUP];
  for (int i = 0; i < call->num_stages; i++) {
    const double c = step->method->c[call->first_stage + i];
    times[i] = c == 1 ? step->end.t : p->now->t + c * step->h;
  }
  N_Vector* differences = step->differences + call->first_stage;
  TRY(exprk_take(p->pool, call->num_stages, differences));
  const bool averages = step->balance.change && call + 1 == last_call(step->method);
  TRY(exprk_evaluate_stages(&scheme->stages, p, &step->coordinates, step->method, call, times,
                            values, images, differences, averages ? &step->balance.slope : NULL));
  if (averages) exprk_average_stages(&step->balance, p, call->num_stages, values);
  return 0;
}

/* One call and the group of stages that it gives. If it `embeds`, w(1) goes to end.y. A call that
 * gives no stage leaves its result in *partial, for the next to continue. */
static int compute_group(Step* step, const PhiRequest* request, const Polynomial* q, bool embeds,
                         N_Vector* partial) {
  const Problem* p = step->scheme->problem;
  const Method* method = step->method;
  const PhiCall* call = &method->calls[request->slot];
  BORROW(values, p->pool, call->num_nodes);
  Targets targets = {0};
  int at_end = -1;
  for (int i = 0; i < call->num_nodes; i++) {
    add_target(&targets, call->rho[i], call->continues ? *partial : p->now->y, values[i]);
    if (method->c[call->first_stage + i] == 1) at_end = i;
  }
  if (embeds && method->has_groups && (at_end < 0 || p->equation.options.process_stage)) {
    TRY(exprk_take(p->pool, 1, &step->end.y));
    add_target(&targets, 1, p->now->y, step->end.y);
    at_end = -1;
  }
  RESERVE_LOAN(images, p->pool);
  TRY(call_for_images(step, *request, call->continues ? NULL : step->first_input, q, &targets,
                      images));
  TRY(exprk_approach_group(step, call, values));
  TRY(evaluate_group(step, call, values, images));
  if (embeds && at_end >= 0) swap_vectors(&values[at_end], &step->end.y);
  if (embeds && images[0] && ends_with_correction(step)) {
    swap_vectors(&images[at_end >= 0 ? at_end : call->num_nodes], &step->end.image);
  }
  if (call->num_stages == 0) swap_vectors(&values[0], partial);
  return 0;
}

/* ---- The result ---- */

/* A last group that rests on the node condition gains its order only at the end of the step. Inside
 * it may err as much as the embedded solution, even when the two agree at the end. */
static bool needs_inner_estimate(const Step* step) {
  const Scheme* scheme = step->scheme;
  const int degree = last_call(step->method)->degree;
  return !is_fixed(scheme->problem) && degree > 1 && degree < step->method->order - 1;
}

static int correct_image(Step* step, N_Vector change) {
  const Problem* p = step->scheme->problem;
  if (!step->end.image) return 0;
  BORROW(image, p->pool, 1);
  TRY(exprk_operator_times(p->op, change, *image));
  exprk_add(p->space, 1, step->end.image, 1, *image, step->end.image);
  return 0;
}

/* Here q is the last polynomial less that of the embedded solution. */
static int correct_result(Step* step, const PhiRequest* request, const Polynomial* q) {
  const Problem* p = step->scheme->problem;
  const bool looks_inside = needs_inner_estimate(step);
  BORROW(change, p->pool, looks_inside ? 2 : 1);
  Targets targets = {0};
  if (looks_inside) add_target(&targets, 0.5, NULL, change[1]);
  add_target(&targets, 1, NULL, change[0]);
  TRY(call_phi(step, *request, NULL, q, &targets));
  exprk_add(p->space, 1, step->end.y, 1, change[0], step->end.y);
  TRY(correct_image(step, change[0]));
  if (!step->wants_error) return 0;
  const double at_end = error_norm(p, change[0]),
               inside = looks_inside ? error_norm(p, change[1]) : 0;
  step->error_norm = inside > at_end ? inside : at_end;
  swap_vectors(&change[inside > at_end], &step->error);
  return 0;
}

static int compute_result(Step* step, const PhiRequest* request, const Polynomial* q) {
  const Problem* p = step->scheme->problem;
  BORROW(result, p->pool, 1);
  Targets targets = {0};
  add_target(&targets, 1, p->now->y, *result);
  PhiRequest last = *request;
  exprk_give(p->pool, 1, &step->end.image); /* of the embedded solution, if the engine changed */
  if (exprk_phi_keeps_subspace(step->scheme->phi)) TRY(exprk_take(p->pool, 1, &step->rate));
  if (step->rate && step->balance.change) TRY(exprk_take(p->pool, 1, &step->balance.integral));
  last.rate = step->rate;
  last.integral = step->balance.integral;
  TRY(call_for_images(step, last, step->first_input, q, &targets, &step->end.image));
  if (!exprk_phi_gave_extras(step->scheme->phi)) exprk_give(p->pool, 1, &step->rate);
  if (!step->used_images && is_noisy(p->op)) exprk_give(p->pool, 1, &step->end.image);
  swap_vectors(&step->error, &step->end.y); /* the embedded solution, if there is one */
  swap_vectors(&step->end.y, result);
  if (!step->error) return 0;
  exprk_add(p->space, -1, step->error, 1, step->end.y, step->error);
  step->error_norm = error_norm(p, step->error);
  return 0;
}

/* In a kept subspace, the embedded solution is less accurate than the result, and a small estimate
 * may be only that. It would hold back the growth of the steps. The difference of the two
 * polynomials gives a clean one, for which the subspace will do as it is. */
static int clean_estimate(Step* step) {
  const Problem* p = step->scheme->problem;
  const PhiCall* last = last_call(step->method);
  if (!step->rate || !step->error || !step->method->has_groups ||
      step->error_norm > NOISY_ESTIMATE) {
    return 0;
  }
  Polynomial q = {0};
  exprk_add_interpolant(&q, last - 1, inputs_of(step, last - 1));
  exprk_negate_polynomial(&q);
  exprk_add_interpolant(&q, last, inputs_of(step, last));
  Targets targets = {0};
  add_target(&targets, 1, NULL, step->error);
  const PhiRequest request = {
      .accuracy = exprk_phi_accuracy(p), .slot = MAX_CALLS, .refinements = MAX_CALLS};
  TRY(call_phi(step, request, NULL, &q, &targets));
  step->scheme->num_phi_calls--; /* it is no part of the method */
  step->error_norm = error_norm(p, step->error);
  return 0;
}

/* The mean of w over the step is the call whose inputs are each one order higher. */
static int integrate_result(Step* step, N_Vector out) {
  const Problem* p = step->scheme->problem;
  const PhiCall* last = last_call(step->method);
  Polynomial q = {0};
  exprk_add_interpolant(&q, last, inputs_of(step, last));
  BORROW(inputs, p->pool, q.degree);
  exprk_form_inputs(p->space, &q, step->h, inputs);
  N_Vector v[MAX_GROUP + 3] = {NULL, NULL, step->first_input};
  for (int k = 0; k < q.degree; k++) v[k + 3] = inputs[k];
  Accuracy accuracy = exprk_phi_accuracy(p);
  accuracy.tolerance *= INTEGRAL_SHARE;
  return exprk_phi_apply(step->scheme->phi,
                         &(PhiRequest){.h = step->h,
                                       .order = q.degree + 2,
                                       .v = v,
                                       .num_nodes = 1,
                                       .rho = &(double){1},
                                       .base = (N_Vector[]){NULL},
                                       .out = &out,
                                       .accuracy = accuracy,
                                       .slot = MAX_CALLS,
                                       .in_modes = step->coordinates.modes != NULL,
                                       .can_shrink = true});
}

/* The reasoning is at the head of balance.c. */
static int balance_result(Step* step) {
  Problem* p = step->scheme->problem;
  Balance* balance = &step->balance;
  if (!balance->change || step->error_norm > 1) return 0;
  if (!step->rate) {
    TRY(exprk_take(p->pool, 1, &balance->integral));
    const int status = integrate_result(step, balance->integral);
    if (status != 0) return status == RETRY_PHI ? 0 : status;
  }
  BORROW(work, p->pool, 2);
  const bool in_modes = step->coordinates.modes != NULL;
  TRY(exprk_find_imbalance(balance, p, step->h, step->end.y, work[in_modes]));
  if (in_modes) {
    TRY(exprk_defect_effect(step, work[1], 1, work[0], &(double){0}));
  } else if (is_set_up(p->shifted)) {
    TRY(exprk_shifted_precondition(p->shifted, 1, work, p->now->weights));
  }
  if (!(error_norm(p, work[0]) <= PHI_SHARE)) return 0; /* it is more than rounding */
  exprk_add(p->space, 1, step->end.y, 1, work[0], step->end.y);
  exprk_give(p->pool, 1, &step->end.image);
  return 0;
}

/* ---- The step ---- */

/* Lowers the order, so that call `index` gives the last group, if that group will do. */
static int consider_stopping(Step* step, int index) {
  const Method* method = step->method;
  const int order = index + 2;
  if (index == 0 || order >= method->order) return 0;
  const Convergence convergence = exprk_measure_convergence(step, &method->calls[index]);
  if (!exprk_order_suffices(&convergence, order, step->h, step->share)) return 0;
  step->method = exprk_form_of_order(method, &step->scheme->forms, order);
  return exprk_begin_balance(&step->balance, step->scheme, step->method, step->h);
}

static int run_calls(Step* step, int first, Polynomial q) {
  const Scheme* scheme = step->scheme;
  const Method* method = step->method;
  Pool* pool = scheme->problem->pool;
  const bool corrects = ends_with_correction(step);
  BORROW(partial, pool, method->has_groups ? 0 : 1);
  for (int i = first; i < method->num_calls - 1; i++) {
    if (first == 0 && step->may_stop_early) TRY(consider_stopping(step, i));
    method = step->method;
    const PhiCall* call = &method->calls[i];
    const PhiRequest request = request_for_call(step, i, i == first);
    const bool embeds = i == method->estimate_call && (corrects || step->wants_error);
    if (method->has_groups) exprk_give(pool, call->first_input, step->differences);
    TRY(compute_group(step, &request, &q, embeds, partial));
    if (embeds && corrects) {
      exprk_negate_polynomial(&q);
    } else {
      q.degree = q.count = 0;
    }
    exprk_add_interpolant(&q, call + 1, inputs_of(step, call + 1));
  }
  const PhiRequest last = request_for_call(step, method->num_calls - 1, method->num_calls == 1);
  TRY(corrects ? correct_result(step, &last, &q) : compute_result(step, &last, &q));
  return exprk_approach_result(step);
}

int exprk_compute_step(Step* step, int first, const Polynomial* prediction) {
  Problem* p = step->scheme->problem;
  exprk_give(p->pool, 1, &step->error);
  TRY(exprk_take(p->pool, 1, &step->first_input));
  step->coordinates.modes = step->scheme->modes;
  TRY(exprk_first_input(&step->coordinates, p, step->h, step->first_input));
  step->used_images = true;
  TRY(exprk_begin_balance(&step->balance, step->scheme, step->method, step->h));
  step->error_norm = 0;
  const int status = run_calls(step, first, *prediction);
  step->num_calls = step->method->num_calls - first;
  if (status != 0) step->error_norm = DIVERGED_ERROR;
  if (status == OUT_OF_REACH) exprk_give(p->pool, 1, &step->error);
  if (status != 0) return status == OUT_OF_REACH ? 0 : status;
  TRY(clean_estimate(step));
  TRY(balance_result(step));
  step->result_norm = error_norm(p, step->end.y);
  if (isfinite(step->error_norm + step->result_norm)) return 0;
  return FAIL(p->reporter, RETRY_PHI, "the solution is not finite at t = %g", step->end.t);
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

void exprk_begin_step(Step* step, Extent extent) {
  forget_attempt(step);
  step->method = extent.method;
  step->h = extent.h;
  step->can_shrink = extent.can_shrink;
  step->leaps = extent.leaps;
  step->share = extent.share;
  step->may_stop_early = extent.may_stop_early;
  step->wants_error = extent.wants_error || !is_fixed(step->scheme->problem);
  step->end.t = extent.t_end;
  step->end.n = step->scheme->problem->now->n + 1;
}

/* A method with no embedded solution takes the effect of the defect as its error. */
int exprk_close_step(Step* step) {
  Problem* p = step->scheme->problem;
  if (p->constraints) exprk_give(p->pool, 1, &step->end.image); /* they may have moved the result */
  TRY(exprk_find_slope(p, &step->end));
  TRY(exprk_take(p->pool, 1, &step->defect));
  TRY(exprk_defect_at(step, &step->end, step->defect, &step->defect_norm));
  if (step->error) return 0;
  BORROW(error, p->pool, 1);
  TRY(exprk_defect_effect(step, step->defect, 1, *error, &step->error_norm));
  swap_vectors(error, &step->error);
  return 0;
}

int exprk_weigh_step(Step* step) {
  const Problem* p = step->scheme->problem;
  if (!exprk_weights_are_uniform(p)) return exprk_weigh(p, &step->end);
  TRY(exprk_take(p->pool, 1, &step->end.weights)); /* the next step makes its own */
  exprk_copy(p->space, p->now->weights, step->end.weights);
  step->end.norm = p->now->norm;
  return 0;
}

int exprk_replace_result(Step* step, N_Vector y) {
  const Problem* p = step->scheme->problem;
  forget_slope(p->pool, &step->end);
  exprk_copy(p->space, y, step->end.y);
  return exprk_weigh_step(step);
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

/* ---- For the checks ---- */

int exprk_repeat_result(const Step* step, double rho, N_Vector out) {
  const Method* method = step->method;
  const Problem* p = step->scheme->problem;
  Polynomial q = {0};
  exprk_add_interpolant(&q, last_call(method), inputs_of(step, last_call(method)));
  Targets targets = {0};
  add_target(&targets, rho, p->now->y, out);
  const PhiRequest request = {.accuracy = exprk_phi_accuracy(p),
                              .slot = imax(0, method->estimate_call)};
  return call_phi(step, request, step->first_input, &q, &targets);
}
