/* Drives ARKStep and EXPRKStep through the same seeded random calls, and compares what they return.
 *
 * With fixed steps both take the same steps, so every flag and time must agree. With adaptive steps
 * the calls are limited to those whose outcome does not depend on where the steps end. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdint.h>

#include "run.h"

#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
#define ARK(suffix) ARKode##suffix
#else
#define ARK(suffix) ARKStep##suffix
#endif

enum { NUM_SEEDS = 200, NUM_CALLS = 60, NUM_ROOTS = 2 };

/* Times are multiples of TICK, so that ties between tout, tstop and a step's end are common and
 * free of rounding. */
static const double TICK = 1.0 / 64;
static const double FIXED_STEP = 4.0 / 64;
static const double AGREEMENT = 1e-4; /* ARKStep's error with that step */

typedef struct {
  Run* ours;
  void* theirs;
  N_Vector y; /* ARKStep's output */
  double t;   /* ARKStep's output */
  uint64_t random;
  int fixed;
  double direction;
  double tstop; /* NAN if there is none */
  int has_roots;
  int refused; /* the last Evolve */
  int started; /* Evolve was called since the last restart */
  char history[240];
} Pair;

static int draw(Pair* pair, int count) {
  pair->random = pair->random * 6364136223846793005U + 1442695040888963407U;
  return (int)((pair->random >> 33) % (uint64_t)count);
}

/* Keeps the latest calls, with their times in ticks. */
static void note(Pair* pair, const char* call, double t) {
  enum { ROOM = 32 };
  size_t used = strlen(pair->history);
  if (used + ROOM > sizeof pair->history) {
    used -= ROOM;
    memmove(pair->history, pair->history + ROOM, used + 1);
  }
  snprintf(pair->history + used, sizeof pair->history - used, " %s(%g)", call, t / TICK);
}

#define ASSERT_AGREE(pair, ours, theirs, tol)                                                  \
  ck_assert_msg(fabs((double)(ours) - (double)(theirs)) <= (tol), "%s is %g, not %g, after%s", \
                #ours, (double)(ours), (double)(theirs), (pair)->history)

/* Each restart is on the solution (cos t, -sin t), so all roots are known to be simple and to lie
 * well away from each other and from the ticks. */
static int levels(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 0) - 0.3;
  g[1] = NV_Ith_S(y, 1) + 0.6;
  return 0;
}

static double ticks_ahead(const Pair* pair, double from, int ticks) {
  return pair->direction * TICK * (floor(pair->direction * from / TICK) + ticks);
}

static void compare_roots(Pair* pair) {
  int ours[NUM_ROOTS];
  int theirs[NUM_ROOTS];
  ASSERT_OK(EXPRKStepGetRootInfo(pair->ours->mem, ours));
  ASSERT_OK(ARK(GetRootInfo)(pair->theirs, theirs));
  for (int i = 0; i < NUM_ROOTS; i++) ASSERT_AGREE(pair, ours[i], theirs[i], 0);
}

static void evolve(Pair* pair, double tout, int task) {
  note(pair, task == ARK_NORMAL ? "evolve" : "step", tout);
  Run* run = pair->ours;
  const int flag = EXPRKStepEvolve(run->mem, tout, run->y, &run->t, task);
  const int expected = ARK(Evolve)(pair->theirs, tout, pair->y, &pair->t, task);
  pair->started = 1;
  pair->refused = expected < 0;
  note(pair,
       expected == ARK_ROOT_RETURN    ? "-> root"
       : expected == ARK_TSTOP_RETURN ? "-> stop"
                                      : "->",
       pair->t);
  ASSERT_AGREE(pair, flag, expected, 0);
  if (flag < 0) {
    pair->t = run->t; /* ARKStep leaves it alone, or sets it to tout */
    return;
  }
  ASSERT_AGREE(pair, run->t, pair->t, flag == ARK_ROOT_RETURN ? AGREEMENT : 1e-12);
  for (int i = 0; i < 2; i++) {
    ASSERT_AGREE(pair, NV_Ith_S(run->y, i), NV_Ith_S(pair->y, i), AGREEMENT);
  }
  if (flag == ARK_ROOT_RETURN) compare_roots(pair);
  if (flag == ARK_TSTOP_RETURN) pair->tstop = NAN;
  if (pair->fixed) {
    long steps = 0;
    ASSERT_OK(ARK(GetNumSteps)(pair->theirs, &steps));
    ASSERT_AGREE(pair, run_count(run, EXPRKStepGetNumSteps), steps, 0);
  }
}

/* The calls on which docs/arkstep.md says that the two differ. */
static int is_listed_difference(const Pair* pair, double tout, int task) {
  const int is_old = !EXPRK_SUNDIALS_AT_LEAST(7, 0);
  if (task == ARK_NORMAL) {
    const int goes_back = (tout - pair->t) * pair->direction < 0;
    return (goes_back && pair->has_roots) || (is_old && tout == pair->tstop);
  }
  const double to_stop = fabs(pair->tstop - run_real(pair->ours, EXPRKStepGetCurrentTime));
  const int stop_is_beyond_tout = (pair->tstop - tout) * pair->direction > 0;
  if (to_stop == 0) return 1;
  return is_old && (pair->refused || (stop_is_beyond_tout && to_stop <= FIXED_STEP));
}

