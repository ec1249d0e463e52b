/* The estimate of the global error, through all that can happen to an integration. Where the
 * problem is smooth it must match the error in sign and size, which is more than is promised. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "solvers.h"
#include "support/forms.h"

static Run* estimating(Run* run) {
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(run->mem, SUNTRUE));
  return run;
}

/* ---- y' = -y + (rate + 1) y, whose errors grow through g while A damps them ---- */

static double rate;
static long calls, failing_call;

static int growth(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  N_VScale(rate + 1, y, ydot);
  return ++calls == failing_call ? -1 : 0;
}

static Run* growth_new(void) {
  rate = 1;
  calls = failing_call = 0;
  Run* run = logistic_new();
  NV_Ith_S(run->y, 0) = 1;
  ASSERT_OK(EXPRKStepReInit(run->mem, growth, NULL, 0, run->y));
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s6"));
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-4, 1e-4));
  return estimating(run);
}

static int get_estimate(const Run* run, double* estimate) {
  N_Vector errors = N_VClone(run->y);
  const int flag = EXPRKStepGetEstGlobalErrors(run->mem, errors);
  *estimate = NV_Ith_S(errors, 0);
  N_VDestroy(errors);
  return flag;
}

static double estimate_of(const Run* run) {
  double estimate = NAN;
  ASSERT_OK(get_estimate(run, &estimate));
  return estimate;
}

static void assert_matches(const Run* run, double exact) {
  const double error = NV_Ith_S(run->y, 0) - exact;
  ck_assert_double_eq_tol(estimate_of(run) / error, 1, 0.25);
}

static void assert_lost(Run* run, const char* cause) {
  double estimate = 0;
  ASSERT_FAILS(run, get_estimate(run, &estimate), ARK_ERR_FAILURE, cause);
  ck_assert_double_infinite(estimate);
}

static const char* const METHODS[] = {"expRK1s1", "expRK2s2", "expRK3s3",  "expRK4s5",
                                      "expRK4s6", "expRK5s8", "expRK5s10", "expRK6s16w"};

START_TEST(every_method_with_adaptive_and_fixed_steps) {
  Run* run = growth_new();
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, METHODS[_i / 2]));
  if (_i % 2) ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.11));
  for (int k = 1; k <= 4; k++) {
    ASSERT_OK(run_evolve(run, k));
    assert_matches(run, exp(k));
  }
  run_free(run);
}
END_TEST

static int reaches_20(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0) - 20;
  return 0;
}

START_TEST(it_belongs_to_whatever_was_last_returned) {
  Run* run = growth_new();
  ck_assert_double_eq(estimate_of(run), 0);
  ASSERT_OK(EXPRKStepRootInit(run->mem, 1, reaches_20));
  ck_assert_int_eq(run_evolve(run, 5), ARK_ROOT_RETURN);
  assert_matches(run, exp(run->t));
  run_step(run);
  assert_matches(run, exp(run->t));
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 5));
  ck_assert_int_eq(run_evolve(run, 9), ARK_TSTOP_RETURN);
  assert_matches(run, exp(5));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(run->mem, 4));
  ck_assert_int_eq(run_evolve(run, 50), ARK_TOO_MUCH_WORK);
  assert_matches(run, exp(run->t));
  run_free(run);
}
END_TEST

/* One long step, whose outputs have errors of all sizes. */
START_TEST(it_covers_the_error_of_dense_output) {
  Run* run = growth_new();
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.4));
  for (int k = 1; k < 8; k++) {
    ASSERT_OK(run_evolve(run, 0.05 * k));
    assert_matches(run, exp(run->t));
  }
  run_free(run);
}
END_TEST

