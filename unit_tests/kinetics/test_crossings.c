/* A component that runs out is not carried below 0, and one that truly crosses 0 is left alone. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "support/suite.h"

/* y0 drains into y1 at the rate y0 / (half + y0). y2 and y3 oscillate, if they start to. */
static int depot(sunrealtype t, N_Vector state, N_Vector slope, void* half) {
  (void)t;
  const double* y = NV_DATA_S(state);
  double* f = NV_DATA_S(slope);
  f[1] = y[0] / (*(double*)half + y[0]);
  f[0] = -f[1];
  f[2] = y[3];
  f[3] = -y[2];
  return 0;
}

static void start(N_Vector y, double amount, double swing) {
  N_VConst(0, y);
  NV_Ith_S(y, 0) = amount;
  NV_Ith_S(y, 2) = swing;
}

/* The pole lies so near 0 that a step may leap both, and meet the same rate beyond them. */
START_TEST(a_depot_stops_short_of_the_pole) {
  const bool is_implicit = _i % 2, oscillates = _i / 2;
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(4, ctx);
  for (int k = 0; k < 24; k++) {
    const double amount = 1 + 0.37 * k, rtol = k % 2 ? 1e-3 : 1e-4;
    double half = k % 3 ? 1e-3 : is_implicit ? 1e-5 : 3e-4, t = 0;
    const double atol = half / 100;
    start(y, amount, oscillates);
    void* mem = EXPRKStepCreate(is_implicit ? NULL : depot, is_implicit ? depot : NULL, 0, y, ctx);
    ASSERT_OK(EXPRKStepSetUserData(mem, &half));
    ASSERT_OK(EXPRKStepSStolerances(mem, rtol, atol));
    ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, -1));
    ASSERT_OK(EXPRKStepEvolve(mem, amount + 0.3, y, &t, ARK_NORMAL));
    ck_assert_double_eq_tol(NV_Ith_S(y, 0), 0, 10 * atol);
    ck_assert_double_eq_tol(NV_Ith_S(y, 1), amount, rtol * amount);
    EXPRKStepFree(&mem);
  }
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* Each step turns it many times, so the slopes at the ends of a step have any sign. */
START_TEST(a_fast_oscillation_crosses_freely) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(2, ctx);
  SUNMatrix a = SUNDenseMatrix(2, 2, ctx);
  SM_ELEMENT_D(a, 0, 1) = 100;
  SM_ELEMENT_D(a, 1, 0) = -100;
  N_VConst(1, y);
  void* mem = EXPRKStepCreate(NULL, NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetLinearMatrix(mem, a));
  ASSERT_OK(EXPRKStepSetMaxStep(mem, 0.37));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 50, y, &t, ARK_NORMAL));
  long failures = -1;
  ASSERT_OK(EXPRKStepGetNumErrTestFails(mem, &failures));
  ck_assert_int_eq(failures, 0);
  ck_assert_double_eq_tol(NV_Ith_S(y, 0), cos(5000) + sin(5000), 1e-8);
  EXPRKStepFree(&mem);
  SUNMatDestroy(a);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("crossings", a_fast_oscillation_crosses_freely);
  add_loop(suite, a_depot_stops_short_of_the_pole, 4);
  return suite;
}
