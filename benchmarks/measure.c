/* Timing one solve, and recording it. */
#define _POSIX_C_SOURCE 200809L
#include "measure.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "peers/peers.h"
#include "problems/simd_vector.h"

#ifdef __GLIBC__
#include <malloc.h>
#endif

void keep_freed_memory(void) {
#ifdef __GLIBC__
  enum { NEVER = -1, LARGEST_FROM_HEAP = 1 << 24 };
  mallopt(M_TRIM_THRESHOLD, NEVER);
  mallopt(M_MMAP_THRESHOLD, LARGEST_FROM_HEAP);
#endif
}

double seconds_on(bool cpu_time) {
  struct timespec now;
  clock_gettime(cpu_time ? CLOCK_THREAD_CPUTIME_ID : CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* 0 where the C library cannot tell. */
static size_t bytes_in_use(void) {
#ifdef __GLIBC__
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
#else
  return 0;
#endif
}

bool bench_open(Bench* bench, const char* model, long size, Form form, bool with_reference) {
  const Options* options = bench->options;
  if (options->problem && strcmp(options->problem, model) != 0) return false;
  if (options->form && form_named(options->form) != form) return false;
  Problem* problem = bench->problem = problem_create(model_named(model), size, form, options->ctx);
  bench->reference = problem && with_reference
                         ? problem_reference(problem, problem->model->t_end, options->cache)
                         : NULL;
  if (!problem || (with_reference && !bench->reference)) {
    fprintf(stderr, "cannot set up %s, or its reference solution\n", model);
    exit(EXIT_FAILURE);
  }
  return true;
}

void bench_close(Bench* bench) {
  problem_free(bench->problem);
  free(bench->reference);
}

/* ---- Solving ---- */

static bool configure(void* mem, const Job* job, double t_end) {
  return !((job->method && EXPRKStepSetMethodByName(mem, job->method)) ||
           (job->engine && EXPRKStepSetPhiByName(mem, job->engine)) ||
           EXPRKStepSetTunedKernels(mem, !job->generic) ||
           (job->tolerance > 0 && EXPRKStepSStolerances(mem, job->tolerance, job->tolerance)) ||
           (job->steps > 0 && EXPRKStepSetFixedStep(mem, t_end / (double)job->steps)) ||
           EXPRKStepSetStopTime(mem, t_end));
}

static void count_work(void* mem, Result* result) {
  long attempts = 0, fi_evals = 0;
  EXPRKStepGetNumSteps(mem, &result->steps);
  EXPRKStepGetNumStepAttempts(mem, &attempts);
  result->rejections = attempts - result->steps;
  EXPRKStepGetNumRhsEvals(mem, &result->g_evals, &fi_evals);
  EXPRKStepGetNumPhiCalls(mem, &result->phi_calls);
  EXPRKStepGetNumOperatorProducts(mem, &result->products);
  EXPRKStepGetNumShiftedSolves(mem, &result->solves);
  EXPRKStepGetMethodName(mem, &result->method);
  EXPRKStepGetPhiName(mem, &result->engine);
}

static Result solve_with_exprk(Problem* problem, const Job* job, N_Vector y) {
  Result result = {0};
  const bool weigh = job->t_end > 0; /* walking the heap would slow the smallest solves */
  const size_t bytes_before = weigh ? bytes_in_use() : 0;
  void* mem = problem_integrator(problem, y, job->threads > 1 ? job->threads : 1);
  if (!mem) return result;
  const double t_end = job->t_end > 0 ? job->t_end : problem->model->t_end;
  double t = 0;
  result.finished =
      configure(mem, job, t_end) && EXPRKStepEvolve(mem, t_end, y, &t, ARK_NORMAL) >= 0;
  count_work(mem, &result);
  if (weigh) result.bytes = bytes_in_use() - bytes_before;
  EXPRKStepFree(&mem);
  return result;
}

static Result solve_once(const Bench* bench, const Job* job) {
  const bool cpu_time = bench->options->cpu_time;
  N_Vector y = use_simd_operations(problem_initial_state(bench->problem));
  fftw_forget_wisdom(); /* each solve pays for its plans */
  const double start = seconds_on(cpu_time);
  Result result = job->peer ? solve_with_peer(bench->problem, job, cpu_time, y)
                            : solve_with_exprk(bench->problem, job, y);
  result.seconds = seconds_on(cpu_time) - start;
  result.error = result.finished && bench->reference
                     ? problem_error(bench->problem, N_VGetArrayPointer(y), bench->reference)
                     : NAN;
  N_VDestroy(y);
  return result;
}

Result measure(const Bench* bench, const Job* job) {
  enum { MAX_REPEATS = 15 };
  Result best = solve_once(bench, job);
  double spent = best.seconds;
  for (int i = 1; i < MAX_REPEATS && best.finished && spent < bench->options->repeat_seconds; i++) {
    const Result again = solve_once(bench, job);
    spent += again.seconds;
    if (again.finished && again.seconds < best.seconds) best = again;
  }
  return best;
}

/* ---- Recording ---- */

const char* job_name(const Job* job) {
  if (job->peer) return job->peer->name;
  if (job->generic) return "exprk/generic";
  return job->threads > 1 ? "exprk/threads" : "exprk";
}

void record_heading(const Options* options) {
  printf("%-8s %-12s %-8s %-26s %7s %10s %8s %6s %4s %7s %6s %8s %7s\n", "study", "problem", "form",
         "solver", "tol", "seconds", "error", "steps", "rej", "g", "phi", "products", "solves");
  if (!options->csv) return;
  fputs(
      "study,problem,size,unknowns,form,solver,role,method,engine,threads,tolerance,seconds,error,"
      "steps,rejections,g_evals,phi_calls,products,solves,bytes,status\n",
      options->csv);
}

void record(const Bench* bench, const Job* job, const Result* r, const char* status) {
  const Problem* problem = bench->problem;
  const char *name = problem->model->name, *form = problem_form_names[problem->form];
  const char *method = r->method ? r->method : "", *engine = r->engine ? r->engine : "";
  if (!status) status = r->finished ? "" : "failed";
  printf("%-8s %-12s %-8s %-26s %7.0e %10.6f %8.1e %6ld %4ld %7ld %6ld %8ld %7ld %s %s %s\n",
         bench->study, name, form, job_name(job), job->tolerance, r->seconds, r->error, r->steps,
         r->rejections, r->g_evals, r->phi_calls, r->products, r->solves, method, engine, status);
  fflush(stdout);

  FILE* csv = bench->options->csv;
  if (!csv) return;
  const char* role = job->peer ? "peer" : "ours";
  fprintf(csv, "%s,%s,%ld,%ld,%s,%s,%s,%s,%s,%d,%g,%.6e,%.4e,%ld,%ld,%ld,%ld,%ld,%ld,%zu,%s\n",
          bench->study, name, (long)problem->size, (long)problem->length, form, job_name(job), role,
          method, engine, job->threads > 1 ? job->threads : 1, job->tolerance, r->seconds, r->error,
          r->steps, r->rejections, r->g_evals, r->phi_calls, r->products, r->solves, r->bytes,
          status);
  fflush(csv);
}
