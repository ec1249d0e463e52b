/* Householder's reduction to Hessenberg form, and then Francis's implicit double shifts. */
#include "dense/schur.h"

#include <float.h>
#include <math.h>

#include "dense/lapack.h"
#include "dense/matrix.h"
#include "dense/tuning.h"

typedef struct {
  int n, first, end;
  double *t, *q;
} Block;

/* ---- Reflections I - tau u u^T, with u[0] = 1 ---- */

/* Overwrites x with the u that maps it to a multiple of e_1, and gives that multiple and tau. */
static inline double make_reflection(int m, double* x, double* tau) {
  double rest = 0;
  for (int i = 1; i < m; i++) rest += fabs(x[i]);
  const double head = x[0];
  *tau = 0;
  if (rest == 0) return head;
  const double size = rest + fabs(head);
  const double unit = size > 1e-140 && size < 1e140 ? 1 : size; /* keeps the squares in range */
  double square = 0;
  for (int i = 0; i < m; i++) square += unit == 1 ? x[i] * x[i] : (x[i] / unit) * (x[i] / unit);
  const double image = -copysign(unit * sqrt(square), head);
  *tau = (image - head) / image;
  x[0] = 1;
  for (int i = 1; i < m; i++) x[i] /= head - image;
  return image;
}

/* On the m columns from `a` on, of a matrix with n rows, for `rows` of those. */
WIDE_SIMD static void reflect_columns(int n, int rows, int m, const double* u, double tau,
                                      double* a, double* restrict sum) {
  for (int i = 0; i < rows; i++) sum[i] = a[i];
  for (int j = 1; j < m; j++) {
    const double c = u[j];
    for (int i = 0; c != 0 && i < rows; i++) sum[i] += c * AT(a, n, i, j);
  }
  for (int j = 0; j < m; j++) {
    const double c = tau * u[j];
    for (int i = 0; c != 0 && i < rows; i++) AT(a, n, i, j) -= c * sum[i];
  }
}

WIDE_SIMD static void reflect_rows(int n, int columns, int m, const double* restrict u, double tau,
                                   double* a) {
  for (int j = 0; j < columns; j++) {
    double* column = &AT(a, n, 0, j);
    double sum = 0;
    for (int i = 0; i < m; i++) sum += u[i] * column[i];
    sum *= tau;
    for (int i = 0; i < m; i++) column[i] -= sum * u[i];
  }
}

static void reduce_to_hessenberg(const Block* b, double* u, double* work) {
  const int n = b->n;
  for (int k = b->first + 1; k + 1 < b->end; k++) {
    const int m = b->end - k;
    double* column = &AT(b->t, n, k, k - 1);
    for (int i = 0; i < m; i++) u[i] = column[i];
    double tau = 0;
    column[0] = make_reflection(m, u, &tau);
    if (tau == 0) continue;
    for (int i = 1; i < m; i++) column[i] = 0;
    reflect_rows(n, n - k, m, u, tau, &AT(b->t, n, k, k));
    reflect_columns(n, b->end, m, u, tau, &AT(b->t, n, 0, k), work);
    if (b->q) reflect_columns(n, b->end - b->first, m, u, tau, &AT(b->q, n, b->first, k), work);
  }
}

/* ---- The QR iteration ---- */

/* A reflection of three entries, or of two if u[2] is 0, where the entries are `gap` apart. It is
 * applied at `count` places that are `stride` apart. */
static inline void reflect_triples(double* a, ptrdiff_t gap, ptrdiff_t stride, int count,
                                   const double* u, double tau) {
  double* restrict x = a;
  double* restrict y = a + gap;
  const double u1 = u[1], u2 = u[2], c1 = tau * u1, c2 = tau * u2;
  if (u2 == 0) {
    for (ptrdiff_t i = 0; i < count * stride; i += stride) {
      const double sum = x[i] + u1 * y[i];
      x[i] -= tau * sum;
      y[i] -= c1 * sum;
    }
    return;
  }
  double* restrict z = y + gap;
  for (ptrdiff_t i = 0; i < count * stride; i += stride) {
    const double sum = x[i] + u1 * y[i] + u2 * z[i];
    x[i] -= tau * sum;
    y[i] -= c1 * sum;
    z[i] -= c2 * sum;
  }
}

/* Applies it from both sides at row and column k, where t is 0 from row `rows` on. */
WIDE_SIMD static void transform(const Block* b, int k, int rows, const double* u, double tau) {
  const int n = b->n;
  reflect_triples(&AT(b->t, n, k, k), 1, n, n - k, u, tau);
  reflect_triples(&AT(b->t, n, 0, k), n, 1, rows, u, tau);
  if (b->q) reflect_triples(&AT(b->q, n, b->first, k), n, 1, b->end - b->first, u, tau);
}

#define T(i, j) AT(b->t, b->n, i, j)

/* The first column of (T - s_1)(T - s_2), scaled, for the eigenvalues s of the last 2 by 2 block.
 * Differences from that block's diagonal keep the digits that tell close eigenvalues apart. */
