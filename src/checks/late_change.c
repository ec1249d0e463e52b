/* A change in g after the last node c, which no stage has seen. The check is ours.
 *
 * It shows only in the defect d, and has cost at most (1 - c) phi_1((1 - c) h A) d. For a smooth g,
 * d is about the gap between the last two polynomials, which the estimate covers. So the phi call
 * is made only if d is well above that gap. */
#include "checks/check.h"
#include "checks/tuning.h"

static int judge(void* memory, const Step* step, Verdict* verdict) {
  (void)memory;
  const Method* method = step->method;
  if (method->num_stages == 0) { /* all of the step is late, and this is its estimate */
    verdict->error = step->error_norm;
    return 0;
  }
  const double rest = 1 - last_node(method);
  if (rest * step->defect_norm <= 1) return 0;
  double gap = 0;
  TRY(exprk_final_gap(step, &gap));
  if (step->defect_norm <= JUMP_RATIO * gap) return 0;
  BORROW(effect, step->scheme->problem->pool, 1);
  return exprk_defect_effect(&step->frame, step->defect, rest, *effect, &verdict->error);
}

const Check EXPRK_LATE_CHANGE_CHECK = {
    .reason = "late_change", .needs = NEEDS_DEFECT, .judge = judge};
