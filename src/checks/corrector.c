/* What one more correction would change in a multistep step.
 *
 * The estimate is that of a corrector which has converged. One round leaves about h l(h A) (J - A)
 * times the correction, where J is the Jacobian of the equation. That is the larger part where g is
 * stiff, and it grows with an instability of the method before the differences of g do. */
#include "checks/check.h"
#include "checks/tuning.h"

static int judge(void* memory, const Step* step, Verdict* verdict) {
  (void)memory;
  if (!step->method->is_multistep) return 0;
  const double error = MULTISTEP_WEIGHT * step->next_correction;
  verdict->error = step->error_norm + error;
  if (error < step->error_norm) verdict->reason = EXPRK_ESTIMATE_CHECK.reason;
  return 0;
}

const Check EXPRK_CORRECTOR_CHECK = {.reason = "corrector", .needs = NEEDS_DEFECT, .judge = judge};
