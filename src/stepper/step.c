/* The notation is that of method.h, and of Luan's paper. */
#include "stepper/stepper.h"

/* An error in a stage reaches the result only through g, so each earlier group may be this much
 * less accurate, up to a limit. */
static const double SLACK_PER_GROUP = 15, MAX_SLACK = 300;

N_Vector* exprk_difference(Stepper* s, int stage) {
  const Method* method = &s->method;
  int places = method->num_stages;
  if (method->has_groups) {
    places = 1;
    for (const PhiCall* call = method->calls; call < method->calls + method->num_calls; call++) {
      places = imax(places, call->num_inputs + call->num_stages);
    }
  }
  return &s->step.differences[stage % places];
}

/* The last call may compute just the small difference from the embedded solution. That takes far
 * fewer iterations than the solution itself, and gives an estimate that is free of their error. */
static bool ends_with_correction(const Stepper* s) {
  return s->method.has_groups && s->method.estimate_call >= 0 &&
         (!is_fixed(s) || !exprk_phi_is_exact(&s->phi));
}

/* ---- Inputs ---- */

int exprk_form_inputs(Stepper* s, double h, int degree, int count, const double* weights,
                      int stride, const N_Vector* differences) {
  N_Vector* inputs = s->step.inputs + 2;
  if (degree == 0) return 0;
  TRY(exprk_ensure_vectors(&s->phi.space, degree, inputs));
  double c[MAX_GROUP][MAX_DIFFERENCES];
  for (int k = 0; k < degree; k++) {
    for (int j = 0; j < count; j++) c[k][j] = h * weights[k * stride + j];
  }
  exprk_mix(&s->phi.space, &(Mix){count, degree, MAX_DIFFERENCES, c[0], differences, NULL, inputs});
  return 0;
}

/* The polynomial of a phi call: its coefficients are combinations of some differences. */
typedef struct {
  int degree, count;
  double weights[MAX_GROUP][MAX_DIFFERENCES];
  N_Vector differences[MAX_DIFFERENCES];
} Polynomial;

static void add_interpolant(Stepper* s, const PhiCall* call, Polynomial* q) {
  for (int j = 0; j < call->num_inputs; j++) {
    for (int k = 0; k < MAX_GROUP; k++) q->weights[k][q->count] = call->weights[k][j];
    q->differences[q->count++] = *exprk_difference(s, call->first_input + j);
  }
  q->degree = imax(q->degree, call->degree);
}

static void negate(Polynomial* q) {
  for (int k = 0; k < MAX_GROUP; k++) {
    for (int j = 0; j < q->count; j++) q->weights[k][j] *= -1;
  }
}

/* The last step's polynomial, continued into this one: q(1 + r s) - q(1), where r is the ratio of
 * the step sizes. */
static void extrapolate(const Stepper* s, Polynomial* q) {
  const Output* last = &s->output;
  q->degree = last->call.degree;
  q->count = last->call.num_inputs;
  double power = 1;
  for (int k = 0; k < q->degree; k++) {
    power *= s->step.h / last->h;
    for (int j = 0; j < q->count; j++) {
      q->weights[k][j] = 0;
      for (int i = k; i < last->call.degree; i++) {
        q->weights[k][j] += power * last->call.weights[i][j] * exprk_inverse_factorial(i - k);
      }
    }
  }
  for (int j = 0; j < q->count; j++) q->differences[j] = last->differences[j];
}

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

static int call_phi(Stepper* s, const Polynomial* q, PhiRequest request, bool has_first,
                    const Targets* targets) {
  Step* step = &s->step;
  TRY(exprk_form_inputs(s, step->h, q->degree, q->count, q->weights[0], MAX_DIFFERENCES,
                        q->differences));
  N_Vector v[MAX_GROUP + 2] = {NULL, has_first ? step->inputs[1] : NULL};
  for (int k = 2; k < q->degree + 2; k++) v[k] = step->inputs[k];
  request.h = step->h;
  request.order = q->degree + 1;
  request.v = v;
  request.num_nodes = targets->num_nodes;
  request.rho = targets->rho;
  request.base = targets->base;
  request.out = targets->out;
  request.can_shrink = !is_fixed(s);
  s->counts.phi_calls += s->phi.op.kind != OPERATOR_ZERO;
  return exprk_phi_apply(&s->phi, &request);
}

static Accuracy accuracy_of_call(const Stepper* s, int index) {
  Accuracy accuracy = exprk_phi_accuracy(s);
  if (s->method.has_groups && index < s->method.estimate_call) {
    const double slack = fmin(MAX_SLACK, pow(SLACK_PER_GROUP, s->method.estimate_call - index));
    accuracy.tolerance *= slack;
    accuracy.rounding_limit *= slack;
  }
  return accuracy;
}

/* ---- The step ---- */

static int evaluate_group(Stepper* s, const PhiCall* call) {
  const Step* step = &s->step;
  double times[MAX_GROUP];
  N_Vector differences[MAX_GROUP];
  for (int i = 0; i < call->num_stages; i++) {
    const double c = s->method.c[call->first_stage + i];
    times[i] = c == 1 ? step->t_end : s->state.t + c * step->h;
    N_Vector* difference = exprk_difference(s, call->first_stage + i);
    TRY(exprk_ensure_vectors(&s->phi.space, 1, difference));
    differences[i] = *difference;
  }
  return exprk_evaluate_stages(s, call->num_stages, times, step->values, differences);
}

