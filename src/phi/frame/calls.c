/* The phi calls of a method: what is asked of the engine, and what it gives beside the results. */
#include "phi/frame/calls.h"

static Accuracy loosen(Accuracy accuracy, double slack) {
  accuracy.tolerance *= slack;
  accuracy.rounding_limit *= slack;
  return accuracy;
}

Accuracy exprk_rough_accuracy(const Frame* frame) { return loosen(frame->accuracy, MAX_SLACK); }

PhiRequest exprk_request_for_call(const Frame* frame, const Method* method, int index) {
  double slack = 1;
  for (int i = index; method->has_groups && i < method->estimate_call; i++) {
    slack *= SLACK_PER_GROUP;
  }
  return (PhiRequest){.accuracy = loosen(frame->accuracy, fmin(MAX_SLACK, slack)),
                      .slot = index,
                      .same_first = frame->holds_first && !frame->phi->has_probed,
                      .refinements = method->has_groups ? method->num_calls - 1 - index : 0};
}

int exprk_call_phi(const Frame* frame, PhiRequest request, N_Vector v1, const Polynomial* q,
                   const Targets* targets) {
  const Problem* p = frame->problem;
  BORROW(inputs, p->pool, q->degree);
  exprk_form_inputs(p->space, q, frame->h, inputs);
  N_Vector v[MAX_GROUP + 2] = {NULL, v1};
  for (int k = 0; k < q->degree; k++) v[k + 2] = inputs[k];
  request.h = frame->h;
  request.order = q->degree + 1;
  request.v = v;
  request.num_nodes = targets->num_nodes;
  request.rho = targets->rho;
  request.base = targets->base;
  request.out = targets->out;
  request.in_modes = frame->modes != NULL;
  request.can_shrink = !is_fixed(p);
  if (frame->is_local) request.accuracy.tolerance *= LOCAL_SHARE;
  frame->phi->has_probed = false;
  frame->phi->num_method_calls += !operator_is_zero(p->op) && request.slot < MAX_CALLS;
  return exprk_phi_apply(frame->phi, &request);
}

/* The last call may compute just the small difference from the embedded solution. That takes far
 * fewer iterations than the solution itself, and gives an estimate that is free of their error. A
 * kept subspace already holds the solution, and then only the last call need prove its accuracy. */
bool exprk_ends_with_correction(const Frame* frame, const Method* method) {
  if (exprk_phi_keeps_subspace(frame->phi)) return false;
  return method->has_groups && method->estimate_call >= 0 &&
         (!is_fixed(frame->problem) || !exprk_phi_is_exact(frame->phi));
}

/* Whether to ask a call for the products with A that g subtracts. Then the errors of its products
 * are only those of a Jacobian, and the later calls correct them. A kept subspace has them at hand.
 * A polynomial gives them for the embedded solution, since the last call is a small correction. */
static bool wants_images(const Frame* frame, const Method* method, int index) {
  const Problem* p = frame->problem;
  const bool is_needed =
      is_noisy(p->op) && index == method->estimate_call && exprk_phi_is_polynomial(frame->phi);
  return (is_needed || exprk_phi_keeps_subspace(frame->phi)) && exprk_subtracts_operator(p) &&
         method->has_groups && !p->equation.options.process_stage;
}

int exprk_call_for_images(Frame* frame, const Method* method, PhiRequest request, N_Vector v1,
                          const Polynomial* q, const Targets* targets, N_Vector* images) {
  Pool* pool = frame->problem->pool;
  if (wants_images(frame, method, request.slot) && targets->num_nodes <= MAX_GROUP) {
    TRY(exprk_take(pool, targets->num_nodes, images));
    request.images = images;
  }
  TRY(exprk_call_phi(frame, request, v1, q, targets));
  frame->holds_first = true;
  if (request.images && exprk_phi_gave_extras(frame->phi)) return 0;
  frame->used_images = false;
  if (request.images) exprk_give(pool, targets->num_nodes, images);
  return 0;
}

int exprk_find_stages(Frame* frame, const Method* method, int index, const Polynomial* q,
                      const Targets* targets) {
  if (method->is_multistep) return exprk_extrapolate(frame, q, targets);
  if (index == method->num_calls - 2) TRY(exprk_begin_balance(frame, method));
  return exprk_call_for_images(frame, method, exprk_request_for_call(frame, method, index),
                               method->calls[index].continues ? NULL : frame->first_input, q,
                               targets, frame->images);
}

void exprk_end_group(Frame* frame, const Method* method, const N_Vector* stages, int embedded) {
  exprk_average_stages(frame, last_call(method)->num_inputs, stages);
  if (embedded >= 0 && exprk_ends_with_correction(frame, method)) {
    swap_vectors(&frame->images[embedded], &frame->result_image);
  }
  exprk_give(frame->problem->pool, MAX_GROUP + 1, frame->images);
}

int exprk_repeat_call(const Frame* frame, const Method* method, const Polynomial* q, double rho,
                      N_Vector out) {
  Targets targets = {0};
  add_target(&targets, rho, frame->origin->y, out);
  const PhiRequest request = {.accuracy = frame->accuracy, .slot = imax(0, method->estimate_call)};
  return exprk_call_phi(frame, request, frame->first_input, q, &targets);
}
