#include "stepper/defect.h"

#include "stepper/stepper.h"

static const double HARMLESS_ERROR = 0.5; /* in tolerances */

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
  add_value_at_end(s, last_call(&s->method), -1, &terms);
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
  const PhiCall* call = last_call(&s->method);
  double last = 0;
  for (int j = 0; j < call->num_inputs; j++) last = fmax(last, s->method.c[call->first_input + j]);
  return last;
}

/* The norm of h times the gap between the last two polynomials at the end of the step. */
static double final_gap(Stepper* s) {
  Terms terms;
  terms.count = 0;
  add_value_at_end(s, last_call(&s->method), s->step.h, &terms);
  add_value_at_end(s, last_call(&s->method) - 1, -s->step.h, &terms);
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
