/* The transform along one axis of a grid, a panel of lines at a time. */
#ifndef EXPRK_OPERATOR_GRID_AXIS_H
#define EXPRK_OPERATOR_GRID_AXIS_H

#include "operator/grid/grid.h"

/* Where lines of numbers lie: entry j of line l is at (l % run) * step + (l / run) * jump +
 * j * stride. Complex lines count as two, one for each part. */
typedef struct {
  ptrdiff_t run, step, jump, stride;
} Lines;

typedef struct {
  Axis axis;
  ptrdiff_t num_lines;
  Lines values, modes;
  int lanes;   /* the pairs of lines in a panel */
  int spacing; /* of the entries of a lane that FFTW has written */
  ptrdiff_t num_panels;
  double gain; /* of a forward transform followed by a backward one */
  struct fftw_plan_s *forward, *backward;
  Buffer phases;
} AxisTransform;

/* Sets the shape of the panels, and returns the bytes of scratch that one needs. */
size_t exprk_axis_init(AxisTransform* t, const Axis* axis, ptrdiff_t num_lines, Lines values,
                       Lines modes);

/* Returns false if memory runs out. Free the transform in either case. */
bool exprk_axis_plan(AxisTransform* t, void* scratch);
void exprk_axis_free(AxisTransform* t);

/* The second sets the values to base + scale * the unnormalised inverse, where base may be NULL or
 * the values. Along all axes but the first they work in place, with no base and a scale of 1.
 * Scratch is aligned to 64 bytes. */
void exprk_axis_forward(const AxisTransform* t, ptrdiff_t panel, const double* values,
                        double* modes, void* scratch);
void exprk_axis_backward(const AxisTransform* t, ptrdiff_t panel, const double* modes, double scale,
                         const double* base, double* values, void* scratch);

#endif
