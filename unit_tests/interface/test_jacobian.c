/* Each source of the linear part, and when it is renewed. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_band.h>

#include "solvers.h"

static const Rod nonlinear_rod = {.n = 60, .velocity = 3, .cubic = 20};
static const Rod linear_rod = {.n = 60, .velocity = 3};

/* An explicit method needs over 4000 steps for the rod, so a wrong Jacobian shows here. */
static void assert_solves_as_stiff(Run* run) {
  rod_assert_solves(run, 1);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumStepAttempts), 100);
}

/* A Jacobian is compared with a quotient of three calls, in the second step, the ninth, and ever
 * less often. */
static void assert_calls_beside_comparisons(const Run* run, long found, long expected) {
  const double steps = (double)run_count(run, EXPRKStepGetNumSteps);
  ck_assert_int_ge(found, expected);
  ck_assert_int_le(found, expected + 3 * (2 + (long)(log(steps / 8) / log(1.5))));
}

/* fi is called apart from fe only once for each point of linearisation. */
static void assert_no_quotients(const Run* run) {
  assert_calls_beside_comparisons(
      run, run_count(run, EXPRKStepGetNumLinRhsEvals),
      run_count(run, EXPRKStepGetNumJacEvals) + run_count(run, EXPRKStepGetNumJTSetupEvals));
}

static int calls;

static int counted_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix jacobian, void* data,
                            N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  calls++;
  rod_fi(t, y, tmp1, data);
  N_VLinearSum(1, tmp1, -1, fy, tmp1);
  ck_assert_double_le(N_VMaxNorm(tmp1), 1e-9); /* fy is fi, not the whole right-hand side */
  return rod_jacobian(t, y, fy, jacobian, data, tmp1, tmp2, tmp3);
}

static Run* with_jacobian(Rod rod, SolverKind kind) {
  calls = 0;
  Run* run = rod_new(rod, rod_fi);
  attach_solver(run, kind);
  ASSERT_OK(EXPRKStepSetJacFn(run->mem, counted_jacobian));
  return run;
}

START_TEST(from_a_jacobian_function) {
  Run* run = with_jacobian(nonlinear_rod, _i);
  assert_solves_as_stiff(run);
  ck_assert_int_gt(calls, 0);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumJacEvals), calls);
  assert_no_quotients(run);
  run_free(run);
}
END_TEST

static int linear_system(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix system, SUNMatrix mass,
                         sunbooleantype reusable, sunbooleantype* renewed, sunrealtype gamma,
                         void* data, N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)fy, (void)mass, (void)reusable, (void)tmp1, (void)tmp2, (void)tmp3;
  const Rod* rod = &((const Run*)data)->rod;
  fill_matrix(system, stencil_sum(rod_mass(rod), -gamma, rod_differences(rod)),
              3 * gamma * rod->cubic, y);
  *renewed = SUNTRUE;
  calls++;
  return 0;
}

START_TEST(from_a_linear_system_function) {
  calls = 0;
  Run* run = rod_new(nonlinear_rod, rod_fi);
  attach_solver(run, _i);
  ASSERT_OK(EXPRKStepSetLinSysFn(run->mem, linear_system));
  assert_solves_as_stiff(run);
  ck_assert_int_gt(calls, 0);
  assert_no_quotients(run);
  run_free(run);
}
END_TEST

static int set_up_products(sunrealtype t, N_Vector y, N_Vector fy, void* data) {
  (void)t, (void)y, (void)fy, (void)data;
  calls++;
  return 0;
}

static long fi_calls;

static int counted_fi(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  fi_calls++;
  return rod_fi(t, y, f, data);
}

/* The counter of calls for the Jacobian includes those that test whether fe is stiff. */
START_TEST(from_products_with_and_without_a_solver) {
  calls = fi_calls = 0;
  Run* run = rod_new(nonlinear_rod, counted_fi);
  if (_i) attach_solver(run, GMRES);
  ASSERT_OK(EXPRKStepSetJacTimes(run->mem, set_up_products, rod_jacobian_times));
  assert_solves_as_stiff(run);
  ck_assert_int_gt(calls, 0);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumJTSetupEvals), calls);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumJtimesEvals), 0);
  long in_steps = 0;
  ASSERT_OK(EXPRKStepGetNumRhsEvals(run->mem, 1, &in_steps));
  assert_calls_beside_comparisons(run, fi_calls, in_steps + calls);
  run_free(run);
}
END_TEST

START_TEST(from_difference_quotients_of_a_matrix) {
  Run* run = rod_new(nonlinear_rod, rod_fi);
  attach_solver(run, _i);
  assert_solves_as_stiff(run);
  const long calls_each = 1 + (_i == DENSE ? nonlinear_rod.n : 3);
  assert_calls_beside_comparisons(run, run_count(run, EXPRKStepGetNumLinRhsEvals),
                                  calls_each * run_count(run, EXPRKStepGetNumJacEvals));
  run_free(run);
}
END_TEST

