/* Times the chemistry of a reacting flow: one integrator serves many cells, each with a ReInit and
 * a short Evolve. */
#include <getopt.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "arguments.h"
#include "curve.h"
#include "integrators.h"
#include "measure.h"
#include "mechanism.h"

static const char USAGE[] =
    "Usage: exprk_cells [options] [arkode.KEY VALUE]...\n"
    "\n"
    "  --species LIST   even numbers from 10 to 100, with commas between them (10,20,50)\n"
    "  --solver LIST    of exprk, cvode and arkstep\n"
    "  --rtol X         one tolerance instead of a sweep\n"
    "  --interval X     the seconds by which each cell advances (1e-5)\n"
    "  --quotients      leave the Jacobian to difference quotients\n"
    "  --verbose        print each run, with the counts and the time of a cell of each kind\n"
    "  --rounds N       time each sweep N times in turn, and keep the fastest (1)\n"
    "\n"
    "Keys and values go to EXPRKStepSetOptions: arkode.method NAME, arkode.phi ENGINE, ...\n";

enum { COLD, IGNITING, BURNT, NUM_KINDS };
static const char* const KIND_NAMES[NUM_KINDS] = {"cold", "igniting", "burnt"};
static const int FIRST_CELL[NUM_KINDS + 1] = {0, 16, 24, 32};
enum { NUM_CELLS = 32, NUM_SOLVERS = 3, FIRST_DIGITS = 2, LAST_DIGITS = 9 };

static const Integrator* const SOLVERS[NUM_SOLVERS] = {&exprkstep, &cvode, &arkstep};
static const double ERRORS[] = {1e-4, 1e-6}; /* at which times are compared */
static const double SCALE = 1e-6;            /* atol / rtol */
static const double REFERENCE_RTOL = 1e-12;

typedef struct {
  const char* solvers;
  double rtol, interval;
  bool quotients, verbose;
  int rounds, argc;
  char** argv;
  SUNContext ctx;
} Settings;

typedef double State[MOST_SPECIES + 1];

typedef struct {
  const Settings* settings;
  Mechanism mechanism;
  int size; /* of a state */
  State before[NUM_CELLS], after[NUM_CELLS];
} Cells;

/* ---- An integrator for one cell at a time ---- */

typedef struct {
  const Cells* cells;
  const Integrator* calls;
  void* mem;
  N_Vector y;
  SUNMatrix matrix;
  SUNLinearSolver solver;
  long f_calls, jacobians;
} Reactor;

static int rhs(double t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  Reactor* reactor = data;
  reactor->f_calls++;
  mechanism_rhs(&reactor->cells->mechanism, NV_DATA_S(y), NV_DATA_S(f));
  return 0;
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix matrix, void* data, N_Vector work1,
                    N_Vector work2, N_Vector work3) {
  (void)t, (void)f, (void)work1, (void)work2, (void)work3;
  Reactor* reactor = data;
  reactor->jacobians++;
  mechanism_jacobian(&reactor->cells->mechanism, NV_DATA_S(y), SM_DATA_D(matrix));
  return 0;
}

static void reactor_open(Reactor* reactor, const Cells* cells, const Integrator* calls,
                         double rtol) {
  const Settings* settings = cells->settings;
  *reactor = (Reactor){.cells = cells, .calls = calls};
  reactor->y = N_VNew_Serial(cells->size, settings->ctx);
  reactor->matrix = SUNDenseMatrix(cells->size, cells->size, settings->ctx);
  reactor->solver = SUNLinSol_Dense(reactor->y, reactor->matrix, settings->ctx);
  mechanism_mixture(&cells->mechanism, 300, NV_DATA_S(reactor->y));
  void* mem = reactor->mem = calls->create(rhs, 0, reactor->y, settings->ctx);
  if (!mem || calls->set_user_data(mem, reactor) ||
      calls->set_tolerances(mem, rtol, SCALE * rtol) || calls->set_max_steps(mem, -1) ||
      calls->set_linear_solver(mem, reactor->solver, reactor->matrix) ||
      (!settings->quotients && calls->set_jacobian(mem, jacobian)) ||
      (calls == &exprkstep && settings->argc &&
       EXPRKStepSetOptions(mem, NULL, NULL, settings->argc, settings->argv))) {
    refuse("cannot set up", calls->name);
  }
}

static void reactor_close(Reactor* reactor) {
  reactor->calls->free(&reactor->mem);
  SUNLinSolFree(reactor->solver);
  SUNMatDestroy(reactor->matrix);
  N_VDestroy(reactor->y);
}

/* The two states may be the same. */
static bool react(Reactor* reactor, const double* from, double interval, double* to) {
  const Integrator* calls = reactor->calls;
  const size_t bytes = reactor->cells->size * sizeof(double);
  double t = 0;
  memcpy(NV_DATA_S(reactor->y), from, bytes);
  const bool failed = calls->reinit(reactor->mem, rhs, 0, reactor->y) ||
                      calls->evolve(reactor->mem, interval, reactor->y, &t, calls->normal_task) < 0;
  memcpy(to, NV_DATA_S(reactor->y), bytes);
  return !failed;
}

