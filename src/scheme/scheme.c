#include "scheme/scheme.h"

#include "scheme/tuning.h"

void exprk_scheme_restart(Scheme* scheme) {
  scheme->num_phi_calls = 0;
  exprk_stages_restart(&scheme->stages);
  exprk_phi_release(scheme->phi);
}

Accuracy exprk_phi_accuracy(const Problem* p, const Point* start) {
  N_Vector weights = start->weights;
  if (!is_fixed(p)) return (Accuracy){weights, PHI_SHARE, 1, 0};
  const double rounding = FIXED_STEP_ROUNDING * start->norm;
  if (exprk_weights_are_uniform(p)) {
    return (Accuracy){weights, UNIFORM_ACCURACY * start->norm, rounding, FIXED_STEP_ROUNDING};
  }
  return (Accuracy){weights, PHI_SHARE, fmax(1, rounding), FIXED_STEP_ROUNDING};
}
