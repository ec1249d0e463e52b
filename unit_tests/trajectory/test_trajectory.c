/* Trajectories against exact solutions, and their refusals. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>

#include "support/rig.h"
#include "support/suite.h"

typedef void (*Exact)(double t, double* y);

typedef struct {
  SUNContext ctx;
  void* mem;
  N_Vector y;
  double t, rtol, atol;
  EXPRKTrajectory kept;
  Messages messages;
} Program;

/* Each test has one, with two unknowns. */
static Program p;

static void set_up(ARKRhsFn fe, ARKRhsFn fi, Exact exact, double t0, double rtol, double atol) {
  p = (Program){new_context(), .t = t0, .rtol = rtol, .atol = atol};
  p.y = N_VNew_Serial(2, p.ctx);
  exact(t0, NV_DATA_S(p.y));
  p.mem = EXPRKStepCreate(fe, fi, t0, p.y, p.ctx);
  p.kept = EXPRKTrajectoryCreate(p.y, p.ctx);
  if (rtol > 0) ASSERT_OK(EXPRKStepSStolerances(p.mem, rtol, atol));
  ASSERT_OK(EXPRKStepSetErrHandlerFn(p.mem, keep_message, &p.messages));
  ASSERT_OK(EXPRKTrajectorySetErrHandlerFn(p.kept, keep_message, &p.messages));
}

static void tear_down(void) {
  EXPRKStepFree(&p.mem);
  EXPRKTrajectoryFree(&p.kept);
  ck_assert_ptr_null(p.kept);
  N_VDestroy(p.y);
  SUNContext_Free(&p.ctx);
}

static void set_diagonal(double a, double b, bool is_complex) {
  N_Vector d = vector_of(2, (double[]){a, b}, p.ctx);
  ASSERT_OK(
      (is_complex ? EXPRKStepSetLinearComplexDiagonal : EXPRKStepSetLinearDiagonal)(p.mem, d));
  N_VDestroy(d);
}

static int step(double end) {
  const int flag = EXPRKStepEvolve(p.mem, end, p.y, &p.t, ARK_ONE_STEP);
  ck_assert_msg(flag >= 0, "%s", p.messages.text);
  return flag;
}

/* Keeps the solution up to `end` or a root. */
static void keep_until(double end) {
  ASSERT_OK(EXPRKStepSetStopTime(p.mem, end));
  for (int flag = 0; flag == 0;) {
    flag = step(end);
    ASSERT_OK(EXPRKStepExtendTrajectory(p.mem, p.t, p.kept));
  }
}

static double kept_at(double t, int k) {
  ASSERT_OK(EXPRKTrajectoryGetDky(p.kept, t, k, p.y));
  return NV_Ith_S(p.y, 0);
}

static long count(int (*get)(EXPRKTrajectory, long*)) {
  long value = -1;
  ASSERT_OK(get(p.kept, &value));
  return value;
}

/* The largest error, in tolerances, at times that crowd towards `from` with that power. */
static double worst_error(Exact exact, double from, double to, int power) {
  double worst = 0;
  for (int i = 0; i <= 2000; i++) {
    const double t = from + (to - from) * pow(i / 2000.0, power);
    double y[2];
    exact(t, y);
    kept_at(t, 0);
    for (int j = 0; j < 2; j++) {
      const double error = fabs(NV_Ith_S(p.y, j) - y[j]) / (p.atol + p.rtol * fabs(y[j]));
      if (!(error <= worst)) worst = error;
    }
  }
  return worst;
}

#define ASSERT_REFUSED(call, expected, cause)                             \
  do {                                                                    \
    p.messages.count = 0;                                                 \
    ck_assert_int_eq(call, expected);                                     \
    ck_assert_int_eq(p.messages.count, 1);                                \
    ck_assert_msg(strstr(p.messages.text, cause), "%s", p.messages.text); \
  } while (0)

/* ---- Problems ---- */

