/* Loops on short arrays, to be inlined. */
#ifndef EXPRK_DENSE_DOT_H
#define EXPRK_DENSE_DOT_H

static inline double small_dot(int n, const double* x, const double* y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < n; i++) sum += x[i] * y[i];
  return sum;
}

static inline void add_multiple(int n, double c, const double* x, double* y) {
#pragma omp simd
  for (int i = 0; i < n; i++) y[i] += c * x[i];
}

#endif
