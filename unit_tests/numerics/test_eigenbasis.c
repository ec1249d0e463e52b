/* The decompositions of the dense engine, against their defining identities and closed forms. */
#include <float.h>
#include <string.h>

#include "dense/matrix.h"
#include "dense/product.h"
#include "dense/schur.h"
#include "dense/slow_modes.h"
#include "support/random.h"
#include "support/suite.h"

enum { MAX_SIZE = 28, TRIALS = 200 };
typedef double Matrix[MAX_SIZE * MAX_SIZE];

/* ---- Families of matrices ---- */

typedef enum { RANDOM, GRADED, DEFECTIVE, DOUBLE_PAIRS, CYCLIC, REDUCIBLE, NUM_FAMILIES } Family;

static double entry_of(Family family, int n, int i, int j, Random* random) {
  const double x = random_uniform(random, -1, 1);
  switch (family) {
    case GRADED:
      return x * pow(10, -(i + j));
    case DEFECTIVE:
      return (j == i + 1) - (j == i);
    case DOUBLE_PAIRS:
      return j == (i ^ 1) ? 3 * (j - i) : j == i + 2;
    case CYCLIC:
      return i == (j + 1) % n;
    case REDUCIBLE:
      return i % 3 <= j % 3 ? x : 0;
    default:
      return x;
  }
}

/* A similarity by a random reflection, so that the pattern gives nothing away. */
static void disguise(int n, double* a, Random* random) {
  double u[MAX_SIZE], square = 0;
  for (int i = 0; i < n; i++) square += pow(u[i] = random_uniform(random, -1, 1), 2);
  Matrix q, qa;
  for (int e = 0; e < n * n; e++) q[e] = (e % n == e / n) - 2 * u[e % n] * u[e / n] / square;
  exprk_matrix_multiply(n, q, a, 0, qa);
  exprk_matrix_multiply(n, qa, q, 0, a);
}

/* Gives the size. */
static int draw(Family family, int trial, double* a) {
  static const double scales[] = {1, 1e-200, 1e200};
  Random random = random_stream(family, (uint64_t)trial);
  const int n = random_int(&random, 1, trial % 10 == 0 ? MAX_SIZE : 12);
  for (int e = 0; e < n * n; e++) a[e] = entry_of(family, n, e % n, e / n, &random);
  if (family == DEFECTIVE || family == DOUBLE_PAIRS) disguise(n, a, &random);
  for (int e = 0; e < n * n; e++) a[e] *= scales[trial % COUNT_OF(scales)];
  return n;
}

/* ---- Identities ---- */

static void set_identity(int n, double* a) {
  for (int e = 0; e < n * n; e++) a[e] = e % n == e / n;
}

static void transpose(int n, const double* a, double* out) {
  for (int e = 0; e < n * n; e++) out[e] = AT(a, n, e / n, e % n);
}

static double distance(int n, double* a, const double* b) {
  for (int e = 0; e < n * n; e++) a[e] -= b[e];
  return exprk_matrix_norm(n, a);
}

/* V B W = A and W V = I, to the rounding that the sizes of V and W explain. */
static void expect_similar(int n, const double* a, const double* v, const double* b,
                           const double* w_transposed, double max_condition) {
  Matrix w, vb, product, identity;
  transpose(n, w_transposed, w);
  const double condition = exprk_matrix_norm(n, v) * exprk_matrix_norm(n, w);
  ck_assert_double_le(condition, max_condition);
  const double limit = 20 * n * DBL_EPSILON * condition;
  exprk_matrix_multiply(n, v, b, 0, vb);
  exprk_matrix_multiply(n, vb, w, 0, product);
  ck_assert_double_le(distance(n, product, a), limit * exprk_matrix_norm(n, a));
  exprk_matrix_multiply(n, w, v, 0, product);
  set_identity(n, identity);
  ck_assert_double_le(distance(n, product, identity), limit);
}

static void expect_standard_form(int n, const double* t) {
  int faults = 0;
  for (int j = 0; j < n; j++) {
    for (int i = j + 2; i < n; i++) faults += AT(t, n, i, j) != 0;
    if (rows_of_block(n, t, j) == 1) continue;
    faults += rows_of_block(n, t, j + 1) != 1 || AT(t, n, j, j) != AT(t, n, j + 1, j + 1);
    faults += AT(t, n, j, j + 1) == 0 || (AT(t, n, j, j + 1) < 0) == (AT(t, n, j + 1, j) < 0);
  }
  ck_assert_int_eq(faults, 0);
}

static void expect_block_diagonal(const Eigenbasis* basis) {
  int end = 0, strays = 0;
  for (int k = 0; k < basis->num_blocks; k++) {
    const int first = basis->blocks[k].first;
    strays += first != end;
    end = first + basis->blocks[k].size;
    for (int j = first; j < end; j++) {
      for (int i = 0; i < basis->n; i++) {
        strays += (i < first || i >= end) && AT(basis->b, basis->n, i, j) != 0;
      }
    }
  }
  ck_assert(strays == 0 && end == basis->n);
  expect_standard_form(basis->n, basis->b);
}

