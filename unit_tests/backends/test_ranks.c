/* What is particular to MPI: the count of global reductions, and agreement among the ranks. */
#include <exprk/phi.h>
#include <limits.h>
#include <math.h>
#include <mpi.h>
#include <time.h>

#include "backends.h"

static long reductions;

/* Takes the place of MPI's own, for SUNDIALS and for the library. */
int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  reductions++;
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

static int is_last_rank(void) {
  int rank = 0;
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  return rank == size - 1;
}

static void assert_same_on_all_ranks(double value) {
  double extremes[] = {value, -value};
  PMPI_Allreduce(MPI_IN_PLACE, extremes, 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  ck_assert_double_eq(extremes[0], -extremes[1]);
}

/* Each iteration has one product, so the reductions between two products are those of one. */
static struct {
  long count;
  long least_between, most_between;
} products;

static int counting_times(void* data, N_Vector v, N_Vector z) {
  if (products.count++ > 0) {
    if (reductions < products.least_between) products.least_between = reductions;
    if (reductions > products.most_between) products.most_between = reductions;
  }
  reductions = 0;
  return rod_times(data, v, z);
}

/* Bit 0 picks the back end, 1 a nonsymmetric A, 2 fused operations and 3 the tuned kernels. */
START_TEST(a_krylov_iteration_takes_at_most_two_reductions) {
  Backend backend = *get_backend(_i & 1);
  backend.fused = _i & 4;
  Run* run = rod_new((Rod){.n = 100, .velocity = _i & 2 ? 50 : 0, .backend = &backend}, NULL);
  EXPRKPhi phi = EXPRKPhiCreate(run->y, run->ctx);
  ASSERT_OK(EXPRKPhiSetOperator(phi, counting_times, run));
  ASSERT_OK(EXPRKPhiSetSymmetric(phi, run->rod.velocity == 0));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "krylov"));
  ASSERT_OK(EXPRKPhiSetTunedKernels(phi, (_i & 8) != 0));
  N_Vector w = N_VClone(run->y);

  products.count = products.most_between = 0;
  products.least_between = LONG_MAX;
  const N_Vector v[] = {NULL, run->y, run->y};
  ASSERT_OK(EXPRKPhiApply(phi, 0.0005, 2, v, 1, (double[]){1}, &w)); /* in one substep */
  ck_assert_int_ge(products.count, 15);
  ck_assert_int_ge(products.least_between, 1);
  ck_assert_int_le(products.most_between, 2);

  N_VDestroy(w);
  EXPRKPhiFree(&phi);
  run_free(run);
}
END_TEST

static int slow_on_one_rank(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const int result = rod_fe(t, y, ydot, data);
  if (is_last_rank()) nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
  return result;
}

START_TEST(ranks_of_unequal_speed_take_the_same_decisions) {
  Run* run = rod_new((Rod){.n = 41, .velocity = 3, .cubic = 20, .backend = get_backend(_i)}, NULL);
  ASSERT_OK(EXPRKStepReInit(run->mem, slow_on_one_rank, rod_fi, 0, run->y));
  ASSERT_OK(EXPRKStepSetNumThreads(run->mem, 2));
  rod_assert_solves(run, 0.3);
  assert_same_on_all_ranks(run_real(run, EXPRKStepGetCurrentTime));
  assert_same_on_all_ranks(run_real(run, EXPRKStepGetCurrentStep));
  assert_same_on_all_ranks((double)run_count(run, EXPRKStepGetNumOperatorProducts));
  run_free(run);
}
END_TEST

static int nan_on_one_rank(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  const int result = rod_fe(t, y, ydot, data);
  if (t > 0.05 && is_last_rank()) N_VGetArrayPointer(ydot)[0] = NAN;
  return result;
}

START_TEST(a_nan_on_one_rank_stops_all_ranks_alike) {
  Run* run = rod_new((Rod){.n = 17, .backend = get_backend(_i)}, NULL);
  ASSERT_OK(EXPRKStepReInit(run->mem, nan_on_one_rank, NULL, 0, run->y));
  ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, rod_times, run));
  const int flag = run_evolve(run, 1);
  assert_same_on_all_ranks(flag);
  assert_same_on_all_ranks(run->t);
  ck_assert_int_lt(flag, 0);
  ck_assert_double_lt(rod_error(&run->rod, run->t, run->y), 10 * RUN_TOL);
  run_free(run);
}
END_TEST

static int unit_source(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(1, ydot);
  return 0;
}

/* One rank holds nothing but zeros of A and another all the stiffness. */
START_TEST(local_values_do_not_steer_a_rank) {
  static const char* const engines[] = {"auto", "krylov", "chebyshev"};
  enum { POINTS = 12 };
  const Backend* backend = get_backend(_i % 2);
  double values[POINTS] = {0};
  const double rates[POINTS] = {[POINTS - 2] = -30, [POINTS - 1] = -2000};
  Run* run = run_new(unit_source, NULL, backend, POINTS, values);
  backend->write(rates, run->y);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(run->mem, run->y));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engines[_i / 2]));
  ASSERT_OK(run_evolve(run, 0.1));
  assert_same_on_all_ranks(run_real(run, EXPRKStepGetCurrentStep));
  backend->read(run->y, values);
  for (int i = 0; i < POINTS; i++) {
    const double exact = rates[i] == 0 ? 0.1 : expm1(0.1 * rates[i]) / rates[i];
    ck_assert_double_eq_tol(values[i], exact, 10 * RUN_TOL);
  }
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  const int num_backends = start_backends();
  Suite* suite = suite_create("ranks");
  add_loop(suite, a_krylov_iteration_takes_at_most_two_reductions, 16);
  add_loop(suite, ranks_of_unequal_speed_take_the_same_decisions, num_backends);
  add_loop(suite, a_nan_on_one_rank_stops_all_ranks_alike, num_backends);
  add_loop(suite, local_values_do_not_steer_a_rank, 6);
  return suite;
}
