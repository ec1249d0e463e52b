#include "studies.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "arguments.h"
#include "curve.h"

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

enum { MAX_IVPS = 64 };
static const double SWEEP[] = {1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9};

const char* const group_names[NUM_GROUPS] = {"small", "1d", "2d", "further", "awkward"};

static bool chosen(const Settings* settings, const Ivp* ivp) {
  const char* list = settings->problems;
  return !list || lists(list, ivp->name) || lists(list, group_names[ivp->group]);
}

/* ---- Single runs ---- */

static void print_heading(const Settings* settings) {
  if (!settings->verbose) return;
  printf("%-10s %-7s %5s %7s %9s %6s %6s %7s %5s %6s %7s %7s %7s %8s engine\n", "problem", "solver",
         "rtol", "error", "ms", "steps", "reject", "f", "jac", "setups", "solves", "Jv", "precond",
         "us/step");
}

static void print_run(const Task* task, const Timing* timing) {
  const Work* work = &timing->work;
  const Counts* counts = &work->counts;
  const char* engine = task->engine && task->integrator == &exprkstep ? task->engine : work->engine;
  printf("%-10s %-7s %5.0e ", task->ivp->name, task->integrator->name, task->rtol);
  if (timing->status == FINISHED) {
    printf("%7.1e %9.3f %6ld %6ld %7ld %5ld %6ld %7ld %7ld %7ld %8.1f", timing->error,
           1e3 * timing->seconds, counts->steps, counts->rejected, work->f_calls, work->jacobians,
           counts->setups, counts->solves, work->products, work->preconditionings,
           1e6 * timing->seconds / (double)counts->steps);
  }
  if (timing->status == FAILED) printf("failed with flag %d", work->flag);
  if (timing->status == CUT_OFF) printf("cut off at %.2g s", timing->seconds);
  if (timing->status == CRASHED) printf("crashed");
  printf(" %s\n", engine);
}

static Task make_task(const Settings* settings, const Ivp* ivp, const Integrator* integrator,
                      double rtol) {
  return (Task){ivp, integrator, rtol, settings->method, settings->engine, settings->quotients};
}

static Timing run(const Settings* settings, const Subject* subject, const Task* task,
                  const Effort* effort) {
  const Timing timing = time_task(subject, task, effort);
  if (settings->verbose) print_run(task, &timing);
  return timing;
}

/* The one tolerance that the command line or the problem asks for, or 0. */
static double only_rtol(const Settings* settings, const Ivp* ivp) {
  return settings->rtol > 0 ? settings->rtol : ivp->rtol;
}

static void print_cell(double ratio) {
  if (isfinite(ratio)) {
    printf(" %7.*f |", ratio < 0.1 ? 3 : ratio < 10 ? 2 : 1, ratio);
  } else {
    printf(" %7s |", "-");
  }
}

/* ---- Against the peers ---- */

enum { OURS, ARKSTEP, CVODE, NUM_SOLVERS };
static const Integrator* const solvers[NUM_SOLVERS] = {&exprkstep, &arkstep, &cvode};

typedef struct {
  Curve curve;
  int failures;
  double unreached; /* the first tolerance that was cut off or not tried, or 0 */
  double rejected;  /* the largest share of a run's attempts */
} Sweep;

typedef struct {
  const Ivp* ivp;
  Sweep sweeps[NUM_SOLVERS];
  double ratios[4]; /* ARKStep and CVODE at equal error, then at equal tolerance */
} Race;

/* Ends at a run that takes over half the limit, since the next would hardly finish. */
static Sweep sweep(const Settings* settings, const Subject* subject, const Integrator* integrator) {
  const double only = only_rtol(settings, subject->ivp), limit = settings->effort.limit_seconds;
  const int count = only > 0 ? 1 : COUNT_OF(SWEEP);
  Sweep result = {0};
  for (int i = 0; i < count && result.unreached == 0; i++) {
    const Task task = make_task(settings, subject->ivp, integrator, only > 0 ? only : SWEEP[i]);
    const Timing timing = run(settings, subject, &task, &settings->effort);
    if (timing.status == CUT_OFF) {
      result.unreached = task.rtol;
    } else if (timing.status != FINISHED) {
      result.failures++;
    } else {
      result.curve.points[result.curve.count++] = (Point){task.rtol, timing.error, timing.seconds};
      const double steps = timing.work.counts.steps, rejected = timing.work.counts.rejected;
      result.rejected = fmax(result.rejected, rejected / (steps + rejected));
      if (limit > 0 && timing.seconds > limit / 2 && i + 1 < count) result.unreached = SWEEP[i + 1];
    }
  }
  return result;
}

