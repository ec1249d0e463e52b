/* Modes that A turns too fast for a multistep step. Noise in them must not grow, and what they
 * really hold must stay. */
#include <complex.h>
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/suite.h"
#include "vector/multistep_kernels.h"

enum { MODES = 128 };

typedef struct {
  int count;
  double complex a[MODES], y[MODES];
  ARKRhsFn g;
  double end;
  int members;     /* of an ensemble, or 0 */
  bool is_on_grid; /* y then holds values on a period of 2 pi, and A is i / 2 times the Laplacian */
} System;

static double complex* modes_of(N_Vector y) { return (double complex*)NV_DATA_S(y); }

/* Leaves the solution in the system, and gives the calls of g. */
static long solve(System* s, const char* method, double tolerance) {
  SUNContext ctx = new_context();
  N_Vector y = N_VMake_Serial(2L * s->count, (double*)s->y, ctx);
  N_Vector a = N_VMake_Serial(2L * s->count, (double*)s->a, ctx);
  void* mem = EXPRKStepCreate(s->g, NULL, 0, y, ctx);
  const EXPRKGridAxis axis = {s->count, 2 * acos(-1) / s->count, EXPRK_PERIODIC};
  ASSERT_OK(s->is_on_grid ? EXPRKStepSetLinearComplexGrid(mem, 1, &axis, 1, (double[]){0, 0.5},
                                                          NULL, NULL, EXPRK_BY_POINT)
                          : EXPRKStepSetLinearComplexDiagonal(mem, a));
  if (s->members > 0) ASSERT_OK(EXPRKStepSetEnsembleSize(mem, s->members));
  ASSERT_OK(EXPRKStepSStolerances(mem, tolerance, tolerance));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, -1));
  if (method) ASSERT_OK(EXPRKStepSetMethodByName(mem, method));
  ASSERT_OK(EXPRKStepEvolve(mem, s->end, y, &(double){0}, ARK_NORMAL));
  long calls = 0;
  ASSERT_OK(EXPRKStepGetNumRhsEvals(mem, &calls, &(long){0}));
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  N_VDestroy(a);
  SUNContext_Free(&ctx);
  return calls;
}

/* ---- Schroedinger's equation in the potential 50 (1 - cos x) ---- */

static int apply_potential(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  const int count = (int)NV_LENGTH_S(y) / 2;
  const double complex* u = modes_of(y);
  for (int m = 0; m < count; m++) {
    modes_of(g)[m] = -25 * I * (2 * u[m] - (m > 0 ? u[m - 1] : 0) - (m + 1 < count ? u[m + 1] : 0));
  }
  return 0;
}

static System trapped_packet(int count) {
  System s = {.count = count, .g = apply_potential, .end = 5};
  for (int m = 0; m < count; m++) {
    const int k = m - count / 2;
    s.a[m] = -0.5 * I * k * k;
    s.y[m] = cexp(-k * k / 12.0 + 0.3 * I * k);
  }
  return s;
}

static int multiply_by_potential(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  const int count = (int)NV_LENGTH_S(y) / 2;
  for (int j = 0; j < count; j++) {
    modes_of(g)[j] = -50 * I * (1 - cos(2 * acos(-1) * j / count)) * modes_of(y)[j];
  }
  return 0;
}

typedef enum { IN_MODES, AS_ENSEMBLE, ON_GRID, NUM_WAYS } Way;

static System packet_as(Way way, int count) {
  System s = trapped_packet(count);
  s.members = way == AS_ENSEMBLE ? 2 : 0;
  if (way != ON_GRID) return s;
  s.is_on_grid = true;
  s.g = multiply_by_potential;
  for (int j = 0; j < count; j++) s.y[j] = exp(6 * (cos(2 * acos(-1) * j / count - 0.3) - 1));
  return s;
}

static double distance(const System* s, const System* other) {
  double sum = 0;
  for (int m = 0; m < s->count; m++) sum += pow(cabs(s->y[m] - other->y[m]), 2);
  return sqrt(sum / (2 * s->count));
}

START_TEST(modes_that_hold_nothing_cost_few_calls) {
  const double tolerance = _i % 2 == 0 ? 1e-4 : 1e-7;
  const Way way = (Way)(_i / 2);
  System coarse = packet_as(way, MODES / 4), fine = packet_as(way, MODES), truth = fine;
  solve(&truth, "expRK6s16w", 1e-11);
  ck_assert_int_le(solve(&fine, NULL, tolerance), solve(&coarse, NULL, tolerance) * 5 / 4);
  ck_assert_double_le(distance(&fine, &truth), 10 * tolerance);
}
END_TEST

/* ---- A few modes beside a rotor, which sets the steps ---- */

static int turn_and_couple(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  const double complex* u = modes_of(y);
  double complex* out = modes_of(g);
  out[0] = -30 * I * u[0] * conj(u[0]) * u[0];
  out[1] = 5 * u[2]; /* an unstable pair */
  out[2] = 5 * u[1];
  out[3] = 1e-9 * cpow(u[0], 5) + 2e-9 * cpow(u[0], 4); /* three whose sum is constant */
  out[4] = -1e-9 * cpow(u[0], 5);
  out[5] = -2e-9 * cpow(u[0], 4);
  return 0;
}

