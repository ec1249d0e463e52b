#include "studies.h"

#include <math.h>
#include <string.h>

#include "arguments.h"
#include "curve.h"

enum { FIRST_DIGITS = 2, MOST_DIGITS = 12 }; /* of the tolerance */
static const double USELESS_ERROR = 0.3;     /* such a run says nothing about its neighbours */

typedef struct {
  int count;
  Run runs[MAX_POINTS];
} Sweep;

static bool chosen(const Settings* settings, const Equation* equation) {
  return lists(settings->problems, equation->name) || lists(settings->problems, equation->group);
}

/* Takes the next name off a list that main has checked. NULL at its end. */
static const Peer* next_peer(const char** list) {
  if (!*list || !**list) return NULL;
  const size_t length = strcspn(*list, ",");
  const Peer* peer = peer_named(*list, length);
  *list += length + ((*list)[length] == ',');
  return peer;
}

/* Tightens the tolerance until the smallest error is reached. If the first run already meets the
 * largest, a looser one follows, so that the sweep spans both. */
static Sweep sweep(const Subject* subject, const Peer* peer, bool with_share) {
  const Settings* settings = subject->settings;
  if (settings->tolerance > 0) {
    return (Sweep){1, {run_adaptive(subject, peer, settings->tolerance, with_share)}};
  }
  double least = INFINITY, most = 0;
  for (int e = 0; e < settings->num_errors; e++) {
    least = fmin(least, settings->errors[e]);
    most = fmax(most, settings->errors[e]);
  }
  Sweep result = {0};
  const int n = settings->per_decade;
  for (int k = FIRST_DIGITS * n; k <= MOST_DIGITS * n; k++) {
    const Run run = run_adaptive(subject, peer, pow(10, -(double)k / n), with_share);
    result.runs[result.count++] = run;
    if (run.error <= least || run.interrupted) break;
  }
  for (int k = FIRST_DIGITS * n - 1; k > 0 && result.runs[0].error <= most; k--) {
    memmove(result.runs + 1, result.runs, result.count++ * sizeof(Run));
    result.runs[0] = run_adaptive(subject, peer, pow(10, -(double)k / n), with_share);
  }
  return result;
}

/* ---- Sweeps ---- */

static void print_run(const Equation* equation, const char* solver, const Run* run) {
  char tolerance[16] = "fixed";
  if (run->tolerance > 0) snprintf(tolerance, sizeof tolerance, "%.0e", run->tolerance);
  printf("%-20s %-22s %6s %8.1e %7ld %6ld %6ld %10.3f %4.0f%%%s\n", equation->name, solver,
         tolerance, run->error, run->calls, run->steps, run->failed_steps, 1e3 * run->seconds,
         100 * run->share_in_g, run->interrupted ? "  cut off" : "");
  fflush(stdout);
}

static void print_sweep(const Subject* subject, const Peer* peer) {
  const Sweep result = sweep(subject, peer, true);
  for (int i = 0; i < result.count; i++) {
    print_run(subject->spectral->equation, peer ? peer->name : "exprk", &result.runs[i]);
  }
}

void study_sweep(const Settings* settings) {
  printf("%-20s %-22s %6s %8s %7s %6s %6s %10s %5s\n", "problem", "solver", "tol", "error", "calls",
         "steps", "failed", "ms", "in g");
  for (const Equation* equation = equations; equation->name; equation++) {
    if (!chosen(settings, equation)) continue;
    Subject subject = subject_open(equation, settings);
    print_sweep(&subject, NULL);
    for (int e = 0; e < settings->num_errors && settings->tolerance == 0; e++) {
      const Run run = run_etdrk4(&subject, settings->errors[e], true);
      print_run(equation, "etdrk4", &run);
    }
    const char* list = settings->peers;
    for (const Peer* peer; (peer = next_peer(&list));) print_sweep(&subject, peer);
    subject_close(&subject);
  }
}

/* ---- Ratios ---- */

typedef struct {
  double seconds, calls;
} Work;

/* NAN if no run reaches the error. Luck counts for nothing here either: a run has the largest error
 * of those at its own and at tighter tolerances. */
static Work work_at(const Sweep* result, double error) {
  Curve seconds = {0}, calls = {0};
  double worst = 0;
  for (int i = result->count - 1; i >= 0; i--) {
    const Run* run = &result->runs[i];
    if (run->interrupted) continue;
    worst = fmax(worst, run->error);
    if (worst > USELESS_ERROR) break;
    seconds.points[seconds.count++] = (Point){run->tolerance, worst, run->seconds};
    calls.points[calls.count++] = (Point){run->tolerance, worst, (double)run->calls};
  }
  return (Work){time_to_reach(&seconds, error), time_to_reach(&calls, error)};
}

