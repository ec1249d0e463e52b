/* Step control must not waste attempts: on breaks, fronts, resets, or an estimate of low order. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/rig.h"
#include "support/suite.h"

static const double TOLERANCE = 1e-7;

typedef struct {
  SUNContext ctx;
  N_Vector y;
  void* mem;
} Program;

static Program begin(ARKRhsFn f, double t0, int n, const double* y0, double tolerance) {
  Program p = {.ctx = new_context()};
  p.y = vector_of(n, y0, p.ctx);
  p.mem = EXPRKStepCreate(NULL, f, t0, p.y, p.ctx);
  ASSERT_OK(EXPRKStepSStolerances(p.mem, tolerance, tolerance));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p.mem, 5000));
  return p;
}

static double evolve(const Program* p, double tout) {
  double t = 0;
  ck_assert_int_ge(EXPRKStepEvolve(p->mem, tout, p->y, &t, ARK_NORMAL), 0);
  return NV_Ith_S(p->y, 0);
}

typedef struct {
  long steps, attempts;
} Work;

static Work end(Program* p) {
  Work work = {0};
  ASSERT_OK(EXPRKStepGetNumSteps(p->mem, &work.steps));
  ASSERT_OK(EXPRKStepGetNumStepAttempts(p->mem, &work.attempts));
  EXPRKStepFree(&p->mem);
  N_VDestroy(p->y);
  SUNContext_Free(&p->ctx);
  return work;
}

/* ---- Breaks: y' = s(|t|) - y in either direction, for a table that is linear or constant between
 * its times ---- */

enum { PIECES = 40 };

typedef struct {
  bool has_jumps;
  double jitter, direction;
} Table;

static double table_time(const Table* table, int k) { return k + table->jitter * sin(k * k); }
static double table_value(int k) { return cos(2.0 * k * k); }

static double table_slope(const Table* table, int k) {
  const double length = table_time(table, k + 1) - table_time(table, k);
  return table->has_jumps ? 0 : (table_value(k + 1) - table_value(k)) / length;
}

static int follow_table(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const Table* table = data;
  int k = 0;
  while (k < PIECES && table_time(table, k + 1) <= fabs(t)) k++;
  const double source = table_value(k) + table_slope(table, k) * (fabs(t) - table_time(table, k));
  NV_Ith_S(f, 0) = table->direction * (source - NV_Ith_S(y, 0));
  return 0;
}

START_TEST(breaks_at_given_times_are_located) {
  Table table = {_i % 2, _i / 2 % 2 ? 0.3 : 0, _i / 4 ? -1 : 1};
  Program p = begin(follow_table, 0, 1, (double[]){0}, TOLERANCE);
  ASSERT_OK(EXPRKStepSetUserData(p.mem, &table));
  double exact = 0;
  for (int k = 0; k < PIECES; k++) {
    const double t = table_time(&table, k + 1), length = t - table_time(&table, k);
    const double slope = table_slope(&table, k), steady = table_value(k) - slope;
    exact = steady + slope * length + (exact - steady) * exp(-length);
    if (k % 8 == 7) ck_assert_double_eq_tol(evolve(&p, table.direction * t), exact, 3 * TOLERANCE);
  }
  ck_assert_int_le(end(&p).attempts, (table.has_jumps ? 4 : 3) * PIECES);
}
END_TEST

/* From t = 1 a pump runs at a rate that starts from `offset` and rises. */
static int start_pump(sunrealtype t, N_Vector y, N_Vector f, void* offset) {
  (void)y;
  NV_Ith_S(f, 0) = t < 1 ? 0 : *(const double*)offset + 100 * (t - 1);
  return 0;
}

START_TEST(a_jump_onto_a_ramp_is_not_taken_for_a_kink) {
  double offset = (_i % 2 ? 1 : -1) * pow(0.5, _i >> 1);
  Program p = begin(start_pump, 0, 1, (double[]){1}, TOLERANCE);
  ASSERT_OK(EXPRKStepSetUserData(p.mem, &offset));
  const double exact = 1 + offset + 50;
  ck_assert_double_eq_tol(evolve(&p, 2), exact, TOLERANCE * exact);
  end(&p);
}
END_TEST

static int bounce(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  NV_Ith_S(f, 0) = NV_Ith_S(y, 1);
  NV_Ith_S(f, 1) = NV_Ith_S(y, 0) > 0 ? -1 : 1;
  return 0;
}

/* The force jumps at t = 1, 3, ..., 19. Each takes about 25 halvings to find. */
START_TEST(breaks_in_the_state_are_bisected) {
  Program p = begin(bounce, 0, 2, (double[]){0.5, 0}, TOLERANCE);
  ck_assert_double_eq_tol(evolve(&p, 20), 0.5, 100 * TOLERANCE);
  ck_assert_int_le(end(&p).attempts, 400);
}
END_TEST

