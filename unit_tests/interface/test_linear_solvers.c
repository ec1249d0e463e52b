/* The rational engine with each kind of linear solver, and the choice of an engine. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "solvers.h"

static Run* rational_rod(Rod rod, ARKRhsFn fi) {
  Run* run = rod_new(rod, fi);
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "rational"));
  return run;
}

static void assert_solves_by_shifts(Run* run) {
  rod_assert_solves(run, 1);
  ck_assert_str_eq(run_engine(run), "rational");
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumShiftedSolves), 0);
  ck_assert_int_lt(run_count(run, EXPRKStepGetNumStepAttempts), 100);
}

START_TEST(takes_a_direct_solver) {
  Run* run = rational_rod((Rod){.n = 100, .velocity = 3, .cubic = 20}, rod_fi);
  attach_solver(run, _i);
  ASSERT_OK(EXPRKStepSetJacFn(run->mem, rod_jacobian));
  assert_solves_by_shifts(run);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumLinSolvSetups), 0);
  ck_assert_int_eq(run_count(run, EXPRKStepGetLastLinFlag), 0);
  run_free(run);
}
END_TEST

static struct {
  long setups, solves;
  double gamma;
} preconditioner;

static int set_up(sunrealtype t, N_Vector y, N_Vector fy, sunbooleantype reusable,
                  sunbooleantype* renewed, sunrealtype gamma, void* data) {
  (void)t, (void)y, (void)fy, (void)data;
  *renewed = !reusable;
  preconditioner.setups++;
  preconditioner.gamma = gamma;
  return 0;
}

static int precondition(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r, N_Vector z,
                        sunrealtype gamma, sunrealtype delta, int side, void* data) {
  preconditioner.solves++;
  if (gamma != preconditioner.gamma) return -1;
  return rod_precondition(t, y, fy, r, z, gamma, delta, side, data);
}

START_TEST(takes_an_iterative_solver_and_its_preconditioner) {
  preconditioner.setups = preconditioner.solves = 0;
  const SolverKind kind = GMRES + _i;
  const double velocity = kind == CONJUGATE_GRADIENTS ? 0 : 3;
  Run* run = rational_rod((Rod){.n = 100, .velocity = velocity, .cubic = 20}, rod_fi);
  attach_solver(run, kind);
  ASSERT_OK(EXPRKStepSetJacTimes(run->mem, NULL, rod_jacobian_times));
  ASSERT_OK(EXPRKStepSetPreconditioner(run->mem, set_up, precondition));
  assert_solves_by_shifts(run);
  ck_assert_int_gt(preconditioner.setups, 0);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumPrecEvals), 0);
  ck_assert_int_le(run_count(run, EXPRKStepGetNumPrecEvals), preconditioner.setups);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumPrecSolves), preconditioner.solves);
  ck_assert_int_gt(run_count(run, EXPRKStepGetNumLinIters), 0);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumLinConvFails), 0);
  run_free(run);
}
END_TEST

static SUNLinearSolver_Type embedded_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_MATRIX_EMBEDDED;
}

static int embedded_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                          sunrealtype tol) {
  (void)matrix, (void)tol;
  sunrealtype t = 0;
  sunrealtype gamma = 0;
  N_Vector unused[4];
  void* data = NULL;
  if (EXPRKStepGetNonlinearSystemData(solver->content, &t, &unused[0], &unused[1], &unused[2],
                                      &gamma, &unused[3], &data) != ARK_SUCCESS) {
    return -1;
  }
  return rod_precondition(t, NULL, NULL, b, x, gamma, 0, 0, data);
}

START_TEST(takes_a_matrix_embedded_solver) {
  Run* run = rational_rod((Rod){.n = 100}, rod_fi);
  SUNLinearSolver solver = SUNLinSolNewEmpty(run->ctx);
  solver->content = run->mem;
  solver->ops->gettype = embedded_type;
  solver->ops->solve = embedded_solve;
  ASSERT_OK(EXPRKStepSetLinearSolver(run->mem, solver, NULL));
  assert_solves_by_shifts(run);
  SUNLinSolFreeEmpty(solver);
  run_free(run);
}
END_TEST

START_TEST(makes_its_own_solver_for_a_matrix) {
  Run* run = rational_rod((Rod){.n = 100, .velocity = 3}, NULL);
  set_rod_matrix(run, _i);
  assert_solves_by_shifts(run);
  run_free(run);
}
END_TEST

START_TEST(refuses_an_operator_without_a_solver) {
  Run* run = rational_rod((Rod){.n = 100}, NULL);
  ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, rod_times, run));
  ASSERT_FAILS(run, run_evolve(run, 1), ARK_ILL_INPUT, "solver");
  attach_solver(run, GMRES);
  assert_solves_by_shifts(run);
  run_free(run);
}
END_TEST

START_TEST(keeps_a_factorisation_across_stages_and_steps) {
  Run* run = rational_rod((Rod){.n = 500}, NULL);
  set_rod_matrix(run, BAND);
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 1.0 / 32));
  assert_solves_by_shifts(run);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumLinSolvSetups), 1);
  run_free(run);
}
END_TEST

#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
/* A = [a b; -b -3a] is stable for b = 2a, where e^(tA) (1, 0) = e^-at (1 + 2at, -2at). For
 * a = 1 / gamma the first pivot of I - gamma A vanishes, which served well for the A before. */
