/* The distributed Gray-Scott example against a serial solution by another integrator. */
#include <stdio.h>
#include <stdlib.h>

#include "problems/problem.h"
#include "support/suite.h"

/* Neither 2 nor 4 ranks share these rows evenly. */
enum { SIDE = 45, POINTS = SIDE * SIDE };

static const struct {
  int ranks;
  const char* engine;
} runs[] = {{1, "auto"}, {2, "auto"}, {4, "auto"}, {2, "krylov"}, {4, "chebyshev"}};

static void run_example(int run, double values[POINTS][2]) {
  char command[1024];
  snprintf(command, sizeof command, "%s %d '%s' %d %s gray_scott.raw > gray_scott.txt", MPIEXEC,
           runs[run].ranks, EXAMPLE, SIDE, runs[run].engine);
  remove("gray_scott.raw");
  ck_assert_msg(system(command) == 0, "failed: %s", command);
  FILE* file = fopen("gray_scott.raw", "rb");
  ck_assert_ptr_nonnull(file);
  ck_assert_uint_eq(fread(values, sizeof values[0], POINTS, file), POINTS);
  fclose(file);
}

START_TEST(agrees_with_the_serial_solution) {
  static double values[POINTS][2];
  run_example(_i, values);
  SUNContext ctx = new_context();
  Problem* problem = problem_create(model_named("gray_scott"), SIDE, FORM_CALLBACK, ctx);
  double* reference = problem_reference(problem, 2, NULL);
  ck_assert_ptr_nonnull(reference);
  for (int i = 0; i < POINTS; i++) {
    ck_assert_double_eq_tol(values[i][0], reference[i], 1e-6);
    ck_assert_double_eq_tol(values[i][1], reference[POINTS + i], 1e-6);
  }
  free(reference);
  problem_free(problem);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("MPI example");
  add_loop(suite, agrees_with_the_serial_solution, COUNT_OF(runs));
  return suite;
}
