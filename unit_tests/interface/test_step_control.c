/* Tolerances, limits on the step, and controllers. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "run.h"

static long steps_to_solve(Run* run) {
  ASSERT_OK(run_evolve(run, 10));
  ck_assert_double_lt(logistic_error(run), 10 * RUN_TOL);
  const long steps = run_count(run, EXPRKStepGetNumSteps);
  run_free(run);
  return steps;
}

static int weights(N_Vector y, N_Vector w, void* data) {
  (void)data;
  NV_Ith_S(w, 0) = 1 / (RUN_TOL * fabs(NV_Ith_S(y, 0)) + RUN_TOL);
  return 0;
}

START_TEST(the_three_kinds_of_tolerance_agree) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1, 1));
  N_VConst(RUN_TOL, run->y);
  ASSERT_OK(_i ? EXPRKStepSVtolerances(run->mem, RUN_TOL, run->y)
               : EXPRKStepWFtolerances(run->mem, weights));
  ck_assert_int_eq(steps_to_solve(run), steps_to_solve(logistic_new()));
}
END_TEST

START_TEST(weights_and_error_estimate_are_those_of_the_test) {
  Run* run = logistic_new();
  ASSERT_OK(run_evolve(run, 2));
  N_Vector w = N_VClone(run->y);
  ASSERT_OK((_i ? EXPRKStepGetResWeights : EXPRKStepGetErrWeights)(run->mem, w));
  ck_assert_double_eq_tol(NV_Ith_S(w, 0) * RUN_TOL * (1 + NV_Ith_S(run->y, 0)), 1, 0.05);
  ASSERT_OK(EXPRKStepGetEstLocalErrors(run->mem, run->y));
  ck_assert_double_gt(N_VWrmsNorm(run->y, w), 1e-3);
  ck_assert_double_le(N_VWrmsNorm(run->y, w), 1);
  N_VDestroy(w);
  run_free(run);
}
END_TEST

START_TEST(growth_is_bounded) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1e-6));
  ASSERT_OK(EXPRKStepSetMaxFirstGrowth(run->mem, 7));
  ASSERT_OK(EXPRKStepSetMaxGrowth(run->mem, 3));
  ASSERT_OK(EXPRKStepSetMaxStep(run->mem, 50e-6));
  static const double expected[] = {1e-6, 7e-6, 21e-6, 50e-6, 50e-6};
  for (int i = 0; i < COUNT_OF(expected); i++) {
    ck_assert_double_eq_tol(run_step(run), expected[i], 1e-18);
  }
  ck_assert_double_eq(run_real(run, EXPRKStepGetActualInitStep), 1e-6);
  run_free(run);
}
END_TEST

START_TEST(shrinking_is_bounded) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-12, 1e-12));
  ASSERT_OK(EXPRKStepSetOrder(run->mem, 2));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  ASSERT_OK(EXPRKStepSetMinReduction(run->mem, 0.5));
  ASSERT_OK(EXPRKStepSetSmallNumEFails(run->mem, 100));
  ASSERT_OK(EXPRKStepSetMaxErrTestFails(run->mem, 100));
  const double h = run_step(run);
  ck_assert_double_eq_tol(log2(h), -(double)run_count(run, EXPRKStepGetNumErrTestFails), 1);
  run_free(run);
}
END_TEST

START_TEST(repeated_failures_shrink_the_step_faster) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 3));
  ASSERT_OK(EXPRKStepSetMinReduction(run->mem, 1e-4));
  ASSERT_OK(EXPRKStepSetSmallNumEFails(run->mem, 1));
  ASSERT_OK(EXPRKStepSetMaxEFailGrowth(run->mem, 1e-3));
  ck_assert_double_eq_tol(run_step(run), 3e-3, 1e-15);
  run_free(run);
}
END_TEST

START_TEST(a_failure_at_the_least_step_is_an_error) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetMinStep(run->mem, 3));
  ASSERT_FAILS(run, run_evolve(run, 10), ARK_ERR_FAILURE, "");
  ASSERT_FAILS(run, EXPRKStepSetMaxStep(run->mem, 1), ARK_ILL_INPUT, "");
  ASSERT_OK(EXPRKStepSetMinStep(run->mem, 0));
  steps_to_solve(run);
}
END_TEST

/* The slope jumps at once, which a step of any size sees. */
static int sudden_source(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  NV_Ith_S(f, 0) = 1 - (t > 0 ? 0 : 1e12) * NV_Ith_S(y, 0);
  return 0;
}

START_TEST(every_failed_check_counts_against_the_limit) {
  Run* run = run_new(NULL, sudden_source, &serial_backend, 1, (double[]){1e-12});
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  ASSERT_OK(EXPRKStepSetMaxErrTestFails(run->mem, 1 + _i));
  ASSERT_FAILS(run, run_evolve(run, 2), ARK_ERR_FAILURE, "repeatedly");
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumErrTestFails), 1 + _i);
  ASSERT_OK(EXPRKStepSetMaxErrTestFails(run->mem, 0));
  ASSERT_OK(run_evolve(run, 2));
  ck_assert_double_eq_tol(NV_Ith_S(run->y, 0), 2, 10 * RUN_TOL);
  run_free(run);
}
END_TEST