/* ---- Smooth problems ---- */

static int van_der_pol(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double x = NV_Ith_S(y, 0), v = NV_Ith_S(y, 1);
  NV_Ith_S(f, 0) = v;
  NV_Ith_S(f, 1) = 1e6 * ((1 - x * x) * v - x);
  return 0;
}

START_TEST(relaxation_oscillation_rejects_few_steps) {
  Program p = begin(van_der_pol, 0, 2, (double[]){2, 0}, pow(10, -3 - _i));
  evolve(&p, 2);
  const Work work = end(&p);
  ck_assert_double_lt(work.attempts - work.steps, 0.15 * work.attempts);
}
END_TEST

enum { POINTS = 60 };

static int travelling_front(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double* u = NV_DATA_S(y);
  for (int i = 0; i < POINTS; i++) {
    const double left = u[i > 0 ? i - 1 : 0], right = u[i < POINTS - 1 ? i + 1 : i];
    NV_Ith_S(f, i) = left - 2 * u[i] + right + 2 * u[i] * u[i] * (1 - u[i]);
  }
  return 0;
}

START_TEST(front_rejects_few_steps) {
  double y0[POINTS];
  for (int i = 0; i < POINTS; i++) y0[i] = 1 / (1 + exp(i - 5));
  Program p = begin(travelling_front, 0, POINTS, y0, 1e-4);
  evolve(&p, 45);
  const Work work = end(&p);
  ck_assert_double_lt(work.attempts - work.steps, 0.1 * work.attempts);
}
END_TEST

static int driven(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  NV_Ith_S(f, 0) = -20 * (NV_Ith_S(y, 0) - cos(6 * t)) - 6 * sin(6 * t);
  return 0;
}

/* With the nodes of their names, these take 756 and 140 attempts. */
START_TEST(low_orders_follow_a_source_in_long_steps) {
  Program p = begin(driven, 0, 1, (double[]){1}, TOLERANCE);
  ASSERT_OK(EXPRKStepSetOrder(p.mem, 3 + _i));
  for (int k = 1; k <= 100; k++) {
    ck_assert_double_eq_tol(evolve(&p, k / 100.0), cos(0.06 * k), 2 * TOLERANCE);
  }
  ck_assert_int_le(end(&p).attempts, _i ? 50 : 150);
}
END_TEST

static int dimerisation(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  NV_Ith_S(f, 0) = -NV_Ith_S(y, 0) * NV_Ith_S(y, 0);
  return 0;
}

START_TEST(order_two_does_not_add_up_its_estimates) {
  Program p = begin(dimerisation, 0, 1, (double[]){1}, 1e-9);
  ASSERT_OK(EXPRKStepSetOrder(p.mem, 2));
  ck_assert_double_eq_tol(evolve(&p, 3), 0.25, 1e-9);
  end(&p);
}
END_TEST

/* ---- Resets ---- */

static int clearance(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(-3, y, f);
  return 0;
}

/* After each dose comes an output that misses it by some roundings. */
START_TEST(output_just_after_a_restart_costs_a_step_at_most) {
  enum { DOSES = 20 };
  const double t0 = _i % 2 ? 1.7e9 : 1;
  Program p = begin(clearance, t0, 1, (double[]){1}, TOLERANCE);
  double exact = 1;
  long before = 0, steps = 0;
  for (int k = 1; k <= DOSES; k++) {
    const double t = t0 + 0.25 * k;
    ASSERT_OK(EXPRKStepSetStopTime(p.mem, t));
    exact *= exp(-0.75);
    ck_assert_double_eq_tol(evolve(&p, t), exact, 10 * TOLERANCE);
    ASSERT_OK(EXPRKStepGetNumSteps(p.mem, &steps));
    if (k > 1) ck_assert_int_le(steps - before, _i / 2 ? 5 : 2);
    before = _i / 2 ? 0 : steps;
    NV_Ith_S(p.y, 0) = ++exact;
    ASSERT_OK(_i / 2 ? EXPRKStepReInit(p.mem, NULL, clearance, t, p.y)
                     : EXPRKStepReset(p.mem, t, p.y));
    evolve(&p, t * (1 + 4e-15));
  }
  end(&p);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("wasted steps", breaks_in_the_state_are_bisected, front_rejects_few_steps,
                          order_two_does_not_add_up_its_estimates);
  add_loop(suite, a_jump_onto_a_ramp_is_not_taken_for_a_kink, 12);
  add_loop(suite, breaks_at_given_times_are_located, 8);
  add_loop(suite, relaxation_oscillation_rejects_few_steps, 4);
  add_loop(suite, low_orders_follow_a_source_in_long_steps, 2);
  add_loop(suite, output_just_after_a_restart_costs_a_step_at_most, 4);
  return suite;
}
