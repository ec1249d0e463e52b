/* Each test needs one safeguard of the driver or of the choice of engine, which the accuracy of a
 * result would not miss. Those that a random case can show are in properties/cases. */
#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "solvers.h"

/* ---- Step sizes ---- */

START_TEST(a_sliver_before_a_stop_time_does_not_shorten_the_next_step) {
  Run* run = logistic_new();
  for (int i = 0; i < 3; i++) run_step(run);
  const double h = run_real(run, EXPRKStepGetCurrentStep);
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, run->t + 1e-9));
  ck_assert_int_eq(run_evolve(run, 10), ARK_TSTOP_RETURN);
  ck_assert_double_ge(run_real(run, EXPRKStepGetCurrentStep), h);
  run_free(run);
}
END_TEST

/* The steps are long by the end of each period, and must be short after each dose. */
START_TEST(a_reset_remembers_the_step_that_the_last_one_needed) {
  Run* run = logistic_new();
  long failures = 0;
  for (int dose = 1; dose <= 8; dose++) {
    if (dose == 3) failures = run_count(run, EXPRKStepGetNumErrTestFails);
    ASSERT_OK(run_evolve(run, 20 * dose));
    N_VConst(10, run->y);
    ASSERT_OK(EXPRKStepReset(run->mem, run->t, run->y));
  }
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumErrTestFails) - failures, 6);
  run_free(run);
}
END_TEST

START_TEST(steps_that_never_move_the_time_end_in_a_failure) {
  Run* run = run_new(oscillator_rhs, NULL, &serial_backend, 2, (double[]){1, 0});
  ASSERT_OK(EXPRKStepReInit(run->mem, oscillator_rhs, NULL, 1e22, run->y));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(run->mem, 20000));
  ASSERT_FAILS(run, run_evolve(run, 2e22), ARK_ERR_FAILURE, "represented");
  run_free(run);
}
END_TEST

/* Its effect on a step is some tolerances, for any step from 1e-6 to 1. */
static int singular_source(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  NV_Ith_S(g, 0) = t > 0 ? 3 * RUN_TOL * sin(37 * log(t)) / (t + 1e-6) : 0;
  return 0;
}

START_TEST(an_error_that_does_not_fall_with_the_step_cuts_it_deeply) {
  Run* run = run_new(singular_source, NULL, &serial_backend, 1, (double[]){0});
  ASSERT_OK(EXPRKStepSetOrder(run->mem, 4));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  ASSERT_OK(EXPRKStepSetMaxEFailGrowth(run->mem, 0.9));
  run_step(run);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumErrTestFails), 16);
  run_free(run);
}
END_TEST

/* ---- Going back over a step ---- */

static struct { double rate, refused_time; } tank;

static int draining(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  N_VScale(-tank.rate, y, f);
  return t == tank.refused_time;
}

/* Its first step runs to t = 3, and it has returned at t = 1 when the rate doubles. */
static Run* tank_with_a_new_rate(void) {
  tank.rate = 1;
  tank.refused_time = -1;
  Run* run = run_new(NULL, draining, &serial_backend, 1, (double[]){1});
  ASSERT_OK(EXPRKStepSetLinear(run->mem, 0));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 3));
  ASSERT_OK(run_evolve(run, 1));
  ck_assert_double_eq(run_real(run, EXPRKStepGetCurrentTime), 3);
  tank.rate = 2;
  return run;
}

START_TEST(a_changed_equation_gets_a_new_jacobian) {
  Run* run = tank_with_a_new_rate();
  ASSERT_OK(run_evolve(run, 2));
  ck_assert_double_eq_tol(NV_Ith_S(run->y, 0), exp(-3), RUN_TOL);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumErrTestFails), 0);
  run_free(run);
}
END_TEST

START_TEST(no_step_starts_from_an_output_that_the_equation_refuses) {
  Run* run = tank_with_a_new_rate();
  tank.refused_time = 1;
  ASSERT_OK(run_evolve(run, 2));
  ck_assert_double_eq(run_real(run, EXPRKStepGetCurrentTime), 3);
  run_free(run);
}
END_TEST

/* y is about exp(-40 t) + 5e-13 exp(40 t). A step to the output would serve it better. */
START_TEST(an_output_in_a_valley_repeats_no_step_below_the_least) {
  Run* run = oscillator_new();
  SM_ELEMENT_D(run->matrix, 0, 1) = SM_ELEMENT_D(run->matrix, 1, 0) = 40;
  write_host_vector((double[]){1, -1 + 1e-12}, run->y);
  ASSERT_OK(EXPRKStepReInit(run->mem, NULL, NULL, 0, run->y));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "krylov"));
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-2, 1e-20));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 0.7));
  ASSERT_OK(EXPRKStepSetMinStep(run->mem, 0.5));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(run->mem, 10));
  ASSERT_OK(run_evolve(run, 0.35));
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumSteps), 1);
  run_free(run);
}
END_TEST

/* ---- Engines ---- */

enum { SIZE = 400 };

