/* The notation and the reasoning are at the head of subspace.c. */
#include "phi/subspace/residual.h"

#include <float.h>
#include <string.h>

#include "operator/solve/mass.h"
#include "phi/subspace/tuning.h"
#include "vector/dots.h"
#include "vector/random.h"

static int num_terms(const Residuals* r) {
  return 2 * r->projection->dim + r->projection->order + 1;
}

static double shift_of(const Residuals* r) { return r->shifted->gamma / r->h; }

/* Adds scale (h A V y + the sum of u_k M v_k - M V d) to vector i of the block. */
static void add_sample(Residuals* r, int i, double scale, const FlowState* state,
                       const FlowState* d) {
  const int m = r->flow->dim;
  double* c = r->c[i];
  for (; r->count <= i; r->count++) memset(r->c[r->count], 0, (size_t)num_terms(r) * sizeof *c);
  for (int j = 0; j < m; j++) {
    c[j] += scale * r->h * state->x[j];
    c[m + j] -= scale * d->x[j];
  }
  for (int k = 0; k <= r->projection->order; k++) c[2 * m + k] += scale * state->x[m + k];
}

static int not_finite(const Residuals* r) {
  return FAIL(r->projection->op->space->reporter, RETRY_PHI,
              "a product with A, or an input of the phi call, is not finite");
}

static int form_block(Residuals* r) {
  const Projection* p = r->projection;
  N_Vector terms[RESIDUAL_TERMS];
  memcpy(terms, p->av, (size_t)p->dim * sizeof(N_Vector));
  memcpy(terms + p->dim, mass_images(p), (size_t)p->dim * sizeof(N_Vector));
  memcpy(terms + 2 * p->dim, p->inputs, (size_t)(p->order + 1) * sizeof(N_Vector));
  double sum = 0;
  for (int i = 0; i < r->count; i++) {
    for (int j = 0; j < num_terms(r); j++) sum += fabs(r->c[i][j]);
  }
  if (!isfinite(sum)) return not_finite(r);
  TRY(exprk_ensure_vectors(p->op->space, r->count, r->z));
  exprk_mix(p->op->space,
            &(Mix){num_terms(r), r->count, RESIDUAL_TERMS, r->c[0], terms, NULL, r->z});
  return 0;
}

/* Sets the inner products of the block, and gives the sum of its norms. */
static int measure_block(Residuals* r, double* sum) {
  Projection* p = r->projection;
  DotTable table = {2, r->count, r->count, r->z, r->z, NULL};
  TRY(exprk_dots(p->op->space, p->weights, 1, &table, &p->sums));
  *sum = 0;
  for (int i = 0; i < r->count; i++) {
    for (int j = 0; j < r->count; j++) {
      r->gram[i][j] = dot_entry(&table, i, j) / p->op->space->length;
    }
    *sum += sqrt(r->gram[i][i]);
  }
  return isfinite(*sum) ? 0 : not_finite(r);
}

static int precondition_block(Residuals* r, double* sum) {
  TRY(exprk_shifted_precondition(r->shifted, r->count, r->z, r->projection->weights));
  TRY(measure_block(r, sum));
  *sum *= r->understatement;
  return 0;
}

/* ---- The solution as a whole ---- */

static double sign_of_sample(const Residuals* r, int i) {
  const unsigned golden_ratio = 0x9E3779B9U;
  return (r->num_samples * golden_ratio) >> (16 + i) & 1 ? -1 : 1;
}

/* The cuts are multiples of a 32nd of the horizon, rounded to cheap times. They lie near a quarter
 * and two thirds of it, and repeat after 99 samples. */
int exprk_estimate_error(Residuals* r, double horizon, FlowState* end, double* error) {
  enum { GRID = 32, INTERVALS = 3 };
  const Flow* flow = r->flow;
  const double unit = ldexp(2.0 / GRID, ilogb(horizon * (1 - DBL_EPSILON)));
  const int last = (int)ceil(horizon / unit);
  const unsigned n = ++r->num_samples;
  const int cuts[] = {0, last * (int)(4 + n * 4 % 9) / GRID, last * (int)(17 + n * 7 % 11) / GRID,
                      last};
  *end = exprk_flow_start(flow);
  FlowState integral = exprk_flow_integral_start(flow);
  r->count = 0;
  for (int i = 0; i < INTERVALS; i++) {
    exprk_flow_advance(flow, (cuts[i + 1] - cuts[i]) * unit, end);
    exprk_flow_advance(flow, (cuts[i + 1] - cuts[i]) * unit, &integral);
    /* This is the integral of r from 0, with M (v_0 - V y(0)) as an impulse. */
    add_sample(r, i % RESIDUALS_PER_ROUND, sign_of_sample(r, i), &integral, end);
    if (i + 1 == INTERVALS) break;
    add_sample(r, (i + 1) % RESIDUALS_PER_ROUND, -sign_of_sample(r, i + 1), &integral, end);
  }
  const FlowState slope = exprk_flow_slope(flow, end);
  add_sample(r, INTERVALS % RESIDUALS_PER_ROUND, shift_of(r), end, &slope);
  TRY(form_block(r));
  TRY(precondition_block(r, error));
  *error *= fmax(1, shift_of(r) / horizon); /* P damps what so short a time does not */
  return 0;
}

