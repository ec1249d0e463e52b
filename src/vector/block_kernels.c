/* Each kernel holds a tile of its result in registers. The tile's sizes are constants of an inlined
 * function, so that the compiler unrolls it. */
#include "vector/block_kernels.h"

#include <math.h>
#include <string.h>

#include "base/pack.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_block_kernels
#endif

enum { TILE = 3 }; /* TILE by BLOCK_WIDTH sums and their operands fill 16 registers */

typedef double Row
    __attribute__((vector_size(BLOCK_WIDTH * sizeof(double)), aligned(8), may_alias));

/* Runs a statement in which `constant` is the count, or BLOCK_WIDTH if that is less. */
/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument */
#define WITH_CONSTANT(constant, count, statement) \
  if ((count) == 1) {                             \
    enum { constant = 1 };                        \
    statement;                                    \
  } else if ((count) == 2) {                      \
    enum { constant = 2 };                        \
    statement;                                    \
  } else if ((count) == 3) {                      \
    enum { constant = 3 };                        \
    statement;                                    \
  } else {                                        \
    enum { constant = BLOCK_WIDTH };              \
    statement;                                    \
  }
/* NOLINTEND(bugprone-macro-parentheses) */

/* ---- Inner products ---- */

/* Where fewer than TILE of the y are left, the last is repeated and its sums dropped. */
INLINE void dot_tile(const ArrayDots* d, int first_x, int first_y, int num_x) {
  const double* x[BLOCK_WIDTH];
  const double* y[TILE];
  Pack sums[BLOCK_WIDTH][TILE] = {{{0}}};
  UNROLLED(i, num_x) x[i] = d->x[first_x + i];
  UNROLLED(j, TILE) y[j] = d->y[first_y + j < d->num_y ? first_y + j : d->num_y - 1] + d->first;
  const ptrdiff_t packed = d->length - d->length % LANES;
  for (ptrdiff_t e = 0; e < packed; e += LANES) {
    Pack right[TILE];
    UNROLLED(j, TILE) right[j] = *(const Pack*)(y[j] + e);
    UNROLLED(i, num_x) {
      const Pack left = *(const Pack*)(x[i] + e);
      UNROLLED(j, TILE) sums[i][j] += left * right[j];
    }
  }
  UNROLLED(i, num_x) {
    UNROLLED(j, TILE) {
      double total = 0;
      UNROLLED(lane, LANES) total += sums[i][j][lane];
      for (ptrdiff_t e = packed; e < d->length; e++) total += x[i][e] * y[j][e];
      if (first_y + j < d->num_y) d->sums[(first_x + i) * d->num_y + first_y + j] += total;
    }
  }
}

static void dots(const ArrayDots* d) {
  for (int j = 0; j < d->num_y; j += TILE) {
    for (int i = 0; i < d->num_x; i += BLOCK_WIDTH) {
      WITH_CONSTANT(NUM_X, d->num_x - i, dot_tile(d, i, j, NUM_X))
    }
  }
}

/* ---- Band matrices ---- */

/* Runs a statement in which the bandwidths are constants, if they are small and equal. */
#define WITH_BANDWIDTHS(band, function, ...)                                        \
  if ((band)->lower == (band)->upper && (band)->lower >= 1 && (band)->lower <= 4) { \
    WITH_CONSTANT(HALF, (band)->lower, function(__VA_ARGS__, HALF, HALF))           \
  } else {                                                                          \
    function(__VA_ARGS__, (band)->lower, (band)->upper);                            \
  }

/* Packs would straddle the entries that were stored last, which stalls a narrow band. */
INLINE void subtract_row(int length, double c, const double* restrict x, double* restrict y) {
  if (length <= BLOCK_WIDTH) {
    UNROLLED(j, length) * (volatile double*)&y[j] = y[j] - c * x[j];
    return;
  }
#pragma omp simd
  for (int j = 0; j < length; j++) y[j] -= c * x[j];
}

