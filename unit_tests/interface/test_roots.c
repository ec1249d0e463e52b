/* Root finding, and the dense output that it searches. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "solvers.h"

static const double PI = 3.14159265358979323846;

static long calls;

static int components(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0);
  g[1] = NV_Ith_S(y, 1);
  calls++;
  return 0;
}

static void assert_root(Run* run, double tout, double t, int first, int second) {
  ck_assert_int_eq(run_evolve(run, tout), ARK_ROOT_RETURN);
  ck_assert_double_eq_tol(run->t, t, 10 * RUN_TOL);
  int found[2] = {0};
  ASSERT_OK(EXPRKStepGetRootInfo(run->mem, found));
  ck_assert_int_eq(found[0], first);
  ck_assert_int_eq(found[1], second);
}

/* The error estimate is zero, so nothing but the search keeps a step from spanning many periods. */
START_TEST(no_root_of_a_linear_oscillation_is_missed) {
  static const char* const engines[] = {"auto", "krylov", "rational", "dense"};
  static const int signs[][2] = {{0, -1}, {-1, 0}, {0, 1}, {1, 0}};
  calls = 0;
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engines[_i]));
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, components));
  for (int k = 1; k * PI / 2 < 200; k++) { /* the zero at t = 0 is not reported */
    assert_root(run, 200, k * PI / 2, signs[k % 4][0], signs[k % 4][1]);
    ck_assert_double_lt(oscillator_error(run), 10 * RUN_TOL);
  }
  ASSERT_OK(run_evolve(run, 200));
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumGEvals), calls);
  run_free(run);
}
END_TEST

START_TEST(a_pair_of_roots_in_one_fixed_step_is_found) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 7));
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, components));
  assert_root(run, 7, PI / 2, -1, 0);
  assert_root(run, 7, PI, 0, 1);
  assert_root(run, 7, 3 * PI / 2, 1, 0);
  assert_root(run, 7, 2 * PI, 0, -1);
  ASSERT_OK(run_evolve(run, 7));
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumSteps), 1);
  run_free(run);
}
END_TEST

static int difference_over_level(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0) - NV_Ith_S(y, 1) - 3.0 / 16;
  return 0;
}

/* e^-t - e^-2t rises through 3/16 and falls again, early in a long decay. */
START_TEST(a_passing_excursion_of_a_linear_decay_is_found) {
  Run* run = run_new(NULL, NULL, &serial_backend, 2, (double[]){1, 1});
  write_host_vector((double[]){-1, -2}, run->y);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(run->mem, run->y));
  ASSERT_OK(EXPRKStepRootInit(run->mem, 1, difference_over_level));
  if (_i) ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1000));
  assert_root(run, 1000, log(4.0 / 3), 1, 0);
  assert_root(run, 1000, log(4.0), -1, 0);
  ASSERT_OK(run_evolve(run, 1000));
  run_free(run);
}
END_TEST

START_TEST(roots_are_filtered_by_direction_and_can_be_turned_off) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, components));
  ASSERT_OK(EXPRKStepSetRootDirection(run->mem, (int[]){1, -1}));
  assert_root(run, 20, 3 * PI / 2, 1, 0);
  assert_root(run, 20, 2 * PI, 0, -1);
  ASSERT_OK(EXPRKStepRootInit(run->mem, 0, NULL));
  ASSERT_OK(run_evolve(run, 20));
  run_free(run);
}
END_TEST

START_TEST(roots_are_found_backwards_and_from_where_they_were_asked_for) {
  Run* run = oscillator_new();
  ASSERT_OK(run_evolve(run, -2));
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, components));
  assert_root(run, -20, -PI, 0, -1);
  assert_root(run, -20, -3 * PI / 2, 1, 0);
  run_free(run);
}
END_TEST

static int failing(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  components(t, y, g, data);
  return t > 1;
}

static int not_finite(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  if (failing(t, y, g, data)) g[1] = NAN;
  return 0;
}

START_TEST(a_failing_root_function_stops_the_integration) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepRootInit(run->mem, 2, _i ? failing : not_finite));
  ASSERT_FAILS(run, run_evolve(run, 5), ARK_RTFUNC_FAIL, "root function");
  ck_assert_double_lt(oscillator_error(run), 10 * RUN_TOL);
  run_free(run);
}
END_TEST

