/* A program for what release 1.1 adds. It uses nothing newer, and changes only to hold more.
 *
 * Runs must end within MULTIPLE tolerances of the solution. Steps and work are free. */
#include <exprk/exprkstep.h>
#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>

#include "support/suite.h"

enum { SIDE = 8, N = SIDE * SIDE, MULTIPLE = 100, PHI_MULTIPLE = 10 };
static const double TOL = 1e-8, END = 2, DIFFUSION = 50, PI = 3.14159265358979323846;

/* ---- y' = A y - y^2 + s(t) on a square, where s makes y_i = 1 + sin(t + i / 4) / 2 ---- */

static struct {
  SUNContext ctx;
  N_Vector y, other;
  SUNMatrix factors[2], matrix;
  SUNLinearSolver solver;
  void* mem;
  long attempts, steps, announced, evaluations;
  int refusing; /* the flag of the hook that is to fail */
} run;

static double solution(int i, double t) { return 1 + sin(t + i / 4.0) / 2; }

static double laplacian(const double* u, int i) {
  const double left = i % SIDE > 0 ? u[i - 1] : 0, right = i % SIDE < SIDE - 1 ? u[i + 1] : 0;
  const double below = i >= SIDE ? u[i - SIDE] : 0, above = i < N - SIDE ? u[i + SIDE] : 0;
  return DIFFUSION * (left + right + below + above - 4 * u[i]);
}

static int times(void* data, N_Vector v, N_Vector z) {
  (void)data;
  for (int i = 0; i < N; i++) NV_Ith_S(z, i) = laplacian(NV_DATA_S(v), i);
  return 0;
}

static int stiff_part(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  return times(data, y, f);
}

static int local_part(sunindextype n, sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)n;
  return stiff_part(t, y, f, data);
}

static int mild_part(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  double u[N];
  for (int i = 0; i < N; i++) u[i] = solution(i, t);
  for (int i = 0; i < N; i++) {
    NV_Ith_S(f, i) = cos(t + i / 4.0) / 2 - laplacian(u, i) + u[i] * u[i] - pow(NV_Ith_S(y, i), 2);
  }
  run.evaluations++;
  return 0;
}

static void begin(ARKRhsFn fi) {
  memset(&run, 0, sizeof run);
  run.ctx = new_context();
  run.y = N_VNew_Serial(N, run.ctx);
  run.other = N_VClone(run.y);
  run.factors[0] = run.factors[1] = SUNBandMatrix(SIDE, 1, 1, run.ctx);
  for (int i = 0; i < SIDE; i++) {
    SM_ELEMENT_B(run.factors[0], i, i) = -2 * DIFFUSION;
    if (i == 0) continue;
    SM_ELEMENT_B(run.factors[0], i, i - 1) = SM_ELEMENT_B(run.factors[0], i - 1, i) = DIFFUSION;
  }
  for (int i = 0; i < N; i++) NV_Ith_S(run.y, i) = solution(i, 0);
  run.mem = EXPRKStepCreate(mild_part, fi, 0, run.y, run.ctx);
  ASSERT_OK(EXPRKStepSStolerances(run.mem, TOL, TOL));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(run.mem, -1));
  if (!fi) ASSERT_OK(EXPRKStepSetLinearKronecker(run.mem, 2, 1, run.factors, EXPRK_BY_SPECIES));
}

static int evolve(void) {
  sunrealtype t = 0;
  return EXPRKStepEvolve(run.mem, END, run.y, &t, ARK_NORMAL);
}

static void solve(void) {
  ASSERT_OK(evolve());
  for (int i = 0; i < N; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(run.y, i), solution(i, END), MULTIPLE * TOL);
  }
}

static void finish(void) {
  EXPRKStepFree(&run.mem);
  SUNLinSolFree(run.solver);
  SUNMatDestroy(run.factors[0]);
  SUNMatDestroy(run.matrix);
  N_VDestroy(run.y);
  N_VDestroy(run.other);
  SUNContext_Free(&run.ctx);
}

/* ---- Kronecker sums ---- */