static System rotor(void) {
  return (System){6, {-I, -30 * I, -30 * I}, {1}, turn_and_couple, .end = 2};
}

START_TEST(a_resolved_instability_grows_from_far_below_the_tolerance) {
  System s = rotor();
  s.y[1] = s.y[2] = 1e-12;
  solve(&s, "expAdams", 1e-5);
  ck_assert_double_le(cabs(s.y[2] / (1e-12 * cexp((5 + s.a[2]) * s.end)) - 1), 0.01);
}
END_TEST

START_TEST(a_linear_invariant_of_faint_modes_is_kept) {
  System s = rotor();
  solve(&s, "expAdams", 1e-3);
  ck_assert_double_le(cabs(s.y[3] + s.y[4] + s.y[5]), 1e-10 * cabs(s.y[3]));
}
END_TEST

static const double DRIVE = 1e-4, DRIVEN_FREQUENCY = 180;

static int turn_and_drive(double t, N_Vector y, N_Vector g, void* data) {
  (void)data;
  const double complex* u = modes_of(y);
  modes_of(g)[0] = -30 * I * u[0] * conj(u[0]) * u[0];
  modes_of(g)[1] = -30 * I * u[1] + DRIVE * cexp(-I * (DRIVEN_FREQUENCY + 30) * t);
  return 0;
}

/* It gains a small part of the tolerance in a step, and turns too fast for the rotor's steps. */
START_TEST(a_wave_that_is_driven_from_nothing_is_found) {
  System s = {2, {-I, -I * DRIVEN_FREQUENCY}, {1}, turn_and_drive, 3, .members = _i};
  solve(&s, "expAdams", DRIVE / 10);
  ck_assert_double_eq_tol(cabs(s.y[1]), DRIVE * s.end, 0.2 * DRIVE * s.end);
}
END_TEST

/* ---- A plane wave and its two sidebands, which a drift turns in opposite ways ---- */

static int mix_sidebands(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  const double complex* u = modes_of(y);
  const double power = creal(u[0] * conj(u[0]));
  modes_of(g)[0] = I * power * u[0];
  for (int m = 1; m < 3; m++) {
    modes_of(g)[m] = I * (2 * power * u[m] + u[0] * u[0] * conj(u[3 - m]));
  }
  return 0;
}

/* This seed is the mode that grows as exp(t). It is far below the tolerance, so only its rate is
 * checked.
 */
START_TEST(sidebands_that_turn_against_each_other_still_grow) {
  const double seed = 1e-9, drift = 5 * (1 + _i);
  System s = {3,
              {0, -I * (1 + drift), -I * (1 - drift)},
              {1, seed * (1 + I), seed * (1 + I)},
              mix_sidebands,
              .end = 15};
  solve(&s, NULL, 1e-7);
  ck_assert_double_eq_tol(log(cabs(s.y[1]) / (sqrt(2) * seed)) / s.end, 1, 0.2);
}
END_TEST

/* ---- One correction ---- */

START_TEST(only_a_mode_below_the_tolerance_shrinks_and_by_no_more_than_its_correction) {
  enum { COUNT = 41, LENGTH = 2 * COUNT };
  const double complex correction = 0.3 - 0.4 * I;
  double complex from[COUNT], less[COUNT] = {0}, w[COUNT], y[COUNT], plain[COUNT], out[COUNT];
  double weights[LENGTH], sums[NUM_CORRECTION_SUMS];
  for (int m = 0; m < COUNT; m++) {
    w[m] = cexp(I * (m + 1));
    from[m] = correction / w[m];
    plain[m] = (0.03 + 0.1 * m) * cexp(2 * I * m);
    y[m] = plain[m] - correction;
  }
  for (int i = 0; i < LENGTH; i++) weights[i] = 1;
  const CorrectionPass pass = {
      (double*)from, (double*)less, (double*)w,   weights, NULL, true, true, 1, 1, 1,
      (double*)less, (double*)y,    (double*)out, NULL};
  exprk_baseline_multistep_kernels()->correct((Range){0, LENGTH}, &pass, sums);
  for (int m = 0; m < COUNT; m++) {
    const double size = cabs(plain[m]);
    ck_assert_double_le(cabs(y[m] - plain[m]), size < 1 ? cabs(correction) : 1e-14);
    if (size < 1) ck_assert_double_lt(cabs(y[m]), 0.8 * size);
  }
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("fast_modes", a_resolved_instability_grows_from_far_below_the_tolerance,
               a_linear_invariant_of_faint_modes_is_kept,
               only_a_mode_below_the_tolerance_shrinks_and_by_no_more_than_its_correction);
  add_loop(suite, modes_that_hold_nothing_cost_few_calls,
           2 * (EXPRK_ENABLE_FFTW ? NUM_WAYS : ON_GRID));
  add_loop(suite, sidebands_that_turn_against_each_other_still_grow, 6);
  add_loop(suite, a_wave_that_is_driven_from_nothing_is_found, 3);
  return suite;
}
