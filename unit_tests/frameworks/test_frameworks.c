/* The solvers, matrices and preconditioners that frameworks attach. */
#include <math.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "frameworks/framework.h"

enum { POINTS = 1500 };

static const Setting ATTACHMENTS[] = {
    {.solver = OWN_SOLVER},
    {.solver = OWN_DIRECT},
    {.solver = PRECONDITIONED},
    {.solver = OWN_SOLVER, .mass = MASS_PRODUCT},
    {.solver = OWN_SOLVER, .collapse = 6},
    {.solver = PRECONDITIONED, .collapse = 6},
    {.solver = PRECONDITIONED, .max_vectors = 120},
    {.solver = PRECONDITIONED, .hides_arrays = true},
    {.solver = PRECONDITIONED, .mass = MASS_TIMES, .says_mass_varies = true, .mass_swing = 0.1}};

static Framework* new_rod(Setting setting, int n, double rtol) {
  setting.n = n;
  setting.rtol = rtol;
  return framework_new(setting);
}

static void assert_solves(Framework* f) {
  for (int i = 1; i <= 4; i++) ck_assert_double_lt(framework_error(f, i / 4.0), f->is.rtol);
}

START_TEST(the_solver_is_used_and_seldom_set_up) {
  Setting setting = ATTACHMENTS[_i];
  Framework* ours = new_rod(setting, POINTS, 1e-4);
  assert_solves(ours);
  setting.uses_arkstep = true;
  Framework* theirs = new_rod(setting, POINTS, 1e-4);
  framework_error(theirs, 1);
  ck_assert_int_gt(ours->solves, 0);
  ck_assert_int_lt(ours->solves, theirs->solves);
  ck_assert_int_lt(ours->rhs_calls, theirs->rhs_calls);
  ck_assert_int_le(ours->setups, 2 * theirs->setups);
  ck_assert_int_le(ours->jacobians, 2 * theirs->jacobians);
  ck_assert_int_eq(ours->messages.count, 0);
  framework_free(ours);
  framework_free(theirs);
}
END_TEST

/* An old one would hide the errors where the diffusion has gone. */
START_TEST(a_preconditioner_is_kept_only_while_it_serves) {
  Framework* f =
      new_rod((Setting){.solver = PRECONDITIONED, .collapse = 8, .hides_arrays = _i}, POINTS, 1e-6);
  long steps = 0;
  ck_assert_double_lt(framework_error(f, 0.2), f->is.rtol);
  ASSERT_OK(EXPRKStepGetNumSteps(f->mem, &steps));
  const long early = f->jacobians;
  ck_assert_int_le(2 * early, steps);
  ck_assert_double_lt(framework_error(f, 1), f->is.rtol);
  ck_assert_int_ge(f->jacobians, early + 4);
  framework_free(f);
}
END_TEST

/* Equal weights leave no way to a rough probe, and a smooth one cannot see the diffusion go. */
START_TEST(a_preconditioner_that_cannot_be_tested_is_not_kept) {
  Framework* f = new_rod((Setting){.solver = PRECONDITIONED, .collapse = 8, .hides_arrays = true},
                         POINTS, 1e-6);
  ASSERT_OK(EXPRKStepSStolerances(f->mem, 0, f->is.rtol));
  assert_solves(f);
  framework_free(f);
}
END_TEST

/* A preconditioner for a far heavier M would hide the errors of the slow modes. */
START_TEST(a_preconditioner_is_renewed_as_the_mass_matrix_moves) {
  long jacobians[2];
  for (int i = 0; i < 2; i++) {
    const Setting setting = {.solver = PRECONDITIONED,
                             .mass = MASS_PRODUCT,
                             .says_mass_varies = true,
                             .mass_swing = i ? 0.95 : 0.01};
    Framework* f = new_rod(setting, POINTS, 1e-6);
    assert_solves(f);
    jacobians[i] = f->jacobians;
    framework_free(f);
  }
  ck_assert_int_gt(jacobians[1], jacobians[0]);
}
END_TEST

START_TEST(fixed_steps_keep_a_preconditioner_too) {
  Setting setting = {.solver = PRECONDITIONED, .fixed_step = 1.0 / 128, .collapse = 6 * _i};
  Framework* ours = new_rod(setting, POINTS, 1e-4);
  assert_solves(ours);
  setting.uses_arkstep = true;
  setting.collapse = 0;
  Framework* theirs = new_rod(setting, POINTS, 1e-4);
  framework_error(theirs, 1);
  ck_assert_int_gt(ours->solves, 0);
  ck_assert_int_le(ours->setups, 2 * theirs->setups);
  ck_assert_int_le(ours->rhs_calls, 2 * theirs->rhs_calls);
  framework_free(ours);
  framework_free(theirs);
}
END_TEST

/* One step of a polynomial would take thousands of products here. */
START_TEST(a_wrong_guess_of_the_engine_costs_little) {
  long calls[2];
  for (int i = 0; i < 2; i++) {
    const Setting setting = {.solver = _i % 2 ? OWN_SOLVER : PRECONDITIONED,
                             .mass = _i / 2 % 2 ? MASS_PRODUCT : NO_MASS};
    Framework* f = new_rod(setting, 8000, _i / 4 ? 1e-6 : 1e-4);
    ASSERT_OK(EXPRKStepSetPhiByName(f->mem, i == 0 ? "auto" : "rational"));
    assert_solves(f);
    calls[i] = f->rhs_calls;
    framework_free(f);
  }
  ck_assert_int_le(2 * calls[0], 3 * calls[1]);
}
END_TEST