static void circle(double t, double* y) { y[0] = cos(t), y[1] = sin(t); }
static void layer(double t, double* y) { y[0] = exp(-1e7 * t), y[1] = exp(-3 * t); }
static void decay(double t, double* y) { y[0] = y[1] = exp(-t); }
static void logistic(double t, double* y) { y[0] = 1 / (1 + 9 * exp(-t)), y[1] = 1 / (1 + t); }

static int logistic_rhs(double t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  NV_Ith_S(f, 0) = NV_Ith_S(y, 0) * (1 - NV_Ith_S(y, 0));
  NV_Ith_S(f, 1) = -NV_Ith_S(y, 1) * NV_Ith_S(y, 1);
  return 0;
}

/* One step of any length is exact. */
static void set_up_circle(double t0, double tolerance, double h) {
  set_up(NULL, NULL, circle, t0, tolerance, tolerance);
  set_diagonal(0, 1, true);
  ASSERT_OK(EXPRKStepSetFixedStep(p.mem, h));
}

static void set_up_decay(void) {
  set_up(NULL, NULL, decay, 0, 1e-8, 1e-8);
  set_diagonal(-1, -1, false);
}

/* ---- Accuracy ---- */

static void outlive(Rig* rig, const void* rates) {
  const double* a = rates;
  EXPRKTrajectory kept = EXPRKTrajectoryCreate(rig->y, rig->ctx);
  while (rig->t < 1) {
    ASSERT_OK(EXPRKStepEvolve(rig->mem, 1, rig->y, &rig->t, ARK_ONE_STEP));
    ASSERT_OK(EXPRKStepExtendTrajectory(rig->mem, rig->t, kept));
  }
  EXPRKStepFree(&rig->mem);
  for (int i = 0; i <= 100; i++) {
    const double t = i / 100.0, sum = 1 + 2 * exp((a[0] + a[1]) * t), gap = -exp((a[0] - a[1]) * t);
    ASSERT_OK(EXPRKTrajectoryGetDky(kept, t, 0, rig->y));
    rig_expect(rig, (double[]){(sum + gap) / 2, (sum - gap) / 2});
  }
  EXPRKTrajectoryFree(&kept);
}

START_TEST(it_outlives_the_integrator_on_every_engine_and_form) {
  const double a[] = {-20, 10 * _i, 10 * _i, -20}, g = -(a[0] + a[1]) / 2;
  on_every_engine((LinearProblem){2, a, (double[]){1, 2}, (double[]){g, g}, 1}, outlive, a);
}
END_TEST

/* The lengths include whole periods, which samples at simple fractions would take for rest. */
START_TEST(a_step_may_span_many_oscillations) {
  const double tolerance = pow(10, -2 - 3 * (_i % 4)), pi = acos(-1);
  for (int turns = 1; turns <= 64; turns++) {
    const double h = (_i < 4 ? 2 * pi : -1.7) * turns;
    set_up_circle(0, tolerance, h);
    keep_until(h);
    ck_assert_double_le(worst_error(circle, 0, h, 1), 1);
    ck_assert_int_ge(count(EXPRKTrajectoryGetNumPieces), (long)(fabs(h) / pi));
    tear_down();
  }
}
END_TEST

START_TEST(a_layer_is_resolved_beside_its_own_size) {
  const double rtol = pow(10, -3 - 3 * _i);
  set_up(NULL, NULL, layer, 0, rtol, 1e-4 * rtol);
  set_diagonal(-1e7, -3, false);
  keep_until(5);
  ck_assert_double_le(worst_error(layer, 0, 5, 8), 3);
  tear_down();
}
END_TEST

/* With fi, A is a Jacobian that is known only by difference quotients. */
START_TEST(a_nonlinear_run_is_kept) {
  set_up(_i ? NULL : logistic_rhs, _i ? logistic_rhs : NULL, logistic, 0, 1e-7, 1e-7);
  keep_until(10);
  EXPRKStepFree(&p.mem);
  ck_assert_double_le(worst_error(logistic, 0, 10, 1), 5);
  tear_down();
}
END_TEST

