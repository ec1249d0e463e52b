/* Root functions and right-hand sides that tell nothing, or have no value, a little way on. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/forms.h"
#include "support/messages.h"
#include "support/suite.h"

enum { SHELLS = 20 };

static struct {
  SUNContext ctx;
  N_Vector y;
  void* mem;
  double t, parameter, latest;
  Messages messages;
} the;

static void begin(ARKRhsFn fi, int n, const double* y0, double rtol, ARKRootFn root) {
  the.ctx = new_context();
  the.y = vector_of(n, y0, the.ctx);
  the.mem = EXPRKStepCreate(NULL, fi, 0, the.y, the.ctx);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(the.mem, keep_message, &the.messages));
  ASSERT_OK(EXPRKStepSStolerances(the.mem, rtol, 1e-9));
  if (root) ASSERT_OK(EXPRKStepRootInit(the.mem, 1, root));
}

static int evolve(double tout) { return EXPRKStepEvolve(the.mem, tout, the.y, &the.t, ARK_NORMAL); }

static void end(void) {
  EXPRKStepFree(&the.mem);
  N_VDestroy(the.y);
  SUNContext_Free(&the.ctx);
}

/* ---- A function that gives only signs ---- */

static int cosine(double t, N_Vector y, N_Vector f, void* data) {
  (void)y, (void)data;
  NV_Ith_S(f, 0) = cos(t);
  return 0;
}

static int rotation(double t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  NV_Ith_S(f, 0) = NV_Ith_S(y, 1);
  NV_Ith_S(f, 1) = -NV_Ith_S(y, 0);
  return 0;
}

static int is_above(double t, N_Vector y, double* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0) > the.parameter ? 1 : -1;
  return 0;
}

START_TEST(signs_alone_give_every_root) {
  static const double levels[] = {0.98, 0.98, 0.995}, tolerances[] = {1e-4, 1e-6, 1e-8};
  the.parameter = levels[_i % 3];
  begin(_i < 3 ? cosine : rotation, 1 + _i / 3, (double[]){0, 1}, tolerances[_i % 3], is_above);
  int roots = 0;
  for (int tout = 1; tout <= 100; tout++) {
    int flag = evolve(tout);
    for (; flag == ARK_ROOT_RETURN; flag = evolve(tout)) {
      ck_assert_double_eq_tol(sin(the.t), the.parameter, 100 * tolerances[_i % 3]);
      roots++;
    }
    ASSERT_OK(flag);
  }
  ck_assert_int_eq(roots, 32);
  end();
}
END_TEST

/* ---- One that is NaN soon after its root ---- */

static int falling(double t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(-1, f);
  return 0;
}

static int logarithm(double t, N_Vector y, double* g, void* data) {
  (void)t, (void)data;
  g[0] = log(NV_Ith_S(y, 0)) + the.parameter;
  return 0;
}

START_TEST(a_root_before_nan_is_found) {
  the.parameter = _i == 0 ? 3 : 20;
  begin(falling, 1, (double[]){1}, 1e-6, logarithm);
  ck_assert_int_eq(evolve(2), ARK_ROOT_RETURN);
  ck_assert_double_eq_tol(the.t, 1 - exp(-the.parameter), 1e-12);
  ck_assert_int_eq(evolve(2), ARK_RTFUNC_FAIL);
  end();
}
END_TEST

/* Diffusion in a sphere of radius 1, out of whose surface flows 0.01. */
static int sphere(double t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double* c = NV_DATA_S(y);
  double inflow = 0;
  for (int i = 0; i < SHELLS; i++) {
    const double inner = (double)i / SHELLS, outer = (i + 1.0) / SHELLS;
    const double outflow = i + 1 < SHELLS ? outer * outer * SHELLS * (c[i] - c[i + 1]) : 0.01;
    NV_Ith_S(f, i) = 3 * (inflow - outflow) / (pow(outer, 3) - pow(inner, 3));
    inflow = outflow;
  }
  return 0;
}

static int voltage(double t, N_Vector y, double* g, void* data) {
  (void)t, (void)data;
  const double c = NV_Ith_S(y, SHELLS - 1);
  g[0] = 3.8 + 0.1 * log(c / (1 - c)) - 3.4;
  return 0;
}

/* The mean falls by 0.03 in a unit of time. In the end the profile is a parabola, on which the
 * middle of the last shell lies 0.005 (0.975^2 - 0.6) below the mean. */
START_TEST(a_drained_sphere_stops_at_its_voltage) {
  double full[SHELLS];
  for (int i = 0; i < SHELLS; i++) full[i] = 0.9;
  begin(sphere, SHELLS, full, 1e-6, voltage);
  ck_assert_int_eq(evolve(100), ARK_ROOT_RETURN);
  ck_assert_double_eq_tol(the.t, (0.9 - 1 / (1 + exp(4)) - 0.005 * (0.975 * 0.975 - 0.6)) / 0.03,
                          1e-3);
  end();
}
END_TEST

/* ---- A right-hand side that ends ---- */

static int ramp(double t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  the.latest = fmax(the.latest, t);
  NV_Ith_S(f, 0) = NV_Ith_S(y, 1) - NV_Ith_S(y, 0);
  NV_Ith_S(f, 1) = 1 + 0.001 * t - 0.05 * NV_Ith_S(y, 1);
  return 0;
}

START_TEST(callbacks_stay_near_the_last_output) {
  for (int span = 20; span <= 216; span += 4) {
    the.latest = 0;
    begin(ramp, 2, (double[]){0, 0}, 1e-6, NULL);
    const int outputs = _i == 0 ? 20 : 1;
    for (int k = 1; k <= outputs; k++) ASSERT_OK(evolve((double)span * k / outputs));
    ck_assert_double_le(the.latest, 1.25 * span);
    ck_assert_double_eq_tol(NV_Ith_S(the.y, 1), 19.6 * (1 - exp(-0.05 * span)) + 0.02 * span, 1e-4);
    end();
  }
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("inside steps", a_drained_sphere_stops_at_its_voltage);
  add_loop(suite, signs_alone_give_every_root, 6);
  add_loop(suite, a_root_before_nan_is_found, 2);
  add_loop(suite, callbacks_stay_near_the_last_output, 2);
  return suite;
}
