/* Right-hand sides that fail for good outside their physical range, which CVODE never leaves. */
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "families/ivp.h"
#include "support/forms.h"
#include "support/suite.h"

enum { CELLS = 30 };

/* ---- The models ---- */

static bool is_temperature(double kelvin) { return kelvin > 100 && kelvin < 6000; }

/* Fuel, a radical that multiplies by branching, and the heat of its recombination. */
static int chain_branching(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  const double fuel = NV_Ith_S(y, 0), radical = NV_Ith_S(y, 1), kelvin = NV_Ith_S(y, 2);
  if (!is_temperature(kelvin)) return -1;
  const double births = exp(8 - 8000 / kelvin) * fuel * (1e-5 + 1e4 * radical);
  const double deaths = 1e5 * radical * radical;
  NV_Ith_S(out, 0) = -births;
  NV_Ith_S(out, 1) = births - deaths;
  NV_Ith_S(out, 2) = 1500 * deaths;
  return 0;
}

/* A cooled, stirred tank that ignites again and again. */
static int reactor(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  const double c = NV_Ith_S(y, 0), kelvin = NV_Ith_S(y, 1);
  if (!is_temperature(kelvin)) return -1;
  const double rate = 7.2e10 * exp(-8750 / kelvin) * c;
  NV_Ith_S(out, 0) = 1 - c - rate;
  NV_Ith_S(out, 1) = 350 - kelvin + 209 * rate + 2.09 * (305 - kelvin);
  return 0;
}

/* Two tanks that drain by Torricelli's law, and nearly run dry. */
static int tanks(double t, N_Vector y, N_Vector out, void* data) {
  (void)data;
  const double upper = NV_Ith_S(y, 0), lower = NV_Ith_S(y, 1);
  if (!(upper >= 0 && lower >= 0)) return -1;
  NV_Ith_S(out, 0) = 1.05 + sin(t / 20) - sqrt(upper);
  NV_Ith_S(out, 1) = sqrt(upper) - sqrt(lower);
  return 0;
}

/* A row of cells, each with a temperature and a fuel. */
static int flame(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  const double* u = NV_DATA_S(y);
  for (int i = 0; i < 2 * CELLS; i += 2) {
    if (!is_temperature(u[i])) return -1;
    const int left = i > 0 ? i - 2 : i, right = i + 2 < 2 * CELLS ? i + 2 : i;
    const double rate = exp(8000 * (1.0 / 900 - 1 / u[i])) * u[i + 1];
    NV_Ith_S(out, i) = 10 * (u[left] - 2 * u[i] + u[right]) + 1500 * rate;
    NV_Ith_S(out, i + 1) = 10 * (u[left + 1] - 2 * u[i + 1] + u[right + 1]) - rate;
  }
  return 0;
}

/* ---- The runs ---- */

typedef enum { USUAL, VECTOR_OF_ATOLS, GENERIC_OPERATIONS, NUM_VARIANTS } Variant;

typedef struct {
  const Ivp* ivp;
  Engine engine;
  Variant variant;
} Setup;

static void prepare(void* mem, SUNContext ctx, void* data) {
  const Setup* setup = data;
  ASSERT_OK(EXPRKStepSetPhiByName(mem, engine_names[setup->engine]));
  ASSERT_OK(EXPRKStepSetTunedKernels(mem, setup->variant != GENERIC_OPERATIONS));
  if (setup->variant != VECTOR_OF_ATOLS) return;
  N_Vector atols = N_VNew_Serial(setup->ivp->n, ctx);
  N_VConst(setup->ivp->atol, atols);
  ASSERT_OK(EXPRKStepSVtolerances(mem, setup->ivp->rtol, atols));
  N_VDestroy(atols);
}

static void expect_right(Ivp ivp, Setup setup, const Solution* truth, SUNContext ctx) {
  setup.ivp = &ivp;
  ivp.data = &setup;
  ivp.prepare = prepare;
  Solution ours = ivp_solve(&ivp, EXPRKSTEP, ctx);
  const double error = solution_error(&ivp, &ours, truth, 1);
  ck_assert_msg(ours.flag >= 0 && error < 30 * ivp.rtol, "%s, variant %d, rtol %g: error %g; %s",
                engine_names[setup.engine], setup.variant, ivp.rtol, error, ours.messages.text);
  solution_free(&ours);
}