START_TEST(a_mass_solver_is_asked_for_no_more_than_is_needed) {
  const Setting setting = {.solver = OWN_SOLVER, .mass = MASS_PRODUCT, .iterates_mass = true};
  Framework* f = new_rod(setting, POINTS, 1e-4);
  assert_solves(f);
  long solves = 0, failures = 0;
  ASSERT_OK(EXPRKStepGetNumMassSolves(f->mem, &solves));
  ASSERT_OK(EXPRKStepGetNumMassConvFails(f->mem, &failures));
  ck_assert_int_eq(failures, 0);
  ck_assert_int_lt(f->mass_iterations, 41 * solves); /* 44 would reach rounding */
  framework_free(f);
}
END_TEST

START_TEST(a_new_problem_gets_a_new_preconditioner) {
  Framework* f = new_rod((Setting){.solver = PRECONDITIONED}, POINTS, 1e-4);
  framework_error(f, 0.05);
  const long before = f->jacobians;
  ASSERT_OK(EXPRKStepReInit(f->mem, NULL, framework_rhs, 0.05, f->y));
  ck_assert_double_lt(framework_error(f, 0.1), f->is.rtol);
  ck_assert_int_gt(f->jacobians, before);
  framework_free(f);
}
END_TEST

START_TEST(fixed_steps_keep_their_order) {
  double errors[2];
  for (int i = 0; i < 2; i++) {
    Framework* f = new_rod((Setting){.solver = OWN_SOLVER, .mass = MASS_PRODUCT}, 100, 1e-9);
    ASSERT_OK(EXPRKStepSetPhiByName(f->mem, "rational"));
    ASSERT_OK(EXPRKStepSetOrder(f->mem, 4));
    ASSERT_OK(EXPRKStepSetFixedStep(f->mem, 1.0 / (64 << i)));
    errors[i] = framework_error(f, 0.5);
    ck_assert_int_gt(f->solves, 0);
    framework_free(f);
  }
  ck_assert_double_gt(log2(errors[0] / errors[1]), 3.7);
}
END_TEST

START_TEST(a_band_system_serves_beside_a_mass_product) {
  Framework* f = new_rod((Setting){.solver = BAND_SYSTEM, .mass = MASS_PRODUCT}, POINTS, 1e-4);
  assert_solves(f);
  ck_assert_int_gt(f->setups, 0);
  ck_assert_int_lt(f->rhs_calls, 1000);
  framework_free(f);
}
END_TEST

START_TEST(a_failed_set_up_is_reported) {
  Framework* f = new_rod((Setting){.solver = OWN_SOLVER}, POINTS, 1e-4);
  double t = 0;
  f->setup_flag = -1;
  ck_assert_int_eq(EXPRKStepEvolve(f->mem, 1, f->y, &t, ARK_NORMAL), ARK_LSETUP_FAIL);
  ck_assert_ptr_nonnull(strstr(f->messages.text, "linear system function"));
  f->setup_flag = 0;
  ck_assert_double_lt(framework_error(f, 1), f->is.rtol);
  framework_free(f);
}
END_TEST

START_TEST(a_solver_that_cannot_serve_draws_one_warning) {
  Framework* f = new_rod((Setting){.solver = OWN_SOLVER}, 70, 1e-4);
  ASSERT_OK(EXPRKStepSetLinSysFn(f->mem, NULL));
  assert_solves(f);
  ck_assert_int_eq(f->messages.count, 1);
  ck_assert_int_eq(f->messages.flag, ARK_WARNING);
  ck_assert_ptr_nonnull(strstr(f->messages.text, "solver is not used"));
  framework_free(f);
}
END_TEST

START_TEST(a_preconditioner_that_the_solver_will_not_call_draws_one_warning) {
  Framework* f = new_rod((Setting){.solver = PRECONDITIONED}, 70, 1e-4);
  ASSERT_OK(SUNLinSol_SPGMRSetPrecType(f->solver, SUN_PREC_NONE));
  assert_solves(f);
  ck_assert_int_eq(f->messages.count, 1);
  ck_assert_ptr_nonnull(strstr(f->messages.text, "SUN_PREC_NONE"));
  framework_free(f);
}
END_TEST

START_TEST(a_direct_solver_may_not_overwrite_the_only_mass_matrix) {
  Framework* f = new_rod((Setting){.solver = OWN_DIRECT, .mass = MASS_PRODUCT}, 10, 1e-4);
  double t = 0;
  f->mass_solver->ops->gettype = f->solver->ops->gettype;
  ck_assert_int_eq(EXPRKStepEvolve(f->mem, 1, f->y, &t, ARK_NORMAL), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(f->messages.text, "SUNMatClone"));
  framework_free(f);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF(
      "frameworks", a_preconditioner_that_the_solver_will_not_call_draws_one_warning,
      a_preconditioner_that_cannot_be_tested_is_not_kept,
      a_preconditioner_is_renewed_as_the_mass_matrix_moves,
      a_mass_solver_is_asked_for_no_more_than_is_needed, a_new_problem_gets_a_new_preconditioner,
      fixed_steps_keep_their_order, a_band_system_serves_beside_a_mass_product,
      a_failed_set_up_is_reported, a_solver_that_cannot_serve_draws_one_warning,
      a_direct_solver_may_not_overwrite_the_only_mass_matrix);
  add_loop(suite, the_solver_is_used_and_seldom_set_up, COUNT_OF(ATTACHMENTS));
  add_loop(suite, a_preconditioner_is_kept_only_while_it_serves, 2);
  add_loop(suite, fixed_steps_keep_a_preconditioner_too, 2);
  add_loop(suite, a_wrong_guess_of_the_engine_costs_little, 8);
  return suite;
}
