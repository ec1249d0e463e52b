/* An A that is far stiffer than the equation must not freeze the solution unnoticed. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/rig.h"
#include "support/suite.h"

static const double RATE = 1e8, TOLERANCE = 1e-5, SUNSET = 1;
static const char* const METHODS[] = {"expRK3s3",   "expRK4s6", "expRK5s10",
                                      "expRK6s16w", "expRK4s5", "expRK5s8"};

/* y[0] has a steady source, and a fast sink that stops at sunset. y[1] stays stiff, and follows
 * sin t. */
static int photochemistry(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)data;
  NV_Ith_S(f, 0) = 1 - (t < SUNSET ? RATE : 0) * NV_Ith_S(y, 0);
  NV_Ith_S(f, 1) = cos(t) - RATE * (NV_Ith_S(y, 1) - sin(t));
  return 0;
}

START_TEST(reaction_that_stops) {
  SUNContext ctx = new_context();
  N_Vector y = vector_of(2, (double[]){1 / RATE, 0}, ctx);
  void* mem = EXPRKStepCreate(NULL, photochemistry, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetMethodByName(mem, METHODS[_i]));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, 5000));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 2, y, &t, ARK_NORMAL));
  ck_assert_double_eq_tol(NV_Ith_S(y, 0), t - SUNSET, 10 * TOLERANCE);
  ck_assert_double_eq_tol(NV_Ith_S(y, 1), sin(t), 10 * TOLERANCE);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* An acid drips into a base. A step that overshoots the end point makes the base negative, where
 * the reaction is fast but unstable. */
static int titration(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double reaction = RATE * NV_Ith_S(y, 0) * NV_Ith_S(y, 1);
  NV_Ith_S(f, 0) = 1 - reaction;
  NV_Ith_S(f, 1) = -reaction;
  return 0;
}

START_TEST(reactant_that_runs_out) {
  SUNContext ctx = new_context();
  N_Vector y = vector_of(2, (double[]){0, 1}, ctx);
  void* mem = EXPRKStepCreate(NULL, titration, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, 100 * TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetMethodByName(mem, METHODS[_i]));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 1.3, y, &t, ARK_NORMAL));
  ck_assert_double_eq_tol(NV_Ith_S(y, 0), t - 1, 10 * TOLERANCE);
  ck_assert_double_eq_tol(NV_Ith_S(y, 1), 0, 10 * TOLERANCE);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* Robertson's reactions, from a program that takes a negative concentration for a fatal error. */
static int strict_kinetics(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double* c = NV_DATA_S(y);
  NV_Ith_S(f, 0) = 1e4 * c[1] * c[2] - 0.04 * c[0];
  NV_Ith_S(f, 2) = 3e7 * c[1] * c[1];
  NV_Ith_S(f, 1) = -NV_Ith_S(f, 0) - NV_Ith_S(f, 2);
  return N_VMin(y) < 0 ? -1 : 0;
}

/* The second species ends far below its tolerance. The first is then 1e4^2 / (3e7 0.04^2 t). */
START_TEST(check_that_keeps_concentrations_positive) {
  SUNContext ctx = new_context();
  N_Vector y = vector_of(3, (double[]){1, 0, 0}, ctx);
  void* mem = EXPRKStepCreate(NULL, strict_kinetics, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-4, 1e-9));
  double t = 0;
  for (int decade = 0; decade <= 10; decade++) {
    ASSERT_OK(EXPRKStepEvolve(mem, 0.4 * pow(10, decade), y, &t, ARK_NORMAL));
  }
  ck_assert_double_eq_tol(NV_Ith_S(y, 0), 1e8 / (3e7 * 0.04 * 0.04 * t), 1e-8);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

static int valve(sunrealtype t, N_Vector y, N_Vector f, void* rate) {
  (void)t;
  NV_Ith_S(f, 0) = *(double*)rate * (1 - NV_Ith_S(y, 0)) - NV_Ith_S(y, 0);
  return 0;
}

