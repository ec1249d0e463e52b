#include "dense/propagator.h"

#include <math.h>
#include <string.h>

#include "dense/matrix.h"
#include "dense/product.h"
#include "dense/scalar_phi.h"

enum { WORK_MATRICES = 4 }; /* base A, and the room of its series */

/* The storage holds two work vectors, the work matrices, and then order + 1 matrices for
 * each level. */
static ptrdiff_t matrix_size(const Propagator* p) { return (ptrdiff_t)p->n * p->n; }

static double* work_matrix(const Propagator* p, int index) {
  return (double*)p->storage.data + (ptrdiff_t)2 * p->n + index * matrix_size(p);
}

static double* phi_matrix(const Propagator* p, int level, int k) {
  return work_matrix(p, WORK_MATRICES + level * (p->order + 1) + k);
}

const double* exprk_propagator_level(const Propagator* p, int level) {
  return phi_matrix(p, level, 0);
}

static int make_room(Propagator* p, Reporter* reporter, int levels) {
  if (levels > MAX_SQUARING_LEVELS) {
    return FAIL(reporter, RETRY_PHI, "the norm of h A is above 1e76; use a smaller step");
  }
  const ptrdiff_t count =
      (ptrdiff_t)2 * p->n + (WORK_MATRICES + levels * (p->order + 1)) * matrix_size(p);
  if (!exprk_enlarge(&p->storage, (size_t)count, sizeof(double))) {
    return OUT_OF_MEMORY(reporter, "a matrix exponential");
  }
  return 0;
}

static void add_to_diagonal(int n, double c, double* a) {
  for (int i = 0; i < n; i++) AT(a, n, i, i) += c;
}

/* By Horner's rule in Z^3 (Paterson and Stockmeyer). */
void exprk_phi_series(int n, int stride, int k, double* z, double* out) {
  const ptrdiff_t size = (ptrdiff_t)stride * n;
  double *z2 = z + size, *z3 = z2 + size, *sums[2] = {out, z3 + size};
  multiply_panel(&(Panel){stride, n, n, z, z, z2, stride, 1, stride, stride, .scale = 1});
  multiply_panel(&(Panel){stride, n, n, z, z2, z3, stride, 1, stride, stride, .scale = 1});
  for (int group = TAYLOR_DEGREE / 3 - 1; group >= 0; group--) {
    double* sum = sums[group % 2];
    double c[3];
    for (int i = 0; i < 3; i++) c[i] = exprk_inverse_factorial(k + 3 * group + i + 1);
#pragma omp simd
    for (ptrdiff_t e = 0; e < size; e++) sum[e] = c[0] * z[e] + c[1] * z2[e] + c[2] * z3[e];
    if (3 * group + 3 == TAYLOR_DEGREE) continue;
    multiply_panel(
        &(Panel){stride, n, n, z3, sums[1 - group % 2], sum, stride, 1, stride, stride, 1, 1, sum});
  }
}

static void first_level(const Propagator* p) {
  exprk_phi_series(p->n, p->n, p->order, work_matrix(p, 0), phi_matrix(p, 0, p->order));
  for (int k = p->order; k > 0; k--) {
    add_to_diagonal(p->n, exprk_inverse_factorial(k), phi_matrix(p, 0, k));
    exprk_matrix_multiply(p->n, work_matrix(p, 0), phi_matrix(p, 0, k), 0, phi_matrix(p, 0, k - 1));
  }
}

/* 2^k phi_k(2z) = (e^z + 1) phi_k(z) + the sum over 0 < j < k of phi_j(z) / (k-j)! */
static void add_level(Propagator* p) {
  const int n = p->n, from = p->num_levels++ - 1;
  for (int k = 0; k <= p->order; k++) {
    const double *phi = phi_matrix(p, from, k), *half = phi; /* of the terms without e^z - 1 */
    double* out = phi_matrix(p, from + 1, k);
    for (int j = 1; j < k; j++, half = out) {
      const double c = exprk_inverse_factorial(k - j) / 2;
      const double* lower = phi_matrix(p, from, j);
      for (ptrdiff_t e = 0; e < matrix_size(p); e++) out[e] = half[e] + c * lower[e];
    }
    const double scale = 1.0 / (1 << k);
    multiply_panel(
        &(Panel){n, n, n, phi_matrix(p, from, 0), phi, out, n, 1, n, n, scale, 2 * scale, half});
  }
}

