/* Adaptive steps on the paper's problems: the error follows the tolerance, also between steps. */
#include <math.h>

#include "runs.h"

/* The largest error on the grid stays within `factor` times rtol = atol. The tolerance bounds a
 * root mean square in one step, so the factor is larger where the error gathers in a small part of
 * the grid (gray_scott) or no damping removes it (schroedinger). */
static const struct {
  Setting setting;
  double factor;
} cases[] = {
    {{"parabolic", FORM_MATRIX, NULL, NULL}, 2},
    {{"parabolic", FORM_MATRIX, NULL, "expRK4s6"}, 2},
    {{"parabolic", FORM_GRID, NULL, "expRK5s10"}, 2},
    {{"parabolic", FORM_CALLBACK, "krylov", "expRK5s10"}, 2},
    {{"schroedinger", FORM_DIAGONAL, NULL, NULL}, 10},
    {{"schroedinger", FORM_DIAGONAL, NULL, "expRK4s6"}, 10},
    {{"schroedinger", FORM_DIAGONAL, NULL, "expRK5s10"}, 10},
    {{"gray_scott", FORM_GRID, NULL, NULL}, 10},
    {{"gray_scott", FORM_DIAGONAL, NULL, "expRK4s6"}, 10},
    {{"gray_scott", FORM_MATRIX, NULL, "expRK5s10"}, 10},
};

/* All outputs but the last fall inside steps. */
static double largest_error(const Setting* setting, double tolerance) {
  static const double outputs[] = {0.013, 0.07, 0.31, 1};
  Run run = start_run(setting);
  ASSERT_OK(EXPRKStepSStolerances(run.mem, tolerance, tolerance));
  double largest = 0;
  for (int i = 0; i < COUNT_OF(outputs); i++) {
    const double error = error_at(&run, outputs[i] * run.problem->model->t_end);
    ck_assert_double_finite(error);
    largest = fmax(largest, error);
  }
  end_run(&run);
  return largest;
}

START_TEST(error_follows_tolerance) {
  const Setting* setting = &cases[_i].setting;
  double before = INFINITY;
  for (int digits = 4; digits <= 10; digits += 2) {
    const double tolerance = pow(10, -digits), error = largest_error(setting, tolerance);
    ck_assert_msg(error <= cases[_i].factor * tolerance && error < before,
                  "%s: error %.2e at tolerance %.0e, after %.2e", setting->model, error, tolerance,
                  before);
    before = error;
  }
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("adaptive");
  for (int i = 0; i < COUNT_OF(cases); i++) {
    if (is_available(&cases[i].setting)) {
      tcase_add_loop_test(tests, error_follows_tolerance, i, i + 1);
    }
  }
  Suite* suite = suite_create("paper_adaptive");
  suite_add_tcase(suite, tests);
  return suite;
}