START_TEST(it_goes_back_with_the_state) {
  Run* run = growth_new();
  ASSERT_OK(EXPRKStepSetMaxStep(run->mem, 0.25));
  ASSERT_OK(run_evolve(run, 3));
  const double ahead = run_real(run, EXPRKStepGetCurrentTime), before = estimate_of(run);
  const double stop = 3 + (ahead - 3) / 100;
  if (_i == 1) { /* the same equation, split in another way */
    SM_ELEMENT_D(run->matrix, 0, 0) = -2;
    rate = 2;
    ASSERT_OK(run_evolve(run, stop));
  } else {
    ASSERT_OK(EXPRKStepSetStopTime(run->mem, stop));
    ck_assert_int_eq(run_evolve(run, stop), ARK_TSTOP_RETURN);
  }
  ck_assert_double_eq_tol(estimate_of(run) / before, 1, 0.02);
  ASSERT_OK(run_evolve(run, 4));
  assert_matches(run, exp(4));
  run_free(run);
}
END_TEST

START_TEST(a_dose_keeps_it) {
  Run* run = growth_new();
  ASSERT_OK(run_evolve(run, 4));
  const double before = estimate_of(run);
  NV_Ith_S(run->y, 0) += 7;
  ASSERT_OK(EXPRKStepReset(run->mem, 4, run->y));
  ck_assert_double_eq(estimate_of(run), before);
  ASSERT_OK(run_evolve(run, 5));
  assert_matches(run, exp(5) + 7 * exp(1));
  run_free(run);
}
END_TEST

START_TEST(a_new_start_zeroes_it) {
  Run* run = growth_new();
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 4));
  ck_assert_int_eq(run_evolve(run, 4), ARK_TSTOP_RETURN);
  const double y = NV_Ith_S(run->y, 0), t = _i == 0 ? 1 : 4;
  if (_i == 0) ASSERT_OK(EXPRKStepReset(run->mem, t, run->y));
  if (_i == 1) ASSERT_OK(EXPRKStepReInit(run->mem, growth, NULL, t, run->y));
  if (_i == 2) estimating(run);
  ck_assert_double_eq(estimate_of(run), 0);
  ASSERT_OK(run_evolve(run, t + 2));
  assert_matches(run, y * exp(2));
  run_free(run);
}
END_TEST

START_TEST(a_resize_loses_it_until_it_is_started_again) {
  Run* run = growth_new();
  ASSERT_OK(run_evolve(run, 1));
  ASSERT_OK(EXPRKStepResize(run->mem, run->y, 1, 1, NULL, NULL));
  assert_lost(run, "resized");
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 2));
  ck_assert_int_eq(run_evolve(run, 2), ARK_TSTOP_RETURN);
  assert_lost(run, "resized");
  const double y = NV_Ith_S(run->y, 0);
  ASSERT_OK(run_evolve(estimating(run), 4));
  assert_matches(run, y * exp(2));
  run_free(run);
}
END_TEST

/* The last call of the first step is the companion's. */
START_TEST(its_failure_leaves_the_integration_alone) {
  Run* clean = growth_new();
  run_step(clean);
  const long last_call = calls;
  ASSERT_OK(run_evolve(clean, 3));
  Run* run = growth_new();
  failing_call = last_call;
  run_step(run);
  ASSERT_OK(run_evolve(run, 3));
  ck_assert_int_eq(run->num_errors, 0);
  ck_assert_double_eq(NV_Ith_S(run->y, 0), NV_Ith_S(clean->y, 0));
  assert_lost(run, "fe returned -1");
  run_free(clean);
  run_free(run);
}
END_TEST

/* The last step has run past the output, and owes nothing to constraints that came after it. */
START_TEST(a_breach_of_the_constraints_is_no_error) {
  Run* run = estimating(oscillator_new());
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 6));
  ASSERT_OK(run_evolve(run, 1));
  N_VConst(1, run->y);
  ASSERT_OK(EXPRKStepSetConstraints(run->mem, run->y));
  ASSERT_OK(run_evolve(run, 3));
  ck_assert_double_lt(oscillator_error(run) + fabs(estimate_of(run)), 1e-12);
  run_free(run);
}
END_TEST

static int halve(sunrealtype t, N_Vector y, void* data) {
  (void)t, (void)data;
  N_VScale(0.5, y, y);
  return 0;
}

