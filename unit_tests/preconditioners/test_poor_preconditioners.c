/* Preconditioners through which a residual says little of the error. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/suite.h"

static const double TOLERANCE = 1e-5, HALF_TURN = 3.14159265358979323846;

typedef struct {
  int size;
  ARKRhsFn rhs;
  ARKLsPrecSolveFn precondition;
  double (*exact)(double t, int i);
} Model;

/* Checks the solution, and gives the products with A. */
static long integrate(const Model* model, int side) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(model->size, ctx);
  for (int i = 0; i < model->size; i++) NV_Ith_S(y, i) = model->exact(0, i);
  void* mem = EXPRKStepCreate(NULL, model->rhs, 0, y, ctx);
  SUNLinearSolver solver = SUNLinSol_SPGMR(y, side, 20, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, NULL));
  ASSERT_OK(EXPRKStepSetPreconditioner(mem, NULL, model->precondition));
  double t = 0, squares = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL));
  for (int i = 0; i < model->size; i++) squares += pow(NV_Ith_S(y, i) - model->exact(t, i), 2);
  ck_assert_double_lt(sqrt(squares / model->size), 3 * TOLERANCE);
  long products = 0;
  ASSERT_OK(EXPRKStepGetNumOperatorProducts(mem, &products));
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return products;
}

/* ---- Shallow water with ILU(0). A cell has a height, and velocities on its far sides ---- */

enum { SIDE = 20, CELLS = SIDE * SIDE };
static const double SPEED = 1000 * SIDE;

/* The cell that lies before this one on an axis, or -1. */
static int before(int cell, int axis) {
  if (axis == 0) return cell % SIDE > 0 ? cell - 1 : -1;
  return cell >= SIDE ? cell - SIDE : -1;
}

static double swell(int cell) {
  const int row = cell / SIDE;
  return sin(3.0 * (cell % SIDE) / SIDE) * cos(2.0 * row / SIDE);
}

static double balanced_water(double t, int i) { return i % 3 == 0 ? sin(3 * t) * swell(i / 3) : 0; }

static int water(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  const double* u = NV_DATA_S(y);
  double* out = NV_DATA_S(f);
  for (int cell = 0; cell < CELLS; cell++) {
    const double excess = u[3 * cell] - balanced_water(t, 3 * cell);
    out[3 * cell] = 3 * cos(3 * t) * swell(cell);
    for (int axis = 0; axis < 2; axis++) {
      const int near = 3 * before(cell, axis) + 1 + axis, far = 3 * cell + 1 + axis;
      out[3 * cell] -= SPEED * (u[far] - (near > 0 ? u[near] : 0));
      out[far] = SPEED * excess;
      if (near > 0) out[near] -= SPEED * excess;
    }
  }
  return 0;
}

/* Only the pivots differ from the entries of I - gamma J. Both velocities of a cell share one. */
static int incomplete_factors(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                              sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)delta, (void)side, (void)data;
  const double s = gamma * SPEED;
  double pivot[CELLS], flow_pivot[CELLS], *x = NV_DATA_S(z);
  N_VScale(1, r, z);
  for (int cell = 0; cell < CELLS; cell++) {
    pivot[cell] = 1;
    for (int axis = 0; axis < 2; axis++) {
      const int from = before(cell, axis);
      if (from < 0) continue;
      pivot[cell] += s * s / flow_pivot[from];
      x[3 * cell] += s * x[3 * from + 1 + axis] / flow_pivot[from];
    }
    flow_pivot[cell] = 1 + s * s / pivot[cell];
    for (int k = 1; k <= 2; k++) x[3 * cell + k] += s * x[3 * cell] / pivot[cell];
  }
  for (int cell = CELLS - 1; cell >= 0; cell--) {
    for (int k = 1; k <= 2; k++) x[3 * cell + k] /= flow_pivot[cell];
    x[3 * cell] = (x[3 * cell] - s * (x[3 * cell + 1] + x[3 * cell + 2])) / pivot[cell];
    for (int axis = 0; axis < 2; axis++) {
      if (before(cell, axis) >= 0) x[3 * before(cell, axis) + 1 + axis] -= s * x[3 * cell];
    }
  }
  return 0;
}

