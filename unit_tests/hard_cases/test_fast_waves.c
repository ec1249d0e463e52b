/* Sound on a staggered grid, under a slow force. The modes are driven oscillators, and so exact. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "support/suite.h"

/* The pressures have the odd places, and the velocities the even ones. */
enum { CELLS = 150, SIZE = 2 * CELLS - 1, DRIVEN = 12, OUTPUTS = 5 };
static const double HALF_TURN = 3.14159265358979323846, TOLERANCE = 1e-5;

typedef struct {
  double speed;
  double impedance;       /* the size of a wave's pressure over that of its velocity */
  bool iterates;          /* with GMRES and an exact preconditioner, instead of a band solver */
  int first, last;        /* the modes that are excited at the start, */
  double amplitude;       /* each with this pressure, in tolerances */
  double jump, jump_time; /* the pressure, in tolerances, of a sudden force on the first of them */
  double force[SIZE];
} Sound;

static double shape(int mode, int i) {
  const double angle = HALF_TURN * mode * (i + 1) / (2.0 * CELLS);
  return i % 2 ? sin(angle) : cos(angle);
}

static double frequency(const Sound* s, int mode) {
  return 2 * s->speed * CELLS * sin(HALF_TURN * mode / (2.0 * CELLS));
}

static double coupling(const Sound* s, int i) {
  return s->speed * CELLS * (i % 2 ? s->impedance : 1 / s->impedance);
}

/* The pressure with which the force would be in balance, at its peak. */
static double strength(int mode) { return mode <= DRIVEN ? sin(mode) / (mode * mode) : 0; }

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const Sound* s = data;
  const double *x = NV_DATA_S(y), pulse = pow(sin(2 * t), 4);
  for (int i = 0; i < SIZE; i++) {
    const double difference = (i + 1 < SIZE ? x[i + 1] : 0) - (i > 0 ? x[i - 1] : 0);
    NV_Ith_S(f, i) = coupling(s, i) * difference - pulse * s->force[i];
  }
  if (s->jump == 0 || t < s->jump_time) return 0;
  const double sudden = s->jump * TOLERANCE * frequency(s, s->first) / s->impedance;
  for (int i = 0; i < SIZE; i += 2) NV_Ith_S(f, i) -= sudden * shape(s->first, i);
  return 0;
}

static int solve_tridiagonal(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                             sunrealtype gamma, sunrealtype tolerance, int side, void* data) {
  (void)t, (void)y, (void)f, (void)tolerance, (void)side;
  double upper[SIZE], *x = NV_DATA_S(z);
  for (int i = 0; i < SIZE; i++) {
    const double c = gamma * coupling(data, i), pivot = 1 - (i > 0 ? c * upper[i - 1] : 0);
    upper[i] = -c / pivot;
    x[i] = (NV_Ith_S(r, i) - (i > 0 ? c * x[i - 1] : 0)) / pivot;
  }
  for (int i = SIZE - 2; i >= 0; i--) x[i] -= upper[i] * x[i + 1];
  return 0;
}

/* A pressure p obeys p'' = w^2 (strength sin^4 2t - p), and the velocity is -p' / w. */
static void solution(const Sound* s, double t, double* y) {
  static const double COSINES[] = {3.0 / 8, -0.5, 1.0 / 8}; /* of 0, 4t and 8t in sin^4 2t */
  for (int i = 0; i < SIZE; i++) y[i] = 0;
  for (int mode = 1; mode < CELLS; mode++) {
    const double w = frequency(s, mode);
    double loose = mode >= s->first && mode <= s->last ? s->amplitude * TOLERANCE : 0;
    double pressure = 0, rate = 0;
    for (int k = 0; k < 3; k++) {
      const double response = strength(mode) * COSINES[k] / (1 - pow(4 * k / w, 2));
      pressure += response * cos(4 * k * t);
      rate -= response * 4 * k * sin(4 * k * t);
      loose -= response;
    }
    pressure += loose * cos(w * t);
    rate -= loose * w * sin(w * t);
    if (mode == s->first && t > s->jump_time) {
      pressure += s->jump * TOLERANCE * (1 - cos(w * (t - s->jump_time)));
      rate += s->jump * TOLERANCE * w * sin(w * (t - s->jump_time));
    }
    for (int i = 0; i < SIZE; i++) {
      y[i] += shape(mode, i) * (i % 2 ? pressure : -rate / w / s->impedance);
    }
  }
}