START_TEST(the_advised_tolerances_last_to_the_end) {
  Run* run = _i ? oscillator_new() : logistic_new();
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-20, 1e-20));
  ASSERT_FAILS(run, run_evolve(run, 10), ARK_TOO_MUCH_ACC, "loosen");
  const double tol = 1e-20 * run_real(run, EXPRKStepGetTolScaleFactor);
  ck_assert_double_lt(tol, 1e-13);
  ASSERT_OK(EXPRKStepSStolerances(run->mem, tol, tol));
  ASSERT_OK(run_evolve(run, 10));
  ck_assert_double_lt(_i ? oscillator_error(run) : logistic_error(run), 1e-12);
  run_free(run);
}
END_TEST

START_TEST(a_step_is_kept_within_the_fixed_bounds) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 0.01));
  ASSERT_OK(EXPRKStepSetFixedStepBounds(run->mem, 1, 1e9));
  for (int i = 0; i < 5; i++) ck_assert_double_eq(run_step(run), 0.01);
  run_free(run);
}
END_TEST

static int stable_step(N_Vector y, sunrealtype t, sunrealtype* h, void* data) {
  (void)y, (void)t;
  *h = *(const double*)data;
  return 0;
}

START_TEST(a_stability_function_bounds_the_step) {
  Run* run = logistic_new();
  double limit = 0.04;
  ASSERT_OK(EXPRKStepSetStabilityFn(run->mem, stable_step, &limit));
  ASSERT_OK(EXPRKStepSetCFLFraction(run->mem, 0.25));
  ASSERT_OK(run_evolve(run, 1));
  ck_assert_double_eq_tol(run_real(run, EXPRKStepGetLastStep), 0.01, 1e-15);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumExpSteps), 80);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumAccSteps), 5);
  run_free(run);
}
END_TEST

START_TEST(caution_costs_steps) {
  Run *run = logistic_new(), *plain = logistic_new();
  ASSERT_OK(EXPRKStepSetWarmStart(run->mem, 2)); /* as by default, but with no multistep steps */
  ASSERT_OK(EXPRKStepSetWarmStart(plain->mem, 2));
  ASSERT_OK(_i ? EXPRKStepSetSafetyFactor(run->mem, 0.4) : EXPRKStepSetErrorBias(run->mem, 100));
  ck_assert_int_gt(steps_to_solve(run), 3 * steps_to_solve(plain) / 2);
}
END_TEST

START_TEST(each_classic_controller_is_accurate_and_economical) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetAdaptivityMethod(run->mem, _i, 1, 0, NULL));
  ck_assert_int_lt(steps_to_solve(run), 2 * steps_to_solve(logistic_new()));
}
END_TEST

START_TEST(gains_and_exponents_reach_the_controller) {
  double ratios[2];
  for (int changed = 0; changed < 2; changed++) {
    Run* run = logistic_new();
    ASSERT_OK(EXPRKStepSetOrder(run->mem, 4));
    ASSERT_OK(EXPRKStepSetInitStep(run->mem, 0.02));
    ASSERT_OK(EXPRKStepSetSafetyFactor(run->mem, 0.99));
    ASSERT_OK(EXPRKStepSetFixedStepBounds(run->mem, 1, 1));
    sunrealtype gains[] = {changed && _i == 0 ? 0.5 : 1, 0, 0};
    ASSERT_OK(EXPRKStepSetAdaptivityMethod(run->mem, ARK_ADAPT_I, 0, 0, gains));
    ASSERT_OK(EXPRKStepSetAdaptivityAdjustment(run->mem, changed && _i == 1 ? 4 : 0));
    ASSERT_OK(EXPRKStepSetMaxFirstGrowth(run->mem, 1.1));
    run_step(run); /* the gains apply from the second step */
    const double last = run_step(run);
    ratios[changed] = run_real(run, EXPRKStepGetCurrentStep) / (0.99 * last);
    run_free(run);
  }
  ck_assert_double_gt(ratios[0], 1.5);
  ck_assert_double_eq_tol(ratios[1], sqrt(ratios[0]), 1e-9);
}
END_TEST

static int propose(N_Vector y, sunrealtype t, sunrealtype h1, sunrealtype h2, sunrealtype h3,
                   sunrealtype e1, sunrealtype e2, sunrealtype e3, int q, int p, sunrealtype* h,
                   void* data) {
  (void)y, (void)h1, (void)h2, (void)h3, (void)e2, (void)e3;
  *h = *(const double*)data;
  return q == 4 && p == 3 && e1 < 1 && t < 0.5 ? 0 : -1;
}

START_TEST(a_callback_chooses_the_steps) {
  Run* run = logistic_new();
  double h = 0.04;
  ASSERT_OK(EXPRKStepSetOrder(run->mem, 4));
  ASSERT_OK(EXPRKStepSetSafetyFactor(run->mem, 0.5));
  ASSERT_OK(EXPRKStepSetAdaptivityFn(run->mem, propose, &h));
  ASSERT_OK(run_evolve(run, 0.3));
  ck_assert_double_eq_tol(run_real(run, EXPRKStepGetLastStep), 0.02, 1e-15);
  ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "");
  ASSERT_OK(EXPRKStepSetAdaptivityFn(run->mem, NULL, NULL));
  steps_to_solve(run);
}
END_TEST

