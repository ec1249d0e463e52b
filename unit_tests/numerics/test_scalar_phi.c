/* The diagonal engine's coefficients, against scaling and doubling in long double. */
#include <complex.h>
#include <float.h>
#include <stdlib.h>
#include <string.h>

#include "dense/scalar_phi.h"
#include "support/random.h"
#include "support/suite.h"
#include "vector/mode_kernels.h"

typedef long double complex Wide;

static long double inverse_factorial(int k) {
  static long double known[64];
  if (known[k] == 0) known[k] = 1 / tgammal(k + 1);
  return known[k];
}

/* Doubling loses a factor of about |z|, so far out the closed form takes over. */
static void reference(Wide z, Wide* phi) {
  if (cabsl(z) > 40) {
    phi[0] = cexpl(z);
    for (int k = 1; k <= MAX_PHI_ORDER; k++) phi[k] = (phi[k - 1] - inverse_factorial(k - 1)) / z;
    return;
  }
  const int doublings = 5;
  for (int k = 0; k <= MAX_PHI_ORDER; k++) {
    phi[k] = 0;
    for (int j = 40; j >= 0; j--) phi[k] = phi[k] * z / 32 + inverse_factorial(j + k);
  }
  for (int i = 0; i < doublings; i++) {
    for (int k = MAX_PHI_ORDER; k >= 0; k--) {
      Wide sum = phi[0] * phi[k];
      for (int j = 1; j <= k; j++) sum += phi[j] * inverse_factorial(k - j);
      phi[k] = sum / ldexpl(1, k);
    }
  }
}

enum { COUNT = 1501 }; /* not a whole number of batches */

/* Those that this processor runs, from 0 to 2. */
static const ModeKernels* kernels_of_width(int width) {
#ifdef __x86_64__
  if (width == 2 && __builtin_cpu_supports("avx512dq")) return exprk_avx512_mode_kernels();
  if (width > 0 && __builtin_cpu_supports("avx2")) return exprk_avx2_mode_kernels();
#endif
  (void)width;
  return exprk_baseline_mode_kernels();
}

static int by_size(const void* a, const void* b) {
  const double *x = a, *y = b, gap = hypot(x[0], x[1]) - hypot(y[0], y[1]);
  return (gap > 0) - (gap < 0);
}

/* Fills a table like that of exprk_phi_table, from passes whose only input is a vector of ones. */
static void tabulate(const ModeKernels* kernels, const double* z, bool is_complex, int order,
                     bool needs_exp, double* table) {
  static double re[COUNT + MODE_BATCH], im[COUNT + MODE_BATCH];
  static double ones[2 * COUNT], zeros[2 * COUNT], found[2 * COUNT];
  const ptrdiff_t width = 1 + is_complex;
  for (ptrdiff_t i = 0; i < padded_modes(COUNT); i++) {
    re[i] = z[2 * (i < COUNT ? i : COUNT - 1)];
    im[i] = z[2 * (i < COUNT ? i : COUNT - 1) + 1];
  }
  for (ptrdiff_t j = 0; j < width * COUNT; j++) ones[j] = j % width == 0;
  for (int k = !needs_exp; k <= order; k++) {
    const double* inputs[MAX_PHI_ORDER + 1] = {needs_exp ? zeros : NULL};
    inputs[k] = ones;
    kernels->apply((Range){0, COUNT}, &(ModePass){re, is_complex ? im : NULL, (int)width, 1, order,
                                                  1, &(double){1}, inputs, (const double*[]){NULL},
                                                  (double*[]){found}, &(ModeTable){0}, 0});
    for (ptrdiff_t j = 0; j < width * COUNT; j++) {
      table[(j / width * (order + 1) + k) * width + j % width] = found[j];
    }
  }
}