START_TEST(short_steps_get_a_low_degree) {
  set_up_circle(0, 1e-6, 0.002);
  keep_until(1);
  ck_assert_int_eq(count(EXPRKTrajectoryGetNumPieces), 500);
  ck_assert_int_eq(count(EXPRKTrajectoryGetNumVectors), 2000);
  ck_assert_double_le(worst_error(circle, 0, 1, 1), 1);
  tear_down();
}
END_TEST

START_TEST(fixed_steps_need_no_tolerances) {
  set_up_circle(0, 0, 3);
  keep_until(9);
  p.atol = 1e-8;
  ck_assert_double_le(worst_error(circle, 0, 9, 1), 1);
  tear_down();
}
END_TEST

START_TEST(coarse_times_do_not_shrink_the_pieces) {
  set_up_circle(1e10, 1e-12, 8);
  keep_until(1e10 + 8);
  ck_assert_int_le(count(EXPRKTrajectoryGetNumPieces), 20);
  p.atol = 1e-4;
  ck_assert_double_le(worst_error(circle, 1e10, 1e10 + 8, 1), 1);
  tear_down();
}
END_TEST

START_TEST(derivatives_are_those_of_the_solution) {
  const double end = _i ? -5 : 5;
  set_up_circle(0, 1e-11, end);
  keep_until(end);
  for (int k = 0; k <= 5; k++) {
    const double t = 0.41 * end;
    ck_assert_double_eq_tol(kept_at(t, k), cos(t + k * acos(0)), 1e-11 * pow(80, k));
  }
  tear_down();
}
END_TEST

/* ---- Roots, resets and hooks ---- */

static int half(double t, N_Vector y, double* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0) - 0.5;
  return 0;
}

START_TEST(a_dose_at_a_root_is_a_jump) {
  set_up_decay();
  ASSERT_OK(EXPRKStepRootInit(p.mem, 1, half));
  keep_until(1);
  const double root = p.t;
  ck_assert_double_eq_tol(root, log(2), 1e-8);
  N_VConst(2, p.y);
  ASSERT_OK(EXPRKStepReset(p.mem, root, p.y));
  keep_until(1);
  const double last = NV_Ith_S(p.y, 0);
  ck_assert_double_le(worst_error(decay, 0, root - 1e-12, 1), 1);
  ck_assert_double_eq(kept_at(root, 0), 2);
  ck_assert_double_eq_tol(kept_at(0.9, 0), 4 * exp(-0.9), 2e-8);
  ck_assert_double_eq(kept_at(1, 0), last);
  tear_down();
}
END_TEST

static int keep_step(double t, N_Vector y, long n, int attempt, void* data) {
  (void)y, (void)n, (void)attempt, (void)data;
  return EXPRKStepExtendTrajectory(p.mem, t, p.kept);
}

START_TEST(a_hook_keeps_a_run_in_normal_mode) {
  set_up(_i ? NULL : logistic_rhs, _i ? logistic_rhs : NULL, logistic, 0, 1e-7, 1e-7);
  ASSERT_OK(EXPRKStepSetPreStepFn(p.mem, keep_step));
  ASSERT_OK(EXPRKStepSetInitStep(p.mem, 5)); /* which is rejected */
  for (int i = 1; i <= 2; i++) {
    ASSERT_OK(EXPRKStepEvolve(p.mem, 5 * i, p.y, &p.t, ARK_NORMAL));
    ASSERT_OK(EXPRKStepExtendTrajectory(p.mem, p.t, p.kept));
  }
  ck_assert_double_le(worst_error(logistic, 0, 10, 1), 5);
  tear_down();
}
END_TEST

static int refill(double t, N_Vector y, void* data) {
  (void)t, (void)data;
  N_VConst(1, y);
  return 0;
}

