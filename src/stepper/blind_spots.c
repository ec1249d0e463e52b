#include "stepper/blind_spots.h"

#include "dense/matrix.h"
#include "stepper/stepper.h"

static const double HARMLESS_ERROR = 0.5; /* in tolerances */

/* ---- The defect at the end of the step ---- */

static const PhiCall* last_call(const Stepper* s) {
  return &s->method.calls[s->method.num_calls - 1];
}

static void add_value_at_end(Stepper* s, const PhiCall* call, double factor, Terms* terms) {
  for (int j = 0; j < call->num_inputs; j++) {
    const double weight = exprk_interpolation_weight(call, j, 1);
    if (fabs(weight) > 1e-11) { /* else it is the rounding of 0 */
      add_term(terms, factor * weight, *exprk_difference(s, call->first_input + j));
    }
  }
}

/* Sets `out` to h times how far the last polynomial ends from g at y, where fe + fi is f. */
static int defect_at(Stepper* s, N_Vector y, N_Vector f, N_Vector out, double* norm) {
  const Step* step = &s->step;
  Terms terms;
  TRY(exprk_change_in_g(s, step->t_end, y, f, out, &terms));
  add_value_at_end(s, last_call(s), -1, &terms);
  for (int i = 0; i < terms.count; i++) terms.c[i] *= step->h;
  return exprk_sum_finite(s, &terms, &(Evaluation){.t = step->t_end, .y = y, .out = out}, norm);
}

int exprk_find_defect(Stepper* s) {
  Step* step = &s->step;
  TRY(exprk_ensure_vectors(&s->phi.space, 1, &step->defect));
  return defect_at(s, step->result, step->end.f, step->defect, &step->defect_norm);
}

/* Sets `out` to the effect of a defect that lasts for this share of the step, and raises *error to
 * its norm. */
static int add_effect(Stepper* s, N_Vector defect, double share, N_Vector out, double* error) {
  TRY(exprk_phi_apply(&s->phi, &(PhiRequest){.h = s->step.h,
                                             .order = 1,
                                             .v = (N_Vector[]){NULL, defect},
                                             .num_nodes = 1,
                                             .rho = &share,
                                             .base = (N_Vector[]){NULL},
                                             .out = &out,
                                             .accuracy = exprk_phi_accuracy(s),
                                             .slot = MAX_CALLS,
                                             .can_shrink = true}));
  *error = fmax(*error, exprk_norm(&s->phi.space, out, s->tolerances.weights));
  return 0;
}

/* Evaluates the right-hand side at step.spare, which it sets to the result plus c x. */
static int evaluate_nearby(Stepper* s, double c, N_Vector x, Derivative* nearby) {
  Step* step = &s->step;
  TRY(exprk_ensure_vectors(&s->phi.space, 2, step->inputs + 2));
  *nearby = (Derivative){step->inputs[2], step->inputs[3]};
  exprk_add(&s->phi.space, c, x, 1, step->result, step->spare);
  return exprk_derivative(s, step->t_end, step->spare, nearby);
}

/* ---- A jump after the last stage ---- */

static double last_node(const Stepper* s) {
  const PhiCall* call = last_call(s);
  double last = 0;
  for (int j = 0; j < call->num_inputs; j++) last = fmax(last, s->method.c[call->first_input + j]);
  return last;
}

/* The norm of h times the gap between the last two polynomials at the end of the step. */
static double final_gap(Stepper* s) {
  Terms terms;
  terms.count = 0;
  add_value_at_end(s, last_call(s), s->step.h, &terms);
  add_value_at_end(s, last_call(s) - 1, -s->step.h, &terms);
  Measures gap = {.weights = s->tolerances.weights};
  exprk_combine_measure(&s->phi.space, &terms, s->step.spare, &gap);
  return gap.norm;
}

/* A jump in g after the last node shows only in the defect. For a smooth g that is about the gap,
 * which the estimate covers. */
int exprk_add_late_error(Stepper* s, double* error) {
  Step* step = &s->step;
  const double rest = 1 - last_node(s);
  if (step->has_error) {
    if (rest * step->defect_norm <= 1 || step->defect_norm <= 3 * final_gap(s)) return 0;
    return add_effect(s, step->defect, rest, step->spare, error);
  }
  TRY(add_effect(s, step->defect, rest, step->error, error));
  step->has_error = true;
  return 0;
}

/* ---- An A that is stiffer than the equation ----
 *
 * Every estimate so far passes through phi(h A). If A damps a component that the equation does not,
 * as a Jacobian does once a fast reaction has stopped, then all stages stall alike and the estimate
 * is damped with them. Only the right-hand side can tell how much of the defect really decays. */

