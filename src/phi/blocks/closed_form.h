/* The eigenbases of matrices of up to three rows, one in each SIMD lane. The eigenvalues are the
 * roots of the characteristic polynomial, and each eigenvector is a column of the adjugate of
 * A - lambda I. That is some ten times as fast as the QR algorithm, and does not depend on the
 * units. Near a multiple eigenvalue it gives nonsense, so the result must be tested. */
#ifndef EXPRK_PHI_BLOCKS_CLOSED_FORM_H
#define EXPRK_PHI_BLOCKS_CLOSED_FORM_H

#include <math.h>

#include "base/pack.h"
#include "dense/matrix.h"

typedef struct {
  Pack re, im;
} ComplexPack;

INLINE Pack root_of(Pack x) {
  for (int i = 0; i < LANES; i++) x[i] = sqrt(x[i]);
  return x;
}

INLINE ComplexPack shifted_entry(int m, const Pack* a, ComplexPack shift, int i, int j) {
  i %= m, j %= m;
  if (i != j) return (ComplexPack){AT(a, m, i, j), spread(0)};
  return (ComplexPack){AT(a, m, i, i) - shift.re, -shift.im};
}

/* Entry (i, j) of the adjugate of A - shift I. */
INLINE ComplexPack adjugate(int m, const Pack* a, ComplexPack shift, int i, int j) {
  if (m == 1) return (ComplexPack){spread(1), spread(0)};
  const ComplexPack p = shifted_entry(m, a, shift, j + 1, i + 1);
  if (m == 2) return i == j ? p : (ComplexPack){-p.re, spread(0)};
  const ComplexPack q = shifted_entry(m, a, shift, j + 2, i + 2);
  const ComplexPack r = shifted_entry(m, a, shift, j + 1, i + 2);
  const ComplexPack s = shifted_entry(m, a, shift, j + 2, i + 1);
  return (ComplexPack){p.re * q.re - p.im * q.im - (r.re * s.re - r.im * s.im),
                       p.re * q.im + p.im * q.re - (r.re * s.im + r.im * s.re)};
}

INLINE Pack cofactor(int m, const Pack* a, int i, int j) {
  return adjugate(m, a, (ComplexPack){spread(0), spread(0)}, j, i).re;
}

INLINE Pack determinant(int m, const Pack* a) {
  Pack sum = spread(0);
  UNROLLED(i, m) sum += a[i] * cofactor(m, a, i, 0);
  return sum;
}

/* The real root of x^3 - t x^2 + s x - d that lies furthest from the others. Around the inflection
 * the cubic is y^3 + p y + q, whose roots are below 1.33 max(|q|^(1/3), (-p)^(1/2)), and from there
 * Newton's method converges from one side. A third of the bits of q is its cube root to 6 %. */
INLINE Pack outer_root(Pack t, Pack s, Pack d) {
  enum { ITERATIONS = 8 }; /* derived: from 1.6 times the root, the eighth is exact */
  Pack x = t / 3;
  const Pack q = ((x - t) * x + s) * x - d, p = s - t * x;
  Bits third = (Bits)magnitude(q) >> 2;
  for (int shift = 2; shift < 32; shift *= 2) third += third >> shift;
  const Pack reach = -lesser(-(Pack)(third + (682ULL << 52)), -root_of(-lesser(p, spread(0))));
  x += SELECT(q > 0, -1.42 * reach, 1.42 * reach);
  for (int i = 0; i < ITERATIONS; i++) x -= (((x - t) * x + s) * x - d) / ((3 * x - 2 * t) * x + s);
  return x;
}

/* A pair comes last, and both of its members have the one with the positive imaginary part. */
INLINE void find_eigenvalues(int m, const Pack* a, ComplexPack* values) {
  values[0] = (ComplexPack){a[0], spread(0)};
  if (m == 1) return;
  Pack sum = a[0] + a[m + 1], product = determinant(m, a);
  Pack gap = (a[0] - a[3]) * (a[0] - a[3]) / 4 + a[1] * a[2];
  if (m == 3) { /* divide by the root from the end that does not cancel */
    const Pack t = sum + a[8],
               s = cofactor(m, a, 0, 0) + cofactor(m, a, 1, 1) + cofactor(m, a, 2, 2);
    const Pack x = values[0].re = outer_root(t, s, product);
    const Bits is_large = (Bits)(x * x > magnitude(s - x * (t - x)));
    product = blend(is_large, product / x, s - x * (t - x));
    sum = blend(is_large, (s - product) / x, t - x);
    gap = sum * sum / 4 - product;
  }
  const Pack root = root_of(magnitude(gap)), larger = sum / 2 + SELECT(sum < 0, -root, root);
  values[m - 2].re = SELECT(gap < 0, sum / 2, larger);
  values[m - 1].re = SELECT(gap < 0, sum / 2, product / larger);
  values[m - 2].im = values[m - 1].im = SELECT(gap < 0, root, spread(0));
}

/* Takes the column whose diagonal entry is largest. The modes z of a pair stand for Re(v z). */
INLINE void solve_in_closed_form(int m, const Pack* a, ComplexPack* values, Pack* right,
                                 Pack* left) {
  find_eigenvalues(m, a, values);
  UNROLLED(k, m) {
    Pack best = spread(-1);
    UNROLLED(i, m) AT(right, m, i, k) = spread(0);
    UNROLLED(j, m) {
      const ComplexPack own = adjugate(m, a, values[k], j, j);
      const Pack size = magnitude(own.re) + magnitude(own.im);
      UNROLLED(i, m) {
        const ComplexPack v = adjugate(m, a, values[k], i, j);
        const Pack part = k == m - 1 ? SELECT(values[k].im > 0, -v.im, v.re) : v.re;
        AT(right, m, i, k) = SELECT(size > best, part, AT(right, m, i, k));
      }
      best = SELECT(size > best, size, best);
    }
  }
  const Pack scale = 1 / determinant(m, right);
  UNROLLED(j, m) { UNROLLED(i, m) AT(left, m, i, j) = scale * cofactor(m, right, j, i); }
}

#endif
