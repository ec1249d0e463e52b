#include "runs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "etdrk4.h"
#include "problems/simd_vector.h"

/* A named method stays as it is when the default changes. ETDRK4's errors confirm its result. */
static const char REFERENCE_METHOD[] = "expRK6s16w";
static const double REFERENCE_TOLERANCE = 1e-12;

static double cpu_seconds(void) { return seconds_on(true); }

static double error_of(const Subject* subject, const double* y) {
  double difference = 0, size = 0;
  for (sunindextype i = 0; i < subject->spectral->problem.length; i++) {
    difference += pow(y[i] - subject->reference[i], 2);
    size += pow(subject->reference[i], 2);
  }
  return isnan(difference) ? INFINITY : sqrt(difference / size);
}

/* ---- The share of g, by the wall clock, which is far cheaper to read than the processor's ---- */

static struct {
  NonlinearFn g;
  double start, in_g;
} watch;

static void watched_g(const Problem* problem, int worker, double t, const double* y, double* out) {
  const double start = seconds_on(false);
  watch.g(problem, worker, t, y, out);
  watch.in_g += seconds_on(false) - start;
}

static void start_watch(Problem* problem) {
  watch.g = problem->g;
  problem->g = watched_g;
  watch.in_g = 0;
  watch.start = seconds_on(false);
}

static double stop_watch(Problem* problem) {
  problem->g = watch.g;
  return watch.in_g / (seconds_on(false) - watch.start);
}

/* ---- Adaptive steps ---- */

static Result solve_with_exprk(Problem* problem, const Settings* settings, double tolerance,
                               N_Vector y) {
  void* mem = problem_integrator(problem, y, 1);
  if (!mem || EXPRKStepSStolerances(mem, tolerance, tolerance) ||
      (settings->method && EXPRKStepSetMethodByName(mem, settings->method)) ||
      (settings->argc && EXPRKStepSetOptions(mem, NULL, NULL, settings->argc, settings->argv))) {
    fputs("exprk_spectral: EXPRKStep refused the method or an option\n", stderr);
    exit(EXIT_FAILURE);
  }
  double t = 0;
  long attempts = 0, implicit_calls = 0;
  Result result = {.finished = EXPRKStepEvolve(mem, problem->model->t_end, y, &t, ARK_NORMAL) >= 0};
  EXPRKStepGetNumSteps(mem, &result.steps);
  EXPRKStepGetNumStepAttempts(mem, &attempts);
  EXPRKStepGetNumRhsEvals(mem, &result.g_evals, &implicit_calls);
  result.rejections = attempts - result.steps;
  EXPRKStepFree(&mem);
  return result;
}

Run run_adaptive(const Subject* subject, const Peer* peer, double tolerance, bool with_share) {
  const Settings* settings = subject->settings;
  const Job job = {.peer = peer, .tolerance = tolerance, .max_seconds = settings->peer_seconds};
  Problem* problem = &subject->spectral->problem;
  Run best = {.seconds = INFINITY};
  double spent = 0;
  do {
    N_Vector y = problem_initial_state(problem);
    if (peer) use_simd_operations(y);
    const double start = cpu_seconds();
    if (with_share) start_watch(problem);
    const Result result = peer ? solve_with_peer(problem, &job, true, y)
                               : solve_with_exprk(problem, settings, tolerance, y);
    const double share = with_share ? stop_watch(problem) : NAN, seconds = cpu_seconds() - start;
    const double error = result.finished ? error_of(subject, N_VGetArrayPointer(y)) : INFINITY;
    if (seconds < best.seconds) {
      best = (Run){tolerance,      error,        seconds,           share,
                   result.g_evals, result.steps, result.rejections, result.interrupted};
    }
    spent += seconds;
    N_VDestroy(y);
  } while (isfinite(best.error) && spent < settings->repeat_seconds);
  return best;
}

/* ---- ETDRK4 ---- */

/* Takes only the first `taken` steps, and scales their time up. The error needs them all. */
static Run fixed_steps(const Subject* subject, long steps, long taken, bool with_share) {
  Problem* problem = &subject->spectral->problem;
  N_Vector y = problem_initial_state(problem);
  const double start = cpu_seconds();
  Etdrk4* method = etdrk4_create(problem, problem->model->t_end / (double)steps);
  const double ready = cpu_seconds();
  if (with_share) start_watch(problem);
  etdrk4_advance(method, taken, N_VGetArrayPointer(y));
  const double share = with_share ? stop_watch(problem) : NAN;
  const double stepping = (cpu_seconds() - ready) * (double)steps / (double)taken;
  const Run run = {.error = error_of(subject, N_VGetArrayPointer(y)),
                   .seconds = ready - start + stepping,
                   .share_in_g = share * stepping / (ready - start + stepping),
                   .calls = ETDRK4_STAGES * steps,
                   .steps = steps};
  etdrk4_free(method);
  N_VDestroy(y);
  return run;
}

