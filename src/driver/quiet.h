/* The quiet components: those that the last step moved so little that no error test saw them. */
#ifndef EXPRK_DRIVER_QUIET_H
#define EXPRK_DRIVER_QUIET_H

#include "scheme/output.h"

/* How fast a perturbation grows among them. */
typedef struct {
  double bound;       /* the largest row sum of the Jacobian */
  double extent;      /* that, times the share of all rows that come near it */
  double rate;        /* as measured */
  bool is_convective; /* the growth is that of no mode */
  bool is_faint;      /* the components in question are not far from 0 */
  double stray;       /* the size of the errors that their signs show, in tolerances */
  double speed;       /* the largest among them, in tolerances */
  bool is_at_rest;    /* no component at all has moved by its tolerance */
} Growth;

typedef struct {
  double limit;                     /* on a quiet move, in tolerances */
  double least_bound, least_extent; /* up to either of which the rate is left 0 */
  bool is_unsigned; /* the probe is positive, in case the signs of the moves are those of errors */
  bool is_followed; /* into the components that are not quiet */
} QuietTest;

/* `now` is the end of that step, with its slope. */
int exprk_quiet_growth(const Output* last, const Point* now, QuietTest test, Growth* growth);

#endif
