/* Diffusion beside a fast transfer through a common pool, which keeps the total. The Jacobian is a
 * band, and so leaves the pool out. A run with a full matrix gives the right values. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/suite.h"

enum { MAX_CELLS = 200, OUTPUTS = 8, MAX_STEPS = 100 };
static const double PI = 3.141592653589793, RTOL = 1e-3, END = 20, RATE = 100;

typedef enum { FULL, NARROW_BAND, FUNCTION, PRODUCTS, GIVEN, NUM_SOURCES } Source;

typedef struct {
  int n;
  SUNContext ctx;
  N_Vector y;
  SUNMatrix matrix;
  SUNLinearSolver solver;
  void* mem;
} Run;

static double position(int n, int i) { return (i + 0.5) / n; }

static int diffuse(N_Vector v, N_Vector out, sunrealtype t, N_Vector y, N_Vector f, void* data,
                   N_Vector scratch) {
  (void)t, (void)y, (void)f, (void)data, (void)scratch;
  const int n = (int)NV_LENGTH_S(v);
  const double* u = NV_DATA_S(v);
  for (int i = 0; i < n; i++) {
    const double bend = (i > 0 ? u[i - 1] - u[i] : 0) + (i + 1 < n ? u[i + 1] - u[i] : 0);
    NV_Ith_S(out, i) = 0.01 * n * n * bend;
  }
  return 0;
}

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const int n = (int)NV_LENGTH_S(y);
  const double pool = N_VDotProd(y, y) / n;
  diffuse(y, f, t, y, f, data, NULL);
  for (int i = 0; i < n; i++) {
    const double x = position(n, i), u = NV_Ith_S(y, i);
    NV_Ith_S(f, i) += RATE * (2 * x * pool - u * u) + cos(PI * x) * sin(t);
  }
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix band, void* data, N_Vector a,
                    N_Vector b, N_Vector c) {
  (void)t, (void)f, (void)data, (void)a, (void)b, (void)c;
  const int n = (int)NV_LENGTH_S(y);
  const double d = 0.01 * n * n;
  for (int i = 0; i < n; i++) {
    SM_ELEMENT_B(band, i, i) = -d * ((i > 0) + (i + 1 < n)) - 2 * RATE * NV_Ith_S(y, i);
    if (i > 0) SM_ELEMENT_B(band, i, i - 1) = SM_ELEMENT_B(band, i - 1, i) = d;
  }
  return 0;
}

static void attach(Run* run, Source source) {
  const int reach = source == FULL ? run->n - 1 : 1;
  run->matrix = SUNBandMatrix(run->n, reach, reach, run->ctx);
  run->solver = source == PRODUCTS ? SUNLinSol_SPGMR(run->y, SUN_PREC_NONE, 0, run->ctx)
                                   : SUNLinSol_Band(run->y, run->matrix, run->ctx);
  if (source == GIVEN) {
    jacobian(0, run->y, NULL, run->matrix, NULL, NULL, NULL, NULL);
    ASSERT_OK(EXPRKStepSetLinearMatrix(run->mem, run->matrix));
    return;
  }
  ASSERT_OK(
      EXPRKStepSetLinearSolver(run->mem, run->solver, source == PRODUCTS ? NULL : run->matrix));
  if (source == FUNCTION) ASSERT_OK(EXPRKStepSetJacFn(run->mem, jacobian));
  if (source == PRODUCTS) ASSERT_OK(EXPRKStepSetJacTimes(run->mem, NULL, diffuse));
}

static void start(N_Vector y) {
  const int n = (int)NV_LENGTH_S(y);
  for (int i = 0; i < n; i++) NV_Ith_S(y, i) = 1 + 0.9 * cos(3 * PI * position(n, i));
}

static Run new_run(int n, Source source, const char* engine, double rtol) {
  Run run = {.n = n, .ctx = new_context()};
  run.y = N_VNew_Serial(n, run.ctx);
  start(run.y);
  run.mem = EXPRKStepCreate(NULL, rhs, 0, run.y, run.ctx);
  ASSERT_OK(EXPRKStepSStolerances(run.mem, rtol, 1e-3 * rtol));
  ASSERT_OK(EXPRKStepSetPhiByName(run.mem, engine));
  attach(&run, source);
  return run;
}

static void free_run(Run* run) {
  if (run->matrix) SUNMatDestroy(run->matrix); /* which a program may do first */
  EXPRKStepFree(&run->mem);
  SUNLinSolFree(run->solver);
  N_VDestroy(run->y);
  SUNContext_Free(&run->ctx);
}

static void evolve(Run* run, double tout) {
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(run->mem, tout, run->y, &t, ARK_NORMAL));
}

/* BDF keeps the total to 3e-4, in thousands of steps. */
START_TEST(the_values_and_the_total_are_right) {
  static const char* const engines[] = {"auto", "krylov", "chebyshev", "rational", "dense"};
  const Source source = 1 + _i % (NUM_SOURCES - 1);
  const int n = _i / (NUM_SOURCES - 1) % 2 ? MAX_CELLS : 40;
  const char* engine = engines[_i / (2 * (NUM_SOURCES - 1))];
  Run truth = new_run(n, FULL, "auto", 1e-7), run = new_run(n, source, engine, RTOL);
  for (int k = 1; k <= OUTPUTS; k++) {
    evolve(&truth, END * k / OUTPUTS);
    evolve(&run, END * k / OUTPUTS);
    double total = 0, square = 0;
    for (int i = 0; i < n; i++) {
      total += NV_Ith_S(run.y, i) / n;
      square += pow(NV_Ith_S(run.y, i) / NV_Ith_S(truth.y, i) - 1, 2) / n;
    }
    ck_assert_double_le(sqrt(square), RTOL);
    ck_assert_double_eq_tol(total, 1, 3e-4);
  }
  long steps = 0;
  ASSERT_OK(EXPRKStepGetNumSteps(run.mem, &steps));
  ck_assert_int_lt(steps, MAX_STEPS);
  free_run(&truth);
  free_run(&run);
}
END_TEST

static int nothing(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(0, f);
  return 0;
}

/* Without fi, A is a term of the equation again. */
START_TEST(a_given_matrix_comes_back) {
  const int n = _i ? MAX_CELLS : 40;
  Run runs[] = {new_run(n, GIVEN, "auto", RTOL), new_run(n, GIVEN, "auto", RTOL)};
  evolve(&runs[0], END);
  for (Run* run = runs; run < runs + 2; run++) {
    start(run->y);
    ASSERT_OK(EXPRKStepReInit(run->mem, nothing, NULL, 0, run->y));
    evolve(run, 1 / RATE);
  }
  for (int i = 0; i < n; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(runs[0].y, i), NV_Ith_S(runs[1].y, i), RTOL);
  }
  free_run(&runs[0]);
  free_run(&runs[1]);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("missing terms");
  add_loop(suite, the_values_and_the_total_are_right, 5 * 2 * (NUM_SOURCES - 1));
  add_loop(suite, a_given_matrix_comes_back, 2);
  return suite;
}
