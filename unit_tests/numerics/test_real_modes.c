/* Each copy of the kernel for real modes, against a Taylor method in long double. */
#include <float.h>
#include <math.h>

#include "dense/product.h"
#include "phi/direct/modal_kernels.h"
#include "support/random.h"
#include "support/suite.h"

enum { MOST_MODES = 19, NODES = 3, STEPS = 64, TERMS = 40 };

/* Solves w' = z w + the sum of v[k] s^(k-1) / (k-1)! from v[0] up to rho. The state holds w and the
 * derivatives of the sum. */
static double solve(double z, int order, const double* v, double rho) {
  long double state[MAX_PHI_ORDER + 2] = {0}, term[MAX_PHI_ORDER + 2];
  for (int k = 0; k <= order; k++) state[k] = v[k];
  for (int step = 0; step < STEPS; step++) {
    for (int k = 0; k <= order + 1; k++) term[k] = state[k];
    for (int j = 1; j <= TERMS; j++) {
      for (int k = 0; k <= order; k++) {
        term[k] = ((k == 0 ? z * term[0] : 0) + term[k + 1]) * rho / (STEPS * j);
        state[k] += term[k];
      }
    }
  }
  return (double)state[0];
}

static void check_call(void (*kernel)(const ModalCall*, const double*), int n, int order) {
  static const double rho[NODES] = {0.1, 1, 0.6};
  Random random = random_stream((uint64_t)n, (uint64_t)order);
  double eigenvalues[MODE_BATCH] = {0}, inputs[MAX_PHI_ORDER + 1][MOST_MODES];
  double results[NODES][MODE_BATCH];
  ModalCall call = {.n = n,
                    .order = order,
                    .num_nodes = NODES,
                    .h = 0.5,
                    .span = 1,
                    .limit = fmax(2, order / 2.0),
                    .rho = rho,
                    .has_start = true,
                    .results = results[0],
                    .stride = MODE_BATCH};
  for (int i = 1; i < n; i++) {
    eigenvalues[i] = (i % 3 ? -30 : 1) * pow(10, random_uniform(&random, -3, 1));
  }
  for (int k = 0; k <= order; k++) {
    for (int i = 0; i < n; i++) inputs[k][i] = random_uniform(&random, -1, 1);
    call.inputs[k] = inputs[k];
  }
  kernel(&call, eigenvalues);
  for (int i = 0; i < n; i++) {
    double v[MAX_PHI_ORDER + 1];
    for (int k = 0; k <= order; k++) v[k] = inputs[k][i];
    const double z = call.h * eigenvalues[i];
    const double size = exp(fabs(z) <= call.limit ? fabs(z) : fmax(z, 0)); /* of the terms */
    for (int o = 0; o < NODES; o++) {
      ck_assert_double_eq_tol(results[o][i], solve(z, order, v, rho[o]), 16 * DBL_EPSILON * size);
    }
  }
}

START_TEST(small_and_large_modes_share_a_pack) {
  void (*const kernels[])(const ModalCall*, const double*) = {
      exprk_baseline_real_modes, exprk_avx2_real_modes, exprk_avx512_real_modes};
  for (int k = 0; k < COUNT_OF(kernels) && 2 << k <= simd_lanes(); k++) {
    for (int n = 1; n <= MOST_MODES; n += 3) check_call(kernels[k], n, _i);
  }
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("real modes");
  add_loop(suite, small_and_large_modes_share_a_pack, MAX_PHI_ORDER + 1);
  return suite;
}
