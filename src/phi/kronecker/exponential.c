/* Each factor's exponential comes from a Taylor series and squarings. While t A_a is small, its
 * entries fall off so fast from the diagonal that it is banded to rounding, and products skip the
 * rest. A power of 2 is kept apart, because one factor may grow as fast as another decays.
 *
 * A squaring takes an error e to 2 |E| e + eps |E|^2. That bound is carried along, so it shows both
 * the eps ||t A|| of a slow mode and what a hump adds. */
#include "phi/kronecker/exponential.h"

#include <float.h>
#include <string.h>

#include "dense/matrix.h"
#include "phi/kronecker/tuning.h"

typedef struct {
  int twin;           /* the axis that holds the rest for this one */
  AxisMatrix matrix;  /* times 2^exponent */
  double exponent;    /* a whole number, which may be beyond an int */
  double gain, error; /* of the matrix */
} AxisExponential;

int exprk_halvings(double t, double norm) {
  const double excess = fabs(t) * norm;
  return excess <= 1 ? 0 : isfinite(excess) ? (int)ceil(log2(excess)) : DBL_MAX_EXP;
}

int exprk_taylor_degree(int k, double norm) {
  int degree = 0;
  double term = norm / (k + 1);
  while (term > DBL_EPSILON / 16) term *= norm / (k + ++degree + 1);
  return degree;
}

static double power_of_two(double exponent) {
  return ldexp(1, (int)fmax(-4 * DBL_MAX_EXP, fmin(4 * DBL_MAX_EXP, exponent)));
}

static void swap_matrices(AxisMatrix* a, AxisMatrix* b) {
  const AxisMatrix kept = *a;
  *a = *b;
  *b = kept;
}

/* Trims a new matrix, and sets its gain to the least of three norms: by rows, by columns, and the
 * bound on the 2-norm from the numerical range. Diffusion, a Markov chain and advection each keep
 * one of them at 1. */
static void measure(AxisExponential* x, const AxisFactor* f, double t, double* row_sums) {
  const int n = x->matrix.n;
  const double* entries = x->matrix.entries;
  memset(row_sums, 0, sizeof(double) * (size_t)n);
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) row_sums[i] += fabs(AT(entries, n, i, j));
  }
  double by_rows = 0;
  for (int i = 0; i < n; i++) by_rows = fmax(by_rows, row_sums[i]);
  const double by_range = exp2(fmax(t * f->left, t * f->right) / log(2) - x->exponent);
  x->gain = fmin(fmin(by_rows, by_range), exprk_matrix_norm(n, entries));
  exprk_axis_trim(&x->matrix, NEGLIGIBLE_ENTRY * x->gain);
}

/* Horner's rule, E <- I + (t / m) E A. After k rounds, E reaches k times as far as A does. */
static void sum_series(AxisExponential* x, const AxisFactor* f, double t, AxisMatrix* spare) {
  const Sparse* a = &f->matrix;
  const int n = a->n;
  const size_t bytes = sizeof(double) * (size_t)n * (size_t)n;
  int lower = 0, upper = 0;
  exprk_sparse_bandwidths(a, &lower, &upper);
  memset(x->matrix.entries, 0, bytes);
  for (int i = 0; i < n; i++) AT(x->matrix.entries, n, i, i) = 1;
  const int degree = exprk_taylor_degree(0, fabs(t) * f->norm);
  for (int k = 0; k < degree; k++) {
    memset(spare->entries, 0, bytes);
    for (int i = 0; i < n; i++) {
      const double* from = &AT(x->matrix.entries, n, 0, i);
      const int first = imax(0, i - k * upper), end = imin(n, i + k * lower + 1);
      for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
        double* to = &AT(spare->entries, n, 0, a->columns[e]);
        const double c = t * a->values[e] / (degree - k);
#pragma omp simd
        for (int r = first; r < end; r++) to[r] += c * from[r];
      }
    }
    for (int i = 0; i < n; i++) AT(spare->entries, n, i, i) += 1;
    swap_matrices(&x->matrix, spare);
  }
  x->exponent = 0;
  measure(x, f, t, spare->entries);
  x->error = SQUARING_ROUNDING * DBL_EPSILON * exp(fabs(t) * f->norm);
}

/* To the time t. */
static void square(AxisExponential* x, const AxisFactor* f, double t, AxisMatrix* spare) {
  const double shift = x->gain > 0 && isfinite(x->gain) ? logb(fmax(x->gain, x->error)) : 0;
  const double scale = power_of_two(-2 * shift);
  exprk_axis_square(&x->matrix, scale, spare);
  swap_matrices(&x->matrix, spare);
  x->exponent = 2 * (x->exponent + shift);
  x->error = scale * ((2 * x->gain + x->error) * x->error +
                      SQUARING_ROUNDING * DBL_EPSILON * x->gain * x->gain);
  measure(x, f, t, spare->entries);
}