static void shifted_column(const Block* b, int top, int last, bool exceptional, double* x) {
  double a = T(last - 1, last - 1), d = T(last, last);
  double above = T(last - 1, last), below = T(last, last - 1);
  if (exceptional) { /* any other shifts break a cycle */
    below = fabs(below) + fabs(T(last - 1, last - 2));
    above = -0.5 * below;
    a = d = d + 0.8 * below;
  }
  const double from_a = T(top, top) - a, from_d = T(top, top) - d;
  const double scale = 1 / (fabs(from_a) + fabs(below) + fabs(T(top + 1, top)));
  const double sub = T(top + 1, top) * scale;
  x[0] = from_a * scale * from_d - below * scale * above + T(top, top + 1) * sub;
  x[1] = sub * (from_a + (T(top + 1, top + 1) - d));
  x[2] = sub * T(top + 2, top + 1);
}

static void chase_bulge(const Block* b, int top, int last, bool exceptional) {
  double u[3];
  shifted_column(b, top, last, exceptional, u);
  for (int k = top; k < last; k++) {
    const bool has_third = k + 2 <= last;
    if (k > top) {
      u[0] = T(k, k - 1);
      u[1] = T(k + 1, k - 1);
      u[2] = has_third ? T(k + 2, k - 1) : 0;
    }
    double tau = 0;
    const double image = make_reflection(3, u, &tau);
    if (tau == 0) continue;
    if (k > top) {
      T(k, k - 1) = image;
      T(k + 1, k - 1) = 0;
      if (has_third) T(k + 2, k - 1) = 0;
    }
    transform(b, k, (k + 3 < last ? k + 3 : last) + 1, u, tau);
  }
}

/* Makes the 2 by 2 block at k triangular, if its eigenvalues are real, and says whether they are.
 */
static bool split_pair(const Block* b, int k) {
  const double above = T(k, k + 1), below = T(k + 1, k), d = T(k + 1, k + 1);
  const double half = (T(k, k) - d) / 2;
  const double scale = fmax(fabs(half), fmax(fabs(above), fabs(below)));
  const double discriminant = half / scale * half + above / scale * below;
  if (discriminant < 0) return false;
  const double z = half + copysign(sqrt(scale) * sqrt(discriminant), half);
  double u[3] = {z, below, 0}; /* the eigenvector of d + z */
  double tau = 0;
  make_reflection(2, u, &tau);
  transform(b, k, k + 2, u, tau);
  T(k, k) = d + z;
  T(k + 1, k) = 0;
  T(k + 1, k + 1) = z == 0 ? d : d - above / z * below;
  return true;
}

/* Makes the diagonal of the 2 by 2 block at k equal, by the angle with tan 2a = -gap / sum. Its
 * eigenvalues and functions then need no subtraction, however close it is to defective. */
static void standardise_pair(const Block* b, int k) {
  const double gap = T(k, k) - T(k + 1, k + 1), sum = T(k, k + 1) + T(k + 1, k);
  if (gap == 0) return;
  const double mean = T(k, k) - gap / 2;
  double u[3] = {sum + copysign(hypot(gap, sum), sum), -gap, 0};
  double tau = 0;
  make_reflection(2, u, &tau);
  transform(b, k, k + 2, u, tau);
  T(k, k) = T(k + 1, k + 1) = mean;
  split_pair(b, k); /* rounding may have made the eigenvalues real */
}

/* The first row of the unreduced block that ends at `last`. */
static int deflate(const Block* b, int last, double floor) {
  int top = last;
  for (; top > b->first; top--) {
    const double negligible = DBL_EPSILON * (fabs(T(top, top)) + fabs(T(top - 1, top - 1))) + floor;
    if (fabs(T(top, top - 1)) > negligible) continue;
    T(top, top - 1) = 0;
    break;
  }
  return top;
}

static double largest_entry(const Block* b) {
  double largest = 0;
  for (int j = b->first; j < b->end; j++) {
    for (int i = b->first; i < b->end; i++) largest = fmax(largest, fabs(T(i, j)));
  }
  return largest;
}

bool exprk_real_schur(int n, double* t, double* q, int first, int end, double* work) {
  const Block block = {n, first, end, t, q};
  reduce_to_hessenberg(&block, work, work + n);
  double floor = 0; /* small eigenvalues keep their digits, unless that stalls the iteration */
  for (int last = end - 1, sweeps = 0; last > first;) {
    const int top = deflate(&block, last, floor);
    if (top >= last - 1) {
      if (top < last && !split_pair(&block, top)) standardise_pair(&block, top);
      last = top - 1;
      sweeps = 0;
      continue;
    }
    if (++sweeps > MAX_QR_SWEEPS) return false;
    const bool has_stalled = sweeps % STALLED_QR_SWEEPS == 0;
    if (has_stalled) floor = DBL_EPSILON * largest_entry(&block);
    chase_bulge(&block, top, last, has_stalled);
  }
  return true;
}

static double modulus_at(int n, const double* t, int i) {
  return hypot(AT(t, n, i, i), frequency_at(n, t, i));
}

bool exprk_ordered_schur(int n, double* t, double* q, double* work) {
  for (int e = 0; e < n * n; e++) q[e] = e % (n + 1) == 0;
  const Lapack* lapack = exprk_lapack();
  if (!lapack || !exprk_real_schur(n, t, q, 0, n, work)) return false;
  for (int place = 0; place < n; place += rows_of_block(n, t, place)) {
    int best = place;
    for (int i = place; i < n; i += rows_of_block(n, t, i)) {
      if (modulus_at(n, t, i) > 2 * modulus_at(n, t, best)) best = i;
    }
    LapackInt from = best + 1, to = place + 1, info = 0;
    lapack->dtrexc("V", INT_ARG(n), t, INT_ARG(n), q, INT_ARG(n), &from, &to, work, &info, 1);
  }
  return true;
}
