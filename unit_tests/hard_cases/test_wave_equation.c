/* The wave equation as a system in u and u_t, whose scales differ by the highest frequency. That
 * makes A look far from normal, although nothing grows. */
#define _XOPEN_SOURCE 700
#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>

#include "support/suite.h"

enum { POINTS = 200, SIZE = 2 * POINTS, MODES = 30 };
static const double HALF_TURN = 3.14159265358979323846, INTERVALS = POINTS + 1;

static int wave_times(void* data, N_Vector v, N_Vector z) {
  (void)data;
  const double* y = NV_DATA_S(v);
  for (int i = 0; i < SIZE; i += 2) {
    const double left = i > 0 ? y[i - 2] : 0, right = i + 2 < SIZE ? y[i + 2] : 0;
    NV_Ith_S(z, i) = y[i + 1];
    NV_Ith_S(z, i + 1) = (left - 2 * y[i] + right) * INTERVALS * INTERVALS;
  }
  return 0;
}

static int fi(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)t;
  return wave_times(data, y, out);
}

/* A pulse, from modes of the second difference. */
static void solution(double t, double* y) {
  for (int i = 0; i < SIZE; i++) y[i] = 0;
  for (int k = 1; k <= MODES; k++) {
    const double angle = HALF_TURN * k / INTERVALS, frequency = 2 * INTERVALS * sin(angle / 2);
    const double amplitude = 0.3 * sin(0.45 * HALF_TURN * k) * exp(-0.025 * k * k);
    for (int i = 0; i < SIZE; i += 2) {
      const double shape = amplitude * sin(angle * (0.5 * i + 1));
      y[i] += shape * cos(frequency * t);
      y[i + 1] -= shape * frequency * sin(frequency * t);
    }
  }
}

static void expect_solution(void* mem, N_Vector y, double accuracy) {
  for (int k = 1; k <= 6; k++) {
    double t = 0, exact[SIZE];
    ASSERT_OK(EXPRKStepEvolve(mem, 0.25 * k, y, &t, ARK_NORMAL));
    solution(t, exact);
    for (int i = 0; i < SIZE; i++) ck_assert_double_eq_tol(NV_Ith_S(y, i), exact[i], accuracy);
  }
}

typedef struct {
  const char* engine;
  double fixed_step, tolerance; /* with a tolerance, products are difference quotients */
} Setting;

static const Setting SETTINGS[] = {{"krylov", 0.3, 0},     {"chebyshev", 0.3, 0},
                                   {"chebyshev", 0, 1e-4}, {"chebyshev", 0, 1e-6},
                                   {"auto", 0, 1e-4},      {"auto", 0, 1e-6}};

START_TEST(pulse_on_a_string) {
  const Setting setting = SETTINGS[_i];
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  solution(0, NV_DATA_S(y));
  void* mem = EXPRKStepCreate(NULL, setting.tolerance > 0 ? fi : NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetPhiByName(mem, setting.engine));
  if (setting.tolerance > 0) {
    ASSERT_OK(EXPRKStepSStolerances(mem, setting.tolerance, setting.tolerance));
  } else {
    ASSERT_OK(EXPRKStepSetLinearOperator(mem, wave_times, NULL));
    ASSERT_OK(EXPRKStepSetFixedStep(mem, setting.fixed_step));
  }
  expect_solution(mem, y, fmax(1e-8, 100 * setting.tolerance));
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* The bounds of this matrix are the square of its radius. */
START_TEST(a_band_jacobian_does_not_hide_the_spectrum) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  solution(0, NV_DATA_S(y));
  SUNMatrix band = SUNBandMatrix(SIZE, 3, 3, ctx);
  SUNLinearSolver solver = SUNLinSol_Band(y, band, ctx);
  void* mem = EXPRKStepCreate(NULL, fi, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-6, 1e-6));
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, band));
  expect_solution(mem, y, 1e-4);
  long solves = 0, products = 0;
  ASSERT_OK(EXPRKStepGetNumShiftedSolves(mem, &solves));
  ASSERT_OK(EXPRKStepGetNumOperatorProducts(mem, &products));
  ck_assert_int_lt(products + 10 * solves, 30000);
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  SUNMatDestroy(band);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- A beam, whose right-hand side rounds at 1e11 times the solution ---- */

