/* Exponentials, sines and cosines of packs, for which the C library has nothing portable. Each is a
 * Taylor polynomial, after the argument has been reduced by multiples of ln 2 or pi / 2. Those
 * constants are held in several parts, so that the reduction loses nothing. */
#ifndef EXPRK_DENSE_PACK_MATH_H
#define EXPRK_DENSE_PACK_MATH_H

#include <math.h>

#include "base/pack.h"
#include "dense/scalar_phi.h"

/* Derived: the degrees at which the remainders fall below eps / 4 on the reduced ranges. */
enum { EXP_DEGREE = 13, SINE_DEGREE = 17 };

/* Adding this rounds to an integer, and leaves that in the low bits. */
static const double ROUNDER = 0x1.8p52;

/* 2^n, from n + ROUNDER. */
INLINE Pack power_of_two(Pack rounded) { return (Pack)(((Bits)rounded + 1023) << 52); }

typedef struct {
  Pack value, change; /* e^x, and e^x - 1 without cancellation */
} Exponential;

/* Below `least`, which is at least -746, e^x counts as 0. */
INLINE Exponential pack_exponential(Pack x, double least) {
  const Pack t = SELECT(x < least, spread(0), SELECT(x > 710, spread(710), x));
  const Pack n = (t * 0x1.71547652b82fep0 + ROUNDER) - ROUNDER;
  const Pack r = (t - n * 0x1.62e42feep-1) - n * 0x1.a39ef35793c76p-33;
  Pack sum = spread(exprk_inverse_factorial(EXP_DEGREE));
#pragma GCC unroll 16
  for (int k = EXP_DEGREE - 1; k > 1; k--) sum = sum * r + exprk_inverse_factorial(k);
  sum = r + r * r * sum;
  const Pack half = n / 2 + ROUNDER, rest = n - (half - ROUNDER) + ROUNDER; /* 2^n may not exist */
  const Pack value =
      SELECT(x < least, spread(0), (1 + sum) * power_of_two(half) * power_of_two(rest));
  return (Exponential){value, SELECT((n == 0) & (x >= least), sum, value - 1)};
}

typedef struct {
  Pack sine, cosine, dip; /* the last is cos y - 1 without cancellation */
} Turn;

INLINE Turn turn_by_lanes(Pack y) {
  double sine[LANES], cosine[LANES], dip[LANES];
  for (int i = 0; i < LANES; i++) {
    sine[i] = sin(y[i]);
    cosine[i] = cos(y[i]);
    dip[i] = cosine[i] > 0 ? -sine[i] * sine[i] / (1 + cosine[i]) : cosine[i] - 1;
  }
  return (Turn){*packs(sine), *packs(cosine), *packs(dip)};
}

#ifdef __FMA__

/* a - n c, with one rounding. */
INLINE Pack take_multiple(Pack a, Pack n, double c) {
#if LANES == 8
  return _mm512_fnmadd_pd(n, spread(c), a);
#else
  return _mm256_fnmadd_pd(n, spread(c), a);
#endif
}

/* `largest` bounds |y|. Up to 1e12 the quotient by pi / 2 is good to a thousandth. */
INLINE Turn pack_turn(Pack y, double largest) {
  if (!(largest < 1e12)) return turn_by_lanes(y);
  const Pack rounded = y * 0x1.45f306dc9c883p-1 + ROUNDER, n = rounded - ROUNDER;
  Pack r = take_multiple(y, n, 0x1.921fb54442d18p0);
  r = take_multiple(r, n, 0x1.1a62633145c07p-54);
  r = take_multiple(r, n, -0x1.f1976b7ed8fbcp-110);
  const Pack square = -r * r;
  Pack odd = spread(0), even = spread(0);
#pragma GCC unroll 16
  for (int k = SINE_DEGREE; k > 1; k -= 2) {
    odd = odd * square + exprk_inverse_factorial(k);
    even = even * square + exprk_inverse_factorial(k - 1);
  }
  const Pack dip = even * square, s = r + r * square * odd, c = 1 + dip;
  const Bits quadrant = (Bits)rounded & 3, is_odd = -(quadrant & 1), sign = quadrant >> 1 << 63;
  const Pack cosine = (Pack)((Bits)blend(is_odd, -s, c) ^ sign);
  return (Turn){(Pack)((Bits)blend(is_odd, c, s) ^ sign), cosine,
                SELECT(quadrant == 0, dip, cosine - 1)};
}

#else

INLINE Turn pack_turn(Pack y, double largest) {
  (void)largest;
  return turn_by_lanes(y);
}

#endif

#endif
