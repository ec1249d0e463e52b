/* The phi functions of a batch of scalars, inlined into code for each instruction set.
 *
 * The recurrence phi_k = (phi_(k-1) - 1 / (k-1)!) / z multiplies a relative error by about k / |z|,
 * so it is stable upwards while k <= |z|, and downwards from there on. So each phi_k comes from e^z
 * or from the Taylor series of the highest one, whichever side it lies on, and no z loses digits.
 */
#ifndef EXPRK_DENSE_PHI_BATCH_H
#define EXPRK_DENSE_PHI_BATCH_H

#include <float.h>

#include "dense/pack_math.h"

/* STRIP numbers. Where all is real, `im` is not used. */
typedef struct {
  Pack re[PACKS], im[PACKS];
} Batch;

/* What all times share. */
typedef struct {
  Batch lambda, inverse;
  Pack moduli[PACKS];
  double smallest, largest; /* of the moduli */
  double leftmost, rightmost;
} Eigenvalues;

INLINE double least_of(const Pack* x, double sign) {
  Pack least = sign * x[0];
  EACH_PACK(q) least = lesser(least, sign * x[q]);
  return least_lane(least);
}

/* Takes STRIP eigenvalues. No square is formed that could leave the range. */
INLINE void take_eigenvalues(bool is_complex, const double* re, const double* im, Eigenvalues* e) {
  EACH_PACK(q) {
    const Pack x = e->lambda.re[q] = packs(re)[q];
    Pack y = spread(0);
    if (is_complex) y = e->lambda.im[q] = packs(im)[q];
    Pack modulus = magnitude(x);
    if (is_complex) {
      const Pack size = -lesser(-modulus, -magnitude(y));
      const Pack unit = 1 / SELECT(size < DBL_MIN, spread(1), size), u = x * unit, v = y * unit;
      const Pack squares = SELECT(size < DBL_MIN, spread(1), u * u + v * v), scale = unit / squares;
      e->inverse.re[q] = u * scale;
      e->inverse.im[q] = -v * scale;
      for (int i = 0; i < LANES; i++) modulus[i] = size[i] * sqrt(squares[i]);
    } else {
      e->inverse.re[q] = 1 / SELECT(modulus < DBL_MIN, spread(1), x);
    }
    e->moduli[q] = modulus;
  }
  e->smallest = least_of(e->moduli, 1);
  e->largest = -least_of(e->moduli, -1);
  e->leftmost = least_of(e->lambda.re, 1);
  e->rightmost = -least_of(e->lambda.re, -1);
}

/* x = x z + c */
INLINE void multiply_add(bool is_complex, Batch* x, const Batch* z, double c) {
  EACH_PACK(q) {
    const Pack re = x->re[q];
    x->re[q] = is_complex ? re * z->re[q] + (c - x->im[q] * z->im[q]) : re * z->re[q] + c;
    if (is_complex) x->im[q] = re * z->im[q] + x->im[q] * z->re[q];
  }
}

/* Sets e^z and e^z - 1, for z = time lambda. */
INLINE void batch_exponential(bool is_complex, const Eigenvalues* e, double time, double least,
                              Batch* value, Batch* change) {
  const double lowest = time * (time > 0 ? e->leftmost : e->rightmost);
  const double highest = time * (time > 0 ? e->rightmost : e->leftmost);
  EACH_PACK(q) {
    Exponential real = {spread(0), spread(-1)};
    if (lowest == 0 && highest == 0) {
      real = (Exponential){spread(1), spread(0)};
    } else if (highest >= least) {
      real = pack_exponential(time * e->lambda.re[q], least);
    }
    value->re[q] = real.value;
    change->re[q] = real.change;
    if (!is_complex) continue;
    Turn turn = {spread(0), spread(1), spread(0)};
    if (highest >= least) turn = pack_turn(time * e->lambda.im[q], fabs(time) * e->largest);
    value->re[q] *= turn.cosine;
    change->re[q] = real.change * turn.cosine + turn.dip;
    change->im[q] = value->im[q] = real.value * turn.sine;
  }
}

/* phi_k = (phi_(k-1) - 1 / (k-1)!) / z, from x = e^z - 1 and the inverse of z. */
INLINE void recur_upwards(bool is_complex, const Batch* inverse, int order, Batch x, Batch* phi) {
  for (int k = 1; k <= order; k++) {
    multiply_add(is_complex, &x, inverse, 0);
    EACH_PACK(q) {
      phi[k].re[q] = x.re[q];
      if (is_complex) phi[k].im[q] = x.im[q];
      x.re[q] -= exprk_inverse_factorial(k);
    }
  }
}

/* Takes e^z - 1 in `x`. Where |z| < 1 the results are harmless, and wrong. */
INLINE void fill_upwards(bool is_complex, const Eigenvalues* e, double time, int order, Batch x,
                         Batch* phi) {
  Batch inverse;
  EACH_PACK(q) {
    const Pack scale = SELECT(fabs(time) * e->moduli[q] < 1, spread(0), spread(1 / time));
    inverse.re[q] = scale * e->inverse.re[q];
    if (is_complex) inverse.im[q] = scale * e->inverse.im[q];
  }
  recur_upwards(is_complex, &inverse, order, x, phi);
}

/* Replaces each phi_k where |z| < k. */
INLINE void fill_downwards(bool is_complex, const Eigenvalues* e, double time, int order,
                           Batch* phi) {
  const double span = fabs(time), largest = span * e->largest;
  Batch z, x;
  EACH_PACK(q) {
    const Pack scale = SELECT(span * e->moduli[q] < (double)order, spread(time), spread(0));
    z.re[q] = scale * e->lambda.re[q];
    if (is_complex) z.im[q] = scale * e->lambda.im[q];
    x.re[q] = x.im[q] = spread(0);
  }
  for (int k = last_term(order, largest < order ? largest : order); k > order; k--) {
    multiply_add(is_complex, &x, &z, exprk_inverse_factorial(k));
  }
  for (int k = order; k > span * e->smallest; k--) {
    multiply_add(is_complex, &x, &z, exprk_inverse_factorial(k));
    EACH_PACK(q) {
      const Bits is_inside = (Bits)(span * e->moduli[q] < (double)k);
      phi[k].re[q] = largest < 1 ? x.re[q] : blend(is_inside, x.re[q], phi[k].re[q]);
      if (is_complex) {
        phi[k].im[q] = largest < 1 ? x.im[q] : blend(is_inside, x.im[q], phi[k].im[q]);
      }
    }
  }
}

/* Sets phi[k] = phi_k(time lambda) for k = 1..order, and for k = 0 if that is needed. */
INLINE void phi_of_batch(bool is_complex, const Eigenvalues* e, double time, int order,
                         bool needs_exp, Batch* phi) {
  const bool is_small = fabs(time) * e->largest < 1;
  if (needs_exp || !is_small) {
    Batch change;
    /* Derived: e^-746 underflows, and e^-38 vanishes in e^z - 1. */
    batch_exponential(is_complex, e, time, needs_exp ? -746 : -38, phi, &change);
    if (!is_small) fill_upwards(is_complex, e, time, order, change, phi);
  }
  if (fabs(time) * e->smallest < order) fill_downwards(is_complex, e, time, order, phi);
}

#endif
