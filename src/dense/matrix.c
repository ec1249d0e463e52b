#include "dense/matrix.h"

#include <math.h>
#include <string.h>

#include "base/inline.h"
#include "dense/product.h"

/* ---- Products with vectors. The sums of a few rows stay in registers ---- */

enum { MAX_ROWS = 16 };

typedef struct {
  int n;
  const double *a, *x[2], *base;
  double* out[2];
} Products;

INLINE void multiply_rows(const Products* p, int count, bool absolute, int first, int rows) {
  double sums[2][MAX_ROWS];
  for (int v = 0; v < count; v++) {
    for (int i = 0; i < rows; i++) sums[v][i] = 0;
  }
  for (int j = 0; j < p->n; j++) {
    const double* column = &AT(p->a, p->n, first, j);
    for (int v = 0; v < count; v++) {
#pragma omp simd
      for (int i = 0; i < rows; i++) {
        const double term = column[i] * p->x[v][j];
        sums[v][i] += absolute ? fabs(term) : term;
      }
    }
  }
  for (int v = 0; v < count; v++) {
    for (int i = 0; p->base && i < rows; i++) sums[v][i] += p->base[first + i];
    for (int i = 0; i < rows; i++) p->out[v][first + i] = sums[v][i];
  }
}

INLINE void multiply_vectors(const Products* p, int count, bool absolute) {
  int i = 0;
  for (; i + MAX_ROWS <= p->n; i += MAX_ROWS) multiply_rows(p, count, absolute, i, MAX_ROWS);
#pragma GCC unroll 4
  for (int rows = MAX_ROWS / 2; rows > 0; rows /= 2) {
    if (i + rows > p->n) continue;
    multiply_rows(p, count, absolute, i, rows);
    i += rows;
  }
}

WIDE_SIMD static void times_one(const Products* p) { multiply_vectors(p, 1, false); }
WIDE_SIMD static void times_two(const Products* p) { multiply_vectors(p, 2, false); }
WIDE_SIMD static void times_absolute(const Products* p) { multiply_vectors(p, 1, true); }

void exprk_matrix_times(int n, const double* a, const double* x, const double* base, double* out) {
  times_one(&(Products){n, a, {x}, base, {out}});
}

void exprk_matrix_times_two(int n, const double* a, const double* x, const double* y, double* ax,
                            double* ay) {
  times_two(&(Products){n, a, {x, y}, NULL, {ax, ay}});
}

void exprk_absolute_times(int n, const double* a, const double* x, double* out) {
  times_absolute(&(Products){n, a, {x}, NULL, {out}});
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