START_TEST(schur_form) {
  bool (*const kernels[])(const SchurBlock*, double*) = {exprk_baseline_schur, exprk_avx2_schur,
                                                         exprk_avx512_schur};
  for (int trial = 0; trial < TRIALS; trial++) {
    const int kernel = imin(trial / 3 % COUNT_OF(kernels), simd_lanes() / 4);
    Matrix a, t, q, work;
    const int n = draw(_i, trial, a);
    memcpy(t, a, sizeof *t * (size_t)n * (size_t)n);
    set_identity(n, q);
    ck_assert(kernels[kernel](&(SchurBlock){n, n, 0, n, t, q}, work));
    expect_standard_form(n, t);
    expect_similar(n, a, q, t, q, n + 0.01);
  }
}

/* With equal weights, and refined as far as it goes if `work` is given. */
static void decompose(Eigenbasis* basis, SlowModes* work, int n, const double* a) {
  double weights[MAX_SIZE];
  for (int i = 0; i < n; i++) weights[i] = 1;
  ck_assert(exprk_eigenbasis_reserve(basis, n) && exprk_decompose(basis, a, weights));
  if (!work) return;
  ck_assert(exprk_slow_modes_reserve(work, n) && exprk_refine_slow_modes(basis, work, a, 0));
}

START_TEST(block_diagonal_form) {
  Eigenbasis basis = {0};
  SlowModes work = {0};
  for (int trial = 0; trial < TRIALS; trial++) {
    Matrix a;
    const int n = draw(_i, trial, a);
    decompose(&basis, trial % 2 ? &work : NULL, n, a);
    expect_block_diagonal(&basis);
    expect_similar(n, a, basis.right, basis.b, basis.left, _i == CYCLIC ? 2 * n : 1e12);
  }
  exprk_slow_modes_free(&work);
  exprk_release(&basis.storage);
}

/* ---- Slow eigenvalues ---- */

/* Two independent switches, whose rates on and off are p, q and r, s, make a chain of four states
 * with the eigenvalues 0, -(r + s), -(p + q) and their sum. The entries here are exact. */
START_TEST(slow_switch_beside_a_fast_one) {
  const double p = ldexp(3, 10 * _i + 15), q = ldexp(1, 10 * _i + 15), r = 5, s = 2;
  const double a[] = {-p - r, p, r, 0, q, -q - r, 0, r, s, 0, -p - s, p, 0, s, q, -q - s};
  Eigenbasis basis = {0};
  SlowModes work = {0};
  decompose(&basis, &work, 4, a);
  int zeros = 0, slow = 0;
  for (int k = 0; k < basis.num_blocks; k++) {
    zeros += exprk_is_rounded_zero(&basis, &basis.blocks[k], a, DBL_EPSILON) &&
             fabs(basis.blocks[k].re) < 1e-13;
    slow += fabs(basis.blocks[k].re + r + s) < 1e-13;
  }
  ck_assert(zeros == 1 && slow == 1);
  exprk_slow_modes_free(&work);
  exprk_release(&basis.storage);
}

/* A chain of springs, -B D B^T with B unit bidiagonal, has the determinant of -D. The product of
 * its eigenvalues needs the digits of each. The vectors are rounded, and B_ss is of second order
 * in their errors, so the slowest is known to epsilon^2 times the fastest. */
START_TEST(graded_chain_has_its_determinant) {
  enum { N = 8 };
  const int step = 4 + _i;
  double a[N * N] = {0};
  for (int k = 0; k < N; k++) {
    const double stiffness = ldexp(1, step * k);
    AT(a, N, k, k) -= stiffness;
    if (k == 0) continue;
    AT(a, N, k - 1, k - 1) -= stiffness;
    AT(a, N, k - 1, k) = AT(a, N, k, k - 1) = stiffness;
  }
  Eigenbasis basis = {0};
  SlowModes work = {0};
  decompose(&basis, &work, N, a);
  ck_assert_int_eq(basis.num_blocks, N);
  double ratio = 1;
  for (int k = 0; k < N; k++) ratio *= ldexp(-basis.blocks[k].re, -step * k);
  ck_assert_double_eq_tol(ratio, 1, 1e-11 + ldexp(DBL_EPSILON * DBL_EPSILON, step * (N - 1)));
  exprk_slow_modes_free(&work);
  exprk_release(&basis.storage);
}

/* (1 + e)(1 - e) - 1 = -e^2, which a plain product rounds to 0. */
START_TEST(accurate_product) {
  const double e = 0x1p-40;
  const double a[] = {1 + e, 0x1p80, 0, -1, 1, 0, 0, -0x1p80, 1}, x[] = {1 - e, 1, 1 - e};
  double out[3], flipped[9];
  transpose(3, a, flipped);
  exprk_accurate_product(3, _i ? flipped : a, _i, x, out);
  ck_assert(out[0] == -e * e && out[1] == 1 && out[2] == 1 - e);
}

Suite* test_suite(void) {
  Suite* suite = suite_create("eigenbasis");
  add_loop(suite, schur_form, NUM_FAMILIES);
  add_loop(suite, block_diagonal_form, NUM_FAMILIES);
  add_loop(suite, slow_switch_beside_a_fast_one, 4);
  add_loop(suite, graded_chain_has_its_determinant, 10);
  add_loop(suite, accurate_product, 2);
  return suite;
}
