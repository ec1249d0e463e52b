/* The widest SIMD register of the instruction set for which a file is being compiled. */
#ifndef EXPRK_BASE_PACK_H
#define EXPRK_BASE_PACK_H

#include <stdint.h>

#include "base/inline.h"

#ifdef __AVX__
#include <immintrin.h>
#endif

#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif

enum { PACKS = 4, STRIP = PACKS * LANES }; /* enough at once to hide the latency of an operation */

typedef double Pack __attribute__((vector_size(LANES * sizeof(double)), aligned(8), may_alias));
typedef uint64_t Bits __attribute__((vector_size(sizeof(Pack))));

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument */
#define EACH_PACK(q) _Pragma("GCC unroll 4") for (int q = 0; (q) < PACKS; (q)++)
/* NOLINTNEXTLINE(bugprone-macro-parentheses): likewise */
#define UNROLLED(i, count) _Pragma("GCC unroll 8") for (int i = 0; (i) < (count); (i)++)
#define LANE(packs, i) (packs)[(i) / LANES][(i) % LANES]

INLINE const Pack* packs(const double* x) { return (const Pack*)x; }

INLINE Pack spread(double x) { return x - (Pack){0}; }

/* a in the lanes where a comparison of packs holds, and b in the others. */
#define SELECT(comparison, a, b) blend((Bits)(comparison), a, b)
INLINE Pack blend(Bits mask, Pack a, Pack b) {
  return (Pack)(((Bits)a & mask) | ((Bits)b & ~mask));
}

INLINE Pack lesser(Pack a, Pack b) {
#if LANES == 8
  return _mm512_min_pd(a, b);
#else
  return SELECT(a < b, a, b);
#endif
}

INLINE double least_lane(Pack x) {
#if LANES == 8
  return _mm512_reduce_min_pd(x);
#else
  double least = x[0];
  for (int i = 1; i < LANES; i++) least = x[i] < least ? x[i] : least;
  return least;
#endif
}

INLINE double sum_of_lanes(Pack x) {
#if LANES == 8
  return _mm512_reduce_add_pd(x);
#else
  double sum = x[0];
  for (int i = 1; i < LANES; i++) sum += x[i];
  return sum;
#endif
}

/* The pack at x[at], of an array that has `length` numbers. What lies beyond them counts as 0. */
INLINE Pack load_lanes(const double* x, int at, int length) {
  if (at + LANES <= length) return *packs(x + at);
  Pack lanes = {0};
#if LANES == 8
  if (at < length) lanes = _mm512_maskz_loadu_pd((__mmask8)((1U << (length - at)) - 1), x + at);
#else
  for (int i = 0; i < LANES; i++) lanes[i] = at + i < length ? x[at + i] : 0;
#endif
  return lanes;
}

INLINE void store_lanes(Pack lanes, double* x, int at, int length) {
  if (at + LANES <= length) {
    *(Pack*)(x + at) = lanes;
    return;
  }
#if LANES == 8
  if (at < length) _mm512_mask_storeu_pd(x + at, (__mmask8)((1U << (length - at)) - 1), lanes);
#else
  for (int i = 0; i < LANES && at + i < length; i++) x[at + i] = lanes[i];
#endif
}

INLINE Pack magnitude(Pack x) { return (Pack)((Bits)x & (UINT64_MAX >> 1)); }

#endif