INLINE void eliminate(const Band* band, double* growth, int lower, int upper) {
  const ptrdiff_t width = lower + upper + 1;
  double worst = 1;
  for (ptrdiff_t i = 0; i < band->n; i++) {
    double* restrict row = band->values + i * width + lower;
    double removed = 0;
    UNROLLED(k, lower) {
      const int back = lower - k;
      if (back > i) continue;
      const double* restrict above = row - back * width;
      const double entry = row[-back];
      subtract_row(upper, entry, above + 1, row + 1 - back);
      if (back <= upper) removed += fabs(entry * above[back]);
      row[-back] = entry * above[0];
    }
    const double inverse = row[0] = 1 / row[0];
    UNROLLED(j, upper) row[j + 1] *= inverse;
    const double ratio = 1 + removed * fabs(inverse);
    if (ratio > worst || isnan(ratio)) worst = ratio;
  }
  *growth = worst;
}

static double factor_band(const Band* band) {
  double growth = 1;
  WITH_BANDWIDTHS(band, eliminate, band, &growth)
  return growth;
}

/* A substitution waits for the row before, so a block takes little longer than one vector. The two
 * latest rows stay in registers, and two sums halve the wait in a wide band. `step` is -1 for L and
 * 1 for U. */
#define SUBSTITUTE(Type, value, row, solved, reach, step)            \
  do {                                                               \
    Type other = {0};                                                \
    int k = (reach);                                                 \
    for (; k > 3; k -= 2) {                                          \
      (value) -= (row)[(step)*k] * (solved)[(step)*k];               \
      other += (row)[(step) * (k - 1)] * (solved)[(step) * (k - 1)]; \
    }                                                                \
    if ((reach) > 3) (value) -= other;                               \
    if (k == 3) (value) -= (row)[(step)*3] * (solved)[(step)*3];     \
    if ((reach) > 1) (value) -= (row)[(step)*2] * second;            \
    if ((reach) > 0) (value) -= (row)[step] * latest;                \
    second = latest;                                                 \
    latest = *(solved) = (value);                                    \
  } while (0)

INLINE void solve_one(const Band* band, double* x, double* work, int lower, int upper) {
  const ptrdiff_t n = band->n, width = lower + upper + 1;
  const double* diagonal = band->values + lower;
  double* solved = work + lower;
  double latest = 0, second = 0;
  for (ptrdiff_t i = 0; i < n; i++) {
    double value = x[i];
    SUBSTITUTE(double, value, diagonal + i * width, solved + i, lower, -1);
  }
  latest = second = 0;
  for (ptrdiff_t i = n - 1; i >= 0; i--) {
    double value = solved[i] * diagonal[i * width];
    SUBSTITUTE(double, value, diagonal + i * width, solved + i, upper, 1);
    x[i] = value;
  }
}

INLINE void solve_block(const Band* band, double* const* x, double* work, int lower, int upper) {
  const ptrdiff_t n = band->n, width = lower + upper + 1;
  const double* diagonal = band->values + lower;
  double *x0 = x[0], *x1 = x[1], *x2 = x[2], *x3 = x[3];
  Row* solved = (Row*)work + lower;
  Row latest = {0}, second = {0};
  for (ptrdiff_t i = 0; i < n; i++) {
    Row value = {x0[i], x1[i], x2[i], x3[i]};
    SUBSTITUTE(Row, value, diagonal + i * width, solved + i, lower, -1);
  }
  latest = second = (Row){0};
  for (ptrdiff_t i = n - 1; i >= 0; i--) {
    Row value = solved[i] * diagonal[i * width];
    SUBSTITUTE(Row, value, diagonal + i * width, solved + i, upper, 1);
    x0[i] = value[0];
    x1[i] = value[1];
    x2[i] = value[2];
    x3[i] = value[3];
  }
}

static void solve_band(const Band* band, int count, double* const* x, double* work) {
  const size_t row = count == 1 ? 1 : BLOCK_WIDTH;
  memset(work, 0, row * (size_t)band->lower * sizeof *work);
  memset(work + row * (size_t)(band->lower + band->n), 0, row * (size_t)band->upper * sizeof *work);
  if (count == 1) {
    WITH_BANDWIDTHS(band, solve_one, band, x[0], work)
    return;
  }
  double* full[BLOCK_WIDTH];
  for (int i = 0; i < BLOCK_WIDTH; i++) full[i] = x[i < count ? i : 0];
  WITH_BANDWIDTHS(band, solve_block, band, full, work)
}

const BlockKernels* KERNEL_TABLE(void) {
  static const BlockKernels table = {dots, factor_band, solve_band};
  return &table;
}
