/* Bad input gets a flag and a message that names the cause, and leaves the integrator usable. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <unistd.h>

#include "solvers.h"

static Run* run;

static void set_up(void) { run = rod_new((Rod){.n = 6}, rod_fi); }

static void solve_and_tear_down(void) {
  rod_assert_solves(run, 0.5);
  run_free(run);
}

#define ASSERT_REFUSED(call, words) ASSERT_FAILS(run, call, ARK_ILL_INPUT, words)

/* Failures without a valid handle can only go to stderr. */
static FILE* captured;
static int saved_stderr;

static void capture_stderr(void) {
  captured = tmpfile();
  saved_stderr = dup(STDERR_FILENO);
  dup2(fileno(captured), STDERR_FILENO);
}

static void assert_captured(const char* words) {
  dup2(saved_stderr, STDERR_FILENO);
  close(saved_stderr);
  char text[2048];
  rewind(captured);
  text[fread(text, 1, sizeof text - 1, captured)] = '\0';
  fclose(captured);
  ck_assert_msg(strstr(text, words), "'%s' lacks '%s'", text, words);
}

START_TEST(null_and_foreign_handles) {
  void* arkstep = ARKStepCreate(rod_fe, NULL, 0, run->y, run->ctx);
  void* handle = _i ? arkstep : NULL;
  long count = 0;
  capture_stderr();
  ck_assert_int_eq(EXPRKStepEvolve(handle, 1, run->y, &run->t, ARK_NORMAL), ARK_MEM_NULL);
  ck_assert_int_eq(EXPRKStepSStolerances(handle, 1, 1), ARK_MEM_NULL);
  ck_assert_int_eq(EXPRKStepGetNumSteps(handle, &count), ARK_MEM_NULL);
  ck_assert_int_eq(EXPRKStepSetNonlinRDiv(handle, 1), ARK_MEM_NULL);
  EXPRKStepFree(&handle);
  EXPRKStepFree(NULL);
  assert_captured(_i ? "EXPRKStepCreate" : "NULL");
#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
  ARKodeFree(&arkstep);
#else
  ARKStepFree(&arkstep);
#endif
}
END_TEST

static void assert_not_created(double t0, N_Vector y0, SUNContext ctx, const char* words) {
  capture_stderr();
  void* mem = EXPRKStepCreate(rod_fe, NULL, t0, y0, ctx);
  assert_captured(words);
  ck_assert_ptr_null(mem);
}

START_TEST(bad_arguments_of_create) {
  assert_not_created(0, NULL, run->ctx, "NULL");
  assert_not_created(0, run->y, NULL, "NULL");
  assert_not_created(NAN, run->y, run->ctx, "finite");
}
END_TEST

START_TEST(missing_vector_operations) {
  N_Vector v = N_VClone(run->y);
  N_VConst(1, v);
  const struct _generic_N_Vector_Ops all = *v->ops;
  v->ops->nvlinearsum = NULL;
  assert_not_created(0, v, run->ctx, "N_VLinearSum");
  ASSERT_REFUSED(EXPRKStepResize(run->mem, v, 1, 0, NULL, NULL), "N_VLinearSum");
  *v->ops = all;
  v->ops->nvclone = NULL;
  assert_not_created(0, v, run->ctx, "N_VClone");
  N_VDestroy(v);
}
END_TEST

