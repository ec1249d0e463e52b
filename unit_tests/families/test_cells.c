/* Many cells of a stiff chemistry, coupled or not, without a Jacobian. In each, a slow reaction
 * makes a trace species that fast ones consume, as in Robertson's problem, and the total is kept.
 * CVODE gives the truth, with a band solver and a tight tolerance. */
#include <nvector/nvector_serial.h>
#include <string.h>

#include "family.h"
#include "support/suite.h"

enum { MAX_SPECIES = 6, OUTPUTS = 7, SHEET_WIDTH = 5 };

typedef enum { SQUARE, CUBE, SATURATING, SWITCH, NUM_LAWS } Law;
typedef enum { APART, LINE, RING, SHEET, STIRRED, NUM_COUPLINGS } Coupling;
static const char* const law_names[] = {"square", "cube", "saturating", "switch"};
static const char* const coupling_names[] = {"apart", "line", "ring", "sheet", "stirred"};

typedef struct {
  int cells, species;
  bool by_species; /* the order of the unknowns */
  Law law;
  Coupling coupling;
  double source, spread, back, trace, exchange, end;
  double chain[MAX_SPECIES]; /* the rate from each species after the second to the next */
  const char* engine;
} Cells;

static int place(const Cells* c, int cell, int k) {
  return c->by_species ? k * c->cells + cell : cell * c->species + k;
}

/* It balances the source where the trace species is near c->trace. */
static double consumption(const Cells* c, double value) {
  const double x = value / c->trace;
  switch (c->law) {
    case SQUARE:
      return c->source * x * x;
    case CUBE:
      return c->source * x * x * x;
    case SATURATING:
      return 4 * c->spread * c->source * x / sqrt(9 + x * x);
    default:
      return 4 * c->spread * c->source * x * x / (3 + x * x);
  }
}

static void react(const Cells* c, int cell, const double* y, double* f) {
  double u[MAX_SPECIES] = {0}, rates[MAX_SPECIES] = {0};
  for (int k = 0; k < c->species; k++) u[k] = y[place(c, cell, k)];
  const double source = c->source * pow(c->spread, (double)cell / c->cells);
  rates[0] = source * u[0] - c->back * u[1] * u[c->species - 1];
  rates[1] = consumption(c, u[1]);
  for (int k = 2; k + 1 < c->species; k++) rates[k] = c->chain[k] * u[k];
  for (int k = 0; k < c->species; k++) f[place(c, cell, k)] = (k ? rates[k - 1] : 0) - rates[k];
}

static void exchange(const Cells* c, int k, int from, int to, const double* y, double* f) {
  if (to >= c->cells) return;
  const double flux = c->exchange * (y[place(c, from, k)] - y[place(c, to, k)]);
  f[place(c, from, k)] -= flux;
  f[place(c, to, k)] += flux;
}

static void couple(const Cells* c, int k, const double* y, double* f) {
  double mean = 0;
  for (int cell = 0; cell < c->cells; cell++) mean += y[place(c, cell, k)] / c->cells;
  for (int cell = 0; cell < c->cells; cell++) {
    if (c->coupling == STIRRED) {
      f[place(c, cell, k)] += c->exchange * (mean - y[place(c, cell, k)]);
      continue;
    }
    exchange(c, k, cell, c->coupling == RING ? (cell + 1) % c->cells : cell + 1, y, f);
    if (c->coupling == SHEET) exchange(c, k, cell, cell + SHEET_WIDTH, y, f);
  }
}

static int rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  const Cells* c = data;
  for (int cell = 0; cell < c->cells; cell++) react(c, cell, NV_DATA_S(y), NV_DATA_S(f));
  for (int k = 0; k < c->species && c->coupling != APART; k++) {
    couple(c, k, NV_DATA_S(y), NV_DATA_S(f));
  }
  return 0;
}

static void choose_engine(void* mem, SUNContext ctx, void* data) {
  (void)ctx;
  ASSERT_OK(EXPRKStepSetPhiByName(mem, ((const Cells*)data)->engine));
}

/* A band for the truth leaves out the coupling of a ring or a stirred tank, so that is weak.
 * Without a preconditioner, `rational` is too slow for long runs. */
