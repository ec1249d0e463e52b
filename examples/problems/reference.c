/* Reference solutions that owe nothing to EXPRKStep: ERKStep's method of order 8, near rounding. */
#include <inttypes.h>
#include <stdlib.h>

#include "arkode_names.h"
#include "problem.h"
#include "simd_vector.h"

enum { ORDER = 8, MAX_PATH = 4096 };
static const double TOLERANCE = 1e-14;

/* h |A| stays inside the region of stability, so that stiff modes decay instead of hovering at the
 * tolerance. */
static const double MAX_STEP_TIMES_NORM = 4;

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* problem) {
  problem_rhs(problem, t, N_VGetArrayPointer(y), N_VGetArrayPointer(f));
  return 0;
}

static bool integrate(Problem* problem, double t, double* values) {
  N_Vector y = use_simd_operations(problem_initial_state(problem));
  if (!y) return false;
  void* mem = ERKStepCreate(rhs, 0, y, problem->ctx);
  double reached = 0;
  const bool failed = !mem || ERKSTEP(SetUserData)(mem, problem) || ERKSTEP(SetOrder)(mem, ORDER) ||
                      ERKSTEP(SStolerances)(mem, TOLERANCE, TOLERANCE) ||
                      ERKSTEP(SetMaxStep)(mem, MAX_STEP_TIMES_NORM / problem_norm(problem)) ||
                      ERKSTEP(SetMaxNumSteps)(mem, -1) || ERKSTEP(SetStopTime)(mem, t) ||
                      ERKSTEP(Evolve)(mem, t, y, &reached, ARK_NORMAL) < 0;
  problem_values(problem, N_VGetArrayPointer(y), values);
  ERKSTEP(Free)(&mem);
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
