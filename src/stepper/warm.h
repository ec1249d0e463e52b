/* Decides when a step starts warm, from the previous step's polynomial. */
#ifndef EXPRK_STEPPER_WARM_H
#define EXPRK_STEPPER_WARM_H

#include "stepper/equation.h"

/* Starts as zeros. */
typedef struct {
  double failure_rate; /* of recent warm attempts */
  long cold_until;     /* in steps */
  int cold_spells;
  bool was_warm;       /* the latest attempt */
  long cautious_until; /* in steps: some after a cold attempt failed */
} WarmStarts;

/* For the next attempt, whose size and engine are set. */
int exprk_groups_to_skip(const Stepper* s);

void exprk_note_attempt(Stepper* s, bool was_warm, bool passed);

/* The most that the next step should grow, given the ratio that the controller proposes. */
double exprk_warm_growth(const Stepper* s, double proposed);

#endif
