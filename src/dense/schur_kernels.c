/* Householder's reduction to Hessenberg form, and then Francis's implicit double shifts. */
#include <float.h>

#include "base/buffer.h"
#include "base/pack.h"
#include "dense/schur.h"
#include "dense/tuning.h"

#ifndef KERNEL
#define KERNEL exprk_baseline_schur
#endif

#define T(i, j) AT(b->t, b->stride, i, j)

/* ---- Reflections I - tau u u^T, with u[0] = 1 ---- */

/* Overwrites x with the u that maps it to a multiple of e_1, and gives that multiple and tau. */
INLINE double make_reflection(int m, double* x, double* tau) {
  const double head = x[0];
  double rest = 0, square = head * head;
  for (int i = 1; i < m; i++) {
    rest += fabs(x[i]);
    square += x[i] * x[i];
  }
  *tau = 0;
  if (rest == 0) return head;
  double norm = sqrt(square);
  if (!(square > 1e-280 && square < 1e280)) { /* the squares have left the range */
    norm = 0;
    for (int i = 0; i < m; i++) norm = hypot(norm, x[i]);
  }
  const double image = -copysign(norm, head);
  *tau = (image - head) / image;
  x[0] = 1;
  for (int i = 1; i < m; i++) x[i] /= head - image;
  return image;
}

/* From the right, on `count` packs of rows of the m columns from `a` on. */
INLINE void reflect_packs(double* a, int stride, int row, int count, int m, const double* u,
                          double tau) {
  Pack sums[PACKS];
  UNROLLED(q, count) sums[q] = load_lanes(a, row + q * LANES, stride);
  for (int j = 1; j < m; j++) {
    UNROLLED(q, count) sums[q] += u[j] * load_lanes(&AT(a, stride, 0, j), row + q * LANES, stride);
  }
  UNROLLED(q, count) sums[q] *= tau;
  for (int j = 0; j < m; j++) {
    double* column = &AT(a, stride, 0, j);
    const double c = u[j];
    UNROLLED(q, count) {
      const int at = row + q * LANES;
      store_lanes(load_lanes(column, at, stride) - c * sums[q], column, at, stride);
    }
  }
}

/* On the m columns of `a` from k on, which are 0 from row `rows` on. */
INLINE void reflect_columns(double* a, int stride, int rows, int k, int m, const double* u,
                            double tau) {
  if (!a) return;
  a = &AT(a, stride, 0, k);
  int row = 0;
  for (; m > 3 && row + 3 * LANES <= imin(rows + LANES - 1, stride); row += 3 * LANES) {
    reflect_packs(a, stride, row, 3, m, u, tau);
  }
  for (; row < rows; row += LANES) reflect_packs(a, stride, row, 1, m, u, tau);
}

/* From the left, on the columns from k on. u has an entry for every row, with zeros above k. */
INLINE void reflect_rows(const SchurBlock* b, int k, const double* u, double tau) {
  const int stride = b->stride, top = k - k % LANES, end = b->end;
  for (double *column = &T(0, k), *last = &T(0, b->n); column < last; column += stride) {
    Pack sum = spread(0);
    for (int i = top; i < end; i += LANES) {
      sum += load_lanes(u, i, stride) * load_lanes(column, i, stride);
    }
    const double c = tau * sum_of_lanes(sum);
    for (int i = top; i < end; i += LANES) {
      store_lanes(load_lanes(column, i, stride) - c * load_lanes(u, i, stride), column, i, stride);
    }
  }
}

static void reduce_to_hessenberg(const SchurBlock* shared, double* u) {
  const SchurBlock block = *shared, *b = &block; /* which no store can then change */
  for (int k = b->first + 1; k + 1 < b->end; k++) {
    const int m = b->end - k;
    double* column = &T(k, k - 1);
    for (int i = 0; i < b->stride; i++) u[i] = i < k || i >= b->end ? 0 : T(i, k - 1);
    double tau = 0;
    column[0] = make_reflection(m, u + k, &tau);
    if (tau == 0) continue;
    for (int i = 1; i < m; i++) column[i] = 0;
    reflect_rows(b, k, u, tau);
    reflect_columns(b->t, b->stride, b->end, k, m, u + k, tau);
    reflect_columns(b->q, b->stride, b->end, k, m, u + k, tau);
  }
}

/* ---- The QR iteration ---- */

/* Applies a reflection of 2 or 3 entries from both sides, at row and column k. The rows come last:
 * a pack that is loaded just after its entries were stored one by one would stall. */
