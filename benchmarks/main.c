/* Runs the benchmark's studies. report.py turns the CSV file into tables and plots. */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "rematch.h"
#include "studies.h"

static const char USAGE[] =
    "Usage: exprk_bench [options]\n"
    "\n"
    "Filters\n"
    "  --study NAME     race, claim, orders, threads, kernels or scaling. The default is all of\n"
    "                   them, or race with any other filter\n"
    "  --problem NAME   gray_scott, kuramoto, kdv, schroedinger, allen_cahn, advection,\n"
    "                   parabolic, drift or brusselator\n"
    "  --form NAME      how A is given: matrix, callback, diagonal or grid\n"
    "  --solver TEXT    the solvers whose names contain it: exprk, cvode, imex5/klu, ...\n"
    "Changes to a race\n"
    "  --tol X          one tolerance instead of a sweep\n"
    "  --steps N        fixed steps, for EXPRKStep alone\n"
    "  --size N         points along each axis\n"
    "  --method NAME, --engine NAME, --threads N, --generic   EXPRKStep's options\n"
    "Measuring\n"
    "  --repeat X       repeat short solves for X seconds, and keep the fastest (0.05)\n"
    "  --rounds N       time the races and the claim in N rounds, and keep the fastest (4)\n"
    "  --cpu-time       use the main thread's processor time, on a busy machine\n"
    "  --cache FOLDER   where reference solutions are kept (the build folder)\n"
    "  --csv FILE       write every result there too\n";

static const struct {
  const char* name;
  void (*run)(Bench* bench);
} studies[] = {{"race", study_race},       {"claim", study_claim},     {"orders", study_orders},
               {"threads", study_threads}, {"kernels", study_kernels}, {"scaling", study_scaling}};

_Noreturn static void refuse(const char* reason, const char* text) {
  fprintf(stderr, "exprk_bench: %s '%s'; see --help\n", reason, text);
  exit(EXIT_FAILURE);
}

static double number(const char* text) {
  const double largest = 1e9;
  char* end = NULL;
  const double value = strtod(text, &end);
  if (end == text || *end || !(value >= 0 && value < largest)) refuse("bad number", text);
  return value;
}

static void set_option(Options* options, int key, const char* value) {
  if (key == 'y') options->study = value;
  if (key == 'p') options->problem = value;
  if (key == 'f') options->form = value;
  if (key == 's') options->solver = value;
  if (key == 'm') options->method = value;
  if (key == 'e') options->engine = value;
  if (key == 'c') options->cache = value;
  if (key == 't') options->tolerance = number(value);
  if (key == 'r') options->repeat_seconds = number(value);
  if (key == 'n') options->steps = (long)number(value);
  if (key == 'z') options->size = (long)number(value);
  if (key == 'j') options->threads = (int)number(value);
  if (key == 'd') options->rounds = (int)number(value);
  if (key == 'g') options->generic = true;
  if (key == 'u') options->cpu_time = true;
  if (key == 'o') options->csv = fopen(value, "w");
  if (key == 'o' && !options->csv) refuse("cannot write", value);
}

static Options parse(int argc, char* argv[]) {
  static const struct option known[] = {
      {"study", 1, 0, 'y'},   {"problem", 1, 0, 'p'}, {"form", 1, 0, 'f'},
      {"solver", 1, 0, 's'},  {"method", 1, 0, 'm'},  {"engine", 1, 0, 'e'},
      {"cache", 1, 0, 'c'},   {"tol", 1, 0, 't'},     {"repeat", 1, 0, 'r'},
      {"rounds", 1, 0, 'd'},  {"steps", 1, 0, 'n'},   {"size", 1, 0, 'z'},
      {"threads", 1, 0, 'j'}, {"generic", 0, 0, 'g'}, {"cpu-time", 0, 0, 'u'},
      {"csv", 1, 0, 'o'},     {"help", 0, 0, 'h'},    {0}};
  Options options = {.repeat_seconds = 0.05, .rounds = 4, .cache = REFERENCE_CACHE};
  for (int key; (key = getopt_long(argc, argv, "", known, NULL)) != -1;) {
    if (key == '?') exit(EXIT_FAILURE);
    if (key == 'h') {
      fputs(USAGE, stdout);
      exit(EXIT_SUCCESS);
    }
    set_option(&options, key, optarg);
  }
  if (optind < argc) refuse("unexpected argument", argv[optind]);
  if (options.problem && !model_named(options.problem)) refuse("unknown problem", options.problem);
  if (options.form && form_named(options.form) == NUM_FORMS) refuse("unknown form", options.form);
  if (!options.study && (options.problem || options.form || options.solver)) options.study = "race";
  return options;
}

int main(int argc, char* argv[]) {
  Options options = parse(argc, argv);
  options.ctx = serial_context();
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_ClearErrHandlers(options.ctx); /* interrupting a slow peer is no news */
#endif
  printf("EXPRKStep %s, SUNDIALS %s\n", EXPRK_VERSION, SUNDIALS_VERSION);
  record_heading(&options);
  bool found = false;
  for (int i = 0; i < COUNT_OF(studies); i++) {
    if (options.study && strcmp(options.study, studies[i].name) != 0) continue;
    static Rematch rematch;
    rematch.count = 0;
    Bench bench = {.options = &options, .study = studies[i].name, .rematch = &rematch};
    studies[i].run(&bench);
    rematch_play(&bench);
    found = true;
  }
  SUNContext_Free(&options.ctx);
  if (!found) refuse("unknown study", options.study);
  return options.csv && fclose(options.csv) != 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
