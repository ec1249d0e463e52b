/* BLAS does the products, except on processors with AVX-512. There a plain kernel that keeps a tile
 * of c in registers is about twice as fast at these sizes: it copies no operand, follows the band
 * closely, and does not depend on OpenBLAS's knowing the processor. */
#include "phi/kronecker/multiply.h"

#include <string.h>

#include "base/buffer.h"
#include "dense/lapack.h"
#include "phi/kronecker/tuning.h"

enum { BLAS_ROWS = 128, BLAS_COLUMNS = 64 };

static Range depth_of(const Panel* p, int first, int count) {
  return p->bands ? band_of(p->bands, first, first + count) : (Range){0, p->depth};
}

static void multiply_by_blas(const Panel* p) {
  for (int j = 0; p->base && p->base != p->c && j < p->columns; j++) {
    memcpy(p->c + j * p->c_stride, p->base + j * p->c_stride, sizeof(double) * (size_t)p->rows);
  }
  const int step = p->bands ? BLAS_COLUMNS : p->columns;
  for (int j = 0; j < p->columns; j += step) {
    const int count = imin(step, p->columns - j);
    const Range k = depth_of(p, j, count);
    const ptrdiff_t corner =
        p->b_is_transposed ? k.begin * p->b_stride + j : j * p->b_stride + k.begin;
    exprk_lapack()->dgemm("N", p->b_is_transposed ? "T" : "N", INT_ARG(p->rows), INT_ARG(count),
                          INT_ARG(k.end - k.begin), &p->scale, p->a + k.begin * p->a_stride,
                          INT_ARG(p->a_stride), p->b + corner, INT_ARG(p->b_stride),
                          DOUBLE_ARG(p->base ? 1 : 0), p->c + j * p->c_stride, INT_ARG(p->c_stride),
                          1, 1);
  }
}

const Multiplier* exprk_blas_multiplier(void) {
  static const Multiplier blas = {BLAS_ROWS, BLAS_FMA_COST, true, multiply_by_blas};
  return &blas;
}

#ifdef __x86_64__
#include <immintrin.h>

enum { LANES = 8, PACKS = 3 };

#define WIDE __attribute__((target("avx512f")))
/* NOLINTBEGIN(bugprone-macro-parentheses): they declare their arguments */
#define EACH_PACK(q) _Pragma("GCC unroll 3") for (int q = 0; (q) < packs; (q)++)
#define EACH_COLUMN(j) _Pragma("GCC unroll 8") for (int j = 0; (j) < width; (j)++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* The columns of c from `first` on, as far as there are `width` more. */
WIDE static inline __attribute__((always_inline)) void multiply_tile(const Panel* p, int first,
                                                                     int packs, int width) {
  const __mmask8 last = (__mmask8)(0xFFU >> (unsigned)(packs * LANES - p->rows));
  const int count = imin(width, p->columns - first);
  const ptrdiff_t down = p->b_is_transposed ? p->b_stride : 1;
  const ptrdiff_t across = p->b_is_transposed ? 1 : p->b_stride;
  const Range depth = depth_of(p, first, count);
  ptrdiff_t offsets[BAND_GROUP];
  __m512d total[BAND_GROUP][PACKS];
  EACH_COLUMN(j) {
    offsets[j] = imin(j, count - 1) * across;
    EACH_PACK(q) total[j][q] = _mm512_setzero_pd();
  }
  const double *a = p->a + depth.begin * p->a_stride, *b = p->b + first * across;
  for (ptrdiff_t k = depth.begin; k < depth.end; k++, a += p->a_stride) {
    __m512d x[PACKS];
    EACH_PACK(q) {
      x[q] = q + 1 < packs ? _mm512_loadu_pd(a + q * LANES)
                           : _mm512_maskz_loadu_pd(last, a + q * LANES);
    }
    EACH_COLUMN(j) {
      const __m512d y = _mm512_set1_pd(b[k * down + offsets[j]]);
      EACH_PACK(q) total[j][q] = _mm512_fmadd_pd(x[q], y, total[j][q]);
    }
  }
  const __m512d scale = _mm512_set1_pd(p->scale);
  const double* base = p->base;
  double* c = p->c;
  const ptrdiff_t stride = p->c_stride;
  EACH_COLUMN(j) {
    if (j >= count) break;
    EACH_PACK(q) {
      const __mmask8 mask = q + 1 < packs ? 0xFF : last;
      const ptrdiff_t place = (first + j) * stride + q * LANES;
      const __m512d start = base ? _mm512_maskz_loadu_pd(mask, base + place) : _mm512_setzero_pd();
      _mm512_mask_storeu_pd(c + place, mask, _mm512_fmadd_pd(scale, total[j][q], start));
    }
  }
}

WIDE static inline __attribute__((always_inline)) void multiply_packs(const Panel* p, int packs) {
  int first = 0;
  for (; p->columns - first > BAND_GROUP / 2; first += BAND_GROUP) {
    multiply_tile(p, first, packs, BAND_GROUP);
  }
  if (first < p->columns) multiply_tile(p, first, packs, BAND_GROUP / 2);
}

WIDE static void multiply_wide(const Panel* p) {
  if (p->rows > 2 * LANES) {
    multiply_packs(p, 3);
  } else if (p->rows > LANES) {
    multiply_packs(p, 2);
  } else {
    multiply_packs(p, 1);
  }
}
#endif

const Multiplier* exprk_best_multiplier(void) {
#ifdef __x86_64__
  static const Multiplier wide = {PACKS * LANES, WIDE_FMA_COST, false, multiply_wide};
  if (__builtin_cpu_supports("avx512f")) return &wide;
#endif
  return exprk_blas_multiplier();
}
