/* Races ARKStep at the same tolerance on many implicit programs, in search of the worst. */
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "arguments.h"
#include "problems/problem.h"
#include "program.h"
#include "timing.h"

static const char USAGE[] =
    "Usage: exprk_implicit [options]\n"
    "\n"
    "  --problem LIST   programs or groups, with commas between them\n"
    "  --rtol X         one tolerance instead of 1e-3, 1e-5 and 1e-7\n"
    "  --engine NAME    force one of EXPRKStep's engines\n"
    "  --reuse-peers    take ARKStep's results from earlier runs, where there are any\n"
    "  --limit X        cut a solve off after X seconds (5); 0 suits a debugger\n"
    "  --cache FOLDER   for references and ARKStep's results (the build folder)\n";

static const double TOLERANCES[] = {1e-3, 1e-5, 1e-7};

typedef struct {
  const char *problems, *engine, *cache;
  double rtol;
  Effort effort;
} Settings;

static Settings read_arguments(int argc, char* argv[]) {
  static const struct option known[] = {{"problem", 1, 0, 'p'}, {"rtol", 1, 0, 't'},
                                        {"engine", 1, 0, 'e'},  {"reuse-peers", 0, 0, 'u'},
                                        {"limit", 1, 0, 'l'},   {"cache", 1, 0, 'c'},
                                        {"help", 0, 0, 'h'},    {0}};
  Settings settings = {.cache = CACHE, .effort = {.repeat_seconds = 0.02, .limit_seconds = 5}};
  for (int key; (key = getopt_long(argc, argv, "", known, NULL)) != -1;) {
    if (key == '?' || key == 'h') fputs(USAGE, stdout), exit(key == '?');
    if (key == 'p') settings.problems = optarg;
    if (key == 't') settings.rtol = below(1, optarg);
    if (key == 'e') settings.engine = optarg;
    if (key == 'u') settings.effort.reuse_peers = true;
    if (key == 'l') settings.effort.limit_seconds = below(1e5, optarg);
    if (key == 'c') settings.cache = optarg;
  }
  if (optind < argc) refuse("unexpected argument", argv[optind]);
  return settings;
}

static void print_run(const Timing* run, double rtol) {
  const Counts* counts = &run->work.counts;
  if (run->status != FINISHED) {
    printf(" | %-43s", run->status == CUT_OFF ? "cut off" : "failed");
    return;
  }
  printf(" | %7.1f %7.2g %5ld %4ld %7ld %8ld", 1e3 * run->seconds, run->error / rtol, counts->steps,
         counts->rejected, run->work.f_calls,
         run->work.preconditionings ? run->work.preconditionings : counts->solves);
}

/* Gives ARKStep's time over ours. */
static double race(const Settings* settings, const Subject* subject, double rtol) {
  Task task = {subject->ivp, &arkstep, rtol, .engine = settings->engine, .quotients = true};
  const Timing peer = time_task(subject, &task, &settings->effort);
  task.integrator = &exprkstep;
  const Timing ours = time_task(subject, &task, &settings->effort);
  const double ratio = ours.status < CUT_OFF || ours.status == FAILED ? 0
                       : peer.status == FAILED                        ? NAN
                                                                      : peer.seconds / ours.seconds;
  printf("%-14s %5.0e %6.2f", subject->ivp->name, rtol, ratio);
  print_run(&peer, rtol);
  print_run(&ours, rtol);
  printf(" %s\n", ours.work.engine);
  return ratio;
}

int main(int argc, char* argv[]) {
  const Settings settings = read_arguments(argc, argv);
  SUNContext ctx = serial_context();
  printf(
      "ARKStep's time over ours. Then for ARKStep and for EXPRKStep: milliseconds, the error in\n"
      "tolerances, steps, rejections, calls of f, and solves or preconditionings.\n");
  double sum = 0, worst = INFINITY;
  int count = 0, behind = 0;
  for (const Program* p = all_programs; p->name; p++) {
    const char* list = settings.problems;
    if (list && !lists(list, p->name) && !lists(list, p->group)) continue;
    Subject subject = subject_open(discretise(p), settings.cache, ctx);
    for (int i = 0; i < (settings.rtol > 0 ? 1 : 3); i++) {
      const double ratio =
          race(&settings, &subject, settings.rtol > 0 ? settings.rtol : TOLERANCES[i]);
      if (isnan(ratio)) continue;
      count++;
      sum += log(ratio);
      worst = fmin(worst, ratio);
      behind += ratio < 0.5;
    }
    subject_close(&subject);
  }
  if (count > 0) {
    printf("%d races: geometric mean %.2f, worst %.3f, and %d under 0.5\n", count, exp(sum / count),
           worst, behind);
  }
  SUNContext_Free(&ctx);
  return count > 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
