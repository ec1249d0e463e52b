/* Level j holds the top rows [X B] of exp(2^-j G) - I. Leaving out I keeps the digits of slow modes
 * through the squarings. The bottom rows shift a polynomial, and are never stored. */
#include "phi/subspace/flow.h"

#include <math.h>
#include <string.h>

#include "dense/matrix.h"
#include "dense/product.h"
#include "dense/propagator.h"

enum {
  MIN_DEPTH = 5,
  /* The places of the storage, each the size of a level. */
  GENERATOR = 0,
  WORK = 1,
  FIRST_LEVEL = WORK + 4
};

static double* place(const Flow* flow, int index) {
  return (double*)flow->storage.data +
         (ptrdiff_t)index * flow->rows * (flow->dim + MAX_PHI_ORDER + 1);
}

static double* level(const Flow* flow, int j) { return place(flow, FIRST_LEVEL + j); }

static double time_of(int j) { return ldexp(1, -j); }

/* c = scale a b + keep kept, where a is square. */
static void multiply(const Flow* flow, int columns, double scale, const double* a, const double* b,
                     double keep, const double* kept, double* c) {
  const int n = flow->rows;
  multiply_panel(&(Panel){n, columns, flow->dim, a, b, c, n, 1, n, n, scale, keep, kept});
}

/* c = a times the lower triangular Toeplitz matrix with that first column, which follows zeros. */
static void convolve(const Flow* flow, const double* a, const double* first, double* c) {
  const int n = flow->rows, count = flow->order + 1;
  multiply_panel(&(Panel){n, count, count, a, first, c, n, 1, -1, n, .scale = 1});
}

/* ---- The matrix ---- */

int exprk_flow_set_matrix(Flow* flow, const Space* space, int dim, const double* h) {
  flow->dim = dim;
  flow->rows = padded_rows(dim);
  const double norm = exprk_strided_norm(dim, h, flow->rows);
  if (!(norm < 1e100)) return FAIL(space->reporter, RETRY_PHI, "a product with A is not finite");
  flow->depth = imax(MIN_DEPTH, norm > 1 ? ilogb(norm / MAX_BASE_NORM) + 1 : 0);
  const int places = FIRST_LEVEL + flow->depth + 1;
  if (!RESERVE(&flow->storage, places * flow->rows * (dim + MAX_PHI_ORDER + 1) + 1, double)) {
    return OUT_OF_MEMORY(space->reporter, "a matrix exponential");
  }
  memcpy(place(flow, GENERATOR), h, (size_t)(flow->rows * dim) * sizeof *h);
  double* z = place(flow, WORK);
  const double tau = time_of(flow->depth);
  for (int e = 0; e < flow->rows * dim; e++) z[e] = tau * h[e];
  exprk_phi_series(dim, flow->rows, 0, z, level(flow, flow->depth));
  for (int j = flow->depth; j > 0; j--) {
    const double* x = level(flow, j);
    multiply(flow, dim, 1, x, x, 2, x, level(flow, j - 1));
  }
  return 0;
}

/* ---- The inputs ---- */

/* Column k of B is the sum over i of tau^(i+1) phi_(i+1)(tau H) b_(k+i). By Horner's rule, the
 * coefficient of (tau H)^n in it is the sum over i of tau^(i+1) b_(k+i) / (n + i + 1)!. */
static void taylor_inputs(const Flow* flow) {
  const int count = flow->order + 1, top = flow->rows * flow->dim;
  const double* h = place(flow, GENERATOR);
  const double tau = time_of(flow->depth);
  double* sums[2] = {level(flow, flow->depth) + top, place(flow, WORK)};
  double c[2 * MAX_PHI_ORDER + 1] = {0}; /* a Toeplitz matrix, whose columns overlap */
  double* first = c + flow->order;
  for (int n = TAYLOR_DEGREE - 1; n >= 0; n--) {
    double power = tau;
    for (int i = 0; i < count; i++) {
      first[i] = power * exprk_inverse_factorial(n + i + 1);
      power *= tau;
    }
    double* sum = sums[n % 2];
    convolve(flow, h + top, first, sum);
    if (n + 1 < TAYLOR_DEGREE) multiply(flow, count, tau, h, sums[1 - n % 2], 1, sum, sum);
  }
}

void exprk_flow_set_inputs(Flow* flow, int order, const double* b) {
  const int count = order + 1, top = flow->rows * flow->dim;
  flow->order = order;
  memcpy(place(flow, GENERATOR) + top, b, (size_t)(flow->rows * count) * sizeof *b);
  taylor_inputs(flow);
  double c[2 * MAX_PHI_ORDER + 1] = {0}; /* I + the shift of the polynomial, stored as above */
  double* first = c + order;
  first[0] = 2;
  double tau = time_of(flow->depth);
  for (int j = flow->depth; j > 0; j--) {
    double power = 1;
    for (int i = 1; i < count; i++) {
      power *= tau;
      first[i] = power * exprk_inverse_factorial(i);
    }
    const double* x = level(flow, j);
    double* next = level(flow, j - 1) + top;
    convolve(flow, x + top, first, next);
    multiply(flow, count, 1, x, x + top, 1, next, next);
    tau *= 2;
  }
}

/* ---- States ---- */

