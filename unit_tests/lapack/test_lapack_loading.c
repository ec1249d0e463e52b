/* LAPACK is loaded on first use. Check runs each test in a new process, which starts without it. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <pthread.h>
#include <string.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "dense/lapack.h"
#include "support/suite.h"

static bool missing;
static _Atomic int files_opened;

void* real_dlopen(const char* file, int mode) __asm__("__real_dlopen");
void* watched_dlopen(const char* file, int mode) __asm__("__wrap_dlopen");

void* watched_dlopen(const char* file, int mode) {
  if (file) files_opened++;
  return real_dlopen(missing ? "libexprk-absent.so" : file, mode);
}

static char message[512];

static void keep_message(int flag, const char* module, const char* function, char* text,
                         void* data) {
  (void)flag, (void)module, (void)function, (void)data;
  snprintf(message, sizeof message, "%s", text);
}

/* y' = A y for the second difference A, from its slowest mode. */
typedef struct {
  SUNContext ctx;
  N_Vector y;
  SUNMatrix a;
  void* mem;
  double rate, first;
} Rod;

static Rod make_rod(int n, const char* engine) {
  const double angle = acos(-1) / (n + 1);
  Rod rod = {new_context(), .rate = 2 * cos(angle) - 2, .first = sin(angle)};
  rod.y = N_VNew_Serial(n, rod.ctx);
  rod.a = SUNBandMatrix(n, 1, 1, rod.ctx);
  for (int i = 0; i < n; i++) {
    NV_Ith_S(rod.y, i) = sin((i + 1) * angle);
    SM_ELEMENT_B(rod.a, i, i) = -2;
    if (i > 0) SM_ELEMENT_B(rod.a, i, i - 1) = SM_ELEMENT_B(rod.a, i - 1, i) = 1;
  }
  rod.mem = EXPRKStepCreate(NULL, NULL, 0, rod.y, rod.ctx);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(rod.mem, keep_message, NULL));
  ASSERT_OK(EXPRKStepSetLinearMatrix(rod.mem, rod.a));
  ASSERT_OK(EXPRKStepSetPhiByName(rod.mem, engine));
  ASSERT_OK(EXPRKStepSStolerances(rod.mem, 1e-8, 1e-10));
  return rod;
}

static void finish(Rod* rod) {
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(rod->mem, 1, rod->y, &t, ARK_NORMAL));
  ck_assert_double_eq_tol(NV_Ith_S(rod->y, 0), rod->first * exp(rod->rate), 1e-8);
  EXPRKStepFree(&rod->mem);
  SUNMatDestroy(rod->a);
  N_VDestroy(rod->y);
  SUNContext_Free(&rod->ctx);
}

START_TEST(a_small_system_loads_nothing) {
  Rod rod = make_rod(3, "auto");
  finish(&rod);
  ck_assert_int_eq(files_opened, 0);
}
END_TEST

START_TEST(a_missing_lapack_is_named_and_loses_nothing) {
  missing = true;
  Rod rod = make_rod(200, "rational");
  SUNMatDestroy(rod.a);
  rod.a = SUNDenseMatrix(200, 200, rod.ctx); /* full, and with the same slowest mode */
  for (int i = 0; i < 200; i++) {
    for (int j = 0; j < 200; j++) SM_ELEMENT_D(rod.a, i, j) = i == j ? rod.rate : 1e-30;
  }
  ASSERT_OK(EXPRKStepSetLinearMatrix(rod.mem, rod.a));
  double t = 0;
  ck_assert_int_eq(EXPRKStepEvolve(rod.mem, 1, rod.y, &t, ARK_NORMAL), ARK_LINIT_FAIL);
  ck_assert_msg(strstr(message, "LAPACK could not be loaded (libexprk-absent.so"), "%s", message);
  missing = false;
  finish(&rod);
}
END_TEST

static void* divide(void* quotient) {
  const Lapack* lapack = exprk_lapack();
  const LapackInt* one = INT_ARG(1);
  if (!lapack) return NULL;
  *(double*)quotient = 60;
  lapack->dgetrs("N", one, one, &(double){2}, one, one, quotient, one, &(LapackInt){0}, 1);
  return NULL;
}

START_TEST(threads_share_one_load) {
  pthread_t threads[4];
  double quotients[COUNT_OF(threads)] = {0};
  for (int i = 0; i < COUNT_OF(threads); i++) {
    ck_assert_int_eq(pthread_create(&threads[i], NULL, divide, &quotients[i]), 0);
  }
  for (int i = 0; i < COUNT_OF(threads); i++) {
    pthread_join(threads[i], NULL);
    ck_assert_double_eq(quotients[i], 30);
  }
  ck_assert_int_le(files_opened, 1); /* none if SUNDIALS brought LAPACK with it */
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("lapack_loading", a_small_system_loads_nothing,
                  a_missing_lapack_is_named_and_loses_nothing, threads_share_one_load);
}
