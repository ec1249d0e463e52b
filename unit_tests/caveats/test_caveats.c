/* Ordinary problems of the kinds on which integrators go wrong with no flag. */
#include <nvector/nvector_serial.h>

#include "families/ivp.h"
#include "support/forms.h"
#include "support/random.h"
#include "support/suite.h"

enum { OUTPUTS = 10, POTENTIALS = 20, POINTS = 12, STAGES = 10 };

static Ivp new_ivp(ARKRhsFn f, int n, const double* y0, double end, double* times) {
  for (int k = 0; k < OUTPUTS; k++) times[k] = end * (k + 1) / OUTPUTS;
  return (Ivp){
      .n = n, .num_outputs = OUTPUTS, .y0 = y0, .times = times, .solver = DENSE_SOLVER, .f = f};
}

static Solution solve_tightly(Ivp ivp, SUNContext ctx) {
  ivp.rtol = 1e-10;
  ivp.atol = 1e-16;
  const Solution truth = ivp_solve(&ivp, CVODE, ctx);
  ck_assert_int_eq(truth.flag, 0);
  return truth;
}

/* Fails the test unless the run succeeds, within so many tolerances. */
static void expect_within(double tolerances, const Ivp* ivp, const Solution* truth,
                          SUNContext ctx) {
  Solution ours = ivp_solve(ivp, EXPRKSTEP, ctx);
  const double error = solution_error(ivp, &ours, truth, ivp->atol / ivp->rtol) / ivp->rtol;
  ck_assert_msg(ours.flag >= 0 && error < tolerances, "%s, rtol %g, atol %g: error %g; %s",
                ours.engine, ivp->rtol, ivp->atol, error, ours.messages.text);
  solution_free(&ours);
}

/* ---- A rate that switches within the tolerance ---- */

typedef struct {
  double uptake, capacity, half;
} Route;

/* The second pool is all but empty until its inflow passes the capacity of its outlet. */
static int saturating(double t, N_Vector y, N_Vector out, void* data) {
  (void)t;
  const Route* route = data;
  const double inflow = route->uptake * NV_Ith_S(y, 0), level = NV_Ith_S(y, 1);
  const double outflow = route->capacity * level / (route->half + fabs(level));
  NV_Ith_S(out, 0) = 1 - inflow;
  NV_Ith_S(out, 1) = inflow - outflow;
  NV_Ith_S(out, 2) = outflow - NV_Ith_S(y, 2);
  return 0;
}

