#include "phi/radius.h"

#include "phi/tuning.h"
#include "vector/random.h"

/* A rough vector meets about half of the radius. The second product undoes any difference in the
 * sizes of the fields that A exchanges. */
static int measure(Operator* op, N_Vector weights, N_Vector* work, double* radius) {
  TRY(exprk_ensure_vectors(op->space, 2, work));
  exprk_fill_random(op->space, 0, weights, work[0]);
  for (int k = 0; k < 2; k++) TRY(exprk_operator_apply(op, work[k], weights, work[1 - k]));
  *radius = 2 * sqrt(exprk_norm(op->space, work[0], weights));
  return 0;
}

/* A product that fails recoverably leaves the radius unknown. */
int exprk_gauge_radius(Choice* choice, PhiContext* context, N_Vector weights, bool* is_new) {
  const Bounds* known = exprk_operator_bounds(context->op);
  const bool is_needed = known ? may_be_loose(known) : !best_bounds(context);
  *is_new = is_needed && choice->num_calls >= choice->next_gauge && context->space->has_arrays;
  if (!*is_new) return 0;
  choice->next_gauge = 2 * choice->num_calls + MAX_SLOTS;
  N_Vector work[2] = {NULL};
  double radius = NAN;
  const int status = measure(context->op, weights, work, &radius);
  exprk_free_vectors(context->space, 2, work);
  context->radius = isfinite(radius) ? radius : 0;
  context->has_loose_bounds = known && LOOSE_BOUNDS * radius < exprk_spectral_radius(known);
  return imin(status, 0);
}