START_TEST(kronecker_sum_given_or_found) {
  begin(NULL);
  if (_i == 1) {
    run.matrix = SUNBandMatrix(N, SIDE, SIDE, run.ctx);
    for (int j = 0; j < N; j++) {
      double unit[N] = {0};
      unit[j] = 1;
      for (int i = 0; i < N; i++) {
        if (laplacian(unit, i) != 0) SM_ELEMENT_B(run.matrix, i, j) = laplacian(unit, i);
      }
    }
    ASSERT_OK(EXPRKStepSetLinearMatrix(run.mem, run.matrix));
  }
  ASSERT_OK(EXPRKStepSetPhiByName(run.mem, "kronecker"));
  solve();
  const char* name = NULL;
  ASSERT_OK(EXPRKStepGetPhiName(run.mem, &name));
  ck_assert_str_eq(name, "kronecker");
  finish();
}
END_TEST

START_TEST(phi_module) {
  begin(NULL);
  const double angle = PI / (SIDE + 1), h = 0.01, node = 1;
  for (int i = 0; i < N; i++) {
    const int row = i / SIDE, column = i % SIDE;
    NV_Ith_S(run.y, i) = sin((row + 1) * angle) * sin((column + 1) * angle);
  }
  EXPRKPhi phi = EXPRKPhiCreate(run.y, run.ctx);
  ASSERT_OK(EXPRKPhiSetKronecker(phi, 2, 1, run.factors, EXPRK_BY_POINT));
  ASSERT_OK(EXPRKPhiSetTolerance(phi, TOL, NULL));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, _i == 0 ? "kronecker" : "rational"));
  ASSERT_OK(EXPRKPhiApply(phi, h, 0, &run.y, 1, &node, &run.other));
  N_VLinearSum(1, run.other, -exp(4 * h * DIFFUSION * (cos(angle) - 1)), run.y, run.other);
  ck_assert_double_le(N_VMaxNorm(run.other), PHI_MULTIPLE * TOL);
  sunrealtype gamma = 0;
  ASSERT_OK(EXPRKPhiGetCurrentGamma(phi, &gamma));
  if (_i == 1) ck_assert_double_gt(gamma, 0);
  EXPRKPhiFree(&phi);
  finish();
}
END_TEST

/* ---- Memory, the global error and the log ---- */

START_TEST(budget_of_memory) {
  begin(NULL);
  ASSERT_OK(EXPRKStepSetLinearOperator(run.mem, times, NULL));
  ASSERT_OK(EXPRKStepSetMaxVectors(run.mem, 8));
  ck_assert_int_eq(evolve(), ARK_MEM_FAIL);
  ASSERT_OK(EXPRKStepSetMaxVectors(run.mem, 20));
  solve();
  finish();
}
END_TEST

START_TEST(global_error) {
  begin(NULL);
  ck_assert_int_eq(EXPRKStepGetEstGlobalErrors(run.mem, run.other), ARK_ILL_INPUT);
  ASSERT_OK(EXPRKStepSetMethodByName(run.mem, "expRK2s2"));
  ASSERT_OK(EXPRKStepSetFixedStep(run.mem, END / 64));
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(run.mem, SUNTRUE));
  ASSERT_OK(evolve());
  ASSERT_OK(EXPRKStepGetEstGlobalErrors(run.mem, run.other));
  for (int i = 0; i < N; i++) NV_Ith_S(run.y, i) -= solution(i, END);
  ck_assert_double_eq_tol(log10(N_VMaxNorm(run.other) / N_VMaxNorm(run.y)), 0, 1);
  ck_assert_double_gt(N_VDotProd(run.other, run.y), 0);
  finish();
}
END_TEST

START_TEST(log_of_steps) {
  static const char* const fields[] = {"[EXPRKStep][attempt] step = ",
                                       ", t = ",
                                       ", h = ",
                                       ", method = ",
                                       ", engine = ",
                                       ", dimension = ",
                                       ", products = ",
                                       ", solves = ",
                                       ", error = ",
                                       ", outcome = ",
                                       ", reason = ",
                                       ", order = "};
  begin(NULL);
  FILE* file = tmpfile();
  ASSERT_OK(EXPRKStepSetLogging(run.mem, SUNTRUE, file));
  solve();
  rewind(file);
  long accepted = 0, steps = 0;
  for (char line[1024]; fgets(line, sizeof line, file);) {
    for (int i = 0; i < COUNT_OF(fields); i++) ck_assert_ptr_nonnull(strstr(line, fields[i]));
    accepted += strstr(line, "outcome = accepted") != NULL;
  }
  ASSERT_OK(EXPRKStepGetNumSteps(run.mem, &steps));
  ck_assert_int_eq(accepted, steps);
  finish();
  fclose(file);
}
END_TEST

