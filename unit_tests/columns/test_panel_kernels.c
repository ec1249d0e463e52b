/* The panel kernels of each instruction set that this processor has, against plain sums. */
#include "columns/fixture.h"
#include "operator/sparse/entries.h"
#include "operator/sparse/segments.h"

static void check_product(const Block* b, const PanelKernels* kernels, const PanelMatrix* a,
                          int count, Random* random) {
  const PanelShape shape = exprk_panel_shape(a, count);
  const int used = shape.count * shape.parts;
  double x[MOST_ROWS * MAX_WIDTH] = {0}, old[MOST_ROWS * MAX_WIDTH] = {0};
  double out[MOST_ROWS * MAX_WIDTH] = {0}, squares[MAX_WIDTH] = {0};
  for (int k = 0; k < panel_length(shape); k++) {
    x[k] = k % shape.width < used ? random_uniform(random, -1, 1) : 0;
    out[k] = old[k] = k % shape.width < used ? random_uniform(random, -1, 1) : 0;
  }
  const double im = shape.parts - 1;
  kernels->multiply(&(PanelProduct){a, shape.width, used, x, out, 2, {0.5, im}, -3},
                    (Range){0, b->n});
  kernels->add_squares((Range){0, panel_length(shape)}, out, squares);
  double worst = 0;
  for (int k = 0; k < panel_length(shape); k += shape.parts) {
    const int i = k / shape.width, last = shape.parts - 1;
    double complex sum = 0;
    for (int j = 0; j < b->n; j++) {
      const double* z = &x[j * shape.width + k % shape.width];
      sum += (b->a[i][j] - (i == j) * (0.5 + im * I)) * (z[0] + im * z[last] * I);
    }
    const double complex result = out[k] + im * out[k + last] * I;
    worst += cabs(2 * sum - 3 * (old[k] + im * old[k + last] * I) - result);
    for (int p = k; p <= k + last; p++) squares[p % MAX_WIDTH] -= out[p] * out[p];
  }
  for (int k = 0; k < MAX_WIDTH; k++) worst += fabs(squares[k]);
  ck_assert_double_le(worst, 1e-10);
}

START_TEST(every_layout_and_width_gives_the_product) {
  Random random = {(uint64_t)_i};
  const bool is_sparse = _i / 2 % 2;
  const Storage storage = is_sparse ? AS_CSR : AS_DENSE;
  Block b = {61 + _i / 4, 1 + _i % 2, UNSTRUCTURED, 1, is_sparse, {storage, storage}, .h = 1};
  block_fill(&b, &random);
  Reporter reporter = {0};
  Entries entries = {0};
  ASSERT_OK(exprk_entries_read(&entries, b.matrices, b.parts, &reporter));
  ck_assert_int_eq(entries.matrix.start != NULL, is_sparse);
  if (is_sparse && b.parts == 2) {
    ASSERT_OK(exprk_find_segments(&entries.matrix, &entries.segments, &reporter));
    ck_assert_ptr_nonnull(entries.matrix.segments.start);
  }
  const PanelKernels* (*const sets[])(void) = {
      exprk_baseline_panel_kernels, exprk_avx2_panel_kernels, exprk_avx512_panel_kernels};
  for (int set = 0; 2 << set <= simd_lanes(); set++) {
    for (int count = 1; count <= MAX_WIDTH; count += 1 + count / 3) {
      check_product(&b, sets[set](), &entries.matrix, count, &random);
    }
  }
  exprk_entries_free(&entries);
  block_free(&b);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("panel_kernels");
  add_loop(suite, every_layout_and_width_gives_the_product, 16);
  return suite;
}