static int out_of_memory(const KroneckerCall* call) {
  return OUT_OF_MEMORY(call->context->space->reporter, "the exponential of a factor");
}

int exprk_exponentiate(Exponential* e, const KroneckerCall* call, double t) {
  const KroneckerSum* sum = call->sum;
  const int count = sum->shape.num_species * MAX_FACTORS;
  AxisExponential* axes = exprk_enlarge(&e->axes, (size_t)count, sizeof(AxisExponential));
  if (!axes) return out_of_memory(call);
  while (e->capacity < count) axes[e->capacity++] = (AxisExponential){0};
  for (int i = 0; i < count; i++) {
    axes[i].twin = i % MAX_FACTORS < sum->shape.num_axes ? exprk_first_twin(sum, i) : -1;
    if (axes[i].twin != i) continue;
    const AxisFactor* f = factors_of(sum, 0) + i;
    const int n = f->matrix.n, halvings = exprk_halvings(t, f->norm);
    if (!exprk_axis_reserve(&axes[i].matrix, n) || !exprk_axis_reserve(&e->spare, n)) {
      return out_of_memory(call);
    }
    sum_series(&axes[i], f, ldexp(t, -halvings), &e->spare);
    axes[i].error += axes[i].gain * fabs(ldexp(t, -halvings)) * sum->defect / sum->shape.num_axes;
    for (int left = halvings - 1; left >= 0; left--) {
      square(&axes[i], f, ldexp(t, -left), &e->spare);
    }
  }
  e->time = t;
  return 0;
}

int exprk_square_exponential(Exponential* e, const KroneckerCall* call) {
  AxisExponential* axes = e->axes.data;
  e->time *= 2;
  for (int i = 0; i < call->sum->shape.num_species * MAX_FACTORS; i++) {
    if (axes[i].twin != i) continue;
    if (!exprk_axis_reserve(&e->spare, axes[i].matrix.n)) return out_of_memory(call);
    square(&axes[i], factors_of(call->sum, 0) + i, e->time, &e->spare);
  }
  return 0;
}

static const AxisExponential* axis_of(const Exponential* e, int species, int axis) {
  const AxisExponential* axes = e->axes.data;
  return &axes[axes[species * MAX_FACTORS + axis].twin];
}

static double scale_of(const Exponential* e, const GridShape* shape, int species) {
  double exponent = 0;
  for (int a = 0; a < shape->num_axes; a++) exponent += axis_of(e, species, a)->exponent;
  return power_of_two(exponent);
}

ExponentialNorms exprk_exponential_norms(const Exponential* e, const KroneckerSum* sum) {
  ExponentialNorms worst = {0};
  for (int s = 0; s < sum->shape.num_species; s++) {
    double gain = scale_of(e, &sum->shape, s);
    double error = gain * PRODUCT_ROUNDING * DBL_EPSILON;
    for (int a = 0; a < sum->shape.num_axes; a++) {
      const AxisExponential* x = axis_of(e, s, a);
      error = error * (x->gain + x->error) + gain * x->error;
      gain *= x->gain;
    }
    worst.gain = fmax(worst.gain, gain);
    worst.error = isnan(error) ? INFINITY : fmax(worst.error, error);
  }
  return worst;
}

void exprk_exponential_times(const Exponential* e, const KroneckerCall* call, N_Vector x,
                             N_Vector base, N_Vector out) {
  const GridShape* shape = &call->sum->shape;
  for (int s = 0; s < shape->num_species; s++) {
    TensorProduct product = {.scale = scale_of(e, shape, s),
                             .x = field_of(call, x, s),
                             .base = field_of(call, base, s),
                             .out = field_of(call, out, s),
                             .x_stride = point_stride(shape),
                             .out_stride = point_stride(shape)};
    for (int a = 0; a < shape->num_axes; a++) product.matrices[a] = &axis_of(e, s, a)->matrix;
    exprk_tensor_multiply(call->tensor, &product);
  }
}

void exprk_exponential_free(Exponential* e) {
  AxisExponential* axes = e->axes.data;
  for (int i = 0; i < e->capacity; i++) exprk_release(&axes[i].matrix.storage);
  exprk_release(&e->axes);
  exprk_release(&e->spare.storage);
}
