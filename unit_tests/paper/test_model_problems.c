/* The model problems themselves, on coarse grids: all forms of one are the same equation, and the
 * Jacobians that the benchmark gives its peers are right. */
#include <math.h>
#include <stdlib.h>

#include "runs.h"

static sunindextype coarse_size(const Model* model) { return model->num_axes == 2 ? 18 : 128; }

static void check_form(const Model* model, Form form, int threads, SUNContext ctx) {
  Problem* problem = problem_create(model, coarse_size(model), form, ctx);
  const double t_end = model->t_end / 10;
  double *reference = problem_reference(problem, t_end, NULL), t = 0;
  N_Vector y = problem_initial_state(problem);
  void* mem = problem_integrator(problem, y, threads);
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-10, 1e-10));
  ASSERT_OK(EXPRKStepEvolve(mem, t_end, y, &t, ARK_NORMAL));
  const double error = problem_error(problem, N_VGetArrayPointer(y), reference);
  ck_assert_msg(error < 1e-8, "%s, %s: error %.2e", model->name, problem_form_names[form], error);
  ck_assert_double_gt(problem_error(problem, problem->y0, reference), 1e-2);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  free(reference);
  problem_free(problem);
}

START_TEST(forms_agree) {
  SUNContext ctx = new_context();
  for (int form = 0; form < NUM_FORMS; form++) {
    if (models[_i]->offers[form]) {
      check_form(models[_i], (Form)form, EXPRK_ENABLE_OPENMP ? 2 : 1, ctx);
    }
  }
  SUNContext_Free(&ctx);
}
END_TEST

/* Compares the derivatives by species b with central differences. */
static void check_jacobian(const Problem* problem, int b) {
  const double step = 1e-6;
  const sunindextype length = problem->length, n = length / problem->num_species;
  double *y = allocate(3 * length, sizeof(double)), *g[] = {y + length, y + 2 * length};
  for (int side = 0; side < 2; side++) {
    for (sunindextype i = 0; i < length; i++) {
      y[i] = problem->y0[i] + (i / n != b ? 0 : side ? step : -step);
    }
    problem->g(problem, 0, 0, y, g[side]);
  }
  double* fields = allocate(problem->num_species * length, sizeof(double));
  problem->jacobian(problem, problem->y0, fields);
  for (sunindextype i = 0; i < length; i++) {
    const double derivative = fields[(i / n * problem->num_species + b) * n + i % n];
    ck_assert_double_eq_tol(derivative, (g[1][i] - g[0][i]) / (2 * step), 1e-7);
  }
  free(fields);
  free(y);
}

START_TEST(jacobians_are_right) {
  SUNContext ctx = new_context();
  Problem* problem = problem_create(models[_i], coarse_size(models[_i]), FORM_MATRIX, ctx);
  ck_assert_int_gt(problem->num_species, 0);
  for (int b = 0; b < problem->num_species; b++) check_jacobian(problem, b);
  problem_free(problem);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("models");
  for (int i = 0; models[i]; i++) {
    tcase_add_loop_test(tests, forms_agree, i, i + 1);
    if (models[i]->offers[FORM_MATRIX]) tcase_add_loop_test(tests, jacobians_are_right, i, i + 1);
  }
  Suite* suite = suite_create("model_problems");
  suite_add_tcase(suite, tests);
  return suite;
}
