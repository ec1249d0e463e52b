/* Warm starts, an idea of ours. The groups of a step are rounds of a fixed-point iteration for the
 * polynomial q, and each gains one order. The last step's polynomial, continued past its end, is a
 * better start than q = 0, and so replaces the first rounds. */
#ifndef EXPRK_SCHEME_WARM_H
#define EXPRK_SCHEME_WARM_H

#include "scheme/output.h"

typedef struct {
  double failure_rate; /* of recent warm attempts */
  long cold_until;     /* in steps */
  int num_pauses;
  bool was_warm;       /* the latest attempt */
  long cautious_until; /* in steps: some after a cold attempt failed */
} WarmStarts;

void exprk_warm_restart(WarmStarts* warm);

/* The groups that a warm start skips, if the scheme's method has this order. */
int exprk_warm_skip(const Scheme* scheme, int order);

/* Continues the last polynomial into an open step, if its plan allows that and it has been serving.
 */
void exprk_predict(const WarmStarts* warm, const Step* step, const Output* last,
                   Predictor* predictor);

/* Learns from a step that has been computed with that predictor. */
void exprk_note_start(WarmStarts* warm, const Step* step, const Predictor* predictor);

/* The most that the next step should grow, given the ratio that the controller proposes. */
double exprk_warm_growth(const WarmStarts* warm, long steps, double proposed);

#endif
