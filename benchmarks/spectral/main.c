/* Times EXPRKStep on spectral PDEs, against ETDRK4 at its best fixed step. */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "arguments.h"
#include "studies.h"

static const char USAGE[] =
    "Usage: exprk_spectral [options] [arkode.KEY VALUE]...\n"
    "\n"
    "  --study NAME     ratios (the default): ETDRK4's time and calls over ours at equal error;\n"
    "                   or sweep: each tolerance's error, counts, time and share of time in g\n"
    "  --problem LIST   problems or groups, with commas between them (seven)\n"
    "  --error LIST     where work is compared; a sweep ends at the smallest (1e-3,1e-6)\n"
    "  --tol X          one tolerance instead of a sweep\n"
    "  --per-decade N   tolerances in each decade, up to 5 (1)\n"
    "  --method NAME    EXPRKStep's method. Keys and values go to EXPRKStepSetOptions\n"
    "  --peers LIST     integrators of SUNDIALS to run as well, by the names in README.md, or all\n"
    "  --limit X        cut their solves off after X seconds (2)\n"
    "  --repeat X       repeat short solves for X seconds, and keep the fastest (0.02)\n"
    "  --rounds N       time the ratios N times in turn, on a machine whose speed drifts\n"
    "  --cache FOLDER   for references, FFTW's plans and ETDRK4's errors (the build folder)\n";

static const char ALL_PEERS[] =
    "imex5/structured,imex4/structured,cvode/gmres+prec,cvode/structured,cvode-adams/structured,"
    "erk4,erk5,erk8";

static bool opens_group(const Equation* equation) {
  return equation == equations || strcmp(equation[-1].group, equation->group) != 0;
}

_Noreturn static void help(void) {
  fputs(USAGE, stdout);
  for (const Equation* equation = equations; equation->name; equation++) {
    if (opens_group(equation)) printf("\n%-11s", equation->group);
    printf(" %s", equation->name);
  }
  printf("\n");
  exit(EXIT_SUCCESS);
}

static const char* problem_list(const char* list) {
  int known = 0;
  for (const Equation* equation = equations; equation->name; equation++) {
    known += lists(list, equation->name) + (opens_group(equation) && lists(list, equation->group));
  }
  if (known != length_of(list)) refuse("unknown or repeated problem in", list);
  return list;
}

static const char* peer_list(const char* list) {
  if (strcmp(list, "all") == 0) return ALL_PEERS;
  char known[sizeof ALL_PEERS];
  memcpy(known, ALL_PEERS, sizeof known);
  int count = 0;
  for (char* name = strtok(known, ","); name; name = strtok(NULL, ",")) count += lists(list, name);
  if (count != length_of(list)) refuse("unknown, unsuitable or repeated peer in", list);
  return list;
}

static void set_errors(Settings* settings, char* list) {
  if (length_of(list) > MAX_ERRORS) refuse("too many errors in", list);
  settings->num_errors = 0;
  for (const char* text = strtok(list, ","); text; text = strtok(NULL, ",")) {
    settings->errors[settings->num_errors++] = below(1, text);
  }
  if (settings->num_errors == 0) refuse("no error in", list);
}

static void apply(Settings* settings, int key, char* value) {
  const double day = 86400;
  if (key == '?') exit(EXIT_FAILURE);
  if (key == 'h') help();
  if (key == 'p') settings->problems = problem_list(value);
  if (key == 's') settings->peers = peer_list(value);
  if (key == 'e') set_errors(settings, value);
  if (key == 't') settings->tolerance = below(1, value);
  if (key == 'd') settings->per_decade = count_up_to(5, value);
  if (key == 'm') settings->method = value;
  if (key == 'l') settings->peer_seconds = below(day, value);
  if (key == 'r') settings->repeat_seconds = below(day, value);
  if (key == 'n') settings->rounds = count_up_to(1000, value);
  if (key == 'c') settings->cache = value;
}

int main(int argc, char* argv[]) {
  static const struct option known[] = {{"study", 1, 0, 'y'},
                                        {"problem", 1, 0, 'p'},
                                        {"peers", 1, 0, 's'},
                                        {"error", 1, 0, 'e'},
                                        {"tol", 1, 0, 't'},
                                        {"per-decade", 1, 0, 'd'},
                                        {"method", 1, 0, 'm'},
                                        {"limit", 1, 0, 'l'},
                                        {"repeat", 1, 0, 'r'},
                                        {"rounds", 1, 0, 'n'},
                                        {"cache", 1, 0, 'c'},
                                        {"help", 0, 0, 'h'},
                                        {0}};
  Settings settings = {.problems = "seven",
                       .errors = {1e-3, 1e-6},
                       .num_errors = 2,
                       .per_decade = 1,
                       .rounds = 1,
                       .repeat_seconds = 0.02,
                       .peer_seconds = 2,
                       .cache = CACHE};
  const char* study = "ratios";
  for (int key; (key = getopt_long(argc, argv, "", known, NULL)) != -1;) {
    if (key == 'y') study = optarg;
    apply(&settings, key, optarg);
  }
  settings.argv = remaining_options(argc, argv, optind, &settings.argc);
  const bool ratios = strcmp(study, "ratios") == 0;
  if (!ratios && strcmp(study, "sweep") != 0) refuse("unknown study", study);

  keep_freed_memory();
  settings.ctx = serial_context();
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  if (settings.peers) SUNContext_ClearErrHandlers(settings.ctx); /* cutting one off is no news */
#endif
  printf("EXPRKStep %s, SUNDIALS %s\n", EXPRK_VERSION, SUNDIALS_VERSION);
  (ratios && settings.tolerance == 0 ? study_ratios : study_sweep)(&settings);
  SUNContext_Free(&settings.ctx);
  return EXIT_SUCCESS;
}
