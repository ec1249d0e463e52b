/* Parallel-stage steps that the stability of g limits.
 *
 * A warm step is stable only up to about h |J - A| = 1.3, and a cold one up to 2 or 3.5, by its
 * order. But a warm step with that coupling may as well be limited by accuracy, where a cold one is
 * far worse. So one cold step is tried. If it errs less, the steps stay cold and just inside their
 * region of stability. The error then falls away, and with it the order. */
#ifndef EXPRK_DRIVER_STIFFNESS_H
#define EXPRK_DRIVER_STIFFNESS_H

#include "checks/check.h"

/* Starts as zeros. */
typedef struct {
  double rate;       /* |J - A|, while the steps are cold for its sake; else 0 */
  double warm_error; /* of the step before a trial, while that is under way; else 0 */
  double warm_h;
  long next_trial, gap; /* in steps */
  double reading;       /* of the rate, by the latest step that gave one */
} Stiffness;

static inline bool needs_cold_steps(const Stiffness* self) { return self->rate > 0; }

/* After an accepted step, and after a failed attempt. */
void exprk_follow_stiffness(Stiffness* self, const Step* step, const Verdict* verdict);
void exprk_fail_stiffness(Stiffness* self, const Step* step);

/* The longest step of that order that is known to be stable; infinite if nothing is known. */
double exprk_stable_step(const Stiffness* self, int order);

#endif
