/* The last phi call of a step, which gives its result and its error. */
#include "phi/frame/calls.h"

void exprk_disown_result(Frame* frame) {
  exprk_give(frame->problem->pool, 1, &frame->result_image);
  frame->result = NULL;
}

/* A last group that rests on the node condition gains its order only at the end of the step. Inside
 * it may err as much as the embedded solution, even when the two agree at the end. */
static bool needs_inner_estimate(const Frame* frame, const Method* method) {
  const int degree = last_call(method)->degree;
  return !is_fixed(frame->problem) && degree > 1 && degree < method->order - 1;
}

static int correct_image(Frame* frame, N_Vector change) {
  const Problem* p = frame->problem;
  if (!frame->result_image) return 0;
  BORROW(image, p->pool, 1);
  TRY(exprk_operator_times(p->op, change, *image));
  exprk_add(p->space, 1, frame->result_image, 1, *image, frame->result_image);
  return 0;
}

static int correct_result(Frame* frame, const Ending* ending, PhiRequest request) {
  const Problem* p = frame->problem;
  const bool looks_inside = needs_inner_estimate(frame, ending->method);
  BORROW(change, p->pool, looks_inside ? 2 : 1);
  Targets targets = {0};
  if (looks_inside) add_target(&targets, 0.5, NULL, change[1]);
  add_target(&targets, 1, NULL, change[0]);
  const Polynomial gap = exprk_subtract_polynomials(ending->q, ending->before);
  TRY(exprk_call_phi(frame, request, NULL, &gap, &targets));
  exprk_add(p->space, 1, *ending->y, 1, change[0], *ending->y);
  TRY(correct_image(frame, change[0]));
  if (!ending->wants_error) return 0;
  const double at_end = frame_norm(frame, change[0]),
               inside = looks_inside ? frame_norm(frame, change[1]) : 0;
  *ending->error_norm = inside > at_end ? inside : at_end;
  swap_vectors(&change[inside > at_end], ending->error);
  return 0;
}

static int compute_result(Frame* frame, const Ending* ending, PhiRequest request) {
  const Problem* p = frame->problem;
  BORROW(result, p->pool, 1);
  Targets targets = {0};
  add_target(&targets, 1, frame->origin->y, *result);
  exprk_disown_result(frame); /* the embedded solution has an image if the engine has changed */
  if (exprk_phi_keeps_subspace(frame->phi)) TRY(exprk_take(p->pool, 1, &frame->rate));
  if (frame->rate && frame->balance.change) TRY(exprk_take(p->pool, 1, &frame->balance.integral));
  request.rate = frame->rate;
  request.integral = frame->balance.integral;
  TRY(exprk_call_for_images(frame, ending->method, request, frame->first_input, ending->q, &targets,
                            &frame->result_image));
  if (!exprk_phi_gave_extras(frame->phi)) exprk_give(p->pool, 1, &frame->rate);
  if (!frame->used_images && is_noisy(p->op)) exprk_disown_result(frame);
  swap_vectors(ending->error, ending->y); /* the embedded solution, if there is one */
  swap_vectors(ending->y, result);
  if (!*ending->error) return 0;
  exprk_add(p->space, -1, *ending->error, 1, *ending->y, *ending->error);
  *ending->error_norm = frame_norm(frame, *ending->error);
  return 0;
}

int exprk_find_result(Frame* frame, const Ending* ending) {
  const Method* method = ending->method;
  const PhiRequest request = exprk_request_for_call(frame, method, method->num_calls - 1);
  TRY(*ending->y && exprk_ends_with_correction(frame, method)
          ? correct_result(frame, ending, request)
          : compute_result(frame, ending, request));
  frame->result = *ending->y;
  return 0;
}

/* In a kept subspace, the embedded solution is less accurate than the result, and the estimate may
 * be only that. It would hold back the steps. The difference of the two polynomials gives a clean
 * one, for which the subspace will do as it is if little is at stake. What the stages have erred
 * still counts with a small weight. */
static int clean_estimate(const Frame* frame, const Ending* ending) {
  const double noisy = *ending->error_norm;
  if (!frame->rate || !*ending->error || !ending->method->has_groups ||
      STAGE_NOISE_WEIGHT * noisy > 1) {
    return 0;
  }
  const Polynomial gap = exprk_subtract_polynomials(ending->q, ending->before);
  Targets targets = {0};
  add_target(&targets, 1, NULL, *ending->error);
  const bool is_harmless = noisy <= NOISY_ESTIMATE;
  const PhiRequest request = {
      .accuracy = frame->accuracy, .slot = MAX_CALLS, .refinements = is_harmless ? MAX_CALLS : 1};
  TRY(exprk_call_phi(frame, request, NULL, &gap, &targets));
  *ending->error_norm =
      fmax(frame_norm(frame, *ending->error), is_harmless ? 0 : STAGE_NOISE_WEIGHT * noisy);
  return 0;
}

int exprk_refine_result(Frame* frame, const Ending* ending) {
  TRY(clean_estimate(frame, ending));
  return *ending->error_norm > 1 ? 0 : exprk_balance_result(frame, ending->q, *ending->y);
}
