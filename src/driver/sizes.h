/* Chooses the size of each attempt: the controller's proposal, within all the other limits. */
#ifndef EXPRK_DRIVER_SIZES_H
#define EXPRK_DRIVER_SIZES_H

#include "driver/driver.h"

/* The attempts at one step so far. */
typedef struct {
  int error_failures, retries, constraint_failures;
  double previous_error; /* of the error failure before the latest attempt */
  double h;              /* of the latest attempt, before a stop time cut it short */
  double wanted;         /* the size that the last step proposed */
  Verdict verdict;       /* on it */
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

/* The length of the integration, which is taken to end at the stop time or after that distance,
 * whichever is later. */
double exprk_span(const Driver* d, double distance);

/* Sizes the first attempt at a step. `distance` is how far the caller means to go. */
int exprk_propose_step(Driver* d, double distance, Trial* trial);

/* Shortens it to end at an output that far ahead, if it could not go back from there. */
void exprk_stop_short_of_output(const Driver* d, double distance, Trial* trial);

/* Begins an attempt of size trial->h, as far as the user's limits and the stop time allow. */
int exprk_fit_step(Driver* d, const Trial* trial);

/* The size after a failed attempt, where a status of 0 stands for a check. */
int exprk_shrink_step(Driver* d, const Trial* trial, int status, double* h);

/* Chooses the size that follows an attempt which has passed. */
int exprk_choose_next_step(Driver* d, const Trial* trial);

#endif
