/* A program that attaches KLU and gives no Jacobian function. The problem is advection, diffusion
 * and reaction on a periodic grid, whose Jacobian is no band and has an unsymmetric pattern. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <string.h>
#include <sunlinsol/sunlinsol_klu.h>

#include "support/messages.h"
#include "support/suite.h"

/* A column shares a row with 18 others at most, so no greedy choice makes more groups. */
enum { SIDE = 20, N = SIDE * SIDE, POINTS = 5, MOST_GROUPS = 19, LOG2_N = 9 };
static const double TOL = 1e-6, END = 0.5;

/* The first is the centre. Rows are thus unsorted. */
static const struct {
  int x, y;
  double weight;
} stencil[POINTS] = {{0, 0, -1900}, {1, 0, 400}, {-1, 0, 700}, {0, 1, 500}, {1, -2, 300}};

typedef enum { WHOLE, NO_DIAGONAL, TWICE, EMPTY, INCOMPLETE, NUM_PATTERNS } PatternKind;

typedef struct {
  SUNContext ctx;
  N_Vector y;
  SUNMatrix matrix;
  SUNLinearSolver solver;
  void* mem;
} Run;

/* The column of point k in row i, or with a sign of -1, its row in column i. */
static int neighbour(int i, int k, int sign) {
  return (i + SIDE + sign * stencil[k].x) % SIDE +
         SIDE * ((i / SIDE + SIDE + sign * stencil[k].y) % SIDE);
}

static double exact(int i, double t) { return 1 + 0.5 * sin(i) * cos(5 * t); }

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  for (int i = 0; i < N; i++) {
    NV_Ith_S(f, i) =
        20 * (pow(exact(i, t), 3) - pow(NV_Ith_S(y, i), 3)) - 2.5 * sin(i) * sin(5 * t);
    for (int k = 0; k < POINTS; k++) {
      const int j = neighbour(i, k, 1);
      NV_Ith_S(f, i) += stencil[k].weight * (NV_Ith_S(y, j) - exact(j, t));
    }
  }
  return 0;
}

static double derivative(N_Vector y, int i, int j) {
  double sum = i == j ? -60 * pow(NV_Ith_S(y, i), 2) : 0;
  for (int k = 0; k < POINTS; k++) sum += neighbour(i, k, 1) == j ? stencil[k].weight : 0;
  return sum;
}

/* Without y, the values are NaN. */
static void fill(SUNMatrix matrix, PatternKind kind, N_Vector y) {
  const bool by_rows = SM_SPARSETYPE_S(matrix) == CSR_MAT;
  const int ends[NUM_PATTERNS] = {POINTS, POINTS, 2 * POINTS, 0, 2};
  sunindextype count = 0;
  for (int i = 0; i < N; i++) {
    for (int k = kind == NO_DIAGONAL; k < ends[kind]; k++) {
      const int j = neighbour(i, k % POINTS, by_rows ? 1 : -1);
      SM_INDEXVALS_S(matrix)[count] = j;
      SM_DATA_S(matrix)[count++] = y ? derivative(y, by_rows ? i : j, by_rows ? j : i) : NAN;
    }
    SM_INDEXPTRS_S(matrix)[i + 1] = count;
  }
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix matrix, void* data, N_Vector a,
                    N_Vector b, N_Vector c) {
  (void)t, (void)f, (void)data, (void)a, (void)b, (void)c;
  fill(matrix, WHOLE, y);
  return 0;
}

static void start(N_Vector y) {
  for (int i = 0; i < N; i++) NV_Ith_S(y, i) = exact(i, 0);
}

/* The pattern is set last, since it need only be there for the first step. */
static Run new_run(int type, PatternKind kind, const char* engine) {
  Run run = {.ctx = new_context()};
  run.y = N_VNew_Serial(N, run.ctx);
  start(run.y);
  run.matrix = SUNSparseMatrix(N, N, kind == EMPTY ? 1 : 2 * POINTS * N, type, run.ctx);
  run.solver = SUNLinSol_KLU(run.y, run.matrix, run.ctx);
  run.mem = EXPRKStepCreate(NULL, rhs, 0, run.y, run.ctx);
  ASSERT_OK(EXPRKStepSStolerances(run.mem, TOL, TOL));
  ASSERT_OK(EXPRKStepSetPhiByName(run.mem, engine));
  ASSERT_OK(EXPRKStepSetLinearSolver(run.mem, run.solver, run.matrix));
  fill(run.matrix, kind, NULL);
  return run;
}

static void free_run(Run* run) {
  EXPRKStepFree(&run->mem);
  SUNLinSolFree(run->solver);
  SUNMatDestroy(run->matrix);
  N_VDestroy(run->y);
  SUNContext_Free(&run->ctx);
}

static long count(const Run* run, int (*get)(void*, long*)) {
  long value = 0;
  ASSERT_OK(get(run->mem, &value));
  return value;
}

static void assert_solves(const Run* run) {
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(run->mem, END, run->y, &t, ARK_NORMAL));
  for (int i = 0; i < N; i++) ck_assert_double_eq_tol(NV_Ith_S(run->y, i), exact(i, END), 10 * TOL);
}

