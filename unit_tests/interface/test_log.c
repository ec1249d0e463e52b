/* The log of attempts, and the counts of rejections by reason. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <unistd.h>

#include "solvers.h"

enum { MAX_LINE = 512, MAX_ATTEMPTS = 4096 };

/* ---- Reading a log ---- */

typedef struct {
  long step, dimension, products, solves;
  double t, h, error;
  char method[32], engine[32], outcome[32], reason[32];
} Attempt;

static Attempt attempts[MAX_ATTEMPTS];

static const char* field(const char* line, const char* key) {
  char label[32];
  snprintf(label, sizeof label, " %s = ", key);
  const char* found = strstr(line, label);
  ck_assert_msg(found, "no %s in %s", key, line);
  return found + strlen(label);
}

static double number(const char* line, const char* key) { return strtod(field(line, key), NULL); }

static void read_word(const char* line, const char* key, char word[32]) {
  ck_assert_int_eq(sscanf(field(line, key), "%31[^,\n]", word), 1);
}

/* Fills `attempts`, gives their number, and closes the file. */
static int read_log(FILE* file) {
  int count = 0;
  rewind(file);
  for (char line[MAX_LINE]; fgets(line, sizeof line, file); count++) {
    ck_assert_int_lt(count, MAX_ATTEMPTS);
    ck_assert_ptr_nonnull(strstr(line, "[EXPRKStep][attempt]"));
    Attempt* a = &attempts[count];
    *a = (Attempt){.step = lround(number(line, "step")),
                   .dimension = lround(number(line, "dimension")),
                   .products = lround(number(line, "products")),
                   .solves = lround(number(line, "solves")),
                   .t = number(line, "t"),
                   .h = number(line, "h"),
                   .error = number(line, "error")};
    read_word(line, "method", a->method);
    read_word(line, "engine", a->engine);
    read_word(line, "outcome", a->outcome);
    read_word(line, "reason", a->reason);
  }
  fclose(file);
  return count;
}

static bool is(const Attempt* attempt, const char* outcome) {
  return strcmp(attempt->outcome, outcome) == 0;
}

static FILE* start_log(const Run* run) {
  FILE* file = tmpfile();
  ASSERT_OK(EXPRKStepSetLogging(run->mem, SUNTRUE, file));
  return file;
}

/* ---- The lines ---- */

static const char* const ENGINES[] = {"krylov", "chebyshev", "rational"};

/* Its first step is too long, so that some attempts fail. */
static Run* hasty_rod(const char* engine) {
  Run* run = rod_new((Rod){.n = 40, .cubic = 20}, rod_fi);
  attach_solver(run, BAND);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s6"));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, engine));
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  ASSERT_OK(EXPRKStepSetStopTime(run->mem, 1));
  return run;
}

START_TEST(the_lines_add_up_to_the_counters) {
  Run* run = hasty_rod(ENGINES[_i]);
  FILE* file = start_log(run);
  ck_assert_int_eq(run_evolve(run, 1), ARK_TSTOP_RETURN);
  const int count = read_log(file);
  ck_assert_int_eq(count, run_count(run, EXPRKStepGetNumStepAttempts));

  Attempt sum = {0};
  for (const Attempt* a = attempts; a < attempts + count; a++) {
    ck_assert_int_eq(a->step, sum.step + 1);
    ck_assert_double_eq_tol(a->t, sum.t, 1e-6); /* h has 6 digits */
    ck_assert_str_eq(a->method, "expRK4s6");
    ck_assert(is(a, "accepted") ? a->error <= 1 : is(a, "rejected") && !(a->error < 1));
    sum.products += a->products;
    sum.solves += a->solves;
    if (!is(a, "accepted")) continue;
    ck_assert_str_eq(a->engine, ENGINES[_i]);
    ck_assert_int_gt(a->dimension, 0);
    sum.step++;
    sum.t = a->t + a->h;
  }
  ck_assert_int_gt(count, sum.step);
  ck_assert_int_eq(sum.step, run_count(run, EXPRKStepGetNumSteps));
  ck_assert_double_eq_tol(sum.t, 1, 1e-6);
  ck_assert_int_eq(sum.products, run_count(run, EXPRKStepGetNumOperatorProducts));
  ck_assert_int_eq(sum.solves, run_count(run, EXPRKStepGetNumShiftedSolves));
  run_free(run);
}
END_TEST

START_TEST(logging_changes_no_result) {
  Run *logged = hasty_rod(ENGINES[_i]), *plain = hasty_rod(ENGINES[_i]);
  FILE* file = start_log(logged);
  ck_assert_int_eq(run_evolve(logged, 1), run_evolve(plain, 1));
  ck_assert_mem_eq(NV_DATA_S(logged->y), NV_DATA_S(plain->y), sizeof(double[40]));
  ck_assert_int_eq(read_log(file), run_count(plain, EXPRKStepGetNumStepAttempts));
  ck_assert_int_eq(run_count(logged, EXPRKStepGetNumOperatorProducts),
                   run_count(plain, EXPRKStepGetNumOperatorProducts));
  run_free(logged);
  run_free(plain);
}
END_TEST

