/* EXPRKPhiPropagate against exponentials that decay or grow by many digits. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>

#include "support/rig.h"
#include "support/suite.h"

enum { NODES = 15 };

/* A has the eigenvalues shift - 1 and shift + 1, with the eigenvectors (1, -1) and (1, 1). */
static void check_each_result(Rig* rig, const void* step) {
  const double h = *(const double*)step, shift = rig->problem.a[0];
  double rho[NODES];
  N_Vector w[NODES];
  for (int i = 0; i < NODES; i++) {
    rho[i] = i < 2 ? 0 : pow(i / (NODES - 1.0), 3);
    w[i] = N_VClone(rig->y);
  }
  /* Beside a result that has decayed, each stage may err by 1,000 tolerances. */
  if (shift * h < 0) ASSERT_OK(EXPRKPhiSetTolerance(rig->phi, 1e-13, NULL));
  ASSERT_OK(EXPRKPhiPropagate(rig->phi, h, rig->y, NODES, rho, w));
  ck_assert_double_eq(NV_Ith_S(rig->y, 0), 1);
  for (int i = 0; i < NODES; i++) {
    const double t = h * rho[i];
    ck_assert_double_eq_tol(NV_Ith_S(w[i], 0) / exp(shift * t), cosh(t), 1e-9);
    ck_assert_double_eq_tol(NV_Ith_S(w[i], 1) / exp(shift * t), sinh(t), 1e-9);
    N_VDestroy(w[i]);
  }
}

START_TEST(each_result_is_accurate_beside_itself) {
  const double h = _i < 2 ? 1 : -1, shift = (_i % 2 ? 100 : -300) * h;
  const LinearProblem problem = {2, (double[]){shift, 1, 1, shift}, .y0 = (double[]){1, 0}};
  on_every_engine(problem, check_each_result, &h);
}
END_TEST

/* Upwind differences carry a constant out of the domain, and leave Poisson's distribution function.
 * That falls by 45 digits or more, and at the last time underflows. */
START_TEST(an_outflow_is_accurate_to_its_last_trace) {
  enum { MOST = 64, TIMES = 3 };
  static const Form forms[] = {FORM_DENSE, FORM_CSR, FORM_CALLBACK, FORM_KRONECKER};
  const int n = _i % 2 ? MOST : MOST / 2, count = _i / 2 % 2 ? TIMES : 1;
  const double h = 6.0 * n, rho[TIMES] = {1, 2, 100};
  double a[MOST * MOST] = {0}, ones[MOST];
  for (int i = 0; i < n; i++) {
    ones[i] = 1;
    a[i * n + i] = -1;
    if (i > 0) a[i * n + i - 1] = 1;
  }
  Rig* rig = rig_new((LinearProblem){n, a, .y0 = ones}, forms[_i / 4], ENGINE_AUTO, NULL);
  N_Vector* w = N_VCloneVectorArray(count, rig->y);
  ASSERT_OK(EXPRKPhiPropagate(rig->phi, h, rig->y, count, rho, w));
  for (int node = 0; node < count && node < TIMES - 1; node++) {
    const long double t = h * rho[node];
    long double term = expl(-t), sum = 0;
    for (int i = 0; i < n; term *= t / ++i) {
      sum += term;
      ck_assert_double_eq_tol(NV_Ith_S(w[node], i) / N_VMaxNorm(w[node]),
                              (double)(sum / N_VMaxNorm(w[node])), 1e-9);
    }
  }
  N_VDestroyVectorArray(w, count);
  rig_free(rig);
}
END_TEST

static Rig* diagonal_rig(const double* a) {
  static const double ones[] = {1, 1};
  return rig_new((LinearProblem){2, a, .y0 = ones}, FORM_DIAGONAL, ENGINE_AUTO, NULL);
}

START_TEST(underflow_gives_zero) {
  const double rate = _i ? -1e200 : -1e4, a[] = {rate, 0, 0, rate};
  Rig* rig = diagonal_rig(a);
  N_Vector w = N_VClone(rig->y);
  ASSERT_OK(EXPRKPhiPropagate(rig->phi, 1, rig->y, 1, &(double){1}, &w));
  ck_assert_double_eq(N_VMaxNorm(w), 0);
  N_VDestroy(w);
  rig_free(rig);
}
END_TEST

static void expect_refusal(const Rig* rig, int flag, int expected, const char* cause) {
  ck_assert_int_eq(flag, expected);
  ck_assert_msg(strstr(rig->messages.text, cause), "%s", rig->messages.text);
}

START_TEST(refusals_name_their_cause) {
  const double a[] = {1e4, 0, 0, 1}, rising[] = {0, 1}, falling[] = {1, 0};
  Rig* rig = diagonal_rig(a);
  EXPRKPhi phi = rig->phi;
  N_Vector v = rig->y, w[] = {N_VClone(v), N_VClone(v)};
  expect_refusal(rig, EXPRKPhiPropagate(phi, 1, NULL, 2, rising, w), ARK_ILL_INPUT, "v is NULL");
  expect_refusal(rig, EXPRKPhiPropagate(phi, 1, v, 2, falling, w), ARK_ILL_INPUT, "sort");
  expect_refusal(rig, EXPRKPhiPropagate(phi, 1, v, 0, rising, w), ARK_ILL_INPUT, "one node");
  expect_refusal(rig, EXPRKPhiPropagate(phi, 1, v, 1, rising, &v), ARK_ILL_INPUT, "also an input");
  expect_refusal(rig, EXPRKPhiPropagate(phi, NAN, v, 2, rising, w), ARK_ILL_INPUT, "not finite");
  expect_refusal(rig, EXPRKPhiPropagate(phi, 1, v, 2, rising, w), ARK_CONV_FAILURE, "overflow");
  N_VDestroy(w[0]);
  N_VDestroy(w[1]);
  rig_free(rig);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("propagate", refusals_name_their_cause);
  add_loop(suite, each_result_is_accurate_beside_itself, 4);
  add_loop(suite, an_outflow_is_accurate_to_its_last_trace, 16);
  add_loop(suite, underflow_gives_zero, 2);
  return suite;
}
