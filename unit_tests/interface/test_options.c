/* Options that are ignored, refused, restored or read from a command line. */
#include <nvector/nvector_serial.h>
#include <sunnonlinsol/sunnonlinsol_newton.h>

#include "solvers.h"
#include "support/messages.h"

static Run* newton_style_rod(void) {
  Run* run = rod_new((Rod){.n = 30, .cubic = 20}, rod_fi);
  attach_solver(run, GMRES);
  return run;
}

/* Asserts that the run, which it frees, behaves as one with no options set. */
static void assert_as_untouched(Run* run) {
  Run* untouched = newton_style_rod();
  rod_assert_solves(untouched, 0.5);
  rod_assert_solves(run, 0.5);
  N_VLinearSum(1, run->y, -1, untouched->y, run->y);
  ck_assert_double_eq(N_VL1Norm(run->y), 0);
  run_free(untouched);
  run_free(run);
}

START_TEST(newton_options_have_no_effect) {
  static int (*const real_options[])(void*, sunrealtype) = {
      EXPRKStepSetNonlinCRDown,  EXPRKStepSetNonlinRDiv,       EXPRKStepSetNonlinConvCoef,
      EXPRKStepSetDeltaGammaMax, EXPRKStepSetEpsLin,           EXPRKStepSetMassEpsLin,
      EXPRKStepSetLSNormFactor,  EXPRKStepSetMassLSNormFactor, EXPRKStepResStolerance};
  static int (*const int_options[])(void*, int) = {EXPRKStepSetDeduceImplicitRhs,
                                                   EXPRKStepSetAutonomous,
                                                   EXPRKStepSetMaxNonlinIters,
                                                   EXPRKStepSetPredictorMethod,
                                                   EXPRKStepSetLinearSolutionScaling,
                                                   EXPRKStepSetLSetupFrequency,
                                                   EXPRKStepSetInterpolantType,
                                                   EXPRKStepSetInterpolantDegree,
                                                   EXPRKStepSetDenseOrder,
                                                   EXPRKStepSetInterpolateStopTime,
                                                   EXPRKStepSetMaxHnilWarns,
                                                   EXPRKStepSetUseCompensatedSums};
  Run* run = newton_style_rod();
  for (int i = 0; i < COUNT_OF(real_options); i++) ASSERT_OK(real_options[i](run->mem, 0.7));
  for (int i = 0; i < COUNT_OF(int_options); i++) ASSERT_OK(int_options[i](run->mem, 1));
  ASSERT_OK(EXPRKStepSetStagePredictFn(run->mem, NULL));
  ASSERT_OK(EXPRKStepResVtolerance(run->mem, run->y));
  ASSERT_OK(EXPRKStepResFtolerance(run->mem, NULL));
  ASSERT_OK(EXPRKStepSetNoInactiveRootWarn(run->mem));
  ASSERT_OK(EXPRKStepSetOptimalParams(run->mem));
  assert_as_untouched(run);
}
END_TEST

static int predict_nothing(sunrealtype t, N_Vector z, void* data) {
  (void)t, (void)z, (void)data;
  return -1;
}

static int weigh_nothing(N_Vector y, N_Vector weights, void* data) {
  (void)y, (void)weights, (void)data;
  return -1;
}

START_TEST(each_attachment_that_is_not_used_draws_a_warning) {
  Run* run = newton_style_rod();
  Messages messages = {0};
  ASSERT_OK(EXPRKStepSetErrHandlerFn(run->mem, keep_message, &messages));
  ASSERT_OK(EXPRKStepSetNlsRhsFn(run->mem, NULL));
  ck_assert_int_eq(messages.count, 0);
  SUNNonlinearSolver newton = SUNNonlinSol_Newton(run->y, run->ctx);
  ASSERT_OK(EXPRKStepSetNonlinearSolver(run->mem, newton));
  SUNNonlinSolFree(newton);
  ASSERT_OK(EXPRKStepSetNlsRhsFn(run->mem, rod_fe));
  ASSERT_OK(EXPRKStepSetStagePredictFn(run->mem, predict_nothing));
  ASSERT_OK(EXPRKStepResFtolerance(run->mem, weigh_nothing));
  ASSERT_OK(EXPRKStepSetDiagnostics(run->mem, stdout));
  ck_assert_int_eq(messages.count, 5);
  ck_assert_int_eq(messages.flag, ARK_WARNING);
  assert_as_untouched(run);
}
END_TEST

START_TEST(newton_counters_read_zero) {
  static int (*const counters[])(void*, long*) = {
      EXPRKStepGetNumNonlinSolvIters, EXPRKStepGetNumNonlinSolvConvFails,
      EXPRKStepGetNumRelaxFnEvals,    EXPRKStepGetNumRelaxJacEvals,
      EXPRKStepGetNumRelaxFails,      EXPRKStepGetNumRelaxBoundFails,
      EXPRKStepGetNumRelaxSolveFails, EXPRKStepGetNumRelaxSolveIters};
  Run* run = newton_style_rod();
  rod_assert_solves(run, 0.1);
  for (int i = 0; i < COUNT_OF(counters); i++) ck_assert_int_eq(run_count(run, counters[i]), 0);
  long iterations = -1;
  long failures = -1;
  ASSERT_OK(EXPRKStepGetNonlinSolvStats(run->mem, &iterations, &failures));
  ck_assert(iterations == 0 && failures == 0);
  run_free(run);
}
END_TEST