START_TEST(what_a_hook_does_to_the_state_is_a_jump) {
  set_up_decay();
  ASSERT_OK(EXPRKStepSetFixedStep(p.mem, 0.25));
  ASSERT_OK(EXPRKStepSetPostprocessStepFn(p.mem, refill));
  keep_until(1);
  ck_assert_int_eq(count(EXPRKTrajectoryGetNumPieces), 4);
  ck_assert_double_eq(kept_at(0.5, 0), 1);
  ck_assert_double_eq_tol(kept_at(0.7, 0), exp(-0.2), 1e-8);
  tear_down();
}
END_TEST

/* ---- Memory ---- */

START_TEST(a_full_trajectory_says_so_and_can_go_on) {
  set_up_circle(0, 1e-6, 1e7);
  step(1e7);
  ASSERT_OK(EXPRKTrajectorySetMaxVectors(p.kept, 500));
  double start = 0, end = 0;
  for (int round = 0; round < 3; round++) {
    ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, p.t, p.kept), ARK_MEM_FAIL,
                   "EXPRKTrajectorySetMaxVectors");
    ck_assert_int_le(count(EXPRKTrajectoryGetNumVectors), 500);
    const double old_end = end;
    ASSERT_OK(EXPRKTrajectoryGetInterval(p.kept, &start, &end));
    ck_assert(start <= old_end && end > old_end + 50);
    ck_assert_double_le(worst_error(circle, start, end, 1), 1);
    ASSERT_OK(EXPRKTrajectoryDiscardBefore(p.kept, INFINITY));
    ck_assert_int_eq(count(EXPRKTrajectoryGetNumPieces), 1);
  }
  tear_down();
}
END_TEST

START_TEST(a_window_slides_piece_by_piece) {
  const double h = _i ? -300 : 300, delay = h / 30;
  set_up_circle(0, 1e-6, h);
  step(h);
  for (double end = 0; end != h;) {
    ASSERT_OK(EXPRKStepExtendTrajectoryByPiece(p.mem, h, p.kept));
    ASSERT_OK(EXPRKTrajectoryGetInterval(p.kept, NULL, &end));
    ASSERT_OK(EXPRKTrajectoryDiscardBefore(p.kept, end - delay));
    ck_assert_int_le(count(EXPRKTrajectoryGetNumPieces), 12);
    if (end / delay > 1) ck_assert_double_eq_tol(kept_at(end - delay, 0), cos(end - delay), 1e-6);
  }
  tear_down();
}
END_TEST

/* ---- Bad input ---- */

START_TEST(extending_names_what_is_wrong) {
  set_up_circle(0, 1e-6, 1);
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 1, p.kept), ARK_BAD_T, "no step");
  step(1);
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 1, NULL), ARK_ILL_INPUT, "NULL");
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 1, p.mem), ARK_ILL_INPUT, "not made by");
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 1.5, p.kept), ARK_BAD_T, "outside");
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, NAN, p.kept), ARK_BAD_T, "outside");
  N_Vector longer = N_VNew_Serial(3, p.ctx);
  EXPRKTrajectory other = EXPRKTrajectoryCreate(longer, p.ctx);
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 1, other), ARK_ILL_INPUT, "length 3");
  EXPRKTrajectoryFree(&other);
  N_VDestroy(longer);

  ASSERT_OK(EXPRKStepExtendTrajectory(p.mem, 0.5, p.kept));
  ASSERT_OK(EXPRKStepExtendTrajectory(p.mem, 0.5, p.kept));
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 0.4, p.kept), ARK_BAD_T, "before the end");
  step(2);
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 2, p.kept), ARK_BAD_T, "after every step");
  ASSERT_OK(EXPRKStepReset(p.mem, 2, p.y));
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 2, p.kept), ARK_BAD_T, "reset");
  ASSERT_OK(EXPRKStepSetStepDirection(p.mem, -1));
  step(1);
  ASSERT_REFUSED(EXPRKStepExtendTrajectory(p.mem, 1, p.kept), ARK_ILL_INPUT, "direction");
  ck_assert_double_le(worst_error(circle, 0, 0.5, 1), 1);
  ASSERT_OK(EXPRKTrajectoryClear(p.kept));
  ASSERT_OK(EXPRKStepExtendTrajectory(p.mem, 1, p.kept));
  ck_assert_double_le(worst_error(circle, 2, 1, 1), 1);
  tear_down();
}
END_TEST

