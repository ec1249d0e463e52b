/* What a step needs depends on the engine, the checks that it meets and a dozen options, so it is
 * not predicted. The space refuses the vector that would exceed the budget, once all that lies idle
 * has been freed. The step is then taken again with less. */
#include "driver/budget.h"

#include "driver/tuning.h"
#include "phi/room.h"

/* Frees one idle vector of the pool, or else the workspace of the engines that are at rest. */
static bool reclaim(void* data) {
  Scheme* scheme = data;
  Pool* pool = scheme->problem->pool;
  if (pool->count == 0) return exprk_phi_shed(scheme->phi);
  exprk_free_vectors(pool->space, 1, &pool->idle[--pool->count]);
  return true;
}

void exprk_set_budget(Budget* budget, int max_vectors) {
  Scheme* scheme = budget->scheme;
  scheme->phi->space.budget = (Allowance){.limit = max_vectors, .reclaim = reclaim, .data = scheme};
  scheme->highest_order = FULL_ORDER;
  scheme->most_past = MAX_PAST;
  budget->drops_output = false;
  const int room = imax(LEAST_ROOM, max_vectors - VECTORS_BESIDE_BASIS);
  exprk_phi_afford_dim(scheme->phi, max_vectors > 0 ? room : 0);
}

void exprk_mind_budget(Budget* budget, Output* output) {
  Phi* phi = budget->scheme->phi;
  if (phi->space.budget.limit == 0) return;
  phi->space.budget.is_exceeded = false;
  phi->space.budget.operator_share = exprk_spectrum_share(&phi->op.spectrum, &phi->space);
  /* Without arrays, the dense output of a multistep step takes two vectors for each order, and
   * cannot be tried again with less. */
  if (!phi->space.has_arrays) budget->scheme->most_past = -1;
  if (!budget->ends_history) return;
  exprk_output_release(output);
  exprk_phi_end_history(phi);
  budget->ends_history = false;
}

bool exprk_is_over_budget(const Budget* budget, int status) {
  return status == ARK_MEM_FAIL && budget->scheme->phi->space.budget.is_exceeded;
}

typedef enum {
  SHORTER_HISTORY,
  NO_HISTORY,
  SMALLER_BASIS,
  LOWER_ORDER,
  NO_LAST_STEP,
  NOTHING_LEFT
} Economy;

/* The method has the order of an earlier attempt if the step failed before its first. */
static int order_in_use(const Budget* budget) {
  return imin(budget->step->method->order, budget->scheme->highest_order);
}

/* In the order of what each costs in speed. */
static Economy next_economy(const Budget* budget) {
  const Scheme* scheme = budget->scheme;
  const int order = order_in_use(budget);
  const bool may_lower = scheme->method.is_variable && !is_fixed(scheme->problem);
  if (budget->step->method->is_multistep && scheme->most_past >= 0) {
    return budget->drops_output ? SHORTER_HISTORY : NO_LAST_STEP;
  }
  if (budget->history->count > 0 && !budget->ends_history) return NO_HISTORY;
  if (!exprk_phi_is_exact(scheme->phi) && scheme->phi->context.max_dim > LEAST_ROOM) {
    return SMALLER_BASIS;
  }
  if (may_lower && order > LOWEST_WARM_ORDER) return LOWER_ORDER;
  if (!budget->drops_output) return NO_LAST_STEP;
  return may_lower && order > LOWEST_ORDER ? LOWER_ORDER : NOTHING_LEFT;
}

bool exprk_can_economise(const Budget* budget) { return next_economy(budget) != NOTHING_LEFT; }

void exprk_economise(Budget* budget) {
  Scheme* scheme = budget->scheme;
  const Economy economy = next_economy(budget);
  Shifted* shifted = scheme->problem->shifted;
  exprk_shifted_expire(shifted);
  exprk_reuse_free(&shifted->reuse, scheme->problem->space);
  if (economy == SMALLER_BASIS) {
    exprk_phi_afford_dim(scheme->phi, imax(LEAST_ROOM, 2 * scheme->phi->context.max_dim / 3));
  }
  if (economy == SHORTER_HISTORY) {
    const int past = imin(past_of(budget->step->method), scheme->most_past) - 1;
    scheme->most_past = past > 0 ? past : -1;
  }
  budget->ends_history |= economy == SHORTER_HISTORY || economy == NO_HISTORY;
  if (economy == LOWER_ORDER) scheme->highest_order = order_in_use(budget) - 1;
  budget->drops_output |= economy == NO_LAST_STEP;
}
