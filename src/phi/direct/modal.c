/* With A = V B W, a phi call is V times the same call on each block of B. With Z = h B, it solves
 * w' = Z w + the sum of v_k s^(k-1) / (k-1)! in one of three ways, each shared by all nodes:
 *
 *   Small eigenvalues   The Taylor series, whose derivatives are d_0 = v_0, d_k = Z d_(k-1) + v_k.
 *   Large ones          w = exp(s Z) (v_0 + c_1) - the sum of c_k s^(k-1) / (k-1)!, where
 *                       c_k = Z^-1 (v_k + c_(k+1)). For a pair x + iy, exp(Z) is
 *                       e^x (cos y + (Z - x) sin(y) / y).
 *   A large cluster     Scaling and squaring, which suits a triangular matrix. */
#include "phi/direct/modal.h"

#include "base/inline.h"
#include "dense/matrix.h"
#include "phi/tuning.h"

void exprk_modal_free(Modal* self) {
  for (int i = 0; i < MAX_MODES / 2; i++) exprk_release(&self->clusters[i].storage);
  exprk_slow_modes_free(&self->slow_modes);
  exprk_release(&self->form.basis.storage);
  exprk_release(&self->matrices);
  exprk_release(&self->work);
}

typedef struct {
  int n, order, num_nodes;
  double h, span;
  const double *b, *rho;
  const double* inputs[MAX_PHI_ORDER + 1]; /* in modes */
  bool has_start;                          /* v_0 is not 0 */
  double* results;                         /* in modes, node by node */
  double* work;
} Call;

/* Sets the results of one mode to the sum of a[k * stride] rho^k / k!, for k < count. */
INLINE void sum_series(const Call* call, int mode, const double* a, ptrdiff_t stride, int count) {
  for (int o = 0; o < call->num_nodes; o += 2) {
    const int next = o + 1 < call->num_nodes ? o + 1 : o;
    const double rho[2] = {call->rho[o], call->rho[next]};
    double sums[2] = {0, 0};
    for (int k = count - 1; k >= 0; k--) {
      const double term = a[k * stride] * exprk_inverse_factorial(k);
      for (int i = 0; i < 2; i++) sums[i] = sums[i] * rho[i] + term;
    }
    AT(call->results, call->n, mode, o) = sums[0];
    AT(call->results, call->n, mode, next) = sums[1];
  }
}

/* A triangular block needs one more term for each link in its longest chain. */
INLINE void apply_series(const Call* call, const ModeBlock* block, int m, double radius) {
  int count = call->order + 1;
  for (double term = radius; term > 0x1p-54 * count; count++) term *= radius / count;
  count = imin(count + m - 1, MAX_FACTORIAL + 1);
  const int first = block->first;
  const double* b = &AT(call->b, call->n, first, first);
  double* restrict d = call->work;
  for (int i = 0; i < m; i++) d[i] = call->inputs[0][first + i];
  for (int k = 1; k < count; k++) {
    double* next = &AT(d, m, 0, k);
    for (int i = 0; i < m; i++) next[i] = k <= call->order ? call->inputs[k][first + i] : 0;
    for (int j = 0; j < m; j++) {
      const double c = call->h * AT(d, m, j, k - 1);
      for (int i = 0; i < imin(m, j + 2); i++) next[i] += AT(b, call->n, i, j) * c;
    }
  }
  for (int i = 0; i < m; i++) sum_series(call, first + i, d + i, m, count);
}

/* Without v_0, what is below rounding beside c_1 need not be computed. */
INLINE double decay(const Call* call, double exponent) {
  return exponent < -40 && !call->has_start ? 0 : exp(exponent);
}

static void apply_real_mode(const Call* call, const ModeBlock* block) {
  const int i = block->first;
  const double z = call->h * block->re, inverse = 1 / z;
  double c[MAX_PHI_ORDER + 1], last = 0; /* -c_(k+1) */
  for (int k = call->order; k > 0; k--) last = c[k - 1] = (last - call->inputs[k][i]) * inverse;
  sum_series(call, i, c, 1, call->order);
  const double amplitude = call->inputs[0][i] - last;
  for (int o = 0; o < call->num_nodes && amplitude != 0; o++) {
    AT(call->results, call->n, i, o) += decay(call, call->rho[o] * z) * amplitude;
  }
}

