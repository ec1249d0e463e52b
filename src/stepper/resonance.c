#include "stepper/resonance.h"

#include "dense/matrix.h"
#include "stepper/stepper.h"

/* The embedded estimate sees a resonance, divided by the phase of a step. So it needs no help at
 * small phases, and all the help from the larger one on. */
static const double RESOLVED_PHASE = 50, BLIND_PHASE = 300;
static const double MAX_WEIGHT = 30; /* what is missed has the same sign in every step */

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

/* A method without stages has only the defect. */
static void add_noise(Stepper* s, const PhiCall* last, double factor, Terms* terms) {
  if (last->degree == 0) {
    add_term(terms, factor, s->step.defect);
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
  const PhiCall* last = last_call(&s->method);
  const Bounds* bounds = trusted_bounds(&s->phi.context);
  /* Without bounds, the full weight waits for a sign of resonance, since decay leaks through too.
   */
  const double assumed = s->state.resonates ? INFINITY : BLIND_PHASE;
  const double phase =
      bounds ? fabs(step->h) * bounds->im_max
             : fmin(assumed, fabs(step->h) * exprk_operator_max_frequency(&s->phi.op));
  const double weight = noise_weight(last, phase);
  if (weight == 0) return 0;
  Terms terms;
  terms.count = 0;
  add_noise(s, last, weight, &terms);
  TRY(exprk_ensure_vectors(space, 1, step->values));
  TRY(exprk_ensure_vectors(space, 2, step->inputs + 2));
  N_Vector v[] = {step->values[0], step->inputs[2], step->inputs[3]};
  Measures noise = {.weights = s->tolerances.weights};
  exprk_combine_measure(space, &terms, v[0], &noise);
  if (noise.norm <= 1) return 0;

  exprk_scale(space, -4, v[0], v[1]);
  exprk_scale(space, 6, v[0], v[2]);
  Accuracy accuracy = exprk_phi_accuracy(s);
  accuracy.tolerance = 0.3;
  TRY(exprk_phi_apply(&s->phi, &(PhiRequest){.h = step->h,
                                             .order = 2,
                                             .v = v,
                                             .num_nodes = 1,
                                             .rho = (double[]){1},
                                             .base = (N_Vector[]){NULL},
                                             .out = &step->spare,
                                             .accuracy = accuracy,
                                             .slot = MAX_CALLS + 1,
                                             .can_shrink = true}));
  /* Without bounds, the call itself may have shown that the noise holds no fast mode. */
  const double share =
      bounds ? 1 : fmin(1, noise_weight(last, s->phi.context.projected_norm) / weight);
  const double undamped = share * exprk_norm(space, step->spare, s->tolerances.weights);
  s->state.resonates = undamped > noise.norm / 2;
  *error = fmax(*error, undamped);
  return 0;
}
