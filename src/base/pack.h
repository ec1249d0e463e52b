/* The widest SIMD register of the instruction set for which a file is being compiled. */
#ifndef EXPRK_BASE_PACK_H
#define EXPRK_BASE_PACK_H

#include <stdint.h>

#include "base/inline.h"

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
#define LANE(packs, i) (packs)[(i) / LANES][(i) % LANES]

INLINE const Pack* packs(const double* x) { return (const Pack*)x; }

INLINE Pack spread(double x) { return x - (Pack){0}; }

/* a in the lanes where a comparison of packs holds, and b in the others. */
#define SELECT(comparison, a, b) blend((Bits)(comparison), a, b)
INLINE Pack blend(Bits mask, Pack a, Pack b) {
  return (Pack)(((Bits)a & mask) | ((Bits)b & ~mask));
}

INLINE Pack magnitude(Pack x) { return (Pack)((Bits)x & (UINT64_MAX >> 1)); }

#endif
