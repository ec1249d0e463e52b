#include "front.h"

#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "support/suite.h"

static const char* const reaction_names[NUM_REACTIONS] = {"logistic", "cubic",    "bistable",
                                                          "seasonal", "epidemic", "predator",
                                                          "recovery", "spiral",   "excitable"};
static const char* const posing_names[NUM_POSINGS] = {
    "band", "dense", "GMRES", "products", "grid", "matrix", "callback", "factors", "explicit"};

typedef struct {
  const Front* front;
  int species;
  double* y0;
  double times[MAX_FRONT_OUTPUTS];
  double returned; /* the time of the last output */
  SUNMatrix matrices[4];
  Ivp ivp;
} Program;

int front_species(const Front* front) { return front->reaction >= EPIDEMIC ? 2 : 1; }

bool front_can_be_posed(const Front* front) {
  const int n = front->nx * front->ny * front_species(front);
  const Posing posing = front->posing;
  if (front->flow > 0 && (front->is_mirrored || posing == AS_GRID)) return false;
  if (posing == AS_GRID && !EXPRK_ENABLE_FFTW) return false;
  if ((posing == AS_DENSE || front->engine == ENGINE_DENSE) && n > 128) return false;
  if (posing == AS_EXPLICIT) {
    return front->engine == ENGINE_AUTO && front->coupling[0] < 2 * front->rate;
  }
  if (posing == AS_BAND && front->ny > 1) return false;
  if (front->engine == ENGINE_RATIONAL) return posing == AS_BAND || posing == AS_DENSE;
  if (front->engine == ENGINE_DIAGONAL) return posing == AS_GRID;
  return front->engine != ENGINE_KRONECKER || posing == AS_FACTORS;
}

/* ---- The equation ---- */

static void react(Reaction reaction, double t, double u, double v, double* out) {
  const double rates[NUM_REACTIONS][2] = {
      [LOGISTIC] = {u * (1 - u)},
      [CUBIC] = {u - u * u * u},
      [BISTABLE] = {u * (1 - u) * (u - 0.2)},
      [SEASONAL] = {u * ((t * t - 4) / (t * t + 16) - u)},
      [EPIDEMIC] = {3 * v * (1 - u - v) - u, u - 0.5 * v},
      [PREDATOR] = {u * (1.5 * v - 0.5), v * (1 - v - u)},
      [RECOVERY] = {u * (1.5 * v - 0.5), v * (1 - v - u)},
      [SPIRAL] = {u * (1 - u * u - v * v) - v, v * (1 - u * u - v * v) + u},
      [EXCITABLE] = {u * (1 - u) * (u - 0.1) - v, 0.005 * (u - 2 * v)}};
  out[0] = rates[reaction][0];
  out[1] = rates[reaction][1];
}

static double mirror(const Front* front, double u) { return front->is_mirrored ? 1 - u : u; }

static double share_of_rate(const Program* p, double t) {
  const Front* front = p->front;
  if (front->is_switched) return p->returned >= front->onset;
  return front->onset > 0 ? 1 / (1 + exp(4 * front->rate * (front->onset - t))) : 1;
}

static void before_output(int index, void* data) {
  Program* p = data;
  p->returned = index > 0 ? p->times[index - 1] : 0;
}

static void add_reactions(const Program* p, double t, const double* y, double* out) {
  const Front* front = p->front;
  const double unit = front->saturation > 0 ? front->saturation : 1;
  const double rate = share_of_rate(p, t) * (front->is_mirrored ? -front->rate : front->rate);
  for (int i = 0; i < p->ivp.n; i += p->species) {
    double rates[2];
    const double u = mirror(front, y[i]) / unit;
    react(front->reaction, front->rate * t, u, mirror(front, y[i + p->species - 1]), rates);
    if (i / p->species % front->nx < front->desert) rates[0] = -0.2 * u;
    out[i] += unit * rate * rates[0];
    if (p->species == 2) out[i + 1] += rate * rates[1];
  }
}

