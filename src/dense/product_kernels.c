/* A tile of c stays in registers, and no operand is copied. At our sizes that is as fast as BLAS or
 * faster, and starts no threads. Each sum runs in the order of k, whatever the tile. */
#include <stdbool.h>

#include "base/pack.h"
#include "dense/product.h"

#ifndef KERNEL
#define KERNEL exprk_baseline_multiply
#endif

/* The sums of a tile and their operands fill the registers, of which AVX-512 has twice as many. */
enum { TILE_PACKS = 3, TILE_COLUMNS = LANES == 8 ? 8 : 4 };

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument */
#define UNROLLED(i, count) _Pragma("GCC unroll 8") for (int i = 0; (i) < (count); (i)++)

/* The first `count` numbers at x, and zeros; or a whole pack, unless it `is_cut`. */
INLINE Pack load(const double* x, bool is_cut, int count) {
  if (!is_cut) return *packs(x);
#if LANES == 8
  return _mm512_maskz_loadu_pd((__mmask8)((1U << count) - 1), x);
#elif LANES == 4
  return _mm256_maskload_pd(x, (__m256i){0, 1, 2, 3} < count);
#else
  return load_lanes(x, 0, count);
#endif
}

INLINE void multiply_tile(const Panel* p, int row, int column, int height, int width, bool is_cut) {
  const int last = p->rows % LANES;
  const ptrdiff_t a_stride = p->a_stride, down = p->b_down, across = p->b_across;
  const double *a = p->a + row, *b = p->b + column * across;
  Pack sums[TILE_COLUMNS][TILE_PACKS];
  UNROLLED(j, width) { UNROLLED(q, height) sums[j][q] = (Pack){0}; }
  for (int k = p->depth; k > 0; k--, a += a_stride, b += down) {
    Pack left[TILE_PACKS];
    UNROLLED(q, height) left[q] = load(a + q * LANES, is_cut && q + 1 == height, last);
    UNROLLED(j, width) { UNROLLED(q, height) sums[j][q] += left[q] * b[j * across]; }
  }
  const Panel own = *p; /* which the stores cannot change */
  UNROLLED(j, width) {
    UNROLLED(q, height) {
      const bool is_last = is_cut && q + 1 == height;
      const ptrdiff_t at = (column + j) * own.c_stride + row + q * LANES;
      const Pack total =
          own.base ? own.scale * sums[j][q] + own.keep * load(own.base + at, is_last, last)
                   : own.scale * sums[j][q];
      store_lanes(total, own.c + at, 0, is_last ? last : LANES);
    }
  }
}

/* The columns from `column` on, for all rows. */
INLINE void multiply_columns(const Panel* p, int column, int width) {
  for (int row = 0, height = 0; row < p->rows; row += height * LANES) {
    const int left = (p->rows - row + LANES - 1) / LANES;
    height = left == TILE_PACKS + 1 ? 2 : left < TILE_PACKS ? left : TILE_PACKS;
    const bool is_cut = row + height * LANES > p->rows;
    UNROLLED(q, TILE_PACKS) {
      if (height == q + 1 && is_cut) multiply_tile(p, row, column, q + 1, width, true);
      if (height == q + 1 && !is_cut) multiply_tile(p, row, column, q + 1, width, false);
    }
  }
}

void KERNEL(const Panel* p) {
  int j = 0;
  for (; j + TILE_COLUMNS <= p->columns; j += TILE_COLUMNS) multiply_columns(p, j, TILE_COLUMNS);
  if (TILE_COLUMNS > 4 && j + 4 <= p->columns) {
    multiply_columns(p, j, 4);
    j += 4;
  }
  if (p->columns - j == 3) multiply_columns(p, j, 3);
  if (p->columns - j == 2) multiply_columns(p, j, 2);
  if (p->columns - j == 1) multiply_columns(p, j, 1);
}