INLINE void transform(const SchurBlock* b, int k, int m, const double* reflection, double tau) {
  const double u[3] = {1, reflection[1], reflection[2]};
  const int stride = b->stride;
  reflect_columns(b->t, stride, imin(k + 4, b->end), k, m, u, tau);
  for (double *x = &T(k, k), *last = &T(0, b->n); x < last; x += stride) {
    const double sum = m == 2 ? x[0] + u[1] * x[1] : x[0] + u[1] * x[1] + u[2] * x[2];
    for (int i = 0; i < m; i++) x[i] -= tau * u[i] * sum;
  }
  reflect_columns(b->q, stride, b->end, k, m, u, tau);
}

/* The first column of (T - s_1)(T - s_2), scaled, for the eigenvalues s of the last 2 by 2 block.
 * Differences from that block's diagonal keep the digits that tell close eigenvalues apart. */
static void shifted_column(const SchurBlock* b, int top, int last, bool exceptional, double* x) {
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

/* Moves the bulge, of m rows, from column k - 1 to column k. At the top it is u instead. */
INLINE void move_bulge(const SchurBlock* b, int k, int m, bool is_top, double* u) {
  for (int i = 0; i < m && !is_top; i++) u[i] = T(k + i, k - 1);
  double tau = 0;
  const double image = make_reflection(m, u, &tau);
  if (tau == 0) return;
  for (int i = 0; i < m && !is_top; i++) T(k + i, k - 1) = i == 0 ? image : 0;
  transform(b, k, m, u, tau);
}

static void chase_bulge(const SchurBlock* shared, int top, int last, bool exceptional) {
  const SchurBlock block = *shared, *b = &block; /* which no store can then change */
  double u[3];
  shifted_column(b, top, last, exceptional, u);
  for (int k = top; k + 1 < last; k++) move_bulge(b, k, 3, k == top, u);
  move_bulge(b, last - 1, 2, false, u);
}

/* Makes the 2 by 2 block at k triangular, if its eigenvalues are real, and says whether they are.
 */
static bool split_pair(const SchurBlock* b, int k) {
  const double above = T(k, k + 1), below = T(k + 1, k), d = T(k + 1, k + 1);
  const double half = (T(k, k) - d) / 2;
  const double scale = fmax(fabs(half), fmax(fabs(above), fabs(below)));
  const double discriminant = half / scale * half + above / scale * below;
  if (discriminant < 0) return false;
  const double z = half + copysign(sqrt(scale) * sqrt(discriminant), half);
  double u[3] = {z, below, 0}; /* the eigenvector of d + z */
  double tau = 0;
  make_reflection(2, u, &tau);
  transform(b, k, 2, u, tau);
  T(k, k) = d + z;
  T(k + 1, k) = 0;
  T(k + 1, k + 1) = z == 0 ? d : d - above / z * below;
  return true;
}

/* Makes the diagonal of the 2 by 2 block at k equal, by the angle with tan 2a = -gap / sum. Its
 * eigenvalues and functions then need no subtraction, however close it is to defective. */
static void standardise_pair(const SchurBlock* b, int k) {
  const double gap = T(k, k) - T(k + 1, k + 1), sum = T(k, k + 1) + T(k + 1, k);
  if (gap == 0) return;
  const double mean = T(k, k) - gap / 2;
  double u[3] = {sum + copysign(hypot(gap, sum), sum), -gap, 0};
  double tau = 0;
  make_reflection(2, u, &tau);
  transform(b, k, 2, u, tau);
  T(k, k) = T(k + 1, k + 1) = mean;
  split_pair(b, k); /* rounding may have made the eigenvalues real */
}

/* The first row of the unreduced block that ends at `last`. */
static int deflate(const SchurBlock* b, int last, double floor) {
  int top = last;
  for (; top > b->first; top--) {
    const double negligible = DBL_EPSILON * (fabs(T(top, top)) + fabs(T(top - 1, top - 1))) + floor;
    if (fabs(T(top, top - 1)) > negligible) continue;
    T(top, top - 1) = 0;
    break;
  }
  return top;
}

static double largest_entry(const SchurBlock* b) {
  double largest = 0;
  for (int j = b->first; j < b->end; j++) {
    for (int i = b->first; i < b->end; i++) largest = fmax(largest, fabs(T(i, j)));
  }
  return largest;
}

bool KERNEL(const SchurBlock* b, double* work) {
  reduce_to_hessenberg(b, work);
  double floor = 0; /* small eigenvalues keep their digits, unless that stalls the iteration */
  for (int last = b->end - 1, sweeps = 0; last > b->first;) {
    const int top = deflate(b, last, floor);
    if (top >= last - 1) {
      if (top < last && !split_pair(b, top)) standardise_pair(b, top);
      last = top - 1;
      sweeps = 0;
      continue;
    }
    if (++sweeps > MAX_QR_SWEEPS) return false;
    const bool has_stalled = sweeps % STALLED_QR_SWEEPS == 0;
    if (has_stalled) floor = DBL_EPSILON * largest_entry(b);
    chase_bulge(b, top, last, has_stalled);
  }
  return true;
}
