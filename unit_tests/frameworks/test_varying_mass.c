/* A mass matrix that depends on time. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "frameworks/framework.h"

/* ---- Finite elements ---- */

static const Setting RODS[] = {{.n = 300, .solver = OWN_SOLVER, .mass = MASS_PRODUCT},
                               {.n = 100, .solver = PRECONDITIONED, .mass = MASS_TIMES},
                               {.n = 300, .solver = BAND_SYSTEM, .mass = MASS_BAND},
                               {.n = 10, .solver = BAND_SYSTEM, .mass = MASS_BAND},
                               {.n = 10, .solver = NO_SOLVER, .mass = MASS_PRODUCT}};
static const char* const ENGINES[] = {"krylov", "chebyshev", "rational", "dense"};

static Framework* new_rod(Setting setting, double swing) {
  setting.rtol = 1e-6;
  setting.says_mass_varies = true;
  setting.mass_swing = swing;
  return framework_new(setting);
}

static void assert_solves(Framework* f) {
  for (int i = 1; i <= 20; i++) ck_assert_double_lt(framework_error(f, i / 20.0), f->is.rtol);
}

START_TEST(each_kind_of_mass_matrix_may_vary) {
  Framework* f = new_rod(RODS[_i], 0.9);
  assert_solves(f);
  ck_assert_int_lt(f->rhs_calls, 5000);
  framework_free(f);
}
END_TEST

START_TEST(each_engine_follows_it) {
  Framework* f = new_rod((Setting){.n = 20, .solver = BAND_SYSTEM, .mass = MASS_BAND}, 0.9);
  ASSERT_OK(EXPRKStepSetPhiByName(f->mem, ENGINES[_i]));
  assert_solves(f);
  framework_free(f);
}
END_TEST

START_TEST(a_constant_one_that_is_said_to_vary_costs_few_set_ups) {
  Framework* f = new_rod((Setting){.n = 1500, .solver = OWN_SOLVER, .mass = MASS_PRODUCT}, 0);
  long steps = 0;
  assert_solves(f);
  ASSERT_OK(EXPRKStepGetNumSteps(f->mem, &steps));
  ck_assert_int_lt(2 * f->setups, steps);
  framework_free(f);
}
END_TEST

/* ---- Two unknowns, and an M that turns ---- */

typedef struct {
  SUNContext ctx;
  void* mem;
  N_Vector y;
  SUNMatrix mass, a;
  SUNLinearSolver solver;
  double last_time; /* after which M has no value */
} Pair;

static int turning_mass(sunrealtype t, SUNMatrix m, void* data, N_Vector tmp1, N_Vector tmp2,
                        N_Vector tmp3) {
  (void)tmp1, (void)tmp2, (void)tmp3;
  SM_ELEMENT_D(m, 0, 0) = SM_ELEMENT_D(m, 1, 1) = cos(t);
  SM_ELEMENT_D(m, 0, 1) = sin(t);
  SM_ELEMENT_D(m, 1, 0) = -sin(t);
  return t > ((Pair*)data)->last_time ? -1 : 0;
}

/* M times a nonlinear field that has the solution (2 + cos t, 2 + sin 2t). */
static int turned_field(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)data;
  const double u = NV_Ith_S(y, 0), v = NV_Ith_S(y, 1);
  const double du = u - pow(2 + cos(t), 2) / u, dv = v - pow(2 + sin(2 * t), 2) / v;
  const double p = -2 * du + dv / 4 - sin(t), q = du / 4 - dv / 2 + 2 * cos(2 * t);
  NV_Ith_S(out, 0) = cos(t) * p + sin(t) * q;
  NV_Ith_S(out, 1) = cos(t) * q - sin(t) * p;
  return 0;
}

/* The field is fi or fe. Or the equation is M y' = -y, so that z = u + i v has z' = -exp(i t) z. */
typedef enum { IMPLICIT, EXPLICIT, GIVEN_A } Form;

static void start(Pair* pair, Form form) {
  *pair = (Pair){.ctx = new_context(), .last_time = INFINITY};
  pair->y = N_VNew_Serial(2, pair->ctx);
  NV_Ith_S(pair->y, 0) = form == GIVEN_A ? 1 : 3;
  NV_Ith_S(pair->y, 1) = form == GIVEN_A ? 0 : 2;
  pair->mass = SUNDenseMatrix(2, 2, pair->ctx);
  pair->a = SUNDenseMatrix(2, 2, pair->ctx);
  SM_ELEMENT_D(pair->a, 0, 0) = SM_ELEMENT_D(pair->a, 1, 1) = -1;
  pair->solver = SUNLinSol_Dense(pair->y, pair->mass, pair->ctx);
  pair->mem = EXPRKStepCreate(form == EXPLICIT ? turned_field : NULL,
                              form == IMPLICIT ? turned_field : NULL, 0, pair->y, pair->ctx);
  ASSERT_OK(EXPRKStepSetUserData(pair->mem, pair));
  ASSERT_OK(EXPRKStepSStolerances(pair->mem, 1e-9, 1e-9));
  ASSERT_OK(EXPRKStepSetMassLinearSolver(pair->mem, pair->solver, pair->mass, SUNTRUE));
  ASSERT_OK(EXPRKStepSetMassFn(pair->mem, turning_mass));
  if (form == GIVEN_A) ASSERT_OK(EXPRKStepSetLinearMatrix(pair->mem, pair->a));
}

