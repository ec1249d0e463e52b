/* Solves u_t = u_xx + u (1 - u) on [0, 10] with u = 0 at both ends: y' = A y + g(t, y). */
#include <exprk/exprkstep.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunmatrix/sunmatrix_band.h>

enum { N = 999 }; /* interior points */

static int g(sunrealtype t, N_Vector y, N_Vector out, void* user_data) {
  (void)t, (void)user_data;
  const sunrealtype* u = N_VGetArrayPointer(y);
  sunrealtype* growth = N_VGetArrayPointer(out);
  for (int i = 0; i < N; i++) growth[i] = u[i] * (1 - u[i]);
  return 0;
}

/* EXPRKStep has already printed the cause of a failure. */
static void check(int flag) {
  if (flag < 0) exit(EXIT_FAILURE);
}

int main(void) {
  SUNContext ctx = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  check(SUNContext_Create(SUN_COMM_NULL, &ctx));
#else
  check(SUNContext_Create(NULL, &ctx));
#endif
  N_Vector y = N_VNew_Serial(N, ctx);
  SUNMatrix A = SUNBandMatrix(N, 1, 1, ctx);
  if (!y || !A) return EXIT_FAILURE;

  const sunrealtype dx = 10.0 / (N + 1);
  for (int i = 0; i < N; i++) {
    const sunrealtype x = (i + 1) * dx;
    NV_Ith_S(y, i) = 0.004 * x * (10 - x);
    SM_ELEMENT_B(A, i, i) = -2 / (dx * dx);
    if (i > 0) SM_ELEMENT_B(A, i, i - 1) = SM_ELEMENT_B(A, i - 1, i) = 1 / (dx * dx);
  }

  void* mem = EXPRKStepCreate(g, NULL, 0, y, ctx);
  check(EXPRKStepSetLinearMatrix(mem, A));
  check(EXPRKStepSStolerances(mem, 1e-8, 1e-10));

  for (int tout = 1; tout <= 5; tout++) {
    sunrealtype t = 0;
    long int steps = 0;
    check(EXPRKStepEvolve(mem, tout, y, &t, ARK_NORMAL));
    check(EXPRKStepGetNumSteps(mem, &steps));
    printf("t = %g   u(5) = %.6f   %ld steps\n", t, NV_Ith_S(y, N / 2), steps);
  }

  EXPRKStepFree(&mem);
  SUNMatDestroy(A);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return EXIT_SUCCESS;
}