START_TEST(options) {
  begin(NULL);
  char* words[] = {"program", "arkode.order",       "9",  "arkode.logging",
                   "0",       "arkode.max_vectors", "200"};
  ASSERT_OK(EXPRKStepSetOptions(run.mem, NULL, NULL, COUNT_OF(words), words));
  solve();
  finish();
}
END_TEST

/* ---- The functions of ARKODE 7.7 ---- */

static int before_step(sunrealtype t, N_Vector y, long int step, int attempt, void* data) {
  (void)t, (void)y, (void)data;
  ck_assert(step == run.steps && attempt >= 1);
  run.attempts++;
  return run.refusing == ARK_PRESTEPFN_FAIL;
}

static int after_step(sunrealtype t, N_Vector y, long int step, void* data) {
  (void)y, (void)step, (void)data;
  sunrealtype start = t;
  N_Vector last = NULL;
  ASSERT_OK(EXPRKStepGetLastTime(run.mem, &start));
  ASSERT_OK(EXPRKStepGetLastState(run.mem, &last));
  ck_assert_double_lt(start, t);
  ck_assert_double_eq_tol(NV_Ith_S(last, 0), solution(0, start), MULTIPLE * TOL);
  run.steps++;
  return run.refusing == ARK_POSTSTEPFN_FAIL;
}

static int before_rhs(sunrealtype t, N_Vector y, void* data) {
  (void)t, (void)y, (void)data;
  int stage = -1, num_stages = 0;
  ASSERT_OK(EXPRKStepGetStageIndex(run.mem, &stage, &num_stages));
  ck_assert(stage >= 0 && stage < num_stages);
  run.announced++;
  return run.refusing == ARK_PRERHSFN_FAIL;
}

static const int HOOK_FLAGS[] = {0, ARK_PRESTEPFN_FAIL, ARK_POSTSTEPFN_FAIL, ARK_PRERHSFN_FAIL};

START_TEST(hooks) {
  begin(NULL);
  ASSERT_OK(EXPRKStepSetPreStepFn(run.mem, before_step));
  ASSERT_OK(EXPRKStepSetPostStepFn(run.mem, after_step));
  ASSERT_OK(EXPRKStepSetPreRhsFn(run.mem, before_rhs));
  ASSERT_OK(EXPRKStepInit(run.mem));
  ck_assert_int_eq(run.evaluations, 0);
  run.refusing = HOOK_FLAGS[_i];
  if (run.refusing) {
    ck_assert_int_eq(evolve(), run.refusing);
  } else {
    solve();
    ck_assert(run.steps > 0 && run.attempts >= run.steps && run.announced == run.evaluations);
  }
  finish();
}
END_TEST

/* ---- ARKODE's preconditioners ---- */

START_TEST(band_preconditioners) {
  begin(stiff_part);
  void* mem = run.mem;
  run.solver = SUNLinSol_SPGMR(run.y, SUN_PREC_LEFT, 20, run.ctx);
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, run.solver, NULL));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "rational"));
  long calls = 0, reals = 0, integers = 0;
  if (_i == 0) {
    ASSERT_OK(ARKBandPrecInit(mem, N, SIDE, SIDE));
    solve();
    ASSERT_OK(ARKBandPrecGetNumRhsEvals(mem, &calls));
    ASSERT_OK(ARKBandPrecGetWorkSpace(mem, &reals, &integers));
  } else {
    ASSERT_OK(ARKBBDPrecInit(mem, N, SIDE, SIDE, SIDE, SIDE, 0, local_part, NULL));
    ASSERT_OK(ARKBBDPrecReInit(mem, SIDE, SIDE, 0));
    solve();
    ASSERT_OK(ARKBBDPrecGetNumGfnEvals(mem, &calls));
    ASSERT_OK(ARKBBDPrecGetWorkSpace(mem, &reals, &integers));
  }
  ck_assert(calls > 0 && reals > 0);
  finish();
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("release 1.1", budget_of_memory, global_error, log_of_steps, options);
  add_loop(suite, kronecker_sum_given_or_found, 2);
  add_loop(suite, phi_module, 2);
  add_loop(suite, hooks, COUNT_OF(HOOK_FLAGS));
  add_loop(suite, band_preconditioners, 2);
  return suite;
}
