/* The user's sign constraints. As in ARKODE, the next attempt stops short of where the straight
 * line from u_n to u_(n+1) first leaves them. */
#include "checks/check.h"
#include "checks/tuning.h"

static int judge(void* memory, const Step* step, Verdict* verdict) {
  (void)memory;
  const Problem* p = step->scheme->problem;
  if (!p->constraints) return 0;
  BORROW(work, p->pool, 2);
  N_Vector mask = work[0], fall = work[1];
  if (exprk_is_feasible(p, step->end.y, mask)) return 0;
  exprk_add(p->space, 1, step->start->y, -1, step->end.y, fall);
  exprk_product(p->space, fall, mask, false, fall);
  const double share = CONSTRAINT_SAFETY * N_VMinQuotient(step->start->y, fall);
  verdict->error = INFINITY;
  verdict->max_ratio = fmin(CONSTRAINT_SAFETY, fmax(DEEPEST_CUT, share));
  return 0;
}

const Check EXPRK_CONSTRAINTS_CHECK = {.reason = "constraints",
                                       .order = ORDER_OF_CONSTRAINT,
                                       .needs = NEEDS_PROJECTION,
                                       .tests_fixed_steps = true,
                                       .judge = judge};
