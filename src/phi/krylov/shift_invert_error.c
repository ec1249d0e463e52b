/* The errors of the rational engine, in the notation of shift_invert.c.
 *
 * The error is E(h A) times the last basis vector, where for z = 1 / (1 - g lambda)
 *
 *   E(lambda) = H(m+1, m) e_m^T (H - z I)^-1 (y(s) - exp(s lambda) e_1).
 *
 * We sample E on the edge of the region that may hold the spectrum. Unless the entries of A rule it
 * out, that region has the whole imaginary axis: a fast oscillation looks like a fast decay to Z,
 * and comparing successive iterates would let it be damped unnoticed. */
#include <complex.h>
#include <float.h>
#include <math.h>

#include "dense/schur.h"
#include "phi/krylov/growth.h"
#include "phi/krylov/shift_invert.h"

static const double ESTIMATE_NOISE = 32;  /* in units of eps: errors below it go unseen */
static const double MILD_RITZ = 5;        /* a norm of H^-1 that rules out fast modes */
static const double SHORTFALL_MARGIN = 4; /* a solve acts over several times the shift */
static const double LARGE_GROWTH = 10;

static double magnitude(double complex z) {
  return sqrt(creal(z) * creal(z) + cimag(z) * cimag(z));
}

/* The largest |E(lambda)| / H(m+1, m) over the solutions. Hyman's recurrence gives the row. */
static double error_at(const ShiftInvert* self, const Solutions* solutions, double complex lambda) {
  const Basis* basis = &self->sub.basis;
  const int m = basis->dim;
  const double complex z = 1 / (1 - self->shift * lambda);
  double complex row[MAX_DIM] = {1};
  double complex pivot = 0;
  for (int j = 0; j < m; j++) {
    const double* column = hessenberg_column(basis, j);
    pivot = -z * row[j];
    for (int i = 0; i <= j; i++) pivot += row[i] * column[i];
    if (j + 1 < m) row[j + 1] = -pivot / column[j + 1];
  }
  double largest = 0;
  for (int s = 0; s < solutions->count; s++) {
    const double complex exact = cexp(solutions->times[s] * lambda);
    double complex sum = -exact;
    double noise = 0;
    for (int i = 0; i < m; i++) {
      sum += row[i] * solutions->y[s][i];
      noise += (fabs(creal(row[i])) + fabs(cimag(row[i]))) * fabs(solutions->y[s][i]);
    }
    const double error = (magnitude(sum) - ESTIMATE_NOISE * DBL_EPSILON * noise) / magnitude(pivot);
    if (isnan(error)) return INFINITY;
    largest = fmax(largest, error);
  }
  return largest;
}

/* E has a narrow peak beside each Ritz value near the imaginary axis. */
static double error_at_peaks(ShiftInvert* self, const Solutions* solutions, double span,
                             double height) {
  const int m = self->sub.basis.dim;
  double *t = self->work, scratch[2 * MAX_DIM];
  exprk_basis_copy_hessenberg(&self->sub.basis, m, t);
  if (!exprk_real_schur(m, t, NULL, 0, m, scratch)) return INFINITY;
  double largest = 0;
  for (int i = 0; i < m; i += rows_of_block(m, t, i)) {
    const double complex value = AT(t, m, i, i) + frequency_at(m, t, i) * I;
    const double complex ritz = span * (1 - 1 / value) / self->shift;
    if (!(cimag(ritz) > 2 - creal(ritz))) continue; /* the other samples are near enough */
    largest =
        fmax(largest, error_at(self, solutions, (0.5 + fmin(cimag(ritz), height) * I) / span));
  }
  return largest;
}