static void evolve_at_random(Pair* pair) {
  const int task = pair->fixed && draw(pair, 3) == 0 ? ARK_ONE_STEP : ARK_NORMAL;
  const int back = pair->fixed && pair->started && draw(pair, 10) == 0;
  const int ticks = back ? -draw(pair, 8) : 1 + draw(pair, draw(pair, 2) ? 6 : 60);
  const double tout = ticks_ahead(pair, pair->t, ticks);
  if (!is_listed_difference(pair, tout, task)) evolve(pair, tout, task);
}

/* Sets a stop time beyond where either stepper has got to. */
static void set_stop_time(Pair* pair) {
  double theirs = 0;
  ASSERT_OK(ARK(GetCurrentTime)(pair->theirs, &theirs));
  const double ours = run_real(pair->ours, EXPRKStepGetCurrentTime);
  const double front = pair->direction * (ours - theirs) > 0 ? ours : theirs;
  pair->tstop = ticks_ahead(pair, front + pair->direction * TICK / 2, 1 + draw(pair, 20));
  note(pair, "tstop", pair->tstop);
  ASSERT_OK(EXPRKStepSetStopTime(pair->ours->mem, pair->tstop));
  ASSERT_OK(ARK(SetStopTime)(pair->theirs, pair->tstop));
}

static void restart(Pair* pair, int reinit) {
  const double t = TICK * (draw(pair, 400) - 200);
  note(pair, reinit ? "reinit" : "reset", t);
  write_host_vector((double[]){cos(t), -sin(t)}, pair->y);
  if (reinit) {
    ASSERT_OK(EXPRKStepReInit(pair->ours->mem, NULL, oscillator_rhs, t, pair->y));
    ASSERT_OK(ARKStepReInit(pair->theirs, oscillator_rhs, NULL, t, pair->y));
  } else {
    ASSERT_OK(EXPRKStepReset(pair->ours->mem, t, pair->y));
    ASSERT_OK(ARK(Reset)(pair->theirs, t, pair->y));
  }
  pair->t = t;
  pair->tstop = NAN;
  pair->started = pair->refused = 0;
}

static void set_roots(Pair* pair) {
  int directions[NUM_ROOTS];
  for (int i = 0; i < NUM_ROOTS; i++) directions[i] = draw(pair, 3) - 1;
  ASSERT_OK(EXPRKStepRootInit(pair->ours->mem, NUM_ROOTS, levels));
  ASSERT_OK(ARK(RootInit)(pair->theirs, NUM_ROOTS, levels));
  ASSERT_OK(EXPRKStepSetRootDirection(pair->ours->mem, directions));
  ASSERT_OK(ARK(SetRootDirection)(pair->theirs, directions));
}

static void open_pair(Pair* pair, int seed) {
  *pair = (Pair){.random = (uint64_t)seed, .fixed = seed % 2, .tstop = NAN};
  pair->direction = draw(pair, 4) ? 1 : -1;
  pair->ours = run_new(NULL, oscillator_rhs, &serial_backend, 2, (double[]){1, 0});
  pair->y = N_VClone(pair->ours->y);
  N_VScale(1, pair->ours->y, pair->y);
  pair->theirs = ARKStepCreate(oscillator_rhs, NULL, 0, pair->y, pair->ours->ctx);
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_ClearErrHandlers(pair->ours->ctx);
#else
  ASSERT_OK(ARKStepSetErrFile(pair->theirs, NULL));
#endif
  ASSERT_OK(ARK(SStolerances)(pair->theirs, RUN_TOL, RUN_TOL));
  if (pair->fixed) {
    ASSERT_OK(EXPRKStepSetFixedStep(pair->ours->mem, pair->direction * FIXED_STEP));
    ASSERT_OK(ARK(SetFixedStep)(pair->theirs, pair->direction * FIXED_STEP));
  } else {
    ASSERT_OK(EXPRKStepSetMaxStep(pair->ours->mem, 1)); /* or stop times would be out of reach */
  }
  pair->has_roots = draw(pair, 3) > 0;
  if (pair->has_roots) set_roots(pair);
}

START_TEST(random_calls_give_the_same_flags_and_times) {
  Pair pair;
  open_pair(&pair, _i);
  for (int call = 0; call < NUM_CALLS; call++) {
    const int choice = draw(&pair, 20);
    if (choice < 2) {
      restart(&pair, choice);
    } else if (choice < 6) {
      set_stop_time(&pair);
    } else {
      evolve_at_random(&pair);
    }
  }
  ARK(Free)(&pair.theirs);
  N_VDestroy(pair.y);
  run_free(pair.ours);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("differential");
  add_loop(suite, random_calls_give_the_same_flags_and_times, NUM_SEEDS);
  return suite;
}
