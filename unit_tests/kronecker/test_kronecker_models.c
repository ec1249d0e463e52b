/* The model problems in 3-D, on coarse grids: their matrices are found to be Kronecker sums, and
 * are the operators of their references; and the Jacobians that the peers get are right. */
#include <stdlib.h>

#include "problems/problem.h"
#include "support/suite.h"

enum { SIZE = 18 };

START_TEST(the_engine_meets_the_reference) {
  SUNContext ctx = new_context();
  Problem* problem = problem_create(models_in_3d[_i], SIZE, FORM_MATRIX, ctx);
  double* reference = problem_reference(problem, problem->model->t_end, NULL);
  N_Vector y = problem_initial_state(problem);
  void* mem = problem_integrator(problem, y, 1);
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-9, 1e-9));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "kronecker"));
  ck_assert_int_ge(EXPRKStepEvolve(mem, problem->model->t_end, y, &(double){0}, ARK_NORMAL), 0);
  ck_assert_double_le(problem_error(problem, N_VGetArrayPointer(y), reference), 1e-8);
  ck_assert_double_ge(problem_error(problem, problem->y0, reference), 0.1);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  free(reference);
  problem_free(problem);
  SUNContext_Free(&ctx);
}
END_TEST

/* In one direction, which changes each species by another amount. */
START_TEST(the_jacobian_predicts_a_change) {
  SUNContext ctx = new_context();
  Problem* p = problem_create(models_in_3d[_i], SIZE, FORM_CALLBACK, ctx);
  const sunindextype n = p->length / p->num_species;
  const double changes[PROBLEM_MAX_SPECIES] = {1e-7, -3e-7};
  double* y = allocate((3 + p->num_species) * p->length, sizeof(double));
  double *before = y + p->length, *after = before + p->length, *fields = after + p->length;
  for (sunindextype i = 0; i < p->length; i++) y[i] = p->y0[i] + changes[i >= n];
  p->g(p, 0, 0, p->y0, before);
  p->g(p, 0, 0, y, after);
  p->jacobian(p, p->y0, fields);
  for (sunindextype i = 0; i < p->length; i++) {
    const double* row = fields + i / n * p->num_species * n + i % n;
    const double predicted = row[0] * changes[0] + (p->num_species > 1 ? row[n] * changes[1] : 0);
    ck_assert_double_eq_tol(after[i] - before[i], predicted, 1e-12);
  }
  free(y);
  problem_free(p);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  int count = 0;
  while (models_in_3d[count]) count++;
  Suite* suite = suite_create("kronecker_models");
  add_loop(suite, the_engine_meets_the_reference, count);
  add_loop(suite, the_jacobian_predicts_a_change, count);
  return suite;
}