/* ---- The cells and their references, by CVODE ---- */

/* Lets a mixture react until it is hotter by `rise`. */
static bool heat_up(Reactor* reactor, double rise, double* y) {
  const double pace = 1e-6, patience = 0.1;
  const int last = reactor->cells->size - 1;
  const double goal = y[last] + rise;
  bool going = react(reactor, y, pace, y);
  for (double t = pace; going && y[last] < goal;) {
    going = t < patience && reactor->calls->evolve(reactor->mem, t + pace, reactor->y, &t,
                                                   reactor->calls->normal_task) >= 0;
    memcpy(y, NV_DATA_S(reactor->y), reactor->cells->size * sizeof(double));
  }
  return going;
}

/* `place`, in [0, 1), spreads the cells of a kind over temperatures and stages of ignition. */
static bool prepare(Reactor* reactor, int kind, double place, double* y) {
  const double burn_out = 0.1;
  mechanism_mixture(&reactor->cells->mechanism, (kind == COLD ? 300 : 1100) + 400 * place, y);
  if (kind == IGNITING) return heat_up(reactor, pow(1000, 1 - place), y);
  return kind == COLD || react(reactor, y, burn_out, y);
}

static Cells* cells_create(int num_species, const Settings* settings) {
  Cells* cells = allocate(1, sizeof(Cells));
  cells->settings = settings;
  cells->size = num_species + 1;
  mechanism_init(&cells->mechanism, num_species);
  Reactor reactor;
  reactor_open(&reactor, cells, &cvode, REFERENCE_RTOL);
  for (int kind = 0; kind < NUM_KINDS; kind++) {
    const int first = FIRST_CELL[kind], count = FIRST_CELL[kind + 1] - first;
    for (int i = first; i < first + count; i++) {
      if (prepare(&reactor, kind, (double)(i - first) / count, cells->before[i]) &&
          react(&reactor, cells->before[i], settings->interval, cells->after[i])) {
        continue;
      }
      fprintf(stderr, "The reference solution of %s cells failed\n", KIND_NAMES[kind]);
      exit(EXIT_FAILURE);
    }
  }
  reactor_close(&reactor);
  return cells;
}

/* ---- Timing ---- */

/* Sums over the cells of one kind. */
typedef struct {
  double seconds;
  long f_calls, jacobians, steps, rejected;
} Tally;

typedef struct {
  Point point; /* the error and the time are infinite after a failure */
  Tally tallies[NUM_KINDS];
} Pass;

static double error_of(const Cells* cells, State* found) {
  double sum = 0;
  for (int i = 0; i < NUM_CELLS; i++) {
    for (int j = 0; j < cells->size; j++) {
      sum += pow((found[i][j] - cells->after[i][j]) / (fabs(cells->after[i][j]) + SCALE), 2);
    }
  }
  return sqrt(sum / (NUM_CELLS * cells->size));
}

/* A flow code makes its integrator once, so the time leaves that out, with one cell to warm up. */
static Pass visit_cells(const Cells* cells, const Integrator* calls, double rtol) {
  const double interval = cells->settings->interval;
  static State found[NUM_CELLS];
  Reactor reactor;
  reactor_open(&reactor, cells, calls, rtol);
  bool finished = react(&reactor, cells->before[FIRST_CELL[BURNT]], interval, found[0]);
  Pass pass = {.point.rtol = rtol};
  for (int kind = 0; kind < NUM_KINDS; kind++) {
    Tally* tally = &pass.tallies[kind];
    reactor.f_calls = reactor.jacobians = 0;
    const double start = seconds_on(true);
    for (int i = FIRST_CELL[kind]; i < FIRST_CELL[kind + 1]; i++) {
      finished &= react(&reactor, cells->before[i], interval, found[i]);
      const Counts counts = calls->count(reactor.mem);
      tally->steps += counts.steps;
      tally->rejected += counts.rejected;
    }
    tally->seconds = seconds_on(true) - start;
    tally->f_calls = reactor.f_calls;
    tally->jacobians = reactor.jacobians;
    pass.point.seconds += tally->seconds;
  }
  pass.point.error = finished ? error_of(cells, found) : INFINITY;
  if (!isfinite(pass.point.error)) pass.point.seconds = INFINITY;
  reactor_close(&reactor);
  return pass;
}

