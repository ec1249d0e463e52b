/* Parallel-stage steps whose size the stability of g limits. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/forms.h"
#include "support/suite.h"

enum { SIZE = 300 };

static int decay(double t, N_Vector y, N_Vector g, void* data) {
  (void)t;
  ++*(long*)data;
  for (int i = 0; i < SIZE; i++) NV_Ith_S(g, i) = -100.0 * i / (SIZE - 1) * NV_Ith_S(y, i);
  return 0;
}

/* Dormand and Prince's method would make 3,600 calls here, and warm steps five times as many. */
START_TEST(parallel_stage_steps_go_cold_where_g_limits_stability) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(y, i) = i == 0 ? 1 : 1e-9;
  long calls = 0;
  const double rtol = pow(10, -3 * (_i + 1));
  void* mem = EXPRKStepCreate(decay, NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetUserData(mem, &calls));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, -1));
  ASSERT_OK(EXPRKStepSStolerances(mem, rtol, 1e-3 * rtol));
  ASSERT_OK(EXPRKStepEvolve(mem, 20, y, &(double){0}, ARK_NORMAL));
  ck_assert_int_le(calls, 3600);
  ck_assert_double_le(fabs(NV_Ith_S(y, SIZE - 1)), 1e-2 * rtol);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

static int relax_in_a_burst(double t, N_Vector y, N_Vector g, void* data) {
  ++*(long*)data;
  const double rate = 1 + 3000 * exp(-30 * (t - 2) * (t - 2));
  for (int i = 0; i < SIZE; i++) {
    NV_Ith_S(g, i) = -rate * (NV_Ith_S(y, i) - cos(6.0 * i / SIZE + t));
  }
  return 0;
}

static int diffuse(void* data, N_Vector v, N_Vector z) {
  (void)data;
  for (int i = 0; i < SIZE; i++) {
    const double left = NV_Ith_S(v, i > 0 ? i - 1 : i),
                 right = NV_Ith_S(v, i < SIZE - 1 ? i + 1 : i);
    NV_Ith_S(z, i) = 90 * (left - 2 * NV_Ith_S(v, i) + right);
  }
  return 0;
}

static long calls_in_a_burst(const char* method, double rtol) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  N_VConst(0, y);
  long calls = 0;
  void* mem = EXPRKStepCreate(relax_in_a_burst, NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetLinearOperator(mem, diffuse, NULL));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "chebyshev"));
  if (method) ASSERT_OK(EXPRKStepSetMethodByName(mem, method));
  ASSERT_OK(EXPRKStepSetUserData(mem, &calls));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, -1));
  ASSERT_OK(EXPRKStepSStolerances(mem, rtol, 1e-2 * rtol));
  ASSERT_OK(EXPRKStepEvolve(mem, 4, y, &(double){0}, ARK_NORMAL));
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return calls;
}

START_TEST(a_passing_stiffness_costs_no_more_than_warm_steps) {
  const double rtol = pow(10, -2 - _i);
  ck_assert_int_le(calls_in_a_burst(NULL, rtol), calls_in_a_burst("expRK6s16w", rtol));
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("cold_steps");
  add_loop(suite, parallel_stage_steps_go_cold_where_g_limits_stability, 3);
  add_loop(suite, a_passing_stiffness_costs_no_more_than_warm_steps, 4);
  return suite;
}
