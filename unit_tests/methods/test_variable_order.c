/* The default method's choice of order, on y' = A y + g with a known solution. */
#include <fenv.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>

#include "support/suite.h"

enum { SIZE = 12, FULL_ORDER = 6 };

static double rate(int i) { return -pow(2, i) / 4; }
static double exact(int i, double t) { return 1 + sin(t + i) / 2; }

static int source(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)data;
  for (int i = 0; i < SIZE; i++) {
    const double u = exact(i, t), next = NV_Ith_S(y, (i + 1) % SIZE), v = exact((i + 1) % SIZE, t);
    NV_Ith_S(g, i) = cos(t + i) / 2 - rate(i) * u + (v * v - next * next) / 8;
  }
  return 0;
}

typedef struct {
  SUNContext ctx;
  N_Vector y;
  void* mem;
  FILE* log;
} Program;

static Program begin(double tolerance) {
  Program p = {.ctx = new_context(), .log = tmpfile()};
  p.y = N_VNew_Serial(SIZE, p.ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(p.y, i) = exact(i, 0);
  p.mem = EXPRKStepCreate(source, NULL, 0, p.y, p.ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(p.y, i) = rate(i);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(p.mem, p.y));
  ASSERT_OK(EXPRKStepSStolerances(p.mem, tolerance, tolerance));
  ASSERT_OK(EXPRKStepSetWarmStart(p.mem, 2)); /* as by default, but with no multistep steps */
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p.mem, -1));
  ASSERT_OK(EXPRKStepSetLogging(p.mem, SUNTRUE, p.log));
  return p;
}

typedef struct {
  double error, y[SIZE];
  long calls;
  int first, lowest, highest; /* of the orders in the log */
  double mean_order;
} Result;

static void read_orders(FILE* log, Result* result) {
  int count = 0;
  char line[512];
  result->lowest = FULL_ORDER + 1;
  rewind(log);
  for (; fgets(line, sizeof line, log); count++) {
    const int order = (int)strtol(strstr(line, "order = ") + strlen("order = "), NULL, 10);
    if (count == 0) result->first = order;
    if (order < result->lowest) result->lowest = order;
    if (order > result->highest) result->highest = order;
    result->mean_order += order;
  }
  result->mean_order /= count;
}

static Result finish(Program p, double t_end) {
  Result result = {0};
  double t = 0;
  long implicit_calls = 0;
  ASSERT_OK(EXPRKStepSetStopTime(p.mem, t_end));
  ck_assert_int_ge(EXPRKStepEvolve(p.mem, t_end, p.y, &t, ARK_NORMAL), 0);
  ASSERT_OK(EXPRKStepGetNumRhsEvals(p.mem, &result.calls, &implicit_calls));
  for (int i = 0; i < SIZE; i++) {
    result.y[i] = NV_Ith_S(p.y, i);
    result.error = fmax(result.error, fabs(result.y[i] - exact(i, t_end)));
  }
  read_orders(p.log, &result);
  EXPRKStepFree(&p.mem);
  ck_assert_int_eq(fclose(p.log), 0);
  N_VDestroy(p.y);
  SUNContext_Free(&p.ctx);
  return result;
}

static Program with_order(Program p, int order) {
  ASSERT_OK(EXPRKStepSetOrder(p.mem, order));
  return p;
}

START_TEST(the_order_rises_with_the_accuracy) {
  const Result loose = finish(begin(1e-2), 2), tight = finish(begin(1e-11), 2);
  ck_assert_double_lt(loose.mean_order, 4.5);
  ck_assert_double_gt(tight.mean_order, 5.5);
}
END_TEST

START_TEST(every_tolerance_is_met) {
  const double tolerance = pow(10, -1 - _i);
  ck_assert_double_le(finish(begin(tolerance), 2).error, tolerance);
  ck_assert_double_le(finish(begin(tolerance), 30).error, 3 * tolerance);
}
END_TEST

START_TEST(a_loose_tolerance_takes_fewer_calls_than_the_full_order) {
  const Result full = finish(with_order(begin(1e-2), FULL_ORDER), 2);
  ck_assert_int_lt(3 * finish(begin(1e-2), 2).calls, 2 * full.calls);
}
END_TEST