/* A series would take over 50,000 products for each call. */
START_TEST(incomplete_factors_serve_fast_waves) {
  const Model model = {3 * CELLS, water, incomplete_factors, balanced_water};
  ck_assert_int_lt(integrate(&model, _i ? SUN_PREC_RIGHT : SUN_PREC_LEFT), 8000);
}
END_TEST

/* ---- Heat, with a preconditioner that forgets most of the rod ---- */

enum { POINTS = 1100, REMEMBERED = 25 };
static const double RATE = 1e5;

static double cooling_rod(double t, int i) {
  const double angle = HALF_TURN / (POINTS + 1);
  return exp(-4 * RATE * pow(sin(angle / 2), 2) * t) * sin(angle * (i + 1));
}

static int heat(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double* u = NV_DATA_S(y);
  for (int i = 0; i < POINTS; i++) {
    NV_Ith_S(f, i) = RATE * ((i > 0 ? u[i - 1] : 0) - 2 * u[i] + (i < POINTS - 1 ? u[i + 1] : 0));
  }
  return 0;
}

static int forgetful(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                     sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)gamma, (void)delta, (void)side, (void)data;
  for (int i = 0; i < POINTS; i++) NV_Ith_S(z, i) = i < REMEMBERED ? NV_Ith_S(r, i) : 0;
  return 0;
}

START_TEST(a_singular_preconditioner_hides_no_error) {
  const Model model = {POINTS, heat, forgetful, cooling_rod};
  ck_assert_int_lt(integrate(&model, _i ? SUN_PREC_BOTH : SUN_PREC_LEFT), 30000);
}
END_TEST

/* ---- Two rods, with an exact solver that has the second in the wrong unit ---- */

/* Of a warm spot that moves along each. */
static double offset(double t, int i) {
  return 10 * ((double)(i % POINTS) / POINTS - 0.3 - (i < POINTS ? 0.1 : 0.4) * t);
}

static double forced_rod(double t, int i) { return exp(-pow(offset(t, i), 2)); }

static int two_rods(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  for (int i = 0; i < 2 * POINTS; i++) {
    double sum = -2 * (NV_Ith_S(y, i) - forced_rod(t, i));
    if (i % POINTS > 0) sum += NV_Ith_S(y, i - 1) - forced_rod(t, i - 1);
    if (i % POINTS < POINTS - 1) sum += NV_Ith_S(y, i + 1) - forced_rod(t, i + 1);
    NV_Ith_S(f, i) = RATE * sum + (i < POINTS ? 2 : 8) * offset(t, i) * forced_rod(t, i);
  }
  return 0;
}

static int misscaled(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                     sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)delta, (void)side, (void)data;
  const double s = gamma * RATE;
  N_VScale(1, r, z);
  for (double* x = NV_DATA_S(z); x < NV_DATA_S(z) + 2L * POINTS; x += POINTS) {
    double pivot[POINTS] = {1 + 2 * s};
    for (int i = 1; i < POINTS; i++) {
      pivot[i] = 1 + 2 * s - s * s / pivot[i - 1];
      x[i] += s * x[i - 1] / pivot[i - 1];
    }
    for (int i = POINTS - 1; i >= 0; i--) {
      x[i] = (x[i] + (i < POINTS - 1 ? s * x[i + 1] : 0)) / pivot[i];
    }
  }
  for (int i = POINTS; i < 2 * POINTS; i++) NV_Ith_S(z, i) *= 1e-6;
  return 0;
}

START_TEST(a_misscaled_preconditioner_hides_no_error) {
  const Model model = {2 * POINTS, two_rods, misscaled, forced_rod};
  integrate(&model, _i ? SUN_PREC_RIGHT : SUN_PREC_LEFT);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("poor preconditioners");
  add_loop(suite, incomplete_factors_serve_fast_waves, 2);
  add_loop(suite, a_singular_preconditioner_hides_no_error, 2);
  add_loop(suite, a_misscaled_preconditioner_hides_no_error, 2);
  return suite;
}