START_TEST(what_would_change_the_answer_is_refused) {
  Run* run = newton_style_rod();
  void* mem = run->mem;
  ARKodeButcherTable table = NULL;
  ASSERT_FAILS(run, EXPRKStepSetTables(mem, 1, 0, table, table), ARK_ILL_INPUT, "Butcher");
  ASSERT_FAILS(run, EXPRKStepSetTableName(mem, "", ""), ARK_ILL_INPUT, "Butcher");
  ASSERT_FAILS(run, EXPRKStepGetCurrentButcherTables(mem, &table, &table), ARK_ILL_INPUT,
               "Butcher");
  ASSERT_FAILS(run, EXPRKStepWriteButcher(mem, stdout), ARK_ILL_INPUT, "Butcher");
  ASSERT_FAILS(run, EXPRKStepComputeState(mem, run->y, run->y), ARK_ILL_INPUT, "nonlinear");
#if EXPRK_SUNDIALS_AT_LEAST(6, 6)
  ASSERT_FAILS(run, EXPRKStepSetRelaxTol(mem, 1, 1), ARK_ILL_INPUT, "elaxation");
#endif
#if EXPRK_SUNDIALS_AT_LEAST(7, 3)
  ASSERT_FAILS(run, EXPRKStepSetAdjointCheckpointIndex(mem, 1), ARK_ILL_INPUT, "djoint");
#endif
  assert_as_untouched(run);
}
END_TEST

START_TEST(defaults_can_be_restored) {
  Run* run = newton_style_rod();
  ASSERT_OK(EXPRKStepSetOrder(run->mem, 2));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "chebyshev"));
  ASSERT_OK(EXPRKStepSetFixedStep(run->mem, 0.1));
  ASSERT_OK(EXPRKStepSetMaxStep(run->mem, 1e-3));
  ASSERT_OK(EXPRKStepSetSafetyFactor(run->mem, 0.3));
  ASSERT_OK(EXPRKStepSetDefaults(run->mem));

  N_Vector weights = N_VClone(run->y);
  ASSERT_OK(EXPRKStepGetErrWeights(run->mem, weights));
  ck_assert_double_eq_tol(1 / NV_Ith_S(weights, 3), 1e-4 * NV_Ith_S(run->y, 3) + 1e-9, 1e-18);
  N_VDestroy(weights);
  ASSERT_OK(EXPRKStepSStolerances(run->mem, RUN_TOL, RUN_TOL));
  assert_as_untouched(run);
}
END_TEST

static int reversed_rhs(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  oscillator_rhs(t, y, ydot, data);
  N_VScale(-1, ydot, ydot);
  return 0;
}

/* fe turns the state one way and fi the other. */
START_TEST(either_part_can_be_dropped) {
  static int (*const choices[])(void*) = {EXPRKStepSetImplicit, EXPRKStepSetImEx,
                                          EXPRKStepSetExplicit};
  Run* run = run_new(oscillator_rhs, reversed_rhs, &serial_backend, 2, (double[]){1, 0});
  ASSERT_OK(EXPRKStepSetExplicit(run->mem));
  ASSERT_OK(choices[_i](run->mem));
  ASSERT_OK(run_evolve(run, 1));
  run->t = _i - 1;
  ck_assert_double_lt(oscillator_error(run), 10 * RUN_TOL);

  ASSERT_OK(
      EXPRKStepReInit(run->mem, _i ? NULL : reversed_rhs, _i ? reversed_rhs : NULL, 0, run->y));
  ASSERT_FAILS(run, choices[_i](run->mem), ARK_ILL_INPUT, "NULL");
  run_free(run);
}
END_TEST

START_TEST(options_are_read_from_a_command_line) {
  char* argv[] = {"program",
                  "arkode.order",
                  "3",
                  "other.order",
                  "4",
                  "arkode.fixed_step",
                  "0.125",
                  "arkode.scalar_tolerances",
                  "1e-3",
                  "1e-3",
                  "arkode.max_nonlin_iters",
                  "4",
                  "arkode.nonlinear",
                  "arkode.max_num_steps",
                  "5",
                  "-v"};
  Run* run = logistic_new();
  ASSERT_OK(EXPRKStepSetOptions(run->mem, NULL, NULL, COUNT_OF(argv), argv));
  const char* method = NULL;
  ASSERT_OK(EXPRKStepGetMethodName(run->mem, &method));
  ck_assert_str_eq(method, "expRK3s3");
  ck_assert_int_eq(run_evolve(run, 1), ARK_TOO_MUCH_WORK);
  ck_assert_double_eq(run->t, 0.625);

  ASSERT_OK(EXPRKStepSetOptions(run->mem, "other", "", COUNT_OF(argv), argv));
  ASSERT_OK(EXPRKStepGetMethodName(run->mem, &method));
  ck_assert_str_eq(method, "expRK4s6");
  run_free(run);
}
END_TEST

START_TEST(a_bad_command_line_is_refused) {
  static char* lines[][4] = {{"program", "-v", "-v", "arkode.order"},
                             {"program", "-v", "arkode.order", "high"},
                             {"program", "arkode.table_names", "a", "b"}};
  static const char* const words[] = {"order", "high", "Butcher"};
  Run* run = logistic_new();
  ASSERT_FAILS(run, EXPRKStepSetOptions(run->mem, NULL, NULL, 4, lines[_i]), ARK_ILL_INPUT,
               words[_i]);
  ASSERT_FAILS(run, EXPRKStepSetOptions(run->mem, NULL, "options", 0, NULL), ARK_ILL_INPUT, "file");
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("options", newton_options_have_no_effect, newton_counters_read_zero,
                          each_attachment_that_is_not_used_draws_a_warning,
                          what_would_change_the_answer_is_refused, defaults_can_be_restored,
                          options_are_read_from_a_command_line);
  add_loop(suite, either_part_can_be_dropped, 3);
  add_loop(suite, a_bad_command_line_is_refused, 3);
  return suite;
}
