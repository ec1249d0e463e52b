/* The demo's command line. */
#include "options.h"

#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum { EXIT_USAGE = 2, MAX_THREADS = 256, MAX_STEPS = 1000000000, MAX_POINTS = 100000000 };
static const double DEFAULT_TOLERANCE = 1e-8;

static const char USAGE[] =
    "Usage: exprk_demo [options]\n"
    "Solves a model problem y' = A y + g(t, y), and prints the error and the work.\n"
    "\n"
    "  --problem NAME   one of those below (gray_scott)\n"
    "  --size N         points along each axis\n"
    "  --operator FORM  how A is given: one of the problem's forms, by default the starred one\n"
    "  --method NAME    such as expRK4s6 or expRK5s10\n"
    "  --engine NAME    auto, krylov, chebyshev, rational, diagonal, kronecker or dense (auto)\n"
    "  --vector NAME    serial, openmp, pthreads or manyvector (serial)\n"
    "  --threads N      for the stages, or for an openmp or pthreads vector (1)\n"
    "  --generic        use the vector's own operations instead of the tuned kernels\n"
    "  --tol X          both tolerances (1e-8); --rtol X and --atol X set one\n"
    "  --steps N        take N equal steps instead of adaptive ones\n"
    "  --output FILE    the PNG picture of a 2-D field (<problem>.png), or none\n"
    "  --log FILE       write a line for each attempt at a step, for scripts/plot_log.py\n"
    "  --estimate       also estimate the global error, from the run itself\n"
    "  --no-error       skip the reference solution, which is slow on fine grids\n"
    "  --help\n"
    "\n"
    "Problems:\n";

static void print_forms(FILE* file, const Model* model, const char* default_mark) {
  for (int form = 0; form < NUM_FORMS; form++) {
    const char* mark = form == (int)model->default_form ? default_mark : "";
    if (model->offers[form]) fprintf(file, " %s%s", problem_form_names[form], mark);
  }
}

_Noreturn static void print_help(void) {
  fputs(USAGE, stdout);
  for (const Model* const* model = models; *model; model++) {
    printf("  %-15s  %s\n%19ssize %ld, forms", (*model)->name, (*model)->summary, "",
           (long)(*model)->default_size);
    print_forms(stdout, *model, "*");
    putchar('\n');
  }
  exit(EXIT_SUCCESS);
}

/* Starts a message about a mistake, which `give_up` ends. */
static void complain(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  fputs("exprk_demo: ", stderr);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
}

_Noreturn static void give_up(void) {
  fputs("\nTry --help.\n", stderr);
  exit(EXIT_USAGE);
}

static long whole_number(const char* option, const char* text, long least, long most) {
  char* end = NULL;
  const long value = strtol(text, &end, 10);
  if (end != text && !*end && value >= least && value <= most) return value;
  complain("--%s needs a whole number from %ld to %ld, not '%s'", option, least, most, text);
  give_up();
}

static double tolerance(const char* option, const char* text) {
  char* end = NULL;
  const double value = strtod(text, &end);
  if (end != text && !*end && value > 0 && isfinite(value)) return value;
  complain("--%s needs a positive number, not '%s'", option, text);
  give_up();
}

static const Model* choose_model(const char* name) {
  if (model_named(name)) return model_named(name);
  complain("unknown problem '%s'; choose from:", name);
  for (const Model* const* model = models; *model; model++) fprintf(stderr, " %s", (*model)->name);
  give_up();
}

static const BackEnd* choose_back_end(const char* name) {
  for (const BackEnd* known = back_ends; known->name; known++) {
    if (strcmp(known->name, name) == 0) return known;
  }
  complain("unknown vector '%s'; this SUNDIALS has:", name);
  for (const BackEnd* known = back_ends; known->name; known++) fprintf(stderr, " %s", known->name);
  give_up();
}

