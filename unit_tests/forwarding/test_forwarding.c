/* ARKODE's own names on both kinds of handle, and the environment variable. */
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <dlfcn.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sundials/sundials_version.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/suite.h"

/* As frameworks build their names. */
#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
#define CALL(suffix) ARKode##suffix
#else
#define CALL(suffix) ARKStep##suffix
#endif

/* ---- y' = -y^2 from y(0) = 1, whose solution is 1 / (1 + t) ---- */

static int whole(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  (void)t, (void)data;
  NV_Ith_S(ydot, 0) = -NV_Ith_S(y, 0) * NV_Ith_S(y, 0);
  return 0;
}

static int half(sunrealtype t, N_Vector y, N_Vector ydot, void* data) {
  whole(t, y, ydot, data);
  NV_Ith_S(ydot, 0) /= 2;
  return 0;
}

typedef struct {
  SUNContext ctx;
  N_Vector y;
  SUNLinearSolver solver;
  void* mem;
} Program;

static Program open_program(ARKRhsFn fe, ARKRhsFn fi) {
  Program p = {.ctx = new_context()};
  p.y = N_VNew_Serial(1, p.ctx);
  N_VConst(1, p.y);
  p.solver = SUNLinSol_SPGMR(p.y, SUN_PREC_NONE, 0, p.ctx);
  p.mem = ARKStepCreate(fe, fi, 0, p.y, p.ctx);
  if (!p.mem) return p;
  ASSERT_OK(CALL(SStolerances)(p.mem, 1e-8, 1e-10));
  if (fi) ASSERT_OK(CALL(SetLinearSolver)(p.mem, p.solver, NULL));
  return p;
}

/* The solver and the vector go first, as in many programs. */
static void close_program(Program* p) {
  SUNLinSolFree(p->solver);
  N_VDestroy(p->y);
  CALL(Free)(&p->mem);
  ck_assert_ptr_null(p->mem);
  SUNContext_Free(&p->ctx);
}

static void require_solution(const Program* p, double t) {
  ck_assert_double_eq_tol(NV_Ith_S(p->y, 0), 1 / (1 + t), 1e-6);
}

static long solve(Program* p, double tout) {
  double t = 0;
  long steps = 0;
  ASSERT_OK(CALL(Evolve)(p->mem, tout, p->y, &t, ARK_NORMAL));
  require_solution(p, tout);
  ASSERT_OK(CALL(GetNumSteps)(p->mem, &steps));
  return steps;
}

/* ---- Each test sets the variable, and reads what was written to stderr ---- */

static FILE* captured;
static int true_stderr;

static void begin(const char* variable) {
  ck_assert_int_eq(variable ? setenv("EXPRK_ARKODE", variable, 1) : unsetenv("EXPRK_ARKODE"), 0);
  captured = tmpfile();
  ck_assert_ptr_nonnull(captured);
  true_stderr = dup(STDERR_FILENO);
  dup2(fileno(captured), STDERR_FILENO);
}

static const char* end(void) {
  static char text[1 << 14];
  dup2(true_stderr, STDERR_FILENO);
  close(true_stderr);
  rewind(captured);
  text[fread(text, 1, sizeof text - 1, captured)] = '\0';
  fclose(captured);
  return text;
}

static int occurrences(const char* text, const char* part) {
  int count = 0;
  for (text = strstr(text, part); text; text = strstr(text + 1, part)) count++;
  return count;
}

static void end_with(const char* part, int count) {
  const char* text = end();
  ck_assert_msg(occurrences(text, part) == count, "not %d of \"%s\" in: %.900s", count, part, text);
}

/* ---- The choice of stepper ---- */

static const struct {
  const char* variable;
  ARKRhsFn fe, fi;
  bool is_ours;
  const char* message;
} CHOICES[] = {
    {NULL, NULL, whole, true, NULL},
    {"", half, half, true, NULL},
    {NULL, whole, NULL, false, NULL},
    {"method=expRK4s6", whole, NULL, false, NULL},
    {"off", NULL, whole, false, NULL},
    {"off order=3", NULL, whole, false, "its keys have no effect"},
    {" stats\t", half, half, true, "statistics of EXPRKStep\nCurrent time"},
    {"stats", whole, NULL, false, "as there is no fi\nCurrent time"},
    {"stats off", NULL, whole, false, "has \"off\"\nCurrent time"},
};