/* Times the finished runs again. */
static void retime(const Settings* settings, const Subject* subject, const Integrator* integrator,
                   Curve* curve) {
  for (Point* point = curve->points; point < curve->points + curve->count; point++) {
    const Task task = make_task(settings, subject->ivp, integrator, point->rtol);
    const Timing timing = time_task(subject, &task, &settings->effort);
    if (timing.status == FINISHED) point->seconds = fmin(point->seconds, timing.seconds);
  }
}

static Race race(const Settings* settings, const Ivp* ivp) {
  Race result = {.ivp = ivp};
  Subject subject = subject_open(ivp, settings->cache, settings->ctx);
  for (int s = 0; s < NUM_SOLVERS; s++) {
    const bool by_default = s != CVODE || ivp->group != AWKWARD;
    if (settings->solvers ? lists(settings->solvers, solvers[s]->name) : by_default) {
      result.sweeps[s] = sweep(settings, &subject, solvers[s]);
    }
  }
  for (int round = 1; round < settings->rounds; round++) {
    for (int s = 0; s < NUM_SOLVERS; s++) {
      retime(settings, &subject, solvers[s], &result.sweeps[s].curve);
    }
  }
  subject_close(&subject);
  for (int s = ARKSTEP; s <= CVODE; s++) {
    const Curve *peer = &result.sweeps[s].curve, *ours = &result.sweeps[OURS].curve;
    result.ratios[s - 1] = only_rtol(settings, ivp) > 0 ? NAN : ratio_at_equal_error(peer, ours);
    result.ratios[s + 1] = ratio_at_equal_tolerance(peer, ours);
  }
  return result;
}

/* Prints the rows of the races, which are those of one group, and their geometric means. */
static void print_group(const Race* races, int count) {
  double sums[COUNT_OF(races->ratios)] = {0};
  for (const Race* r = races; r < races + count; r++) {
    printf("| %-16s |", r->ivp->name);
    for (int i = 0; i < COUNT_OF(sums); i++) {
      print_cell(r->ratios[i]);
      sums[i] += log(r->ratios[i]);
    }
    printf(" %7.0f |\n", 100 * r->sweeps[OURS].rejected);
  }
  printf("| mean of %-8s |", group_names[races->ivp->group]);
  for (int i = 0; i < COUNT_OF(sums); i++) print_cell(exp(sums[i] / count));
  printf(" %7s |\n", "");
}

/* Names the run that most exceeds the time of a tighter one, if by more than timing's noise. */
static void print_inversion(const Race* r) {
  const Curve* curve = &r->sweeps[OURS].curve;
  const Point *loose = NULL, *tight = NULL;
  double worst = 1.2;
  for (const Point* a = curve->points; a < curve->points + curve->count; a++) {
    for (const Point* b = a + 1; b < curve->points + curve->count; b++) {
      if (a->seconds > worst * b->seconds) worst = a->seconds / b->seconds, loose = a, tight = b;
    }
  }
  if (!loose) return;
  printf("- %s: looser is slower: exprk takes %.1f times as long at %.0e as at %.0e.\n",
         r->ivp->name, worst, loose->rtol, tight->rtol);
}

static void print_notes(const Race* r) {
  for (int s = 0; s < NUM_SOLVERS; s++) {
    const Sweep* swept = &r->sweeps[s];
    const char *problem = r->ivp->name, *solver = solvers[s]->name;
    if (swept->failures) printf("- %s: %s failed %d runs.\n", problem, solver, swept->failures);
    if (swept->unreached > 0) {
      printf("- %s: %s was cut off from %.0e.\n", problem, solver, swept->unreached);
    }
  }
  print_inversion(r);
}

