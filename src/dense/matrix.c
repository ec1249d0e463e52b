#include "dense/matrix.h"

#include <math.h>
#include <string.h>

#include "dense/product.h"

/* ---- Products with vectors ---- */

void exprk_matrix_times(int n, const double* a, const double* x, const double* base, double* out) {
  multiply_panel(&(Panel){n, 1, n, a, x, out, n, 1, n, n, 1, 1, base});
}

/* Static, since GCC would export the clones. */
WIDE_SIMD static void absolute_times(int n, const double* a, const double* x,
                                     double* restrict out) {
  for (int i = 0; i < n; i++) out[i] = 0;
  for (int j = 0; j < n; j++) {
#pragma omp simd
    for (int i = 0; i < n; i++) out[i] += fabs(AT(a, n, i, j) * x[j]);
  }
}

void exprk_absolute_times(int n, const double* a, const double* x, double* out) {
  absolute_times(n, a, x, out);
}

void exprk_matrix_times_add(int n, double scale, const double* a, const double* x, double* y) {
  multiply_panel(&(Panel){n, 1, n, a, x, y, n, 1, n, n, scale, 1, y});
}

/* ---- Matrices ---- */

void exprk_matrix_multiply(int n, const double* a, const double* b, double beta, double* c) {
  multiply_panel(&(Panel){n, n, n, a, b, c, n, 1, n, n, 1, beta, beta == 0 ? NULL : c});
}

double exprk_strided_norm(int n, const double* a, int stride) {
  double norm = 0;
  for (int j = 0; j < n; j++) {
    double sum = 0;
    for (int i = 0; i < n; i++) sum += fabs(AT(a, stride, i, j));
    if (isnan(sum)) return sum;
    if (sum > norm) norm = sum;
  }
  return norm;
}

double exprk_matrix_norm(int n, const double* a) { return exprk_strided_norm(n, a, n); }

static inline double scaled_norm(int n, const double* x, const double* weights, double scale) {
  double square = 0;
#pragma omp simd reduction(+ : square)
  for (int i = 0; i < n; i++) {
    const double term = x[i] * scale * weights[i];
    square += term * term;
  }
  return sqrt(square / n) / scale;
}

double exprk_weighted_norm(int n, const double* x, const double* weights) {
  const double norm = scaled_norm(n, x, weights, 1);
  return isinf(norm) ? scaled_norm(n, x, weights, 0x1p-600) : norm; /* the squares overflowed */
}

double exprk_euclidean_norm(int n, const double* x) {
  double sum = 0;
  for (int i = 0; i < n; i++) sum += x[i] * x[i];
  return sqrt(sum);
}

static void eliminate_below(int n, double* a, int k, bool swap, double factor) {
  for (int j = 0; j < n; j++) {
    double* pair = &AT(a, n, k, j);
    const double pivot_row = pair[swap];
    pair[1] = pair[!swap] - factor * pivot_row;
    pair[0] = pivot_row;
  }
}

/* OpenBLAS's general routines start threads at any size, and ignore the structure. */
bool exprk_invert_hessenberg(int n, double* h, double* inverse) {
  memset(inverse, 0, sizeof *inverse * (size_t)n * (size_t)n);
  for (int i = 0; i < n; i++) AT(inverse, n, i, i) = 1;
  for (int k = 0; k + 1 < n; k++) {
    const double* pair = &AT(h, n, k, k);
    if (pair[1] == 0) continue;
    const bool swap = fabs(pair[1]) > fabs(pair[0]);
    const double factor = pair[!swap] / pair[swap];
    eliminate_below(n, h, k, swap, factor);
    eliminate_below(n, inverse, k, swap, factor);
  }
  for (int j = 0; j < n; j++) {
    double* x = &AT(inverse, n, 0, j);
    for (int k = n - 1; k >= 0; k--) {
      x[k] /= AT(h, n, k, k);
      for (int i = 0; i < k; i++) x[i] -= x[k] * AT(h, n, i, k);
    }
  }
  return isfinite(exprk_matrix_norm(n, inverse));
}