static const double HARMLESS_STIFFNESS = 3; /* of h A; so little cannot hide an error */

static bool may_stall(const Stepper* s) {
  const Bounds* bounds = exprk_operator_bounds(&s->phi.op);
  if (!bounds) return true;
  const double radius = hypot(fmax(-bounds->re_min, bounds->re_max), bounds->im_max);
  return fabs(s->step.h) * radius > HARMLESS_STIFFNESS;
}

/* Moves the result by a tolerance along `probe`, whose norm is given, and replaces both by those of
 * the defect over 1 + h k, where k is the rate at which each component's derivative opposes the
 * move. */
static int damp_defect(Stepper* s, N_Vector probe, double* norm) {
  Step* step = &s->step;
  Space* space = &s->phi.space;
  N_Vector weights = s->tolerances.weights;
  Derivative moved;
  TRY(evaluate_nearby(s, 1 / *norm, probe, &moved));
  N_Vector response = moved.slope;
  exprk_add(space, *norm * step->h, response, -*norm * step->h, step->end.slope, response);
  if (probe->ops->nvprod) {
    exprk_damping_factor(space, probe, response, weights);
    exprk_product(space, probe, step->defect, false, probe);
  } else {
    exprk_scale(space, *norm / (*norm + exprk_norm(space, response, weights)), step->defect, probe);
  }
  *norm = exprk_norm(space, probe, weights);
  return 0;
}

/* Where the slow modes of A are not quite those of the equation, a stall shows first as a small
 * correction in the fast ones, and only through that in the slow ones. A method with fewer than two
 * groups stops too early to see it, so we take the next two corrections. */
static int add_later_corrections(Stepper* s, double* error) {
  Step* step = &s->step;
  N_Vector correction = step->error;
  if (s->method.num_calls > 1) {
    correction = step->spare;
    TRY(add_effect(s, step->defect, 1, correction, error));
  }
  Derivative corrected;
  TRY(evaluate_nearby(s, 1, correction, &corrected));
  N_Vector change = corrected.f;
  double norm = 0;
  TRY(defect_at(s, step->spare, corrected.f, change, &norm));
  exprk_add(&s->phi.space, 1, change, -1, step->defect, change);
  return add_effect(s, change, 1, step->spare, error);
}

/* A response may vanish by chance. The second probe is largest in just those components. */
int exprk_stall_error(Stepper* s, double* error) {
  Step* step = &s->step;
  *error = 0;
  if (step->defect_norm <= HARMLESS_ERROR || !may_stall(s)) return 0;
  if (s->method.num_calls <= 2) TRY(add_later_corrections(s, error));
  TRY(exprk_ensure_vectors(&s->phi.space, 1, step->values));
  N_Vector probe = step->values[0];
  exprk_copy(&s->phi.space, step->defect, probe);
  double norm = step->defect_norm;
  for (int probes = 0; probes < 2; probes++) {
    TRY(damp_defect(s, probe, &norm));
    if (norm <= HARMLESS_ERROR) return 0;
  }
  *error = fmax(*error, norm);
  return 0;
}

/* ---- Products that are not exact ----
 *
 * With fi, g is what is left of it after a product with A. The error of that product, from rounding
 * or a difference quotient, is common to both solutions. It can even swallow g altogether. */

double exprk_product_error(Stepper* s, double result_norm) {
  const Space* space = &s->phi.space;
  const double noise = s->equation.fi && s->phi.op.kind != OPERATOR_ZERO ? s->phi.op.noise : 0;
  if (noise * (result_norm + s->tolerances.state_norm) <= HARMLESS_ERROR) return 0;
  exprk_add(space, 1, s->step.result, -1, s->state.y, s->step.spare);
  return noise * exprk_norm(space, s->step.spare, s->tolerances.weights);
}

/* ---- A tolerance that tightens within the step ---- */

/* A long exponential step can take a component through many decades, and its tolerance with it. An
 * error that was small at the start may then be all that is left. Components that merely pass
 * through 0 look the same, so the error may be this many times the later tolerance. */
static const double DECAY_ALLOWANCE = 10;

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
  const PhiCall* last = last_call(s);
  const Bounds* bounds = trusted_bounds(&s->phi.context);
  const double weight = noise_weight(last, bounds ? fabs(step->h) * bounds->im_max : BLIND_PHASE);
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
  *error = fmax(*error, share * exprk_norm(space, step->spare, s->tolerances.weights));
  return 0;
}
