/* Gershgorin's discs may be many times larger than the spectrum, and do not show its shape. A few
 * steps of Arnoldi's method, orthogonal to two vectors only, give a tridiagonal T, and the extreme
 * eigenvalues of T's Hermitian and skew-Hermitian parts give a box. If A is either, this is the
 * Lanczos method, and the box is an interval. The series does not rely on it for its accuracy. */
#include <float.h>

#include "dense/matrix.h"
#include "phi/columns/routes.h"

/* A Hermitian tridiagonal matrix, with the squared moduli of the entries left of its diagonal. */
typedef struct {
  double diagonal[SURVEY_STEPS], squares[SURVEY_STEPS];
} Part;

/* The largest eigenvalue of sign T, which is below 4 in size, by bisection on Sturm's sequence. */
static double largest_eigenvalue(const Part* t, int m, double sign) {
  double low = -4, high = 4;
  while (high - low > FLT_EPSILON) {
    const double middle = (low + high) / 2;
    double pivot = 1;
    for (int j = 0; j < m && pivot > 0; j++) {
      pivot = middle - sign * t->diagonal[j] - t->squares[j] / pivot;
    }
    *(pivot > 0 ? &high : &low) = middle;
  }
  return high;
}

/* Takes its component along q out of w, and gives that. */
WIDE_SIMD static double complex project_out(ptrdiff_t n, int parts, const double* restrict q,
                                            double* restrict w) {
  double re = 0, im = 0;
#pragma omp simd reduction(+ : re)
  for (ptrdiff_t i = 0; i < n * parts; i++) re += q[i] * w[i];
  if (parts == 1) {
    for (ptrdiff_t i = 0; i < n; i++) w[i] -= re * q[i];
    return re;
  }
#pragma omp simd reduction(+ : im)
  for (ptrdiff_t i = 0; i < n; i++) im += q[2 * i] * w[2 * i + 1] - q[2 * i + 1] * w[2 * i];
  for (ptrdiff_t i = 0; i < n; i++) {
    w[2 * i] -= re * q[2 * i] - im * q[2 * i + 1];
    w[2 * i + 1] -= re * q[2 * i + 1] + im * q[2 * i];
  }
  return re + im * I;
}

static double normalise(PanelShape shape, double* x) {
  double norm = 0;
  exprk_panel_norms(shape, x, &norm);
  const double scale = norm > 0 ? 1 / norm : 0;
  for (ptrdiff_t i = 0, end = panel_length(shape); i < end; i++) x[i] *= scale;
  return norm;
}

int exprk_survey_entries(ColumnCall* call) {
  Entries* entries = call->entries;
  const PanelShape shape = exprk_panel_shape(&entries->matrix, 1);
  const ptrdiff_t length = panel_length(shape);
  double* room = RESERVE(&call->work->panels, 3 * length, double);
  if (!room) return OUT_OF_MEMORY(&call->phi->reporter, "a survey of the spectrum");
  uint64_t random = 1;
  for (ptrdiff_t i = 0; i < length; i++) {
    random = random * 6364136223846793005U + 1442695040888963407U; /* Knuth's generator */
    room[i] = (double)(random >> 32) - 0x1p31;
  }
  normalise(shape, room);

  /* T is for (A - centre) / radius. */
  const double complex centre = centre_of(entries->box);
  const double r = entries->radius;
  Part re = {{0}, {0}}, im = {{0}, {0}};
  int m = 0;
  for (double below = 1; m < SURVEY_STEPS && below > FLT_EPSILON; m++) {
    double *q = room + m % 3 * length, *w = room + (m + 1) % 3 * length;
    exprk_panel_pass(
        &call->phi->space,
        (PanelPass){shape, .product = {&entries->matrix, .x = q, .out = w, .scale = 1 / r,
                                       .shift = {creal(centre), cimag(centre)}}});
    if (m > 0) {
      const double complex above =
          project_out(shape.n, shape.parts, room + (m + 2) % 3 * length, w);
      re.squares[m] = pow(cabs(below + above) / 2, 2);
      im.squares[m] = pow(cabs(below - above) / 2, 2);
    }
    const double complex own = project_out(shape.n, shape.parts, q, w);
    re.diagonal[m] = creal(own);
    im.diagonal[m] = cimag(own);
    below = normalise(shape, w);
  }
  call->phi->op.num_products += m;
  entries->seen = (Box){creal(centre) - r * largest_eigenvalue(&re, m, -1),
                        creal(centre) + r * largest_eigenvalue(&re, m, 1),
                        cimag(centre) - r * largest_eigenvalue(&im, m, -1),
                        cimag(centre) + r * largest_eigenvalue(&im, m, 1)};
  entries->is_surveyed = true;
  return 0;
}