START_TEST(linear_rate_that_changes_at_a_reset) {
  SUNContext ctx = new_context();
  N_Vector y = vector_of(1, (double[]){1}, ctx);
  double t = 0, rate = RATE;
  void* mem = EXPRKStepCreate(NULL, valve, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetUserData(mem, &rate));
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, 0));
  ASSERT_OK(EXPRKStepSetLinear(mem, 0));
  ASSERT_OK(EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL));
  rate = 0;
  ASSERT_OK(EXPRKStepReset(mem, t, y));
  ASSERT_OK(EXPRKStepEvolve(mem, 2, y, &t, ARK_NORMAL));
  ck_assert_double_eq_tol(NV_Ith_S(y, 0), exp(-1), 10 * TOLERANCE);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* A drug is cleared by a linear and a saturable route. With the Jacobian at rest, its exposure y[2]
 * would end at 0.5. */
static int saturable(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  const double depot = NV_Ith_S(y, 0), blood = NV_Ith_S(y, 1);
  NV_Ith_S(f, 0) = -10 * depot;
  NV_Ith_S(f, 1) = 10 * depot - blood - blood / (1 + fabs(blood));
  NV_Ith_S(f, 2) = blood;
  return 0;
}

static double exposure_after_dose(double rest) {
  SUNContext ctx = new_context();
  N_Vector y = vector_of(3, (double[]){0, 0, 0}, ctx);
  void* mem = EXPRKStepCreate(NULL, saturable, -rest, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  double t = 0;
  if (rest > 0) ASSERT_OK(EXPRKStepEvolve(mem, 0, y, &t, ARK_NORMAL));
  NV_Ith_S(y, 0) = 1;
  ASSERT_OK(EXPRKStepReset(mem, 0, y));
  ASSERT_OK(EXPRKStepEvolve(mem, 1e4, y, &t, ARK_NORMAL));
  const double exposure = NV_Ith_S(y, 2);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return exposure;
}

/* The rest leaves a step so long that the dose is cleared before its first stage. */
START_TEST(dose_after_a_long_rest) {
  const double fresh = exposure_after_dose(0);
  ck_assert_double_gt(fresh, 0.55);
  ck_assert_double_eq_tol(exposure_after_dose(1e4), fresh, 10 * TOLERANCE);
}
END_TEST

static int slow_decay(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, f);
  return 0;
}

static int slow_decay_less_a(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(RATE - 1, y, f);
  return 0;
}

/* The steps must be tiny, so they do not get far, unless quotients of fi replace a matrix. Each may
 * err by a tolerance. */
static void with_needless_stiffness(Rig* rig, const void* as_fi) {
  enum { STEPS = 50 };
  ASSERT_OK(EXPRKStepReInit(rig->mem, as_fi ? NULL : slow_decay_less_a, as_fi ? slow_decay : NULL,
                            0, rig->y));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, TOLERANCE, 0));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(rig->mem, STEPS));
  const int flag = EXPRKStepEvolve(rig->mem, 1, rig->y, &rig->t, ARK_NORMAL);
  long steps = 0;
  ASSERT_OK(EXPRKStepGetNumSteps(rig->mem, &steps));
  ck_assert(flag == ARK_TOO_MUCH_WORK || (as_fi && flag == ARK_SUCCESS));
  ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), exp(-rig->t), (double)steps * TOLERANCE);
}

START_TEST(stand_in_that_is_too_stiff) {
  const LinearProblem problem = {1, (double[]){-RATE}, (double[]){1}, NULL, 1};
  on_every_engine(problem, with_needless_stiffness, "fi");
  on_every_engine(problem, with_needless_stiffness, NULL);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("stalls", stand_in_that_is_too_stiff, linear_rate_that_changes_at_a_reset,
                          check_that_keeps_concentrations_positive, dose_after_a_long_rest);
  add_loop(suite, reactant_that_runs_out, COUNT_OF(METHODS));
  add_loop(suite, reaction_that_stops, COUNT_OF(METHODS));
  return suite;
}