int exprk_whole_residual(Residuals* r) {
  FlowState end = exprk_flow_start(r->flow), integral = exprk_flow_integral_start(r->flow);
  exprk_flow_advance(r->flow, 1, &end);
  exprk_flow_advance(r->flow, 1, &integral);
  r->count = 0;
  add_sample(r, 0, 1, &integral, &end);
  TRY(exprk_ensure_vectors(r->projection->op->space, 2, r->z));
  TRY(form_block(r));
  return exprk_shifted_precondition(r->shifted, 1, r->z, r->projection->weights);
}

int exprk_ritz_residual(Residuals* r, const FlowState* x, const FlowState* slope, double* ratio) {
  r->count = 0;
  add_sample(r, 0, 1, x, slope);
  add_sample(r, 1, 1, &(FlowState){{0}}, x);
  TRY(form_block(r));
  TRY(measure_block(r, ratio));
  *ratio = sqrt(r->gram[0][0] / r->gram[1][1]);
  return 0;
}

/* ---- The fast part ---- */

/* Samples at times 4 apart, each of which stands for ln 4 times as long. None can cost more than
 * the whole move in that time, which is far less for a transient that is faster than A. */
int exprk_estimate_fast_error(Residuals* r, const FlowState* fast, double horizon, double limit,
                              double* error) {
  const Flow* flow = r->flow;
  const int first = -ilogb(horizon), count = imax(1, (flow->depth - first) / 2 + 2);
  double moves[BLOCK_WIDTH] = {0};
  *error = 0;
  r->count = 0;
  for (int i = 0; i < count && *error <= limit; i++) {
    const double time = ldexp(1, -first - 2 * i), duration = log(4) * time;
    FlowState state = *fast;
    exprk_flow_advance(flow, time, &state);
    const FlowState slope = exprk_flow_slope(flow, &state);
    moves[r->count] = duration * exprk_projection_norm(r->projection, slope.x);
    if (moves[r->count] > limit / count) {
      const FlowState curvature = exprk_flow_slope(flow, &slope);
      add_sample(r, r->count, duration * shift_of(r), &slope, &curvature);
    }
    if (r->count == BLOCK_WIDTH || (r->count > 0 && i + 1 == count)) {
      TRY(form_block(r));
      TRY(precondition_block(r, &(double){0}));
      for (int k = 0; k < r->count; k++) {
        *error += fmin(moves[k], r->understatement * sqrt(r->gram[k][k]));
      }
      if (*error <= limit) r->count = 0;
    }
  }
  return 0;
}

/* ---- The preconditioner ---- */

/* Sets *out = (M - gamma A) x, and overwrites *scratch. */
static int multiply_by_system(const Residuals* r, N_Vector x, N_Vector scratch, N_Vector out) {
  Operator* op = r->projection->op;
  TRY(exprk_operator_times(op, x, out));
  if (op->mass) TRY(exprk_mass_times(op->mass, x, scratch));
  exprk_add(op->space, -r->shifted->gamma, out, 1, op->mass ? scratch : x, out);
  return 0;
}

/* Adds (M - gamma A) x to the block, for an x that has every component at the size of its
 * tolerance, and so has norm 1. Leaves x in z[2]. */
static int add_even_probe(Residuals* r) {
  TRY(exprk_ensure_vectors(r->projection->op->space, BLOCK_WIDTH, r->z));
  N_VInv(r->projection->weights, r->z[2]);
  return multiply_by_system(r, r->z[2], r->z[3], r->z[r->count++]);
}

