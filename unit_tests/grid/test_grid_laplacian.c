/* Diffusion on every kind of grid, against a Taylor series in differences written out here. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdlib.h>

#include "fixture.h"

/* Point i of a line, where i may be one beyond either end, as types.h defines the ends. */
static long double point_of(const EXPRKGridAxis* axis, const long double* line, sunindextype stride,
                            sunindextype i) {
  const sunindextype last = axis->size - 1;
  if (i >= 0 && i <= last) return line[i * stride];
  switch (axis->ends) {
    case EXPRK_PERIODIC:
      return line[(i < 0 ? last : 0) * stride];
    case EXPRK_NEUMANN:
      return line[(i < 0 ? 0 : last) * stride];
    case EXPRK_DIRICHLET_CELL:
      return -line[(i < 0 ? 0 : last) * stride];
    case EXPRK_NEUMANN_NODE:
      return line[(i < 0 ? 1 : last - 1) * stride];
    default:
      return 0;
  }
}

static long double laplacian_at(const Description* d, const long double* u, sunindextype point) {
  long double sum = 0;
  sunindextype stride = 1;
  for (const EXPRKGridAxis* axis = d->axes; axis < d->axes + d->num_axes; axis++) {
    const sunindextype i = point / stride % axis->size;
    const long double* line = u + point - i * stride;
    sum +=
        (point_of(axis, line, stride, i - 1) - 2 * u[point] + point_of(axis, line, stride, i + 1)) /
        axis->spacing / axis->spacing;
    stride *= axis->size;
  }
  return sum;
}

/* Checks one species of exp(h A) x, where |h A| is at most 4. */
static void check_species(const Description* d, int s, double h, const double* x,
                          const double* found, double tolerance) {
  enum { TERMS = 32 };
  const sunindextype n = count_points(d);
  long double *sum = calloc(3 * n, sizeof *sum), *term = sum + n, *next = term + n;
  for (sunindextype p = 0; p < n; p++) sum[p] = term[p] = x[entry_of(d, s, p)];
  for (int k = 1; k < TERMS; k++) {
    for (sunindextype p = 0; p < n; p++) next[p] = laplacian_at(d, term, p);
    for (sunindextype p = 0; p < n; p++) {
      sum[p] += term[p] = next[p] * h * d->species[s].diffusion / k;
    }
  }
  bool close = true;
  for (sunindextype p = 0; p < n; p++) {
    close &= fabsl(found[entry_of(d, s, p)] - sum[p]) <= tolerance;
  }
  free(sum);
  ck_assert_msg(close, "species %d of %d is wrong with sizes %ld %ld %ld in layout %d", s,
                d->num_species, (long)d->axes[0].size, (long)d->axes[1].size, (long)d->axes[2].size,
                d->layout);
}

/* The diagonal engine tests the transforms and eigenvalues, and krylov the products. */
static void check_grid(const Description* d) {
  const double h = 0.08;
  Fixture f;
  fixture_init(&f, d);
  ASSERT_OK(set_grid(&f, d));
  const double *x = NV_DATA_S(f.input), *found = propagate(&f, "diagonal", h);
  for (int s = 0; s < d->num_species; s++) check_species(d, s, h, x, found, 1e-14);
  found = propagate(&f, "krylov", h);
  const double tolerance = 1e-12 * sqrt((double)f.length);
  for (int s = 0; s < d->num_species; s++) check_species(d, s, h, x, found, tolerance);
  fixture_release(&f);
}

/* `ends` has a digit in base NUM_ENDS for each axis. */
static void check_ends(int num_axes, int ends, const int sizes[3]) {
  static const double spacings[] = {0.5, 0.7, 0.6};
  Description d = {.num_axes = num_axes,
                   .species = {{.diffusion = 1}, {.diffusion = 0.3}, {.diffusion = 0}}};
  for (int a = 0; a < num_axes; a++, ends /= NUM_ENDS) {
    d.axes[a] = (EXPRKGridAxis){sizes[a], spacings[a], (EXPRKGridEnds)(ends % NUM_ENDS)};
    if (d.axes[a].ends == EXPRK_NEUMANN_NODE && sizes[a] == 1) return;
  }
  d.num_species = 2;
  check_grid(&d);
  d.num_species = 3;
  d.layout = EXPRK_BY_POINT;
  check_grid(&d);
}

START_TEST(lines) {
  static const int sizes[] = {1, 2, 3, 4, 5, 16, 37, 100, 211};
  for (int i = 0; i < COUNT_OF(sizes); i++) check_ends(1, _i, (int[3]){sizes[i]});
}
END_TEST

START_TEST(rectangles) {
  static const int sizes[][3] = {{1, 4}, {5, 1}, {2, 2}, {7, 9}, {12, 17}, {19, 10}};
  for (int i = 0; i < COUNT_OF(sizes); i++) check_ends(2, _i, sizes[i]);
}
END_TEST

START_TEST(boxes) {
  static const int sizes[][3] = {{3, 5, 3}, {4, 3, 6}, {2, 1, 3}};
  for (int i = 0; i < COUNT_OF(sizes); i++) check_ends(3, _i, sizes[i]);
}
END_TEST

/* Species share no transform, so a large one cannot swamp a small one with its rounding. */
START_TEST(species_keep_their_scale) {
  const Description d = {2,
                         {{9, 1, EXPRK_PERIODIC}, {7, 1, EXPRK_NEUMANN}},
                         2,
                         {{.diffusion = 1}, {.diffusion = 1}},
                         (EXPRKGridLayout)_i};
  Fixture f;
  fixture_init(&f, &d);
  for (sunindextype p = 0; p < count_points(&d); p++) NV_Ith_S(f.input, entry_of(&d, 0, p)) *= 1e20;
  ASSERT_OK(set_grid(&f, &d));
  check_species(&d, 1, 0.5, NV_DATA_S(f.input), propagate(&f, "diagonal", 0.5), 1e-14);
  fixture_release(&f);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("diffusion");
  tcase_add_loop_test(tests, lines, 0, NUM_ENDS);
  tcase_add_loop_test(tests, rectangles, 0, NUM_ENDS * NUM_ENDS);
  tcase_add_loop_test(tests, boxes, 0, NUM_ENDS * NUM_ENDS * NUM_ENDS);
  tcase_add_loop_test(tests, species_keep_their_scale, EXPRK_BY_SPECIES, EXPRK_BY_POINT + 1);
  Suite* suite = suite_create("grid_laplacian");
  suite_add_tcase(suite, tests);
  return suite;
}
