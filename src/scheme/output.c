#include "scheme/output.h"

#include "scheme/tuning.h"

void exprk_keep_output(Output* output, Step* step, Point* start) {
  const Problem* p = output->scheme->problem;
  const PhiCall* last = last_call(&output->scheme->method);
  exprk_output_release(output);
  output->version = p->op->version;
  output->h = step->h;
  output->modes = step->coordinates.modes;
  output->accuracy = exprk_phi_accuracy(p);
  output->accuracy.rounding_limit *= OUTPUT_ROUNDING_SLACK;
  output->noise = exprk_phi_noise(output->scheme);
  output->spread = exprk_phi_spread(output->scheme->phi);
  /* The error of difference quotients is measured only at the end of the step. */
  if (is_noisy(p->op) && !step->used_images) output->noise = fmax(1, output->noise);
  output->start = *start;
  *start = (Point){0};
  forget_slope(p->pool, &output->start);
  swap_vectors(&output->first_input, &step->first_input);
  exprk_add_interpolant(&output->polynomial, last, inputs_of(step, last));
  for (int j = 0; j < last->num_inputs; j++) step->differences[last->first_input + j] = NULL;
}

void exprk_pause_output(Output* output) {
  exprk_give(output->scheme->problem->pool, MAX_GROUP, output->inputs);
  output->is_repeat = false;
}

void exprk_drop_output(Output* output) { output->version = 0; }

void exprk_output_release(Output* output) {
  Pool* pool = output->scheme->problem->pool;
  exprk_pause_output(output);
  exprk_drop_output(output);
  forget_point(pool, &output->start);
  exprk_give(pool, 1, &output->first_input);
  exprk_give(pool, output->polynomial.count, output->polynomial.differences);
  output->polynomial.count = output->polynomial.degree = 0;
}

/* The derivative of w solves the same equation, with v_0 replaced by h A v_0 + v_1 and the other
 * inputs moved down. */
static int differentiate(const Output* output, PhiRequest* request, N_Vector* v, N_Vector next) {
  const Problem* p = output->scheme->problem;
  Terms terms;
  terms.count = 0;
  if (v[0]) {
    if (output->modes) exprk_modal_times(output->modes, array_of(v[0]), array_of(next));
    if (!output->modes) TRY(exprk_operator_apply(p->op, v[0], request->accuracy.weights, next));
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

static int evaluate(Output* output, double theta, int k, N_Vector out) {
  const Problem* p = output->scheme->problem;
  const Polynomial* q = &output->polynomial;
  const bool is_repeat = output->is_repeat;
  output->is_repeat = false;
  if (!is_repeat) {
    TRY(exprk_take(p->pool, q->degree, output->inputs));
    exprk_form_inputs(p->space, q, output->h, output->inputs);
  }
  N_Vector v[MAX_GROUP + 2] = {NULL, output->first_input};
  for (int i = 0; i < q->degree; i++) v[i + 2] = output->inputs[i];
  N_Vector base = k == 0 ? output->start.y : NULL;
  PhiRequest request = {.h = output->h,
                        .order = q->degree + 1,
                        .v = v,
                        .num_nodes = 1,
                        .rho = &theta,
                        .base = &base,
                        .out = &out,
                        .accuracy = output->accuracy,
                        .slot = NO_SLOT,
                        .same_inputs = is_repeat && k == 0,
                        .is_output = true,
                        .in_modes = output->modes != NULL};
  BORROW(work, p->pool, k == 0 ? 0 : 2);
  for (int i = 0; i < k; i++) TRY(differentiate(output, &request, v, work[i % 2]));
  TRY(exprk_phi_apply(output->scheme->phi, &request));
  for (int i = 0; i < k; i++) exprk_scale(p->space, 1 / output->h, out, out);
  if (!isfinite(exprk_norm(p->space, out, output->start.weights)) &&
      !exprk_is_finite(p->space, out)) {
    return FAIL(p->reporter, RETRY_PHI, "the result is not finite");
  }
  output->is_repeat = k == 0;
  return 0;
}

int exprk_output(Output* output, double t, int k, N_Vector out) {
  const Problem* p = output->scheme->problem;
  if (k == 0 && (t == p->now->t || !has_output(output))) {
    exprk_copy(p->space, p->now->y, out);
    return 0;
  }
  const double theta = fmin(1, fmax(0, (t - output->start.t) / output->h));
  const int status = evaluate(output, theta, k, out);
  if (status == 0) return 0;
  exprk_note_context(p->reporter, "dense output failed at t = %g", t);
  return status > 0 ? ARK_INTERP_FAIL : status;
}
