/* The solution inside a step, from its polynomial. */
#include "phi/frame/calls.h"

void exprk_pause_outputs(Frame* frame) {
  exprk_give(frame->problem->pool, MAX_GROUP, frame->inputs);
  frame->is_repeat = false;
}

/* The derivative of w solves the same equation, with v_0 replaced by h A v_0 + v_1 and the other
 * inputs moved down. */
static int differentiate(const Frame* frame, PhiRequest* request, N_Vector* v, N_Vector next) {
  const Problem* p = frame->problem;
  Terms terms;
  terms.count = 0;
  if (v[0]) {
    if (frame->modes) exprk_modal_times(frame->modes, array_of(v[0]), array_of(next));
    if (!frame->modes) TRY(exprk_operator_apply(p->op, v[0], request->accuracy.weights, next));
    add_term(&terms, request->h, next);
  }
  if (request->order > 0) add_term(&terms, 1, v[1]);
  exprk_combine(p->space, &terms, next);
  v[0] = next;
  request->order = imax(0, request->order - 1);
  for (int k = 1; k <= request->order; k++) v[k] = v[k + 1];
  request->accuracy.rounding_limit = INFINITY; /* derivatives carry no promise of accuracy */
  return 0;
}

static int call_engine(Frame* frame, const Polynomial* q, double theta, int k, N_Vector out) {
  const Problem* p = frame->problem;
  TRY(exprk_form_first_input(frame));
  const bool is_repeat = frame->is_repeat;
  frame->is_repeat = false;
  if (!is_repeat) {
    TRY(exprk_take(p->pool, q->degree, frame->inputs));
    exprk_form_inputs(p->space, q, frame->h, frame->inputs);
  }
  N_Vector v[MAX_GROUP + 2] = {NULL, frame->first_input};
  for (int i = 0; i < q->degree; i++) v[i + 2] = frame->inputs[i];
  N_Vector base = k == 0 ? frame->origin->y : NULL;
  PhiRequest request = {.h = frame->h,
                        .order = q->degree + 1,
                        .v = v,
                        .num_nodes = 1,
                        .rho = &theta,
                        .base = &base,
                        .out = &out,
                        .accuracy = frame->accuracy,
                        .slot = NO_SLOT,
                        .same_inputs = is_repeat && k == 0,
                        .is_output = true,
                        .in_modes = frame->modes != NULL};
  request.accuracy.rounding_limit *= OUTPUT_ROUNDING_SLACK;
  BORROW(work, p->pool, k == 0 ? 0 : 2);
  for (int i = 0; i < k; i++) TRY(differentiate(frame, &request, v, work[i % 2]));
  TRY(exprk_phi_apply(frame->phi, &request));
  for (int i = 0; i < k; i++) exprk_scale(p->space, 1 / frame->h, out, out);
  frame->is_repeat = k == 0;
  return 0;
}

int exprk_frame_output(Frame* frame, const Polynomial* q, double theta, int k, N_Vector out) {
  const Problem* p = frame->problem;
  const bool is_short = frame->is_short_way && k == 0 && exprk_phi_extrapolates(frame->phi);
  frame->is_repeat &= !is_short;
  TRY(is_short ? exprk_multistep_output(frame, q, theta, out)
               : call_engine(frame, q, theta, k, out));
  if (isfinite(frame_norm(frame, out)) || exprk_is_finite(p->space, out)) return 0;
  frame->is_repeat = false;
  return FAIL(p->reporter, RETRY_PHI, "the result is not finite");
}
