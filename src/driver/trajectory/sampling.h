/* Copies the dense output of the last step into a trajectory. */
#ifndef EXPRK_DRIVER_TRAJECTORY_SAMPLING_H
#define EXPRK_DRIVER_TRAJECTORY_SAMPLING_H

#include "driver/state.h"
#include "driver/trajectory/trajectory.h"

/* The last step, and the problem whose tolerances the pieces meet. */
typedef struct {
  const Problem* problem;
  const State* state;
  Output* output;
} LastStep;

/* Appends one piece, which begins at `from` and ends at t or before. The two differ, and lie in the
 * step. A failure leaves the pieces as they were. */
int exprk_sample_piece(const LastStep* step, double from, double t, Trajectory* trajectory);

#endif
