/* ReInit, Reset, Resize and the direction of time. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "solvers.h"

static void set_exact(Run* run, double t) {
  const sunindextype n = run->rod.n;
  for (sunindextype i = 0; i < n; i++) {
    const double x = (double)(i + 1) * (1 / (double)(n + 1));
    NV_Ith_S(run->y, i) = x * (1 - x) * exp(t);
  }
}

START_TEST(reinit_repeats_a_run_bit_for_bit) {
  static const char* const engines[] = {"auto", "krylov", "rational", "dense", "chebyshev"};
  Run* run = rod_new((Rod){.n = 30, .cubic = 20}, rod_fi);
  attach_solver(run, BAND);
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engines[_i]));
  rod_assert_solves(run, 1);
  const double value = NV_Ith_S(run->y, 7);
  const long products = run_count(run, EXPRKStepGetNumOperatorProducts);
  const long jacobians = run_count(run, EXPRKStepGetNumJacEvals);

  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 5));
  set_exact(run, 0);
  ASSERT_OK(EXPRKStepReInit(run->mem, rod_fe, rod_fi, 0, run->y));
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumSteps), 0);
  rod_assert_solves(run, 1);
  ck_assert_double_eq(NV_Ith_S(run->y, 7), value);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumOperatorProducts), products);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumJacEvals), jacobians);
  run_free(run);
}
END_TEST

START_TEST(reinit_takes_a_new_constant_jacobian) {
  Run* run = rod_new((Rod){.n = 30}, rod_fi);
  attach_solver(run, BAND);
  ASSERT_OK(EXPRKStepSetLinear(run->mem, 0));
  rod_assert_solves(run, 1);
  run->rod.velocity = 500;
  ASSERT_OK(EXPRKStepReInit(run->mem, rod_fe, rod_fi, 1, run->y));
  rod_assert_solves(run, 2);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumJacEvals), 1);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumSteps), 200);
  run_free(run);
}
END_TEST

START_TEST(reset_keeps_counters_step_and_direction) {
  Run* run = logistic_new();
  ASSERT_OK(run_evolve(run, 1));
  const long steps = run_count(run, EXPRKStepGetNumSteps);
  const double h = run_real(run, EXPRKStepGetCurrentStep);
  ASSERT_OK(EXPRKStepReset(run->mem, 1, run->y));
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumSteps), steps);
  ck_assert_double_eq(run_real(run, EXPRKStepGetCurrentStep), h);
  ASSERT_FAILS(run, EXPRKStepGetDky(run->mem, 0.999, 0, run->y), ARK_BAD_T, "step");
  ASSERT_FAILS(run, run_evolve(run, 0), ARK_ILL_INPUT, "behind");
  ASSERT_OK(run_evolve(run, 2));
  ck_assert_double_lt(logistic_error(run), 10 * RUN_TOL);
  run_free(run);
}
END_TEST

START_TEST(the_direction_turns_only_after_a_reset) {
  Run* run = logistic_new();
  if (_i) ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.03));
  if (!_i) ck_assert_double_eq(run_real(run, EXPRKStepGetStepDirection), 0);
  ASSERT_OK(run_evolve(run, 1));
  ck_assert_double_gt(run_real(run, EXPRKStepGetStepDirection), 0);
  ASSERT_FAILS(run, EXPRKStepSetStepDirection(run->mem, -1), ARK_ILL_INPUT, "EXPRKStepReset");
  ASSERT_OK(EXPRKStepReset(run->mem, 1, run->y));
  ASSERT_OK(EXPRKStepSetStepDirection(run->mem, -1));
  ASSERT_OK(run_evolve(run, -2));
  ck_assert_double_lt(logistic_error(run), 10 * RUN_TOL);
  ck_assert_double_lt(run_real(run, EXPRKStepGetLastStep), 0);
  run_free(run);
}
END_TEST

START_TEST(each_engine_integrates_backwards) {
  static const char* const engines[] = {"krylov", "rational", "dense", "chebyshev"};
  Run* run = rod_new((Rod){.n = 5}, NULL);
  set_rod_matrix(run, BAND);
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engines[_i]));
  rod_assert_solves(run, -0.02);
  run_free(run);
}
END_TEST

static int resize_tolerances(N_Vector v, N_Vector like, void* data) {
  N_Vector fresh = N_VClone(like);
  N_VConst(RUN_TOL, fresh);
  void* content = v->content;
  v->content = fresh->content;
  fresh->content = content;
  N_VDestroy(fresh);
  ++*(int*)data;
  return 0;
}

static void refine(Run* run, ARKVecResizeFn resize, void* data) {
  N_VDestroy(run->y);
  run->rod.n *= 2;
  run->y = N_VNew_Serial(run->rod.n, run->ctx);
  set_exact(run, run->t);
  ASSERT_OK(EXPRKStepResize(run->mem, run->y, 0.5, run->t, resize, data));
}

START_TEST(resize_scales_the_step_and_keeps_the_stop_time) {
  Run* run = rod_new((Rod){.n = 10}, rod_fi);
  N_VConst(RUN_TOL, run->y);
  ASSERT_OK(EXPRKStepSVtolerances(run->mem, RUN_TOL, run->y));
  N_VConst(1, run->y);
  ASSERT_OK(EXPRKStepSetConstraints(run->mem, run->y));
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 1.5));
  rod_assert_solves(run, 0.3);
  const double h = run_real(run, EXPRKStepGetCurrentStep);
  const long steps = run_count(run, EXPRKStepGetNumSteps);

  int resized = 0;
  refine(run, resize_tolerances, &resized);
  ck_assert_int_eq(resized, 1);
  ck_assert_double_eq(run_real(run, EXPRKStepGetCurrentStep), h / 2);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumSteps), steps);
  ck_assert_int_eq(run_evolve(run, 2), ARK_TSTOP_RETURN);
  ck_assert_double_lt(rod_error(&run->rod, 1.5, run->y), 10 * RUN_TOL);
  run_free(run);
}
END_TEST

START_TEST(the_step_after_a_resize_grows_slowly) {
  Run* run = rod_new((Rod){.n = 10}, rod_fi);
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1e-12));
  run_step(run);
  refine(run, NULL, NULL);
  const double first = run_step(run);
  const double second = run_step(run);
  ck_assert_double_eq_tol(second / first, 1.5, 1e-12);
  ck_assert_double_gt(run_step(run), 2 * second);
  run_free(run);
}
END_TEST

START_TEST(after_resize_an_old_matrix_must_be_replaced) {
  void (*const set_up)(Run*, SolverKind) = _i ? attach_solver : set_rod_matrix;
  Run* run = rod_new((Rod){.n = 10}, _i ? rod_fi : NULL);
  set_up(run, BAND);
  rod_assert_solves(run, 0.3);
  refine(run, NULL, NULL);
  SUNLinSolFree(run->solver);
  SUNMatDestroy(run->matrix);
  if (_i) rod_assert_solves(run, 0.4); /* a Jacobian can do without its solver */
  if (!_i) ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "set it again");
  set_up(run, BAND);
  rod_assert_solves(run, 1);
  run_free(run);
}
END_TEST

START_TEST(after_resize_a_tolerance_vector_must_be_replaced) {
  Run* run = rod_new((Rod){.n = 10}, rod_fi);
  N_VConst(RUN_TOL, run->y);
  ASSERT_OK(EXPRKStepSVtolerances(run->mem, RUN_TOL, run->y));
  rod_assert_solves(run, 0.3);
  refine(run, NULL, NULL);
  ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "toleranc");
  ASSERT_OK(EXPRKStepSStolerances(run->mem, RUN_TOL, RUN_TOL));
  rod_assert_solves(run, 1);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF(
      "life cycle", reinit_takes_a_new_constant_jacobian, reset_keeps_counters_step_and_direction,
      resize_scales_the_step_and_keeps_the_stop_time, the_step_after_a_resize_grows_slowly,
      after_resize_a_tolerance_vector_must_be_replaced);
  add_loop(suite, reinit_repeats_a_run_bit_for_bit, 5);
  add_loop(suite, the_direction_turns_only_after_a_reset, 2);
  add_loop(suite, each_engine_integrates_backwards, 4);
  add_loop(suite, after_resize_an_old_matrix_must_be_replaced, 2);
  return suite;
}
