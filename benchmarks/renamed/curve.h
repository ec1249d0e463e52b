/* Work-precision curves, and their comparison at equal error. */
#ifndef EXPRK_RENAMED_CURVE_H
#define EXPRK_RENAMED_CURVE_H

enum { MAX_POINTS = 64 };

typedef struct {
  double rtol, error, seconds;
} Point;

typedef struct {
  int count;
  Point points[MAX_POINTS];
} Curve;

/* The time to reach an error, interpolated in logarithms between the runs that no other run beats
 * in both error and time. NAN if no run is that accurate. */
double time_to_reach(const Curve* curve, double error);

/* The geometric mean of the peer's time over ours, over the errors that both curves span. If they
 * span none in common, it is the ratio at the least error of the less accurate. NAN for no runs. */
double ratio_at_equal_error(const Curve* peer, const Curve* ours);

/* The same mean over the tolerances that both finished. */
double ratio_at_equal_tolerance(const Curve* peer, const Curve* ours);

#endif