/* One problem at one error. */
typedef struct {
  Work ours, fastest_peer;
  const char* peer_name;
  Run etdrk4;
} Contest;

static void race_etdrk4(const Subject* subject, Contest* contests) {
  const Settings* settings = subject->settings;
  Sweep ours = sweep(subject, NULL, false);
  for (int round = 0; round < settings->rounds; round++) {
    for (Run* run = ours.runs; round > 0 && run < ours.runs + ours.count; run++) {
      run->seconds = fmin(run->seconds, run_adaptive(subject, NULL, run->tolerance, false).seconds);
    }
    for (int e = 0; e < settings->num_errors; e++) {
      const Run run = run_etdrk4(subject, settings->errors[e], false);
      if (round == 0 || run.seconds < contests[e].etdrk4.seconds) contests[e].etdrk4 = run;
      contests[e].ours = work_at(&ours, settings->errors[e]);
    }
  }
}

static void race_peers(const Subject* subject, Contest* contests) {
  const char* list = subject->settings->peers;
  for (const Peer* peer; (peer = next_peer(&list));) {
    const Sweep result = sweep(subject, peer, false);
    for (int e = 0; e < subject->settings->num_errors; e++) {
      const Work work = work_at(&result, subject->settings->errors[e]);
      if (isnan(work.seconds)) continue;
      if (contests[e].peer_name && contests[e].fastest_peer.seconds <= work.seconds) continue;
      contests[e].fastest_peer = work;
      contests[e].peer_name = peer->name;
    }
  }
}

/* Sums of the logarithms of ratios. */
typedef struct {
  Work logs;
  double worst;
  int count;
} Mean;

static void add_ratio(Mean* mean, Work ratio) {
  mean->logs.seconds += log(ratio.seconds);
  mean->logs.calls += log(ratio.calls);
  if (mean->count++ == 0 || ratio.seconds < mean->worst) mean->worst = ratio.seconds;
}

static void print_mean(const Mean* mean, double error, const char* which) {
  if (mean->count == 0) return;
  printf("At %.0e, geometric mean of %d%s: time %.2f (worst %.2f), calls %.2f\n", error,
         mean->count, which, exp(mean->logs.seconds / mean->count), mean->worst,
         exp(mean->logs.calls / mean->count));
}

/* Gives ETDRK4's work over ours, which is 0 if we miss the error. */
static Work print_contest(const Equation* equation, double error, const Contest* contest) {
  const Run* peer = &contest->etdrk4;
  const Work ours = contest->ours;
  const Work ratio = {fmax(peer->seconds / ours.seconds, 0),
                      fmax((double)peer->calls / ours.calls, 0)};
  const char bound = peer->error > error ? '>' : ' ';
  printf("%-20s %6.0e %10.3f %7.0f %10.3f %7ld  %c%6.2f  %c%6.2f", equation->name, error,
         1e3 * ours.seconds, ours.calls, 1e3 * peer->seconds, peer->calls, bound, ratio.seconds,
         bound, ratio.calls);
  if (contest->peer_name) {
    printf("  %6.2f %s", contest->fastest_peer.seconds / ours.seconds, contest->peer_name);
  }
  printf("\n");
  fflush(stdout);
  return ratio;
}

void study_ratios(const Settings* settings) {
  printf("%-27s %18s %18s %17s%s\n", "", "EXPRKStep", "ETDRK4", "ETDRK4 over ours",
         settings->peers ? "  Fastest other peer" : "");
  printf("%-20s %6s %10s %7s %10s %7s %8s %8s%s\n", "problem", "error", "ms", "calls", "ms",
         "calls", "time", "calls", settings->peers ? "    time" : "");
  Mean all[MAX_ERRORS] = {0}, reached[MAX_ERRORS] = {0};
  for (const Equation* equation = equations; equation->name; equation++) {
    if (!chosen(settings, equation)) continue;
    Subject subject = subject_open(equation, settings);
    Contest contests[MAX_ERRORS] = {0};
    race_etdrk4(&subject, contests);
    race_peers(&subject, contests);
    for (int e = 0; e < settings->num_errors; e++) {
      const Work ratio = print_contest(equation, settings->errors[e], &contests[e]);
      add_ratio(&all[e], ratio);
      if (contests[e].etdrk4.error <= settings->errors[e]) add_ratio(&reached[e], ratio);
    }
    subject_close(&subject);
  }
  for (int e = 0; e < settings->num_errors; e++) {
    print_mean(&reached[e], settings->errors[e], "");
    if (all[e].count > reached[e].count) {
      print_mean(&all[e], settings->errors[e], ", with the lower bounds (>)");
    }
  }
}