/* One call and the group of stages that it gives. The embedded solution goes to step.result. */
static int compute_group(Stepper* s, int index, const Polynomial* q, bool is_first) {
  Step* step = &s->step;
  const PhiCall* call = &s->method.calls[index];
  TRY(exprk_ensure_vectors(&s->phi.space, call->num_nodes, step->values));
  if (call->continues) swap_vectors(&step->values[0], &step->spare);
  Targets targets = {0};
  int at_end = -1;
  for (int i = 0; i < call->num_nodes; i++) {
    add_target(&targets, call->rho[i], call->continues ? step->spare : s->state.y, step->values[i]);
    if (s->method.c[call->first_stage + i] == 1) at_end = i;
  }
  const bool embeds = (!is_fixed(s) || s->step.corrects) && index == s->method.estimate_call;
  if (embeds && s->method.has_groups && (at_end < 0 || s->equation.process_stage)) {
    add_target(&targets, 1, s->state.y, step->result);
    at_end = -1;
  }
  const PhiRequest request = {
      .accuracy = accuracy_of_call(s, index), .slot = index, .same_first = !is_first};
  TRY(call_phi(s, q, request, !call->continues, &targets));
  TRY(evaluate_group(s, call));
  if (embeds && at_end >= 0) swap_vectors(&step->values[at_end], &step->result);
  return 0;
}

/* A last group that rests on the node condition gains its order only at the end of the step. Inside
 * it may err as much as the embedded solution, even when the two agree at the end. */
static bool needs_inner_estimate(const Stepper* s) {
  const int degree = last_call(&s->method)->degree;
  return !is_fixed(s) && degree > 1 && degree < s->method.order - 1;
}

/* Adds the correction to the embedded solution, and leaves the error estimate in step.error. */
static int correct_result(Stepper* s, const Polynomial* q, PhiRequest request) {
  Step* step = &s->step;
  const Space* space = &s->phi.space;
  N_Vector weights = s->tolerances.weights;
  const bool looks_inside = needs_inner_estimate(s);
  Targets targets = {0};
  if (looks_inside) add_target(&targets, 0.5, NULL, step->spare);
  add_target(&targets, 1, NULL, step->error);
  TRY(call_phi(s, q, request, false, &targets));
  exprk_add(space, 1, step->result, 1, step->error, step->result);
  if (looks_inside &&
      exprk_norm(space, step->spare, weights) > exprk_norm(space, step->error, weights)) {
    swap_vectors(&step->spare, &step->error);
  }
  return 0;
}

static int compute_result(Stepper* s, const Polynomial* q, bool is_first) {
  Step* step = &s->step;
  const Method* method = &s->method;
  const int index = method->num_calls - 1;
  const PhiRequest request = {
      .accuracy = accuracy_of_call(s, index), .slot = index, .same_first = !is_first};
  step->has_error = !is_fixed(s) && method->estimate_call >= 0;
  if (step->corrects) return correct_result(s, q, request);
  Targets targets = {0};
  if (step->has_error) swap_vectors(&step->result, &step->error);
  add_target(&targets, 1, s->state.y, step->result);
  TRY(call_phi(s, q, request, true, &targets));
  if (step->has_error) exprk_add(&s->phi.space, -1, step->error, 1, step->result, step->error);
  return 0;
}

int exprk_compute_step(Stepper* s, int first) {
  Step* step = &s->step;
  Space* space = &s->phi.space;
  const Method* method = &s->method;
  step->has_end = step->has_error = false;
  step->corrects = ends_with_correction(s);
  s->output.has_inputs = false;
  TRY(exprk_ensure_vectors(space, 1, &step->inputs[1]));
  TRY(exprk_ensure_vectors(space, 1, &step->result));
  TRY(exprk_ensure_vectors(space, 1, &step->error));
  TRY(exprk_ensure_vectors(space, 1, &step->spare));
  exprk_scale(space, step->h, step->start.slope, step->inputs[1]);

  Polynomial q = {0};
  if (first > 0) extrapolate(s, &q);
  for (int i = first; i < method->num_calls - 1; i++) {
    TRY(compute_group(s, i, &q, i == first));
    if (i == method->estimate_call && step->corrects) {
      negate(&q);
    } else {
      q.degree = q.count = 0;
    }
    add_interpolant(s, &method->calls[i + 1], &q);
  }
  return compute_result(s, &q, method->num_calls == 1);
}

int exprk_repeat_result(Stepper* s, N_Vector out) {
  Polynomial q = {0};
  add_interpolant(s, last_call(&s->method), &q);
  Targets targets = {0};
  add_target(&targets, 1, s->state.y, out);
  const int slot = imax(0, s->method.estimate_call);
  return call_phi(s, &q, (PhiRequest){.accuracy = exprk_phi_accuracy(s), .slot = slot}, true,
                  &targets);
}

int exprk_probe_step(Stepper* s, const Probe* probe, N_Vector out, double* norm) {
  TRY(exprk_phi_apply(&s->phi, &(PhiRequest){.h = s->step.h,
                                             .order = probe->order,
                                             .v = probe->v,
                                             .num_nodes = 1,
                                             .rho = &probe->rho,
                                             .base = (N_Vector[]){NULL},
                                             .out = &out,
                                             .accuracy = probe->accuracy,
                                             .slot = probe->slot,
                                             .can_shrink = true}));
  *norm = exprk_norm(&s->phi.space, out, s->tolerances.weights);
  return 0;
}

void exprk_step_release(Stepper* s) {
  Step* step = &s->step;
  Space* space = &s->phi.space;
  N_Vector singles[] = {step->start.f, step->start.slope, step->end.f, step->end.slope,
                        step->result,  step->error,       step->spare, step->defect};
  exprk_free_vectors(space, sizeof singles / sizeof(N_Vector), singles);
  exprk_free_vectors(space, MAX_GROUP + 2, step->inputs);
  exprk_free_vectors(space, MAX_GROUP, step->values);
  exprk_free_vectors(space, MAX_DIFFERENCES, step->differences);
  *step = (Step){0};
}
