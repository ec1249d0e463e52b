/* What only one of two ranks can see must not part them. A rank that refused alone would leave the
 * other waiting, until the test timed out. */
#include <math.h>
#include <nvector/nvector_mpiplusx.h>
#include <nvector/nvector_parallel.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "backends.h"

static int rank;

/* A vector of ones, with these local lengths. */
static N_Vector split(const Run* run, sunindextype on_first, sunindextype on_second) {
  const sunindextype n = rank == 0 ? on_first : on_second;
  N_Vector v = NULL;
  if (N_VGetVectorID(run->y) == SUNDIALS_NVEC_PARALLEL) {
    v = N_VNew_Parallel(MPI_COMM_WORLD, n, on_first + on_second, run->ctx);
  } else {
    N_Vector local = N_VNew_Serial(n, run->ctx);
    N_Vector borrower = N_VMake_MPIPlusX(MPI_COMM_WORLD, local, run->ctx);
    v = N_VClone(borrower);
    N_VDestroy(borrower);
    N_VDestroy(local);
  }
  N_VConst(1, v);
  return v;
}

static int minus_square(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VProd(y, y, f);
  N_VScale(-1, f, f);
  return 0;
}

/* y' = -y^2 from 1, with four entries on each rank. */
static Run* start(int backend) {
  return run_new(NULL, minus_square, get_backend(backend), 8, (double[]){1, 1, 1, 1, 1, 1, 1, 1});
}

static void assert_solves(Run* run, double rate) {
  ASSERT_OK(run_evolve(run, 1));
  const double exact = rate == 0 ? 0.5 : 1 / (exp(-rate) - expm1(-rate) / rate);
  ck_assert_double_eq_tol(N_VMin(run->y), exact, 10 * RUN_TOL);
  ck_assert_double_eq_tol(N_VMaxNorm(run->y), exact, 10 * RUN_TOL);
  run_free(run);
}

static int move(Run* run, sunindextype on_first, sunindextype on_second) {
  N_Vector old = run->y;
  run->y = split(run, on_first, on_second);
  N_VDestroy(old);
  return EXPRKStepResize(run->mem, run->y, 1, 0, NULL, NULL);
}

static int set_tolerances(Run* run) {
  N_Vector atol = N_VClone(run->y);
  N_VConst(RUN_TOL, atol);
  const int flag = EXPRKStepSVtolerances(run->mem, RUN_TOL, atol);
  N_VDestroy(atol);
  return flag;
}

START_TEST(a_new_partition_detaches_the_solver) {
  Run* run = start(_i);
  run->solver = SUNLinSol_SPGMR(run->y, SUN_PREC_NONE, 0, run->ctx);
  ASSERT_OK(EXPRKStepSetLinearSolver(run->mem, run->solver, NULL));
  ASSERT_OK(move(run, 1, 7));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "rational"));
  ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "solver");
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "auto"));
  assert_solves(run, 0);
}
END_TEST

START_TEST(tolerances_last_as_long_as_the_partition) {
  Run* run = start(_i % 2);
  ASSERT_OK(set_tolerances(run));
  ASSERT_OK(_i / 2 ? move(run, 7, 1) : move(run, 4, 4));
  if (_i / 2) {
    ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "tolerances");
    ASSERT_OK(set_tolerances(run));
  }
  assert_solves(run, 0);
}
END_TEST

static int fail_on_one_rank(N_Vector v, N_Vector like, void* data) {
  (void)v, (void)like, (void)data;
  return rank;
}

START_TEST(a_resize_function_fails_on_one_rank) {
  Run* run = start(_i);
  ASSERT_OK(set_tolerances(run));
  ASSERT_FAILS(run, EXPRKStepResize(run->mem, run->y, 1, 0, fail_on_one_rank, NULL), ARK_MEM_FAIL,
               "resize function");
  assert_solves(run, 0);
}
END_TEST

START_TEST(an_argument_does_not_fit) {
  Run* run = start(0);
  N_Vector other = split(run, 3, 5);
  ASSERT_FAILS(run, EXPRKStepReset(run->mem, 0, other), ARK_ILL_INPUT, "local length");
  ASSERT_FAILS(run, EXPRKStepSetLinearDiagonal(run->mem, other), ARK_ILL_INPUT, "local length");
  ASSERT_FAILS(run, EXPRKStepReset(run->mem, 0, rank ? NULL : run->y), ARK_ILL_INPUT,
               rank ? "NULL" : "another rank");
  N_VDestroy(other);
  assert_solves(run, 0);
}
END_TEST