START_TEST(a_route_that_saturates_is_not_frozen) {
  SUNContext ctx = new_context();
  Random random = {0};
  for (int i = 0; i < 200; i++) {
    Route route;
    route.uptake = random_scale(&random, 0.3, 3);
    route.capacity = random_uniform(&random, 0.2, 0.95);
    route.half = random_scale(&random, 1e-8, 1e-5);
    double times[OUTPUTS];
    Ivp ivp = new_ivp(saturating, 3, (double[]){0, 0, 0}, 4 / route.uptake, times);
    ivp.data = &route;
    ivp.rtol = random_scale(&random, 1e-6, 1e-3);
    ivp.atol = 0.01 * ivp.rtol;
    Solution truth = solve_tightly(ivp, ctx);
    expect_within(100, &ivp, &truth, ctx);
    solution_free(&truth);
  }
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- A depot beside negative values ---- */

static int depot_and_potentials(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  for (int i = 0; i < POTENTIALS; i++) NV_Ith_S(out, i) = -0.01 * (NV_Ith_S(y, i) + 65);
  NV_Ith_S(out, POTENTIALS) = -NV_Ith_S(y, POTENTIALS) / (1e-4 + NV_Ith_S(y, POTENTIALS));
  return 0;
}

START_TEST(a_depot_runs_out_beside_negative_potentials) {
  SUNContext ctx = new_context();
  double y0[POTENTIALS + 1], times[OUTPUTS];
  for (int i = 0; i <= POTENTIALS; i++) y0[i] = i < POTENTIALS ? -70 : 10;
  Ivp ivp = new_ivp(depot_and_potentials, POTENTIALS + 1, y0, 37, times);
  Solution truth = solve_tightly(ivp, ctx);
  for (int digits = 3; digits <= 7; digits++) {
    ivp.rtol = pow(10, -digits);
    ivp.atol = 1e-7;
    expect_within(10, &ivp, &truth, ctx);
  }
  solution_free(&truth);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- A trace below its tolerance ---- */

static int robertson(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  const double* u = NV_DATA_S(y);
  NV_Ith_S(out, 0) = -0.04 * u[0] + 1e4 * u[1] * u[2];
  NV_Ith_S(out, 2) = 3e7 * u[1] * u[1];
  NV_Ith_S(out, 1) = -NV_Ith_S(out, 0) - NV_Ith_S(out, 2);
  return 0;
}

/* The second species never exceeds 4e-5, and the solution blows up if it turns negative. */
START_TEST(a_trace_that_reacts_with_itself_stays_small) {
  SUNContext ctx = new_context();
  double times[OUTPUTS];
  Ivp ivp = new_ivp(robertson, 3, (double[]){1, 0, 0}, 1e6, times);
  Solution truth = solve_tightly(ivp, ctx);
  for (int digits = 3; digits <= 6; digits++) {
    ivp.rtol = 1e-4;
    ivp.atol = pow(10, -digits);
    expect_within(10, &ivp, &truth, ctx);
  }
  solution_free(&truth);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- A given as a callback ---- */

typedef struct {
  Engine engine;
  double rate;
} Operator;

static void use_operator(void* mem, SUNATimesFn times, Operator* op) {
  ASSERT_OK(EXPRKStepSetLinearOperator(mem, times, op));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, engine_names[op->engine]));
}

static int diffuse(void* data, N_Vector v, N_Vector out) {
  const double* u = NV_DATA_S(v);
  for (int i = 0; i < POINTS; i++) {
    const double sides = (i > 0 ? u[i - 1] : 0) + (i + 1 < POINTS ? u[i + 1] : 0);
    NV_Ith_S(out, i) = ((const Operator*)data)->rate * (sides - 2 * u[i]);
  }
  return 0;
}

static int heat(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(1, out);
  return 0;
}

static int heated_rod(double t, N_Vector y, N_Vector out, void* data) {
  (void)t;
  diffuse(data, y, out);
  N_VAddConst(out, 1, out);
  return 0;
}

static void give_diffusion(void* mem, SUNContext ctx, void* data) {
  (void)ctx;
  use_operator(mem, diffuse, data);
}

static void switch_diffusion(int output, void* data) {
  ((Operator*)data)->rate = output < 3 ? 1 : output < 6 ? 30 : 0.1;
}

START_TEST(a_callback_may_change_between_calls) {
  SUNContext ctx = new_context();
  Operator op = {0};
  double y0[POINTS] = {0}, times[OUTPUTS];
  Ivp ivp = new_ivp(heated_rod, POINTS, y0, 10, times);
  ivp.rtol = ivp.atol = 1e-6;
  ivp.data = &op;
  ivp.g = heat;
  ivp.prepare = give_diffusion;
  ivp.before_output = switch_diffusion;
  Solution truth = ivp_solve_explicitly(&ivp, 1e-3, ctx);
  static const Engine engines[] = {ENGINE_AUTO, ENGINE_KRYLOV, ENGINE_CHEBYSHEV, ENGINE_DENSE};
  for (int i = 0; i < COUNT_OF(engines); i++) {
    op.engine = engines[i];
    expect_within(1, &ivp, &truth, ctx);
  }
  solution_free(&truth);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- A hump ---- */

/* Each stage amplifies the one before, so that exp(t A) has a hump of 3e3. */
static int amplify(void* data, N_Vector v, N_Vector out) {
  (void)data;
  const double* u = NV_DATA_S(v);
  for (int i = 0; i < STAGES; i++) NV_Ith_S(out, i) = (i > 0 ? 3 * u[i - 1] : 0) - u[i];
  return 0;
}

static int losses(double t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)data;
  const double* u = NV_DATA_S(y);
  for (int i = 0; i < STAGES; i++) NV_Ith_S(out, i) = -0.1 * u[i] * tanh(u[i]);
  return 0;
}

static int cascade(double t, N_Vector y, N_Vector out, void* data) {
  N_Vector scratch = N_VClone(y);
  amplify(data, y, out);
  losses(t, y, scratch, data);
  N_VLinearSum(1, out, 1, scratch, out);
  N_VDestroy(scratch);
  return 0;
}

static void give_cascade(void* mem, SUNContext ctx, void* data) {
  (void)ctx;
  use_operator(mem, amplify, data);
}

START_TEST(a_cascade_does_not_run_away) {
  SUNContext ctx = new_context();
  Operator op = {.engine = ENGINE_AUTO};
  double y0[STAGES], times[OUTPUTS];
  for (int i = 0; i < STAGES; i++) y0[i] = 1;
  Ivp ivp = new_ivp(cascade, STAGES, y0, 60, times);
  Solution truth = solve_tightly(ivp, ctx);
  ivp.rtol = 1e-3;
  ivp.atol = 1e-6;
  ivp.data = &op;
  expect_within(10, &ivp, &truth, ctx);
  ivp.solver = NO_SOLVER;
  ivp.prepare = give_cascade; /* A stands in for the Jacobian, */
  expect_within(10, &ivp, &truth, ctx);
  ivp.g = losses; /* or is a term of the equation */
  expect_within(10, &ivp, &truth, ctx);
  solution_free(&truth);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("caveats", a_route_that_saturates_is_not_frozen,
                  a_depot_runs_out_beside_negative_potentials,
                  a_trace_that_reacts_with_itself_stays_small, a_callback_may_change_between_calls,
                  a_cascade_does_not_run_away);
}
