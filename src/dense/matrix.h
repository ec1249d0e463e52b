/* Arithmetic on small square matrices, stored by columns with no padding. */
#ifndef EXPRK_DENSE_MATRIX_H
#define EXPRK_DENSE_MATRIX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define AT(matrix, n, i, j) (matrix)[(ptrdiff_t)(j) * (n) + (i)]

/* These compile a function for wider SIMD, or for the instruction fma, too, where the loader can
 * choose. The results are the same. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define WIDE_SIMD __attribute__((target_clones("avx2", "default")))
#define INLINE_FMA __attribute__((target_clones("fma", "default")))
#else
#define WIDE_SIMD
#define INLINE_FMA
#endif

/* c = a b + beta c, where c is neither a nor b. */
void exprk_matrix_multiply(int n, const double* a, const double* b, double beta, double* c);

/* y += scale a x, where y is not x. */
void exprk_matrix_times_add(int n, double scale, const double* a, const double* x, double* y);

/* out = base + a x, where the base may be NULL or `out`, and x is not. */
void exprk_matrix_times(int n, const double* a, const double* x, const double* base, double* out);

/* out = |a| |x|, where out is not x. */
void exprk_absolute_times(int n, const double* a, const double* x, double* out);

/* The largest column sum; NaN if an entry is. The second takes columns `stride` apart. */
double exprk_matrix_norm(int n, const double* a);
double exprk_strided_norm(int n, const double* a, int stride);

/* The root mean square of x[i] weights[i]. */
double exprk_weighted_norm(int n, const double* x, const double* weights);
double exprk_euclidean_norm(int n, const double* x);

/* Inverts an upper Hessenberg matrix, which is overwritten. Returns false if it is singular. */
bool exprk_invert_hessenberg(int n, double* h, double* inverse);

#endif
