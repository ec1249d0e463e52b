/* One set of accuracy tests for every type of vector. Each runs with fused operations off and on,
 * first on the tuned kernels, where the vector has them, and then on the vector's
 * own operations. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "backends.h"
#include "interface/solvers.h"

enum { NUM_VARIANTS = 4, POINTS = 17 };

static int num_backends;
static Backend backend;

static void choose_backend(int index) {
  backend = *get_backend(index / NUM_VARIANTS);
  backend.fused = index % 2;
}

static Run* configure(Run* run, int index, const char* engine) {
  ASSERT_OK(EXPRKStepSetTunedKernels(run->mem, index % NUM_VARIANTS < 2));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engine));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 0.05));
  return run;
}

static Run* operator_rod(int index, const char* engine, double velocity) {
  choose_backend(index);
  Run* run = rod_new((Rod){.n = POINTS, .velocity = velocity, .backend = &backend}, NULL);
  ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, rod_times, run));
  ASSERT_OK(EXPRKStepSetLinearSymmetric(run->mem, velocity == 0));
  return configure(run, index, engine);
}

static void assert_solves_with(Run* run, const char* engine) {
  rod_assert_solves(run, 0.03);
  rod_assert_solves(run, 0.1);
  ck_assert_str_eq(run_engine(run), engine);
  run_free(run);
}

START_TEST(lanczos) { assert_solves_with(operator_rod(_i, "krylov", 0), "krylov"); }
END_TEST

START_TEST(arnoldi) { assert_solves_with(operator_rod(_i, "krylov", 10), "krylov"); }
END_TEST

START_TEST(chebyshev) { assert_solves_with(operator_rod(_i, "chebyshev", 0), "chebyshev"); }
END_TEST

START_TEST(rational) {
  Run* run = operator_rod(_i, "rational", 0);
  attach_solver(run, GMRES);
  assert_solves_with(run, "rational");
}
END_TEST

START_TEST(dense_needs_a_host_vector) {
  Run* run = operator_rod(_i, "dense", 10);
  if (!backend.is_host) {
    ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "vector");
    ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "krylov"));
  }
  assert_solves_with(run, backend.is_host ? "dense" : "krylov");
}
END_TEST

START_TEST(difference_quotients) {
  choose_backend(_i);
  const Rod rod = {.n = POINTS, .velocity = 3, .cubic = 20, .backend = &backend};
  Run* run = configure(rod_new(rod, rod_fi), _i, "auto");
  rod_assert_solves(run, 0.1);
  run_free(run);
}
END_TEST

START_TEST(global_error) {
  Run* run = operator_rod(_i, "krylov", 10);
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(run->mem, SUNTRUE));
  ASSERT_OK(run_evolve(run, 0.1));
  rod_assert_estimate(run);
  run_free(run);
}
END_TEST

static int minus_square(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  N_VProd(y, y, ydot);
  N_VScale(-1, ydot, ydot);
  return 0;
}

/* y' = d y - y^2, y(0) = 1 has the solution 1 / (e^-dt + (1 - e^-dt) / d). */
static Run* solve_diagonal(int index, const char* method) {
  choose_backend(index);
  double rates[POINTS];
  double values[POINTS];
  for (int i = 0; i < POINTS; i++) {
    rates[i] = 0.5 - i * i;
    values[i] = 1;
  }
  Run* run = configure(run_new(minus_square, NULL, &backend, POINTS, values), index, "auto");
  if (method) ASSERT_OK(EXPRKStepSetMethodByName(run->mem, method));
  backend.write(rates, run->y);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(run->mem, run->y));
  ASSERT_OK(run_evolve(run, 0.1));
  backend.read(run->y, values);
  for (int i = 0; i < POINTS; i++) {
    const double decay = exp(-0.1 * rates[i]);
    ck_assert_double_eq_tol(values[i], 1 / (decay + (1 - decay) / rates[i]), 10 * RUN_TOL);
  }
  ck_assert_str_eq(run_engine(run), "diagonal");
  return run;
}

START_TEST(diagonal) { run_free(solve_diagonal(_i, NULL)); }
END_TEST

START_TEST(multistep) {
  Run* run = solve_diagonal(_i, "expAdams");
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumAdamsSteps), 10);
  run_free(run);
}
END_TEST

static int peak_over_level(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = N_VMaxNorm(y) - 0.25 * exp(0.06);
  return 0;
}

