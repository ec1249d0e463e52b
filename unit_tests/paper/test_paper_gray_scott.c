/* The paper's table of step counts: each count gives the error of an independent implementation,
 * which is 1.0 to 1.33 times the paper's threshold. */
#include <limits.h>

#include "runs.h"

enum { THRESHOLDS = 7 };
static const char* const methods[] = {"expRK4s5", "expRK4s6", "expRK5s8", "expRK5s10"};

START_TEST(every_count_in_fourier_space) {
  const Setting setting = {"gray_scott", FORM_DIAGONAL, NULL, methods[_i]};
  ck_assert_int_eq(check_table(setting, LONG_MAX), THRESHOLDS);
}
END_TEST

START_TEST(small_counts_on_the_grid_operator) {
  ck_assert_int_eq(check_table((Setting){"gray_scott", FORM_GRID, NULL, NULL}, 19), 7);
}
END_TEST

START_TEST(small_counts_on_krylov) {
  ck_assert_int_eq(check_table((Setting){"gray_scott", FORM_MATRIX, "krylov", NULL}, 10), 3);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("step counts");
  if (EXPRK_ENABLE_FFTW) {
    tcase_add_loop_test(tests, every_count_in_fourier_space, 0, COUNT_OF(methods));
    tcase_add_test(tests, small_counts_on_the_grid_operator);
  }
  tcase_add_test(tests, small_counts_on_krylov);
  Suite* suite = suite_create("paper_gray_scott");
  suite_add_tcase(suite, tests);
  return suite;
}
