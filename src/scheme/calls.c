#include "scheme/calls.h"

#include "scheme/tuning.h"

/* An engine that forms a matrix would take it from noisy quotients, while g subtracts other noisy
 * quotients. The difference, times the stiffness, would pass unseen. So both get one matrix. */
int exprk_open_step(Step* step) {
  Scheme* scheme = step->scheme;
  const double h = step->h;
  Problem* p = scheme->problem;
  if (exprk_phi_keeps_subspace(scheme->phi) && exprk_is_narrow(p->shifted)) {
    exprk_jacobian_report(p, step->start, JACOBIAN_CHEAP);
  }
  TRY(exprk_jacobian_prepare(p, step->start, h));
  if (!scheme->phi->requested) TRY(exprk_jacobian_seek_band(p));
  const double radius = exprk_spectral_radius(exprk_operator_bounds(p->op));
  p->op->needs_care =
      !is_fixed(p) && DBL_EPSILON * fabs(h) * radius * step->start->norm > VISIBLE_ROUNDING;
  exprk_phi_expect_step(scheme->phi, !is_fixed(p), step->plan.needs_locality);
  TRY(exprk_phi_plan(scheme->phi, h));
  if (exprk_phi_forms_matrix(scheme->phi) && is_noisy(p->op) && !p->shifted->approximation) {
    TRY(exprk_jacobian_as_matrix(p));
    TRY(exprk_phi_plan(scheme->phi, h));
  }
  /* In modes a given A is exact only through the stages, which fixed steps leave unchecked. */
  const StepStart start = {h, step->start->y, step->start->slope, step->start->weights,
                           exprk_has_modal_term(p)};
  const bool may_use_modes = !is_fixed(p) || p->equation.options.fi;
  return exprk_phi_choose_coordinates(scheme->phi, may_use_modes ? &start : NULL,
                                      &step->coordinates.modes);
}

double exprk_phi_noise(const Step* step) {
  const Scheme* scheme = step->scheme;
  const double rounding =
      fmax(4 * DBL_EPSILON * step->start->norm, exprk_phi_rounding(scheme->phi));
  return exprk_phi_is_exact(scheme->phi) ? rounding : fmax(rounding, accuracy_of(step).tolerance);
}

int exprk_call_phi(const Step* step, PhiRequest request, N_Vector v1, const Polynomial* q,
                   const Targets* targets) {
  const Problem* p = step->scheme->problem;
  BORROW(inputs, p->pool, q->degree);
  exprk_form_inputs(p->space, q, step->h, inputs);
  N_Vector v[MAX_GROUP + 2] = {NULL, v1};
  for (int k = 0; k < q->degree; k++) v[k + 2] = inputs[k];
  request.h = step->h;
  request.order = q->degree + 1;
  request.v = v;
  request.num_nodes = targets->num_nodes;
  request.rho = targets->rho;
  request.base = targets->base;
  request.out = targets->out;
  request.in_modes = step->coordinates.modes != NULL;
  request.can_shrink = !is_fixed(p);
  if (step->plan.needs_locality) request.accuracy.tolerance *= LOCAL_SHARE;
  step->scheme->num_phi_calls += !operator_is_zero(p->op);
  return exprk_phi_apply(step->scheme->phi, &request);
}

/* The last call may compute just the small difference from the embedded solution. That takes far
 * fewer iterations than the solution itself, and gives an estimate that is free of their error. A
 * kept subspace already holds the solution, and then only the last call need prove its accuracy. */
bool exprk_ends_with_correction(const Step* step) {
  const Scheme* scheme = step->scheme;
  if (exprk_phi_keeps_subspace(scheme->phi)) return false;
  return step->method->has_groups && step->method->estimate_call >= 0 &&
         (!is_fixed(scheme->problem) || !exprk_phi_is_exact(scheme->phi));
}

/* Whether to ask a call for the products with A that g subtracts. Then the errors of its products
 * are only those of a Jacobian, and the later calls correct them. A kept subspace has them at hand.
 * A polynomial gives them for the embedded solution, since the last call is a small correction. */
static bool wants_images(const Step* step, int index) {
  const Scheme* scheme = step->scheme;
  const Problem* p = scheme->problem;
  const bool is_needed = is_noisy(p->op) && index == step->method->estimate_call &&
                         exprk_phi_is_polynomial(scheme->phi);
  return (is_needed || exprk_phi_keeps_subspace(scheme->phi)) && exprk_subtracts_operator(p) &&
         step->method->has_groups && !p->equation.options.process_stage;
}

int exprk_call_for_images(Step* step, PhiRequest request, N_Vector v1, const Polynomial* q,
                          const Targets* targets, N_Vector* images) {
  Pool* pool = step->scheme->problem->pool;
  if (wants_images(step, request.slot) && targets->num_nodes <= MAX_LOAN) {
    TRY(exprk_take(pool, targets->num_nodes, images));
    request.images = images;
  }
  TRY(exprk_call_phi(step, request, v1, q, targets));
  if (request.images && exprk_phi_gave_extras(step->scheme->phi)) return 0;
  step->used_images = false;
  if (request.images) exprk_give(pool, targets->num_nodes, images);
  return 0;
}

PhiRequest exprk_request_for_call(const Step* step, int index, bool is_first) {
  const Scheme* scheme = step->scheme;
  const Method* method = step->method;
  Accuracy accuracy = accuracy_of(step);
  if (method->has_groups && index < method->estimate_call) {
    const double slack = fmin(MAX_SLACK, pow(SLACK_PER_GROUP, method->estimate_call - index));
    accuracy.tolerance *= slack;
    accuracy.rounding_limit *= slack;
  }
  const int refinements = method->has_groups ? method->num_calls - 1 - index : 0;
  const bool same_first = !is_first && !scheme->stages.reach.has_called_phi;
  return (PhiRequest){
      .accuracy = accuracy, .slot = index, .same_first = same_first, .refinements = refinements};
}

int exprk_repeat_result(const Step* step, double rho, N_Vector out) {
  const Method* method = step->method;
  Polynomial q = {0};
  exprk_add_interpolant(&q, last_call(method), inputs_of(step, last_call(method)));
  Targets targets = {0};
  add_target(&targets, rho, step->start->y, out);
  const PhiRequest request = {.accuracy = accuracy_of(step),
                              .slot = imax(0, method->estimate_call)};
  return exprk_call_phi(step, request, step->first_input, &q, &targets);
}