static void print_pass(const Cells* cells, const Integrator* calls, const Pass* pass) {
  printf("%7d %-7s %5.0e %7.1e %8.2f", cells->size - 1, calls->name, pass->point.rtol,
         pass->point.error, 1e3 * pass->point.seconds);
  for (int kind = 0; kind < NUM_KINDS; kind++) {
    const Tally* tally = &pass->tallies[kind];
    const double count = FIRST_CELL[kind + 1] - FIRST_CELL[kind];
    printf(" | %7.1f %5.0f %4.1f %5.1f %4.1f", 1e6 * tally->seconds / count,
           (double)tally->f_calls / count, (double)tally->jacobians / count,
           (double)tally->steps / count, (double)tally->rejected / count);
  }
  printf("\n");
  fflush(stdout);
}

/* Extends the curve, or lowers its times in a later round. */
static void sweep(const Cells* cells, const Integrator* calls, Curve* curve) {
  const Settings* settings = cells->settings;
  for (int i = 0; i <= LAST_DIGITS - FIRST_DIGITS; i++) {
    const double rtol = settings->rtol > 0 ? settings->rtol : pow(10, -FIRST_DIGITS - i);
    const Pass pass = visit_cells(cells, calls, rtol);
    if (settings->verbose) print_pass(cells, calls, &pass);
    if (i == curve->count) curve->points[curve->count++] = pass.point;
    curve->points[i].seconds = fmin(curve->points[i].seconds, pass.point.seconds);
    if (settings->rtol > 0 || pass.point.error <= ERRORS[COUNT_OF(ERRORS) - 1]) break;
  }
}

static void race(int num_species, const Settings* settings) {
  Cells* cells = cells_create(num_species, settings);
  Curve curves[NUM_SOLVERS] = {0};
  for (int round = 0; round < settings->rounds; round++) {
    for (int s = 0; s < NUM_SOLVERS; s++) {
      if (lists(settings->solvers, SOLVERS[s]->name)) sweep(cells, SOLVERS[s], &curves[s]);
    }
  }
  for (int e = 0; e < COUNT_OF(ERRORS) && settings->rtol == 0 && curves[0].count; e++) {
    const double ours = time_to_reach(&curves[0], ERRORS[e]);
    printf("%d species at %.0e: %.2f ms", num_species, ERRORS[e], 1e3 * ours);
    for (int s = 1; s < NUM_SOLVERS; s++) {
      if (curves[s].count == 0) continue;
      printf(", %s over ours %.2f", SOLVERS[s]->name, time_to_reach(&curves[s], ERRORS[e]) / ours);
    }
    printf("\n");
  }
  free(cells);
}

/* ---- The command line ---- */

static void print_heading(void) {
  printf("%38s", "");
  for (int kind = 0; kind < NUM_KINDS; kind++) printf(" | %-29s", KIND_NAMES[kind]);
  printf("\n%7s %-7s %5s %7s %8s", "species", "solver", "rtol", "error", "ms");
  for (int kind = 0; kind < NUM_KINDS; kind++) {
    printf(" | %7s %5s %4s %5s %4s", "us", "f", "J", "steps", "fail");
  }
  printf("\n");
}

static void apply(Settings* settings, int key, const char* value) {
  if (key == '?') exit(EXIT_FAILURE);
  if (key == 'h') {
    fputs(USAGE, stdout);
    exit(EXIT_SUCCESS);
  }
  if (key == 's') settings->solvers = solver_list(value);
  if (key == 't') settings->rtol = below(1, value);
  if (key == 'i') settings->interval = below(1, value);
  if (key == 'q') settings->quotients = true;
  if (key == 'v' || key == 't') settings->verbose = true;
  if (key == 'n') settings->rounds = count_up_to(1000, value);
}

int main(int argc, char* argv[]) {
  static const struct option known[] = {
      {"species", 1, 0, 'p'},  {"solver", 1, 0, 's'},    {"rtol", 1, 0, 't'},
      {"interval", 1, 0, 'i'}, {"quotients", 0, 0, 'q'}, {"verbose", 0, 0, 'v'},
      {"rounds", 1, 0, 'n'},   {"help", 0, 0, 'h'},      {0}};
  Settings settings = {.solvers = "exprk,cvode,arkstep", .interval = 1e-5, .rounds = 1};
  char usual[] = "10,20,50", *species = usual;
  for (int key; (key = getopt_long(argc, argv, "v", known, NULL)) != -1;) {
    if (key == 'p') species = optarg;
    apply(&settings, key, optarg);
  }
  settings.argv = remaining_options(argc, argv, optind, &settings.argc);

  settings.ctx = serial_context();
  printf("EXPRKStep %s, SUNDIALS %s\n", EXPRK_VERSION, SUNDIALS_VERSION);
  if (settings.verbose) print_heading();
  for (const char* text = strtok(species, ","); text; text = strtok(NULL, ",")) {
    const int count = count_up_to(MOST_SPECIES, text);
    if (count < FEWEST_SPECIES || count % 2) refuse("bad number of species", text);
    race(count, &settings);
  }
  SUNContext_Free(&settings.ctx);
  return EXIT_SUCCESS;
}