static Cells draw_cells(Random* random) {
  static const char* const engines[] = {"auto", "auto", "auto", "auto", "krylov", "rational"};
  Cells c = {.species = random_int(random, 3, MAX_SPECIES)};
  c.engine = engines[random_int(random, 0, COUNT_OF(engines) - 1)];
  c.end = random_scale(random, 1e2, strcmp(c.engine, "rational") == 0 ? 1e3 : 1e6);
  c.cells = (int)random_scale(random, 300, 3000) / c.species;
  c.by_species = random_chance(random, 0.5);
  c.law = random_int(random, 0, NUM_LAWS - 1);
  c.coupling = random_int(random, 0, NUM_COUPLINGS - 1);
  c.source = random_scale(random, 0.01, 0.1);
  c.spread = random_scale(random, 1.2, 4);
  c.back = random_scale(random, 1e2, 3e4);
  c.trace = random_scale(random, 1e-5, 1e-3);
  const bool is_weak = c.coupling == RING || c.coupling == STIRRED;
  c.exchange = is_weak ? random_scale(random, 0.1, 30) / c.end : random_scale(random, 1e-3, 10);
  for (int k = 0; k < MAX_SPECIES; k++) c.chain[k] = random_scale(random, 0.1, 1e4);
  return c;
}

static void start(const Cells* c, double* y0) {
  for (int cell = 0; cell < c->cells; cell++) {
    for (int k = 0; k < c->species; k++) y0[place(c, cell, k)] = k == 0;
  }
}

static Solution find_truth(const Ivp* ivp, SUNContext ctx) {
  const Cells* posed = ivp->data;
  Cells c = *posed;
  c.by_species = false;
  double* y = malloc(sizeof(double) * (size_t)ivp->n);
  start(&c, y);
  Ivp tight = *ivp;
  tight.y0 = y;
  tight.data = &c;
  tight.rtol = 1e-9;
  tight.atol = 1e-15;
  tight.solver = BAND_SOLVER;
  tight.bandwidth = c.species * (c.coupling == SHEET ? SHEET_WIDTH : 1);
  const Solution truth = ivp_solve(&tight, CVODE, ctx);
  ck_assert_int_ge(truth.flag, 0);
  for (double* out = truth.y; out < truth.y + (ptrdiff_t)OUTPUTS * ivp->n; out += ivp->n) {
    for (int i = 0; i < ivp->n; i++) y[place(posed, i / c.species, i % c.species)] = out[i];
    for (int i = 0; i < ivp->n; i++) out[i] = y[i];
  }
  free(y);
  return truth;
}

static Outcome run_case(Random* random, SUNContext ctx) {
  Cells c = draw_cells(random);
  const double end = c.end;
  double times[OUTPUTS];
  for (int k = 0; k < OUTPUTS; k++) times[k] = end * pow(10, k + 1 - OUTPUTS);
  double* y0 = malloc(sizeof(double) * (size_t)(c.cells * c.species));
  start(&c, y0);
  Ivp ivp = {c.cells * c.species, OUTPUTS, y0, times, .data = &c, .f = rhs};
  ivp.prepare = choose_engine;
  ivp.rtol = random_scale(random, 1e-6, 1e-3);
  ivp.atol = ivp.rtol * random_scale(random, 1e-5, 1e-3);
  const bool needs_solver = strcmp(c.engine, "rational") == 0;
  ivp.solver = random_chance(random, 0.5) || needs_solver ? GMRES_SOLVER : NO_SOLVER;
  char description[120];
  snprintf(description, sizeof description, "%s law, %d species, %s, on %s, to %.0e",
           law_names[c.law], c.species, coupling_names[c.coupling], c.engine, end);
  Solution truth = find_truth(&ivp, ctx);
  const Contest contest = {&ivp,        &truth, ivp.atol / ivp.rtol, strcmp(c.engine, "auto") != 0,
                           description, NULL};
  const Outcome outcome = judge_contest(&contest, ctx);
  solution_free(&truth);
  free(y0);
  /* The peers often fail here with GMRES, but with a full matrix they do not. */
  if (outcome == REFUSED && !contest.is_forced) return NEEDLESS;
  return outcome == SENSITIVE ? WRONG : outcome;
}

START_TEST(stiff_cells_without_a_jacobian) { run_family("cells", 8, run_case); }
END_TEST

Suite* test_suite(void) { return SUITE_OF("cells", stiff_cells_without_a_jacobian); }
