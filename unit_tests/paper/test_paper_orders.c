/* Each method's order on the stiff parabolic problem, and its cost in phi calls and calls of g. */
#include <math.h>

#include "runs.h"

static const struct {
  const char* name;
  int order, phi_calls, stages;
} methods[] = {{"expRK1s1", 1, 1, 1},  {"expRK2s2", 2, 2, 2}, {"expRK3s3", 3, 3, 3},
               {"expRK4s5", 4, 6, 5},  {"expRK4s6", 4, 4, 6}, {"expRK5s8", 5, 11, 8},
               {"expRK5s10", 5, 5, 10}};

START_TEST(observed_order) {
  const Setting setting = {"parabolic", FORM_MATRIX, NULL, methods[_i].name};
  const long steps = methods[_i].order < 5 ? 32 : 16; /* the error stays well above rounding */
  const double order =
      log2(fixed_step_error(&setting, steps) / fixed_step_error(&setting, 2 * steps));
  ck_assert_double_eq_tol(order, methods[_i].order, 0.25);
}
END_TEST

START_TEST(cost_of_a_step) {
  enum { STEPS = 8 };
  Run run = start_run(&(Setting){"parabolic", FORM_MATRIX, NULL, methods[_i].name});
  ASSERT_OK(EXPRKStepSetFixedStep(run.mem, 1.0 / STEPS));
  ck_assert_double_lt(error_at(&run, 1), 0.1);
  long phi_calls = 0, g_calls = 0, fi_calls = 0;
  ASSERT_OK(EXPRKStepGetNumPhiCalls(run.mem, &phi_calls));
  ASSERT_OK(EXPRKStepGetNumRhsEvals(run.mem, &g_calls, &fi_calls));
  ck_assert_int_eq(phi_calls, STEPS * methods[_i].phi_calls);
  ck_assert_int_eq(g_calls / STEPS, methods[_i].stages); /* the last state may add a call */
  end_run(&run);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("methods");
  tcase_add_loop_test(tests, observed_order, 0, COUNT_OF(methods));
  tcase_add_loop_test(tests, cost_of_a_step, 0, COUNT_OF(methods));
  Suite* suite = suite_create("paper_orders");
  suite_add_tcase(suite, tests);
  return suite;
}