int exprk_try_preconditioner(Residuals* r, bool has_waves) {
  Shifted* shifted = r->shifted;
  const long serial = has_waves && exprk_has_preconditioner(shifted) ? shifted->serial : 0;
  if (r->tried == serial) return 0;
  shifted->needs_iteration = false;
  r->calibrated = r->count = 0;
  if (serial != 0) {
    TRY(add_even_probe(r));
    TRY(exprk_shifted_precondition(shifted, 1, r->z, r->projection->weights));
    const Space* space = shifted->op->space;
    exprk_add(space, 1, r->z[0], -1, r->z[2], r->z[0]);
    shifted->needs_iteration =
        exprk_norm(space, r->z[0], r->projection->weights) > POOR_PRECONDITIONER;
  }
  r->tried = serial;
  return 0;
}

/* The least entry of x, in tolerances. Leaves their sizes in it. */
static double least_entry(const Projection* p, N_Vector x) {
  exprk_product(p->op->space, x, p->weights, false, x);
  N_VAbs(x, x);
  return exprk_least(p->op->space, x);
}

/* A preconditioner that all but drops some components hides their errors from any one factor, and
 * so serves only inside an iteration. The even probe's response, in z[1], is also faint where the
 * preconditioner is merely weak. That of a rough probe is not. */
static int find_blind_spots(Residuals* r, bool* has_some) {
  const Projection* p = r->projection;
  const Space* space = p->op->space;
  *has_some = space->has_arrays && exprk_has_preconditioner(r->shifted) &&
              !r->shifted->needs_iteration &&
              least_entry(p, r->z[1]) < BLIND_SPOT * sqrt(r->gram[1][1]);
  if (!*has_some) return 0;
  exprk_fill_random(space, 0, p->weights, r->z[2]);
  TRY(multiply_by_system(r, r->z[2], r->z[3], r->z[0]));
  TRY(exprk_shifted_precondition(r->shifted, 1, r->z, p->weights));
  least_entry(p, r->z[0]);
  exprk_add(space, 1, r->z[0], 1 / sqrt(r->gram[1][1]), r->z[1], r->z[0]);
  *has_some = r->shifted->needs_iteration = exprk_least(space, r->z[0]) < BLIND_SPOT;
  return 0;
}

int exprk_calibrate(Residuals* r, const FlowState* solution, double* factor) {
  const Projection* p = r->projection;
  *factor = 1;
  if (r->calibrated == r->shifted->serial) return 0;
  const double before = r->understatement;
  double worst = 1;
  if (solves_roughly(r->shifted)) {
    const double size = exprk_projection_norm(p, solution->x);
    FlowState y = {{0}};
    memcpy(y.x, solution->x, (size_t)p->dim * sizeof *y.x);
    FlowState d = y;
    for (int j = 0; j < p->dim; j++) d.x[j] /= shift_of(r);
    r->count = 0;
    add_sample(r, 0, shift_of(r), &y, &d);
    TRY(form_block(r));
    TRY(add_even_probe(r));
    double sum = 0;
    TRY(precondition_block(r, &sum));
    worst = fmax(size / sqrt(r->gram[0][0]), 1 / sqrt(r->gram[1][1]));
    if (!isfinite(worst)) return not_finite(r);
    bool has_blind_spots = false;
    TRY(find_blind_spots(r, &has_blind_spots));
    if (has_blind_spots) { /* no estimate so far holds */
      return FAIL(p->op->space->reporter, RETRY_PHI, "the preconditioner hides some components");
    }
  }
  /* Where the factors of a poor Jacobian are too large, it is on the invariants that it lacks. */
  r->understatement =
      p->op->has_approximation ? fmax(1, worst) : fmax(1, UNDERSTATEMENT_SHARE * worst);
  r->calibrated = r->shifted->serial;
  *factor = r->understatement / before;
  return 0;
}

/* ---- Choosing new directions ---- */

/* Cholesky's method with pivoting. */
int exprk_independent_residuals(Residuals* r, double negligible, N_Vector* chosen) {
  double least = 0;
  for (int count = 0; count < r->count; count++) {
    int k = 0;
    for (int i = 1; i < r->count; i++) k = r->gram[i][i] > r->gram[k][k] ? i : k;
    const double pivot = r->gram[k][k];
    if (!(pivot > least)) return count;
    if (count == 0) least = fmax(DEPENDENT * pivot, pow(negligible / r->understatement, 2));
    chosen[count] = r->z[k];
    double row[BLOCK_WIDTH];
    memcpy(row, r->gram[k], sizeof row);
    for (int i = 0; i < r->count; i++) {
      for (int j = 0; j < r->count; j++) r->gram[i][j] -= row[i] / pivot * row[j];
    }
  }
  return r->count;
}
