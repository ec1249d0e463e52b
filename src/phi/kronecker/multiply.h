/* Products of a panel of rows with a small matrix that may be banded. */
#ifndef EXPRK_PHI_KRONECKER_MULTIPLY_H
#define EXPRK_PHI_KRONECKER_MULTIPLY_H

#include <stdbool.h>

#include "vector/kernels.h"

enum { BAND_GROUP = 8 }; /* rows or columns that share their range of nonzeros */

/* c = base + scale a b. All are stored by columns, unless b_is_transposed. */
typedef struct {
  int rows, columns, depth;
  const double *a, *b;
  ptrdiff_t a_stride, b_stride, c_stride;
  bool b_is_transposed;
  const Range* bands; /* for each group of columns of b, its nonzero rows; or NULL for all */
  double scale;
  const double* base; /* laid out as c; may be NULL or c */
  double* c;
} Panel;

typedef struct {
  int panel_rows;  /* the most that a panel may have; a multiple of BAND_GROUP */
  double fma_cost; /* in memory accesses */
  bool needs_blas; /* which the caller must have loaded */
  void (*multiply)(const Panel* panel);
} Multiplier;

/* The fastest for this processor, and the one that all processors have. */
const Multiplier* exprk_best_multiplier(void);
const Multiplier* exprk_blas_multiplier(void);

/* The union of the ranges of the groups that hold the lines first <= i < end. */
static inline Range band_of(const Range* bands, ptrdiff_t first, ptrdiff_t end) {
  Range all = bands[first / BAND_GROUP];
  for (ptrdiff_t g = first / BAND_GROUP + 1; g * BAND_GROUP < end; g++) {
    if (bands[g].begin < all.begin) all.begin = bands[g].begin;
    if (bands[g].end > all.end) all.end = bands[g].end;
  }
  return all;
}

#endif
