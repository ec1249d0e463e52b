/* Times what a user of ARKStep gets by renaming the calls and changing nothing else. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "arguments.h"
#include "problems/problem.h"
#include "studies.h"

static const char USAGE[] =
    "Usage: exprk_renamed [options]\n"
    "\n"
    "  --study NAME     peers (the default), or engines: auto against each forced engine\n"
    "  --problem LIST   problems or groups, with commas between them\n"
    "  --solver LIST    of exprk, arkstep and cvode\n"
    "  --rtol X         one tolerance instead of a sweep\n"
    "  --method NAME, --engine NAME   EXPRKStep's options\n"
    "  --quotients      leave the Jacobian to difference quotients\n"
    "  --verbose        print each run with its counts, and the integrators' messages\n"
    "  --reuse-peers    take the peers' results from earlier runs, where there are any\n"
    "  --repeat X       repeat short solves for X seconds, and keep the fastest (0.05)\n"
    "  --rounds N       time each problem's runs N times in turn, on a machine whose speed drifts\n"
    "  --limit X        cut a solve off after X seconds (4). With 0 there is no limit and no\n"
    "                   child process, which suits a debugger or a profiler\n"
    "  --cache FOLDER   for references and the peers' results (the build folder)\n";

_Noreturn static void help(void) {
  fputs(USAGE, stdout);
  for (const Ivp* const* ivp = all_ivps; *ivp; ivp++) {
    const Group group = (*ivp)->group;
    if (ivp == all_ivps || ivp[-1]->group != group) printf("\n%-8s", group_names[group]);
    printf(" %s", (*ivp)->name);
  }
  printf("\n");
  exit(EXIT_SUCCESS);
}

static const char* problem_list(const char* list) {
  int known = 0;
  for (const Ivp* const* ivp = all_ivps; *ivp; ivp++) known += lists(list, (*ivp)->name);
  for (int group = 0; group < NUM_GROUPS; group++) known += lists(list, group_names[group]);
  if (known != length_of(list)) refuse("unknown or repeated problem in", list);
  return list;
}

static void apply(Settings* settings, int key, const char* value) {
  const double day = 86400;
  if (key == '?') exit(EXIT_FAILURE);
  if (key == 'h') help();
  if (key == 'p') settings->problems = problem_list(value);
  if (key == 's') settings->solvers = solver_list(value);
  if (key == 't') settings->rtol = below(1, value);
  if (key == 'm') settings->method = value;
  if (key == 'e') settings->engine = value;
  if (key == 'q') settings->quotients = true;
  if (key == 'v') settings->verbose = true;
  if (key == 'u') settings->effort.reuse_peers = true;
  if (key == 'r') settings->effort.repeat_seconds = below(day, value);
  if (key == 'l') settings->effort.limit_seconds = below(day, value);
  if (key == 'n') settings->rounds = (int)below(1000, value);
  if (key == 'c') settings->cache = value;
}

int main(int argc, char* argv[]) {
  static const struct option known[] = {
      {"study", 1, 0, 'y'},     {"problem", 1, 0, 'p'}, {"solver", 1, 0, 's'},
      {"rtol", 1, 0, 't'},      {"method", 1, 0, 'm'},  {"engine", 1, 0, 'e'},
      {"quotients", 0, 0, 'q'}, {"verbose", 0, 0, 'v'}, {"reuse-peers", 0, 0, 'u'},
      {"repeat", 1, 0, 'r'},    {"limit", 1, 0, 'l'},   {"cache", 1, 0, 'c'},
      {"rounds", 1, 0, 'n'},    {"help", 0, 0, 'h'},    {0}};
  Settings settings = {.effort = {.repeat_seconds = 0.05, .limit_seconds = 4}, .cache = CACHE};
  const char* study = "peers";
  for (int key; (key = getopt_long(argc, argv, "v", known, NULL)) != -1;) {
    if (key == 'y') study = optarg;
    apply(&settings, key, optarg);
  }
  if (optind < argc) refuse("unexpected argument", argv[optind]);
  const bool peers = strcmp(study, "peers") == 0;
  if (!peers && strcmp(study, "engines") != 0) refuse("unknown study", study);
  settings.effort.quiet = !settings.verbose;

  settings.ctx = serial_context();
  printf("EXPRKStep %s, SUNDIALS %s\n", EXPRK_VERSION, SUNDIALS_VERSION);
  (peers ? study_peers : study_engines)(&settings);
  SUNContext_Free(&settings.ctx);
  return EXIT_SUCCESS;
}