double exprk_shift_invert_error(ShiftInvert* self, const Solutions* solutions, double span) {
  const Substeps* sub = &self->sub;
  const double frequency = exprk_operator_max_frequency(sub->context->op);
  const double height = frequency * fabs(sub->basis.request->h) * span;
  /* Slightly off the axes, since E is 0 / 0 at a Ritz value. */
  double largest = error_at(self, solutions, (0.7 + 0.1 * I) / span);
  for (int i = 0; i < 12; i++) {
    const double x = i < 10 ? ldexp(1.9, i) : ldexp(1, 10 * i - 86);
    const double y = fmax(0.05 * x, fmin(height, x));
    largest = fmax(largest, error_at(self, solutions, (-x + y * I) / span));
    if (x < 2 * height) largest = fmax(largest, error_at(self, solutions, (0.5 + x * I) / span));
  }
  for (int i = 3; i < 16 && self->in_schur_form && ldexp(1, 3 * i - 3) < height; i++) {
    const double y = fmin(ldexp(1, 3 * i), height); /* fast modes are there, and may oscillate */
    largest = fmax(largest, error_at(self, solutions, (0.5 + y * I) / span));
  }
  for (int s = 0; s < solutions->count; s++) {
    const double time = solutions->times[s];
    if (time == 0 || time > EARLY * span) continue;
    largest = fmax(largest, error_at(self, solutions, (-2 + 0.1 * I) / time)); /* still decaying */
  }
  const double growth = exprk_growth(sub, sub->propagator.num_levels - 1);
  const double between_samples = height > 1 ? 2 : 1;
  const double scale = between_samples * growth * exprk_basis_residual_norm(&sub->basis);
  if (height > 2 && scale > 0 && scale * largest <= exprk_substeps_budget(sub, span)) {
    largest = fmax(largest, error_at_peaks(self, solutions, span, height));
  }
  return scale * largest;
}

/* An error of eps in Z moves lambda = (1 - 1 / theta) / g by eps g lambda^2, for each Ritz value
 * theta. That shows in a fast mode that has not decayed: one that oscillates, or any at a very
 * early time. Gives the error in units of eps. */
static double fast_mode_error(const ShiftInvert* self, double time) {
  const int m = self->sub.basis.dim;
  const double* s = self->generator;
  double sum = 0;
  for (int i = 0, last = 0; i < m; i = last + 1) {
    last = i + 1 < m && AT(s, m, i + 1, i) != 0 ? i + 1 : i; /* of this diagonal block */
    const double re = (AT(s, m, i, i) + AT(s, m, last, last)) / 2;
    const double square = AT(s, m, i, i) * AT(s, m, last, last) -
                          (last > i ? AT(s, m, last, i) * AT(s, m, i, last) : 0);
    const double drift = 4 * time * self->shift * square;
    const bool is_noise = DBL_EPSILON * self->shift * sqrt(square) > 1e-3;
    const double survival = exp(fmin(0, time * re + (is_noise ? 0 : 8 * DBL_EPSILON * drift)));
    const double amplitude =
        hypot(AT(self->schur_vectors, m, 0, i), AT(self->schur_vectors, m, 0, last));
    sum += amplitude * survival * fmin(drift, 8 / DBL_EPSILON);
  }
  return sum;
}

bool exprk_fast_modes_matter(const ShiftInvert* self, double span) {
  const Substeps* sub = &self->sub;
  const double worst = 4 * span * self->stiffness * self->stiffness / self->shift;
  if (is_inexact(sub->context)) return self->stiffness > MILD_RITZ;
  return exprk_operator_max_frequency(sub->context->op) > 0 && self->stiffness > MILD_RITZ &&
         DBL_EPSILON * worst * sub->basis.size > sub->basis.request->accuracy.rounding_limit;
}

double exprk_worst_fast_mode_error(const ShiftInvert* self, const Solutions* solutions) {
  if (!self->in_schur_form) return 0;
  double worst = self->shift / earliest_time(solutions); /* a mode that has only just decayed */
  for (int s = 0; s < solutions->count; s++) {
    worst = fmax(worst, fast_mode_error(self, solutions->times[s]));
  }
  return worst;
}

/* A solve's rounding is in proportion to the gain of Z, which is large if A is far from normal.
 * What the estimate cannot see has the same sign in every substep, so it adds up. */
double exprk_shift_invert_rounding(const ShiftInvert* self, double span, double fast) {
  const Substeps* sub = &self->sub;
  const Basis* basis = &sub->basis;
  double gain = 1;
  for (int j = 0; j < basis->dim; j++) {
    gain = fmax(gain, exprk_euclidean_norm(j + 2, hessenberg_column(basis, j)));
  }
  double local = 4 * (gain * span / self->shift + ESTIMATE_NOISE * sub->num_taken + fast) +
                 SHORTFALL_MARGIN * self->solve_error / exprk_substeps_rounding_unit(sub);
  /* The error of good factors is like that of A's entries, unless the basis vectors that carry it
   * are scaled up for a growing mode and cancel in the others. */
  const Propagation propagation = exprk_propagation(sub, span);
  if (propagation.size > LARGE_GROWTH) {
    local += fmax(0, sub->context->shifted->accuracy) / DBL_EPSILON;
  }
  return local * propagation.growth;
}
