/* A small stiff problem whose preconditioner does not serve gets a matrix in place of products. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/suite.h"

enum { SIDE = 20, SIZE = SIDE * SIDE };
static const double RATE = 1e6, TOLERANCE = 1e-6;

static void diffuse(const double* u, double* out) {
  for (int i = 0; i < SIZE; i++) {
    const double left = i % SIDE > 0 ? u[i - 1] : 0, right = i % SIDE < SIDE - 1 ? u[i + 1] : 0;
    const double below = i >= SIDE ? u[i - SIDE] : 0, above = i < SIZE - SIDE ? u[i + SIDE] : 0;
    out[i] = RATE * (left + right + below + above - 4 * u[i]);
  }
}

static double frequency(int i) { return cos(i * i * i); }

static double exact(double t, int i) { return 2 + sin(frequency(i) * t + i * i); }

/* y' = D (y - exact) - (y^2 - exact^2) + exact' */
static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  double error[SIZE];
  for (int i = 0; i < SIZE; i++) error[i] = NV_Ith_S(y, i) - exact(t, i);
  diffuse(error, NV_DATA_S(f));
  for (int i = 0; i < SIZE; i++) {
    NV_Ith_S(f, i) +=
        frequency(i) * cos(frequency(i) * t + i * i) - error[i] * (NV_Ith_S(y, i) + exact(t, i));
  }
  return 0;
}

static int times(N_Vector v, N_Vector jv, sunrealtype t, N_Vector y, N_Vector f, void* data,
                 N_Vector work) {
  (void)t, (void)f, (void)data, (void)work;
  diffuse(NV_DATA_S(v), NV_DATA_S(jv));
  for (int i = 0; i < SIZE; i++) NV_Ith_S(jv, i) -= 2 * NV_Ith_S(y, i) * NV_Ith_S(v, i);
  return 0;
}

/* It misjudges the diagonal by up to a factor of 31. */
static int jacobi(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z, sunrealtype gamma,
                  sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)delta, (void)side, (void)data;
  for (int i = 0; i < SIZE; i++) {
    NV_Ith_S(z, i) = NV_Ith_S(r, i) / (1 + 4 * gamma * RATE * (1 + i % 31));
  }
  return 0;
}

START_TEST(columns_take_the_place_of_products) {
  const bool has_products = _i;
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(y, i) = exact(0, i);
  void* mem = EXPRKStepCreate(NULL, rhs, 0, y, ctx);
  SUNLinearSolver solver = SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, NULL));
  ASSERT_OK(EXPRKStepSetPreconditioner(mem, NULL, jacobi));
  if (has_products) ASSERT_OK(EXPRKStepSetJacTimes(mem, NULL, times));
  double t = 0;
  long early = 0, all = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 10, y, &t, ARK_NORMAL));
  ASSERT_OK(EXPRKStepGetNumPrecSolves(mem, &early));
  ASSERT_OK(EXPRKStepEvolve(mem, 20, y, &t, ARK_NORMAL));
  for (int i = 0; i < SIZE; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(y, i), exact(t, i), 10 * TOLERANCE);
  }
  ASSERT_OK(EXPRKStepGetNumPrecSolves(mem, &all));
  ck_assert_int_gt(early, 0);
  ck_assert_int_eq(all, early);
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("weak preconditioner");
  add_loop(suite, columns_take_the_place_of_products, 2);
  return suite;
}
