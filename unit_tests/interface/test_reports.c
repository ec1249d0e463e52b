/* Counters, printed reports, names of flags and the route of messages. */
#include <stdlib.h>

#include "solvers.h"

static long fe_calls;
static long fi_calls;

static int counted_fe(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  fe_calls++;
  return rod_fe(t, y, ydot, data);
}

static int counted_fi(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  fi_calls++;
  return rod_fi(t, y, ydot, data);
}

/* Its first step is too long, so that some attempts fail. */
static Run* finished_rod(void) {
  fe_calls = fi_calls = 0;
  Run* run = rod_new((Rod){.n = 40, .cubic = 20}, rod_fi);
  ASSERT_OK(EXPRKStepReInit(run->mem, counted_fe, counted_fi, 0, run->y));
  attach_solver(run, BAND);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s6"));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  rod_assert_solves(run, 1);
  return run;
}

START_TEST(right_hand_sides_are_counted_in_both_signatures) {
  Run* run = finished_rod();
  long fe = 0;
  long fi = 0;
  ASSERT_OK(EXPRKStepGetNumRhsEvals(run->mem, &fe, &fi));
  ck_assert_int_eq(fe, fe_calls);
  ck_assert_int_eq(fi + run_count(run, EXPRKStepGetNumLinRhsEvals), fi_calls);
  const long expected[] = {fe + fi, fe, fi};
  for (int partition = -1; partition <= 1; partition++) {
    long count = 0;
    ASSERT_OK(EXPRKStepGetNumRhsEvals(run->mem, partition, &count));
    ck_assert_int_eq(count, expected[partition + 1]);
  }
  ASSERT_FAILS(run, EXPRKStepGetNumRhsEvals(run->mem, 2, &fe), ARK_ILL_INPUT, "partition");
  run_free(run);
}
END_TEST

START_TEST(the_counters_of_steps_add_up) {
  Run* run = finished_rod();
  long counts[7];
  ASSERT_OK(EXPRKStepGetTimestepperStats(run->mem, &counts[0], &counts[1], &counts[2], &counts[3],
                                         &counts[4], &counts[5], &counts[6]));
  const long attempts = run_count(run, EXPRKStepGetNumStepAttempts);
  const long failures = run_count(run, EXPRKStepGetNumErrTestFails);
  ck_assert_int_gt(failures, 0);
  ck_assert_int_eq(counts[0] + counts[1], attempts);
  ck_assert_int_eq(counts[2], attempts);
  ck_assert_int_eq(counts[3], fe_calls);
  ck_assert_int_eq(counts[5], run_count(run, EXPRKStepGetNumLinSolvSetups));
  ck_assert_int_eq(counts[6], failures);
  ck_assert_int_eq(run_count(run, EXPRKStepGetNumPhiCalls), 4 * attempts);

  long steps = 0;
  double reals[4];
  ASSERT_OK(EXPRKStepGetStepStats(run->mem, &steps, &reals[0], &reals[1], &reals[2], &reals[3]));
  ck_assert_int_eq(steps, attempts - failures);
  ck_assert_double_eq(reals[0], run_real(run, EXPRKStepGetActualInitStep));
  ck_assert_double_eq(reals[1], run_real(run, EXPRKStepGetLastStep));
  ck_assert_double_eq(reals[2], run_real(run, EXPRKStepGetCurrentStep));
  N_Vector state = NULL;
  ASSERT_OK(EXPRKStepGetCurrentState(run->mem, &state));
  ck_assert_double_lt(rod_error(&run->rod, reals[3], state), 10 * RUN_TOL);
  run_free(run);
}
END_TEST

START_TEST(workspace_is_reported) {
  Run* run = finished_rod();
  long reals = 0;
  long integers = 0;
  ASSERT_OK(EXPRKStepGetWorkSpace(run->mem, &reals, &integers));
  ck_assert_int_ge(reals, 8 * run->rod.n);
  ck_assert_int_eq(reals % run->rod.n, 0);
  ASSERT_OK(EXPRKStepGetLinWorkSpace(run->mem, &reals, &integers));
  ck_assert_int_ge(integers, run->rod.n); /* the pivots */
  ASSERT_OK(EXPRKStepGetMassWorkSpace(run->mem, &reals, &integers));
  ck_assert(reals == 0 && integers == 0);
  run_free(run);
}
END_TEST

/* Gives what was written to a temporary file, and closes it. */
static const char* contents(FILE* file) {
  static char text[8192];
  rewind(file);
  text[fread(text, 1, sizeof text - 1, file)] = '\0';
  fclose(file);
  return text;
}

static double number_after(const char* text, const char* label) {
  const char* found = strstr(text, label);
  ck_assert_msg(found, "no '%s' in\n%s", label, text);
  found += strlen(label);
  return strtod(found + strspn(found, " =,"), NULL);
}

