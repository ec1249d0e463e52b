/* Results that are far smaller than the numbers from which they are made, on every engine. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/rig.h"
#include "support/suite.h"

/* The eighth Taylor term of exp(-26) is 1e18 times the sum. */
static void with_many_inputs(Rig* rig, const void* data) {
  (void)data;
  enum { ORDER = 8 };
  N_Vector v[ORDER + 1] = {vector_of(2, rig->problem.y0, rig->ctx)};
  ASSERT_OK(EXPRKPhiApply(rig->phi, 1, ORDER, v, 1, (double[]){1}, &rig->y));
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), exp(-26), 1e-11);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 1), exp(-1), 1e-11);
  N_VDestroy(v[0]);
}

START_TEST(taylor_terms_that_cancel) {
  const LinearProblem problem = {2, (double[]){-26, 0, 0, -1}, (double[]){1, 1}, NULL, 1};
  on_every_engine(problem, with_many_inputs, NULL);
}
END_TEST

static const double DECAY = 1e5, RTOL = 1e-4, THRESHOLD = 0.01;

static double slow_part(double t) { return pow(t, 4) * exp(t / 5); }
static double valley(double t) { return exp(-DECAY * t) + slow_part(t); }

static int valley_forcing(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  N_VConst((DECAY + 0.2) * slow_part(t) + 4 * pow(t, 3) * exp(t / 5), g);
  return 0;
}

static int above_threshold(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0) - THRESHOLD;
  return 0;
}

/* The solution is near 1 at both ends of the first step, and down to 1e-12 between them. */
static void start_over_valley(Rig* rig) {
  ASSERT_OK(EXPRKStepReInit(rig->mem, valley_forcing, NULL, 0, rig->y));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, RTOL, 1e-20));
  ASSERT_OK(EXPRKStepSetInitStep(rig->mem, 1));
}

static void expect_on_valley(Rig* rig, double tout, int flag) {
  rig_evolve(rig, tout, flag);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0) / valley(rig->t), 1, 100 * RTOL);
}

static void outputs_in_valley(Rig* rig, const void* data) {
  (void)data;
  static const double times[] = {1e-3, 1e-2, 0.1, 1};
  start_over_valley(rig);
  for (int k = 0; k < COUNT_OF(times); k++) expect_on_valley(rig, times[k], ARK_SUCCESS);
}

/* Taking the step again must neither repeat the first crossing nor lose the second. */
static void roots_around_valley(Rig* rig, const void* data) {
  (void)data;
  start_over_valley(rig);
  ASSERT_OK(EXPRKStepRootInit(rig->mem, 1, above_threshold));
  expect_on_valley(rig, 1e-3, ARK_ROOT_RETURN);
  expect_on_valley(rig, 1e-3, ARK_SUCCESS);
  expect_on_valley(rig, 1, ARK_ROOT_RETURN);
  expect_on_valley(rig, 1, ARK_SUCCESS);
}

START_TEST(output_between_large_ends) {
  const LinearProblem problem = {1, (double[]){-DECAY}, (double[]){1}, NULL, 1};
  on_every_engine(problem, outputs_in_valley, NULL);
  on_every_engine(problem, roots_around_valley, NULL);
}
END_TEST

static int turning(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  N_VConst(sin(t) + cos(t), g);
  return 0;
}

static long steps_along_a_sine(double first_output) {
  const LinearProblem problem = {1, (double[]){-1}, (double[]){0}, NULL, 1};
  Rig* rig = rig_new(problem, FORM_DENSE, ENGINE_AUTO, NULL);
  ASSERT_OK(EXPRKStepReInit(rig->mem, turning, NULL, 0, rig->y));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, RTOL, 1e-14));
  for (int k = 0; k < 20; k++) {
    rig_evolve(rig, first_output + k * acos(-1), ARK_SUCCESS);
    ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), sin(rig->t), RTOL);
  }
  long steps = 0;
  ASSERT_OK(EXPRKStepGetNumSteps(rig->mem, &steps));
  rig_free(rig);
  return steps;
}

/* A zero is no valley, and needs no further steps. */
START_TEST(outputs_on_zeros) {
  ck_assert_int_lt(steps_along_a_sine(acos(-1)), 3 * steps_along_a_sine(2) / 2);
}
END_TEST

static const double CURVATURE = 1e-4;

static int curved_source(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)data;
  NV_Ith_S(g, 0) = t * t + CURVATURE * NV_Ith_S(y, 0);
  return 0;
}

/* The leading errors of expRK4s6 and of its embedded solution both vanish at the end of the step,
 * but not inside it. */
START_TEST(estimate_that_cancels) {
  const LinearProblem problem = {1, (double[]){0}, (double[]){0}, NULL, 1};
  Rig* rig = rig_new(problem, FORM_DENSE, ENGINE_AUTO, NULL);
  ASSERT_OK(EXPRKStepReInit(rig->mem, curved_source, NULL, 0, rig->y));
  ASSERT_OK(EXPRKStepSetOrder(rig->mem, 4));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, 0, 1e-10));
  ASSERT_OK(EXPRKStepSetInitStep(rig->mem, 1));
  const double t = 0.8, z = CURVATURE * t;
  rig_evolve(rig, t, ARK_SUCCESS);
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), pow(t, 3) / 3 * (1 + z / 4 + z * z / 20), 1e-9);
  rig_free(rig);
}
END_TEST

/* The transforms of a grid would bury the far end of this solution in rounding. */
static void with_steep_weights(Rig* rig, const void* data) {
  const double* answer = data;
  const int n = rig->problem.n;
  N_Vector weights = vector_of(n, answer, rig->ctx), y0 = vector_of(n, rig->problem.y0, rig->ctx);
  N_VInv(weights, weights);
  ASSERT_OK(EXPRKPhiSetTolerance(rig->phi, 1e-6, weights));
  const int flag = EXPRKPhiApply(rig->phi, 1, 0, &y0, 1, (double[]){1}, &rig->y);
  if (rig->presented.engine == ENGINE_AUTO) ASSERT_OK(flag);
  for (int i = 0; i < n && flag == 0; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(rig->y, i) / answer[i], 1, 1e-5);
  }
  N_VDestroy(weights);
  N_VDestroy(y0);
}

static void along_a_steep_tail(Rig* rig, const void* data) {
  const double* answer = data;
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, 1e-6, 1e-26));
  const bool transforms = rig->presented.engine == ENGINE_DIAGONAL;
  rig_evolve(rig, 1, transforms ? ARK_TOO_MUCH_ACC : ARK_SUCCESS);
  for (int i = 0; i < rig->problem.n && !transforms; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(rig->y, i) / answer[i], 1, 1e-5);
  }
}

START_TEST(tail_of_a_pulse) {
  const double d = 1e-9, a[] = {-2 * d, d, 0, d, -2 * d, d, 0, d, -2 * d};
  const LinearProblem problem = {3, a, (double[]){1, 0, 0}, NULL, 1};
  on_every_engine(problem, with_steep_weights, (double[]){1, d, d * d / 2});
  on_every_engine(problem, along_a_steep_tail, (double[]){1, d, d * d / 2});
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("small results", taylor_terms_that_cancel, output_between_large_ends,
                  outputs_on_zeros, estimate_that_cancels, tail_of_a_pulse);
}