START_TEST(the_log_stops_when_switched_off) {
  Run* run = logistic_new();
  FILE* file = start_log(run);
  run_step(run);
  const long logged = run_count(run, EXPRKStepGetNumStepAttempts);
  ASSERT_OK(EXPRKStepSetLogging(run->mem, SUNFALSE, file));
  run_step(run);
  ck_assert_int_eq(read_log(file), logged);
  run_free(run);
}
END_TEST

/* Takes a step, with stdout or the SUNLogger's information sent to a file, and reads that. */
static int lines_of_a_step(Run* run) {
  char path[] = "log_XXXXXX";
  const int descriptor = mkstemp(path), saved = dup(STDOUT_FILENO);
  ck_assert(descriptor >= 0 && saved >= 0);
#if SUNDIALS_LOGGING_LEVEL >= 3
  SUNLogger logger = NULL;
  ASSERT_OK(SUNContext_GetLogger(run->ctx, &logger));
  ASSERT_OK(SUNLogger_SetInfoFilename(logger, path));
#else
  fflush(stdout);
  dup2(descriptor, STDOUT_FILENO);
#endif
  run_step(run);
  fflush(NULL);
  dup2(saved, STDOUT_FILENO);
  close(saved);
  remove(path);
  return read_log(fdopen(descriptor, "r"));
}

START_TEST(the_option_key_switches_on_a_log_that_is_off_by_default) {
  Run* run = logistic_new();
  ck_assert_int_eq(lines_of_a_step(run), 0);
  const long before = run_count(run, EXPRKStepGetNumStepAttempts);
  ASSERT_OK(EXPRKStepSetOptions(run->mem, NULL, NULL, 3, (char*[]){"", "arkode.logging", "1"}));
  const int lines = lines_of_a_step(run);
  ck_assert_int_eq(lines, run_count(run, EXPRKStepGetNumStepAttempts) - before);
  run_free(run);
}
END_TEST

/* ---- A problem for each reason ---- */

static const double OMEGA = 1e4;

#define SCALAR_RHS(name, value, flag)                                        \
  static int name(sunrealtype t, N_Vector state, N_Vector out, void* data) { \
    const double y = NV_Ith_S(state, 0);                                     \
    (void)t, (void)y, (void)data;                                            \
    NV_Ith_S(out, 0) = (value);                                              \
    return (flag);                                                           \
  }

SCALAR_RHS(wave, sin(20 * t), 0)
SCALAR_RHS(drain, -2, 0)
SCALAR_RHS(late_switch, t > 0.99, 0)
SCALAR_RHS(brief_pulse, t > 0.37 && t < 0.45, 0)
SCALAR_RHS(steady_rise, 1e-3, 0)
SCALAR_RHS(faint_square, 1e-9 * y * y, 0)
SCALAR_RHS(logistic_bump, 1e3 * y * (1 - y), 0)
SCALAR_RHS(saturated_drain, -2.5 * y / (1e-9 + y), 0)
SCALAR_RHS(undefined_late, 0, t > 0.5)
SCALAR_RHS(broken_late, 0, -(t > 0.5))

/* y' = a y + fe from y = 1, or y' = fi with A = a. */
static Run* scalar(double a, ARKRhsFn fe, ARKRhsFn fi) {
  Run* run = run_new(fe, fi, &serial_backend, 1, (double[]){1});
  run->matrix = SUNDenseMatrix(1, 1, run->ctx);
  SM_ELEMENT_D(run->matrix, 0, 0) = a;
  ASSERT_OK(EXPRKStepSetLinearMatrix(run->mem, run->matrix));
  return run;
}

static Run* fast_forcing(void) { return scalar(-1, wave, NULL); }
static Run* false_stiffness(void) { return scalar(-1e12, NULL, steady_rise); }
static Run* failing_rhs(void) { return scalar(-1, undefined_late, NULL); }
static Run* leap_over_a_pole(void) { return scalar(0, saturated_drain, NULL); }
static Run* overflow(void) { return scalar(1000, NULL, NULL); }

static Run* emptying_tank(void) {
  Run* run = scalar(0, drain, NULL);
  ASSERT_OK(EXPRKStepSetConstraints(run->mem, run->y)); /* y = 1 stands for y >= 0 */
  return run;
}

static Run* pulse_between_the_stages(void) { return scalar(-1, brief_pulse, NULL); }

static Run* switch_after_the_stages(void) {
  Run* run = scalar(-1, late_switch, NULL);
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s6"));
  return run;
}

static Run* deep_decay(void) {
  Run* run = scalar(-50, faint_square, NULL);
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-6, 1e-40));
  return run;
}

static Run* bump_in_a_transient(void) { return scalar(-1e4, logistic_bump, NULL); }

static int resonant_push(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)y, (void)data;
  NV_Ith_S(out, 0) = 1e-5 * cos(OMEGA * t);
  NV_Ith_S(out, 1) = -1e-5 * sin(OMEGA * t);
  return 0;
}

