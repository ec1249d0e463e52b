/* The kernels of every instruction set that the processor has. A basis that failed its trial for no
 * reason would cost only time elsewhere, so here the rejects are counted. */
#include "dense/product.h"
#include "phi/blocks/tile.h"
#include "support/random.h"
#include "support/suite.h"

enum { COUNT = 43, MOST = 5, LENGTH = COUNT * MOST, DEFECTIVE = 20 };

/* Each block has distinct real eigenvalues, or a pair in place of the first two, in a sheared
 * basis. The rows of its components lie in order, swapped and backwards. */
typedef struct {
  Block list[COUNT];
  double entries[COUNT][MOST * MOST], x[LENGTH], weights[LENGTH];
  int32_t rows[COUNT][MOST];
} Sample;

static void draw(Sample* s, int m, bool has_pair) {
  Random random = {(uint64_t)m};
  for (int b = 0; b < COUNT; b++) {
    double* a = memset(s->entries[b], 0, sizeof s->entries[b]);
    for (int i = 0; i < m; i++) {
      a[i * m + i] = -(i + 1) * (b == DEFECTIVE ? 0 : 1 + 0.1 * b);
      s->rows[b][i] = i * COUNT + (i == 1 && b < 40 ? b ^ 1 : i == 2 ? COUNT - 1 - b : b);
    }
    if (m > 1) a[m] = has_pair || b == DEFECTIVE ? 9 : 0;
    if (m > 1 && has_pair && b != DEFECTIVE) a[1] = -9;
    for (int k = 0; k < 2 * m && m > 1 && b != DEFECTIVE; k++) {
      const int i = k % m, j = (i + 1 + k / m * (m - 2)) % m;
      const double c = random_uniform(&random, -0.5, 0.5);
      for (int l = 0; l < m; l++) a[l * m + i] += c * a[l * m + j];
      for (int l = 0; l < m; l++) a[j * m + l] -= c * a[i * m + l];
    }
    s->list[b] = (Block){a, s->rows[b], m};
  }
  for (int i = 0; i < LENGTH; i++) s->x[i] = random_uniform(&random, -1, 1), s->weights[i] = 1;
}

/* Component i of A x, or of exp(A / 8) x by its series. */
static double exact(const Block* block, const double* x, int i, bool is_exponential) {
  const int m = block->size;
  long double term[MOST] = {0}, next[MOST] = {0}, sum = x[block->rows[i]];
  for (int j = 0; j < m; j++) term[j] = x[block->rows[j]];
  for (int n = 1; n < 60; n++) {
    for (int k = 0; k < m; k++) {
      next[k] = 0;
      for (int j = 0; j < m; j++) next[k] += block->entries[j * m + k] * term[j];
    }
    if (!is_exponential) return (double)next[i];
    for (int k = 0; k < m; k++) term[k] = next[k] / (8 * n);
    sum += term[i];
  }
  return (double)sum;
}

static void check_tile(const TileKernels* kernels, const Sample* s, int m, bool has_pair) {
  static double left[LENGTH * MOST], right[LENGTH * MOST], values[TILE_ROOM], modes[TILE_ROOM];
  bool is_rejected[COUNT];
  BlockRun runs[COUNT];
  int32_t rows[LENGTH];
  uint8_t patterns[LENGTH];
  Tile tile = {
      s->list, COUNT,         .is_rejected = is_rejected, runs, rows, patterns, left, right,
      values,  .twins = modes};
  BasisTrial trial = {{s->weights, 1}, .h = 1, .state = 1, .size = 1, .limit = 1e-12};
  Eigenbasis room = {0};
  ck_assert(exprk_eigenbasis_reserve(&room, m));
  kernels->fill(&tile, &trial, &room);
  exprk_release(&room.storage);
  ck_assert_int_eq(tile.num_rejected, m > 1);
  ck_assert_int_eq(is_rejected[DEFECTIVE], m > 1);
  ck_assert_int_eq(runs[0].is_grouped, m <= MAX_CLOSED_FORM);
  ck_assert_int_eq(tile.num_pairs, m > 1 && has_pair ? COUNT - 1 : 0);
  ck_assert(kernels->passes(&tile, &trial));

  double out[LENGTH], *pairs = modes + first_pair(&tile);
  kernels->forward(&tile, s->x, modes);
  for (int i = 0; i < tile.num_real; i++) modes[i] *= values[i];
  for (int i = 0; i < tile.num_pairs; i++) {
    const double re = values[first_pair(&tile) + i], im = imaginary_parts(&tile)[i],
                 z = pairs[2 * i];
    pairs[2 * i] = re * z - im * pairs[2 * i + 1];
    pairs[2 * i + 1] = re * pairs[2 * i + 1] + im * z;
  }
  kernels->backward(&tile, modes, s->weights, out);
  for (int k = 0; k < COUNT * m; k++) {
    if (is_rejected[k / m]) continue;
    const double product = exact(&s->list[k / m], s->x, k % m, false);
    ck_assert_double_eq_tol(out[s->rows[k / m][k % m]], 1 + product, 1e-12);
  }
  values[0] += 1e-9;
  ck_assert(!kernels->passes(&tile, &trial));
}

static void check_squaring(SquaringKernel* kernel, const Sample* s, int m) {
  double out[LENGTH], *work = malloc(squaring_room(m) * sizeof(double));
  const BlockCall call = {0.25,
                          0,
                          1,
                          1,
                          &(double){0.5},
                          (const double*[]){s->x},
                          (const double*[]){NULL},
                          (double*[]){out},
                          {s->weights, 1},
                          {{1}}};
  BlockSums sums = {0};
  for (int b = 0; b < COUNT; b += BLOCK_BATCH) {
    kernel(s->list + b, imin(BLOCK_BATCH, COUNT - b), &call, work, &sums);
  }
  free(work);
  for (int k = 0; k < COUNT * m; k++) {
    const double value = exact(&s->list[k / m], s->x, k % m, true);
    ck_assert_double_eq_tol(out[s->rows[k / m][k % m]], value, 1e-14);
  }
}

START_TEST(both_ways_are_right_in_every_width) {
  const TileKernels* tiles[] = {exprk_baseline_tile_kernels(), exprk_avx2_tile_kernels(),
                                simd_lanes() == 8 ? exprk_avx512_tile_kernels() : NULL};
  SquaringKernel* squarings[] = {exprk_baseline_squaring, exprk_avx2_squaring,
                                 exprk_avx512_squaring};
  static Sample sample;
  const int m = 1 + _i / 2;
  draw(&sample, m, _i % 2);
  for (int k = 0; 2 << k <= simd_lanes(); k++) {
    check_tile(tiles[k], &sample, m, _i % 2);
    check_squaring(squarings[k], &sample, m);
  }
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("blocks_kernels");
  add_loop(suite, both_ways_are_right_in_every_width, 2 * MOST);
  return suite;
}