static int occurrences(const char* text, char c) {
  int count = 0;
  for (; *text; text++) count += *text == c;
  return count;
}

static const char* statistics(const Run* run, SUNOutputFormat format) {
  FILE* file = tmpfile();
  ASSERT_OK(EXPRKStepPrintAllStats(run->mem, file, format));
  const char* text = contents(file);
  ck_assert_double_eq(number_after(text, "Steps"), run_count(run, EXPRKStepGetNumSteps));
  ck_assert_double_eq(number_after(text, "Explicit RHS fn evals"), fe_calls);
  ck_assert_double_eq(number_after(text, "Error test fails"),
                      run_count(run, EXPRKStepGetNumErrTestFails));
  ck_assert_double_eq_tol(
      number_after(text, format == SUN_OUTPUTFORMAT_CSV ? "Time" : "Current time"),
      run_real(run, EXPRKStepGetCurrentTime), 1e-12);
  ck_assert_ptr_nonnull(strstr(text, run_engine(run)));
  return text;
}

START_TEST(the_table_and_the_csv_hold_the_same_counters) {
  Run* run = finished_rod();
  const int rows = occurrences(statistics(run, SUN_OUTPUTFORMAT_TABLE), '\n');
  const char* csv = statistics(run, SUN_OUTPUTFORMAT_CSV);
  ck_assert_int_eq(occurrences(csv, '\n'), 1);
  ck_assert_int_eq(occurrences(csv, ','), 2 * rows - 1);
  ASSERT_FAILS(run, EXPRKStepPrintAllStats(run->mem, stdout, (SUNOutputFormat)7), ARK_ILL_INPUT,
               "format");
  run_free(run);
}
END_TEST

START_TEST(parameters_are_written) {
  Run* run = finished_rod();
  ASSERT_OK(EXPRKStepSetSafetyFactor(run->mem, 0.625));
  FILE* file = tmpfile();
  if (_i) EXPRKStepPrintMem(run->mem, file);
  if (!_i) ASSERT_OK(EXPRKStepWriteParameters(run->mem, file));
  const char* text = contents(file);
  ck_assert_ptr_nonnull(strstr(text, "expRK4s6"));
  ck_assert_double_eq(number_after(text, "Safety factor"), 0.625);
  ck_assert_int_eq(strstr(text, "Step attempts") != NULL, _i);
  run_free(run);
}
END_TEST

static void assert_name(char* name, const char* expected) {
  ck_assert_str_eq(name, expected);
  free(name);
}

START_TEST(flags_have_their_names) {
  assert_name(EXPRKStepGetReturnFlagName(ARK_SUCCESS), "ARK_SUCCESS");
  assert_name(EXPRKStepGetReturnFlagName(ARK_ROOT_RETURN), "ARK_ROOT_RETURN");
  assert_name(EXPRKStepGetReturnFlagName(ARK_TOO_CLOSE), "ARK_TOO_CLOSE");
  assert_name(EXPRKStepGetReturnFlagName(ARK_CONSTR_FAIL), "ARK_CONSTR_FAIL");
  assert_name(EXPRKStepGetReturnFlagName(ARK_POSTPROCESS_STAGE_FAIL), "ARK_POSTPROCESS_STAGE_FAIL");
  assert_name(EXPRKStepGetReturnFlagName(12345), "NONE");
  assert_name(EXPRKStepGetLinReturnFlagName(ARKLS_ILL_INPUT), "ARKLS_ILL_INPUT");
}
END_TEST

START_TEST(messages_go_to_the_handler_or_else_to_the_file) {
  Run* run = logistic_new();
  FILE* file = tmpfile();
  ASSERT_OK(EXPRKStepSetErrFile(run->mem, file));
  ASSERT_FAILS(run, EXPRKStepSetPhiByName(run->mem, "first"), ARK_ILL_INPUT, "first");
  ck_assert_str_eq(run->function, "EXPRKStepSetPhiByName");
  ASSERT_OK(EXPRKStepSetErrHandlerFn(run->mem, NULL, NULL));
  ck_assert_int_eq(EXPRKStepSetPhiByName(run->mem, "second"), ARK_ILL_INPUT);
  ASSERT_OK(EXPRKStepSetErrFile(run->mem, NULL));
  ck_assert_int_eq(EXPRKStepSetPhiByName(run->mem, "third"), ARK_ILL_INPUT);
  const char* text = contents(file);
  ck_assert_msg(!strstr(text, "first") && strstr(text, "second") && !strstr(text, "third"), "%s",
                text);
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("reports", right_hand_sides_are_counted_in_both_signatures,
                          the_counters_of_steps_add_up, workspace_is_reported,
                          the_table_and_the_csv_hold_the_same_counters, flags_have_their_names,
                          messages_go_to_the_handler_or_else_to_the_file);
  add_loop(suite, parameters_are_written, 2);
  return suite;
}