START_TEST(reading_names_what_is_wrong) {
  set_up_decay();
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, 0, 0, p.y), ARK_BAD_T, "empty");
  ASSERT_REFUSED(EXPRKTrajectoryGetInterval(p.kept, NULL, NULL), ARK_BAD_T, "empty");
  keep_until(1);
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, 1.001, 0, p.y), ARK_BAD_T, "from 0 to 1");
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, -0.001, 0, p.y), ARK_BAD_T, "outside");
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, NAN, 0, p.y), ARK_BAD_T, "outside");
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, 1, 6, p.y), ARK_BAD_K, "derivative");
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, 1, -1, p.y), ARK_BAD_K, "derivative");
  ASSERT_REFUSED(EXPRKTrajectoryGetDky(p.kept, 1, 0, NULL), ARK_BAD_DKY, "NULL");
  ASSERT_REFUSED(EXPRKTrajectoryDiscardBefore(p.kept, NAN), ARK_BAD_T, "not a number");
  ASSERT_REFUSED(EXPRKTrajectorySetMaxVectors(p.kept, -1), ARK_ILL_INPUT, "limit");
  ASSERT_REFUSED(EXPRKTrajectoryGetNumPieces(p.kept, NULL), ARK_ILL_INPUT, "NULL");
  ASSERT_REFUSED(EXPRKTrajectoryGetNumVectors(p.kept, NULL), ARK_ILL_INPUT, "NULL");
  ck_assert_int_eq(EXPRKTrajectoryClear(NULL), ARK_MEM_NULL);
  ck_assert_ptr_null(EXPRKTrajectoryCreate(NULL, p.ctx));
  ck_assert_ptr_null(EXPRKTrajectoryCreate(p.y, NULL));
  EXPRKTrajectoryFree(NULL);
  tear_down();
}
END_TEST

static int meddle(N_Vector y, N_Vector weights, void* data) {
  (void)y, (void)data;
  N_VConst(1e6, weights);
  ASSERT_REFUSED(EXPRKTrajectoryClear(p.kept), ARK_ILL_INPUT, "callback");
  EXPRKTrajectoryFree(&p.kept);
  ck_assert_int_ge(count(EXPRKTrajectoryGetNumPieces), 0);
  return 0;
}

START_TEST(a_callback_may_only_read_what_is_being_extended) {
  set_up_circle(0, 1e-6, 5);
  step(5);
  ASSERT_OK(EXPRKStepWFtolerances(p.mem, meddle));
  ASSERT_OK(EXPRKStepExtendTrajectory(p.mem, 5, p.kept));
  ck_assert_int_gt(p.messages.count, 0);
  ck_assert_double_le(worst_error(circle, 0, 5, 1), 1);
  tear_down();
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("trajectory", short_steps_get_a_low_degree, fixed_steps_need_no_tolerances,
               coarse_times_do_not_shrink_the_pieces, a_dose_at_a_root_is_a_jump,
               what_a_hook_does_to_the_state_is_a_jump, a_full_trajectory_says_so_and_can_go_on,
               extending_names_what_is_wrong, reading_names_what_is_wrong,
               a_callback_may_only_read_what_is_being_extended);
  add_loop(suite, it_outlives_the_integrator_on_every_engine_and_form, 2);
  add_loop(suite, a_step_may_span_many_oscillations, 8);
  add_loop(suite, a_layer_is_resolved_beside_its_own_size, 3);
  add_loop(suite, a_nonlinear_run_is_kept, 2);
  add_loop(suite, derivatives_are_those_of_the_solution, 2);
  add_loop(suite, a_window_slides_piece_by_piece, 2);
  add_loop(suite, a_hook_keeps_a_run_in_normal_mode, 2);
  return suite;
}
