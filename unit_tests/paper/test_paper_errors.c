/* The table of fixed-step errors for the two small problems, through several engines. */
#include <limits.h>

#include "runs.h"

static const struct {
  Setting setting;
  long max_steps;
  int rows;
} cases[] = {
    {{"parabolic", FORM_MATRIX, NULL, NULL}, LONG_MAX, 32},
    {{"parabolic", FORM_GRID, "diagonal", NULL}, LONG_MAX, 32},
    {{"parabolic", FORM_MATRIX, "rational", NULL}, LONG_MAX, 32},
    {{"parabolic", FORM_CALLBACK, "krylov", NULL}, 4, 7},
    {{"schroedinger", FORM_DIAGONAL, NULL, NULL}, LONG_MAX, 20},
    {{"schroedinger", FORM_CALLBACK, "krylov", NULL}, 64, 4},
};

START_TEST(errors_match) {
  ck_assert_int_eq(check_table(cases[_i].setting, cases[_i].max_steps), cases[_i].rows);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("table");
  for (int i = 0; i < COUNT_OF(cases); i++) {
    if (is_available(&cases[i].setting)) tcase_add_loop_test(tests, errors_match, i, i + 1);
  }
  Suite* suite = suite_create("paper_errors");
  suite_add_tcase(suite, tests);
  return suite;
}
