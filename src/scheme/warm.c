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
  const bool can_predict = !is_fixed(scheme->problem) && has_output(last) &&
                           !last->method->is_multistep && step->h / last->h <= MAX_WARM_RATIO;
  if (!can_predict || step->start->n < warm->cold_until) return 0;
  return imin(exprk_warm_skip(scheme, step->method->order), last->polynomial.degree);
}

void exprk_predict(const WarmStarts* warm, const Step* step, const Output* last,
                   Predictor* predictor) {
  predictor->skipped = step->plan.may_be_warm ? groups_to_skip(warm, step, last) : 0;
  predictor->q = predictor->skipped > 0 ? last->polynomial : (Polynomial){0};
  if (predictor->skipped > 0) exprk_continue_polynomial(&predictor->q, step->h / last->h);
}

/* Warm steps are less stable than cold ones. Where a stiff g limits them they keep failing, and
 * then they pause, for longer each time. */
void exprk_note_start(WarmStarts* warm, const Step* step, const Predictor* predictor) {
  const long steps = step->start->n;
  const bool was_warm = predictor->skipped > 0, passed = step->error_norm <= 1;
  warm->was_warm = was_warm;
  if (!was_warm && !passed) warm->cautious_until = steps + CAUTIOUS_STEPS;
  if (!was_warm) return;
  warm->failure_rate = FAILURE_MEMORY * warm->failure_rate + (1 - FAILURE_MEMORY) * !passed;
  if (warm->failure_rate <= MAX_FAILURE_RATE) return;
  warm->cold_until = steps + ((long)FIRST_PAUSE << imin(warm->num_pauses++, MAX_PAUSE_DOUBLINGS));
  warm->failure_rate = MAX_FAILURE_RATE / 3;
}

/* A step too long to be warm would be cold and far less accurate. That pays only when the error is
 * next to nothing. */
double exprk_warm_growth(const WarmStarts* warm, long steps, double proposed) {
  const bool leaps = proposed > COLD_LEAP_RATIO && steps >= warm->cautious_until;
  return warm->was_warm && !leaps ? SAFE_WARM_RATIO : INFINITY;
}
