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

/* Doubling loses a factor of about |z|, so far out the closed form takes over. */
static void reference(Wide z, Wide* phi) {
  if (cabsl(z) > 40) {
    phi[0] = cexpl(z);
    for (int k = 1; k <= MAX_PHI_ORDER; k++) phi[k] = (phi[k - 1] - 1 / tgammal(k)) / z;
    return;
  }
  const int doublings = 5;
  for (int k = 0; k <= MAX_PHI_ORDER; k++) {
    phi[k] = 0;
    for (int j = 40; j >= 0; j--) phi[k] = phi[k] * z / 32 + 1 / tgammal(j + k + 1);
  }
  for (int i = 0; i < doublings; i++) {
    for (int k = MAX_PHI_ORDER; k >= 0; k--) {
      Wide sum = phi[0] * phi[k];
      for (int j = 1; j <= k; j++) sum += phi[j] / tgammal(k - j + 1);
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
  kernels_of_width(_i / 24)->tabulate(
      &(PhiTable){COUNT, z[0], is_complex, 1, 1, order, needs_exp, table});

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
      ck_assert_msg(error < 32 * DBL_EPSILON, "phi_%d(%g%+gi) is off by %g", k, z[i][0], z[i][1],
                    error);
    }
  }
}
END_TEST

START_TEST(a_pass_in_place_sums_the_products) {
  enum { MODES = 77, ORDER = 3, NODES = 2 };
  const int width = _i % 3 ? 2 : 1;
  const bool is_complex = _i % 3 == 2;
  const double h = -0.7, rho[NODES] = {0.3, 1};
  double values[MODES][2], x[ORDER + 1][2 * MODES], kept[ORDER + 1][2 * MODES], base[2 * MODES];
  int32_t index[MODES];
  Random random = random_stream(2, (uint64_t)_i);
  for (int i = 0; i < MODES; i++) {
    index[i] = (5 * i) % MODES;
    values[i][0] = random_scale(&random, 1e-3, 1e3);
    values[i][1] = is_complex ? random_uniform(&random, -50, 50) : 0;
  }
  for (int j = 0; j < 2 * MODES; j++) {
    base[j] = random_uniform(&random, -1, 1);
    for (int k = 0; k <= ORDER; k++) x[k][j] = random_uniform(&random, -1, 1);
  }
  memcpy(kept, x, sizeof x);
  const double *inputs[] = {x[0], x[1], NULL, x[3]}, *bases[] = {NULL, base};
  double* out[] = {x[1], x[3]};
  kernels_of_width(_i / 3)->apply(
      (Range){0, MODES},
      &(ModePass){index, values[0], width, is_complex, h, ORDER, NODES, rho, inputs, bases, out});

  for (int o = 0; o < NODES; o++) {
    for (int i = 0, j = 0; i < MODES; i++, j += width) {
      Wide phi[MAX_PHI_ORDER + 1], sum = 0;
      reference(rho[o] * h * (values[index[i]][0] + (long double)values[index[i]][1] * I), phi);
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
  tcase_add_loop_test(cases, every_z_is_accurate_to_rounding, 0, 72);
  tcase_add_loop_test(cases, a_pass_in_place_sums_the_products, 0, 9);
  suite_add_tcase(suite, cases);
  return suite;
}
