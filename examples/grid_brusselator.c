/* The Brusselator in a channel that is periodic in x and has no flux through its walls in y:
 *
 *   u_t = 0.02 lap u + 1 - 4 u + u^2 v
 *   v_t = 0.01 lap v + 3 u - u^2 v
 *
 * A grid operator stands for the diffusion, so the program writes only the reaction. */
#include <exprk/exprkstep.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>

enum { NX = 128, NY = 64, POINTS = NX * NY };
static const sunrealtype SPACING = 1.0 / NY, PI = 3.14159265358979323846;

typedef struct {
  sunrealtype u, v;
} Point;

static int reaction(sunrealtype t, N_Vector y, N_Vector out, void* user_data) {
  (void)t, (void)user_data;
  const Point* state = (const Point*)N_VGetArrayPointer(y);
  Point* rate = (Point*)N_VGetArrayPointer(out);
  for (int p = 0; p < POINTS; p++) {
    const sunrealtype u = state[p].u, v = state[p].v;
    rate[p] = (Point){1 - 4 * u + u * u * v, 3 * u - u * u * v};
  }
  return 0;
}

int main(void) {
  SUNContext ctx = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  SUNContext_Create(SUN_COMM_NULL, &ctx);
#else
  SUNContext_Create(NULL, &ctx);
#endif
  N_Vector y = N_VNew_Serial(2 * POINTS, ctx);
  if (!y) return EXIT_FAILURE;
  Point* state = (Point*)N_VGetArrayPointer(y);
  for (int j = 0; j < NY; j++) {
    for (int i = 0; i < NX; i++) {
      state[j * NX + i] =
          (Point){1 + 0.5 * sin(PI * i * SPACING), 3 + cos(PI * (j + 0.5) * SPACING)};
    }
  }

  const EXPRKGridAxis axes[] = {{NX, SPACING, EXPRK_PERIODIC}, {NY, SPACING, EXPRK_NEUMANN}};
  const EXPRKGridSpecies species[] = {{.diffusion = 0.02}, {.diffusion = 0.01}};
  void* mem = EXPRKStepCreate(reaction, NULL, 0, y, ctx);
  int flag = EXPRKStepSetLinearGrid(mem, 2, axes, 2, species, EXPRK_BY_POINT);
  if (flag >= 0) flag = EXPRKStepSStolerances(mem, 1e-7, 1e-7);
  for (int tout = 1; tout <= 4 && flag >= 0; tout++) {
    sunrealtype t = 0;
    flag = EXPRKStepEvolve(mem, tout, y, &t, ARK_NORMAL);
    printf("t = %g   u = %.5f and v = %.5f at the first point\n", t, state[0].u, state[0].v);
  }

  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return flag >= 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
