/* Linear finite elements on a graded mesh for u_t = u_xx + u - u^3 + source, u(0) = u(1) = 0:
 *
 *   M y' = -K y + M (y - y^3) + load(t).
 *
 * The load makes y = x (1 - x) e^t at the nodes, so all the error is in time. The program halves
 * the step, prints the order that each method shows, and fails if one falls short. */
#include <exprk/exprkstep.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

enum { NODES = 100 }; /* interior ones; the ends are nodes -1 and NODES */

typedef struct {
  SUNMatrix mass;
  SUNMatrix diffusion; /* -K */
  N_Vector profile;    /* x (1 - x) */
  N_Vector diffused;   /* -K profile */
  N_Vector scratch;
} Model;

static void check(int succeeded, const char* what) {
  if (succeeded) return;
  fprintf(stderr, "%s\n", what);
  exit(EXIT_FAILURE);
}

#define CHECK(call) check((call) == 0, #call " failed")

static double position(int node) {
  const double s = (node + 1.0) / (NODES + 1);
  return s * (1 + 2 * s) / 3;
}

/* Adds the symmetric matrix of the element that ends at node `right`. */
static void add_element(SUNMatrix matrix, int right, double diagonal, double off_diagonal) {
  const int left = right - 1;
  if (left >= 0) SM_ELEMENT_B(matrix, left, left) += diagonal;
  if (right < NODES) SM_ELEMENT_B(matrix, right, right) += diagonal;
  if (left >= 0 && right < NODES) {
    SM_ELEMENT_B(matrix, left, right) += off_diagonal;
    SM_ELEMENT_B(matrix, right, left) += off_diagonal;
  }
}

static Model assemble(SUNContext ctx) {
  const Model model = {SUNBandMatrix(NODES, 1, 1, ctx), SUNBandMatrix(NODES, 1, 1, ctx),
                       N_VNew_Serial(NODES, ctx), N_VNew_Serial(NODES, ctx),
                       N_VNew_Serial(NODES, ctx)};
  check(model.mass && model.diffusion && model.profile && model.diffused && model.scratch,
        "out of memory");
  for (int right = 0; right <= NODES; right++) {
    const double width = position(right) - position(right - 1);
    add_element(model.mass, right, width / 3, width / 6);
    add_element(model.diffusion, right, -1 / width, 1 / width);
  }
  for (int i = 0; i < NODES; i++) NV_Ith_S(model.profile, i) = position(i) * (1 - position(i));
  CHECK(SUNMatMatvec(model.diffusion, model.profile, model.diffused));
  return model;
}

/* The reaction and the load. For the exact solution u, the load is M u^3 + K u. */
static int reaction(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  const Model* model = data;
  for (int i = 0; i < NODES; i++) {
    const double value = NV_Ith_S(y, i);
    const double u = NV_Ith_S(model->profile, i) * exp(t);
    NV_Ith_S(model->scratch, i) = value - value * value * value + u * u * u;
  }
  if (SUNMatMatvec(model->mass, model->scratch, g) != 0) return -1;
  N_VLinearSum(1, g, -exp(t), model->diffused, g);
  return 0;
}

static int copy_mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1, N_Vector tmp2,
                     N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  return SUNMatCopy(((const Model*)data)->mass, M);
}

static double error_at_one(Model* model, const char* method, int steps, SUNContext ctx) {
  N_Vector y = N_VClone(model->profile);
  SUNMatrix M = SUNMatClone(model->mass);
  check(y && M, "out of memory");
  N_VScale(1, model->profile, y);
  SUNLinearSolver solver = SUNLinSol_Band(y, M, ctx);
  void* mem = EXPRKStepCreate(reaction, NULL, 0, y, ctx);
  CHECK(EXPRKStepSetUserData(mem, model));
  CHECK(EXPRKStepSetLinearMatrix(mem, model->diffusion));
  CHECK(EXPRKStepSetMassLinearSolver(mem, solver, M, SUNFALSE));
  CHECK(EXPRKStepSetMassFn(mem, copy_mass));
  CHECK(EXPRKStepSetMethodByName(mem, method));
  CHECK(EXPRKStepSetFixedStep(mem, 1.0 / steps));

  sunrealtype t = 0;
  CHECK(EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL));
  N_VLinearSum(1, y, -exp(t), model->profile, y);
  const double error = N_VMaxNorm(y);

  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  SUNMatDestroy(M);
  N_VDestroy(y);
  return error;
}

int main(void) {
  static const char* const methods[] = {"expRK2s2", "expRK3s3", "expRK4s6", "expRK5s10"};
  SUNContext ctx = NULL;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  CHECK(SUNContext_Create(SUN_COMM_NULL, &ctx));
#else
  CHECK(SUNContext_Create(NULL, &ctx));
#endif
  Model model = assemble(ctx);

  printf("method     16 steps  32 steps  order\n");
  for (int order = 2; order <= 5; order++) {
    const char* method = methods[order - 2];
    const double coarse = error_at_one(&model, method, 16, ctx);
    const double fine = error_at_one(&model, method, 32, ctx);
    const double observed = log2(coarse / fine);
    printf("%-9s  %.2e  %.2e  %.2f\n", method, coarse, fine, observed);
    check(observed > order - 0.3, "the order falls short");
  }

  SUNMatDestroy(model.mass);
  SUNMatDestroy(model.diffusion);
  N_VDestroy(model.profile);
  N_VDestroy(model.diffused);
  N_VDestroy(model.scratch);
  SUNContext_Free(&ctx);
  return EXIT_SUCCESS;
}
