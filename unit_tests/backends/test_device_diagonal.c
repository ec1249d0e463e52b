/* The diagonal engine on a vector that shows no entries, against exact answers and serial runs. */
#include <exprk/phi.h>
#include <float.h>
#include <math.h>

#include "device.h"

enum { POINTS = 24, ORDER = 12 };

/* Neither way cancels much: the series of e^z phi_k(z) in -z has no negative term. */
static long double exact_phi(int k, long double z) {
  long double value = expl(z), factorial = 1;
  if (k == 0) return value;
  if (fabsl(z) > 100) {
    for (int j = 0; j < k; factorial *= ++j) value = (value - 1 / factorial) / z;
    return value;
  }
  for (int j = 1; j < k; j++) factorial *= j;
  long double sum = 0, term = z < 0 ? value / factorial : 1 / (factorial * k);
  for (int j = 0; j < 400; j++) {
    sum += z < 0 ? term / (j + k) : term;
    term *= z < 0 ? -z / (j + 1) : z / (j + k + 1);
  }
  return sum;
}

/* Every entry has a small relative error, however stiff the stiffest is. The bound is a rounding
 * for each of 64 levels, times the condition of e^z where that matters. */
START_TEST(each_coefficient_is_accurate) {
  static const double stiffest[] = {-600, -1e4, -1e9, -1e18};
  const double rates[POINTS] = {0,    1e-300, -1e-17, 1e-9, -1e-5, 0.01, -0.3, 0.5,
                                -0.9, 1,      -1,     -1.7, 2.5,   -4,   -7,   -11,
                                13,   -20,    -37,    40,   -90,   -250, -500, stiffest[_i]};
  const double rho[] = {1, 0.37, 1e-4};
  SUNContext ctx = new_context();
  N_Vector d = backend_vector(&device_backend, POINTS, rates, ctx), ones = N_VClone(d);
  N_Vector w[] = {N_VClone(d), N_VClone(d), N_VClone(d)};
  N_VConst(1, ones);
  EXPRKPhi phi = EXPRKPhiCreate(d, ctx);
  ASSERT_OK(EXPRKPhiSetDiagonal(phi, d));
  /* The second round meets the tables of the first, and the nodes that found no room. */
  for (int call = 0; call < 2 * (ORDER + 1); call++) {
    const int k = call % (ORDER + 1);
    N_Vector v[ORDER + 1] = {NULL};
    v[k] = ones;
    ASSERT_OK(EXPRKPhiApply(phi, 1, k, v, COUNT_OF(rho), rho, w));
    for (int o = 0; o < COUNT_OF(rho); o++) {
      double values[POINTS];
      device_backend.read(w[o], values);
      for (int i = 0; i < POINTS; i++) {
        const long double z = (long double)rho[o] * rates[i];
        const double exact = (double)(powl(rho[o], k) * exact_phi(k, z));
        const double condition = k == 0 || z > 0 ? fmax(1, fabs((double)z) / 8) : 1;
        ck_assert_msg(fabs(values[i] - exact) <= 64 * DBL_EPSILON * condition * exact,
                      "phi_%d(%Lg) is %.17g, not %.17g", k, z, values[i], exact);
      }
    }
  }
  EXPRKPhiFree(&phi);
  for (int o = 0; o < COUNT_OF(w); o++) N_VDestroy(w[o]);
  N_VDestroy(ones);
  N_VDestroy(d);
  SUNContext_Free(&ctx);
}
END_TEST

static int minus_square(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  N_VProd(y, y, ydot);
  N_VScale(-1, ydot, ydot);
  return 0;
}

static double rate(double stiffness, int i) { return 0.5 - stiffness * pow(i, 4); }

static void set_rates(Run* run, double stiffness) {
  double rates[POINTS];
  for (int i = 0; i < POINTS; i++) rates[i] = rate(stiffness, i);
  N_Vector d = backend_vector(run->rod.backend, POINTS, rates, run->ctx);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(run->mem, d));
  N_VDestroy(d);
}