FlowState exprk_flow_start(const Flow* flow) {
  FlowState state = {{0}};
  memcpy(state.x, place(flow, GENERATOR) + flow->rows * flow->dim,
         (size_t)flow->dim * sizeof(double));
  state.x[flow->dim + 1] = flow->order > 0;
  return state;
}

FlowState exprk_flow_integral_start(const Flow* flow) {
  FlowState state = {{0}};
  state.x[flow->dim] = 1;
  return state;
}

/* top = scale [the top rows of a matrix] x */
static void times(const Flow* flow, const double* matrix, double scale, const double* x,
                  double* top) {
  const int size = flow->dim + flow->order + 1;
  multiply_panel(&(Panel){flow->rows, 1, size, matrix, x, top, flow->rows, 1, .scale = scale});
}

/* state += share (exp(tau G) - I) state, where tau is the time of level j. */
static void apply_level(const Flow* flow, int j, double tau, double share, FlowState* state) {
  double change[MAX_SUBSPACE];
  times(flow, level(flow, j), share, state->x, change);
#pragma omp simd
  for (int i = 0; i < flow->dim; i++) state->x[i] += change[i];
  double* u = state->x + flow->dim;
  double c[MAX_PHI_ORDER + 1];
  double power = share;
  for (int i = 1; i <= flow->order; i++) {
    power *= tau;
    c[i] = power * exprk_inverse_factorial(i);
  }
  for (int k = flow->order; k > 0; k--) {
    double sum = 0;
    for (int i = 1; i <= k; i++) sum += c[i] * u[k - i];
    u[k] += sum;
  }
}

/* out = scale G x */
static void differentiate(const Flow* flow, double scale, const double* x, double* out) {
  times(flow, place(flow, GENERATOR), scale, x, out);
  out[flow->dim] = 0;
  for (int k = flow->dim + 1; k <= flow->dim + flow->order; k++) out[k] = scale * x[k - 1];
}

FlowState exprk_flow_slope(const Flow* flow, const FlowState* state) {
  FlowState slope = {{0}};
  differentiate(flow, 1, state->x, slope.x);
  return slope;
}

FlowState exprk_flow_slope_terms(const Flow* flow, const FlowState* state) {
  FlowState sums = {{0}};
  for (int j = 0; j <= flow->dim + flow->order; j++) {
    const double* column = place(flow, GENERATOR) + j * flow->rows;
    for (int i = 0; i < flow->dim; i++) sums.x[i] += fabs(column[i] * state->x[j]);
  }
  return sums;
}

static void taylor_step(const Flow* flow, double time, FlowState* state) {
  const int size = flow->dim + flow->order + 1;
  double terms[2][MAX_STATE];
  const double* term = state->x;
  for (int n = 1; n <= TAYLOR_DEGREE; n++) {
    double* next = terms[n % 2];
    differentiate(flow, time / n, term, next);
#pragma omp simd
    for (int i = 0; i < size; i++) state->x[i] += next[i];
    term = next;
  }
}

void exprk_flow_advance(const Flow* flow, double time, FlowState* state) {
  double tau = 1;
  for (int j = 0; j <= flow->depth && time > 0; j++) {
    if (tau <= time) {
      apply_level(flow, j, tau, 1, state);
      time -= tau;
    }
    tau /= 2;
  }
  if (time > 0) taylor_step(flow, time, state);
}

/* The mean of exp(s G) over the multiples of the shortest time up to 2^-level is the product of (I
 * + exp(tau G)) / 2 over the levels below. No mode turns far in the shortest time, so none is
 * aliased. I less that mean passes fast modes, and multiplies a slow one by about 2^-level lambda
 * / 2. */
FlowState exprk_flow_fast_part(const Flow* flow, int level) {
  enum { MIN_POWER = 8 };
  FlowState fast = exprk_flow_start(flow);
  for (int power = 0; power < imax(MIN_POWER, flow->order); power++) {
    FlowState mean = fast;
    double tau = time_of(level + 1);
    for (int j = level + 1; j <= flow->depth; j++) {
      apply_level(flow, j, tau, 0.5, &mean);
      tau /= 2;
    }
    for (int i = 0; i <= flow->dim + flow->order; i++) fast.x[i] -= mean.x[i];
  }
  return fast;
}

double exprk_flow_turning(const Flow* flow) {
  const double* h = place(flow, GENERATOR);
  double trace = 0;
  for (int j = 0; j < flow->dim; j++) {
    for (int i = 0; i < flow->dim; i++) trace += AT(h, flow->rows, i, j) * AT(h, flow->rows, j, i);
  }
  return sqrt(fmax(0, -trace));
}

double exprk_flow_growth(const Flow* flow, double time) {
  const int first = imin(flow->depth, -ilogb(time));
  double largest = 1;
  for (int j = first; j <= imin(flow->depth, first + 2); j += 2) {
    for (int k = 0; k < flow->dim; k++) {
      const double* column = level(flow, j) + k * flow->rows;
      double square = 1 + 2 * column[k];
#pragma omp simd reduction(+ : square)
      for (int i = 0; i < flow->rows; i++) square += column[i] * column[i];
      if (isnan(square)) return INFINITY;
      if (square > largest) largest = square;
    }
  }
  return sqrt(largest);
}
