#include "stepper/blind_spots.h"

#include "dense/matrix.h"
#include "stepper/stepper.h"

/* ---- A jump after the last stage ---- */

static double last_node(const Method* method) {
  const PhiCall* call = &method->calls[method->num_calls - 1];
  double last = 0;
  for (int j = 0; j < call->num_inputs; j++) last = fmax(last, method->c[call->first_input + j]);
  return last;
}

bool exprk_ends_unobserved(const Method* method) { return last_node(method) < 1; }

static void add_value_at_end(Stepper* s, const PhiCall* call, double sign, Terms* terms) {
  for (int j = 0; j < call->num_inputs; j++) {
    add_term(terms, sign * exprk_interpolation_weight(call, j, 1),
             *exprk_difference(s, call->first_input + j));
  }
}

/* A jump in g after the last node shows only as a defect between g and the polynomial at the end.
 * For a smooth g that defect is about the gap between the last two polynomials, which the estimate
 * covers. */
int exprk_late_error(Stepper* s, double* error) {
  Step* step = &s->step;
  const Space* space = &s->phi.space;
  const PhiCall* last = &s->method.calls[s->method.num_calls - 1];
  const double rest = 1 - last_node(&s->method);
  TRY(exprk_ensure_vectors(&s->phi.space, 1, &step->inputs[0]));
  N_Vector defect = step->inputs[0];
  exprk_copy(space, step->end.f, defect);
  TRY(exprk_stage_difference(s, &(Evaluation){.t = step->t_end, .y = step->result, .out = defect},
                             step->start.f, error));

  Terms terms;
  terms.count = 0;
  add_term(&terms, step->h, defect);
  add_value_at_end(s, last, -step->h, &terms);
  Measures size = {.weights = s->tolerances.weights};
  exprk_combine_measure(space, &terms, defect, &size);
  *error = 0;
  if (step->has_error) {
    if (rest * size.norm <= 1) return 0;
    terms.count = 0;
    add_value_at_end(s, last, step->h, &terms);
    add_value_at_end(s, last - 1, -step->h, &terms);
    Measures gap = {.weights = s->tolerances.weights};
    exprk_combine_measure(space, &terms, step->spare, &gap);
    if (size.norm <= 3 * gap.norm) return 0;
  }
  N_Vector out = step->has_error ? step->spare : step->error;
  TRY(exprk_phi_apply(
      &s->phi, &(PhiRequest){step->h, 1, (N_Vector[]){NULL, defect}, 1, &rest, (N_Vector[]){NULL},
                             &out, exprk_phi_accuracy(s), MAX_CALLS, .can_shrink = true}));
  step->has_error = true;
  *error = exprk_norm(space, out, s->tolerances.weights);
  return 0;
}

/* ---- A tolerance that tightens within the step ---- */

/* A long exponential step can take a component through many decades, and its tolerance with it. An
 * error that was small at the start may then be all that is left. Components that merely pass
 * through 0 look the same, so the error may be this many times the later tolerance. */
static const double DECAY_ALLOWANCE = 30;

Decay exprk_decay(const Stepper* s, N_Vector start_weights, N_Vector weights, double noise) {
  const Space* space = &s->phi.space;
  const double tightening = exprk_ratio_norm(space, weights, start_weights);
  if (tightening < 3) return (Decay){0, INFINITY};
  const double error =
      (exprk_norm(space, s->step.error, weights) + tightening * noise) / DECAY_ALLOWANCE;
  const double if_exponential = log(tightening / error / 3) / log(tightening);
  return (Decay){error, fmax(error > 1 ? 0.1 : 1, if_exponential)};
}

/* ---- Resonance ---- */

/* The embedded estimate sees a resonance, divided by the phase of a step. So it needs no help at
 * small phases, and all the help from the larger one on. */
static const double RESOLVED_PHASE = 100, BLIND_PHASE = 1000;
static const double MAX_WEIGHT = 10; /* what is missed has the same sign in every step */

/* The user's claims about A are hints for speed, so they cannot switch this check off. */
static const Bounds* trusted_bounds(const PhiContext* context) {
  const Bounds* bounds = exprk_operator_bounds(context->op);
  return !bounds && context->has_seen ? &context->seen : bounds;
}

/* A higher degree magnifies the noise, and so shows the embedded estimate more of it. */
static double noise_weight(const PhiCall* last, double phase) {
  if (last->degree <= 1) phase *= 20;
  return phase <= RESOLVED_PHASE ? 0 : fmin(MAX_WEIGHT, phase / BLIND_PHASE);
}

/* A method without stages has only the defect that exprk_late_error left. */
static void add_noise(Stepper* s, const PhiCall* last, double factor, Terms* terms) {
  if (last->degree == 0) {
    add_term(terms, factor, s->step.inputs[0]);
    return;
  }
  const double* weights = last->weights[last->degree - 1];
  const double scale = factor * s->step.h / exprk_euclidean_norm(last->num_inputs, weights);
  for (int j = 0; j < last->num_inputs; j++) {
    add_term(terms, scale * weights[j], *exprk_difference(s, last->first_input + j));
  }
}

/* If g resonates with a mode that turns many times in a step, its effect adds up, but the stages
 * see only noise, and phi_k removes that from both solutions. So we measure the noise, as the
 * highest difference of the D_j, and keep the part that neither decays nor is slow: exp(z) - 4
 * phi_1(z) + 6 phi_2(z) is small unless z is large and near the imaginary axis. */
int exprk_add_resonance_error(Stepper* s, double* error) {
  Step* step = &s->step;
  Space* space = &s->phi.space;
  const PhiCall* last = &s->method.calls[s->method.num_calls - 1];
  const Bounds* bounds = trusted_bounds(&s->phi.context);
  const double weight = noise_weight(last, bounds ? fabs(step->h) * bounds->im_max : BLIND_PHASE);
  if (weight == 0) return 0;
  Terms terms;
  terms.count = 0;
  add_noise(s, last, weight, &terms);
  TRY(exprk_ensure_vectors(space, 4, step->inputs));
  N_Vector v[] = {step->inputs[0], step->inputs[2], step->inputs[3]};
  Measures noise = {.weights = s->tolerances.weights};
  exprk_combine_measure(space, &terms, v[0], &noise);
  if (noise.norm <= 1) return 0;

  exprk_scale(space, -4, v[0], v[1]);
  exprk_scale(space, 6, v[0], v[2]);
  Accuracy accuracy = exprk_phi_accuracy(s);
  accuracy.tolerance = 0.3;
  TRY(exprk_phi_apply(
      &s->phi, &(PhiRequest){step->h, 2, v, 1, (double[]){1}, (N_Vector[]){NULL}, &step->spare,
                             accuracy, MAX_CALLS + 1, .can_shrink = true}));
  /* Without bounds, the call itself may have shown that the noise holds no fast mode. */
  const double share =
      bounds ? 1 : fmin(1, noise_weight(last, s->phi.context.projected_norm) / weight);
  *error = fmax(*error, share * exprk_norm(space, step->spare, s->tolerances.weights));
  return 0;
}