START_TEST(null_arguments) {
  void* mem = run->mem;
  ASSERT_REFUSED(EXPRKStepEvolve(mem, 1, NULL, &run->t, ARK_NORMAL), "NULL");
  ASSERT_REFUSED(EXPRKStepEvolve(mem, 1, run->y, NULL, ARK_NORMAL), "NULL");
  ASSERT_REFUSED(EXPRKStepReset(mem, 0, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepResize(mem, NULL, 1, 0, NULL, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepSVtolerances(mem, 1, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepWFtolerances(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepSetLinearMatrix(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepSetLinearOperator(mem, NULL, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepSetLinearDiagonal(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepSetMethodByName(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepSetPhiByName(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepRootInit(mem, 1, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepGetNumSteps(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepGetErrWeights(mem, NULL), "NULL");
  ASSERT_REFUSED(EXPRKStepPrintAllStats(mem, NULL, SUN_OUTPUTFORMAT_CSV), "NULL");
}
END_TEST

START_TEST(mismatched_sizes) {
  void* mem = run->mem;
  N_Vector longer = N_VNew_Serial(7, run->ctx);
  N_VConst(1, longer);
  ASSERT_REFUSED(EXPRKStepEvolve(mem, 1, longer, &run->t, ARK_NORMAL), "7");
  ASSERT_REFUSED(EXPRKStepReset(mem, 0, longer), "7");
  ASSERT_REFUSED(EXPRKStepReInit(mem, rod_fe, NULL, 0, longer), "7");
  ASSERT_REFUSED(EXPRKStepSVtolerances(mem, 1, longer), "7");
  ASSERT_REFUSED(EXPRKStepSetConstraints(mem, longer), "7");
  ASSERT_REFUSED(EXPRKStepSetLinearDiagonal(mem, longer), "7");
  ASSERT_REFUSED(EXPRKStepGetErrWeights(mem, longer), "7");

  SUNMatrix oblong = SUNDenseMatrix(6, 7, run->ctx);
  ASSERT_REFUSED(EXPRKStepSetLinearMatrix(mem, oblong), "7");
  run->matrix = SUNDenseMatrix(7, 7, run->ctx);
  run->solver = SUNLinSol_Dense(longer, run->matrix, run->ctx);
  ASSERT_REFUSED(EXPRKStepSetLinearMatrix(mem, run->matrix), "7");
  ASSERT_FAILS(run, EXPRKStepSetLinearSolver(mem, run->solver, run->matrix), ARK_ILL_INPUT, "7");
  ASSERT_FAILS(run, EXPRKStepSetLinearSolver(mem, run->solver, NULL), ARK_ILL_INPUT, "matrix");
  SUNMatDestroy(oblong);
  N_VDestroy(longer);
}
END_TEST

START_TEST(unknown_names_list_the_known_ones) {
  static const char* const methods[] = {"expRK1s1", "expRK2s2", "expRK3s3", "expRK4s5",
                                        "expRK4s6", "expRK5s8", "expRK5s10"};
  static const char* const engines[] = {"auto", "krylov", "rational", "diagonal", "dense"};
  for (int i = 0; i < COUNT_OF(methods); i++) {
    ASSERT_REFUSED(EXPRKStepSetMethodByName(run->mem, "rk4"), methods[i]);
  }
  for (int i = 0; i < COUNT_OF(engines); i++) {
    ASSERT_REFUSED(EXPRKStepSetPhiByName(run->mem, "pade"), engines[i]);
  }
}
END_TEST

START_TEST(bad_tolerances) {
  void* mem = run->mem;
  ASSERT_REFUSED(EXPRKStepSStolerances(mem, -1, 1), "negative");
  ASSERT_REFUSED(EXPRKStepSStolerances(mem, 1, -1), "negative");
  ASSERT_REFUSED(EXPRKStepSStolerances(mem, NAN, 1), "finite");
  N_Vector atol = N_VClone(run->y);
  N_VConst(1, atol);
  NV_Ith_S(atol, 4) = -1;
  ASSERT_REFUSED(EXPRKStepSVtolerances(mem, 1, atol), "negative");
  NV_Ith_S(atol, 4) = NAN;
  ASSERT_REFUSED(EXPRKStepSVtolerances(mem, 1, atol), "finite");
  N_VDestroy(atol);
}
END_TEST

START_TEST(a_zero_component_needs_an_absolute_tolerance) {
  Run* oscillator = oscillator_new();
  ASSERT_OK(EXPRKStepSStolerances(oscillator->mem, 1e-6, 0));
  ASSERT_FAILS(oscillator, run_evolve(oscillator, 1), ARK_ILL_INPUT, "weight");
  run_free(oscillator);
}
END_TEST

START_TEST(values_out_of_range) {
  void* mem = run->mem;
  ASSERT_REFUSED(EXPRKStepEvolve(mem, 1, run->y, &run->t, 99), "itask");
  ASSERT_REFUSED(run_evolve(run, NAN), "tout");
  ASSERT_REFUSED(EXPRKStepSetStopTime(mem, NAN), "");
  ASSERT_REFUSED(EXPRKStepSetFixedStep(mem, INFINITY), "finite");
  ASSERT_REFUSED(EXPRKStepSetInitStep(mem, NAN), "finite");
  ASSERT_REFUSED(EXPRKStepReset(mem, NAN, run->y), "finite");
  ASSERT_REFUSED(EXPRKStepSetOrder(mem, 99), "order");
  ASSERT_REFUSED(EXPRKStepSetNumThreads(mem, 0), "thread");
  ASSERT_REFUSED(EXPRKStepSetMaxKrylovDim(mem, 1), "256");
  ASSERT_REFUSED(EXPRKStepSetAdaptivityMethod(mem, 99, 1, 0, NULL), "99");
  ASSERT_REFUSED(EXPRKStepSetRootDirection(mem, (int[]){1}), "EXPRKStepRootInit");
  ASSERT_REFUSED(EXPRKStepSetConstraints(mem, run->y), "constraint");
}
END_TEST

START_TEST(a_state_that_is_not_finite) {
  N_Vector y = N_VClone(run->y);
  N_VConst(1, y);
  NV_Ith_S(y, 2) = NAN;
  ASSERT_REFUSED(EXPRKStepReset(run->mem, 0, y), "finite");
  ASSERT_REFUSED(EXPRKStepSetLinearDiagonal(run->mem, y), "finite");
  assert_not_created(0, y, run->ctx, "finite");
  N_VDestroy(y);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("bad input");
  TCase* cases = tcase_create("bad input");
  tcase_add_checked_fixture(cases, set_up, solve_and_tear_down);
  tcase_add_loop_test(cases, null_and_foreign_handles, 0, 2);
  tcase_add_test(cases, bad_arguments_of_create);
  tcase_add_test(cases, missing_vector_operations);
  tcase_add_test(cases, null_arguments);
  tcase_add_test(cases, mismatched_sizes);
  tcase_add_test(cases, unknown_names_list_the_known_ones);
  tcase_add_test(cases, bad_tolerances);
  tcase_add_test(cases, a_zero_component_needs_an_absolute_tolerance);
  tcase_add_test(cases, values_out_of_range);
  tcase_add_test(cases, a_state_that_is_not_finite);
  suite_add_tcase(suite, cases);
  return suite;
}
