/* The quiet components: those that the last step moved so little that no error test saw them. */
#ifndef EXPRK_DRIVER_QUIET_H
#define EXPRK_DRIVER_QUIET_H

#include "scheme/output.h"

/* How fast a perturbation grows among them: at most, by the row sums; and as measured. */
typedef struct {
  double bound, rate;
} Growth;

/* Takes the components that moved by less than `limit` tolerances. Leaves the rate 0 unless the
 * bound is above `least_bound`. Needs the slope at the current state. */
int exprk_quiet_growth(const Output* last, double limit, double least_bound, Growth* growth);

#endif
