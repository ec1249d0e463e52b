/* Times EXPRKStep on coupled fields, with A as blocks and as a sparse matrix, against itself and
 * ETDRK4 after diagonalising by hand. The arguments name the problems; without any, all run. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "curve.h"
#include "equations.h"
#include "measure.h"
#include "spectral/etdrk4.h"

typedef enum { BY_HAND, AS_BLOCKS, AS_MATRIX, NUM_WAYS } Way;
enum { ROUNDS = 3, MOST_STEPS = 1 << 14 };
static const double ERRORS[] = {1e-4, 1e-7}, REFERENCE_TOLERANCE = 1e-11;

typedef struct {
  Coupled* coupled;
  SUNMatrix matrix;
  N_Vector y, diagonal, reference;
  NonlinearFn g;
} Subject;

/* Each complex entry is two rows and columns, without their zeros. */
static SUNMatrix assemble(const Coupled* c, SUNContext ctx) {
  const int fields = c->equation->fields, n = 2 * fields * MODES;
  SUNMatrix matrix = SUNSparseMatrix(n, n, 2 * fields * n, CSR_MAT, ctx);
  sunindextype count = 0;
  for (int row = 0; row < n; row++) {
    const int m = row / 2 % MODES, i = row / 2 / MODES;
    for (int k = 0; k < 2 * fields; k++) {
      const Complex z = c->blocks[(m * fields + k / 2) * fields + i];
      const double value = k % 2 == row % 2 ? creal(z) : (row % 2 - k % 2) * cimag(z);
      SM_INDEXVALS_S(matrix)[count] = 2 * (k / 2 * MODES + m) + k % 2;
      SM_DATA_S(matrix)[count] = value;
      count += value != 0;
    }
    SM_INDEXPTRS_S(matrix)[row + 1] = count;
  }
  return matrix;
}

static int nonlinear_part(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  const Subject* s = data;
  s->g(&s->coupled->problem, 0, t, NV_DATA_S(y), NV_DATA_S(out));
  return 0;
}

static int set_operator(const Subject* s, Way way, void* mem) {
  const Coupled* c = s->coupled;
  if (way == AS_MATRIX) return EXPRKStepSetLinearMatrix(mem, s->matrix);
  if (way == AS_BLOCKS) {
    return EXPRKStepSetLinearComplexBlocks(mem, c->equation->fields, (const double*)c->blocks,
                                           EXPRK_BY_SPECIES);
  }
  return c->problem.complex_diagonal ? EXPRKStepSetLinearComplexDiagonal(mem, s->diagonal)
                                     : EXPRKStepSetLinearDiagonal(mem, s->diagonal);
}

static void start(const Subject* s, Way way) {
  const Coupled* c = s->coupled;
  memcpy(NV_DATA_S(s->y), way == BY_HAND ? c->problem.y0 : (const double*)c->y0,
         (size_t)c->problem.length * sizeof(double));
}

/* Relative, in the 2-norm of the fields. */
static double final_error(const Subject* s, Way way) {
  if (way == BY_HAND) {
    convert(s->coupled, s->coupled->equation->to_fields, (Complex*)NV_DATA_S(s->y));
  }
  N_VLinearSum(1, s->y, -1, s->reference, s->y);
  const double error = sqrt(N_VDotProd(s->y, s->y) / N_VDotProd(s->reference, s->reference));
  return isnan(error) ? INFINITY : error;
}

static Point solve(Subject* s, Way way, double tolerance, long* calls) {
  const Equation* equation = s->coupled->equation;
  s->g = way == BY_HAND ? equation->g_by_hand : equation->g;
  start(s, way);
  const double begun = seconds_on(true);
  void* mem = EXPRKStepCreate(nonlinear_part, NULL, 0, s->y, s->y->sunctx);
  double t = 0;
  if (!mem || EXPRKStepSetUserData(mem, s) || EXPRKStepSStolerances(mem, tolerance, tolerance) ||
      EXPRKStepSetMaxNumSteps(mem, -1) || EXPRKStepSetStopTime(mem, equation->t_end) ||
      set_operator(s, way, mem) ||
      EXPRKStepEvolve(mem, equation->t_end, s->y, &t, ARK_NORMAL) < 0) {
    exit(EXIT_FAILURE);
  }
  EXPRKStepGetNumRhsEvals(mem, calls, &(long){0});
  EXPRKStepFree(&mem);
  const double seconds = seconds_on(true) - begun;
  return (Point){tolerance, final_error(s, way), seconds};
}