START_TEST(roots_constraints_and_derivatives) {
  Run* run = operator_rod(_i, "auto", 0);
  N_VConst(2, run->y);
  ASSERT_OK(EXPRKStepSetConstraints(run->mem, run->y));
  ASSERT_OK(EXPRKStepRootInit(run->mem, 1, peak_over_level));
  ck_assert_int_eq(run_evolve(run, 1), ARK_ROOT_RETURN);
  ck_assert_double_eq_tol(run->t, 0.06, 40 * RUN_TOL); /* the peak rises at a rate of 1/4 */
  ASSERT_OK(EXPRKStepGetDky(run->mem, run->t, 1, run->y));
  ck_assert_double_lt(rod_error(&run->rod, run->t, run->y), 1e-4);
  run_free(run);
}
END_TEST

START_TEST(trajectory) {
  Run* run = operator_rod(_i, "auto", 0);
  EXPRKTrajectory kept = EXPRKTrajectoryCreate(run->y, run->y->sunctx);
  while (run->t < 0.1) {
    ASSERT_OK(EXPRKStepEvolve(run->mem, 0.1, run->y, &run->t, ARK_ONE_STEP));
    ASSERT_OK(EXPRKStepExtendTrajectory(run->mem, run->t, kept));
  }
  for (int i = 0; i <= 20; i++) {
    ASSERT_OK(EXPRKTrajectoryGetDky(kept, 0.005 * i, 0, run->y));
    ck_assert_double_lt(rod_error(&run->rod, 0.005 * i, run->y), 10 * RUN_TOL);
  }
  EXPRKTrajectoryFree(&kept);
  run_free(run);
}
END_TEST

static void set_tolerance_vector(Run* run) {
  N_Vector atol = N_VClone(run->y);
  N_VConst(RUN_TOL, atol);
  ASSERT_OK(EXPRKStepSVtolerances(run->mem, RUN_TOL, atol));
  N_VDestroy(atol);
}

/* The library can carry a vector of tolerances only from array to array. */
static void move_to(Run* run, const Backend* target) {
  const int carried = run->rod.backend->is_host && target->is_host;
  double* values = rod_values(&run->rod, run->y);
  N_VDestroy(run->y);
  run->y = backend_vector(target, POINTS, values, run->ctx);
  run->rod.backend = target;
  free(values);
  ASSERT_OK(EXPRKStepResize(run->mem, run->y, 1, run->t, NULL, NULL));
  if (!carried) set_tolerance_vector(run);
}

START_TEST(resize_moves_an_integration_through_the_back_ends) {
  Run* run = operator_rod(_i, "auto", 0);
  set_tolerance_vector(run);
  rod_assert_solves(run, 0.02);
  const Backend* stops[] = {&serial_backend, get_backend((_i / NUM_VARIANTS + 1) % num_backends),
                            &backend};
  for (int i = 0; i < COUNT_OF(stops); i++) {
    const long steps = run_count(run, EXPRKStepGetNumSteps);
    move_to(run, stops[i]);
    rod_assert_solves(run, run->t + 0.02);
    ck_assert_int_gt(run_count(run, EXPRKStepGetNumSteps), steps);
  }
  run_free(run);
}
END_TEST

START_TEST(stages_are_concurrent_on_no_other_vector_than_serial) {
  Run* run = operator_rod(_i * NUM_VARIANTS, "auto", 0);
  ASSERT_OK(EXPRKStepSetNumThreads(run->mem, 2));
  rod_assert_solves(run, 0.1);
  sunbooleantype concurrent = SUNTRUE;
  const char* reason = NULL;
  ASSERT_OK(EXPRKStepGetStageConcurrency(run->mem, &concurrent, &reason));
  if (EXPRK_ENABLE_OPENMP && N_VGetVectorID(run->y) != SUNDIALS_NVEC_SERIAL) {
    ck_assert(!concurrent);
    ck_assert_msg(strstr(reason, "vector") || strstr(reason, "MPI"), "%s", reason);
  }
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  num_backends = start_backends();
  const TTest* const tests[] = {lanczos,
                                arnoldi,
                                chebyshev,
                                rational,
                                dense_needs_a_host_vector,
                                difference_quotients,
                                global_error,
                                diagonal,
                                multistep,
                                trajectory,
                                roots_constraints_and_derivatives,
                                resize_moves_an_integration_through_the_back_ends};
  Suite* suite = suite_create("back ends");
  for (int b = 0; b < num_backends; b++) {
    TCase* cases = tcase_create(get_backend(b)->name);
    tcase_set_tags(cases, get_backend(b)->name);
    for (int i = 0; i < COUNT_OF(tests); i++) {
      tcase_add_loop_test(cases, tests[i], b * NUM_VARIANTS, (b + 1) * NUM_VARIANTS);
    }
    tcase_add_loop_test(cases, stages_are_concurrent_on_no_other_vector_than_serial, b, b + 1);
    suite_add_tcase(suite, cases);
  }
  return suite;
}