int exprk_propagator_build(Propagator* p, Reporter* reporter, int n, const double* a, int stride,
                           int order, double span, int min_levels) {
  p->num_levels = 0;
  const double norm = fabs(span) * exprk_strided_norm(n, a, stride);
  if (!isfinite(norm)) return FAIL(reporter, RETRY_PHI, "a product with A is not finite");
  const int levels = imax(min_levels, norm > MAX_BASE_NORM ? ilogb(norm / MAX_BASE_NORM) + 2 : 1);
  p->n = n;
  p->order = order;
  TRY(make_room(p, reporter, levels));
  p->base = ldexp(span, 1 - levels);
  double* scaled = work_matrix(p, 0);
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) AT(scaled, n, i, j) = p->base * AT(a, stride, i, j);
  }
  first_level(p);
  p->num_levels = 1;
  while (p->num_levels < levels) add_level(p);
  return 0;
}

int exprk_propagator_cover(Propagator* p, Reporter* reporter, int n, const double* a, int stride,
                           int order, double span, bool* is_new) {
  /* Levels that began at a far shorter span would be needlessly many. */
  const double growth = p->num_levels > 0 ? span / level_time(p, p->num_levels - 1) : 0;
  *is_new = p->order < order || !(growth > 0 && growth < 0x1p32);
  if (*is_new) {
    return exprk_propagator_build(p, reporter, n, a, stride, imax(order, p->order), span, 1);
  }
  while (2 * fabs(level_time(p, p->num_levels - 1)) <= fabs(span)) {
    TRY(make_room(p, reporter, p->num_levels + 1));
    add_level(p);
  }
  return 0;
}

/* ---- Moving a state ---- */

static void shift_forcing(int n, double rho, int order, double* state) {
  for (int k = 1; k < order; k++) {
    double c = 1;
    for (int j = k + 1; j <= order; j++) {
      c *= rho / (j - k);
      for (int i = 0; i < n; i++) AT(state, n, i, k) += c * AT(state, n, i, j);
    }
  }
}

static void step_by_level(const Propagator* p, int level, double rho, int order, double* state) {
  double* change = p->storage.data;
  memset(change, 0, (size_t)p->n * sizeof *change);
  double power = 1;
  for (int k = 0; k <= order; k++) {
    exprk_matrix_times_add(p->n, power, phi_matrix(p, level, k), &AT(state, p->n, 0, k), change);
    power *= rho;
  }
  for (int i = 0; i < p->n; i++) state[i] += change[i];
  shift_forcing(p->n, rho, order, state);
}

void exprk_propagator_step(const Propagator* p, int level, double* w) {
  step_by_level(p, level, 1, 0, w);
}

/* `fraction` is the time in units of the base. */
static void taylor_step(const Propagator* p, double fraction, double rho, int order,
                        double* state) {
  const int n = p->n;
  double* term = p->storage.data;
  double* next = term + n;
  memcpy(term, state, (size_t)n * sizeof *term);
  double power = 1;
  for (int j = 1; j <= order + TAYLOR_DEGREE + 1; j++) {
    power *= rho / j;
    for (int i = 0; i < n; i++) next[i] = j <= order ? power * AT(state, n, i, j) : 0;
    exprk_matrix_times_add(n, fraction / j, work_matrix(p, 0), term, next);
    bool changed = j <= order;
    for (int i = 0; i < n; i++) {
      changed |= state[i] + next[i] != state[i];
      term[i] = next[i];
      state[i] += next[i];
    }
    if (!changed) break;
  }
  shift_forcing(n, rho, order, state);
}

void exprk_propagator_advance(const Propagator* p, double unit, double rho, int order,
                              double* state) {
  double time = rho * unit;
  for (int level = p->num_levels - 1; level >= 0; level--) {
    const double tau = level_time(p, level);
    if (fabs(tau) > fabs(time)) continue;
    step_by_level(p, level, tau / unit, order, state);
    time -= tau;
  }
  if (time != 0) taylor_step(p, time / p->base, time / unit, order, state);
}
