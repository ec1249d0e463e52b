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
#include "dense/product.h"
#include "phi/tuning.h"

void exprk_modal_free(Modal* self) {
  for (int i = 0; i < MAX_MODES / 2; i++) exprk_release(&self->clusters[i].storage);
  exprk_slow_modes_free(&self->slow_modes);
  exprk_release(&self->form.basis.storage);
  exprk_release(&self->matrices);
  exprk_release(&self->work);
}

/* Sets the results of one mode to the sum of a[k * stride] rho^k / k!, for k < count. */
INLINE void sum_series(const ModalCall* call, int mode, const double* a, ptrdiff_t stride,
                       int count) {
  for (int o = 0; o < call->num_nodes; o += 2) {
    const int next = o + 1 < call->num_nodes ? o + 1 : o;
    const double rho[2] = {call->rho[o], call->rho[next]};
    double sums[2] = {0, 0};
    for (int k = count - 1; k >= 0; k--) {
      const double term = a[k * stride] * exprk_inverse_factorial(k);
      for (int i = 0; i < 2; i++) sums[i] = sums[i] * rho[i] + term;
    }
    AT(call->results, call->stride, mode, o) = sums[0];
    AT(call->results, call->stride, mode, next) = sums[1];
  }
}

/* A triangular block needs one more term for each link in its longest chain. */
INLINE void apply_series(const ModalCall* call, const ModeBlock* block, const double* b, int m,
                         double* restrict d) {
  const double radius = fabs(call->span * call->h) * block->fastest;
  const int count = imin(last_term(call->order, radius) + m, MAX_FACTORIAL + 1);
  const int first = block->first;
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

static void apply_pair(const ModalCall* call, const ModeBlock* block, const double* b) {
  const int n = call->n, i = block->first;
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
    if (call->rho[o] * x < spent_exponent(call)) continue;
    const double size = exp(call->rho[o] * x);
    const double cosine = size * cos(call->rho[o] * y), sine = size * sin(call->rho[o] * y);
    AT(call->results, call->stride, i, o) += cosine * p + sine * (above * q);
    AT(call->results, call->stride, i + 1, o) += cosine * q + sine * (below * p);
  }
}

static int apply_cluster(const ModalCall* call, const ModeBlock* block, const double* b,
                         Propagator* propagator, double* state, Reporter* reporter) {
  const int n = call->n, m = block->size, first = block->first;
  bool is_new = false;
  TRY(exprk_propagator_cover(propagator, reporter, m, b, n, call->order, call->span * call->h,
                             &is_new));
  for (int o = 0; o < call->num_nodes; o++) {
    for (int k = 0; k <= call->order; k++) {
      for (int i = 0; i < m; i++) AT(state, m, i, k) = call->inputs[k][first + i];
    }
    exprk_propagator_advance(propagator, call->h, call->rho[o], call->order, state);
    for (int i = 0; i < m; i++) AT(call->results, call->stride, first + i, o) = state[i];
  }
  return 0;
}

/* All modes pass through the kernel, and the results of those that are not real are then replaced.
 */
static int apply_blocks(Modal* self, const ModalCall* call, double* work, Reporter* reporter) {
  const Eigenbasis* basis = &self->form.basis;
  const int lanes = simd_lanes();
  (lanes == 8 && call->n > 4 ? exprk_avx512_real_modes
   : lanes > 2               ? exprk_avx2_real_modes
                             : exprk_baseline_real_modes)(call, self->real_eigenvalues);
  if (basis->num_blocks == call->n) return 0;
  Propagator* propagator = self->clusters;
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    const double* b = &AT(basis->b, call->n, block->first, block->first);
    const bool is_small = fabs(call->span * call->h) * block->fastest <= call->limit;
    if (block->kind == COMPLEX_PAIR) {
      is_small ? apply_series(call, block, b, 2, work) : apply_pair(call, block, b);
    } else if (block->kind == CLUSTER) {
      const bool has_series = is_small && block->size <= MAX_SERIES_CLUSTER;
      if (has_series) apply_series(call, block, b, block->size, work);
      if (!has_series) TRY(apply_cluster(call, block, b, propagator, work, reporter));
      propagator++;
    }
  }
  return 0;
}

int exprk_modal_evaluate(Modal* self, Reporter* reporter, const PhiRequest* request,
                         const double** last) {
  static const double zeros[MAX_MODES];
  const Eigenbasis* basis = &self->form.basis;
  const int n = basis->n, stride = (int)padded_modes(n), nodes = request->num_nodes;
  double* results = self->work.data;
  double *inputs = &AT(results, stride, 0, MAX_OUTPUTS),
         *work = &AT(inputs, stride, 0, MAX_PHI_ORDER + 1);
  ModalCall call = {n,
                    request->order,
                    nodes,
                    request->h,
                    largest_node(request),
                    request->order > 2 * SERIES_RADIUS ? request->order / 2.0 : SERIES_RADIUS,
                    request->rho,
                    .has_start = request->v[0] != NULL,
                    .results = results,
                    .stride = stride};
  if (call.order < 0) __builtin_unreachable(); /* for static analysis */
  for (int k = 0; k <= call.order; k++) {
    call.inputs[k] = request->v[k] ? array_of(request->v[k]) : zeros;
    if (!request->v[k] || request->in_modes) continue;
    exprk_to_modes(&self->form, call.inputs[k], &AT(inputs, stride, 0, k));
    call.inputs[k] = &AT(inputs, stride, 0, k);
  }
  TRY(apply_blocks(self, &call, work, reporter));
  multiply_panel(
      &(Panel){n, nodes, n, basis->right, results, work, n, 1, stride, stride, .scale = 1});
  for (int o = 0; o < nodes; o++) {
    const double *base = request->base[o] ? array_of(request->base[o]) : zeros,
                 *w = &AT(work, stride, 0, o);
    double* out = array_of(request->out[o]);
#pragma omp simd
    for (int i = 0; i < n; i++) out[i] = base[i] + w[i];
  }
  *last = &AT(results, stride, 0, nodes - 1);
  return 0;
}
