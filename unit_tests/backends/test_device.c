/* What is particular to a device: opaque matrices and solvers. */
#include <signal.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "device.h"

static const Rod device_rod = {.n = 60, .velocity = 3, .backend = &device_backend};

static void attach_device_solver(Run* run) {
  run->matrix = device_matrix_new(&run->rod, (Stencil){0, 0, 0}, run->ctx);
  run->solver = device_solver_new(run->ctx);
  ASSERT_OK(EXPRKStepSetLinearSolver(run->mem, run->solver, run->matrix));
}

START_TEST(an_opaque_matrix_as_the_operator) {
  static const char* const engines[] = {"auto", "krylov", "rational"};
  Run* run = rod_new(device_rod, NULL);
  SUNMatrix differences = device_matrix_new(&run->rod, rod_differences(&run->rod), run->ctx);
  ASSERT_OK(EXPRKStepSetLinearMatrix(run->mem, differences));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engines[_i]));
  if (strcmp(engines[_i], "rational") == 0) {
    ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "solver");
    attach_device_solver(run);
  }
  rod_assert_solves(run, 0.1);
  SUNMatDestroy(differences);
  run_free(run);
}
END_TEST

static int jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix matrix, void* data,
                    N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  device_matrix_set(matrix, rod_differences(&((const Run*)data)->rod));
  return 0;
}

static int mass(sunrealtype t, SUNMatrix matrix, void* data, N_Vector tmp1, N_Vector tmp2,
                N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  device_matrix_set(matrix, rod_mass(&((const Run*)data)->rod));
  return 0;
}

START_TEST(an_opaque_jacobian_with_and_without_a_mass_matrix) {
  Rod rod = device_rod;
  rod.has_mass = _i;
  Run* run = rod_new(rod, rod_fi);
  attach_device_solver(run);
  ASSERT_OK(EXPRKStepSetJacFn(run->mem, jacobian));
  if (rod.has_mass) {
    run->mass_matrix = SUNMatClone(run->matrix);
    run->mass_solver = device_solver_new(run->ctx);
    ASSERT_OK(EXPRKStepSetMassLinearSolver(run->mem, run->mass_solver, run->mass_matrix, SUNFALSE));
    ASSERT_OK(EXPRKStepSetMassFn(run->mem, mass));
  }
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "rational"));
  rod_assert_solves(run, 1);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumShiftedSolves), 0);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumSteps), 100);
  run_free(run);
}
END_TEST

START_TEST(a_cusparse_jacobian_serves_only_for_solves) {
  Run* run = rod_new(device_rod, rod_fi);
  attach_device_solver(run);
  device_matrix_pose_as_cusparse(run->matrix);
  ASSERT_OK(EXPRKStepSetJacFn(run->mem, jacobian));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, _i ? "rational" : "auto"));
  rod_assert_solves(run, 1);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumShiftedSolves), 0);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumSteps), 100);
  run_free(run);
}
END_TEST

START_TEST(what_needs_host_arrays_is_refused) {
  Run* run = rod_new(device_rod, NULL);
  ASSERT_FAILS(run, EXPRKStepSetLinearComplexDiagonal(run->mem, run->y), ARK_ILL_INPUT, "vector");
  run->matrix = SUNDenseMatrix(device_rod.n, device_rod.n, run->ctx);
  ASSERT_FAILS(run, EXPRKStepSetLinearMatrix(run->mem, run->matrix), ARK_ILL_INPUT, "vector");
  run_free(run);
}
END_TEST

START_TEST(the_vector_aborts_on_misuse) {
  N_Vector v = device_backend.create(3, new_context());
  N_Vector w = N_VClone(v);
  device_backend.enable_fused(v, SUNTRUE);
  fclose(stderr);
  if (_i == 0) N_VGetArrayPointer(v);
  if (_i == 1) N_VLinearCombination(2, (double[]){1, 1}, (N_Vector[]){w, v}, v);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("device", what_needs_host_arrays_is_refused);
  add_loop(suite, an_opaque_matrix_as_the_operator, 3);
  add_loop(suite, an_opaque_jacobian_with_and_without_a_mass_matrix, 2);
  add_loop(suite, a_cusparse_jacobian_serves_only_for_solves, 2);
  TCase* misuse = tcase_create("misuse");
  tcase_add_loop_test_raise_signal(misuse, the_vector_aborts_on_misuse, SIGABRT, 0, 2);
  suite_add_tcase(suite, misuse);
  return suite;
}
