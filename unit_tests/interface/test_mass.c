/* M y' = f, with the mass matrix of linear finite elements. */
#include <math.h>

#include "solvers.h"

static const Rod element_rod = {.n = 50, .has_mass = 1};

static int mass_matrix(sunrealtype t, SUNMatrix mass, void* data, N_Vector tmp1, N_Vector tmp2,
                       N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  fill_matrix(mass, rod_mass(&((const Run*)data)->rod), 0, NULL);
  return 0;
}

static int mass_times(N_Vector v, N_Vector z, sunrealtype t, void* data) {
  (void)t;
  rod_apply(data, rod_mass(data), v, z);
  return 0;
}

static int mass_setup(sunrealtype t, void* data) {
  (void)t;
  return data ? 0 : -1;
}

static int mass_precondition(sunrealtype t, N_Vector r, N_Vector z, sunrealtype delta, int side,
                             void* data) {
  (void)t, (void)delta, (void)side;
  rod_solve(&((const Run*)data)->rod, (Stencil){0.16, 0.68, 0.16}, r, z);
  return 0;
}

static void attach_mass(Run* run, SolverKind kind) {
  run->mass_matrix = new_matrix(kind, run);
  run->mass_solver = new_solver(kind, run, run->mass_matrix);
  ASSERT_OK(EXPRKStepSetMassLinearSolver(run->mem, run->mass_solver, run->mass_matrix, SUNFALSE));
  if (run->mass_matrix) {
    ASSERT_OK(EXPRKStepSetMassFn(run->mem, mass_matrix));
  } else {
    ASSERT_OK(EXPRKStepSetMassTimes(run->mem, mass_setup, mass_times, &run->rod));
    ASSERT_OK(EXPRKStepSetMassPreconditioner(run->mem, mass_setup, mass_precondition));
  }
}

START_TEST(an_arkstep_program_with_a_mass_matrix) {
  Run* run = rod_new((Rod){.n = 50, .velocity = 3, .cubic = 20, .has_mass = 1}, rod_fi);
  attach_solver(run, _i);
  ASSERT_OK(_i < GMRES ? EXPRKStepSetJacFn(run->mem, rod_jacobian)
                       : EXPRKStepSetJacTimes(run->mem, NULL, rod_jacobian_times));
  attach_mass(run, _i);
  rod_assert_solves(run, 1);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumStepAttempts), 100);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumMassSolves), 0);

  ASSERT_OK(EXPRKStepGetDky(run->mem, 1, 1, run->y));
  ck_assert_double_lt(rod_error(&run->rod, 1, run->y), 1e-4); /* y', where M y' is 3e-4 away */
  SUNMatrix mass = NULL;
  ASSERT_OK(EXPRKStepGetCurrentMassMatrix(run->mem, &mass));
  ck_assert_int_eq(mass != NULL, _i < GMRES);
  run_free(run);
}
END_TEST

START_TEST(each_engine_honours_the_mass_matrix) {
  static const char* const engines[] = {"auto", "krylov", "rational", "dense"};
  Run* run = rod_new((Rod){.n = 20, .has_mass = 1}, NULL);
  set_rod_matrix(run, BAND);
  attach_mass(run, BAND);
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engines[_i]));
  rod_assert_solves(run, 0.4);
  rod_assert_solves(run, 1);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumMassSetups), 1);
  run_free(run);
}
END_TEST

START_TEST(the_work_of_an_iterative_mass_solver_is_counted) {
  Run* run = rod_new(element_rod, rod_fi);
  attach_solver(run, GMRES);
  attach_mass(run, CONJUGATE_GRADIENTS);
  rod_assert_solves(run, 1);
  const long iterations = run_count(run, EXPRKStepGetNumMassIters);
  ck_assert_int_gt(iterations, 0);
  ck_assert_int_ge(run_count(run, EXPRKStepGetNumMassMult), iterations);
  ck_assert_int_ge(run_count(run, EXPRKStepGetNumMassPrecSolves), iterations);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumMassPrecEvals), 1);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumMTSetups), 1);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumMassConvFails), 0);
  ck_assert_int_eq(run_count(run, EXPRKStepGetLastMassFlag), 0);
  run_free(run);
}
END_TEST

static int whole_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  N_Vector part = N_VClone(y);
  rod_fe(t, y, part, data);
  rod_fi(t, y, ydot, data);
  N_VLinearSum(1, ydot, 1, part, ydot);
  N_VDestroy(part);
  return 0;
}

START_TEST(a_mass_matrix_without_a_linear_part) {
  Run* run = rod_new((Rod){.n = 5, .has_mass = 1}, NULL);
  ASSERT_OK(EXPRKStepReInit(run->mem, whole_rhs, NULL, 0, run->y));
  attach_mass(run, DENSE);
  rod_assert_solves(run, 1);
  run_free(run);
}
END_TEST

static double fixed_step_error(const char* method, int steps) {
  Run* run = rod_new(element_rod, NULL);
  set_rod_matrix(run, BAND);
  attach_mass(run, BAND);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, method));
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-12, 1e-12));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 1.0 / steps));
  ASSERT_OK(run_evolve(run, 1));
  const double error = rod_error(&run->rod, 1, run->y);
  /* The entries show that the spectrum is real, so no solves go to ruling out oscillations. */
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumShiftedSolves),
                   20 * run_count(run, EXPRKStepGetNumPhiCalls));
  run_free(run);
  return error;
}

START_TEST(methods_keep_their_order) {
  static const char* const methods[] = {"expRK2s2", "expRK3s3", "expRK4s6", "expRK5s10"};
  const double order = log2(fixed_step_error(methods[_i], 16) / fixed_step_error(methods[_i], 32));
  ck_assert_double_gt(order, _i + 2 - 0.3);
}
END_TEST

static int zero_mass(sunrealtype t, SUNMatrix mass, void* data, N_Vector tmp1, N_Vector tmp2,
                     N_Vector tmp3) {
  mass_matrix(t, mass, data, tmp1, tmp2, tmp3);
  return SUNMatZero(mass);
}

START_TEST(a_singular_mass_matrix_is_refused) {
  Run* run = rod_new(element_rod, rod_fi);
  attach_mass(run, BAND);
  ASSERT_OK(EXPRKStepSetMassFn(run->mem, zero_mass));
  ASSERT_FAILS(run, run_evolve(run, 1), ARK_MASSSETUP_FAIL, "singular");
  ASSERT_OK(EXPRKStepSetMassFn(run->mem, mass_matrix));
  rod_assert_solves(run, 0.1);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("mass", the_work_of_an_iterative_mass_solver_is_counted,
                          a_mass_matrix_without_a_linear_part, a_singular_mass_matrix_is_refused);
  add_loop(suite, an_arkstep_program_with_a_mass_matrix, GMRES + 1);
  add_loop(suite, each_engine_honours_the_mass_matrix, 4);
  add_loop(suite, methods_keep_their_order, 4);
  return suite;
}
