#include "scheme/output.h"

#include "scheme/damping.h"
#include "scheme/tuning.h"

Output exprk_view_step(const Step* step) {
  Scheme* scheme = step->scheme;
  const Problem* p = scheme->problem;
  const PhiCall* last = last_call(step->method);
  Output output = {.scheme = scheme,
                   .version = p->op->version,
                   .start = *step->start,
                   .h = step->h,
                   .method = step->method,
                   .coordinates = step->coordinates,
                   .first_input = step->first_input,
                   .accuracy = accuracy_of(step),
                   .error = step->error_norm,
                   .noise = exprk_phi_noise(step),
                   .spread = exprk_phi_spread(scheme->phi)};
  output.accuracy.rounding_limit *= OUTPUT_ROUNDING_SLACK;
  /* The error of difference quotients is measured only at the end of the step. */
  if (is_noisy(p->op) && !step->used_images) output.noise = fmax(1, output.noise);
  exprk_add_interpolant(&output.polynomial, last, inputs_of(step, last));
  return output;
}

void exprk_keep_output(Output* output, Step* step, Point* start) {
  const PhiCall* last = last_call(step->method);
  exprk_output_release(output);
  *output = exprk_view_step(step);
  output->coordinates.origin = &output->start;
  exprk_give(output->scheme->problem->pool, 1, &output->start.slope);
  *start = (Point){0};
  step->first_input = step->coordinates.start = NULL;
  for (int j = 0; j < last->num_inputs; j++) step->differences[last->first_input + j] = NULL;
}

void exprk_pause_output(Output* output) {
  exprk_give(output->scheme->problem->pool, MAX_GROUP, output->inputs);
  output->is_repeat = false;
}

void exprk_retire_output(Output* output) {
  Pool* pool = output->scheme->problem->pool;
  exprk_pause_output(output);
  exprk_give(pool, 1, &output->start.f);
  exprk_give(pool, 1, &output->coordinates.start);
}

void exprk_drop_output(Output* output) { output->version = 0; }

void exprk_output_release(Output* output) {
  Pool* pool = output->scheme->problem->pool;
  exprk_retire_output(output);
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
    if (output->coordinates.modes) {
      exprk_modal_times(output->coordinates.modes, array_of(v[0]), array_of(next));
    }
    if (!output->coordinates.modes) {
      TRY(exprk_operator_apply(p->op, v[0], request->accuracy.weights, next));
    }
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
                        .in_modes = output->coordinates.modes != NULL};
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
  const double theta = fmin(1, fmax(0, (t - output->start.t) / output->h));
  const int status = evaluate(output, theta, k, out);
  if (status == 0) return 0;
  exprk_note_context(p->reporter, "dense output failed at t = %g", t);
  return status > 0 ? ARK_INTERP_FAIL : status;
}

/* ---- The defect ---- */

/* Sets `out` to h (g(t, y) - g(t_n, u_n) - q), in the user's coordinates. */
static int find_defect(const Output* output, Point* at, N_Vector out) {
  Problem* p = output->scheme->problem;
  const Coordinates* c = &output->coordinates;
  const Polynomial* q = &output->polynomial;
  Evaluation evaluation = {.t = at->t, .y = at->y, .out = at->f, .scratch = out};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  TRY(exprk_stage_difference(c, p, at, at->f));
  const double s = (at->t - output->start.t) / output->h;
  Terms terms;
  terms.count = 0;
  add_term(&terms, output->h, at->f);
  for (int j = 0; j < q->count; j++) {
    double weight = 0;
    for (int k = q->degree; k > 0; k--) weight = (weight + q->weights[k - 1][j]) * s / k;
    add_term(&terms, -output->h * weight, q->differences[j]);
  }
  exprk_combine(p->space, &terms, out);
  if (c->modes) exprk_from_modes(c->modes, array_of(out), array_of(out));
  return 0;
}

/* The effect is that of a defect which lasts for the whole step. Mostly it is small undamped. */
static int measure_defect(Output* output, double t, N_Vector y, double allowed, double* effect) {
  const Problem* p = output->scheme->problem;
  BORROW(work, p->pool, 2);
  TRY(find_defect(output, &(Point){.t = t, .y = y, .f = work[0]}, work[1]));
  *effect = exprk_norm(p->space, work[1], output->start.weights);
  if (*effect <= allowed) return 0;
  if (exprk_can_damp_by_solve(output->scheme)) {
    TRY(exprk_damp_by_solve(output->scheme, work[1], output->start.weights, &work[0]));
    *effect = exprk_norm(p->space, work[0], output->start.weights);
    if (*effect <= allowed) return 0;
  }
  output->is_repeat = false;
  TRY(exprk_damp_by_phi(output->scheme, output->h, work[1], output->start.weights,
                        DEFECT_ACCURACY * allowed, work[0]));
  *effect = exprk_norm(p->space, work[0], output->start.weights);
  return 0;
}

/* The polynomial has what a stage hook made of g, and an output has not. */
int exprk_output_defect(Output* output, double t, N_Vector y, double* excess) {
  const EquationOptions* user = &output->scheme->problem->equation.options;
  *excess = 0;
  if (!output->start.f || user->process_stage || !(user->use_fe || user->use_fi)) return 0;
  const double allowed = 1 + DEFECT_PER_ESTIMATE * output->error;
  double effect = 0;
  const int status = measure_defect(output, t, y, allowed, &effect);
  if (status == 0) *excess = effect / allowed;
  return status < 0 ? status : 0;
}
