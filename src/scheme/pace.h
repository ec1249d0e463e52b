/* The steps that a classical method would take along a solution. An exponential step can span many
 * of them, so whatever must look inside it goes at that pace. */
#ifndef EXPRK_SCHEME_PACE_H
#define EXPRK_SCHEME_PACE_H

#include "vector/pool.h"

/* Its vectors come from the pool. */
typedef struct {
  N_Vector y, slope; /* the latest sample, and the secant that led to it */
  N_Vector next;     /* for the caller to fill */
  double last_gap;   /* between the last two samples; 0 if there has been only one */
  double gap;        /* to the next */
} Pace;

int exprk_take_pace(Pace* pace, Pool* pool);
void exprk_give_pace(Pace* pace, Pool* pool);

/* The angle of one such step, where a `move` ends by `bend` off the line of the move before. Both
 * are in tolerances. */
double exprk_classical_turn(double bend, double move);

/* The gap that follows `gap` and `last_gap`, in place of `old`, if the latest sample lay by `bend`
 * off the line through the two before, after a `move`, and one gap may turn by that angle. */
double exprk_next_gap(double old, double gap, double last_gap, double bend, double move,
                      double turn);

/* Moves on to the sample in `next`, which lies `gap` beyond the last, and sets the gap. Samples may
 * err by `noise`. A gap turns by `turn`, or if that is 0, as a classical step does. */
void exprk_follow_pace(Pace* pace, const Space* space, N_Vector weights, double gap, double noise,
                       double turn);

#endif
