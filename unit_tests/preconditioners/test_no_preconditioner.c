/* A program with GMRES and no preconditioner: a fast reaction in fi, and diffusion in fi or in fe.
 * The two species follow a travelling wave. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/suite.h"

enum { POINTS = 600, SIZE = 2 * POINTS };
static const double PI = 3.14159265358979323846, TOLERANCE = 1e-6, END = 5;

typedef struct {
  double diffusion, reaction;
  bool is_split; /* the diffusion is fe */
} Rates;

static double phase(double t, int i) { return t + 2 * PI * i / POINTS; }

/* Products call the right-hand side many times with one t. */
static const double* wave_at(double t) {
  static double time = -1, wave[POINTS];
  for (int i = 0; i < POINTS && t != time; i++) wave[i] = 2 + sin(phase(t, i));
  time = t;
  return wave;
}

static double error_of(N_Vector y, const double* wave, int species, int i) {
  return NV_Ith_S(y, species * POINTS + i % POINTS) - wave[i % POINTS];
}

/* The error diffuses, so the wave is a solution. */
static void add_diffusion(double t, N_Vector y, N_Vector f, const Rates* rates) {
  const double* wave = wave_at(t);
  for (int k = 0; k < SIZE; k++) {
    const int s = k / POINTS, i = k % POINTS;
    NV_Ith_S(f, k) +=
        rates->diffusion * (error_of(y, wave, s, i + POINTS - 1) - 2 * error_of(y, wave, s, i) +
                            error_of(y, wave, s, i + 1));
  }
}

static int fe(sunrealtype t, N_Vector y, N_Vector f, void* rates) {
  N_VConst(0, f);
  add_diffusion(t, y, f, rates);
  return 0;
}

static int fi(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const Rates* rates = data;
  const double* wave = wave_at(t);
  for (int i = 0; i < POINTS; i++) {
    const double w = NV_Ith_S(y, POINTS + i);
    const double rise = wave[(i + POINTS / 4) % POINTS] - 2;
    NV_Ith_S(f, i) = rise - w * error_of(y, wave, 0, i);
    NV_Ith_S(f, POINTS + i) =
        rise + error_of(y, wave, 0, i) - rates->reaction * error_of(y, wave, 1, i);
  }
  if (!rates->is_split) add_diffusion(t, y, f, rates);
  return 0;
}

typedef struct {
  long steps, products, solves;
} Work;

static Work solve(Rates rates, const char* engine) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  for (int k = 0; k < SIZE; k++) NV_Ith_S(y, k) = 2 + sin(phase(0, k)) + 0.01 * sin(k * k);
  void* mem = EXPRKStepCreate(rates.is_split ? fe : NULL, fi, 0, y, ctx);
  SUNLinearSolver solver = SUNLinSol_SPGMR(y, SUN_PREC_NONE, 10, ctx);
  ASSERT_OK(EXPRKStepSetUserData(mem, &rates));
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, NULL));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, engine));
  ASSERT_OK(EXPRKStepSetTunedKernels(mem, SUNFALSE)); /* as for a ManyVector */
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, END, y, &t, ARK_NORMAL));
  for (int k = 0; k < SIZE; k++) {
    ck_assert_double_eq_tol(error_of(y, wave_at(t), k / POINTS, k % POINTS), 0, 30 * TOLERANCE);
  }
  Work work = {0};
  ASSERT_OK(EXPRKStepGetNumSteps(mem, &work.steps));
  ASSERT_OK(EXPRKStepGetNumOperatorProducts(mem, &work.products));
  ASSERT_OK(EXPRKStepGetNumShiftedSolves(mem, &work.solves));
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return work;
}

/* An explicit method that is stable to h lambda = -5 would need 400 steps. */
START_TEST(a_stiff_fe_does_not_limit_the_steps) {
  ck_assert_int_lt(solve((Rates){100, 100, true}, "auto").steps, 100);
}
END_TEST

/* A Krylov basis for exp(h A) would need over 40 vectors. */
START_TEST(clustered_eigenvalues_need_no_preconditioner) {
  const Work work = solve((Rates){30, 1e6, false}, "auto");
  ck_assert_int_gt(work.solves, 4 * work.steps);
  ck_assert_int_lt(work.products, 600 * work.steps);
}
END_TEST

START_TEST(a_solver_that_converges_slowly_is_soon_stopped) {
  const Rates rates = {5e3, 1, false};
  const Work work = solve(rates, "auto");
  ck_assert_int_gt(work.solves, 0);
  ck_assert_int_lt(work.products, 5 * solve(rates, "chebyshev").products / 4);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("no preconditioner", a_stiff_fe_does_not_limit_the_steps,
                  clustered_eigenvalues_need_no_preconditioner,
                  a_solver_that_converges_slowly_is_soon_stopped);
}
