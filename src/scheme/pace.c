/* Three samples give the angle by which the solution turns in a gap, and the radius N of that turn
 * in tolerances. A method of order 5 errs by about N times the sixth power of the angle. */
#include "scheme/pace.h"

#include <math.h>

#include "scheme/tuning.h"

int exprk_take_pace(Pace* pace, Pool* pool) {
  TRY(exprk_take(pool, 1, &pace->y));
  TRY(exprk_take(pool, 1, &pace->slope));
  return exprk_take(pool, 1, &pace->next);
}

void exprk_give_pace(Pace* pace, Pool* pool) {
  exprk_give(pool, 1, &pace->y);
  exprk_give(pool, 1, &pace->slope);
  exprk_give(pool, 1, &pace->next);
}

double exprk_classical_turn(double bend, double move) {
  return pow(PACE_ERROR * bend / (move * move), 1.0 / 6);
}

double exprk_next_gap(double old, double gap, double last_gap, double bend, double move,
                      double turn) {
  const double ideal = bend > 0 ? turn * move / bend * (gap + last_gap) / 2 : INFINITY;
  return fmax(MIN_GAP_RATIO * old, fmin(ideal, fmax(old, 2 * gap)));
}

void exprk_follow_pace(Pace* pace, const Space* space, N_Vector weights, double gap, double noise,
                       double turn) {
  exprk_add(space, -1, pace->y, 1, pace->next, pace->y); /* the move */
  if (pace->last_gap > 0) {
    const double move =
        fmax(exprk_norm(space, pace->y, weights), gap * exprk_norm(space, pace->slope, weights));
    exprk_add(space, -gap, pace->slope, 1, pace->y, pace->slope);
    const double bend = exprk_norm(space, pace->slope, weights);
    const double angle = turn > 0 ? turn : exprk_classical_turn(bend, move);
    pace->gap = exprk_next_gap(pace->gap, gap, pace->last_gap, bend,
                               move + noise * (1 + gap / pace->last_gap), angle);
  }
  exprk_scale(space, 1 / gap, pace->y, pace->slope);
  swap_vectors(&pace->y, &pace->next);
  pace->last_gap = gap;
}