static double fixed_step_error(const Subject* subject, long steps) {
  char key[32];
  snprintf(key, sizeof key, "etdrk4-%ld", steps);
  double error = 0;
  if (cache_load(&subject->cache, key, &error, sizeof error)) return error;
  error = fixed_steps(subject, steps, steps, false).error;
  cache_store(&subject->cache, key, &error, sizeof error);
  return error;
}

/* Errors can cancel by luck in a narrow range of steps, which nobody could choose in advance. */
static bool reliably_reaches(const Subject* subject, long steps, double error) {
  return fixed_step_error(subject, steps) <= error &&
         (steps == MOST_FIXED_STEPS || fixed_step_error(subject, 2 * steps) <= error);
}

/* Doubles, and then bisects. */
static long fewest_steps(const Subject* subject, double error) {
  enum { FIRST_STEPS = MOST_FIXED_STEPS / 1024, PRECISION = 50 };
  long few = 0, enough = FIRST_STEPS;
  while (!reliably_reaches(subject, enough, error)) {
    if (enough == MOST_FIXED_STEPS) return enough;
    few = enough;
    enough *= 2;
  }
  while (enough - few > 1 + few / PRECISION) {
    const long middle = (few + enough) / 2;
    *(fixed_step_error(subject, middle) > error ? &few : &enough) = middle;
  }
  return enough;
}

Run run_etdrk4(const Subject* subject, double error, bool with_share) {
  enum { FEWEST_TIMED = 50, TIMED_MODES = 500000 }; /* every step costs the same */
  const long steps = fewest_steps(subject, error);
  const long timed = FEWEST_TIMED + TIMED_MODES / subject->spectral->modes;
  const double start = cpu_seconds();
  Run best = {.seconds = INFINITY};
  do {
    const Run run = fixed_steps(subject, steps, steps < timed ? steps : timed, with_share);
    if (run.seconds < best.seconds) best = run;
  } while (cpu_seconds() - start < subject->settings->repeat_seconds);
  best.error = fixed_step_error(subject, steps);
  return best;
}

/* ---- References ---- */

/* Covers the final time, y0, A and g(y0), rounded so that other plans of FFTW give the same. */
static uint64_t fingerprint(const Problem* problem) {
  double* g = allocate(problem->length, sizeof(double));
  problem->g(problem, 0, 0, problem->y0, g);
  const double* parts[] = {problem->y0, problem->diagonal, g};
  uint64_t hash = cache_mix(1, &problem->model->t_end, 1);
  for (int k = 0; k < COUNT_OF(parts); k++) {
    double sum = 0;
    for (sunindextype i = 0; i < problem->length; i++) sum += parts[k][i] * sin((double)i + 1);
    const double rounded = (float)sum;
    hash = cache_mix(hash, &rounded, 1);
  }
  free(g);
  return hash;
}

Subject subject_open(const Equation* equation, const Settings* settings) {
  Spectral* spectral = spectral_create(equation, settings->cache, settings->ctx);
  Problem* problem = &spectral->problem;
  const size_t bytes = problem->length * sizeof(double);
  const Subject subject = {settings,
                           spectral,
                           allocate(bytes, 1),
                           {settings->cache, equation->name, fingerprint(problem)}};
  if (cache_load(&subject.cache, "reference", subject.reference, bytes)) return subject;
  N_Vector y = problem_initial_state(problem);
  const Settings plain = {.method = REFERENCE_METHOD};
  if (!solve_with_exprk(problem, &plain, REFERENCE_TOLERANCE, y).finished) {
    fprintf(stderr, "The reference solution of %s failed\n", equation->name);
    exit(EXIT_FAILURE);
  }
  memcpy(subject.reference, N_VGetArrayPointer(y), bytes);
  cache_store(&subject.cache, "reference", subject.reference, bytes);
  N_VDestroy(y);
  return subject;
}

void subject_close(Subject* subject) {
  spectral_free(subject->spectral);
  free(subject->reference);
}
