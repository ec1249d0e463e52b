/* Outputs, stops and orders of calls that trip integrators, on every engine. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <pthread.h>
#include <string.h>

#include "support/rig.h"
#include "support/suite.h"

static const double ZERO[] = {0}, ONES[] = {1, 1}, MINUS_ONE[] = {-1};

static void output_inside_step(Rig* rig, const void* data) {
  (void)data;
  const double a = 0.2, b = 3;
  ASSERT_OK(EXPRKStepSetFixedStep(rig->mem, 20));
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, (double[]){100 * exp(-a), 100 * a * (exp(-a) - exp(-b)) / (b - a)});
}

START_TEST(output_inside_one_long_step) {
  const LinearProblem problem = {2, (double[]){-0.2, 0, 0.2, -3}, (double[]){100, 0}, NULL, 100};
  on_every_engine(problem, output_inside_step, NULL);
}
END_TEST

/* A polynomial engine cannot take this step. */
static void output_early_in_step(Rig* rig, const void* data) {
  (void)data;
  if (rig->presented.engine == ENGINE_KRYLOV || rig->presented.engine == ENGINE_CHEBYSHEV) return;
  ASSERT_OK(EXPRKStepSetFixedStep(rig->mem, 1e12));
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, (double[]){1 - exp(-1), (1 - exp(-2)) / 2});
}

START_TEST(output_early_in_a_very_long_step) {
  const LinearProblem problem = {2, (double[]){-1, 0, 0, -2}, (double[]){0, 0}, ONES, 1};
  on_every_engine(problem, output_early_in_step, NULL);
}
END_TEST

static void from_tiny_step(Rig* rig, const void* data) {
  (void)data;
  ASSERT_OK(EXPRKStepSetInitStep(rig->mem, 1e-30));
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, (double[]){exp(-1)});
}

START_TEST(steps_that_grow_by_thirty_decades) {
  on_every_engine((LinearProblem){1, MINUS_ONE, ONES, NULL, 1}, from_tiny_step, NULL);
}
END_TEST

static int damping(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, g);
  return 0;
}

/* Steps that skip the oscillation also lose the damping, so they must not get far. */
static void with_damping_in_g(Rig* rig, const void* data) {
  (void)data;
  ASSERT_OK(EXPRKStepReInit(rig->mem, damping, NULL, 0, rig->y));
  ASSERT_OK(EXPRKStepSStolerances(rig->mem, 1e-6, 1e-6));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(rig->mem, 30));
  (void)EXPRKStepEvolve(rig->mem, 1, rig->y, &rig->t, ARK_NORMAL);
  ck_assert_double_gt(rig->t, 0);
  const double hundred_tolerances = 100 * 2e-6 * sqrt(2); /* the rule of docs/testing.md */
  ck_assert_double_eq_tol(sqrt(N_VDotProd(rig->y, rig->y)), exp(-rig->t), hundred_tolerances);
}

START_TEST(resonance) {
  const LinearProblem problem = {2, (double[]){0, -1e9, 1e9, 0}, (double[]){1, 0}, NULL, 1};
  on_every_engine(problem, with_damping_in_g, NULL);
}
END_TEST

static void short_step(Rig* rig, const void* data) {
  (void)data;
  ASSERT_OK(EXPRKStepSetFixedStep(rig->mem, 0.3));
  ASSERT_OK(EXPRKStepSetStopTime(rig->mem, 1));
  rig_evolve(rig, 2, ARK_TSTOP_RETURN);
  ck_assert_double_eq(rig->t, 1);
  rig_expect(rig, (double[]){exp(-1)});
}

START_TEST(short_last_step) {
  on_every_engine((LinearProblem){1, MINUS_ONE, ONES, NULL, 1}, short_step, NULL);
}
END_TEST

static void outputs_around_stop(Rig* rig, const void* data) {
  (void)data;
  static const double times[] = {0.8, 1.5, 2};
  ASSERT_OK(EXPRKStepSetFixedStep(rig->mem, 2));
  ASSERT_OK(EXPRKStepSetStopTime(rig->mem, 1.5));
  for (int k = 0; k < COUNT_OF(times); k++) {
    rig_evolve(rig, times[k], k == 1 ? ARK_TSTOP_RETURN : ARK_SUCCESS);
    ck_assert_double_eq(rig->t, times[k]);
    rig_expect(rig, &times[k]);
  }
}

START_TEST(tout_and_tstop_in_one_step) {
  on_every_engine((LinearProblem){1, ZERO, ZERO, ONES, 1}, outputs_around_stop, NULL);
}
END_TEST

typedef enum { RESIZE, RESET, REINIT, SET_DEFAULTS, GET_DKY, FREE, NUM_EARLY_CALLS } EarlyCall;