#if EXPRK_SUNDIALS_AT_LEAST(7, 3)
#include <sunadaptcontroller/sunadaptcontroller_soderlind.h>

START_TEST(a_sundials_controller_chooses_the_steps) {
  Run* run = logistic_new();
  SUNAdaptController controller = SUNAdaptController_PI(run->ctx);
  ASSERT_OK(SUNAdaptController_SetErrorBias(controller, 1e4));
  ASSERT_OK(EXPRKStepSetAdaptController(run->mem, controller));
  ck_assert_int_gt(steps_to_solve(run), 2 * steps_to_solve(logistic_new()));
  SUNAdaptController_Destroy(controller);
}
END_TEST

START_TEST(a_sundials_controller_is_made_by_name) {
  static const char* const names[] = {"Soderlind", "PID",   "PI",    "I",    "ExpGus", "ImpGus",
                                      "ImExGus",   "H0211", "H0321", "H211", "H312"};
  Run* run = logistic_new();
  ASSERT_FAILS(run, EXPRKStepSetAdaptControllerByName(run->mem, "?"), ARK_ILL_INPUT, names[_i]);
  ASSERT_OK(EXPRKStepSetAdaptControllerByName(run->mem, names[_i]));
  ck_assert_int_lt(steps_to_solve(run), 4 * steps_to_solve(logistic_new()));
}
END_TEST

static double accumulated_error(ARKAccumError type) {
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetAccumulatedErrorType(run->mem, type));
  ASSERT_OK(run_evolve(run, 10));
  const double error = run_real(run, EXPRKStepGetAccumulatedError);
  ASSERT_OK(EXPRKStepResetAccumulatedError(run->mem));
  ck_assert_double_eq(run_real(run, EXPRKStepGetAccumulatedError), 0);
  run_free(run);
  return error;
}

START_TEST(error_estimates_accumulate) {
  const double largest = accumulated_error(ARK_ACCUMERROR_MAX);
  ck_assert_double_le(largest, RUN_TOL);
  ck_assert_double_gt(accumulated_error(ARK_ACCUMERROR_SUM), 2 * largest);
  ck_assert_double_lt(accumulated_error(ARK_ACCUMERROR_AVG), largest);
  ck_assert_double_gt(accumulated_error(ARK_ACCUMERROR_AVG), largest / 20);
}
END_TEST

/* An embedded solution of order q errs by h^(q + 1) in a step. */
START_TEST(fixed_steps_accumulate_their_estimates) {
  const int order = 1 + _i, estimate_order = order > 1 ? order - 1 : 1;
  double errors[3], results[3];
  for (int k = 0; k < 3; k++) {
    Run* run = logistic_new();
    ASSERT_OK(EXPRKStepSetOrder(run->mem, order));
    ASSERT_OK(EXPRKStepSetFixedStep(run->mem, k == 0 ? 0.1 : 0.05));
    if (k < 2) ASSERT_OK(EXPRKStepSetAccumulatedErrorType(run->mem, ARK_ACCUMERROR_MAX));
    ASSERT_OK(run_evolve(run, 4));
    if (k < 2) errors[k] = run_real(run, EXPRKStepGetAccumulatedError);
    results[k] = NV_Ith_S(run->y, 0);
    run_free(run);
  }
  ck_assert_double_eq_tol(log2(errors[0] / errors[1]), estimate_order + 1, 0.5);
  ck_assert_double_eq_tol(results[1], results[2], 1e-14);
}
END_TEST
#endif

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("step control", growth_is_bounded, shrinking_is_bounded,
               repeated_failures_shrink_the_step_faster, a_failure_at_the_least_step_is_an_error,
               a_step_is_kept_within_the_fixed_bounds, a_stability_function_bounds_the_step,
               a_callback_chooses_the_steps);
  add_loop(suite, the_three_kinds_of_tolerance_agree, 2);
  add_loop(suite, weights_and_error_estimate_are_those_of_the_test, 2);
  add_loop(suite, every_failed_check_counts_against_the_limit, 3);
  add_loop(suite, the_advised_tolerances_last_to_the_end, 2);
  add_loop(suite, caution_costs_steps, 2);
  add_loop(suite, each_classic_controller_is_accurate_and_economical, ARK_ADAPT_IMEX_GUS + 1);
  add_loop(suite, gains_and_exponents_reach_the_controller, 2);
#if EXPRK_SUNDIALS_AT_LEAST(7, 3)
  add_loop(suite, a_sundials_controller_chooses_the_steps, 1);
  add_loop(suite, a_sundials_controller_is_made_by_name, 11);
  add_loop(suite, error_estimates_accumulate, 1);
  add_loop(suite, fixed_steps_accumulate_their_estimates, 6);
#endif
  return suite;
}