START_TEST(pivots_that_have_gone_bad_are_chosen_anew) {
  const double h = 0.1;
  Run* run = run_new(NULL, NULL, &serial_backend, 2, (double[]){1, 0});
  run->rod.n = 2;
  if (_i) attach_solver(run, KLU_BY_COLUMNS);
  SUNMatrix A = new_matrix(KLU_BY_COLUMNS, run);
  fill_matrix(A, (Stencil){-1, -1, 1}, 0, NULL);
  ASSERT_OK(EXPRKStepSetLinearMatrix(run->mem, A));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "rational"));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, h));
  ASSERT_OK(run_evolve(run, h));

  const double gamma = run_real(run, EXPRKStepGetCurrentGamma);
  const double a = (1 - 1e-15) / gamma;
  write_host_vector((double[]){0, 1}, run->y);
  fill_matrix(A, (Stencil){-2 * a, a, 2 * a}, -4 * a, run->y);
  write_host_vector((double[]){1, 0}, run->y);
  ASSERT_OK(EXPRKStepReset(run->mem, 0, run->y));
  ASSERT_OK(run_evolve(run, h));
  ck_assert_double_eq(run_real(run, EXPRKStepGetCurrentGamma), gamma);
  ck_assert_double_eq_tol(NV_Ith_S(run->y, 0), exp(-a * h) * (1 + 2 * a * h), RUN_TOL);
  ck_assert_double_eq_tol(NV_Ith_S(run->y, 1), exp(-a * h) * -2 * a * h, RUN_TOL);
  SUNMatDestroy(A);
  run_free(run);
}
END_TEST
#endif

static double solves_per_call(sunindextype n) {
  Run* run = rational_rod((Rod){.n = n}, NULL);
  set_rod_matrix(run, BAND);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s6"));
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-6, 1e-6));
  ASSERT_OK(run_evolve(run, 1));
  ck_assert_double_lt(rod_error(&run->rod, 1, run->y), 1e-5);
  const double ratio = (double)run_count(run, EXPRKStepGetNumShiftedSolves) /
                       (double)run_count(run, EXPRKStepGetNumPhiCalls);
  printf("%7ld points: %.2f solves a phi call\n", (long)n, ratio);
  fflush(stdout);
  run_free(run);
  return ratio;
}

START_TEST(solves_do_not_grow_with_the_mesh) {
  const double coarse = solves_per_call(200);
  for (sunindextype n = 2000; n <= 200000; n *= 10) {
    ck_assert_double_lt(solves_per_call(n), 1.25 * coarse);
  }
}
END_TEST

START_TEST(auto_weighs_size_and_stiffness) {
  static const struct {
    sunindextype n;
    const char* engine;
  } choices[] = {{4, "dense"}, {5000, "rational"}};
  Run* run = rod_new((Rod){.n = choices[_i].n}, NULL);
  set_rod_matrix(run, BAND);
  ck_assert_str_eq(run_engine(run), "auto");
  rod_assert_solves(run, 1);
  ck_assert_str_eq(run_engine(run), choices[_i].engine);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF(
      "linear solvers", takes_a_matrix_embedded_solver, refuses_an_operator_without_a_solver,
      keeps_a_factorisation_across_stages_and_steps, solves_do_not_grow_with_the_mesh);
  add_loop(suite, takes_a_direct_solver, GMRES);
  add_loop(suite, takes_an_iterative_solver_and_its_preconditioner, NUM_SOLVER_KINDS - GMRES);
  add_loop(suite, makes_its_own_solver_for_a_matrix, GMRES);
  add_loop(suite, auto_weighs_size_and_stiffness, 2);
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
  add_loop(suite, pivots_that_have_gone_bad_are_chosen_anew, 2);
#endif
  return suite;
}
