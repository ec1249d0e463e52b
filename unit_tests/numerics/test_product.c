/* The product of small matrices, on each instruction set that the processor has. The entries are
 * small integers, so every result is exact. */
#include <stdbool.h>
#include <stdlib.h>

#include "dense/product.h"
#include "support/suite.h"

/* No larger than it must be, so that a sanitizer sees an access beyond it. */
static double* integers(ptrdiff_t count, int seed) {
  double* x = malloc(sizeof *x * (size_t)count);
  for (ptrdiff_t i = 0; i < count; i++) x[i] = (double)((i * i + seed) % 11 - 5);
  return x;
}

static void check_shape(void (*multiply)(const Panel*), int rows, int columns, bool is_transposed,
                        bool has_base) {
  const ptrdiff_t depth = 1 + (rows + columns) % 5, stride = rows + 3;
  const ptrdiff_t size = stride * (columns - 1) + rows;
  const ptrdiff_t down = is_transposed ? columns : 1, across = is_transposed ? 1 : depth;
  double *a = integers(rows * depth, 1), *b = integers(depth * columns, 2);
  double *c = integers(size, 3), *before = integers(size, 3);
  multiply(&(Panel){rows, columns, (int)depth, a, b, c, rows, down, across, stride, 3, 2,
                    has_base ? c : NULL});
  int wrong = 0;
  for (ptrdiff_t e = 0; e < size; e++) {
    const ptrdiff_t i = e % stride, j = e / stride;
    double expected = i >= rows ? before[e] : has_base ? 2 * before[e] : 0;
    for (ptrdiff_t k = 0; k < depth && i < rows; k++) {
      expected += 3 * a[k * rows + i] * b[k * down + j * across];
    }
    wrong += c[e] != expected;
  }
  ck_assert_msg(wrong == 0, "%d entries of %d by %d are wrong", wrong, rows, columns);
  free(a), free(b), free(c), free(before);
}

START_TEST(every_shape_is_exact) {
  void (*const kernels[])(const Panel*) = {exprk_baseline_multiply, exprk_avx2_multiply,
                                           exprk_avx512_multiply};
  for (int k = 0; k < COUNT_OF(kernels) && 2 << k <= simd_lanes(); k++) {
    for (int rows = 1; rows <= 58; rows++) {
      for (int columns = 1; columns <= 17; columns++) {
        check_shape(kernels[k], rows, columns, _i % 2, _i / 2);
      }
    }
  }
}
END_TEST

START_TEST(no_rows_touch_nothing) { multiply_panel(&(Panel){.columns = 3, .depth = 3}); }
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("product", no_rows_touch_nothing);
  add_loop(suite, every_shape_is_exact, 4);
  return suite;
}
