/* A front that runs into an unstable state magnifies any error ahead of it, however far below the
 * tolerance. So does a root in g, of a field that is nearly 0. A second species diffuses so fast
 * that an eigenbasis would be the cheapest way to take the steps. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "fixture.h"

enum { WIDTH = 40, LENGTH = 128, POINTS = WIDTH * LENGTH };
typedef enum { FROM_MATRIX, FROM_FACTORS, FORCED, NUM_WAYS } Way;

/* Second differences with closed ends. */
static SUNMatrix diffusion(int n, double coefficient, SUNContext ctx) {
  SUNMatrix a = SUNDenseMatrix(n, n, ctx);
  for (int i = 0; i + 1 < n; i++) {
    SM_ELEMENT_D(a, i, i + 1) = SM_ELEMENT_D(a, i + 1, i) = coefficient;
    SM_ELEMENT_D(a, i, i) -= coefficient;
    SM_ELEMENT_D(a, i + 1, i + 1) -= coefficient;
  }
  return a;
}

static int logistic(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  N_VConst(0, g);
  for (int i = 0; i < POINTS; i++) NV_Ith_S(g, i) = NV_Ith_S(y, i) * (1 - NV_Ith_S(y, i));
  return 0;
}

static int sink(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  N_VConst(0, g);
  for (int i = 0; i < POINTS; i++) NV_Ith_S(g, i) = -0.1 * pow(NV_Ith_S(y, i), 1.5);
  return 0;
}

typedef struct {
  double near, far; /* the first species, at the two ends */
  long steps;
} Outcome;

static Outcome solve(Way way, ARKRhsFn g, double floor, double t_end) {
  Sum sum = {2, 2, {WIDTH, LENGTH}, EXPRK_BY_SPECIES, .ctx = new_context()};
  for (int f = 0; f < 4; f++) sum.factors[f] = diffusion(sum.sizes[f % 2], f < 2 ? 1 : 64, sum.ctx);
  SUNMatrix a = assemble(&sum, CSR_MAT, false);
  N_Vector y = N_VNew_Serial(2 * POINTS, sum.ctx);
  for (int i = 0; i < POINTS; i++) {
    const int row = i / WIDTH;
    NV_Ith_S(y, i) = floor + exp(-row * row / 4.0);
    NV_Ith_S(y, POINTS + i) = 2 + cos(i);
  }
  void* mem = EXPRKStepCreate(g, NULL, 0, y, sum.ctx);
  ASSERT_OK(way == FROM_FACTORS ? EXPRKStepSetLinearKronecker(mem, 2, 2, sum.factors, sum.layout)
                                : EXPRKStepSetLinearMatrix(mem, a));
  if (way == FORCED) ASSERT_OK(EXPRKStepSetPhiByName(mem, "kronecker"));
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-3, 1e-3));
  ASSERT_OK(EXPRKStepEvolve(mem, t_end, y, &(double){0}, ARK_NORMAL));
  Outcome outcome = {NV_Ith_S(y, 0), NV_Ith_S(y, POINTS - 1), 0};
  ASSERT_OK(EXPRKStepGetNumSteps(mem, &outcome.steps));
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNMatDestroy(a);
  free_sum(&sum);
  return outcome;
}

/* The linearised equation, a sum of Bessel functions, bounds the far end by 2e-21. */
START_TEST(nothing_grows_ahead_of_a_front) {
  const Outcome outcome = solve((Way)_i, logistic, 0, 40);
  ck_assert_double_eq_tol(outcome.near, 1, 1e-2);
  ck_assert_double_lt(fabs(outcome.far), 1e-9);
}
END_TEST

START_TEST(a_faint_field_stays_positive) {
  const double floor = 1e-10;
  const Outcome outcome = solve((Way)_i, sink, floor, 20);
  ck_assert_double_eq_tol(outcome.far, floor, 1e-3 * floor);
  ck_assert_int_le(outcome.steps, 25);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("kronecker_tails");
  add_loop(suite, nothing_grows_ahead_of_a_front, NUM_WAYS);
  add_loop(suite, a_faint_field_stays_positive, NUM_WAYS);
  return suite;
}
