/* Packed products and cache-blocked sweeps, with both sets of kernels, against plain loops. */
#include <nvector/nvector_serial.h>
#include <string.h>

#include "operator/sparse/wavefront.h"
#include "support/random.h"
#include "support/suite.h"

enum { SIDE = 141, SIZE = SIDE * SIDE, PER_ROW = 5 };
typedef enum {
  SYMMETRIC,
  PERIODIC,
  SCATTERED,
  ONE_SIDED,
  WITH_HOLES,
  STENCIL,
  NUM_PATTERNS
} Pattern;

static int column_of(Pattern pattern, int i, int slot, Random* random) {
  const int j = i + (int[]){-SIDE, -1, 0, 1, SIDE}[slot];
  if (pattern == SCATTERED) {
    return (SIZE / PER_ROW) * slot + random_int(random, 0, SIZE / PER_ROW - 1);
  }
  if (pattern == STENCIL && slot == 3 && i % SIDE == SIDE - 1) return i + 1 - SIDE / 2;
  if (pattern == ONE_SIDED) return i - 3 * SIDE * slot;
  if (pattern == PERIODIC) return (j + SIZE) % SIZE;
  if (pattern == WITH_HOLES && (i % 700 < 50 || random_chance(random, 0.3))) return -1;
  return j < SIZE ? j : -1;
}

static double value_of(Pattern pattern, int i, int j, Random* random) {
  if (pattern == STENCIL && i % 97 != 0) return sin(i - j + (i < SIZE / 2 ? 1 : 2));
  return pattern == SYMMETRIC ? sin(i + j) : random_uniform(random, -1, 1);
}

static void make_matrix(Pattern pattern, Random* random, Reporter* reporter, Sparse* a) {
  Sparse unsorted = {0};
  ASSERT_OK(exprk_sparse_reserve(&unsorted, reporter, SIZE, (int64_t)SIZE * PER_ROW));
  for (int i = 0, count = 0; i < SIZE; i++) {
    for (int slot = 0; slot < PER_ROW; slot++) {
      const int j = column_of(pattern, i, slot, random);
      if (j < 0) continue;
      unsorted.columns[count] = j;
      unsorted.values[count++] = value_of(pattern, i, j, random);
    }
    unsorted.start[i + 1] = count;
  }
  ASSERT_OK(exprk_sparse_transpose(&unsorted, reporter, a));
  exprk_sparse_free(&unsorted);
}

/* Three terms: x_(l+1) = 0.2 A x_l - 0.5 x_(l-1) + 0.1 x_0, and the sum of all. */
static void plain_recurrence(const Sparse* a, int levels, const double* start, double* sum) {
  static double x[MAX_LEVELS + 1][SIZE];
  memcpy(x[0], start, sizeof x[0]);
  memcpy(sum, start, sizeof x[0]);
  for (int l = 0; l < levels; l++) {
    for (int i = 0; i < SIZE; i++) {
      double product = 0;
      for (int e = a->start[i]; e < a->start[i + 1]; e++) {
        product += a->values[e] * x[l][a->columns[e]];
      }
      x[l + 1][i] = 0.2 * product - 0.5 * x[imax(l - 1, 0)][i] + 0.1 * start[i];
      sum[i] += x[l + 1][i];
    }
  }
}

/* The terms take three vectors in turn, so a block that runs too early or too late shows. */
static void check_sweep(Space* space, const Sparse* a, const Packed* packed, Wavefront* wavefront,
                        int levels, Random* random) {
  enum { RING = 3, START = RING, SUM, WEIGHTS, NUM_VECTORS };
  N_Vector x[NUM_VECTORS] = {0};
  ASSERT_OK(exprk_ensure_vectors(space, NUM_VECTORS, x));
  for (int v = 0; v < RING; v++) N_VConst(NAN, x[v]);
  for (int i = 0; i < SIZE; i++) array_of(x[START])[i] = random_uniform(random, -1, 1);
  N_VScale(1, x[START], x[SUM]);
  N_VConst(2, x[WEIGHTS]);
  Level steps[MAX_LEVELS];
  Mix sums[MAX_LEVELS];
  const double one = 1;
  double norms[MAX_LEVELS];
  N_Vector before = x[START], now = x[START];
  for (int l = 0; l < levels; l++) {
    sums[l] = (Mix){1, 1, 0, &one, &x[l % RING], &x[SUM], &x[SUM]};
    steps[l] =
        (Level){now, x[l % RING], 0.2, 2, {-0.5, 0.1}, {before, x[START]}, &sums[l], &norms[l]};
    before = now;
    now = steps[l].out;
  }
  ASSERT_OK(exprk_sweep(wavefront, packed, space, x[WEIGHTS], levels, steps));
  static double expected[SIZE];
  plain_recurrence(a, levels, array_of(x[START]), expected);
  int wrong = 0;
  for (int i = 0; i < SIZE; i++) wrong += !(fabs(array_of(x[SUM])[i] - expected[i]) < 1e-13);
  ck_assert_int_eq(wrong, 0);
  ck_assert_double_eq_tol(norms[levels - 1], N_VWrmsNorm(now, x[WEIGHTS]), 1e-13);
  exprk_free_vectors(space, NUM_VECTORS, x);
}

START_TEST(sweeps_match_plain_loops) {
  const Pattern pattern = _i % NUM_PATTERNS;
  SUNContext ctx = new_context();
  N_Vector like = N_VNew_Serial(SIZE, ctx);
  Reporter reporter = {0};
  Space space;
  ASSERT_OK(exprk_space_init(&space, &reporter, like));
  if (_i >= NUM_PATTERNS) space.kernels = exprk_baseline_kernels();
  Random random = random_stream(2, (uint64_t)_i);
  Sparse a = {0};
  Packed packed = {0};
  make_matrix(pattern, &random, &reporter, &a);
  ASSERT_OK(exprk_pack(&packed, &a, &reporter));
  ck_assert_int_eq(packed.num_diagonals, pattern == SCATTERED ? 0 : PER_ROW);
  ck_assert_int_eq(packed.num_stencil_blocks > packed.num_blocks / 2, pattern == STENCIL);
  Wavefront wavefront = {0};
  for (int threads = 1; threads <= 3; threads++) {
    ASSERT_OK(exprk_space_set_threads(&space, threads));
    for (int levels = 1; levels <= MAX_LEVELS; levels += 3) {
      check_sweep(&space, &a, &packed, &wavefront, levels, &random);
    }
  }
  exprk_wavefront_free(&wavefront);
  exprk_packed_free(&packed);
  exprk_sparse_free(&a);
  exprk_space_free(&space);
  N_VDestroy(like);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("sweeps");
  TCase* cases = tcase_create("patterns");
  tcase_add_loop_test(cases, sweeps_match_plain_loops, 0, 2 * NUM_PATTERNS);
  suite_add_tcase(suite, cases);
  return suite;
}
