/* The product of two small matrices. product_kernels.c is compiled once for each instruction set.
 */
#ifndef EXPRK_DENSE_PRODUCT_H
#define EXPRK_DENSE_PRODUCT_H

#include <stddef.h>

/* c = scale a b + keep base, where a is rows by depth. All but b are stored by
 * columns. */
typedef struct {
  int rows, columns, depth;
  const double *a, *b;
  double* c;                                      /* neither a nor b */
  ptrdiff_t a_stride, b_down, b_across, c_stride; /* b(k, j) is b[k b_down + j b_across] */
  double scale, keep;
  const double* base; /* laid out as c; may be NULL or c */
} Panel;

void exprk_baseline_multiply(const Panel* p);
void exprk_avx2_multiply(const Panel* p);
void exprk_avx512_multiply(const Panel* p);

/* The numbers in a SIMD register of this processor. */
static inline int simd_lanes(void) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) return 8;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 4;
#endif
  return 2;
}

/* With few rows, a masked store of AVX-512 stalls the next product. AVX2 gives the same result. */
static inline void multiply_panel(const Panel* p) {
  const int lanes = simd_lanes();
  if (lanes == 8 && (p->rows > 12 || p->rows == 8)) {
    exprk_avx512_multiply(p);
  } else {
    (lanes > 2 ? exprk_avx2_multiply : exprk_baseline_multiply)(p);
  }
}

#endif
