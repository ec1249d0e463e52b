/* Single-pass loops over host arrays. kernels.c is compiled once for each instruction set. */
#ifndef EXPRK_VECTOR_KERNELS_H
#define EXPRK_VECTOR_KERNELS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The entries begin <= i < end. */
typedef struct {
  ptrdiff_t begin, end;
} Range;

/* The nearest number from begin to end, both included. */
static inline ptrdiff_t clamp(ptrdiff_t i, Range range) {
  return i < range.begin ? range.begin : i > range.end ? range.end : i;
}

/* base[i] + sum of c[t] x[t][i]. The base may be NULL. */
typedef struct {
  const double* base;
  int count;
  const double* c;
  const double* const* x;
} ArraySum;

/* out[o] = base[o] + the sum of c[j * MIX_OUTPUTS + o] x[j], for a few outputs. Any base may be
 * NULL. */
enum { MIX_OUTPUTS = 6 };
typedef struct {
  int num_inputs, num_outputs;
  const double* c;
  const double* const* x;
  const double* const* base;
  double* const* out;
} ArraySums;

enum { MAX_DIAGONALS = 32 };

/* The sum of values[d][i] x[i + offsets[d]]. */
typedef struct {
  int count;
  const int32_t* offsets;
  const double* const* values;
} Diagonals;

/* Row rows[r] has the entries start[r] <= e < start[r + 1]. */
typedef struct {
  const int32_t *rows, *start, *columns;
  const double* values;
} SparseRows;

/* An output may be the base or one of the x[t], but not the x of a product. */
typedef struct {
  void (*combine)(Range range, const ArraySum* sum, double* out);
  void (*mix)(Range range, const ArraySums* sums);
  /* out = sum + scale A x */
  void (*diagonals)(Range range, const Diagonals* matrix, double scale, const double* x,
                    const ArraySum* sum, double* out);
  /* Over a range of the stored rows, out = sum + scale A x; or out += scale A x if sum is NULL. */
  void (*rows)(Range range, const SparseRows* matrix, double scale, const double* x,
               const ArraySum* sum, double* out);
  double (*dot)(Range range, const double* x, const double* y);
  double (*weighted_squares)(Range range, const double* x, const double* w);
  double (*ratio_squares)(Range range, const double* x, const double* y);
  double (*least)(Range range, const double* x);
  /* out = 1 / (rtol |y| + atols), with atol in place of NULL atols */
  void (*weights)(Range range, double rtol, const double* y, double atol, const double* atols,
                  double* out);
  void (*product)(Range range, const double* x, const double* y, double* out);
  void (*complex_product)(Range pairs, const double* x, const double* y, double* out);
} Kernels;

const Kernels* exprk_baseline_kernels(void);
const Kernels* exprk_avx2_kernels(void);
const Kernels* exprk_avx512_kernels(void);

#endif