/* A batch takes short cuts if its values are alike, so they come both sorted and mixed. */
START_TEST(every_z_is_accurate_to_rounding) {
  const bool is_complex = _i % 2;
  const int order = (int[]){1, 6, MAX_PHI_ORDER}[_i / 2 % 3];
  static double z[COUNT][2];
  static double table[COUNT * (MAX_PHI_ORDER + 1) * 2];
  Random random = random_stream(1, (uint64_t)_i);
  for (int i = 1; i < COUNT; i++) {
    const double size = i % 2 ? random_scale(&random, 1e-18, 1e15) : random_uniform(&random, 0, 16);
    const double angle = random_uniform(&random, -3.2, 3.2);
    z[i][0] = fmin(600, is_complex ? (i % 3 ? size * cos(angle) : 0) : size * random_sign(&random));
    z[i][1] = is_complex ? size * sin(angle) : 0;
  }
  const bool needs_exp = _i / 6 % 2;
  if (_i / 12 % 2) qsort(z, COUNT, sizeof *z, by_size);
  if (_i / 24 == 3) {
    exprk_phi_table(COUNT, z[0], is_complex, 1, 1, order, needs_exp, table);
  } else {
    tabulate(kernels_of_width(_i / 24), z[0], is_complex, order, needs_exp, table);
  }

  const double* entry = table;
  for (int i = 0; i < COUNT; i++) {
    Wide phi[MAX_PHI_ORDER + 1];
    reference(z[i][0] + (long double)z[i][1] * I, phi);
    for (int k = 0; k <= order; k++, entry += 1 + is_complex) {
      if (k == 0 && !needs_exp) continue; /* not asked for */
      const Wide found = entry[0] + (is_complex ? (long double)entry[1] * I : 0);
      /* Near a complex zero of phi_k, only the size of its terms can be matched. */
      const long double terms =
          is_complex && k > 1 ? 1 / tgammal(k) / fmax(k, hypot(z[i][0], z[i][1])) : 0;
      const double error = (double)(cabsl(found - phi[k]) / (cabsl(phi[k]) + terms + DBL_MIN));
      if (!(error < 32 * DBL_EPSILON)) {
        ck_abort_msg("phi_%d(%g%+gi) is off by %g", k, z[i][0], z[i][1], error);
      }
    }
  }
}
END_TEST

/* The first pass fills the table of one node, and the second reads it. */
START_TEST(a_pass_in_place_sums_the_products) {
  enum { MODES = 77, ORDER = 3, NODES = 2 };
  const int width = _i % 3 ? 2 : 1;
  const bool is_complex = _i % 3 == 2;
  const double h = -0.7, rho[NODES] = {0.3, 1};
  double re[MODES + MODE_BATCH], im[MODES + MODE_BATCH], x[ORDER + 1][2 * MODES],
      kept[ORDER + 1][2 * MODES], base[2 * MODES];
  Random random = random_stream(2, (uint64_t)_i);
  for (int i = 0; i < padded_modes(MODES); i++) {
    re[i] = random_scale(&random, 1e-3, 1e3);
    im[i] = is_complex ? random_uniform(&random, -50, 50) : 0;
  }
  for (int j = 0; j < 2 * MODES; j++) {
    base[j] = random_uniform(&random, -1, 1);
    for (int k = 0; k <= ORDER; k++) x[k][j] = random_uniform(&random, -1, 1);
  }
  memcpy(kept, x, sizeof x);
  const double *inputs[] = {x[0], x[1], NULL, x[3]}, *bases[] = {NULL, base};
  double* out[] = {x[1], x[3]};
  static double coefficients[2 * (ORDER + 1) * (MODES + MODE_BATCH)];
  ModeTable tables[NODES] = {{0}, {coefficients, false}};
  for (int pass = 0; pass <= _i / 9; pass++) {
    memcpy(x, kept, sizeof x);
    kernels_of_width(_i / 3 % 3)
        ->apply((Range){0, MODES}, &(ModePass){re, is_complex ? im : NULL, width, h, ORDER, NODES,
                                               rho, inputs, bases, out, tables, 0});
    tables[1].is_filled = true;
  }

  for (int o = 0; o < NODES; o++) {
    for (int i = 0, j = 0; i < MODES; i++, j += width) {
      Wide phi[MAX_PHI_ORDER + 1], sum = 0;
      reference(rho[o] * h * (re[i] + (long double)im[i] * I), phi);
      for (int k = 0; k <= ORDER; k++) {
        if (inputs[k]) {
          sum += pow(rho[o], k) * phi[k] * (kept[k][j] + (width - 1) * kept[k][j + 1] * I);
        }
      }
      const double parts[] = {(double)creall(sum), (double)cimagl(sum)};
      for (int p = 0; p < width; p++) {
        ck_assert_double_eq_tol(out[o][j + p], parts[p] + (bases[o] ? base[j + p] : 0), 1e-14);
      }
    }
  }
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("scalar phi");
  TCase* cases = tcase_create("tables");
  tcase_add_loop_test(cases, every_z_is_accurate_to_rounding, 0, 96);
  tcase_add_loop_test(cases, a_pass_in_place_sums_the_products, 0, 18);
  suite_add_tcase(suite, cases);
  return suite;
}
