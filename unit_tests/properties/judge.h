/* The rule that docs/testing.md states, applied to one case. */
#ifndef EXPRK_TEST_JUDGE_H
#define EXPRK_TEST_JUDGE_H

#include "case.h"

typedef enum {
  RIGHT,   /* within the multiple of the tolerance */
  ROUNDED, /* within it once the rounding of the problem's own numbers is allowed for */
  GROWN,   /* and once the growth of errors is, too */
  REFUSED,
  REFUSED_EASY,
  WRONG,
  NUM_OUTCOMES
} Outcome;

typedef struct {
  Outcome outcome;
  Answer answer;
  int node;       /* the worst one, of which the rest speaks */
  double error;   /* in tolerances */
  double allowed; /* likewise */
} Verdict;

/* A case that uses more than this share of its allowance is worth a look. */
static const double CLOSE_CALL = 0.3;

static inline double share_used(const Verdict* verdict) {
  return verdict->error > 0 ? verdict->error / verdict->allowed : 0;
}

/* Runs the case and compares the answer with the exact one. */
Verdict judge(const Case* c, SUNContext ctx);

/* An integration without and with the estimate of the global error. */
typedef struct {
  Answer plain, estimating;
  /* At the end, in tolerances: the true error, its estimate, and how far rounding of the problem's
   * numbers moves the solution. */
  double error, estimate, rounding;
} Comparison;

/* Returns false, with only `plain` filled, if the integration is refused. */
bool compare_estimate(const Case* c, SUNContext ctx, Comparison* comparison);

#endif