START_TEST(the_stepper_follows_fi_and_the_variable) {
  begin(CHOICES[_i].variable);
  Program p = open_program(CHOICES[_i].fe, CHOICES[_i].fi);
  ck_assert_int_eq(EXPRKStepOwnsHandle(p.mem), CHOICES[_i].is_ours);
  solve(&p, 1);
  close_program(&p);
  if (CHOICES[_i].message) {
    end_with(CHOICES[_i].message, 1);
  } else {
    ck_assert_str_eq(end(), "");
  }
}
END_TEST

START_TEST(statistics_come_at_exit_for_a_handle_that_is_not_freed) {
  begin("stats");
  fflush(NULL);
  const pid_t child = fork();
  if (child == 0) {
    static Program kept;
    kept = open_program(NULL, whole);
    solve(&kept, 1);
    exit(0);
  }
  int status = 1;
  waitpid(child, &status, 0);
  ck_assert_int_eq(status, 0);
  end_with("statistics of EXPRKStep\nCurrent time", 1);
}
END_TEST

#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
static void keep_flag(int line, const char* function, const char* file, const char* message,
                      SUNErrCode flag, void* kept, SUNContext ctx) {
  (void)line, (void)function, (void)file, (void)message, (void)ctx;
  *(int*)kept = flag;
}

START_TEST(errors_reach_the_handlers_of_the_context) {
  begin(_i ? "off" : NULL);
  Program p = open_program(NULL, whole);
  int flag = 0;
  ASSERT_OK(SUNContext_PushErrHandler(p.ctx, keep_flag, &flag));
  ck_assert_int_eq(CALL(SStolerances)(p.mem, -1, 1), ARK_ILL_INPUT);
  ck_assert_int_eq(flag, ARK_ILL_INPUT);
  ASSERT_OK(SUNContext_PeekLastError(p.ctx));
  solve(&p, 1);
  close_program(&p);
  end_with("SStolerances", 1);
}
END_TEST
#endif

/* ---- Keys ---- */

START_TEST(keys_override_the_program_once) {
  begin("fixed_step=0.015625 method=expRK4s6 scalar_tolerances=1e-9,1e-11 nonlinear stats");
  Program p = open_program(NULL, whole);
  setenv("EXPRK_ARKODE", "nonsense", 1); /* it was read when the handle was made */
  ASSERT_OK(CALL(SetFixedStep)(p.mem, 0.5));
  ck_assert_int_eq(solve(&p, 1), 64);
  ASSERT_OK(CALL(SetFixedStep)(p.mem, 0.03125));
  ck_assert_int_eq(solve(&p, 2), 64 + 32);
  close_program(&p);
  end_with("expRK4s6", 1);
}
END_TEST

static const char* const BAD_KEYS[] = {"of",     "off,stats",   "order",
                                       "order=", "order=three", "method=none",
                                       "=",      "stats=1",     "scalar_tolerances=1e-6"};

START_TEST(a_bad_key_stops_every_evolve) {
  begin(BAD_KEYS[_i]);
  Program p = open_program(NULL, whole);
  double t = 0;
  for (int i = 0; i < 2; i++) {
    ck_assert_int_eq(CALL(Evolve)(p.mem, 1, p.y, &t, ARK_NORMAL), ARK_ILL_INPUT);
  }
  close_program(&p);
  end_with("in EXPRK_ARKODE was refused", 2);
}
END_TEST

#define TEN_TIMES(x) x x x x x x x x x x
static const char* const LONG_WORDS[] = {"order=4,phi=krylov", "implicit=0",
                                         "scalar_tolerances=1,1,1,1,1",
                                         ("max_step=1" TEN_TIMES(TEN_TIMES("00")))};

START_TEST(no_part_of_a_word_is_dropped) {
  begin(LONG_WORDS[_i]);
  Program p = open_program(NULL, whole);
  ck_assert_ptr_null(p.mem);
  close_program(&p);
  end_with("has more than its key takes", 1);
}
END_TEST

static void free_on_error(int flag, const char* module, const char* function, char* message,
                          void* program) {
  (void)flag, (void)module, (void)function, (void)message;
  CALL(Free)(&((Program*)program)->mem);
}

START_TEST(the_handler_of_a_bad_key_may_free_the_handle) {
  begin("nonsense order=4");
  Program p = open_program(NULL, whole);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(p.mem, free_on_error, &p));
  double t = 0;
  ck_assert_int_eq(CALL(Evolve)(p.mem, 1, p.y, &t, ARK_NORMAL), ARK_ILL_INPUT);
  ck_assert_ptr_null(p.mem);
  close_program(&p);
  end_with("\"nonsense\"", 1);
}
END_TEST