void study_peers(const Settings* settings) {
  static Race races[MAX_IVPS];
  int count = 0;
  print_heading(settings);
  for (const Ivp* const* ivp = all_ivps; *ivp && count < MAX_IVPS; ivp++) {
    if (chosen(settings, *ivp)) races[count++] = race(settings, *ivp);
  }
  printf(
      "\nThe peer's time over ours, at equal error and then at equal tolerance, and the largest\n"
      "percentage of attempts that one of our runs rejected.\n\n"
      "| Problem          | ARKStep |   CVODE | ARKStep |   CVODE |Rejected |\n"
      "|------------------|--------:|--------:|--------:|--------:|--------:|\n");
  for (int first = 0, end = 0; first < count; first = end) {
    while (end < count && races[end].ivp->group == races[first].ivp->group) end++;
    print_group(races + first, end - first);
  }
  printf("\n");
  for (int i = 0; i < count; i++) print_notes(&races[i]);
}

/* ---- Among the engines ---- */

static const char* const engines[] = {"dense", "rational", "krylov", "chebyshev"};
static const double ENGINE_RTOLS[] = {1e-4, 1e-7};

typedef struct {
  Task task;
  Timing automatic;
  double forced[COUNT_OF(engines)]; /* seconds; NAN if it failed or was far slower */
} Contest;

static Contest contest(const Settings* settings, const Subject* subject, double rtol) {
  const double hopeless = 1.5; /* times the automatic choice's time */
  Contest result = {.task = make_task(settings, subject->ivp, &exprkstep, rtol)};
  Task task = result.task;
  task.engine = NULL;
  result.automatic = run(settings, subject, &task, &settings->effort);
  Effort effort = settings->effort;
  if (result.automatic.status == FINISHED) {
    effort.limit_seconds = hopeless * result.automatic.seconds;
  }
  for (int e = 0; e < COUNT_OF(engines); e++) {
    task.engine = engines[e];
    const Timing timing = run(settings, subject, &task, &effort);
    result.forced[e] = timing.status == FINISHED ? timing.seconds : NAN;
  }
  return result;
}

static Contest best_contest(const Settings* settings, const Subject* subject, double rtol) {
  Contest best = contest(settings, subject, rtol);
  for (int round = 1; round < settings->rounds; round++) {
    const Contest next = contest(settings, subject, rtol);
    if (next.automatic.seconds < best.automatic.seconds) best.automatic = next.automatic;
    for (int e = 0; e < COUNT_OF(engines); e++) {
      best.forced[e] = fmin(best.forced[e], next.forced[e]);
    }
  }
  return best;
}

static void print_contest(const Contest* c) {
  const bool finished = c->automatic.status == FINISHED;
  printf("| %-10s | %5.0e | %-9s |", c->task.ivp->name, c->task.rtol, c->automatic.work.engine);
  print_cell(finished ? 1e3 * c->automatic.seconds : NAN);
  double best = NAN;
  for (int e = 0; e < COUNT_OF(engines); e++) {
    print_cell(1e3 * c->forced[e]);
    best = fmin(best, c->forced[e]);
  }
  print_cell(finished ? c->automatic.seconds / best : NAN);
  printf("\n");
}

void study_engines(const Settings* settings) {
  static Contest contests[MAX_IVPS * COUNT_OF(ENGINE_RTOLS)];
  int count = 0;
  print_heading(settings);
  for (const Ivp* const* ivp = all_ivps; *ivp && ivp < all_ivps + MAX_IVPS; ivp++) {
    if (!chosen(settings, *ivp)) continue;
    Subject subject = subject_open(*ivp, settings->cache, settings->ctx);
    const double only = only_rtol(settings, *ivp);
    for (int i = 0; i < (only > 0 ? 1 : COUNT_OF(ENGINE_RTOLS)); i++) {
      contests[count++] = best_contest(settings, &subject, only > 0 ? only : ENGINE_RTOLS[i]);
    }
    subject_close(&subject);
  }
  printf(
      "\nMilliseconds of auto and of each forced engine, and auto's over the least of those. A "
      "dash\n"
      "is a run that was refused, failed or was cut off as slower than auto.\n\n"
      "| Problem    |  rtol | Last used |    auto |");
  for (int e = 0; e < COUNT_OF(engines); e++) printf("%9s|", engines[e]);
  printf("   Ratio |\n|------------|------:|-----------|");
  for (int e = 0; e < COUNT_OF(engines) + 2; e++) printf("--------:|");
  printf("\n");
  for (int i = 0; i < count; i++) print_contest(&contests[i]);
}
