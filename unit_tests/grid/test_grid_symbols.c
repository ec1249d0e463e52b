/* Symbols, against single waves whose evolution is known exactly. */
#include <complex.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>

#include "fixture.h"

static const double PI = 3.14159265358979323846, STEP = 0.3;
static const char* const engines[] = {"diagonal", "krylov"};

/* Different along each axis, so that a mix-up of axes shows. Only periodic axes carry
 * waves along. */
static double complex eigenvalue(const Description* d, const double k[3]) {
  double complex sum = -0.25;
  for (int a = 0; a < d->num_axes; a++) {
    sum -= 0.1 * (a + 1) * k[a] * k[a];
    if (d->axes[a].ends == EXPRK_PERIODIC) sum += I * (0.05 * k[a] * k[a] - (a + 2)) * k[a];
  }
  return sum;
}

static int symbol(const double* k, double* re, double* im, void* data) {
  const double complex value = eigenvalue(data, k);
  *re = creal(value);
  *im = cimag(value);
  return 0;
}

/* Gives the wave number k of the wave with `count` periods, or half periods between walls, and that
 * wave's value at point i. */
static double complex wave_at(const EXPRKGridAxis* axis, int count, sunindextype i, double* k) {
  static const struct {
    double start, extra_length;
  } walls[NUM_ENDS] = {[EXPRK_DIRICHLET] = {1, 1},
                       [EXPRK_NEUMANN] = {0.5, 0},
                       [EXPRK_DIRICHLET_CELL] = {0.5, 0},
                       [EXPRK_NEUMANN_NODE] = {0, -1}};
  const double x = ((double)i + walls[axis->ends].start) * axis->spacing;
  const double length = ((double)axis->size + walls[axis->ends].extra_length) * axis->spacing;
  *k = (axis->ends == EXPRK_PERIODIC ? 2 : 1) * PI * count / length;
  if (axis->ends == EXPRK_PERIODIC) return cexp(I * (*k * x + 0.4));
  const bool odd = axis->ends == EXPRK_DIRICHLET || axis->ends == EXPRK_DIRICHLET_CELL;
  return odd ? sin(*k * x) : cos(*k * x);
}

/* The last species has the symbol as well as diffusion. */
static double solution(const Description* d, int s, sunindextype point, double t) {
  static const int counts[] = {2, -1, 3};
  double k[3] = {0};
  double complex value = 1, rate = 0;
  for (int a = 0; a < d->num_axes; a++) {
    const EXPRKGridAxis* axis = &d->axes[a];
    value *= wave_at(axis, counts[a], point % axis->size, &k[a]);
    point /= axis->size;
    rate += d->species[s].diffusion * (2 * cos(k[a] * axis->spacing) - 2) / pow(axis->spacing, 2);
  }
  if (d->species[s].symbol) rate += eigenvalue(d, k);
  return creal(value * cexp(rate * t));
}

static void check_wave(Description* d) {
  d->species[d->num_species - 1].symbol = symbol;
  d->species[d->num_species - 1].data = d;
  Fixture f;
  fixture_init(&f, d);
  const sunindextype n = count_points(d);
  for (sunindextype i = 0; i < f.length; i++) {
    NV_Ith_S(f.input, entry_of(d, (int)(i / n), i % n)) = solution(d, (int)(i / n), i % n, 0);
  }
  ASSERT_OK(set_grid(&f, d));
  for (int e = 0; e < COUNT_OF(engines); e++) {
    const double* found = propagate(&f, engines[e], STEP);
    bool close = true;
    for (sunindextype i = 0; i < f.length; i++) {
      const int s = (int)(i / n);
      close &= fabs(found[entry_of(d, s, i % n)] - solution(d, s, i % n, STEP)) < 1e-11;
    }
    ck_assert_msg(close, "%s is wrong on %d axes", engines[e], d->num_axes);
  }
  fixture_release(&f);
}

START_TEST(waves) {
  Description d = {.axes = {{6, 0.9, (EXPRKGridEnds)(_i % NUM_ENDS)},
                            {5, 1.1, (EXPRKGridEnds)(_i / NUM_ENDS % NUM_ENDS)},
                            {8, 0.8, (EXPRKGridEnds)(_i / NUM_ENDS / NUM_ENDS)}},
                   .num_species = 2,
                   .species = {{.diffusion = 0.2}, {.diffusion = 0.1}},
                   .layout = (EXPRKGridLayout)(_i % 2)};
  for (d.num_axes = 1; d.num_axes <= 3; d.num_axes++) check_wave(&d);
}
END_TEST

static int transport(const double* k, double* re, double* im, void* data) {
  (void)data;
  *re = 0;
  *im = -k[0] - k[1];
  return 0;
}

/* (-1)^i cos(y) moves along y alone, and likewise with the axes swapped. */
START_TEST(sawtooth_has_no_odd_derivative) {
  enum { N = 8 };
  const EXPRKGridAxis axis = {N, 2 * PI / N, EXPRK_PERIODIC};
  const Description d = {2, {axis, axis}, 1, {{.symbol = transport}}, EXPRK_BY_SPECIES};
  Fixture f;
  fixture_init(&f, &d);
  double expected[N * N];
  for (int p = 0; p < N * N; p++) {
    const int across = _i ? p / N : p % N, along = _i ? p % N : p / N;
    NV_Ith_S(f.input, p) = cos(PI * across) * cos(along * axis.spacing);
    expected[p] = cos(PI * across) * cos(along * axis.spacing - STEP);
  }
  ASSERT_OK(set_grid(&f, &d));
  const double* found = propagate(&f, "diagonal", STEP);
  for (int p = 0; p < N * N; p++) ck_assert_double_eq_tol(found[p], expected[p], 1e-14);
  fixture_release(&f);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("symbols");
  tcase_add_loop_test(tests, waves, 0, NUM_ENDS * NUM_ENDS * NUM_ENDS);
  tcase_add_loop_test(tests, sawtooth_has_no_odd_derivative, 0, 2);
  Suite* suite = suite_create("grid_symbols");
  suite_add_tcase(suite, tests);
  return suite;
}
