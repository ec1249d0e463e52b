/* Fits the steps into a budget of memory. */
#ifndef EXPRK_DRIVER_BUDGET_H
#define EXPRK_DRIVER_BUDGET_H

#include "scheme/history.h"

enum { FEWEST_VECTORS = 8 }; /* counted: for one fixed step of Euler's method */

typedef struct {
  Scheme* scheme;
  const Step* step;
  const History* history;
  bool ends_history; /* the next step begins by releasing it, with the step before */
  bool drops_output; /* an attempt begins by shedding the step before, and so cannot start warm */
} Budget;

/* Starts again from the full order and dimension. 0 is no limit. */
void exprk_set_budget(Budget* budget, int max_vectors);

/* Before a step. */
void exprk_mind_budget(Budget* budget, Output* output);

/* Whether a failure with this status came from the budget. */
bool exprk_is_over_budget(const Budget* budget, int status);

/* Gives up something, so that a step which was over the budget may be tried again. */
bool exprk_can_economise(const Budget* budget);
void exprk_economise(Budget* budget);

#endif
