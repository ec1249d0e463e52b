/* An invasion of a chain of patches that starts late, so that the stable spell is taken again. The
 * program must see nothing of that but a right result. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>

#include "support/messages.h"
#include "support/rig.h"
#include "support/suite.h"

enum { PATCHES = 24 };
static const double COUPLING = 0.01, ONSET = 15, END = 60, RTOL = 1e-6;

typedef struct {
  SUNContext ctx;
  N_Vector y;
  void* mem;
  double t;
  double inflow;   /* into the first patch */
  int past_flag;   /* what f returns behind the time last returned */
  double earliest; /* the least time that f has seen since the program last set this */
  double latest;   /* the largest time that f has seen */
  Messages messages;
} Program;

static void find_slope(double t, double inflow, const double* y, double* f) {
  const double rate = 1 / (1 + exp(4 * (ONSET - t)));
  for (int i = 0; i < PATCHES; i++) {
    const double exchange = (i > 0 ? y[i - 1] - y[i] : 0) + (i + 1 < PATCHES ? y[i + 1] - y[i] : 0);
    f[i] = COUPLING * exchange + rate * y[i] * (1 - y[i]) + (i == 0 ? inflow : 0);
  }
}

static int invade(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  Program* p = data;
  p->latest = fmax(p->latest, t);
  p->earliest = fmin(p->earliest, t);
  find_slope(t, p->inflow, NV_DATA_S(y), NV_DATA_S(f));
  return t < p->t / 2 ? p->past_flag : 0;
}

/* By the midpoint rule, whose errors are local and below 1e-5 here. */
static void follow_exactly(double from, double to, double inflow, double* y) {
  const int steps = (int)(2000 * (to - from));
  const double h = (to - from) / steps;
  for (int n = 0; n < steps; n++) {
    double f[PATCHES], middle[PATCHES];
    find_slope(from + n * h, inflow, y, f);
    for (int i = 0; i < PATCHES; i++) middle[i] = y[i] + h / 2 * f[i];
    find_slope(from + (n + 0.5) * h, inflow, middle, f);
    for (int i = 0; i < PATCHES; i++) y[i] += h * f[i];
  }
}

static void begin(Program* p) {
  *p = (Program){.ctx = new_context()};
  p->y = vector_of(PATCHES, (double[PATCHES]){1}, p->ctx);
  p->mem = EXPRKStepCreate(NULL, invade, 0, p->y, p->ctx);
  ASSERT_OK(EXPRKStepSetUserData(p->mem, p));
  ASSERT_OK(EXPRKStepSetErrHandlerFn(p->mem, keep_message, &p->messages));
  ASSERT_OK(EXPRKStepSStolerances(p->mem, RTOL, 1e-8));
}

static int evolve(Program* p, double tout, int task) {
  double t = 0;
  const int flag = EXPRKStepEvolve(p->mem, tout, p->y, &t, task);
  ck_assert_double_ge(t, p->t);
  p->t = t;
  return flag;
}

static double distance(const Program* p, const double* exact) {
  double most = 0;
  for (int i = 0; i < PATCHES; i++) most = fmax(most, fabs(NV_Ith_S(p->y, i) - exact[i]));
  return most;
}

static double error_of(const Program* p) {
  double exact[PATCHES] = {1};
  follow_exactly(0, p->t, 0, exact);
  return distance(p, exact);
}

static void end(Program* p) {
  EXPRKStepFree(&p->mem);
  N_VDestroy(p->y);
  SUNContext_Free(&p->ctx);
}

START_TEST(single_steps_go_forward_to_the_stop_time) {
  Program p;
  begin(&p);
  ASSERT_OK(EXPRKStepSetStopTime(p.mem, END));
  int flag = 0;
  while (flag == 0) flag = evolve(&p, 2 * END, ARK_ONE_STEP);
  ck_assert_int_eq(flag, ARK_TSTOP_RETURN);
  ck_assert_double_eq(p.t, END);
  ck_assert_double_eq(p.latest, END);
  ck_assert_double_le(error_of(&p), 100 * RTOL);
  end(&p);
}
END_TEST

static int reach_half(sunrealtype t, N_Vector y, sunrealtype* out, void* data) {
  (void)data;
  out[0] = t - ONSET / 2;
  out[1] = NV_Ith_S(y, PATCHES / 2) - 0.5;
  return 0;
}

START_TEST(each_root_is_found_once) {
  Program p;
  begin(&p);
  ASSERT_OK(EXPRKStepRootInit(p.mem, 2, reach_half));
  for (int k = 0; k < 2; k++) ck_assert_int_eq(evolve(&p, END, ARK_NORMAL), ARK_ROOT_RETURN);
  ck_assert_double_le(error_of(&p), 100 * RTOL);
  ASSERT_OK(evolve(&p, END, ARK_NORMAL));
  end(&p);
}
END_TEST

START_TEST(the_global_error_is_that_of_the_second_way) {
  Program p;
  begin(&p);
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(p.mem, SUNTRUE));
  ASSERT_OK(evolve(&p, END, ARK_NORMAL));
  ck_assert_double_le(error_of(&p), 100 * RTOL);
  ASSERT_OK(EXPRKStepGetEstGlobalErrors(p.mem, p.y));
  ck_assert_double_le(N_VMaxNorm(p.y), 100 * RTOL);
  end(&p);
}
END_TEST

/* The change comes at a stop time, where no step has to be taken back. */
START_TEST(a_changed_equation_does_not_rewrite_the_past) {
  Program p;
  double exact[PATCHES] = {1};
  begin(&p);
  p.inflow = 0.1;
  ASSERT_OK(EXPRKStepSetStopTime(p.mem, ONSET / 2));
  ck_assert_int_eq(evolve(&p, END, ARK_NORMAL), ARK_TSTOP_RETURN);
  follow_exactly(0, p.t, p.inflow, exact);
  p.inflow = 0;
  ASSERT_OK(evolve(&p, ONSET + 5, ARK_NORMAL));
  follow_exactly(ONSET / 2, p.t, 0, exact);
  ck_assert_double_le(distance(&p, exact), 100 * RTOL);
  end(&p);
}
END_TEST

/* No result would show that a second way had lacked this inflow. */
START_TEST(a_faint_change_ends_the_way_back_too) {
  Program p;
  begin(&p);
  p.inflow = 1e-9;
  ASSERT_OK(evolve(&p, ONSET / 2, ARK_NORMAL));
  p.inflow = 0;
  p.earliest = p.t;
  ASSERT_OK(evolve(&p, ONSET + 5, ARK_NORMAL));
  ck_assert_double_ge(p.earliest, ONSET / 2);
  end(&p);
}
END_TEST

START_TEST(a_right_hand_side_may_refuse_the_past) {
  Program p;
  begin(&p);
  p.past_flag = _i == 0 ? 1 : -1;
  ASSERT_OK(evolve(&p, ONSET / 2, ARK_NORMAL));
  ASSERT_OK(evolve(&p, ONSET + 5, ARK_NORMAL));
  ck_assert_double_le(error_of(&p), 100 * RTOL);
  end(&p);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("retracing", single_steps_go_forward_to_the_stop_time, each_root_is_found_once,
               the_global_error_is_that_of_the_second_way,
               a_changed_equation_does_not_rewrite_the_past, a_faint_change_ends_the_way_back_too);
  add_loop(suite, a_right_hand_side_may_refuse_the_past, 2);
  return suite;
}
