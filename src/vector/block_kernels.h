/* Loops that work on several vectors at once, and so use each loaded number several times.
 * block_kernels.c is compiled once for each instruction set. */
#ifndef EXPRK_VECTOR_BLOCK_KERNELS_H
#define EXPRK_VECTOR_BLOCK_KERNELS_H

#include "vector/space.h"

enum { BLOCK_WIDTH = 4 }; /* the vectors in a block */

/* sums[i * num_y + j] += the sum over e < length of x[i][e] y[j][first + e] */
typedef struct {
  int num_x, num_y;
  const double* const* x;
  const double* const* y;
  ptrdiff_t first, length;
  double* sums;
} ArrayDots;

/* A band matrix by rows: entry (i, j) is values[i * (lower + upper + 1) + lower + j - i], and is 0
 * outside the matrix. As factors L D U, with unit triangles, it holds 1 / D on the diagonal. */
typedef struct {
  ptrdiff_t n;
  int lower, upper;
  double* values;
} Band;

typedef struct {
  void (*dots)(const ArrayDots* dots);
  /* Eliminates without exchanging rows. Gives the largest (|L| |D| |U|)(i, i) / |D(i)|, which is 1
   * if no pivot arose by cancellation, does not depend on any scaling, and may be NaN. */
  double (*factor_band)(const Band* band);
  /* Overwrites up to BLOCK_WIDTH right-hand sides. `work` has room for n + lower + upper rows of a
   * block. */
  void (*solve_band)(const Band* factors, int count, double* const* x, double* work);
} BlockKernels;

const BlockKernels* exprk_baseline_block_kernels(void);
const BlockKernels* exprk_avx2_block_kernels(void);

static inline const BlockKernels* block_kernels(const Space* space) {
  return space->kernels == exprk_baseline_kernels() ? exprk_baseline_block_kernels()
                                                    : exprk_avx2_block_kernels();
}

#endif
