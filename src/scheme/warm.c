#include "scheme/warm.h"

#include "scheme/tuning.h"

void exprk_warm_restart(WarmStarts* warm) { *warm = (WarmStarts){0}; }

/* Below its full order a variable method runs as many groups, but skips at least one if it can
 * spare it: the estimate needs the last two. */
int exprk_warm_skip(const Scheme* scheme, int order) {
  const int full = scheme->method.skipped_groups[exprk_phi_is_polynomial(scheme->phi)];
  if (!scheme->method.is_variable || full == 0) return full;
  return imin(imax(0, order - 3), imax(1, full - (FULL_ORDER - order)));
}

/* A prediction needs the error test behind it, and is no use far beyond the step that it comes
 * from. */
static int groups_to_skip(const WarmStarts* warm, const Step* step, const Output* last) {
  const Scheme* scheme = step->scheme;
  const bool can_predict =
      !is_fixed(scheme->problem) && has_output(last) && step->h / last->h <= MAX_WARM_RATIO;
  if (!can_predict || scheme->problem->now->n < warm->cold_until) return 0;
  return imin(exprk_warm_skip(scheme, step->method->order), last->polynomial.degree);
}

/* Warm steps are less stable than cold ones. Where a stiff g limits them they keep failing, and
 * then they pause, for longer each time. */
static void note_attempt(WarmStarts* warm, long steps, bool was_warm, bool passed) {
  warm->was_warm = was_warm;
  if (!was_warm && !passed) warm->cautious_until = steps + CAUTIOUS_STEPS;
  if (!was_warm) return;
  warm->failure_rate = FAILURE_MEMORY * warm->failure_rate + (1 - FAILURE_MEMORY) * !passed;
  if (warm->failure_rate <= MAX_FAILURE_RATE) return;
  warm->cold_until = steps + ((long)FIRST_PAUSE << imin(warm->num_pauses++, MAX_PAUSE_DOUBLINGS));
  warm->failure_rate = MAX_FAILURE_RATE / 3;
}

int exprk_start_warm_or_cold(WarmStarts* warm, Step* step, const Output* last, bool allowed) {
  const int skipped = allowed ? groups_to_skip(warm, step, last) : 0;
  Polynomial prediction = {0};
  if (skipped > 0) {
    prediction = last->polynomial;
    exprk_continue_polynomial(&prediction, step->h / last->h);
  }
  TRY(exprk_compute_step(step, skipped, &prediction));
  note_attempt(warm, step->scheme->problem->now->n, skipped > 0, step->error_norm <= 1);
  return 0;
}

/* A step too long to be warm would be cold and far less accurate. That pays only when the error is
 * next to nothing. */
double exprk_warm_growth(const WarmStarts* warm, long steps, double proposed) {
  const bool leaps = proposed > COLD_LEAP_RATIO && steps >= warm->cautious_until;
  return warm->was_warm && !leaps ? SAFE_WARM_RATIO : INFINITY;
}
