/* The diagonal engine's coefficients, against scaling and doubling in long double. */
#include <complex.h>
#include <float.h>

#include "dense/scalar_phi.h"
#include "support/random.h"
#include "support/suite.h"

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
  exprk_phi_table(COUNT, z[0], is_complex, 1, 1, order, _i < 6, table);

  const double* entry = table;
  for (int i = 0; i < COUNT; i++) {
    Wide phi[MAX_PHI_ORDER + 1];
    reference(z[i][0] + (long double)z[i][1] * I, phi);
    for (int k = 0; k <= order; k++, entry += 1 + is_complex) {
      if (k == 0 && _i >= 6) continue; /* not asked for */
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

Suite* test_suite(void) {
  Suite* suite = suite_create("scalar phi");
  TCase* cases = tcase_create("tables");
  tcase_add_loop_test(cases, every_z_is_accurate_to_rounding, 0, 12);
  suite_add_tcase(suite, cases);
  return suite;
}
