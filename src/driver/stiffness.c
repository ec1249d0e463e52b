#include "driver/stiffness.h"

#include "driver/tuning.h"

/* Derived: on a linear g a cold step of order p is the Taylor polynomial of that degree, which is
 * below 1 in size up to these distances along the negative axis. */
static double stability_limit(int order) {
  static const double LIMITS[MAX_METHOD_ORDER + 1] = {0, 2, 2, 2.51, 2.78, 3.21, 3.55, 3.95, 4.31};
  return LIMITS[order];
}

double exprk_stable_step(const Stiffness* self, int order) {
  if (self->rate == 0 || self->warm_error > 0) return INFINITY;
  return STABLE_SHARE * stability_limit(order) / self->rate;
}

static void return_to_warm(Stiffness* self, long n) {
  const long gap = 2 * self->gap + COLD_TRIAL_GAP;
  *self = (Stiffness){.next_trial = n + gap, .gap = gap};
}

void exprk_fail_stiffness(Stiffness* self, const Step* step) {
  if (self->warm_error > 0) return_to_warm(self, step->end.n);
  self->rate /= STEP_SAFETY;
}

/* The lesser of two readings, since one soars where the error estimate passes through zero. */
static double measure_rate(Stiffness* self, double reading) {
  const double rate = fmin(reading, self->reading);
  if (reading > 0) self->reading = reading;
  return rate;
}

void exprk_follow_stiffness(Stiffness* self, const Step* step, const Verdict* verdict) {
  const double h = fabs(step->h), rate = measure_rate(self, verdict->coupling / h);
  const int order = step->method->order;
  const long n = step->end.n;
  if (self->warm_error > 0) {
    const double error = verdict->error * pow(self->warm_h / h, order);
    if (error > self->warm_error) return_to_warm(self, n);
    self->warm_error = 0;
  } else if (self->rate > 0) {
    const double limit = stability_limit(order);
    const bool is_far = verdict->coupling > 0 && verdict->coupling < limit / 2;
    const bool is_held = !is_far && h > STEP_SAFETY * exprk_stable_step(self, order);
    if (h * rate > limit) self->rate = fmin(rate, 2 * self->rate);
    self->rate *= is_held ? HELD_RELEASE : FREE_RELEASE;
    if (h * self->rate < WARM_COUPLING / 2) return_to_warm(self, n);
  } else if (step->num_calls < step->method->num_calls && h * rate > WARM_COUPLING &&
             n >= self->next_trial + COLD_TRIAL_GAP) {
    self->rate = rate;
    self->warm_error = verdict->error;
    self->warm_h = h;
  }
}