static int transport(void* data, N_Vector v, N_Vector z) {
  const Program* p = data;
  const Front* front = p->front;
  const int dx = p->species, dy = dx * front->nx;
  const double* y = NV_DATA_S(v);
  for (int row = 0, i = 0; row < front->ny; row++) {
    for (int k = 0; k < dy; k++, i++) {
      double sum = (k >= dx ? y[i - dx] - y[i] : 0) + (k < dy - dx ? y[i + dx] - y[i] : 0);
      sum += (row > 0 ? y[i - dy] - y[i] : 0) + (row + 1 < front->ny ? y[i + dy] - y[i] : 0);
      NV_Ith_S(z, i) =
          front->coupling[k & (dx - 1)] * sum + front->flow * ((k >= dx ? y[i - dx] : 0) - y[i]);
    }
  }
  return 0;
}

static int reactions(double t, N_Vector y, N_Vector g, void* data) {
  N_VConst(0, g);
  add_reactions(data, t, NV_DATA_S(y), NV_DATA_S(g));
  return 0;
}

static int whole_rhs(double t, N_Vector y, N_Vector f, void* data) {
  transport(data, y, f);
  add_reactions(data, t, NV_DATA_S(y), NV_DATA_S(f));
  return 0;
}

/* ---- The forms of A ---- */

static SUNMatrix factor_of(int n, double coupling, double flow, SUNContext ctx) {
  SUNMatrix a = SUNDenseMatrix(n, n, ctx);
  for (int i = 0; i < n; i++) {
    SM_ELEMENT_D(a, i, i) = -coupling * ((i > 0) + (i + 1 < n)) - flow;
    if (i > 0) SM_ELEMENT_D(a, i, i - 1) = coupling + flow;
    if (i + 1 < n) SM_ELEMENT_D(a, i, i + 1) = coupling;
  }
  return a;
}

static SUNMatrix matrix_of(const Program* p, SUNContext ctx) {
  const Front* front = p->front;
  const int n = p->ivp.n, dx = p->species, dy = dx * front->nx;
  SUNMatrix a = SUNSparseMatrix(n, n, 5 * n, CSR_MAT, ctx);
  sunindextype count = 0;
  for (int i = 0; i < n; i++) {
    const double c = front->coupling[i % dx];
    const bool inside[] = {i >= dy, i % dy >= dx, true, i % dy < dy - dx, i + dy < n};
    const int columns[] = {i - dy, i - dx, i, i + dx, i + dy};
    const double own = -c * (inside[0] + inside[1] + inside[3] + inside[4]) - front->flow;
    const double values[] = {c, c + front->flow, own, c, c};
    for (int e = 0; e < 5; e++) {
      if (!inside[e]) continue;
      SM_INDEXVALS_S(a)[count] = columns[e];
      SM_DATA_S(a)[count++] = values[e];
    }
    SM_INDEXPTRS_S(a)[i + 1] = count;
  }
  return a;
}

static void prepare(void* mem, SUNContext ctx, void* data) {
  Program* p = data;
  const Front* front = p->front;
  const int num_axes = front->ny > 1 ? 2 : 1;
  const EXPRKGridAxis axes[] = {{front->nx, 1, EXPRK_NEUMANN}, {front->ny, 1, EXPRK_NEUMANN}};
  const EXPRKGridSpecies species[] = {{.diffusion = front->coupling[0]},
                                      {.diffusion = front->coupling[1]}};
  if (front->posing == AS_GRID) {
    ASSERT_OK(EXPRKStepSetLinearGrid(mem, num_axes, axes, p->species, species, EXPRK_BY_POINT));
  } else if (front->posing == AS_MATRIX) {
    ASSERT_OK(EXPRKStepSetLinearMatrix(mem, p->matrices[0] = matrix_of(p, ctx)));
  } else if (front->posing == AS_CALLBACK) {
    ASSERT_OK(EXPRKStepSetLinearOperator(mem, transport, p));
  } else if (front->posing == AS_FACTORS) {
    for (int f = 0; f < num_axes * p->species; f++) {
      p->matrices[f] = factor_of((int)axes[f % num_axes].size, front->coupling[f / num_axes],
                                 f % num_axes == 0 ? front->flow : 0, ctx);
    }
    ASSERT_OK(EXPRKStepSetLinearKronecker(mem, num_axes, p->species, p->matrices, EXPRK_BY_POINT));
  }
  ASSERT_OK(EXPRKStepSetPhiByName(mem, engine_names[front->engine]));
}

/* ---- Running ---- */

