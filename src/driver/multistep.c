#include "driver/multistep.h"

#include "driver/tuning.h"

void exprk_multistep_restart(Multistep* self) { *self = (Multistep){.history = self->history}; }

/* ---- The family ---- */

/* A budget that lowers the order of the other steps leaves them no advantage. */
static bool is_preferred(const Step* step) {
  const Scheme* scheme = step->scheme;
  return scheme->method.family == ADAMS_FAMILY ||
         (scheme->highest_order < FULL_ORDER && exprk_suits_multistep(&step->frame));
}

void exprk_consider_multistep(Multistep* self, const Step* step, const Verdict* verdict,
                              double* size) {
  const double h = fabs(step->h), next = fmin(*size, MULTISTEP_GROWTH * h);
  const double coupling = verdict->coupling * next / h;
  if (self->left_step > 0 && step->end.n < self->left_at + FAMILY_TRIAL_STEPS) return;
  if (self->left_step > 0) {
    self->is_proven = h < EVEN_STEP_RATIO * self->left_step;
    self->least_coupling = RETURN_FACTOR * coupling;
    self->left_step = 0;
  }
  const bool is_cheaper = exprk_suits_multistep(&step->frame) &&
                          step->plan.share * next / h < LONGEST_SHARE &&
                          coupling > fmax(STRONG_COUPLING, self->least_coupling);
  if (!(is_cheaper || self->is_proven || is_preferred(step)) || step->end.n < self->paused_until) {
    return;
  }
  self->is_on = self->needs_seed = true;
  self->past = imin(step->polynomial.degree, step->scheme->most_past);
  self->held = 0;
  self->coupling = STRONG_COUPLING;
  self->least_coupling = 0;
  self->began_at = step->end.n;
  *size = next / (self->past + 1);
}

int exprk_ready_multistep(Multistep* self, Output* last, double h) {
  self->past = imin(self->past, last->scheme->most_past);
  if (!self->needs_seed) return 0;
  self->needs_seed = self->is_on = false;
  if (!has_output(last)) return 0;
  TRY(exprk_seed_history(&self->history, last, self->past, h));
  self->is_on = true;
  return 0;
}

/* Where g has gone quiet, parallel-stage steps grow far faster. */
void exprk_reconsider_multistep(Multistep* self, const Step* step, const Verdict* verdict,
                                double* size) {
  const double growth = *size / fabs(step->h);
  const bool is_quiet = verdict->error < NOTABLE_ERROR && growth > MULTISTEP_GROWTH * STEP_SAFETY;
  const double seen = self->is_proven ? 1 : fmin(1, verdict->coupling * fmax(1, growth));
  self->coupling += COUPLING_WEIGHT * ((is_quiet ? 0 : seen) - self->coupling);
  if (self->coupling > WEAK_COUPLING || is_preferred(step)) {
    *size = fmin(*size, exprk_longest_relaxed_step(&step->scheme->relaxation, self->past, step->h));
    return;
  }
  self->is_on = self->is_proven = false;
  self->left_step = is_quiet ? 0 : *size;
  self->left_at = step->end.n;
  *size *= STEP_AFTER_MULTISTEP;
}

/* ---- The order and the size ----
 *
 * The estimate is restated for steps of equal size, and the
 * order goes to a neighbour that allows a longer step. */

static double ratio_for(int past, double error) {
  return pow(fmax(error, MIN_ERROR), -1.0 / (past + 2));
}

/* Near the limit of stability the differences of every order hold the same parasitic solution, and
 * so hide how much longer the steps of a lower order could be. */
static double favour_for_lower(int past, double coupling) {
  const double nearness = fmin(1, coupling / exprk_adams_stability(past));
  return 1 + STABILITY_FAVOUR * nearness * nearness;
}

/* The errors of the neighbours stand to the step's as their differences do. */
static int choose_order(Multistep* self, const Step* step, double error, double coupling,
                        double* ratio) {
  const int present = self->past;
  const double favour =
      favour_for_lower(present, coupling / (1 + step->scheme->relaxation.omitted));
  double own = 0;
  self->held = 0;
  TRY(exprk_error_with_past(&self->history, step, present, &own));
  for (int past = present - 1; past <= imin(present + 1, step->scheme->most_past); past += 2) {
    double other = 0;
    TRY(exprk_error_with_past(&self->history, step, past, &other));
    if (!(other > 0 && own > 0)) continue;
    const double its_ratio = ratio_for(past, error * other / own);
    if (its_ratio * (past < present ? favour : 1 / favour) <= *ratio) continue;
    *ratio = its_ratio;
    self->past = past;
    break;
  }
  return 0;
}

int exprk_follow_multistep(Multistep* self, const Step* step, const Verdict* verdict,
                           double* ratio) {
  const double error = verdict->error * step->rule.steady;
  *ratio = ratio_for(self->past, error);
  if (++self->held > self->past + 1) TRY(choose_order(self, step, error, verdict->coupling, ratio));
  return 0;
}

void exprk_pause_multistep(Multistep* self, long n) {
  const bool has_paid = n - self->began_at > PAYING_STEPS;
  self->pause = has_paid ? FIRST_BAR : imin(imax(FIRST_BAR, 2 * self->pause), LONGEST_BAR);
  self->paused_until = n + self->pause;
  self->is_on = self->is_proven = false;
}

double exprk_retry_multistep(Multistep* self, long n, double error, int failures) {
  const double ratio = ratio_for(self->past, error);
  self->past -= self->past > 1; /* the order below is no more stable */
  if (failures >= MULTISTEP_FAILURES || !(error < MULTISTEP_BREAK)) exprk_pause_multistep(self, n);
  return ratio;
}