START_TEST(from_difference_quotients_with_and_without_a_solver) {
  Run* run = rod_new(nonlinear_rod, rod_fi);
  if (_i) attach_solver(run, GMRES);
  assert_solves_as_stiff(run);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumLinRhsEvals), 0);
  run_free(run);
}
END_TEST

static int differences_alone(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t;
  calls++;
  return rod_times(data, y, ydot);
}

START_TEST(from_difference_quotients_of_another_function) {
  calls = 0;
  Run* run = rod_new(nonlinear_rod, rod_fi);
  attach_solver(run, GMRES);
  ASSERT_OK(EXPRKStepSetJacTimesRhsFn(run->mem, differences_alone));
  assert_solves_as_stiff(run);
  ck_assert_int_gt(calls, 0);
  run_free(run);
}
END_TEST

START_TEST(a_given_operator_stands_in_for_the_jacobian) {
  Run* run = rod_new(nonlinear_rod, rod_fi);
  set_rod_matrix(run, BAND);
  assert_solves_as_stiff(run);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumJacEvals), 0);
  run_free(run);
}
END_TEST

START_TEST(a_constant_jacobian_is_evaluated_once) {
  Run* run = with_jacobian(linear_rod, BAND);
  ASSERT_OK(EXPRKStepSetLinear(run->mem, 0));
  ASSERT_OK(EXPRKStepSetMaxStep(run->mem, 0.02));
  assert_solves_as_stiff(run);
  ck_assert_int_eq(calls, 1);
  ASSERT_OK(EXPRKStepSetNonlinear(run->mem));
  rod_assert_solves(run, 2);
  ck_assert_int_gt(calls, 1);
  run_free(run);
}
END_TEST

START_TEST(a_time_dependent_jacobian_is_evaluated_at_each_step) {
  Run* run = with_jacobian(linear_rod, BAND);
  ASSERT_OK(EXPRKStepSetLinear(run->mem, 1));
  assert_solves_as_stiff(run);
  ck_assert_int_eq(calls, run_count(run, EXPRKStepGetNumSteps));
  run_free(run);
}
END_TEST

START_TEST(a_jacobian_is_kept_up_to_its_age_limit) {
  Run* run = with_jacobian(nonlinear_rod, BAND);
  ASSERT_OK(EXPRKStepSetJacEvalFrequency(run->mem, 8));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "krylov")); /* whose estimate casts no doubt on it */
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1.0 / 64));
  ASSERT_OK(EXPRKStepSetMaxStep(run->mem, 1.0 / 64));
  rod_assert_solves(run, 1);
  ck_assert_int_eq(calls, 8);
  ck_assert_int_eq(run_count(run, EXPRKStepGetJacNumSteps), 56);
  ck_assert_double_eq(run_real(run, EXPRKStepGetJacTime), 56.0 / 64);
  SUNMatrix jacobian = NULL;
  ASSERT_OK(EXPRKStepGetJac(run->mem, &jacobian));
  ck_assert_double_eq(SM_ELEMENT_B(jacobian, 4, 5), rod_differences(&run->rod).upper);
  run_free(run);
}
END_TEST

/* y = cos t attracts at a rate that grows from 1 to 5e8, so the first Jacobian soon misleads. */
static int stiffening(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)data;
  NV_Ith_S(ydot, 0) = -exp(10 * t) * (NV_Ith_S(y, 0) - cos(t)) - sin(t);
  return 0;
}

START_TEST(a_jacobian_that_no_longer_serves_is_renewed) {
  Run* run = run_new(NULL, stiffening, &serial_backend, 1, (double[]){1});
  ASSERT_OK(EXPRKStepSetJacEvalFrequency(run->mem, 1000000));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(run->mem, 2000));
  ASSERT_OK(run_evolve(run, 2));
  ck_assert_double_eq_tol(NV_Ith_S(run->y, 0), cos(2), 10 * RUN_TOL);
  run_free(run);
}
END_TEST

START_TEST(without_a_linear_part_the_method_is_classical) {
  Run* run = run_new(oscillator_rhs, NULL, &serial_backend, 2, (double[]){1, 0});
  ASSERT_OK(run_evolve(run, 3));
  ck_assert_double_lt(oscillator_error(run), 10 * RUN_TOL);
  ck_assert_str_eq(run_engine(run), "none");
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumOperatorProducts), 0);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF(
      "jacobian", from_difference_quotients_of_another_function,
      a_given_operator_stands_in_for_the_jacobian, a_constant_jacobian_is_evaluated_once,
      a_time_dependent_jacobian_is_evaluated_at_each_step, a_jacobian_is_kept_up_to_its_age_limit,
      a_jacobian_that_no_longer_serves_is_renewed, without_a_linear_part_the_method_is_classical);
  add_loop(suite, from_a_jacobian_function, GMRES);
  add_loop(suite, from_a_linear_system_function, GMRES);
  add_loop(suite, from_products_with_and_without_a_solver, 2);
  add_loop(suite, from_difference_quotients_of_a_matrix, BAND + 1);
  add_loop(suite, from_difference_quotients_with_and_without_a_solver, 2);
  return suite;
}