static void* solve_many(void* unused) {
  for (int i = 0; i < 5; i++) {
    Program p = open_program(NULL, whole);
    ck_assert_int_eq(solve(&p, 1), 64);
    close_program(&p);
  }
  return unused;
}

START_TEST(threads_have_handles_of_their_own) {
  begin("fixed_step=0.015625");
  pthread_t threads[3];
  for (int i = 0; i < COUNT_OF(threads); i++) pthread_create(&threads[i], NULL, solve_many, NULL);
  for (int i = 0; i < COUNT_OF(threads); i++) pthread_join(threads[i], NULL);
  ck_assert_str_eq(end(), "");
}
END_TEST

/* ---- Every function, with zeros for all arguments but the handle ---- */

#define TENTH(a, b, c, d, e, f, g, h, i, j, ...) j
#define ZEROS(...)                                                                        \
  TENTH(__VA_ARGS__, (mem, 0, 0, 0, 0, 0, 0, 0, 0), (mem, 0, 0, 0, 0, 0, 0, 0),           \
        (mem, 0, 0, 0, 0, 0, 0), (mem, 0, 0, 0, 0, 0), (mem, 0, 0, 0, 0), (mem, 0, 0, 0), \
        (mem, 0, 0), (mem, 0), (mem), )

#define PAIR(name, call, expected)                   \
  static int call_##name(void* mem) { return call; } \
  static int expect_##name(void* mem) { return expected; }
#define FORWARDS(name, ours, parameters, arguments) \
  PAIR(name, (name)ZEROS arguments, (ours)ZEROS arguments)
#define STARTS FORWARDS
#define REFUSES(name, ours, parameters, arguments) \
  PAIR(name, (name)ZEROS arguments, mem ? ARK_ILL_INPUT : 0)
#define PRINTS(name, ours, parameters, arguments) PAIR(name, ((name)(mem, stderr), 0), !mem)
#define FREES(name, ours, parameters, arguments)
#include "functions.inc"

#undef FORWARDS
#undef REFUSES
#undef PRINTS
#define FORWARDS(name, ...) {#name, call_##name, expect_##name},
#define REFUSES FORWARDS
#define PRINTS FORWARDS
static const struct {
  const char* name;
  int (*call)(void*);
  int (*expect)(void*);
} FUNCTIONS[] = {
#include "functions.inc"
};

START_TEST(every_function_takes_our_handle) {
  begin(NULL);
  for (int i = 0; i < COUNT_OF(FUNCTIONS); i++) {
    Program p = open_program(half, half);
    Program twin = open_program(half, half);
    ck_assert_msg(FUNCTIONS[i].call(p.mem) == FUNCTIONS[i].expect(twin.mem), "%s differs",
                  FUNCTIONS[i].name);
    close_program(&p);
    close_program(&twin);
  }
  end();
}
END_TEST

START_TEST(calls_are_counted_under_each_name) {
  begin(NULL);
  Program p = open_program(NULL, whole);
  ASSERT_OK(SUNLinSol_SPGMRSetPrecType(p.solver, SUN_PREC_LEFT));
  ASSERT_OK((ARKBandPrecInit)(p.mem, 1, 0, 0));
  solve(&p, 1);
  long fe = -1;
  long fi = -1;
  ASSERT_OK(ARKStepGetNumRhsEvals(p.mem, &fe, &fi));
  ck_assert(fe == 0 && fi > 0);
#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
  long part = -1;
  ASSERT_OK(ARKodeGetNumRhsEvals(p.mem, 1, &part));
  ck_assert_int_eq(part, fi);
#endif
  close_program(&p);
  ck_assert_str_eq(end(), "");
}
END_TEST

START_TEST(a_null_handle_is_refused) {
  begin("stats");
  void* mem = NULL;
  ck_assert_int_eq(CALL(SetMaxStep)(mem, 1), ARK_MEM_NULL);
  CALL(Free)(&mem);
  CALL(Free)(NULL);
  ck_assert_ptr_null(ARKStepCreate(NULL, whole, 0, NULL, NULL));
  end_with("statistics", 0);
}
END_TEST

/* ---- Other steppers beside ours ---- */

