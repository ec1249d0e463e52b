/* Batches of modes in their arrays, for kernels that are compiled once for each instruction set. */
#ifndef EXPRK_VECTOR_MODE_BATCH_H
#define EXPRK_VECTOR_MODE_BATCH_H

#include "dense/phi_batch.h"
#include "vector/mode_kernels.h"

_Static_assert(MODE_BATCH % STRIP == 0, "raise MODE_BATCH");

/* The even and the odd lanes of two packs; and the first and second halves of two, in turn. */
#if LANES == 8
#define EVEN 0, 2, 4, 6, 8, 10, 12, 14
#define ODD 1, 3, 5, 7, 9, 11, 13, 15
#define LOW 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH 4, 12, 5, 13, 6, 14, 7, 15
#elif LANES == 4
#define EVEN 0, 2, 4, 6
#define ODD 1, 3, 5, 7
#define LOW 0, 4, 1, 5
#define HIGH 2, 6, 3, 7
#else
#define EVEN 0, 2
#define ODD 1, 3
#define LOW 0, 2
#define HIGH 1, 3
#endif

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Bits){__VA_ARGS__})
#endif

/* A batch of modes in their arrays. The two numbers of a pair become `re` and `im`. */
typedef struct {
  ptrdiff_t first;
  int count, width;
} Place;

/* Where the eigenvalues repeat, as in an ensemble, the batches that share them are taken in a row:
 * one of the first period, and then its copies. */
INLINE bool repeats(Range modes, ptrdiff_t period) {
  return period > 0 && 2 * period <= modes.end - modes.begin;
}

INLINE Place copy_of_batch(Range modes, ptrdiff_t period, ptrdiff_t offset, ptrdiff_t first,
                           int width) {
  const ptrdiff_t most = period - offset < STRIP ? period - offset : STRIP;
  return (Place){first, (int)(modes.end - first < most ? modes.end - first : most), width};
}

#define EACH_REPEAT(place, modes, period, width)                                            \
  for (ptrdiff_t offset = 0; offset < (period); offset += STRIP)                            \
    for (Place place = copy_of_batch(modes, period, offset, (modes).begin + offset, width); \
         (place).count > 0;                                                                 \
         (place) = copy_of_batch(modes, period, offset, (place).first + (period), width))

INLINE void load(Place place, const double* array, Batch* x) {
  const double* from = array + place.first * place.width;
  const int numbers = place.count * place.width;
  EACH_PACK(q) {
    const int at = q * place.width * LANES;
    const Pack first = load_lanes(from, at, numbers);
    if (place.width == 1) {
      x->re[q] = first;
      continue;
    }
    const Pack second = load_lanes(from, at + LANES, numbers);
    x->re[q] = SHUFFLE(first, second, EVEN);
    x->im[q] = SHUFFLE(first, second, ODD);
  }
}

INLINE void store(Place place, const Batch* x, const double* base, double* array) {
  const ptrdiff_t first = place.first * place.width;
  const int numbers = place.count * place.width;
  EACH_PACK(q) {
    for (int half = 0; half < place.width; half++) {
      const int at = (q * place.width + half) * LANES;
      Pack value = place.width == 1 ? x->re[q]
                   : half == 0      ? SHUFFLE(x->re[q], x->im[q], LOW)
                                    : SHUFFLE(x->re[q], x->im[q], HIGH);
      if (base) value += load_lanes(base + first, at, numbers);
      store_lanes(value, array + first, at, numbers);
    }
  }
}

/* sum += c x */
INLINE void add_product(int width, bool is_complex, const Pack* c, const Batch* x, Batch* sum) {
  EACH_PACK(q) {
    sum->re[q] += c[q] * x->re[q];
    if (width == 2) sum->im[q] += c[q] * x->im[q];
    if (!is_complex) continue;
    sum->re[q] -= c[PACKS + q] * x->im[q];
    sum->im[q] += c[PACKS + q] * x->re[q];
  }
}

#endif
