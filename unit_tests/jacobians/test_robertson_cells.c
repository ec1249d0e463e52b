/* Robertson's reactions in over a thousand unknowns, without a Jacobian. The cells are apart, so a
 * run of the last one alone, with a tight tolerance, gives its right values. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/suite.h"

enum { MAX_OUTPUTS = 16 };
static const double RTOL = 1e-3, ATOL = 1e-6;

typedef struct {
  int cells;
  double end;
  const char* engine;
  bool has_solver, is_cubic;
  long max_calls;
} Case;

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  const Case* c = data;
  for (int cell = 0; cell < c->cells; cell++) {
    const double* u = NV_DATA_S(y) + 3 * cell;
    double* out = NV_DATA_S(f) + 3 * cell;
    const double rate = c->cells == 1 ? 0.08 : 0.04 * (1 + cell / (c->cells - 1.0));
    out[0] = 1e4 * u[1] * u[2] - rate * u[0];
    out[2] = u[1] * u[1] * (c->is_cubic ? 3e12 * u[1] : 3e7);
    out[1] = -out[0] - out[2];
  }
  return 0;
}

typedef struct {
  double last_cell[MAX_OUTPUTS][3];
  long calls;
} Result;

/* Two outputs in each decade, and at least as many inside steps as at their ends. */
static Result run(Case c, double tightening) {
  Result result = {0};
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(3 * c.cells, ctx);
  for (int i = 0; i < 3 * c.cells; i++) NV_Ith_S(y, i) = i % 3 == 0;
  void* mem = EXPRKStepCreate(NULL, rhs, 0, y, ctx);
  SUNLinearSolver solver = SUNLinSol_SPGMR(y, SUN_PREC_NONE, 0, ctx);
  ASSERT_OK(EXPRKStepSetUserData(mem, &c));
  ASSERT_OK(EXPRKStepSStolerances(mem, tightening * RTOL, tightening * ATOL));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, c.engine));
  if (c.has_solver) ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, NULL));
  for (int k = 0; k < MAX_OUTPUTS; k++) {
    double t = 0;
    ASSERT_OK(
        EXPRKStepEvolve(mem, c.end * pow(10, (k + 1 - MAX_OUTPUTS) / 2.0), y, &t, ARK_NORMAL));
    for (int i = 0; i < 3; i++) result.last_cell[k][i] = NV_Ith_S(y, 3 * (c.cells - 1) + i);
  }
  long in_steps = 0;
  ASSERT_OK(EXPRKStepGetNumRhsEvals(mem, 1, &in_steps));
  ASSERT_OK(EXPRKStepGetNumLinRhsEvals(mem, &result.calls));
  result.calls += in_steps;
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return result;
}

static const Case CASES[] = {
    {334, 1e3, "auto", false, false, 2000},       {334, 1e3, "auto", true, false, 2000},
    {400, 1e6, "auto", false, false, 3000},       {3000, 1e6, "auto", false, true, 3000},
    {334, 1e3, "krylov", false, false, 15000},    {400, 1e6, "krylov", false, false, 25000},
    {400, 1e6, "krylov", false, true, 60000},     {334, 1e3, "rational", true, false, 15000},
    {334, 1e2, "chebyshev", false, false, 150000}};

START_TEST(the_last_cell_is_right) {
  const Case c = CASES[_i];
  const Result truth = run((Case){1, c.end, "auto", false, c.is_cubic, 0}, 1e-6), found = run(c, 1);
  if (c.end == 1e3) ck_assert_double_eq_tol(truth.last_cell[MAX_OUTPUTS - 1][0], 0.18510, 1e-5);
  for (int k = 0; k < MAX_OUTPUTS; k++) {
    const double *y = found.last_cell[k], *right = truth.last_cell[k];
    for (int i = 0; i < 3; i++) {
      ck_assert_double_eq_tol(y[i], right[i], 3 * (RTOL * right[i] + ATOL));
    }
    ck_assert_double_eq_tol(y[0] + y[1] + y[2], 1, ATOL);
  }
  ck_assert_int_le(found.calls, c.max_calls);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("robertson cells");
  add_loop(suite, the_last_cell_is_right, COUNT_OF(CASES));
  return suite;
}
