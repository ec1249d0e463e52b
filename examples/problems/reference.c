/* Reference solutions that owe nothing to EXPRKStep: ARKODE's explicit method of order 8. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "arkode_names.h"
#include "problem.h"
#include "simd_vector.h"

enum { ORDER = 8, MAX_PATH = 4096 };
static const double TOLERANCE = 1e-14;

/* h |A| stays inside the region of stability, so that stiff modes decay instead of hovering at the
 * tolerance. */
static const double DIFFUSIVE_LIMIT = 4, OSCILLATORY_LIMIT = 2;

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* problem) {
  problem_rhs(problem, t, N_VGetArrayPointer(y), N_VGetArrayPointer(f));
  return 0;
}

/* A step with few significant bits adds to t exactly. Otherwise thousands of equal steps round the
 * same way, and the solution arrives at the wrong time. */
static double max_step(const Problem* problem) {
  enum { BITS = 6 };
  const double limit = problem->complex_diagonal ? OSCILLATORY_LIMIT : DIFFUSIVE_LIMIT;
  const double step = limit / problem_norm(problem);
  const double unit = ldexp(1, ilogb(step) - BITS);
  return unit * floor(step / unit);
}

static bool integrate(Problem* problem, double t, double* values) {
  N_Vector y = use_simd_operations(problem_initial_state(problem));
  if (!y) return false;
  void* mem = CREATE_EXPLICIT(rhs, y, problem->ctx);
  double reached = 0;
  const bool failed = !mem || ARKODE(SetUserData)(mem, problem) || ARKODE(SetOrder)(mem, ORDER) ||
                      ARKODE(SStolerances)(mem, TOLERANCE, TOLERANCE) ||
                      ARKODE(SetMaxStep)(mem, max_step(problem)) ||
                      ARKODE(SetMaxNumSteps)(mem, -1) || ARKODE(SetStopTime)(mem, t) ||
                      ARKODE(Evolve)(mem, t, y, &reached, ARK_NORMAL) < 0;
  problem_values(problem, N_VGetArrayPointer(y), values);
  ARKODE(Free)(&mem);
  N_VDestroy(y);
  return !failed;
}

/* FNV-1a. */
static uint64_t hash(uint64_t state, const double* values, size_t count) {
  const unsigned char* bytes = (const unsigned char*)values;
  for (size_t i = 0; i < count * sizeof(double); i++) state = (state ^ bytes[i]) * 0x100000001b3U;
  return state;
}

/* Changes with the equation or its data, so that a stale file is never read. */
static uint64_t fingerprint(const Problem* problem, double t) {
  double* f = allocate(problem->length, sizeof(double));
  problem_rhs(problem, 0, problem->y0, f);
  const uint64_t data = hash(hash(0xcbf29ce484222325U, &t, 1), problem->y0, problem->length);
  const uint64_t result = hash(data, f, problem->length);
  free(f);
  return result;
}

static bool load(const char* path, double* values, size_t count) {
  FILE* file = fopen(path, "rb");
  if (!file) return false;
  const bool whole = fread(values, sizeof(double), count, file) == count;
  fclose(file);
  return whole;
}

/* A failure only means that the values are computed again. */
static void store(const char* path, const double* values, size_t count) {
  FILE* file = fopen(path, "wb");
  if (!file) return;
  fwrite(values, sizeof(double), count, file);
  fclose(file);
}

static bool load_or_integrate(Problem* problem, double t, const char* cache, double* values) {
  if (!cache) return integrate(problem, t, values);
  char path[MAX_PATH];
  snprintf(path, sizeof path, "%s/%s-%016" PRIx64 ".reference", cache, problem->model->name,
           fingerprint(problem, t));
  if (load(path, values, problem->num_values)) return true;
  if (!integrate(problem, t, values)) return false;
  store(path, values, problem->num_values);
  return true;
}

double* problem_reference(const Problem* problem, double t, const char* cache) {
  double* values = allocate(problem->num_values, sizeof(double));
  if (problem->exact) {
    problem->exact(problem, t, values);
    return values;
  }
  /* All forms have the same solution, and this one is the cheapest to evaluate. */
  Problem* plain = problem_create(problem->model, problem->size, FORM_CALLBACK, problem->ctx);
  const bool found = plain && load_or_integrate(plain, t, cache, values);
  problem_free(plain);
  if (found) return values;
  free(values);
  return NULL;
}