/* Each of the 4,000 steps could pass the error test at order 2. */
START_TEST(short_steps_lower_the_order_only_as_far_as_their_sum_allows) {
  const double tolerance = 1e-6;
  const Program p = begin(tolerance);
  ASSERT_OK(EXPRKStepSetMaxStep(p.mem, 5e-4));
  const Result result = finish(p, 2);
  ck_assert_double_lt(result.mean_order, 4);
  ck_assert_double_gt(result.mean_order, 2.5);
  ck_assert_double_le(result.error, tolerance / 100);
}
END_TEST

/* Each step is 1 % of the integration, and has next to no estimate at any order. */
START_TEST(steps_that_the_user_limits_need_not_look_for_pulses) {
  const Program p = begin(1e-1);
  ASSERT_OK(EXPRKStepSetMaxStep(p.mem, 0.02));
  const Result result = finish(p, 2);
  ck_assert_double_lt(result.mean_order, 3.5);
  ck_assert_double_le(result.error, 1e-3);
}
END_TEST

START_TEST(a_first_step_stops_early) {
  const Program p = begin(1e-8);
  ASSERT_OK(EXPRKStepSetInitStep(p.mem, 1e-4));
  const Result result = finish(p, 1);
  ck_assert_int_lt(result.first, FULL_ORDER - 1);
  ck_assert_double_le(result.error, 1e-8);
}
END_TEST

START_TEST(an_order_that_was_asked_for_stays) {
  const int order = 2 + _i;
  const Result result = finish(with_order(begin(1e-2), order), 2);
  ck_assert_int_eq(result.lowest, order);
  ck_assert_int_eq(result.highest, order);
}
END_TEST

START_TEST(order_zero_restores_the_choice) {
  ck_assert_int_lt(finish(with_order(with_order(begin(1e-2), FULL_ORDER), 0), 2).lowest, 5);
}
END_TEST

START_TEST(a_controller_of_the_users_sees_one_order) {
  const Program p = begin(1e-2);
  ASSERT_OK(EXPRKStepSetAdaptivityMethod(p.mem, ARK_ADAPT_PID, 1, 0, NULL));
  ck_assert_int_eq(finish(p, 2).lowest, FULL_ORDER);
}
END_TEST

static Result fixed_steps_after_adaptive(Program p) {
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(p.mem, 1, p.y, &t, ARK_NORMAL));
  for (int i = 0; i < SIZE; i++) NV_Ith_S(p.y, i) = exact(i, 0);
  ASSERT_OK(EXPRKStepReset(p.mem, 0, p.y));
  ASSERT_OK(EXPRKStepSetFixedStep(p.mem, 0.25));
  return finish(p, 2);
}

START_TEST(fixed_steps_have_the_full_order) {
  const Result variable = fixed_steps_after_adaptive(begin(1e-2));
  const Result named = fixed_steps_after_adaptive(with_order(begin(1e-2), FULL_ORDER));
  ck_assert_int_lt(variable.lowest, FULL_ORDER);
  for (int i = 0; i < SIZE; i++) ck_assert_double_eq_tol(variable.y[i], named.y[i], 1e-14);
}
END_TEST

static int constant(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(1, g);
  return 0;
}

/* Some programs trap these. */
START_TEST(a_constant_g_raises_no_exception) {
  const Program p = begin(1e-6);
  ASSERT_OK(EXPRKStepReInit(p.mem, constant, NULL, 0, p.y));
  ck_assert_int_eq(feclearexcept(FE_ALL_EXCEPT), 0);
  finish(p, 2);
  ck_assert_int_eq(fetestexcept(FE_INVALID | FE_DIVBYZERO), 0);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("variable order", the_order_rises_with_the_accuracy,
               a_loose_tolerance_takes_fewer_calls_than_the_full_order,
               short_steps_lower_the_order_only_as_far_as_their_sum_allows,
               steps_that_the_user_limits_need_not_look_for_pulses, a_first_step_stops_early,
               a_constant_g_raises_no_exception, order_zero_restores_the_choice,
               a_controller_of_the_users_sees_one_order, fixed_steps_have_the_full_order);
  add_loop(suite, every_tolerance_is_met, 11);
  add_loop(suite, an_order_that_was_asked_for_stays, 5);
  return suite;
}