static void solve_in_every_way(ARKRhsFn f, int n, const double* y0, double end) {
  SUNContext ctx = new_context();
  Ivp ivp = {.n = n, .num_outputs = 1, .y0 = y0, .times = &end, .solver = DENSE_SOLVER, .f = f};
  ivp.rtol = 1e-11;
  ivp.atol = 1e-14;
  Solution truth = ivp_solve(&ivp, CVODE, ctx);
  ck_assert_int_eq(truth.flag, 0);
  static const double rtols[] = {1e-3, 1e-4, 1e-6};
  for (int i = 0; i < COUNT_OF(rtols); i++) {
    ivp.rtol = rtols[i];
    ivp.atol = 1e-6 * rtols[i];
    for (Engine engine = ENGINE_KRYLOV; engine <= ENGINE_DENSE; engine++) {
      expect_right(ivp, (Setup){.engine = engine}, &truth, ctx);
    }
    for (Variant variant = USUAL; variant < NUM_VARIANTS; variant++) {
      expect_right(ivp, (Setup){.variant = variant}, &truth, ctx);
    }
  }
  solution_free(&truth);
  SUNContext_Free(&ctx);
}

START_TEST(a_mixture_ignites) { solve_in_every_way(chain_branching, 3, (double[]){1, 0, 1000}, 2); }
END_TEST

START_TEST(a_reactor_runs_away) { solve_in_every_way(reactor, 2, (double[]){0.5, 350}, 10); }
END_TEST

START_TEST(tanks_nearly_run_dry) { solve_in_every_way(tanks, 2, (double[]){4, 1}, 300); }
END_TEST

START_TEST(a_flame_spreads) {
  double y0[2 * CELLS];
  for (int i = 0; i < 2 * CELLS; i += 2) {
    y0[i] = 600 + 400 * exp(-i * i / 64.0);
    y0[i + 1] = 1;
  }
  solve_in_every_way(flame, 2 * CELLS, y0, 0.5);
}
END_TEST

/* ---- What the guard must not cost ---- */

/* From rest, with parts that grow, oscillate, and fall through 0. */
static int linear(double t, N_Vector y, N_Vector out, void* data) {
  (void)data;
  NV_Ith_S(out, 0) = NV_Ith_S(y, 0) + 1;
  NV_Ith_S(out, 1) = NV_Ith_S(y, 2);
  NV_Ith_S(out, 2) = t - NV_Ith_S(y, 1);
  NV_Ith_S(out, 3) = -1;
  return 0;
}

static int linear_jacobian(double t, N_Vector y, N_Vector f, SUNMatrix out, void* data, N_Vector a,
                           N_Vector b, N_Vector c) {
  (void)t, (void)y, (void)f, (void)data, (void)a, (void)b, (void)c;
  SUNMatZero(out);
  SM_ELEMENT_D(out, 0, 0) = SM_ELEMENT_D(out, 1, 2) = 1;
  SM_ELEMENT_D(out, 2, 1) = -1;
  return 0;
}

static void take_one_step(void* mem, SUNContext ctx, void* data) {
  (void)ctx;
  ASSERT_OK(EXPRKStepSetInitStep(mem, *(const double*)data));
}

START_TEST(a_linear_problem_keeps_its_long_step) {
  SUNContext ctx = new_context();
  double end = 7;
  const Ivp ivp = {.n = 4,
                   .num_outputs = 1,
                   .y0 = (double[]){0, 0, 0, 1},
                   .times = &end,
                   .rtol = 1e-4,
                   .atol = 1e-6,
                   .solver = DENSE_SOLVER,
                   .data = &end,
                   .f = linear,
                   .jacobian = linear_jacobian,
                   .prepare = take_one_step};
  const Solution truth = {.y = (double[]){expm1(end), end - sin(end), 1 - cos(end), 1 - end}};
  Solution ours = ivp_solve(&ivp, EXPRKSTEP, ctx);
  ck_assert_double_lt(solution_error(&ivp, &ours, &truth, 1), ivp.rtol);
  ck_assert_int_eq(ours.steps, 1);
  solution_free(&ours);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("domains", a_mixture_ignites, a_reactor_runs_away, tanks_nearly_run_dry,
                  a_flame_spreads, a_linear_problem_keeps_its_long_step);
}