enum { BEAM_POINTS = 50, BEAM_SIZE = 2 * BEAM_POINTS };

static double bending(double t, int i) {
  return pow(sin(2 * t), 4) * pow(sin(HALF_TURN * (i / 2.0 + 1) / (BEAM_POINTS + 1)), 2);
}

/* The force makes `bending` the solution, for which u_tt = 8 (cos 4t - cos 8t) times its shape. */
static int beam(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)data;
  const double stencil[] = {1, -4, 6, -4, 1}, stiffness = 6e9;
  for (int i = 0; i < BEAM_SIZE; i += 2) {
    double own = 0, exact = 0;
    for (int k = 0, j = i - 4; k < 5; k++, j += 2) {
      if (j < 0 || j >= BEAM_SIZE) continue;
      own += stencil[k] * NV_Ith_S(y, j);
      exact += stencil[k] * bending(HALF_TURN / 4, j);
    }
    NV_Ith_S(out, i) = NV_Ith_S(y, i + 1);
    NV_Ith_S(out, i + 1) = stiffness * (pow(sin(2 * t), 4) * exact - own) +
                           8 * (cos(4 * t) - cos(8 * t)) * bending(HALF_TURN / 4, i);
  }
  return 0;
}

START_TEST(rounding_is_not_taken_for_resonance) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(BEAM_SIZE, ctx);
  N_VConst(0, y);
  SUNMatrix band = SUNBandMatrix(BEAM_SIZE, 5, 5, ctx);
  SUNLinearSolver solver = SUNLinSol_Band(y, band, ctx);
  void* mem = EXPRKStepCreate(NULL, beam, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, 5e-8, 5e-9));
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, band));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "rational"));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, 120));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 0.6, y, &t, ARK_NORMAL));
  for (int i = 0; i < BEAM_SIZE; i += 2) {
    ck_assert_double_eq_tol(NV_Ith_S(y, i), bending(t, i), 1e-7);
    ck_assert_double_eq_tol(NV_Ith_S(y, i + 1), 8 / tan(2 * t) * bending(t, i), 1e-6);
  }
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  SUNMatDestroy(band);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- One phi call ---- */

/* Central differences spread an impulse into Bessel functions, which hold every frequency. */
START_TEST(a_lone_call_among_undamped_waves_makes_no_solves) {
  enum { LENGTH = 4001, MIDDLE = LENGTH / 2 };
  const double time = 800, node = 1;
  SUNContext ctx = new_context();
  N_Vector v = N_VNew_Serial(LENGTH, ctx), w = N_VClone(v);
  SUNMatrix a = SUNBandMatrix(LENGTH, 1, 1, ctx);
  for (int i = 1; i < LENGTH; i++) SM_ELEMENT_B(a, i - 1, i) = -(SM_ELEMENT_B(a, i, i - 1) = 1);
  for (int i = 0; i < LENGTH; i++) NV_Ith_S(v, i) = i == MIDDLE;
  EXPRKPhi phi = EXPRKPhiCreate(v, ctx);
  ASSERT_OK(EXPRKPhiSetMatrix(phi, a));
  ASSERT_OK(EXPRKPhiApply(phi, time, 0, &v, 1, &node, &w));
  for (int i = 0; i < LENGTH; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(w, i), jn(i - MIDDLE, 2 * time), 1e-10);
  }
  long solves = -1;
  ASSERT_OK(EXPRKPhiGetNumShiftedSolves(phi, &solves));
  ck_assert_int_eq(solves, 0);
  EXPRKPhiFree(&phi);
  SUNMatDestroy(a);
  N_VDestroy(v);
  N_VDestroy(w);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("wave equation", a_band_jacobian_does_not_hide_the_spectrum,
                          rounding_is_not_taken_for_resonance,
                          a_lone_call_among_undamped_waves_makes_no_solves);
  add_loop(suite, pulse_on_a_string, COUNT_OF(SETTINGS));
  return suite;
}
