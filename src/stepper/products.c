#include "stepper/products.h"

#include "stepper/stepper.h"

enum { ATTEMPTS_TO_TRUST = 16 };
static const double HARMLESS_GAP = 0.1; /* in tolerances; two phi calls may differ by nearly this */
static const double OTHER_INCREMENT = 2.3;

static double distance_to_result(Stepper* s, N_Vector y) {
  exprk_add(&s->phi.space, 1, s->step.result, -1, y, s->step.spare);
  return exprk_norm(&s->phi.space, s->step.spare, s->tolerances.weights);
}

/* A quotient errs in proportion to the fastest mode. Little of that reaches the slow modes, as a
 * rule, but it may damp them in every call alike. Another perturbation gives another error. */
static int compare_quotients(Stepper* s, double* gap) {
  const double increment = s->jacobian.increment;
  s->jacobian.increment *= OTHER_INCREMENT;
  const int status = exprk_repeat_result(s, s->step.spare);
  s->jacobian.increment = increment;
  TRY(status);
  *gap = distance_to_result(s, s->step.spare);
  return 0;
}

static int test_quotients(Stepper* s, double* error) {
  Trust* trust = &s->trust;
  if (fabs(s->step.h) <= trust->longest && trust->attempts-- > 0) return 0;
  double gap = 0;
  TRY(compare_quotients(s, &gap));
  trust->longest = gap <= HARMLESS_GAP ? 2 * fabs(s->step.h) : 0;
  trust->attempts = ATTEMPTS_TO_TRUST;
  if (gap <= HARMLESS_GAP) return 0;
  *error = fmax(*error, gap);
  if (gap > 1 && !s->jacobian.centred) {
    trust->needs_centring = true;
    s->jacobian.valid = false;
  }
  return 0;
}

int exprk_product_error(Stepper* s, double result_norm, double* error) {
  const Operator* op = &s->phi.op;
  *error = 0;
  if (!s->equation.fi || op->kind == OPERATOR_ZERO) return 0;
  /* The error of a product can swallow g altogether. */
  if (op->noise * (result_norm + s->tolerances.state_norm) > 0.5) {
    *error = op->noise * distance_to_result(s, s->state.y);
  }
  return is_noisy(op) && *error <= 1 ? test_quotients(s, error) : 0;
}