START_TEST(what_a_step_hook_does_is_error) {
  Run* run = growth_new();
  ASSERT_OK(EXPRKStepSetPostprocessStepFn(run->mem, halve));
  for (int k = 0; k < 3; k++) run_step(run);
  assert_matches(run, exp(run->t));
  run_free(run);
}
END_TEST

START_TEST(off_it_costs_nothing_and_gives_no_number) {
  Run *never = growth_new(), *run = growth_new();
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(never->mem, SUNFALSE));
  ASSERT_OK(run_evolve(never, 3));
  ck_assert_int_le(calls, 6 * run_count(never, EXPRKStepGetNumStepAttempts) + 3);
  double estimate = 0;
  ASSERT_FAILS(never, get_estimate(never, &estimate), ARK_ILL_INPUT, "SetGlobalErrorEstimation");
  ck_assert_double_infinite(estimate);
  ASSERT_FAILS(run, EXPRKStepGetEstGlobalErrors(run->mem, NULL), ARK_ILL_INPUT, "output");
  run_free(never);
  run_free(run);
}
END_TEST

/* ---- y' = -y + g with a stiff g, on fixed steps that the method can only just take ---- */

static int stiff_pull(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)data;
  NV_Ith_S(ydot, 0) = -18 * (NV_Ith_S(y, 0) - cos(t) / 2) + (cos(t) - sin(t)) / 2;
  return 0;
}

/* The sweeps diverge unless the companion halves the steps. */
START_TEST(a_stiff_g_raises_no_false_alarm) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepReInit(run->mem, stiff_pull, NULL, 0, run->y));
  ASSERT_OK(EXPRKStepSetOrder(run->mem, 1));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.105));
  estimating(run);
  for (int k = 1; k <= 3; k++) {
    ASSERT_OK(run_evolve(run, k));
    assert_matches(run, cos(k) / 2);
  }
  run_free(run);
}
END_TEST

/* ---- The rod, with each of the user's solvers ---- */

static Run* rod_with(SolverKind kind, Engine engine) {
  Run* run = rod_new((Rod){.n = 30, .cubic = 20}, rod_fi);
  attach_solver(run, kind);
  if (kind < GMRES) ASSERT_OK(EXPRKStepSetJacFn(run->mem, rod_jacobian));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engine_names[engine]));
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-5, 1e-5));
  return run;
}

START_TEST(it_shares_the_solver_and_changes_no_bit) {
  const SolverKind kind = _i / 2;
  const Engine engine = _i % 2 ? ENGINE_RATIONAL : ENGINE_AUTO;
  Run *plain = rod_with(kind, engine), *run = estimating(rod_with(kind, engine));
  for (int k = 1; k <= 3; k++) {
    ASSERT_OK(run_evolve(plain, 0.4 * k));
    ASSERT_OK(run_evolve(run, 0.4 * k));
    ck_assert_mem_eq(NV_DATA_S(run->y), NV_DATA_S(plain->y), sizeof(double[30]));
    rod_assert_estimate(run);
  }
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumLinSolvSetups),
                   run_count(plain, EXPRKStepGetNumLinSolvSetups));
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumJacEvals),
                   run_count(plain, EXPRKStepGetNumJacEvals));
  run_free(plain);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF(
      "global error", it_belongs_to_whatever_was_last_returned, it_covers_the_error_of_dense_output,
      a_dose_keeps_it, a_breach_of_the_constraints_is_no_error, a_stiff_g_raises_no_false_alarm,
      a_resize_loses_it_until_it_is_started_again, its_failure_leaves_the_integration_alone,
      what_a_step_hook_does_is_error, off_it_costs_nothing_and_gives_no_number);
  add_loop(suite, every_method_with_adaptive_and_fixed_steps, 2 * COUNT_OF(METHODS));
  add_loop(suite, it_goes_back_with_the_state, 2);
  add_loop(suite, a_new_start_zeroes_it, 3);
  add_loop(suite, it_shares_the_solver_and_changes_no_bit, 2 * NUM_SOLVER_KINDS);
  return suite;
}