static int rotations(void* data, N_Vector v, N_Vector z) {
  (void)data;
  for (int i = 0; i < SIZE; i += 2) {
    NV_Ith_S(z, i) = NV_Ith_S(v, i + 1) * i / SIZE;
    NV_Ith_S(z, i + 1) = -NV_Ith_S(v, i) * i / SIZE;
  }
  return 0;
}

static Run* krylov_run(SUNATimesFn times) {
  double ones[SIZE];
  for (int i = 0; i < SIZE; i++) ones[i] = 1;
  Run* run = run_new(NULL, NULL, &serial_backend, SIZE, ones);
  ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, times, NULL));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "krylov"));
  return run;
}

/* With g = 0 the error would let the second step be 10,000 times the first, and as much dearer. */
START_TEST(a_step_of_many_products_grows_slowly) {
  Run* run = krylov_run(rotations);
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 100));
  run_step(run);
  ck_assert_double_le(run_real(run, EXPRKStepGetCurrentStep), 500);
  run_free(run);
}
END_TEST

/* Eigenvalues in a few clusters, over many decades. */
static int clusters(void* data, N_Vector v, N_Vector z) {
  (void)data;
  for (int i = 0; i < SIZE; i++) NV_Ith_S(z, i) = -pow(5, i % 10) * NV_Ith_S(v, i);
  return 0;
}

static long dot_products;

static sunrealtype counted_dot(N_Vector x, N_Vector y) {
  dot_products++;
  return N_VDotProd_Serial(x, y);
}

static double dots_per_product(Run* run) {
  const long dots = dot_products, products = run_count(run, EXPRKStepGetNumOperatorProducts);
  run_step(run);
  return (double)(dot_products - dots) /
         (double)(run_count(run, EXPRKStepGetNumOperatorProducts) - products);
}

START_TEST(full_orthogonalisation_ends_some_time_after_its_need) {
  Run* run = krylov_run(clusters);
  ASSERT_OK(EXPRKStepSetOrder(run->mem, 6)); /* so that all steps make as many calls */
  run->y->ops->nvdotprod = counted_dot;
  ASSERT_OK(EXPRKStepResize(run->mem, run->y, 1, 0, NULL, NULL));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  ASSERT_OK(EXPRKStepSetMaxStep(run->mem, 10));
  run_step(run);
  ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, rotations, NULL));
  run_step(run);
  const double early = dots_per_product(run);
  while (run_count(run, EXPRKStepGetNumPhiCalls) < 300) run_step(run);
  ck_assert_double_lt(dots_per_product(run), early / 2);
  run_free(run);
}
END_TEST

static int rough_source(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  for (int i = 0; i < NV_LENGTH_S(g); i++) NV_Ith_S(g, i) = t * sin(i * i);
  return 0;
}

/* y' = 0 at first, so krylov wins its trial on the first call of the step. */
START_TEST(a_step_leaves_krylov_once_its_calls_grow_long) {
  static const double zeros[SIZE];
  Run* run = run_new(rough_source, NULL, &serial_backend, SIZE, zeros);
  run->rod = (Rod){.n = SIZE, .backend = &serial_backend};
  ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, rod_times, run));
  ASSERT_OK(EXPRKStepSetSpectralBounds(run->mem, 2 * rod_differences(&run->rod).middle, 0, 0));
  ASSERT_OK(EXPRKStepSetMaxKrylovDim(run->mem, 20));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.2));
  run_step(run);
  ck_assert_str_eq(run_engine(run), "chebyshev");
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumOperatorProducts), 12000);
  run_free(run);
}
END_TEST

/* Squaring may lose eps |h A| of the equilibrium, so it refuses. */
START_TEST(a_lone_call_turns_to_the_eigenbasis_where_squaring_fails) {
  Run* run = oscillator_new();
  memcpy(SM_DATA_D(run->matrix), (double[]){-1, 1, 3, -3}, 4 * sizeof(double));
  N_Vector w = N_VClone(run->y);
  EXPRKPhi phi = EXPRKPhiCreate(w, run->ctx);
  ASSERT_OK(EXPRKPhiSetMatrix(phi, run->matrix));
  ASSERT_OK(EXPRKPhiApply(phi, 1e12, 0, &run->y, 1, &(double){1}, &w));
  ck_assert_double_eq_tol(NV_Ith_S(w, 0), 0.75, 1e-10);
  ck_assert_double_eq_tol(NV_Ith_S(w, 1), 0.25, 1e-10);
  EXPRKPhiFree(&phi);
  N_VDestroy(w);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("safeguards", a_sliver_before_a_stop_time_does_not_shorten_the_next_step,
                  a_reset_remembers_the_step_that_the_last_one_needed,
                  steps_that_never_move_the_time_end_in_a_failure,
                  an_error_that_does_not_fall_with_the_step_cuts_it_deeply,
                  a_changed_equation_gets_a_new_jacobian,
                  no_step_starts_from_an_output_that_the_equation_refuses,
                  an_output_in_a_valley_repeats_no_step_below_the_least,
                  a_step_of_many_products_grows_slowly,
                  full_orthogonalisation_ends_some_time_after_its_need,
                  a_step_leaves_krylov_once_its_calls_grow_long,
                  a_lone_call_turns_to_the_eigenbasis_where_squaring_fails);
}