static const char* const rod_engines[] = {"krylov", "rational", "chebyshev", "dense"};

static long work(const Run* run) {
  return run_count(run, EXPRKStepGetNumOperatorProducts) +
         run_count(run, EXPRKStepGetNumShiftedSolves);
}

static Run* rod_after_one_step(const char* engine) {
  Run* run = rod_new((Rod){.n = 60}, NULL);
  set_rod_matrix(run, BAND);
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engine));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.125));
  rod_assert_solves(run, 0.125);
  return run;
}

START_TEST(many_outputs_in_a_step_cost_less_than_a_few_steps) {
  Run* run = rod_after_one_step(rod_engines[_i]);
  const long one_step = work(run);
  for (int k = 1; k <= 200; k++) rod_assert_solves(run, 0.125 + k / 1608.0);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumSteps), 2);
  ck_assert_int_le(work(run), 5 * one_step);
  run_free(run);
}
END_TEST

static int middle_over_level(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 29) - 30.0 * 31 / (61 * 61) * exp(0.2);
  return 0;
}

START_TEST(locating_a_root_costs_less_than_a_few_steps) {
  Run* run = rod_after_one_step(rod_engines[_i]);
  const long one_step = work(run);
  ASSERT_OK(EXPRKStepRootInit(run->mem, 1, middle_over_level));
  assert_root(run, 1, 0.2, 1, 0);
  ck_assert_int_le(work(run), 5 * one_step);
  run_free(run);
}
END_TEST

START_TEST(derivatives_of_a_linear_problem_are_exact) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, _i ? 5 : -5));
  const double t = _i ? 2 : -2;
  ASSERT_OK(run_evolve(run, 2 * t));
  for (int k = 0; k <= 5; k++) {
    ASSERT_OK(EXPRKStepGetDky(run->mem, t, k, run->y));
    run->t = t + k * PI / 2;
    ck_assert_double_lt(oscillator_error(run), 10 * RUN_TOL);
  }
  run_free(run);
}
END_TEST

START_TEST(derivatives_of_a_stiff_problem_follow_the_solution) {
  Run* run = rod_after_one_step(rod_engines[_i]);
  ASSERT_OK(EXPRKStepGetDky(run->mem, 0.07, 0, run->y));
  ck_assert_double_lt(rod_error(&run->rod, 0.07, run->y), 10 * RUN_TOL);
  ASSERT_OK(EXPRKStepGetDky(run->mem, 0.07, 1, run->y));
  ck_assert_double_lt(rod_error(&run->rod, 0.07, run->y), 1e-4);
  run_free(run);
}
END_TEST

START_TEST(dense_output_covers_the_last_step_only) {
  Run* run = oscillator_new();
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 0.5, 0, run->y), ARK_BAD_T, "step");
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 1));
  ASSERT_OK(run_evolve(run, 1.5));
  ASSERT_OK(EXPRKStepGetDky(run->mem, 1, 0, run->y));
  ASSERT_OK(EXPRKStepGetDky(run->mem, 2, 0, run->y));
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 0.9, 0, run->y), ARK_BAD_T, "step");
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 2.1, 0, run->y), ARK_BAD_T, "step");
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, NAN, 0, run->y), ARK_BAD_T, "step");
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 1.5, -1, run->y), ARK_BAD_K, "5");
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 1.5, 6, run->y), ARK_BAD_K, "5");
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 1.5, 0, NULL), ARK_BAD_DKY, "NULL");
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("roots", a_pair_of_roots_in_one_fixed_step_is_found,
                          roots_are_filtered_by_direction_and_can_be_turned_off,
                          roots_are_found_backwards_and_from_where_they_were_asked_for,
                          dense_output_covers_the_last_step_only);
  add_loop(suite, no_root_of_a_linear_oscillation_is_missed, 4);
  add_loop(suite, a_passing_excursion_of_a_linear_decay_is_found, 2);
  add_loop(suite, a_failing_root_function_stops_the_integration, 2);
  add_loop(suite, many_outputs_in_a_step_cost_less_than_a_few_steps, 3);
  add_loop(suite, locating_a_root_costs_less_than_a_few_steps, 3);
  add_loop(suite, derivatives_of_a_linear_problem_are_exact, 2);
  add_loop(suite, derivatives_of_a_stiff_problem_follow_the_solution, 4);
  return suite;
}
