/* The corrector is one round of a fixed-point iteration. If a move by its correction c changes the
 * next one by rho c, the iteration would converge to c / (1 - rho). Where g damps, rho is negative,
 * and the whole of c overshoots: that is what limits the step. So the step takes c / (1 - rho), as
 * in Aitken's relaxation, with the Rayleigh quotient of the last steps for rho. This widens the
 * interval of stability by up to 80 %. Where a stabiliser has made rho positive, the step takes a
 * little more than c.
 *
 * Where the corrections come from smooth modes, rho is near 0 and nothing changes. What is left out
 * is in the defect, and so in the estimate. This use of the relaxation is ours. */
#include "scheme/relaxation.h"

#include <math.h>

#include "scheme/tuning.h"

double exprk_relax(Relaxation* self, int past, const AdamsRule* rule, double h) {
  const double wanted = self->rate * fabs(h) * rule->mean;
  const double most = 1 / exprk_adams_least_share(past) - 1;
  self->omitted = fabs(wanted) > LEAST_RELAXATION ? fmax(-MOST_EXCESS, fmin(wanted, most)) : 0;
  self->overlap = 0;
  return 1 / (1 + self->omitted);
}

bool exprk_needs_overlap(const Relaxation* self, long n) {
  return self->omitted != 0 || n >= self->next_test;
}

void exprk_note_overlap(Relaxation* self, double overlap, const AdamsRule* rule, double h, long n) {
  if (!isfinite(overlap)) return;
  const double rate = (self->omitted - overlap) / (fabs(h) * rule->mean);
  self->rate += (self->omitted != 0 ? RELAXATION_WEIGHT : 1) * (rate - self->rate);
  self->overlap = overlap;
  self->next_test = n + OVERLAP_GAP;
}

/* A step that has damped the stiff modes has a small estimate, and would grow far beyond its limit
 * before they are back. The limit is that of A = 0, so the steps may still creep past it. */
double exprk_longest_relaxed_step(const Relaxation* self, int past, double h) {
  if (self->rate <= 0) return INFINITY;
  const double stable = exprk_adams_stability(past) / exprk_adams_least_share(past) / self->rate;
  return fmax(stable, CREEPING_GROWTH * fabs(h));
}

double exprk_unrelaxed_ratio(const Relaxation* self, double ratio) {
  const double a = self->omitted;
  return a != 0 ? sqrt(fmax(0, ratio * ratio - 2 * a * self->overlap + a * a)) : ratio;
}