typedef struct {
  double error; /* the largest at an output, in tolerances */
  long calls, solves;
} Outcome;

static Outcome listen_to(Sound s) {
  for (int mode = 1; mode <= DRIVEN; mode++) {
    for (int i = 0; i < SIZE; i += 2) {
      s.force[i] += frequency(&s, mode) / s.impedance * strength(mode) * shape(mode, i);
    }
  }
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  solution(&s, 0, NV_DATA_S(y));
  SUNMatrix band = s.iterates ? NULL : SUNBandMatrix(SIZE, 1, 1, ctx);
  SUNLinearSolver solver =
      band ? SUNLinSol_Band(y, band, ctx) : SUNLinSol_SPGMR(y, SUN_PREC_LEFT, 0, ctx);
  void* mem = EXPRKStepCreate(NULL, rhs, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetUserData(mem, &s));
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, band));
  if (!band) ASSERT_OK(EXPRKStepSetPreconditioner(mem, NULL, solve_tridiagonal));
  Outcome outcome = {0};
  for (int k = 1; k <= OUTPUTS; k++) {
    double t = 0, exact[SIZE], sum = 0;
    ASSERT_OK(EXPRKStepEvolve(mem, (double)k / OUTPUTS, y, &t, ARK_NORMAL));
    solution(&s, t, exact);
    for (int i = 0; i < SIZE; i++) {
      sum += pow((NV_Ith_S(y, i) - exact[i]) / (TOLERANCE * (1 + fabs(exact[i]))), 2);
    }
    outcome.error = fmax(outcome.error, sqrt(sum / SIZE));
  }
  long explicit_calls = 0, products = 0;
  ASSERT_OK(EXPRKStepGetNumRhsEvals(mem, &explicit_calls, &outcome.calls));
  ASSERT_OK(EXPRKStepGetNumOperatorProducts(mem, &products));
  outcome.calls += products;
  ASSERT_OK(EXPRKStepGetNumShiftedSolves(mem, &outcome.solves));
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  if (band) SUNMatDestroy(band);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return outcome;
}

/* A polynomial would need 30,000 products at the least of these speeds. At the greatest, the
 * rounding of the small field shortens the steps. */
START_TEST(waves_in_balance_cost_little_at_any_speed) {
  const double impedances[] = {1, 300, 0.01};
  const Outcome outcome = listen_to((Sound){
      .speed = pow(10, 2 + _i % 5), .impedance = impedances[_i / 5 % 3], .iterates = _i / 15});
  ck_assert_double_lt(outcome.error, 1);
  ck_assert_int_lt(outcome.calls, 2500);
  ck_assert_int_lt(outcome.solves, 1000);
}
END_TEST

/* Damping any of these would leave an error of at least 7. */
START_TEST(excited_waves_are_followed) {
  static const struct {
    double speed, impedance;
    int first, last;
    double amplitude;
  } CASES[] = {{1e3, 1, 1, 1, 15},     {1e4, 1, 7, 7, 15},       {300, 1, 100, 100, 15},
               {100, 1, 2, 6, 1000},   {30, 1, 1, CELLS - 1, 2}, {1e3, 300, 3, 3, 30},
               {1e3, 0.01, 5, 5, 0.2}, {30, 1, 40, 60, 5}};
  const int k = _i / 2;
  const Outcome outcome = listen_to((Sound){.speed = CASES[k].speed,
                                            .impedance = CASES[k].impedance,
                                            .iterates = _i % 2,
                                            .first = CASES[k].first,
                                            .last = CASES[k].last,
                                            .amplitude = CASES[k].amplitude});
  ck_assert_double_lt(outcome.error, 2);
}
END_TEST

/* The stages see the jump as a smooth rise, which would leave no wave. */
START_TEST(a_sudden_force_leaves_a_wave) {
  const double impedances[] = {1, 1000, 0.001}, impedance = impedances[_i % 3];
  const Outcome outcome = listen_to((Sound){.speed = 1000,
                                            .impedance = impedance,
                                            .iterates = _i % 2,
                                            .jump_time = 0.3 + 0.021 * _i,
                                            .first = 1,
                                            .jump = 10 * fmin(1, impedance)});
  ck_assert_double_lt(outcome.error, 2);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("fast waves");
  add_loop(suite, waves_in_balance_cost_little_at_any_speed, 30);
  add_loop(suite, excited_waves_are_followed, 16);
  add_loop(suite, a_sudden_force_leaves_a_wave, 24);
  return suite;
}