static Form choose_form(const Options* options, const char* name) {
  const bool callback_only = options->back_end->in_pieces;
  if (!name) return callback_only ? FORM_CALLBACK : options->model->default_form;
  const Form form = form_named(name);
  if (form == NUM_FORMS || !options->model->offers[form]) {
    complain("%s has no operator '%s'; choose from:", options->model->name, name);
    print_forms(stderr, options->model, "");
    give_up();
  }
  if (callback_only && form != FORM_CALLBACK) {
    complain("--vector %s takes only --operator callback", options->back_end->name);
    give_up();
  }
  return form;
}

static const char* choose_output(const Model* model, const char* name) {
  static char default_name[FILENAME_MAX];
  if (name && strcmp(name, "none") == 0) return NULL;
  if (name && model->num_axes != 2) {
    complain("--output needs a 2-D problem, and %s is not one", model->name);
    give_up();
  }
  if (name || model->num_axes != 2) return name;
  snprintf(default_name, sizeof default_name, "%s.png", model->name);
  return default_name;
}

/* The choices that depend on the problem, which may come later on the command line. */
typedef struct {
  const char *form, *size, *output;
} Pending;

static void set_option(Options* options, Pending* pending, int key, const char* name) {
  if (key == 'h') print_help();
  if (key == 'p') options->model = choose_model(optarg);
  if (key == 'v') options->back_end = choose_back_end(optarg);
  if (key == 'm') options->method = optarg;
  if (key == 'e') options->engine = optarg;
  if (key == 'j') options->threads = (int)whole_number(name, optarg, 1, MAX_THREADS);
  if (key == 'n') options->steps = whole_number(name, optarg, 1, MAX_STEPS);
  if (key == 'r' || key == 't') options->rtol = tolerance(name, optarg);
  if (key == 'a' || key == 't') options->atol = tolerance(name, optarg);
  if (key == 'l') options->log = optarg;
  if (key == 'E') options->estimates = true;
  if (key == 'g') options->generic = true;
  if (key == 'x') options->skip_error = true;
  if (key == 'f') pending->form = optarg;
  if (key == 's') pending->size = optarg;
  if (key == 'o') pending->output = optarg;
}

Options parse_options(int argc, char* argv[]) {
  static const struct option known[] = {
      {"problem", 1, 0, 'p'},  {"size", 1, 0, 's'},     {"operator", 1, 0, 'f'},
      {"method", 1, 0, 'm'},   {"engine", 1, 0, 'e'},   {"vector", 1, 0, 'v'},
      {"threads", 1, 0, 'j'},  {"generic", 0, 0, 'g'},  {"tol", 1, 0, 't'},
      {"rtol", 1, 0, 'r'},     {"atol", 1, 0, 'a'},     {"steps", 1, 0, 'n'},
      {"output", 1, 0, 'o'},   {"no-error", 0, 0, 'x'}, {"log", 1, 0, 'l'},
      {"estimate", 0, 0, 'E'}, {"help", 0, 0, 'h'},     {0}};
  Options options = {.model = model_named("gray_scott"), .back_end = back_ends, .threads = 1};
  Pending pending = {0};
  for (int key, index = 0; (key = getopt_long(argc, argv, "h", known, &index)) != -1;) {
    if (key == '?') give_up(); /* getopt has said why */
    set_option(&options, &pending, key, known[index].name);
  }
  if (optind < argc) {
    complain("unexpected argument '%s'", argv[optind]);
    give_up();
  }

  const long max_size = lround(pow(MAX_POINTS, 1.0 / options.model->num_axes));
  if (pending.size) options.size = whole_number("size", pending.size, PROBLEM_MIN_SIZE, max_size);
  options.form = choose_form(&options, pending.form);
  options.output = choose_output(options.model, pending.output);
  if (options.steps == 0 || options.rtol > 0 || options.atol > 0) {
    if (options.rtol == 0) options.rtol = DEFAULT_TOLERANCE;
    if (options.atol == 0) options.atol = DEFAULT_TOLERANCE;
  }
  return options;
}