static Point fixed_steps(const Subject* s, long steps) {
  start(s, BY_HAND);
  const double begun = seconds_on(true);
  Etdrk4* method = etdrk4_create(&s->coupled->problem, s->coupled->equation->t_end / (double)steps);
  etdrk4_advance(method, steps, NV_DATA_S(s->y));
  etdrk4_free(method);
  const double seconds = seconds_on(true) - begun;
  return (Point){(double)steps, final_error(s, BY_HAND), seconds};
}

/* Its times around the first error. A step that is a fifth shorter halves the error. */
static Curve sweep_etdrk4(const Subject* s) {
  Point before = {0}, last = fixed_steps(s, 16);
  while (last.error > ERRORS[0] && last.rtol < MOST_STEPS) {
    before = last;
    last = fixed_steps(s, lround(last.rtol * (last.error > 30 * ERRORS[0] ? 2 : 1.2)));
  }
  for (int round = 1; round < ROUNDS; round++) {
    before.seconds = fmin(before.seconds, fixed_steps(s, lround(fmax(1, before.rtol))).seconds);
    last.seconds = fmin(last.seconds, fixed_steps(s, lround(last.rtol)).seconds);
  }
  return before.rtol > 0 ? (Curve){2, {before, last}} : (Curve){1, {last}};
}

/* The ways take turns, so that a drift of the machine's speed meets all alike. */
static void sweep(Subject* s, Curve* seconds, Curve* calls) {
  double worst = INFINITY;
  for (int k = 0; worst > ERRORS[1] && k < 9; k++) {
    worst = 0;
    for (int turn = 0; turn < ROUNDS * NUM_WAYS; turn++) {
      const Way way = (Way)(turn % NUM_WAYS);
      long count = 0;
      Point point = solve(s, way, pow(10, -2 - k), &count);
      if (turn >= NUM_WAYS) point.seconds = fmin(point.seconds, seconds[way].points[k].seconds);
      seconds[way].points[k] = point;
      calls[way].points[k] = (Point){point.rtol, point.error, (double)count};
      seconds[way].count = calls[way].count = k + 1;
      worst = fmax(worst, point.error);
    }
  }
}

static void study(const Equation* equation, SUNContext ctx) {
  Coupled* c = coupled_create(equation);
  const sunindextype n = c->problem.length;
  Subject s = {c,
               assemble(c, ctx),
               N_VNew_Serial(n, ctx),
               N_VMake_Serial(n, c->problem.diagonal, ctx),
               N_VNew_Serial(n, ctx),
               NULL};
  N_VConst(0, s.reference);
  solve(&s, BY_HAND, REFERENCE_TOLERANCE, &(long){0});
  N_VScale(1, s.y, s.reference);

  Curve seconds[NUM_WAYS] = {0}, calls[NUM_WAYS] = {0};
  sweep(&s, seconds, calls);
  const Curve etdrk4 = sweep_etdrk4(&s);
  for (int e = 0; e < 2; e++) {
    const double by_hand = time_to_reach(&seconds[BY_HAND], ERRORS[e]);
    for (int way = 0; way < NUM_WAYS; way++) {
      const double ours = time_to_reach(&seconds[way], ERRORS[e]);
      printf("%-16s %6.0e %-8s %8.1f %6.0f %8.2f", equation->name, ERRORS[e],
             (const char*[]){"by hand", "blocks", "sparse"}[way], 1e3 * ours,
             time_to_reach(&calls[way], ERRORS[e]), by_hand / ours);
      if (e == 0) printf(" %8.2f", time_to_reach(&etdrk4, ERRORS[e]) / ours);
      printf("\n");
    }
  }
  SUNMatDestroy(s.matrix);
  N_VDestroy(s.y);
  N_VDestroy(s.diagonal);
  N_VDestroy(s.reference);
  coupled_free(c);
}

static bool is_named(const char* name, int argc, char* argv[]) {
  bool found = argc == 1;
  for (int i = 1; i < argc; i++) found |= strcmp(argv[i], name) == 0;
  return found;
}

int main(int argc, char* argv[]) {
  SUNContext ctx = serial_context();
  keep_freed_memory();
  printf("%-48s %17s\n%-16s %6s %-8s %8s %6s %8s %8s\n", "", "their time / ours", "problem",
         "error", "A", "ms", "calls", "by hand", "ETDRK4");
  for (const Equation* equation = equations; equation->name; equation++) {
    if (is_named(equation->name, argc, argv)) study(equation, ctx);
  }
  if (is_named("robertson", argc, argv)) study_robertson(ctx);
  SUNContext_Free(&ctx);
  return EXIT_SUCCESS;
}
