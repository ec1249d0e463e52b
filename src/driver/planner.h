/* Decides the method, the order and the size of each attempt. The controller, the checks, the
 * engine and the other parts only propose or give limits. */
#ifndef EXPRK_DRIVER_PLANNER_H
#define EXPRK_DRIVER_PLANNER_H

#include "driver/driver.h"

/* The attempts at one step so far. */
typedef struct {
  int error_failures, retries, constraint_failures;
  double previous_error; /* of the error failure before the latest attempt */
  double h;              /* of the latest attempt, before a stop time cut it short */
  double wanted;         /* the size that the last step proposed */
  Verdict verdict;       /* on it */
  double hook_change;    /* the norm of what a hook then did to its result */
  Work work;             /* that it did */
} Trial;

static inline bool has_failed(const Trial* trial) {
  return trial->error_failures + trial->retries + trial->constraint_failures > 0;
}

void exprk_sizes_restart(Sizes* sizes);

/* The user has changed the state. Such changes tend to recur, and to need the same steps. */
void exprk_sizes_reset(Sizes* sizes);

/* 0 has the next step chosen as a first one. */
void exprk_set_next_step(Sizes* sizes, double h);

/* Sizes the first attempt at a step. `distance` is how far the caller means to go, and perhaps to
 * an output. */
int exprk_plan_step(Driver* d, double distance, bool is_to_output, Trial* trial);

/* Plans an attempt of size trial->h, as far as the user's limits and the stop time allow. */
int exprk_plan_attempt(Driver* d, const Trial* trial, Plan* plan);

/* Sets the size after a failed attempt, where a status of 0 stands for a check. */
int exprk_plan_retry(Driver* d, Trial* trial, int status);

/* Chooses the order and the size that follow an attempt which has passed. */
int exprk_plan_next_step(Driver* d, const Trial* trial);

/* The length of the integration, which is taken to end at the stop time or after that distance,
 * whichever is later. */
double exprk_span(const State* state, double distance);

#endif
