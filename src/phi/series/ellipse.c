#include "phi/series/ellipse.h"

#include <math.h>
#include <string.h>

#include "phi/tuning.h"

/* The rows at an outflow boundary put a bound far right of any eigenvalue. A tall ellipse can leave
 * that out: if there is an eigenvalue after all, its terms grow slowly, and are measured. */
Ellipse exprk_fit_ellipse(const Bounds* bounds, double h) {
  const double left = fmin(0, fmin(h * bounds->re_min, h * bounds->re_max));
  const double height = fabs(h) * bounds->im_max;
  const double bound = fmax(0, fmax(h * bounds->re_min, h * bounds->re_max));
  const double right = fmax(fmin(bound, KEPT_GROWTH), bound - OVERHANG * height);
  const double width = fmax((right - left) / 2, MIN_SEMI_AXIS);
  return (Ellipse){right - width, (width + height) / 2, (width - height) / (width + height)};
}

double exprk_right_end(Ellipse e) { return e.centre + e.radius * (1 + e.flatness); }

double exprk_series_length(Ellipse e, double rho) {
  const double width = rho * e.radius * (1 + e.flatness);
  const double height = rho * e.radius * (1 - e.flatness);
  return height + LENGTH_CBRT * cbrt(height) + sqrt(LENGTH_SQRT * width) + LENGTH_EXTRA;
}

/* Miller's backward recurrence a_(j-1) = j a_j / (rho r) + f a_(j+1), rescaled against overflow,
 * and normalised so that the series is exact at u = 1. */
void exprk_expand_exponential(Ellipse e, double rho, int length, double* a) {
  memset(a, 0, (size_t)length * sizeof *a);
  const double r = rho * e.radius;
  int last = imin(length, (int)exprk_series_length(e, rho)) - 2;
  if (r < 1e-100) last = 0;
  a[last] = 1e-150;
  for (int j = last; j > 0; j--) {
    a[j - 1] = j / r * a[j] + e.flatness * a[j + 1];
    if (fabs(a[j - 1]) < 1e100) continue;
    for (int i = j - 1; i <= last; i++) a[i] *= 1e-150;
  }
  double sum = a[0];
  double power = 1;
  for (int j = 1; j <= last; j++) {
    power *= e.flatness;
    sum += a[j] * (1 + power);
  }
  const double value = exp(rho * exprk_right_end(e));
  for (int j = 0; j <= last; j++) a[j] = a[j] / sum * value;
}

void exprk_divide_by_z(Ellipse e, int length, double* a) {
  double above = 0;
  double here = 0;
  const double inverse = 1 / e.radius, centre = e.centre / e.radius;
  for (int j = length - 1; j >= 0; j--) {
    const double below = (a[j] * inverse - e.flatness * above) - centre * here;
    above = a[j] = here;
    here = below;
  }
}
