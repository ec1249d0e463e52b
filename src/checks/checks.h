/* Runs the table of checks on a step. */
#ifndef EXPRK_CHECKS_CHECKS_H
#define EXPRK_CHECKS_CHECKS_H

#include "checks/check.h"

enum { MAX_CHECKS = 16 };

/* A check is left out before this step, and below this size. */
typedef struct {
  int steps;
  long until;
  double longest;
} Rest;

/* Starts as zeros. */
typedef struct {
  void* memory[MAX_CHECKS];
  Rest rests[MAX_CHECKS];
  long rejections[MAX_CHECKS];
} Checks;

static const Verdict NO_VERDICT = {.reason = "none", .max_ratio = INFINITY};

/* Runs the checks with those needs, up to the first failure. Makes *worst the worst verdict so far,
 * with the least of all their ratios. */
int exprk_run_checks(Checks* checks, const Step* step, Needs needs, Verdict* worst);

/* The longest step that earlier failures allow. */
double exprk_checks_longest_step(const Checks* checks);

/* The reason of row `index`, or NULL past the last. */
const char* exprk_check_reason(int index);

/* Forgets what the checks remember, and zeroes the counters. */
void exprk_checks_release(Checks* checks);

/* In decay.c: judges step->error, and the noise of the phi calls, by the weights of a later time.
 */
Verdict exprk_judge_decay(const Step* step, N_Vector start_weights, N_Vector weights, double noise);

#endif