static double error_at(Pair* pair, Form form, double t) {
  ASSERT_OK(EXPRKStepEvolve(pair->mem, t, pair->y, &(double){0}, ARK_NORMAL));
  const double u = form == GIVEN_A ? exp(-sin(t)) * cos(cos(t) - 1) : 2 + cos(t);
  const double v = form == GIVEN_A ? exp(-sin(t)) * sin(cos(t) - 1) : 2 + sin(2 * t);
  return hypot(NV_Ith_S(pair->y, 0) - u, NV_Ith_S(pair->y, 1) - v);
}

static void stop(Pair* pair) {
  EXPRKStepFree(&pair->mem);
  SUNLinSolFree(pair->solver);
  SUNMatDestroy(pair->mass);
  SUNMatDestroy(pair->a);
  N_VDestroy(pair->y);
  SUNContext_Free(&pair->ctx);
}

START_TEST(every_order_is_kept) {
  const Form form = (Form)(_i / 6);
  const int order = 1 + _i % 6;
  const int steps = order == 6 && form != EXPLICIT ? 2 : 16; /* more would leave only rounding */
  double errors[2];
  for (int i = 0; i < 2; i++) {
    Pair pair;
    start(&pair, form);
    ASSERT_OK(EXPRKStepSStolerances(pair.mem, 1e-13, 1e-13));
    ASSERT_OK(EXPRKStepSetOrder(pair.mem, order));
    ASSERT_OK(EXPRKStepSetFixedStep(pair.mem, 1.0 / (steps << i)));
    errors[i] = error_at(&pair, form, 2);
    stop(&pair);
  }
  ck_assert_double_gt(log2(errors[0] / errors[1]), order - 0.3);
}
END_TEST

START_TEST(adaptive_steps_meet_the_tolerance) {
  const Form form = (Form)(_i % 3);
  Pair pair;
  start(&pair, form);
  if (_i >= 3) ASSERT_OK(EXPRKStepSetMethodByName(pair.mem, "expAdams"));
  if (_i < 3) ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(pair.mem, SUNTRUE));
  for (int i = 1; i <= 70; i++) ck_assert_double_lt(error_at(&pair, form, i / 10.0), 1e-8);
  long attempts = 0;
  ASSERT_OK(EXPRKStepGetNumStepAttempts(pair.mem, &attempts));
  ck_assert_int_lt(attempts, 400);
  stop(&pair);
}
END_TEST

START_TEST(a_failure_of_the_mass_function_can_be_mended) {
  Pair pair;
  Messages messages = {0};
  start(&pair, IMPLICIT);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(pair.mem, keep_message, &messages));
  pair.last_time = 1;
  ck_assert_int_eq(EXPRKStepEvolve(pair.mem, 2, pair.y, &(double){0}, ARK_NORMAL),
                   ARK_MASSSETUP_FAIL);
  pair.last_time = INFINITY;
  ck_assert_double_lt(error_at(&pair, IMPLICIT, 2), 1e-8);
  stop(&pair);
}
END_TEST

static int borrowed_field(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)t;
  return SUNMatMatvec(((Pair*)data)->mass, y, out);
}

START_TEST(a_right_hand_side_that_needs_the_latest_mass_matrix_is_refused) {
  Pair pair;
  Messages messages = {0};
  start(&pair, IMPLICIT);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(pair.mem, keep_message, &messages));
  ASSERT_OK(EXPRKStepReInit(pair.mem, NULL, borrowed_field, 0, pair.y));
  for (int i = 0; i < 2; i++) {
    ck_assert_int_eq(EXPRKStepEvolve(pair.mem, 1, pair.y, &(double){0}, ARK_NORMAL), ARK_ILL_INPUT);
    ck_assert_ptr_nonnull(strstr(messages.text, "leaves behind"));
  }
  stop(&pair);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("varying_mass", a_constant_one_that_is_said_to_vary_costs_few_set_ups,
                          a_failure_of_the_mass_function_can_be_mended,
                          a_right_hand_side_that_needs_the_latest_mass_matrix_is_refused);
  add_loop(suite, each_kind_of_mass_matrix_may_vary, COUNT_OF(RODS));
  add_loop(suite, each_engine_follows_it, COUNT_OF(ENGINES));
  add_loop(suite, every_order_is_kept, 18);
  add_loop(suite, adaptive_steps_meet_the_tolerance, 6);
  return suite;
}
