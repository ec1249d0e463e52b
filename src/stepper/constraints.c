/* Sign constraints on the components of the solution. */
#include "stepper/stepper.h"

int exprk_check_start_constraints(Stepper* s) {
  const Constraints* constraints = &s->constraints;
  if (!constraints->signs || N_VConstrMask(constraints->signs, s->state.y, constraints->mask)) {
    return 0;
  }
  return FAIL(&s->phi.reporter, ARK_ILL_INPUT,
              "the state at t = %g does not satisfy the constraints", s->state.t);
}

int exprk_enforce_constraints(Stepper* s, double noise, double* ratio) {
  const Space* space = &s->phi.space;
  N_Vector signs = s->constraints.signs;
  N_Vector mask = s->constraints.mask;
  N_Vector result = s->step.result;
  N_Vector breach = s->step.spare;
  if (!signs || N_VConstrMask(signs, result, mask)) return 0;

  exprk_product(space, mask, result, false, breach);
  if (exprk_norm(space, breach, s->tolerances.weights) <= noise) {
    exprk_add(space, 1, result, -1, breach, result);
    if (N_VConstrMask(signs, result, mask)) return 0;
  }
  /* Stop short of where a straight line would first cross. */
  exprk_add(space, 1, s->state.y, -1, result, breach);
  exprk_product(space, breach, mask, false, breach);
  *ratio = fmin(0.9, fmax(0.1, 0.9 * N_VMinQuotient(s->state.y, breach)));
  return FAIL(&s->phi.reporter, RETRY_CONSTRAINT, "the solution breaks a constraint");
}

/* Every entry c must make c (|c| - 1) (|c| - 2) vanish. */
static bool has_legal_entries(const Space* space, N_Vector signs, N_Vector product,
                              N_Vector factor) {
  if (!exprk_is_finite(space, signs)) return false;
  N_VAbs(signs, factor);
  exprk_copy(space, signs, product);
  for (int i = 0; i < 2; i++) {
    N_VAddConst(factor, -1, factor);
    exprk_product(space, product, factor, false, product);
  }
  return N_VMaxNorm(product) == 0;
}

static int copy_constraints(Stepper* s, N_Vector signs, N_Vector* fresh) {
  Space* space = &s->phi.space;
  TRY(exprk_space_check(space, signs, "the vector of constraints"));
  if (!signs->ops->nvconstrmask || !signs->ops->nvminquotient || !signs->ops->nvprod) {
    return FAIL(&s->phi.reporter, ARK_ILL_INPUT,
                "constraints need the operations N_VConstrMask, N_VMinQuotient and N_VProd");
  }
  TRY(exprk_ensure_vectors(space, 2, fresh));
  if (!has_legal_entries(space, signs, fresh[0], fresh[1])) {
    return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "each constraint must be 0, 1, -1, 2 or -2");
  }
  exprk_copy(space, signs, fresh[0]);
  return 0;
}

int EXPRKStepSetConstraints(void* mem, N_Vector constraints) {
  ENTER(s);
  N_Vector fresh[2] = {NULL, NULL};
  const int status = constraints ? copy_constraints(s, constraints, fresh) : 0;
  if (status == 0) {
    swap_vectors(&s->constraints.signs, &fresh[0]);
    swap_vectors(&s->constraints.mask, &fresh[1]);
  }
  exprk_free_vectors(&s->phi.space, 2, fresh);
  return REPORT(s, status);
}
