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

/* `height` packs of rows from `row` on, and `width` columns. */
INLINE void multiply_tile(const Panel* p, int row, int column, int height, int width, bool is_cut) {
  const int last = p->rows - row - (height - 1) * LANES;
  const double *a = p->a + row, *b = p->b + column * p->b_across;
  Pack sums[TILE_COLUMNS][TILE_PACKS];
  UNROLLED(j, width) { UNROLLED(q, height) sums[j][q] = (Pack){0}; }
  for (int k = p->depth; k > 0; k--, a += p->a_stride, b += p->b_down) {
    Pack left[TILE_PACKS];
    UNROLLED(q, height) left[q] = load(a + q * LANES, is_cut && q + 1 == height, last);
    UNROLLED(j, width) { UNROLLED(q, height) sums[j][q] += left[q] * b[j * p->b_across]; }
  }
  const ptrdiff_t stride = p->c_stride, corner = column * stride + row;
  if (p->base) {
    UNROLLED(j, width) {
      UNROLLED(q, height) {
        const Pack base =
            load(p->base + corner + j * stride + q * LANES, is_cut && q + 1 == height, last);
        sums[j][q] = p->scale * sums[j][q] + p->keep * base;
      }
    }
  } else {
    UNROLLED(j, width) { UNROLLED(q, height) sums[j][q] *= p->scale; }
  }
  double* c = p->c + corner;
  UNROLLED(j, width) {
    UNROLLED(q, height)
    store_lanes(sums[j][q], c + j * stride + q * LANES, 0,
                is_cut && q + 1 == height ? last : LANES);
  }
}

INLINE void multiply_rows(const Panel* p, int row, int height, bool is_cut) {
  int j = 0;
  for (; j + TILE_COLUMNS <= p->columns; j += TILE_COLUMNS) {
    multiply_tile(p, row, j, height, TILE_COLUMNS, is_cut);
  }
  if (TILE_COLUMNS > 4 && j + 4 <= p->columns) {
    multiply_tile(p, row, j, height, 4, is_cut);
    j += 4;
  }
  UNROLLED(w, 3) {
    if (p->columns - j == w + 1) multiply_tile(p, row, j, height, w + 1, is_cut);
  }
}

/* Out of line, each shape has the registers to itself. */
#define DEFINE_ROWS(name, height, is_cut) \
  static void name(const Panel* p, int row) { multiply_rows(p, row, height, is_cut); }
DEFINE_ROWS(whole_1, 1, false)
DEFINE_ROWS(whole_2, 2, false)
DEFINE_ROWS(whole_3, 3, false)
DEFINE_ROWS(cut_1, 1, true)
DEFINE_ROWS(cut_2, 2, true)
DEFINE_ROWS(cut_3, 3, true)

void KERNEL(const Panel* p) {
  static void (*const last[TILE_PACKS][2])(const Panel*, int) = {
      {whole_1, cut_1}, {whole_2, cut_2}, {whole_3, cut_3}};
  int row = 0;
  for (; p->rows - row > (TILE_PACKS + 1) * LANES; row += TILE_PACKS * LANES) whole_3(p, row);
  if (p->rows - row > TILE_PACKS * LANES) { /* two tiles of 2 packs beat those of 3 and 1 */
    whole_2(p, row);
    row += 2 * LANES;
  }
  if (row < p->rows) last[(p->rows - row - 1) / LANES][p->rows % LANES != 0](p, row);
}
