/* The studies in which EXPRKStep is compared with itself. */
#include "studies.h"

#include <string.h>

#include "rematch.h"

typedef struct {
  const char* model;
  long size;
  Form form;
  long steps;
} Case;

static bool open_case(Bench* bench, const Case* c, bool with_reference) {
  return bench_open(bench, c->model, c->size, c->form, with_reference);
}

/* ---- Fixed steps ---- */

/* Doubles the steps until the error is small, or their number or time is large. */
static void double_steps(const Bench* bench, Job job, long max_steps) {
  const double max_seconds = 3;
  const char* wanted = bench->options->method;
  if (wanted && !(job.method && strcmp(job.method, wanted) == 0)) return;
  for (; job.steps <= max_steps; job.steps *= 2) {
    const Result result = measure(bench, &job);
    record(bench, &job, &result, NULL);
    if (job.engine) rematch_enter(bench, &job, &result); /* the orders need no times */
    if (result.error <= SMALLEST_ERROR || result.seconds > max_seconds) return;
  }
}

void study_claim(Bench* bench) {
  enum { MAX_STEPS = 1 << 14 };
  static const char* const methods[] = {"expRK4s5", "expRK4s6", "expRK5s8", "expRK5s10"};
  static const Case cases[] = {{"parabolic", 200, FORM_MATRIX, 2},
                               {"schroedinger", 128, FORM_CALLBACK, 256},
                               {"gray_scott", 150, FORM_MATRIX, 14}};
  for (const Case* c = cases; c < cases + COUNT_OF(cases); c++) {
    if (!open_case(bench, c, true)) continue;
    for (int m = 0; m < COUNT_OF(methods); m++) {
      const Job job = {.method = methods[m], .engine = "krylov", .steps = c->steps};
      double_steps(bench, job, MAX_STEPS);
    }
    bench_close(bench);
  }
}

void study_orders(Bench* bench) {
  enum { WIDEST_RANGE = 32 };
  static const char* const methods[] = {"expRK1s1", "expRK2s2", "expRK3s3",  "expRK4s5",
                                        "expRK4s6", "expRK5s8", "expRK5s10", NULL /* default */};
  static const Case cases[] = {{"parabolic", 200, FORM_GRID, 2},
                               {"schroedinger", 128, FORM_DIAGONAL, 64},
                               {"gray_scott", 150, FORM_DIAGONAL, 8}};
  for (const Case* c = cases; c < cases + COUNT_OF(cases); c++) {
    if (!open_case(bench, c, true)) continue;
    for (int m = 0; m < COUNT_OF(methods); m++) {
      double_steps(bench, (Job){.method = methods[m], .steps = c->steps}, WIDEST_RANGE * c->steps);
    }
    bench_close(bench);
  }
}

/* ---- Pairs ---- */

/* Alternates between two jobs, so that a drift in the machine's speed falls on both. */
static void compare(const Bench* bench, const Job jobs[2], int rounds, const char* status) {
  Result best[2];
  for (int round = 0; round < rounds; round++) {
    for (int i = 0; i < 2; i++) {
      const Result result = measure(bench, &jobs[i]);
      if (round == 0 || result.seconds < best[i].seconds) best[i] = result;
    }
  }
  for (int i = 0; i < 2; i++) record(bench, &jobs[i], &best[i], best[i].finished ? status : NULL);
}

/* Evaluates the parabolic problem's g many times over, as a stand-in for costly physics. */
static NonlinearFn plain_g;
static void costly_g(const Problem* problem, int worker, double t, const double* y, double* out) {
  enum { REPEATS = 2000 };
  for (int i = 0; i < REPEATS; i++) plain_g(problem, worker, t, y, out);
}

static void compare_threads(const Bench* bench, long steps, const char* status) {
  enum { ROUNDS = 5 };
  const Job jobs[] = {{.method = "expRK5s10", .steps = steps, .threads = 1},
                      {.method = "expRK5s10", .steps = steps, .threads = 2}};
  compare(bench, jobs, ROUNDS, status);
}

void study_threads(Bench* bench) {
  static const Case costly_case = {"parabolic", 200, FORM_GRID, 32};
  if (open_case(bench, &costly_case, false)) {
    plain_g = bench->problem->g;
    bench->problem->g = costly_g;
    compare_threads(bench, costly_case.steps, "costly g");
    bench_close(bench);
  }
  static const Case small_cases[] = {{"parabolic", 200, FORM_MATRIX, 64},
                                     {"kuramoto", 128, FORM_DIAGONAL, 1000},
                                     {"schroedinger", 128, FORM_DIAGONAL, 1000},
                                     {"gray_scott", 16, FORM_CALLBACK, 200}};
  for (const Case* c = small_cases; c < small_cases + COUNT_OF(small_cases); c++) {
    if (!open_case(bench, c, false)) continue;
    compare_threads(bench, c->steps, "small");
    bench_close(bench);
  }
}

void study_kernels(Bench* bench) {
  enum { ROUNDS = 2 };
  static const Case cases[] = {{"gray_scott", 150, FORM_MATRIX, 0},
                               {"gray_scott", 150, FORM_CALLBACK, 0},
                               {"gray_scott", 150, FORM_DIAGONAL, 0},
                               {"allen_cahn", 200, FORM_MATRIX, 0}};
  const Job jobs[] = {{.tolerance = 1e-7}, {.tolerance = 1e-7, .generic = true}};
  for (const Case* c = cases; c < cases + COUNT_OF(cases); c++) {
    if (!open_case(bench, c, true)) continue;
    compare(bench, jobs, ROUNDS, NULL);
    bench_close(bench);
  }
}

/* ---- Scaling ---- */

void study_scaling(Bench* bench) {
  enum { STEPS = 12 };
  /* Both sizes take the same h |A|, so that they differ in size alone. */
  static const struct {
    const char *model, *engine;
    long sizes[2];
    Form form;
    double step_times_norm;
  } cases[] = {{"gray_scott", "diagonal", {150, 480}, FORM_GRID, 100},
               {"gray_scott", "krylov", {150, 480}, FORM_CALLBACK, 100},
               {"allen_cahn", "krylov", {200, 632}, FORM_MATRIX, 100},
               {"allen_cahn", "chebyshev", {200, 632}, FORM_MATRIX, 100},
               {"parabolic", "rational", {20000, 200000}, FORM_MATRIX, 1e8}};
  for (int c = 0; c < COUNT_OF(cases); c++) {
    for (int s = 0; s < 2; s++) {
      if (!bench_open(bench, cases[c].model, cases[c].sizes[s], cases[c].form, false)) continue;
      const Job job = {.engine = cases[c].engine,
                       .tolerance = 1e-8,
                       .steps = STEPS,
                       .t_end = STEPS * cases[c].step_times_norm / problem_norm(bench->problem)};
      const Result result = measure(bench, &job);
      record(bench, &job, &result, NULL);
      bench_close(bench);
    }
  }
}
