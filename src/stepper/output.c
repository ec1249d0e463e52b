#include "stepper/attempt.h"
#include "stepper/stepper.h"

int exprk_reserve_output(Stepper* s) {
  Output* output = &s->output;
  Space* space = &s->phi.space;
  TRY(exprk_ensure_vectors(space, 1, &output->y));
  TRY(exprk_ensure_vectors(space, 1, &output->first_input));
  TRY(exprk_ensure_vectors(space, 1, &output->weights));
  return exprk_ensure_vectors(space, last_call(&s->method)->num_inputs, output->differences);
}

void exprk_keep_output(Stepper* s) {
  Output* output = &s->output;
  output->version = s->phi.op.version;
  output->t = s->state.t;
  output->h = s->step.h;
  output->call = *last_call(&s->method);
  output->accuracy = exprk_phi_accuracy(s);
  output->accuracy.rounding_limit *= 10; /* what the step passed, its output must not fail */
  output->noise = exprk_phi_noise(s);
  output->has_inputs = false;
  swap_vectors(&output->y, &s->state.y);
  swap_vectors(&output->first_input, &s->step.inputs[1]);
  swap_vectors(&output->weights, &s->tolerances.weights);
  for (int j = 0; j < output->call.num_inputs; j++) {
    swap_vectors(&output->differences[j], exprk_difference(s, output->call.first_input + j));
  }
}

bool exprk_has_output(const Stepper* s) { return s->output.version == s->phi.op.version; }

static bool is_current_time(const Stepper* s, double t) {
  return fabs(t - s->state.t) <= time_fuzz(&s->state);
}

bool exprk_can_output(const Stepper* s, double t) {
  const State* state = &s->state;
  if (is_current_time(s, t)) return true;
  return exprk_has_output(s) && (t - state->t) * state->direction <= 0 &&
         (t - s->output.t) * state->direction >= -time_fuzz(state);
}

/* The derivative of w solves the same equation, with v_0 replaced by h A v_0 + v_1 and the other
 * inputs moved down. */
static int differentiate(Stepper* s, PhiRequest* request, N_Vector* v, int times) {
  N_Vector* work = s->output.work;
  TRY(exprk_ensure_vectors(&s->phi.space, 2, work));
  for (int i = 0; i < times; i++) {
    N_Vector next = work[i % 2];
    Terms terms;
    terms.count = 0;
    if (v[0]) {
      TRY(exprk_operator_apply(&s->phi.op, v[0], request->accuracy.weights, next));
      add_term(&terms, request->h, next);
    }
    if (request->order > 0) add_term(&terms, 1, v[1]);
    exprk_combine(&s->phi.space, &terms, next);
    v[0] = next;
    request->order = imax(0, request->order - 1);
    for (int k = 1; k <= request->order; k++) v[k] = v[k + 1];
  }
  request->accuracy.rounding_limit = INFINITY; /* derivatives carry no promise of accuracy */
  return 0;
}

static int evaluate(Stepper* s, double theta, int k, N_Vector out) {
  Output* output = &s->output;
  const PhiCall* call = &output->call;
  const bool repeated = output->has_inputs;
  if (!repeated) {
    TRY(exprk_form_inputs(s, output->h, call->degree, call->num_inputs, call->weights[0], MAX_GROUP,
                          output->differences));
  }
  N_Vector v[MAX_GROUP + 2] = {NULL, output->first_input};
  for (int i = 2; i < call->degree + 2; i++) v[i] = s->step.inputs[i];
  N_Vector base = k == 0 ? output->y : NULL;
  PhiRequest request = {output->h,
                        call->degree + 1,
                        v,
                        1,
                        &theta,
                        &base,
                        &out,
                        output->accuracy,
                        NO_SLOT,
                        .same_inputs = repeated && k == 0,
                        .is_output = true};
  output->has_inputs = false;
  if (k > 0) TRY(differentiate(s, &request, v, k));
  TRY(exprk_phi_apply(&s->phi, &request));
  output->has_inputs = k == 0;
  for (int i = 0; i < k; i++) exprk_scale(&s->phi.space, 1 / output->h, out, out);
  if (isfinite(exprk_norm(&s->phi.space, out, output->weights)) ||
      exprk_is_finite(&s->phi.space, out)) {
    return 0;
  }
  output->has_inputs = false;
  return FAIL(&s->phi.reporter, RETRY_PHI, "the result is not finite");
}

