/* A program that is built with fast-math, so that it flushes subnormal numbers to zero. The
 * library must still see a NaN, and be right at every scale. */
#include <exprk/exprkstep.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

static int decay(sunrealtype t, N_Vector y, N_Vector f, void* fails) {
  const uint64_t nan = 0x7FF8000000000000U;
  N_VScale(-1, y, f);
  if (fails && t > 0.5) memcpy(NV_DATA_S(f), &nan, sizeof nan);
  return 0;
}

/* Solves y' = -y to t = 1. */
static int solve(double* value, double atol, bool fails) {
  SUNContext ctx = NULL;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_Create(SUN_COMM_NULL, &ctx);
#else
  SUNContext_Create(NULL, &ctx);
#endif
  N_Vector y = N_VMake_Serial(1, value, ctx);
  void* mem = EXPRKStepCreate(decay, NULL, 0, y, ctx);
  EXPRKStepSetUserData(mem, fails ? &fails : NULL);
  EXPRKStepSetErrFile(mem, NULL);
  EXPRKStepSStolerances(mem, 1e-10, atol);
  double t = 0;
  const int flag = EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag;
}

static bool holds(bool condition, const char* otherwise) {
  if (!condition) puts(otherwise);
  return condition;
}

int main(void) {
  double plain = 1, spoilt = 1, tiny = 1e-297;
  bool ok =
      holds(solve(&plain, 1e-12, false) == 0 && fabs(plain - exp(-1)) < 1e-9, "A wrong result");
  ok &= holds(solve(&spoilt, 1e-12, true) < 0, "A NaN went unseen");
  ok &= holds(solve(&tiny, 1e-307, false) == 0 && fabs(tiny / (1e-297 * exp(-1)) - 1) < 1e-9,
              "A wrong result near the underflow");
  return !ok;
}