static Run* pushed_oscillator(void) {
  Run* run = oscillator_new();
  ASSERT_OK(EXPRKStepReInit(run->mem, resonant_push, NULL, 0, run->y));
  SM_ELEMENT_D(run->matrix, 0, 1) = OMEGA;
  SM_ELEMENT_D(run->matrix, 1, 0) = -OMEGA;
  ASSERT_OK(EXPRKStepSetLinearMatrix(run->mem, run->matrix));
  return run;
}

static int decay_of_all(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  for (int i = 0; i < NV_LENGTH_S(y); i++) NV_Ith_S(out, i) = -(1 + i / 7.0) * NV_Ith_S(y, i);
  return 0;
}

static Run* tight_quotients(void) {
  double ones[300];
  for (int i = 0; i < COUNT_OF(ones); i++) ones[i] = 1;
  Run* run = run_new(NULL, decay_of_all, &serial_backend, COUNT_OF(ones), ones);
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "krylov"));
  ASSERT_OK(EXPRKStepSetMethodByName(run->mem, "expRK4s5")); /* which takes no images */
  ASSERT_OK(EXPRKStepSStolerances(run->mem, 1e-11, 1e-11));
  return run;
}

static int refuse_to_precondition(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r, N_Vector z,
                                  sunrealtype gamma, sunrealtype delta, int side, void* data) {
  return gamma > 1e-3 ? 1 : rod_precondition(t, y, fy, r, z, gamma, delta, side, data);
}

static Run* failing_solver(void) {
  Run* run = rod_new((Rod){.n = 20}, rod_fi);
  attach_solver(run, GMRES);
  ASSERT_OK(EXPRKStepSetPreconditioner(run->mem, NULL, refuse_to_precondition));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, "rational"));
  return run;
}

static const struct {
  const char* reason;
  Run* (*make)(void);
} REJECTIONS[] = {{"estimate", fast_forcing},
                  {"products", tight_quotients},
                  {"constraints", emptying_tank},
                  {"late_change", switch_after_the_stages},
                  {"overdamping", false_stiffness},
                  {"resonance", pushed_oscillator},
                  {"decay", deep_decay},
                  {"initial_layer", bump_in_a_transient},
                  {"crossing", leap_over_a_pole},
                  {"between_stages", pulse_between_the_stages},
                  {"rhs", failing_rhs},
                  {"linear_algebra", failing_solver},
                  {"phi", overflow}};

static int count_rejections(int count, const char* reason) {
  int found = 0;
  for (const Attempt* a = attempts; a < attempts + count; a++) {
    found += is(a, "rejected") && strcmp(a->reason, reason) == 0;
  }
  return found;
}

/* Asserts that each row "Rejected by" agrees with the log, and gives their sum. */
static long sum_of_printed_rejections(const Run* run, int count) {
  FILE* file = tmpfile();
  ASSERT_OK(EXPRKStepPrintAllStats(run->mem, file, SUN_OUTPUTFORMAT_TABLE));
  rewind(file);
  long sum = 0;
  for (char line[MAX_LINE], reason[32]; fgets(line, sizeof line, file);) {
    if (sscanf(line, "Rejected by %31s", reason) != 1) continue;
    const long printed = strtol(strchr(line, '=') + 1, NULL, 10);
    ck_assert_int_eq(printed, count_rejections(count, reason));
    sum += printed;
  }
  fclose(file);
  return sum;
}

START_TEST(each_reason_is_logged_and_counted) {
  Run* run = REJECTIONS[_i].make();
  FILE* file = start_log(run);
  ASSERT_OK(EXPRKStepSetInitStep(run->mem, 1));
  run_step(run);
  const int count = read_log(file);
  ck_assert_msg(count_rejections(count, REJECTIONS[_i].reason) > 0, "no %s; the first is %s",
                REJECTIONS[_i].reason, attempts[0].reason);
  ck_assert_int_eq(sum_of_printed_rejections(run, count), count - 1);
  run_free(run);
}
END_TEST

START_TEST(a_fatal_attempt_ends_the_log) {
  Run* run = scalar(-1, broken_late, NULL);
  FILE* file = start_log(run);
  ck_assert_int_eq(run_evolve(run, 1), ARK_RHSFUNC_FAIL);
  const Attempt* last = &attempts[read_log(file) - 1];
  ck_assert(is(last, "failed") && isnan(last->error));
  ck_assert_str_eq(last->reason, "fatal");
  run_free(run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("log", the_log_stops_when_switched_off, a_fatal_attempt_ends_the_log,
                          the_option_key_switches_on_a_log_that_is_off_by_default);
  add_loop(suite, the_lines_add_up_to_the_counters, COUNT_OF(ENGINES));
  add_loop(suite, logging_changes_no_result, COUNT_OF(ENGINES));
  add_loop(suite, each_reason_is_logged_and_counted, COUNT_OF(REJECTIONS));
  return suite;
}