static void apply_pair(const Call* call, const ModeBlock* block) {
  const int n = call->n, i = block->first;
  const double* b = &AT(call->b, n, i, i);
  /* Z = x + y J, where J has a zero diagonal and J^2 = -1. */
  const double x = call->h * block->re, y = call->h * block->im;
  const double below = b[1] / block->im, above = b[n] / block->im;
  const double modulus = fabs(x) + fabs(y), u = x / modulus, v = y / modulus;
  const double re = u / (modulus * (u * u + v * v)), im = -v / (modulus * (u * u + v * v));
  double c[MAX_PHI_ORDER + 1][2], last[2] = {0, 0};
  for (int k = call->order; k > 0; k--) {
    const double p = last[0] - call->inputs[k][i], q = last[1] - call->inputs[k][i + 1];
    last[0] = c[k - 1][0] = re * p + im * (above * q);
    last[1] = c[k - 1][1] = re * q + im * (below * p);
  }
  sum_series(call, i, &c[0][0], 2, call->order);
  sum_series(call, i + 1, &c[0][1], 2, call->order);
  const double p = call->inputs[0][i] - last[0], q = call->inputs[0][i + 1] - last[1];
  for (int o = 0; o < call->num_nodes && (p != 0 || q != 0); o++) {
    const double size = decay(call, call->rho[o] * x);
    if (size == 0) continue;
    const double cosine = size * cos(call->rho[o] * y), sine = size * sin(call->rho[o] * y);
    AT(call->results, n, i, o) += cosine * p + sine * (above * q);
    AT(call->results, n, i + 1, o) += cosine * q + sine * (below * p);
  }
}

static int apply_cluster(const Call* call, const ModeBlock* block, Propagator* propagator,
                         Reporter* reporter) {
  const int n = call->n, m = block->size, first = block->first;
  bool is_new = false;
  TRY(exprk_propagator_cover(propagator, reporter, m, &AT(call->b, n, first, first), n, call->order,
                             call->span * call->h, &is_new));
  double* state = call->work;
  for (int o = 0; o < call->num_nodes; o++) {
    for (int k = 0; k <= call->order; k++) {
      for (int i = 0; i < m; i++) AT(state, m, i, k) = call->inputs[k][first + i];
    }
    exprk_propagator_advance(propagator, call->h, call->rho[o], call->order, state);
    for (int i = 0; i < m; i++) AT(call->results, n, first + i, o) = state[i];
  }
  return 0;
}

static int apply_blocks(Modal* self, const Call* call, Reporter* reporter) {
  const Eigenbasis* basis = &self->form.basis;
  const double limit = call->order > 2 * SERIES_RADIUS ? call->order / 2.0 : SERIES_RADIUS;
  Propagator* propagator = self->clusters;
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    const double radius = fabs(call->span * call->h) * block->fastest;
    if (block->kind == REAL_MODE) {
      radius <= limit ? apply_series(call, block, 1, radius) : apply_real_mode(call, block);
    } else if (block->kind == COMPLEX_PAIR) {
      radius <= limit ? apply_series(call, block, 2, radius) : apply_pair(call, block);
    } else {
      const bool has_series = radius <= limit && block->size <= MAX_SERIES_CLUSTER;
      if (has_series) apply_series(call, block, block->size, radius);
      if (!has_series) TRY(apply_cluster(call, block, propagator, reporter));
      propagator++;
    }
  }
  return 0;
}

int exprk_modal_evaluate(Modal* self, Reporter* reporter, const PhiRequest* request,
                         const double** last) {
  static const double zeros[MAX_MODES];
  const Eigenbasis* basis = &self->form.basis;
  const ptrdiff_t n = basis->n;
  double* work = self->work.data;
  Call call = {basis->n,
               request->order,
               request->num_nodes,
               request->h,
               largest_node(request),
               basis->b,
               request->rho,
               .has_start = request->v[0] != NULL,
               .results = work,
               .work = work + n * (MAX_OUTPUTS + MAX_PHI_ORDER + 1)};
  if (call.order < 0) __builtin_unreachable(); /* for static analysis */
  for (int k = 0; k <= call.order; k++) {
    call.inputs[k] = request->v[k] ? array_of(request->v[k]) : zeros;
    if (!request->v[k] || request->in_modes) continue;
    double* modes = work + n * (MAX_OUTPUTS + k);
    exprk_to_modes(&self->form, call.inputs[k], modes);
    call.inputs[k] = modes;
  }
  TRY(apply_blocks(self, &call, reporter));
  for (int o = 0; o < request->num_nodes; o++) {
    *last = call.results + o * n;
    exprk_matrix_times(basis->n, basis->right, *last, array_of(request->base[o]),
                       array_of(request->out[o]));
  }
  return 0;
}