START_TEST(one_rank_may_read_the_weights_alone) {
  Run* run = start(0);
  ASSERT_OK(run_evolve(run, 0.5));
  if (rank == 0) ASSERT_OK(EXPRKStepGetErrWeights(run->mem, run->y));
  if (rank == 1) ASSERT_OK(EXPRKStepGetEstLocalErrors(run->mem, run->y));
  assert_solves(run, 0);
}
END_TEST

START_TEST(a_complex_diagonal_is_odd_on_one_rank) {
  Run* run = start(0);
  ASSERT_OK(move(run, 4, 3));
  ASSERT_FAILS(run, EXPRKStepSetLinearComplexDiagonal(run->mem, run->y), ARK_ILL_INPUT, "odd");
  assert_solves(run, 0);
}
END_TEST

START_TEST(a_diagonal_is_empty_on_one_rank) {
  Run* run = start(0);
  ASSERT_OK(move(run, 0, 6));
  ASSERT_OK(EXPRKStepReInit(run->mem, minus_square, NULL, 0, run->y));
  ASSERT_OK(EXPRKStepSetLinearComplexDiagonal(run->mem, run->y));
  N_VConst(-3, run->y);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(run->mem, run->y));
  assert_solves(run, -3);
}
END_TEST

static double own_norm(N_Vector x, N_Vector weights) { return N_VWrmsNorm_Parallel(x, weights); }

START_TEST(an_operation_is_replaced_on_one_rank) {
  Run* run = start(0);
  if (rank == 0) run->y->ops->nvwrmsnorm = own_norm;
  ASSERT_OK(EXPRKStepResize(run->mem, run->y, 1, 0, NULL, NULL));
  assert_solves(run, 0);
}
END_TEST

static int minus_y(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, f);
  return 0;
}

/* The first rank has a defective block, or none. The second has waves. */
START_TEST(each_rank_has_its_own_blocks) {
  const int count = rank == 0 ? _i % 2 : 4 - _i % 2;
  double blocks[4][4] = {{0}};
  for (int b = 0; b < count; b++) {
    blocks[b][1] = -rank * 900.0 * (b + 1) * (b + 1), blocks[b][2] = 1;
  }
  Run* run = run_new(minus_y, NULL, get_backend(0), 8, (double[8]){0});
  ASSERT_OK(move(run, 2 * (_i % 2), 8 - 2 * (_i % 2)));
  ASSERT_OK(set_tolerances(run));
  ASSERT_FAILS(run, EXPRKStepSetLinearBlocks(run->mem, 2, rank ? NULL : blocks[0], EXPRK_BY_POINT),
               ARK_ILL_INPUT, rank ? "NULL" : "another rank");
  ASSERT_OK(EXPRKStepSetLinearBlocks(run->mem, 2, blocks[0], EXPRK_BY_POINT));
  if (_i / 2 == 1) ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expAdams"));
  if (_i / 2 == 2) ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "chebyshev"));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(run->mem, 5000));
  ASSERT_OK(run_evolve(run, 1));
  const char* engine = NULL;
  ASSERT_OK(EXPRKStepGetPhiName(run->mem, &engine));
  ck_assert_str_eq(engine, _i / 2 == 2 ? "chebyshev" : "blocks");
  for (int b = 0; b < count; b++) {
    const double omega = 30.0 * (b + 1), u = rank ? cos(omega) + sin(omega) / omega : 2;
    ck_assert_double_eq_tol(N_VGetArrayPointer(run->y)[2 * b], exp(-1) * u, 300 * RUN_TOL);
  }
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  const int num_backends = start_backends();
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  Suite* suite =
      SUITE_OF("partitions", an_argument_does_not_fit, one_rank_may_read_the_weights_alone,
               a_complex_diagonal_is_odd_on_one_rank, a_diagonal_is_empty_on_one_rank,
               an_operation_is_replaced_on_one_rank);
  add_loop(suite, each_rank_has_its_own_blocks, 6);
  add_loop(suite, a_new_partition_detaches_the_solver, num_backends);
  add_loop(suite, tolerances_last_as_long_as_the_partition, 2 * num_backends);
  add_loop(suite, a_resize_function_fails_on_one_rank, num_backends);
  return suite;
}
