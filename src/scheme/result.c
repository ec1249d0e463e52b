#include "scheme/result.h"

#include "scheme/calls.h"
#include "scheme/noise.h"
#include "scheme/reach.h"
#include "scheme/tuning.h"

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
  TRY(exprk_call_phi(step, *request, NULL, q, &targets));
  exprk_add(p->space, 1, step->end.y, 1, change[0], step->end.y);
  TRY(correct_image(step, change[0]));
  if (!step->plan.wants_error) return 0;
  const double at_end = step_norm(step, change[0]),
               inside = looks_inside ? step_norm(step, change[1]) : 0;
  step->error_norm = inside > at_end ? inside : at_end;
  swap_vectors(&change[inside > at_end], &step->error);
  return 0;
}

static int compute_result(Step* step, const PhiRequest* request, const Polynomial* q) {
  const Problem* p = step->scheme->problem;
  BORROW(result, p->pool, 1);
  Targets targets = {0};
  add_target(&targets, 1, step->start->y, *result);
  PhiRequest last = *request;
  exprk_give(p->pool, 1, &step->end.image); /* of the embedded solution, if the engine changed */
  if (exprk_phi_keeps_subspace(step->scheme->phi)) TRY(exprk_take(p->pool, 1, &step->rate));
  if (step->rate && step->balance.change) TRY(exprk_take(p->pool, 1, &step->balance.integral));
  last.rate = step->rate;
  last.integral = step->balance.integral;
  TRY(exprk_call_for_images(step, last, step->first_input, q, &targets, &step->end.image));
  if (!exprk_phi_gave_extras(step->scheme->phi)) exprk_give(p->pool, 1, &step->rate);
  if (!step->used_images && is_noisy(p->op)) exprk_give(p->pool, 1, &step->end.image);
  swap_vectors(&step->error, &step->end.y); /* the embedded solution, if there is one */
  swap_vectors(&step->end.y, result);
  if (!step->error) return 0;
  exprk_add(p->space, -1, step->error, 1, step->end.y, step->error);
  step->error_norm = step_norm(step, step->error);
  return 0;
}

/* In a kept subspace, the embedded solution is less accurate than the result, and a small estimate
 * may be only that. It would hold back the growth of the steps. The difference of the two
 * polynomials gives a clean one, for which the subspace will do as it is. */
static int clean_estimate(Step* step) {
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
      .accuracy = accuracy_of(step), .slot = MAX_CALLS, .refinements = MAX_CALLS};
  TRY(exprk_call_phi(step, request, NULL, &q, &targets));
  step->scheme->num_phi_calls--; /* it is no part of the method */
  step->error_norm = step_norm(step, step->error);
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
  Accuracy accuracy = accuracy_of(step);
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
  TRY(exprk_find_imbalance(balance, p, step->start, step->h, step->end.y, work[in_modes]));
  if (in_modes) {
    TRY(exprk_defect_effect(step, work[1], 1, work[0], &(double){0}));
  } else if (is_set_up(p->shifted)) {
    TRY(exprk_shifted_precondition(p->shifted, 1, work, step->start->weights));
  }
  if (!(step_norm(step, work[0]) <= PHI_SHARE)) return 0; /* it is more than rounding */
  exprk_add(p->space, 1, step->end.y, 1, work[0], step->end.y);
  exprk_give(p->pool, 1, &step->end.image);
  return 0;
}

int exprk_find_result(Step* step, const Polynomial* q) {
  const int index = step->method->num_calls - 1;
  const PhiRequest request = exprk_request_for_call(step, index, index == 0);
  TRY(exprk_ends_with_correction(step) ? correct_result(step, &request, q)
                                       : compute_result(step, &request, q));
  TRY(exprk_approach_result(step));
  TRY(clean_estimate(step));
  TRY(balance_result(step));
  step->result_norm = step_norm(step, step->end.y);
  if (isfinite(step->error_norm + step->result_norm)) return 0;
  return FAIL(step->scheme->problem->reporter, RETRY_PHI, "the solution is not finite at t = %g",
              step->end.t);
}

/* ---- What follows, as far as the checks pass. Declared in step.h ---- */

int exprk_settle_step(Step* step, bool has_breached) {
  TRY(exprk_drop_noise(step));
  return exprk_project(step->scheme->problem, step->start, step->h,
                       has_breached ? 0 : exprk_phi_noise(step), step->end.y);
}

/* A method with no embedded solution takes the effect of the defect as its error. */
int exprk_close_step(Step* step) {
  Problem* p = step->scheme->problem;
  if (p->constraints) exprk_give(p->pool, 1, &step->end.image); /* they may have moved the result */
  TRY(exprk_find_slope(p, &step->end, step->start->weights));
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
  exprk_copy(p->space, step->start->weights, step->end.weights);
  step->end.norm = step->start->norm;
  return 0;
}

int exprk_replace_result(Step* step, N_Vector y) {
  const Problem* p = step->scheme->problem;
  forget_slope(p->pool, &step->end);
  exprk_copy(p->space, y, step->end.y);
  return exprk_weigh_step(step);
}
