/* An ARKStep program that knows nothing of EXPRKStep. It solves y' = -y. */
#include <arkode/arkode_arkstep.h>
#include <math.h>
#include <nvector/nvector_serial.h>

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

static int decay(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, ydot);
  return 0;
}

int main(void) {
  SUNContext ctx = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  SUNContext_Create(SUN_COMM_NULL, &ctx);
#else
  SUNContext_Create(NULL, &ctx);
#endif
  N_Vector y = N_VNew_Serial(1, ctx);
  N_VConst(1, y);
  void* mem = ARKStepCreate(NULL, decay, 0, y, ctx);
  sunrealtype t = 0;
  const int flag = ARKStepEvolve(mem, 1, y, &t, ARK_NORMAL);
  const double error = fabs(NV_Ith_S(y, 0) - exp(-1));
  ARKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag == ARK_SUCCESS && error < 1e-3 ? 0 : 1;
}