/* y' = d y - y^2, y(0) = 1 */
static Run* bernoulli_new(const Backend* backend) {
  double ones[POINTS];
  for (int i = 0; i < POINTS; i++) ones[i] = 1;
  Run* run = run_new(minus_square, NULL, backend, POINTS, ones);
  run->rod = (Rod){.n = POINTS, .backend = backend};
  set_rates(run, 1);
  return run;
}

static void assert_solves(Run* run, double tout) {
  double values[POINTS];
  ASSERT_OK(run_evolve(run, tout));
  run->rod.backend->read(run->y, values);
  for (int i = 0; i < POINTS; i++) {
    const double d = rate(1, i), growth = exp(tout * d);
    ck_assert_double_eq_tol(values[i], growth / (1 + (growth - 1) / d), 10 * RUN_TOL);
  }
  ck_assert_str_eq(run_engine(run), "diagonal");
}

START_TEST(a_stiff_problem_is_solved) {
  Run* run = bernoulli_new(&device_backend);
  if (_i == 1) ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expAdams"));
  if (_i == 2) ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(run->mem, SUNTRUE));
  if (_i == 3) ASSERT_OK(EXPRKStepSetMaxVectors(run->mem, 20));
  for (int i = 1; i <= 10; i++) assert_solves(run, 0.02 * i * i);
  run_free(run);
}
END_TEST

START_TEST(a_budget_leaves_room_for_the_dense_output_of_adams) {
  Run* run = bernoulli_new(&device_backend);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expAdams"));
  ASSERT_OK(EXPRKStepSetMaxVectors(run->mem, 23));
  EXPRKTrajectory kept = EXPRKTrajectoryCreate(run->y, run->ctx);
  while (run->t < 0.5) {
    run_step(run);
    ASSERT_OK(EXPRKStepExtendTrajectory(run->mem, run->t, kept));
  }
  assert_solves(run, run->t + 0.1);
  EXPRKTrajectoryFree(&kept);
  run_free(run);
}
END_TEST

/* The steps all have one size, so only the change of A can renew the tables. */
START_TEST(fixed_steps_agree_with_serial_ones) {
  static const char* const methods[] = {"expRK3s3", "expRK4s6", "expRK5s10"};
  double values[2][POINTS];
  for (int b = 0; b < 2; b++) {
    Run* run = bernoulli_new(b ? &device_backend : &serial_backend);
    ASSERT_OK(EXPRKStepSetMethodByName(run->mem, methods[_i]));
    ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.0625));
    ASSERT_OK(run_evolve(run, 0.25));
    set_rates(run, 1e-3);
    ASSERT_OK(run_evolve(run, 0.47));
    run->rod.backend->read(run->y, values[b]);
    run_free(run);
  }
  for (int i = 0; i < POINTS; i++) ck_assert_double_eq_tol(values[1][i], values[0][i], 1e-14);
}
END_TEST

static long operations_of_step(Run* run) {
  const long before = device_operations();
  run_step(run);
  return device_operations() - before;
}

START_TEST(tables_save_operations_until_a_budget_takes_them) {
  Run* run = bernoulli_new(&device_backend);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s6"));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.0625));
  for (int i = 0; i < 3; i++) run_step(run);
  const long with_tables = operations_of_step(run);
  ASSERT_OK(EXPRKStepSetMaxVectors(run->mem, 20));
  ck_assert_int_gt(operations_of_step(run), 4 * with_tables);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("device diagonal", tables_save_operations_until_a_budget_takes_them,
                          a_budget_leaves_room_for_the_dense_output_of_adams);
  add_loop(suite, each_coefficient_is_accurate, 4);
  add_loop(suite, a_stiff_problem_is_solved, 4);
  add_loop(suite, fixed_steps_agree_with_serial_ones, 3);
  return suite;
}
