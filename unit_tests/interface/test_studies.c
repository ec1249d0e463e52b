/* What large studies need: ensembles, steps without a test for changes, and many root functions. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "run.h"

/* ---- Ensembles ---- */

enum { MEMBERS = 3000 };

/* y' = -y + (2 y - y^2), which rests at 0 and at 1. */
static int logistic_entries(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++) {
    NV_Ith_S(ydot, i) = NV_Ith_S(y, i) * (2 - NV_Ith_S(y, i));
  }
  return 0;
}

/* The largest error, in tolerances, of one active member among others at rest. */
static double error_of_member(int members, int size, const char* method, const char* engine) {
  static double y0[MEMBERS * 13];
  const int n = members * size, first = members / 2 * size;
  for (int i = 0; i < n; i++) y0[i] = i >= first && i < first + size ? 0.1 : 1;
  Run* run = run_new(logistic_entries, NULL, &serial_backend, n, y0);
  N_VConst(-1, run->y);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(run->mem, run->y));
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, method));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engine));
  ASSERT_OK(EXPRKStepSetEnsembleSize(run->mem, members));
  double error = 0;
  for (int t = 1; t <= 4; t++) {
    ASSERT_OK(run_evolve(run, t));
    error = fmax(error, fabs(NV_Ith_S(run->y, first) - 1 / (1 + 9 * exp(-t))));
  }
  run_free(run);
  return error / RUN_TOL;
}

START_TEST(a_member_is_as_accurate_as_alone) {
  static const struct {
    int size;
    const char *method, *engine;
  } cases[] = {{1, "expAdams", "diagonal"},
               {13, "expAdams", "diagonal"},
               {3, "expRK4s6", "diagonal"},
               {2, "expRK4s6", "krylov"},
               {2, "expRK4s6", "rational"}};
  const double alone = error_of_member(1, cases[_i].size, cases[_i].method, cases[_i].engine);
  ck_assert_double_lt(error_of_member(MEMBERS, cases[_i].size, cases[_i].method, cases[_i].engine),
                      2 * alone);
}
END_TEST

START_TEST(members_must_divide_the_state) {
  Run* run = oscillator_new();
  ASSERT_FAILS(run, EXPRKStepSetEnsembleSize(run->mem, 3), ARK_ILL_INPUT, "divide");
  ASSERT_FAILS(run, EXPRKStepSetEnsembleSize(run->mem, 0), ARK_ILL_INPUT, "positive");
  run_free(run);
}
END_TEST

/* ---- Changes ---- */

static long calls_to_ten(sunbooleantype detects, int task) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetChangeDetection(run->mem, detects));
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 10));
  while (run->t < 10) ck_assert_int_ge(EXPRKStepEvolve(run->mem, 10, run->y, &run->t, task), 0);
  ck_assert_double_lt(logistic_error(run), 10 * RUN_TOL);
  long calls = 0;
  ASSERT_OK(EXPRKStepGetNumPartitionRhsEvals(run->mem, -1, &calls));
  run_free(run);
  return calls;
}

START_TEST(single_steps_cost_nothing_without_detection) {
  const long calls = calls_to_ten(SUNTRUE, ARK_NORMAL);
  ck_assert_int_eq(calls_to_ten(SUNFALSE, ARK_ONE_STEP), calls);
  ck_assert_int_gt(calls_to_ten(SUNTRUE, ARK_ONE_STEP), calls);
}
END_TEST

/* ---- Many root functions ---- */

enum { LEVELS = 200 };
static long num_values;

static double level(int i) { return 0.99 - 1.98 * i / (LEVELS - 1); }

static int levels(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t;
  int needed[LEVELS];
  ASSERT_OK(EXPRKStepGetNeededRoots(((Run*)data)->mem, needed));
  for (int i = 0; i < LEVELS; i++) {
    if (needed[i]) g[i] = NV_Ith_S(y, 0) - level(i);
    num_values += needed[i];
  }
  return 0;
}

static void assert_next_root(Run* run, double t, int index, int direction) {
  int found[LEVELS] = {0};
  ck_assert_int_eq(run_evolve(run, 10), ARK_ROOT_RETURN);
  ck_assert_double_eq_tol(run->t, t, 100 * RUN_TOL);
  ASSERT_OK(EXPRKStepGetRootInfo(run->mem, found));
  for (int i = 0; i < LEVELS; i++) ck_assert_int_eq(found[i], i == index ? direction : 0);
}

START_TEST(a_root_costs_few_values_of_the_other_functions) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepRootInit(run->mem, LEVELS, levels));
  num_values = 0;
  for (int i = 0; i < LEVELS; i++) assert_next_root(run, acos(level(i)), i, -1);
  ck_assert_int_lt(num_values, 7L * LEVELS * LEVELS / 4);
  run_free(run);
}
END_TEST

/* The second is negative only so briefly, around the root of the first, that no sample sees it. */
static int brief_dip(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)y;
  int needed[2];
  ASSERT_OK(EXPRKStepGetNeededRoots(((Run*)data)->mem, needed));
  if (needed[0]) g[0] = t - 1;
  if (needed[1]) g[1] = fabs(t - 1) < 1e-4 ? -1 : 1;
  return 0;
}

START_TEST(a_function_that_was_left_out_keeps_its_earlier_root) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, brief_dip));
  assert_next_root(run, 1 - 1e-4, 1, -1);
  ck_assert_int_eq(run_evolve(run, 10), ARK_ROOT_RETURN);
  ck_assert_double_eq_tol(run->t, 1, RUN_TOL);
  run_free(run);
}
END_TEST

/* The second has its root, and then no value, just before the root of the first. */
static int ending_early(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)y;
  int needed[2];
  ASSERT_OK(EXPRKStepGetNeededRoots(((Run*)data)->mem, needed));
  if (needed[0]) g[0] = t - 1;
  if (needed[1]) g[1] = t < 0.998 ? 1 : t < 0.999 ? -1 : NAN;
  return 0;
}

START_TEST(a_function_that_was_left_out_may_end_after_its_root) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, ending_early));
  assert_next_root(run, 0.998, 1, -1);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("studies", members_must_divide_the_state,
                          single_steps_cost_nothing_without_detection,
                          a_root_costs_few_values_of_the_other_functions,
                          a_function_that_was_left_out_keeps_its_earlier_root,
                          a_function_that_was_left_out_may_end_after_its_root);
  add_loop(suite, a_member_is_as_accurate_as_alone, 5);
  return suite;
}