static void call_before_evolve(Rig* rig, const void* data) {
  switch (*(const EarlyCall*)data) {
    case RESIZE:
      ASSERT_OK(EXPRKStepResize(rig->mem, rig->y, 1, 0, NULL, NULL));
      break;
    case RESET:
      ASSERT_OK(EXPRKStepReset(rig->mem, 0, rig->y));
      break;
    case REINIT:
      ASSERT_OK(EXPRKStepReInit(rig->mem, rig_forcing, NULL, 0, rig->y));
      break;
    case SET_DEFAULTS:
      ASSERT_OK(EXPRKStepSetDefaults(rig->mem));
      ASSERT_OK(EXPRKStepSStolerances(rig->mem, 1e-12, 1e-12));
      break;
    case GET_DKY:
      ck_assert_int_lt(EXPRKStepGetDky(rig->mem, 0.5, 0, rig->y), 0);
      ck_assert_int_eq(rig->messages.count, 1);
      break;
    default:
      EXPRKStepFree(&rig->mem);
      ck_assert_ptr_null(rig->mem);
      return;
  }
  ASSERT_OK(present_to_stepper(&rig->presented, rig->mem));
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, (double[]){1 - exp(-1)});
}

START_TEST(calls_before_the_first_evolve) {
  for (EarlyCall call = 0; call < NUM_EARLY_CALLS; call++) {
    on_every_engine((LinearProblem){1, MINUS_ONE, ZERO, ONES, 1}, call_before_evolve, &call);
  }
}
END_TEST

/* ---- Runs that must agree bit for bit ---- */

enum { SIZE = 12, OUTPUTS = 20 };

typedef struct {
  Rig* rig;
  bool poison_output;
  int worst_flag;
  double y[OUTPUTS + 1][SIZE];
} History;

/* Asserts nothing, since Check is not made for threads. */
static void* record(void* data) {
  History* history = data;
  Rig* rig = history->rig;
  N_Vector v[] = {NULL, vector_of(SIZE, rig->problem.y0, rig->ctx)};
  for (int k = 0; k <= OUTPUTS; k++) {
    N_VConst(history->poison_output ? NAN : 0, rig->y);
    const int flag = k == 0 ? EXPRKPhiApply(rig->phi, 1, 1, v, 1, ONES, &rig->y)
                            : EXPRKStepEvolve(rig->mem, 0.1 * k, rig->y, &rig->t, ARK_NORMAL);
    if (flag < history->worst_flag) history->worst_flag = flag;
    memcpy(history->y[k], NV_DATA_S(rig->y), sizeof history->y[k]);
  }
  N_VDestroy(v[1]);
  return NULL;
}

static History twin_of(const Rig* rig, void (*prepare)(N_Vector)) {
  return (History){.rig =
                       rig_new(rig->problem, rig->presented.form, rig->presented.engine, prepare)};
}

static void compare_and_free(History* twin, const History* usual) {
  ASSERT_OK(usual->worst_flag);
  ASSERT_OK(twin->worst_flag);
  ck_assert_mem_eq(twin->y, usual->y, sizeof usual->y);
  rig_free(twin->rig);
}

static N_Vector clone_with_nan(N_Vector like) {
  N_Vector clone = N_VClone_Serial(like);
  N_VConst(NAN, clone);
  return clone;
}

static void poison_clones(N_Vector y) { y->ops->nvclone = clone_with_nan; }

static void with_nan_storage(Rig* rig, const void* data) {
  (void)data;
  History usual = {.rig = rig}, poisoned = twin_of(rig, poison_clones);
  poisoned.poison_output = true;
  record(&usual);
  record(&poisoned);
  compare_and_free(&poisoned, &usual);
}

static void on_two_threads(Rig* rig, const void* data) {
  (void)data;
  History alone = {.rig = rig}, twins[] = {twin_of(rig, NULL), twin_of(rig, NULL)};
  pthread_t threads[2];
  record(&alone);
  for (int i = 0; i < 2; i++) ASSERT_OK(pthread_create(&threads[i], NULL, record, &twins[i]));
  for (int i = 0; i < 2; i++) ASSERT_OK(pthread_join(threads[i], NULL));
  for (int i = 0; i < 2; i++) compare_and_free(&twins[i], &alone);
}

/* Diffusion, advection and a diagonal, which between them take every form and every recurrence. */
static void on_three_operators(void (*test)(Rig*, const void*)) {
  static const double stencils[][3] = {{5, -10, 5}, {8, -10, 2}, {0, -10, 0}};
  for (int kind = 0; kind < COUNT_OF(stencils); kind++) {
    double a[SIZE][SIZE] = {{0}}, y0[SIZE], g[SIZE];
    for (int i = 0; i < SIZE; i++) {
      for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < SIZE; j++) {
        a[i][j] = stencils[kind][j - i + 1];
      }
      y0[i] = sin(i * i);
      g[i] = cos(i);
    }
    on_every_engine((LinearProblem){SIZE, (const double*)a, y0, g, 1}, test, NULL);
  }
}

START_TEST(uninitialised_storage) { on_three_operators(with_nan_storage); }
END_TEST

START_TEST(no_shared_state) { on_three_operators(on_two_threads); }
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("hard sequences", output_inside_one_long_step, output_early_in_a_very_long_step,
                  steps_that_grow_by_thirty_decades, resonance, short_last_step,
                  tout_and_tstop_in_one_step, calls_before_the_first_evolve, uninitialised_storage,
                  no_shared_state);
}
