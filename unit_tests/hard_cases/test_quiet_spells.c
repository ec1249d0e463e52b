/* While g is quiet the error estimate is 0. The steps must still not leap over what comes next. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/rig.h"
#include "support/suite.h"

static const double TOLERANCE = 1e-7, HALF_TURN = 3.14159265358979323846;

static Rig* new_rig(const double* a, ARKRhsFn fe, ARKRhsFn fi) {
  static const double one[] = {1};
  Rig* rig = rig_new((LinearProblem){1, a, one, NULL, 1}, FORM_DIAGONAL, ENGINE_AUTO, NULL);
  ASSERT_OK(EXPRKStepReInit(rig->mem, fe, fi, 0, rig->y));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(rig->mem, 5000));
  return rig;
}

/* The second half of each period has a bump, whose integral is 3 / 16. */
static int bumps(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  N_VConst(pow(fmin(0, sin(2 * HALF_TURN * t)), 4), g);
  return 0;
}

static int one_bump(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  return bumps(fmin(t, 1), y, g, data);
}

START_TEST(forcing_that_begins_late) {
  Rig* rig = new_rig((double[]){0}, one_bump, NULL);
  rig_evolve(rig, 1, ARK_SUCCESS);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), 1 + 3.0 / 16, 100 * TOLERANCE);
  rig_free(rig);
}
END_TEST

static int bumps_then_none(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  return bumps(fmin(t, 30), y, g, data);
}

START_TEST(forcing_that_recurs) {
  Rig* rig = new_rig((double[]){0}, bumps_then_none, NULL);
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_evolve(rig, 30, ARK_SUCCESS);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), 1 + 30 * 3.0 / 16, 1000 * TOLERANCE);
  rig_free(rig);
}
END_TEST

/* A program sets its source between calls, as many written for ARKStep do. */
START_TEST(source_that_is_switched_between_calls) {
  double source = 0, exact = 1;
  Rig* rig = new_rig((double[]){-1}, rig_forcing, NULL);
  rig->problem.g = &source;
  for (int second = 1; second <= 20; second++) {
    source = second / 6 % 2;
    rig_evolve(rig, second, ARK_SUCCESS);
    exact = source + (exact - source) * exp(-1);
    ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), exact, 10 * TOLERANCE);
  }
  rig_free(rig);
}
END_TEST

static double pulse_centre;

/* Its integral is 1, and it rides on a ramp. */
static int pulse(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  N_VConst(t / 50 + 4 / sqrt(HALF_TURN) * exp(-16 * pow(t - pulse_centre, 2)), g);
  return 0;
}

static bool finds_pulse(int order, double max_step) {
  Rig* rig = new_rig((double[]){0}, pulse, NULL);
  ASSERT_OK(EXPRKStepSetOrder(rig->mem, order));
  ASSERT_OK(EXPRKStepSetMaxStep(rig->mem, max_step));
  rig_evolve(rig, 10, ARK_SUCCESS);
  const bool found = fabs(NV_Ith_S(rig->y, 0) - 3) < 1e-4;
  rig_free(rig);
  return found;
}

/* A limit on the step gives both the same one, so that only their stages differ. */
START_TEST(the_variable_order_finds_the_pulses_that_the_full_order_finds) {
  int by_default = 0, by_full_order = 0;
  for (int i = 0; i < 50; i++) {
    pulse_centre = 1.5 + 0.14 * i;
    by_default += finds_pulse(0, 5 + 5 * _i);
    by_full_order += finds_pulse(6, 5 + 5 * _i);
  }
  ck_assert_int_ge(by_full_order, 35);
  ck_assert_int_ge(by_default, by_full_order - 2);
}
END_TEST

/* A cell at rest, until a box of height 1 that lasts for a ninth of the time. */
static int cell(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  N_VConst(1 - NV_Ith_S(y, 0) + (fabs(t - pulse_centre) < 0.5), f);
  return 0;
}

static Rig* run_from(double y, ARKRhsFn fi, double t_end) {
  Rig* rig = rig_new((LinearProblem){1, &y, &y, NULL, 1}, FORM_DIAGONAL, ENGINE_AUTO, NULL);
  EXPRKStepFree(&rig->mem);
  rig->mem = EXPRKStepCreate(NULL, fi, 0, rig->y, rig->y->sunctx);
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(rig->mem, 5000));
  rig_evolve(rig, t_end, ARK_SUCCESS);
  return rig;
}

static Rig* run_cell(double centre) {
  pulse_centre = centre;
  return run_from(1, cell, 9);
}

START_TEST(an_idle_cell_takes_one_step) {
  Rig* rig = run_cell(100);
  long steps = 0, fe_calls = 0, fi_calls = 0;
  ASSERT_OK(EXPRKStepGetNumSteps(rig->mem, &steps));
  ASSERT_OK(EXPRKStepGetNumRhsEvals(rig->mem, &fe_calls, &fi_calls));
  ck_assert(NV_Ith_S(rig->y, 0) == 1 && steps == 1);
  ck_assert_int_le(fi_calls, 35);
  rig_free(rig);
}
END_TEST

START_TEST(a_pulse_wakes_an_idle_cell) {
  const double centre = 0.6 + 0.2 * _i;
  Rig* rig = run_cell(centre);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), 1 + 2 * sinh(0.5) * exp(centre - 9), 20 * TOLERANCE);
  rig_free(rig);
}
END_TEST

/* Equally spaced samples may all fall where the forcing is 0. */
START_TEST(a_periodic_forcing_wakes_an_idle_cell) {
  Rig* rig = run_from(0, bumps, 10 * _i + 10);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), (10 * _i + 10) * 3.0 / 16, 1000 * TOLERANCE);
  rig_free(rig);
}
END_TEST

static int bolus(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)y, (void)data;
  N_VConst(t * t * exp(-t), f);
  return 0;
}

START_TEST(an_early_bolus_is_found_on_a_long_way) {
  Rig* rig = run_from(0, bolus, pow(10, 2 + _i));
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), 2, 20 * TOLERANCE);
  rig_free(rig);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("quiet spells", forcing_that_begins_late, forcing_that_recurs,
                          source_that_is_switched_between_calls, an_idle_cell_takes_one_step);
  add_loop(suite, a_periodic_forcing_wakes_an_idle_cell, 4);
  add_loop(suite, an_early_bolus_is_found_on_a_long_way, 6);
  add_loop(suite, a_pulse_wakes_an_idle_cell, 40);
  add_loop(suite, the_variable_order_finds_the_pulses_that_the_full_order_finds, 2);
  return suite;
}