START_TEST(erkstep_works_beside_it) {
  begin("stats");
  Program p = open_program(NULL, whole);
  void* erk = ERKStepCreate(whole, 0, p.y, p.ctx);
  ck_assert(!EXPRKStepOwnsHandle(erk));
  ASSERT_OK(ERKStepSStolerances(erk, 1e-8, 1e-10));
  for (int tout = 1; tout <= 3; tout++) {
    double t = 0;
    ASSERT_OK(ERKStepEvolve(erk, tout, p.y, &t, ARK_NORMAL));
    require_solution(&p, tout);
    solve(&p, tout);
  }
  ERKStepFree(&erk);
  ck_assert_ptr_null(erk);
  close_program(&p);
  end_with("statistics", 1);
}
END_TEST

/* The fast stepper is ours, and then ARKStep. */
START_TEST(mristep_drives_either_kind) {
  begin("stats method=expRK4s6");
  Program p = _i == 0 ? open_program(NULL, half) : open_program(half, NULL);
  MRIStepInnerStepper inner = NULL;
  ASSERT_OK(ARKStepCreateMRIStepInnerStepper(p.mem, &inner));
  void* mri = MRIStepCreate(half, NULL, 0, p.y, inner, p.ctx);
  ASSERT_OK(MRIStepSetFixedStep(mri, 0.01));
  double t = 0;
  ASSERT_OK(MRIStepEvolve(mri, 1, p.y, &t, ARK_NORMAL));
  require_solution(&p, 1);
  MRIStepFree(&mri);
  MRIStepInnerStepper_Free(&inner);
  if (_i == 0) MRIStepFree(&p.mem); /* as AMReX does */
  ck_assert(!mri && (_i > 0 || !p.mem));
  close_program(&p);
  end_with(_i == 0 ? "expRK4s6" : "as there is no fi", 1);
}
END_TEST

/* ---- Another SUNDIALS ---- */

#ifdef ANOTHER_ARKODE

static int release[] = {SUNDIALS_VERSION_MAJOR, SUNDIALS_VERSION_MINOR, SUNDIALS_VERSION_PATCH};

/* The dynamic linker takes this for SUNDIALS's own. */
int SUNDIALSGetVersionNumber(int* major, int* minor, int* patch, char* label, int len) {
  *major = release[0];
  *minor = release[1];
  *patch = release[2];
  if (len > 0) *label = '\0';
  return 0;
}

START_TEST(only_another_patch_of_sundials_is_accepted) {
  begin(NULL);
  release[_i]++;
  Program p = open_program(NULL, whole);
  setenv("EXPRK_ARKODE", "off", 1);
  Program off = open_program(NULL, whole);
  release[_i]--;
  ck_assert_int_eq(p.mem != NULL, _i == 2);
  ck_assert_int_eq(off.mem != NULL, _i == 2);
  close_program(&p);
  close_program(&off);
  end_with("rebuild EXPRKStep", _i < 2 ? 2 : 0);
}
END_TEST

START_TEST(a_second_arkode_is_refused) {
  begin(NULL);
  void* library = dlopen(ANOTHER_ARKODE, RTLD_NOW);
  ck_assert_ptr_nonnull(library);
  Program p = open_program(NULL, whole);
  dlclose(library);
  ck_assert_ptr_null(p.mem);
  close_program(&p);
  end_with("another ARKODE", 1);
}
END_TEST
#endif

Suite* test_suite(void) {
  Suite* suite = SUITE_OF(
      "forwarding", statistics_come_at_exit_for_a_handle_that_is_not_freed,
      keys_override_the_program_once, the_handler_of_a_bad_key_may_free_the_handle,
      threads_have_handles_of_their_own, every_function_takes_our_handle,
      calls_are_counted_under_each_name, a_null_handle_is_refused, erkstep_works_beside_it);
  add_loop(suite, the_stepper_follows_fi_and_the_variable, COUNT_OF(CHOICES));
  add_loop(suite, a_bad_key_stops_every_evolve, COUNT_OF(BAD_KEYS));
  add_loop(suite, no_part_of_a_word_is_dropped, COUNT_OF(LONG_WORDS));
  add_loop(suite, mristep_drives_either_kind, 2);
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  add_loop(suite, errors_reach_the_handlers_of_the_context, 2);
#endif
#ifdef ANOTHER_ARKODE
  add_loop(suite, only_another_patch_of_sundials_is_accepted, COUNT_OF(release));
  add_loop(suite, a_second_arkode_is_refused, 1);
#endif
  return suite;
}
