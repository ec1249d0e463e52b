/* Counts calls where g limits stability: y' = lambda y, with the stiff components all but absent.
 * An explicit Runge-Kutta method runs at the edge of its region of stability there. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "arguments.h"
#include "problems/arkode_names.h"
#include "problems/problem.h"

static const char USAGE[] =
    "Usage: exprk_stiff_g [arkode.KEY VALUE]...\n"
    "\n"
    "Keys and values go to EXPRKStepSetOptions: arkode.method NAME, ...\n";

enum { SIDE = 8, SIZE = SIDE * SIDE };
static const double FASTEST_RATE = -100, STIFF_START = 1e-9, T_END = 20;
static const double SCALE = 1e-3; /* atol / rtol */
static const double TOLERANCES[] = {1e-2, 1e-3, 1e-6, 1e-9};
enum { NUM_TOLERANCES = sizeof TOLERANCES / sizeof TOLERANCES[0] };

/* With A = 0 no engine would run, so each but "none" gets so small a share of lambda as its A. */
static const double SHARE_IN_A = 1e-6;
static const char* const ENGINES[] = {"none",   "diagonal",  "kronecker", "dense",
                                      "krylov", "chebyshev", "rational",  NULL};

typedef struct {
  int argc; /* these two go to EXPRKStepSetOptions */
  char** argv;
  SUNContext ctx;
} Settings;

typedef struct {
  double share_in_g;
  long calls;
  double error; /* the largest; NAN after a failure */
} Run;

static double rate(int i) { return FASTEST_RATE * i / (SIZE - 1); }
static double start(int i) { return i == 0 ? 1 : STIFF_START; }

static int decay(double t, N_Vector y, N_Vector g, void* data) {
  (void)t;
  Run* run = data;
  run->calls++;
  for (int i = 0; i < SIZE; i++) NV_Ith_S(g, i) = run->share_in_g * rate(i) * NV_Ith_S(y, i);
  return 0;
}

static N_Vector initial_state(SUNContext ctx) {
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(y, i) = start(i);
  return y;
}

static double error_of(N_Vector y) {
  double largest = 0;
  for (int i = 0; i < SIZE; i++) {
    const double error = fabs(NV_Ith_S(y, i) - start(i) * exp(rate(i) * T_END));
    if (isnan(error) || error > largest) largest = error;
  }
  return largest;
}

static Run dormand_prince(double rtol, SUNContext ctx) {
  Run run = {.share_in_g = 1};
  N_Vector y = initial_state(ctx);
  void* mem = ERKStepCreate(decay, 0, y, ctx);
  double t = 0;
#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
#define ERKSTEP(name) ARKode##name
#else
#define ERKSTEP(name) ERKStep##name
#endif
  const bool failed = !mem || ERKStepSetTableNum(mem, ARKODE_DORMAND_PRINCE_7_4_5) ||
                      ERKSTEP(SetUserData)(mem, &run) || ERKSTEP(SetMaxNumSteps)(mem, -1) ||
                      ERKSTEP(SStolerances)(mem, rtol, SCALE * rtol) ||
                      ERKSTEP(Evolve)(mem, T_END, y, &t, ARK_NORMAL) < 0;
  run.error = failed ? NAN : error_of(y);
  ERKSTEP(Free)(&mem);
  N_VDestroy(y);
  return run;
}

/* Has every `stride`th entry of A on its diagonal. */
static SUNMatrix part_of_a(int order, int stride, SUNContext ctx) {
  SUNMatrix matrix = SUNDenseMatrix(order, order, ctx);
  for (int i = 0; i < order; i++) SM_ELEMENT_D(matrix, i, i) = SHARE_IN_A * rate(stride * i);
  return matrix;
}

static int set_diagonal(void* mem, SUNContext ctx) {
  N_Vector d = N_VNew_Serial(SIZE, ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(d, i) = SHARE_IN_A * rate(i);
  const int flag = EXPRKStepSetLinearDiagonal(mem, d);
  N_VDestroy(d);
  return flag;
}

static int set_kronecker_sum(void* mem, SUNContext ctx) {
  const SUNMatrix factors[] = {part_of_a(SIDE, 1, ctx), part_of_a(SIDE, SIDE, ctx)};
  const int flag = EXPRKStepSetLinearKronecker(mem, 2, 1, factors, EXPRK_BY_SPECIES);
  SUNMatDestroy(factors[0]);
  SUNMatDestroy(factors[1]);
  return flag;
}

static int set_engine(void* mem, const char* engine, SUNMatrix A, SUNContext ctx) {
  const int flag = strcmp(engine, "diagonal") == 0    ? set_diagonal(mem, ctx)
                   : strcmp(engine, "kronecker") == 0 ? set_kronecker_sum(mem, ctx)
                                                      : EXPRKStepSetLinearMatrix(mem, A);
  return flag ? flag : EXPRKStepSetPhiByName(mem, engine);
}

static Run exprk(const char* engine, double rtol, const Settings* settings) {
  const bool has_a = strcmp(engine, "none") != 0;
  Run run = {.share_in_g = has_a ? 1 - SHARE_IN_A : 1};
  N_Vector y = initial_state(settings->ctx);
  SUNMatrix A = part_of_a(SIZE, 1, settings->ctx);
  void* mem = EXPRKStepCreate(decay, NULL, 0, y, settings->ctx);
  if (!mem || EXPRKStepSetUserData(mem, &run) || EXPRKStepSetMaxNumSteps(mem, -1) ||
      EXPRKStepSStolerances(mem, rtol, SCALE * rtol) ||
      (has_a && set_engine(mem, engine, A, settings->ctx)) ||
      (settings->argc && EXPRKStepSetOptions(mem, NULL, NULL, settings->argc, settings->argv))) {
    refuse("cannot set up the engine", engine);
  }
  double t = 0;
  run.error = EXPRKStepEvolve(mem, T_END, y, &t, ARK_NORMAL) < 0 ? NAN : error_of(y);
  EXPRKStepFree(&mem);
  SUNMatDestroy(A);
  N_VDestroy(y);
  return run;
}

static void print_row(const char* name, const Run* runs, const Run* peer) {
  printf("%-10s", name);
  for (int k = 0; k < NUM_TOLERANCES; k++) {
    printf(" | %6ld %5.2f %6.0e", runs[k].calls, (double)peer[k].calls / (double)runs[k].calls,
           runs[k].error);
  }
  printf("\n");
}

int main(int argc, char* argv[]) {
  if (argc > 1 && strcmp(argv[1], "--help") == 0) {
    fputs(USAGE, stdout);
    return EXIT_SUCCESS;
  }
  Settings settings = {0};
  settings.argv = remaining_options(argc, argv, 1, &settings.argc);
  settings.ctx = serial_context();
  printf("EXPRKStep %s, SUNDIALS %s\n", EXPRK_VERSION, SUNDIALS_VERSION);
  printf("Calls of g, RK45's over these, and the error\n%-10s", "rtol");
  Run peer[NUM_TOLERANCES], ours[NUM_TOLERANCES];
  for (int k = 0; k < NUM_TOLERANCES; k++) {
    printf(" | %19.0e", TOLERANCES[k]);
    peer[k] = dormand_prince(TOLERANCES[k], settings.ctx);
  }
  printf("\n");
  print_row("RK45", peer, peer);
  for (const char* const* engine = ENGINES; *engine; engine++) {
    for (int k = 0; k < NUM_TOLERANCES; k++) ours[k] = exprk(*engine, TOLERANCES[k], &settings);
    print_row(*engine, ours, peer);
  }
  SUNContext_Free(&settings.ctx);
  return EXIT_SUCCESS;
}
