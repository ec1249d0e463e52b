#include "stepper/stepper.h"

static const double MAX_RATIO = 2.5; /* of a warm step to the one before */
static const double MAX_FAILURE_RATE = 0.22, MEMORY = 0.93;
enum { FIRST_COLD_SPELL = 30, CAUTIOUS_STEPS = 10 };

/* A prediction needs the error test behind it, and is no use far beyond the step that it comes
 * from. */
int exprk_groups_to_skip(const Stepper* s) {
  const bool can_predict =
      !is_fixed(s) && exprk_has_output(s) && s->step.h / s->output.h <= MAX_RATIO;
  if (!can_predict || s->counts.steps < s->warm.cold_until) return 0;
  return s->method.skipped_groups[exprk_phi_is_polynomial(&s->phi)];
}

/* Warm steps are less stable than cold ones. Where a stiff g limits them they keep failing, and
 * then they rest, for longer each time. */
void exprk_note_attempt(Stepper* s, bool was_warm, bool passed) {
  WarmStarts* warm = &s->warm;
  warm->was_warm = was_warm;
  if (!was_warm && !passed) warm->cautious_until = s->counts.steps + CAUTIOUS_STEPS;
  if (!was_warm) return;
  warm->failure_rate = MEMORY * warm->failure_rate + (1 - MEMORY) * !passed;
  if (warm->failure_rate <= MAX_FAILURE_RATE) return;
  warm->cold_until = s->counts.steps + ((long)FIRST_COLD_SPELL << imin(warm->cold_spells++, 6));
  warm->failure_rate = MAX_FAILURE_RATE / 3;
}

/* A step too long to be warm would be cold and far less accurate. That pays only when the error is
 * next to nothing. */
double exprk_warm_growth(const Stepper* s, double proposed) {
  const bool leaps = proposed > 3 * MAX_RATIO && s->counts.steps >= s->warm.cautious_until;
  return s->warm.was_warm && !leaps ? 0.96 * MAX_RATIO : INFINITY;
}
