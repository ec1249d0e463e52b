/* Evaluates the stages of a group, as OpenMP tasks where that is safe and pays. */
#ifndef EXPRK_STEPPER_STAGES_H
#define EXPRK_STEPPER_STAGES_H

#include "method/method.h"
#include "stepper/equation.h"

typedef struct {
  N_Vector scratch[MAX_GROUP];
  double seconds[2]; /* that the last two lone evaluations took; 0 if not known */
  int task_level;    /* the OpenMP nesting level of the running tasks, or 0 */
} Stages;

/* Sets differences[i] = g(times[i], values[i]) - g at the start of the step. The first stage that
 * fails, in their order, gives the status. */
int exprk_evaluate_stages(Stepper* s, int count, const double* times, const N_Vector* values,
                          const N_Vector* differences);

/* A clock, to tell exprk_note_rhs_time when an evaluation began. */
double exprk_rhs_clock(const Stepper* s);
void exprk_note_rhs_time(Stepper* s, double began);

#endif