static void set_start(Program* p) {
  const Front* front = p->front;
  const double second = front->reaction == PREDATOR ? 1 : front->reaction == RECOVERY ? 0.05 : 0;
  for (int cell = 0; cell < front->nx * front->ny; cell++) {
    const int column = cell % front->nx, row = cell / front->nx;
    const double u =
        hypot(column + 0.5, row + 0.5 * (front->ny > 1)) < front->radius ? 1 : front->trace;
    p->y0[(ptrdiff_t)p->species * cell] = mirror(front, u);
    if (p->species == 2) p->y0[2 * cell + 1] = mirror(front, second);
  }
}

static void begin(Program* p, const Front* front) {
  const int species = front_species(front), n = species * front->nx * front->ny;
  *p = (Program){front, species, .y0 = malloc(sizeof(double) * (size_t)n)};
  set_start(p);
  const int outputs = front->num_outputs > 0 ? front->num_outputs : 1;
  for (int k = 0; k < outputs; k++) p->times[k] = front->end * (k + 1) / outputs;
  const bool has_band = front->posing == AS_BAND || (front->posing >= AS_GRID && front->ny == 1);
  p->ivp = (Ivp){n,
                 outputs,
                 p->y0,
                 p->times,
                 front->rtol,
                 front->atol,
                 .solver = has_band                    ? BAND_SOLVER
                           : front->posing == AS_DENSE ? DENSE_SOLVER
                           : front->posing == AS_GMRES ? GMRES_SOLVER
                                                       : NO_SOLVER,
                 .bandwidth = species,
                 .data = p,
                 .f = whole_rhs,
                 .g = front->posing == AS_EXPLICIT ? whole_rhs
                      : front->posing >= AS_GRID   ? reactions
                                                   : NULL,
                 .prepare = prepare,
                 .before_output = front->is_switched ? before_output : NULL};
}

static void end(Program* p) {
  for (int i = 0; i < COUNT_OF(p->matrices); i++) {
    if (p->matrices[i]) SUNMatDestroy(p->matrices[i]);
  }
  free(p->y0);
}

/* The steps are stable, and so short beside the reaction that the error is far below 100 rtol. The
 * unknowns are the species themselves, since a tail beside 1 would end in its rounding. */
static Solution find_truth(const Front* front, SUNContext ctx) {
  Front plain = *front;
  plain.is_mirrored = false;
  Program p;
  begin(&p, &plain);
  const double coupling = fmax(front->coupling[0], front->coupling[1]) * (front->ny > 1 ? 2 : 1);
  const double accurate = fmin(0.05, pow(front->rtol, 0.25)) / (front->rate + 2 * front->flow);
  Solution truth = ivp_solve_explicitly(&p.ivp, fmin(accurate, 0.5 / coupling), ctx);
  for (int i = 0; i < p.ivp.n * p.ivp.num_outputs; i++) truth.y[i] = mirror(front, truth.y[i]);
  end(&p);
  return truth;
}

FrontResult front_solve(const Front* front) {
  SUNContext ctx = new_context();
  Program p;
  begin(&p, front);
  Solution truth = find_truth(front, ctx);
  FrontResult result = {.solution = ivp_solve(&p.ivp, EXPRKSTEP, ctx)};
  const int n = p.ivp.n;
  for (int i = n * (p.ivp.num_outputs - 1); i < n * p.ivp.num_outputs; i++) {
    result.last = result.solution.y[i];
    result.mean += result.last / n;
    result.error = fmax(result.error, fabs(result.last - truth.y[i]));
  }
  solution_free(&result.solution);
  solution_free(&truth);
  end(&p);
  SUNContext_Free(&ctx);
  return result;
}

Outcome front_judge(const Front* front, SUNContext ctx) {
  Program p;
  begin(&p, front);
  char text[256];
  snprintf(text, sizeof text,
           "%s%s, %s, %s, %d x %d, coupling %.2g and %.2g, flow %.2g, trace %.0e, desert %d, %.0f "
           "to %.0f e-foldings",
           reaction_names[front->reaction], front->is_mirrored ? " mirrored" : "",
           posing_names[front->posing], engine_names[front->engine], front->nx, front->ny,
           front->coupling[0] / front->rate, front->coupling[1] / front->rate,
           front->flow / front->rate, front->trace, front->desert, front->rate * front->onset,
           front->rate * front->end);
  Solution truth = find_truth(front, ctx);
  const Contest contest = {&p.ivp, &truth, 1, front->engine != ENGINE_AUTO, .description = text};
  const Outcome outcome = judge_contest(&contest, ctx);
  solution_free(&truth);
  end(&p);
  return outcome;
}