/* A search for the pattern takes two calls a group for each halving. */
START_TEST(the_entries_are_the_analytic_ones) {
  const int type = _i % 2 ? CSR_MAT : CSC_MAT;
  const PatternKind kind = _i / 2;
  Run run = new_run(type, kind, "auto");
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(run.mem, END, run.y, &t, ARK_ONE_STEP));
  ck_assert_int_eq(count(&run, EXPRKStepGetNumJacEvals), 1);
  ck_assert_int_le(count(&run, EXPRKStepGetNumLinRhsEvals),
                   MOST_GROUPS * (kind == EMPTY ? 1 + 2 * LOG2_N : 1));
  SUNMatrix found = NULL;
  ASSERT_OK(EXPRKStepGetJac(run.mem, &found));
  ck_assert_int_eq(SM_SPARSETYPE_S(found), type);
  ck_assert_int_eq(SM_INDEXPTRS_S(found)[N], (long)POINTS * N);
  start(run.y);
  for (int i = 0; i < N; i++) {
    for (sunindextype e = SM_INDEXPTRS_S(found)[i]; e < SM_INDEXPTRS_S(found)[i + 1]; e++) {
      const int j = (int)SM_INDEXVALS_S(found)[e];
      const double entry = type == CSR_MAT ? derivative(run.y, i, j) : derivative(run.y, j, i);
      ck_assert_double_eq_tol(SM_DATA_S(found)[e], entry, 1e-5 * fabs(entry));
    }
  }
  free_run(&run);
}
END_TEST

/* After ReInit the matrix holds what was last factored. Every few steps, three more calls test the
 * Jacobian. */
START_TEST(the_steps_are_those_with_a_jacobian_function) {
  const int type = _i % 2 ? CSR_MAT : CSC_MAT;
  Run given = new_run(type, WHOLE, "rational"), run = new_run(type, _i / 2, "rational");
  ASSERT_OK(EXPRKStepSetJacFn(given.mem, jacobian));
  assert_solves(&given);
  for (int round = 0; round < 2; round++) {
    assert_solves(&run);
    ck_assert_int_le(count(&run, EXPRKStepGetNumStepAttempts),
                     count(&given, EXPRKStepGetNumStepAttempts) + 2);
    ck_assert_int_eq(count(&run, EXPRKStepGetNumJtimesEvals), 0);
    ck_assert_ptr_nonnull(SUNLinSol_KLUGetNumeric(run.solver));
    const long search = _i / 2 == EMPTY && round == 0 ? 2 * LOG2_N : 0;
    ck_assert_int_le(count(&run, EXPRKStepGetNumLinRhsEvals),
                     MOST_GROUPS * (count(&run, EXPRKStepGetNumJacEvals) + search) +
                         3 * count(&run, EXPRKStepGetNumSteps));
    start(run.y);
    ASSERT_OK(EXPRKStepReInit(run.mem, NULL, rhs, 0, run.y));
  }
  free_run(&given);
  free_run(&run);
}
END_TEST

START_TEST(an_incomplete_pattern_only_preconditions) {
  Run run = new_run(CSR_MAT, INCOMPLETE, _i ? "rational" : "auto");
  assert_solves(&run);
  ck_assert_int_lt(count(&run, EXPRKStepGetNumSteps), 100);
  free_run(&run);
}
END_TEST

START_TEST(fixed_steps_use_a_given_pattern_but_seek_none) {
  Run run = new_run(CSC_MAT, _i ? EMPTY : WHOLE, "auto");
  ASSERT_OK(EXPRKStepSetFixedStep(run.mem, END / 40));
  assert_solves(&run);
  ck_assert((count(&run, EXPRKStepGetNumJtimesEvals) > 0) == (_i != 0));
  free_run(&run);
}
END_TEST

START_TEST(a_malformed_pattern_is_refused_until_it_is_mended) {
  Run run = new_run(CSR_MAT, WHOLE, "auto");
  Messages messages = {0};
  ASSERT_OK(EXPRKStepSetErrHandlerFn(run.mem, keep_message, &messages));
  (_i ? SM_INDEXVALS_S(run.matrix) : SM_INDEXPTRS_S(run.matrix))[7] = _i ? N : -1;
  double t = -1;
  ck_assert_int_eq(EXPRKStepEvolve(run.mem, END, run.y, &t, ARK_NORMAL), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(messages.text, "the solver's matrix is malformed"));
  ck_assert_double_eq(t, 0);
  fill(run.matrix, WHOLE, NULL);
  assert_solves(&run);
  free_run(&run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("sparse quotients");
  add_loop(suite, the_entries_are_the_analytic_ones, 2 * INCOMPLETE);
  add_loop(suite, the_steps_are_those_with_a_jacobian_function, 2 * INCOMPLETE);
  add_loop(suite, an_incomplete_pattern_only_preconditions, 2);
  add_loop(suite, fixed_steps_use_a_given_pattern_but_seek_none, 2);
  add_loop(suite, a_malformed_pattern_is_refused_until_it_is_mended, 2);
  return suite;
}
