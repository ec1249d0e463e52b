/* Grid operators under threads: ours, and the user's. */
#include <nvector/nvector_serial.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

#include "fixture.h"

static const Description grids[] = {
    {2,
     {{90, 1, EXPRK_PERIODIC}, {75, 1, EXPRK_PERIODIC}},
     1,
     {{.diffusion = 1}},
     EXPRK_BY_SPECIES},
    {3,
     {{21, 1, EXPRK_NEUMANN}, {20, 1, EXPRK_PERIODIC}, {19, 1, EXPRK_DIRICHLET}},
     3,
     {{.diffusion = 1}, {.diffusion = 2}, {.diffusion = 3}},
     EXPRK_BY_POINT}};

START_TEST(results_do_not_depend_on_threads) {
  Fixture one, many;
  fixture_init(&one, &grids[_i]);
  fixture_init(&many, &grids[_i]);
  ASSERT_OK(set_grid(&one, &grids[_i]));
  ASSERT_OK(set_grid(&many, &grids[_i]));
  const double* expected = propagate(&one, "diagonal", 1);
  for (int threads = 2; threads <= 4; threads++) {
    ASSERT_OK(EXPRKPhiSetNumThreads(many.phi, threads));
    N_VConst(0, many.output);
    ck_assert_int_eq(memcmp(propagate(&many, "diagonal", 1), expected, one.length * sizeof(double)),
                     0);
  }
  fixture_release(&one);
  fixture_release(&many);
}
END_TEST

/* Plans for many shapes of one length, and last for the shape of grids[0]. */
static void* keep_planning(void* fixture) {
  enum { ROUNDS = 20 };
  Description d = grids[0];
  const sunindextype points = count_points(&d);
  for (int round = 0; round < ROUNDS; round++) {
    for (sunindextype size = 2; size <= grids[0].axes[0].size; size++) {
      d.axes[0].size = size;
      d.axes[1].size = points / size;
      if (points % size == 0 && set_grid(fixture, &d) != ARK_SUCCESS) return NULL;
    }
  }
  return fixture;
}

START_TEST(two_threads_may_plan_at_once) {
  Fixture f[3];
  pthread_t threads[2];
  for (int i = 0; i < 3; i++) fixture_init(&f[i], &grids[0]);
  for (int i = 0; i < 2; i++) ASSERT_OK(pthread_create(&threads[i], NULL, keep_planning, &f[i]));
  for (int i = 0; i < 2; i++) {
    void* result = NULL;
    ASSERT_OK(pthread_join(threads[i], &result));
    ck_assert_ptr_nonnull(result);
  }
  ASSERT_OK(set_grid(&f[2], &grids[0]));
  const double* expected = propagate(&f[2], "diagonal", 1);
  for (int i = 0; i < 2; i++) {
    ck_assert_int_eq(
        memcmp(propagate(&f[i], "diagonal", 1), expected, f[i].length * sizeof(double)), 0);
  }
  for (int i = 0; i < 3; i++) fixture_release(&f[i]);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("threads");
  if (EXPRK_ENABLE_OPENMP) {
    tcase_add_loop_test(tests, results_do_not_depend_on_threads, 0, COUNT_OF(grids));
  }
  tcase_add_test(tests, two_threads_may_plan_at_once);
  Suite* suite = suite_create("grid_threads");
  suite_add_tcase(suite, tests);
  return suite;
}
