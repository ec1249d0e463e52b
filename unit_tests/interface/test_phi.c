/* What <exprk/phi.h> says of arguments, defaults and counters. The accuracy of calls with a
 * tolerance is the subject of test_properties. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/forms.h"
#include "support/messages.h"
#include "support/suite.h"

enum { N = 200, NODES = 21 };

/* A = -diag(0, 1, ..., N - 1) as a callback, and v = 1. */
static struct {
  SUNContext ctx;
  EXPRKPhi phi;
  N_Vector v, w[NODES];
  Messages messages;
  long products, preconditionings;
} the;

static int times(void* data, N_Vector v, N_Vector z) {
  (void)data;
  the.products++;
  for (int i = 0; i < N; i++) NV_Ith_S(z, i) = -i * NV_Ith_S(v, i);
  return 0;
}

static void set_up(void) {
  memset(&the, 0, sizeof the);
  the.ctx = new_context();
  the.v = N_VNew_Serial(N, the.ctx);
  N_VConst(1, the.v);
  for (int i = 0; i < NODES; i++) the.w[i] = N_VClone(the.v);
  the.phi = EXPRKPhiCreate(the.v, the.ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(the.phi, keep_message, &the.messages));
}

static void tear_down(void) {
  EXPRKPhiFree(&the.phi);
  ck_assert_ptr_null(the.phi);
  N_VDestroy(the.v);
  for (int i = 0; i < NODES; i++) N_VDestroy(the.w[i]);
  SUNContext_Free(&the.ctx);
}

static int exponentiate(double h) {
  return EXPRKPhiApply(the.phi, h, 0, &the.v, 1, &(double){1}, the.w);
}

/* The 2-norm of w - exp(t A) v, over that of v. */
static double error_of(N_Vector w, double t) {
  double sum = 0;
  for (int i = 0; i < N; i++) sum += pow(NV_Ith_S(w, i) - exp(-i * t), 2);
  return sqrt(sum / N);
}

static void assert_refused(int flag, int expected, const char* words) {
  ck_assert_int_eq(flag, expected);
  ck_assert_int_eq(the.messages.count, 1);
  ck_assert_msg(strstr(the.messages.text, words), "'%s' lacks '%s'", the.messages.text, words);
  the.messages.count = 0;
}

START_TEST(at_first_the_operator_is_zero_and_a_null_input_always_is) {
  ASSERT_OK(EXPRKPhiApply(the.phi, 7, 2, (N_Vector[]){NULL, NULL, the.v}, 1, &(double){3}, the.w));
  ck_assert_double_eq(N_VMin(the.w[0]), 4.5);
  ck_assert_double_eq(N_VMaxNorm(the.w[0]), 4.5);
}
END_TEST

START_TEST(any_number_of_nodes_in_any_order_have_12_digits_by_default) {
  double rho[NODES];
  for (int i = 0; i < NODES; i++) rho[i] = i * 8 % 19 / 10.0;
  for (int i = 0; i < N; i++) NV_Ith_S(the.w[0], i) = -i;
  ASSERT_OK(EXPRKPhiSetDiagonal(the.phi, the.w[0]));
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, engine_names[_i]));
  ASSERT_OK(EXPRKPhiApply(the.phi, 0.5, 0, &the.v, NODES, rho, the.w));
  for (int i = 0; i < NODES; i++) ck_assert_double_le(error_of(the.w[i], rho[i] / 2), 1e-12);
}
END_TEST

START_TEST(weights_are_copied_and_products_counted) {
  ASSERT_OK(EXPRKPhiSetOperator(the.phi, times, NULL));
  N_VConst(1e6, the.w[0]);
  ASSERT_OK(EXPRKPhiSetTolerance(the.phi, 1e-3, the.w[0]));
  N_VConst(1e-6, the.w[0]);
  ASSERT_OK(exponentiate(1));
  ck_assert_double_le(error_of(the.w[0], 1), 1e-9);
  long products = 0;
  ASSERT_OK(EXPRKPhiGetNumOperatorProducts(the.phi, &products));
  ck_assert_int_eq(products, the.products);
}
END_TEST

START_TEST(bad_arguments_are_named) {
  EXPRKPhi phi = the.phi;
  const double one = 1;
  assert_refused(EXPRKPhiApply(phi, 1, 0, &the.v, 1, &one, &the.v), ARK_ILL_INPUT, "also an input");
  assert_refused(EXPRKPhiApply(phi, 1, 0, &the.v, 1, &(double){-1}, the.w), ARK_ILL_INPUT,
                 "rho[0]");
  assert_refused(exponentiate(NAN), ARK_ILL_INPUT, "h is");
  assert_refused(EXPRKPhiSetTolerance(phi, 0, NULL), ARK_ILL_INPUT, "tolerance");
  NV_Ith_S(the.v, 3) = 0;
  assert_refused(EXPRKPhiSetTolerance(phi, 1, the.v), ARK_ILL_INPUT, "weights");
}
END_TEST

START_TEST(a_result_that_overflows_is_refused) {
  ASSERT_OK(EXPRKPhiSetOperator(the.phi, times, NULL));
  assert_refused(exponentiate(-10), ARK_CONV_FAILURE, "EXPRKPhiApply");
  ASSERT_OK(exponentiate(1));
  ck_assert_double_le(error_of(the.w[0], 1), 1e-12);
}
END_TEST

static int invert(void* data, N_Vector r, N_Vector z, sunrealtype tol, int side) {
  (void)data, (void)tol, (void)side;
  the.preconditionings++;
  double gamma = 0;
  ASSERT_OK(EXPRKPhiGetCurrentGamma(the.phi, &gamma));
  for (int i = 0; i < N; i++) NV_Ith_S(z, i) = NV_Ith_S(r, i) / (1 + gamma * i);
  return 0;
}

/* One iteration of GMRES serves only if the preconditioner is kept, and knows the true gamma. */
START_TEST(a_solver_keeps_its_preconditioner) {
  SUNLinearSolver solver = SUNLinSol_SPGMR(the.v, SUN_PREC_RIGHT, 1, the.ctx);
  ASSERT_OK(SUNLinSolSetPreconditioner(solver, NULL, NULL, invert));
  ASSERT_OK(EXPRKPhiSetOperator(the.phi, times, NULL));
  ASSERT_OK(EXPRKPhiSetLinearSolver(the.phi, solver, NULL));
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "rational"));
  ASSERT_OK(EXPRKPhiSetTolerance(the.phi, 1e-8, NULL));
  ASSERT_OK(exponentiate(10));
  ck_assert_double_le(error_of(the.w[0], 10), 1e-8);
  long solves = 0;
  ASSERT_OK(EXPRKPhiGetNumShiftedSolves(the.phi, &solves));
  ck_assert_int_gt(solves, 0);
  ck_assert_int_le(the.preconditionings, 2 * solves);
  EXPRKPhiFree(&the.phi);
  SUNLinSolFree(solver);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("phi");
  TCase* cases = tcase_create("phi");
  tcase_add_checked_fixture(cases, set_up, tear_down);
  tcase_add_test(cases, at_first_the_operator_is_zero_and_a_null_input_always_is);
  tcase_add_loop_test(cases, any_number_of_nodes_in_any_order_have_12_digits_by_default, 0,
                      ENGINE_DIAGONAL + 1);
  tcase_add_test(cases, weights_are_copied_and_products_counted);
  tcase_add_test(cases, bad_arguments_are_named);
  tcase_add_test(cases, a_result_that_overflows_is_refused);
  tcase_add_test(cases, a_solver_keeps_its_preconditioner);
  suite_add_tcase(suite, cases);
  return suite;
}