int exprk_output(Stepper* s, double t, int k, N_Vector out) {
  if (k == 0 && (t == s->state.t || !exprk_has_output(s))) {
    exprk_copy(&s->phi.space, s->state.y, out);
    return 0;
  }
  const double theta = fmin(1, fmax(0, (t - s->output.t) / s->output.h));
  const int status = evaluate(s, theta, k, out);
  if (status == 0) return 0;
  exprk_note_context(&s->phi.reporter, "dense output failed at t = %g", t);
  return status > 0 ? ARK_INTERP_FAIL : status;
}

static bool meets(const Stepper* s, N_Vector weights) {
  return exprk_decay(s, s->output.weights, weights, s->output.noise).error <= 1;
}

/* Loosens the weights of time t to about the tighter of those a little before and after it. That
 * spares components which only pass through 0. */
static int spare_crossings(Stepper* s, double t, N_Vector weights) {
  Space* space = &s->phi.space;
  N_Vector* work = s->step.values;
  const double gap = 0.1 * fmin(fabs(t - s->output.t), fabs(s->state.t - t));
  TRY(exprk_ensure_vectors(space, 3, work));
  for (int side = 0; side < 2; side++) {
    double norm = 0;
    TRY(exprk_output(s, side == 0 ? t - gap : t + gap, 0, work[2]));
    TRY(exprk_error_weights(s, work[2], work[side], &norm));
  }
  exprk_add(space, 0.5, work[0], 0.5, work[1], work[0]);
  N_VInv(work[0], work[0]);
  N_VInv(weights, weights);
  exprk_add(space, 1, weights, 1, work[0], weights);
  N_VInv(weights, weights);
  return 0;
}

int exprk_judge_output(Stepper* s, double t, N_Vector y, bool* is_good) {
  *is_good = true;
  if (!s->step.has_error) return 0;
  N_Vector weights = s->step.spare;
  double norm = 0;
  TRY(exprk_error_weights(s, y, weights, &norm));
  if (meets(s, weights)) return 0;
  const int status = spare_crossings(s, t, weights);
  *is_good = status == 0 && meets(s, weights);
  return status == ARK_INTERP_FAIL ? 0 : status;
}

void exprk_output_release(Stepper* s) {
  Output* output = &s->output;
  Space* space = &s->phi.space;
  exprk_free_vectors(space, 3, (N_Vector[]){output->y, output->first_input, output->weights});
  exprk_free_vectors(space, MAX_GROUP, output->differences);
  exprk_free_vectors(space, 2, output->work);
  *output = (Output){0};
}

int EXPRKStepGetDky(void* mem, sunrealtype t, int k, N_Vector dky) {
  ENTER(s);
  Reporter* reporter = &s->phi.reporter;
  if (exprk_space_check(&s->phi.space, dky, "dky") != 0) return REPORT(s, ARK_BAD_DKY);
  if (k < 0 || k > MAX_DERIVATIVE) {
    return REPORT(s, FAIL(reporter, ARK_BAD_K, "the derivative is %d; it must be from 0 to %d", k,
                          MAX_DERIVATIVE));
  }
  if (!exprk_has_output(s) && (k > 0 || !exprk_can_output(s, t))) {
    return REPORT(
        s, FAIL(reporter, ARK_BAD_T,
                "there is no step to interpolate yet, only the state at t = %g", s->state.t));
  }
  if (!exprk_can_output(s, t)) {
    return REPORT(s, FAIL(reporter, ARK_BAD_T, "t = %g is outside the last step, from %g to %g", t,
                          s->output.t, s->state.t));
  }
  return REPORT(s, exprk_output(s, t, k, dky));
}
