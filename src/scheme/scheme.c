#include "scheme/scheme.h"

#include "scheme/tuning.h"

void exprk_scheme_restart(Scheme* scheme) {
  scheme->num_phi_calls = 0;
  exprk_stages_restart(&scheme->stages);
  exprk_phi_release(scheme->phi);
}

/* An engine that forms a matrix would take it from noisy quotients, while g subtracts other noisy
 * quotients. The difference, times the stiffness, would pass unseen. So both get one matrix. */
int exprk_scheme_plan(Scheme* scheme, double h, bool needs_locality) {
  Problem* p = scheme->problem;
  if (exprk_phi_keeps_subspace(scheme->phi) && exprk_is_narrow(p->shifted)) {
    exprk_jacobian_report(p, JACOBIAN_CHEAP);
  }
  TRY(exprk_jacobian_prepare(p, h));
  if (!scheme->phi->requested) TRY(exprk_jacobian_seek_band(p));
  const double radius = exprk_spectral_radius(exprk_operator_bounds(p->op));
  p->op->needs_care =
      !is_fixed(p) && DBL_EPSILON * fabs(h) * radius * p->now->norm > VISIBLE_ROUNDING;
  exprk_phi_expect_step(scheme->phi, !is_fixed(p), needs_locality);
  TRY(exprk_phi_plan(scheme->phi, h));
  if (exprk_phi_forms_matrix(scheme->phi) && is_noisy(p->op) && !p->shifted->approximation) {
    TRY(exprk_jacobian_as_matrix(p));
    TRY(exprk_phi_plan(scheme->phi, h));
  }
  /* In modes a given A is exact only through the stages, which fixed steps leave unchecked. */
  const StepStart start = {h, p->now->y, p->now->slope, p->now->weights, exprk_has_modal_term(p)};
  const bool may_use_modes = !is_fixed(p) || p->equation.options.fi;
  return exprk_phi_choose_coordinates(scheme->phi, may_use_modes ? &start : NULL, &scheme->modes);
}

Accuracy exprk_phi_accuracy(const Problem* p) {
  N_Vector weights = p->now->weights;
  if (!is_fixed(p)) return (Accuracy){weights, PHI_SHARE, 1, 0};
  const double rounding = FIXED_STEP_ROUNDING * p->now->norm;
  if (exprk_weights_are_uniform(p)) {
    return (Accuracy){weights, UNIFORM_ACCURACY * p->now->norm, rounding, FIXED_STEP_ROUNDING};
  }
  return (Accuracy){weights, PHI_SHARE, fmax(1, rounding), FIXED_STEP_ROUNDING};
}

double exprk_phi_noise(const Scheme* scheme) {
  const Problem* p = scheme->problem;
  const double rounding = fmax(4 * DBL_EPSILON * p->now->norm, exprk_phi_rounding(scheme->phi));
  return exprk_phi_is_exact(scheme->phi) ? rounding
                                         : fmax(rounding, exprk_phi_accuracy(p).tolerance);
}

int exprk_scheme_call(Scheme* scheme, const PhiRequest* request) {
  scheme->num_phi_calls += !operator_is_zero(scheme->problem->op);
  PhiRequest call = *request;
  if (exprk_phi_needs_locality(scheme->phi)) call.accuracy.tolerance *= LOCAL_SHARE;
  return exprk_phi_apply(scheme->phi, &call);
}
