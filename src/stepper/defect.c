#include "stepper/defect.h"

#include "stepper/stepper.h"
#include "vector/signs.h"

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
  const Probe probe = {1, (N_Vector[]){NULL, defect}, share, exprk_phi_accuracy(s), MAX_CALLS};
  double norm = 0;
  TRY(exprk_probe_step(s, &probe, out, &norm));
  *error = fmax(*error, norm);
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

/* Where the slow modes of A are not quite those of the equation, a stall shows first as a small
 * correction in the fast ones, and only through that in the slow ones. A method with few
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

/* Moves the result by a tolerance along `guess`, and gives h J guess for the true Jacobian J. */
static int find_response(Stepper* s, N_Vector guess, double norm, N_Vector* response) {
  Step* step = &s->step;
  const Space* space = &s->phi.space;
  N_Vector move = step->values[1], base = step->values[2];
  Derivative moved;
  /* A right-hand side may have no value for a negative concentration. */
  const bool crosses =
      exprk_keep_signs(space, step->result, 1 / norm, guess, s->tolerances.weights, move);
  if (crosses) {
    TRY(evaluate_nearby(s, 1, move, &moved));
    exprk_copy(space, moved.slope, base);
    exprk_add(space, 1, move, 1 / norm, guess, move);
  }
  TRY(evaluate_nearby(s, crosses ? 1 : 1 / norm, crosses ? move : guess, &moved));
  *response = moved.slope;
  const double scale = norm * step->h;
  exprk_add(space, scale, *response, -scale, crosses ? base : step->end.slope, *response);
  return 0;
}

/* Starts from the whole defect as a guess at the error, and shrinks each component by how strongly
 * the equation responds. A response along the guess may be growth, which damps nothing, or just an
 * inflow from other components. The second guess is mostly such components, and tells which. */
static int damp_defect(Stepper* s, double* norm) {
  Step* step = &s->step;
  Space* space = &s->phi.space;
  N_Vector weights = s->tolerances.weights;
  TRY(exprk_ensure_vectors(space, 3, step->values));
  N_Vector guess = step->values[0];
  exprk_copy(space, step->defect, guess);
  *norm = step->defect_norm;
  for (int probe = 0; probe < 2 && *norm > HARMLESS_ERROR; probe++) {
    N_Vector response = NULL;
    TRY(find_response(s, guess, *norm, &response));
    const bool decays = probe > 0 && exprk_opposes(space, guess, response, weights);
    exprk_damp(space, guess, step->defect, response, weights, decays);
    *norm = exprk_norm(space, guess, weights);
  }
  return 0;
}

/* Whether the groups, which are rounds of an iteration, have stopped short of convergence. */
static bool has_too_few_groups(Stepper* s) {
  const int groups = s->method.num_calls - 1;
  return groups == 0 || (groups <= 2 && s->step.defect_norm > 0.05 * final_gap(s));
}

int exprk_stall_error(Stepper* s, double* error) {
  *error = 0;
  if (s->step.defect_norm <= HARMLESS_ERROR || !may_stall(s)) return 0;
  if (has_too_few_groups(s)) TRY(add_later_corrections(s, error));
  double undamped = 0;
  TRY(damp_defect(s, &undamped));
  if (undamped > HARMLESS_ERROR) *error = fmax(*error, undamped);
  return 0;
}
