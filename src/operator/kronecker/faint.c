/* Regions of a grid in which a field is next to nothing. */
#include <math.h>

#include "operator/kronecker/sum.h"

enum { SAMPLE_GAP = 13 }; /* heuristic: a prime, so that the samples seldom line up with an axis */

/* A point counts if its diagonal neighbour does too, which spares a nodal plane. */
double exprk_faint_share(const GridShape* shape, const double* y, const double* weights,
                         double limit) {
  ptrdiff_t diagonal = 0;
  for (int a = 0; a < shape->num_axes; a++) {
    if (shape->sizes[a] > 1) diagonal += axis_stride(shape, a);
  }
  const ptrdiff_t length = points_in_grid(shape) * point_stride(shape);
  double largest = 0;
  for (int s = 0; s < shape->num_species; s++) {
    const ptrdiff_t first = first_of_species(shape, s), end = first + length - diagonal;
    ptrdiff_t samples = 0, faint = 0;
    for (ptrdiff_t i = first; i < end; i += SAMPLE_GAP * point_stride(shape), samples++) {
      faint +=
          fabs(y[i]) * weights[i] < limit && fabs(y[i + diagonal]) * weights[i + diagonal] < limit;
    }
    largest = fmax(largest, (double)faint / (double)samples);
  }
  return largest;
}
