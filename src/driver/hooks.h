/* The user's hooks around a step, and what a callback is told of the step under way. */
#ifndef EXPRK_DRIVER_HOOKS_H
#define EXPRK_DRIVER_HOOKS_H

#include "driver/driver.h"

/* Calls the pre-step hook, which must be set, for the attempt of this number, from 1. What was
 * known at the current state may then be wrong. */
int exprk_hook_attempt(Driver* d, int number);

/* Calls the hooks, if there are any, on an attempt that has passed. Gives the norm of what they
 * change in its result. */
int exprk_hook_result(Driver* d, double* change);

static inline bool is_attempting(const Driver* d) { return d->step.end.n > 0; }

/* The end of the step in a hook that comes after it, and else the last accepted state. */
static inline const Point* current_point(const Driver* d) {
  return d->is_at_result ? &d->step.end : &d->state.now;
}

/* Whether a stop time that a callback sets can still be met. */
bool exprk_can_stop_at(const Driver* d, double t_stop);

#endif
