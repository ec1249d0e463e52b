/* The first two ways of modal.c, for a pack of modes. Either gives a polynomial in the node, and
 * the second an exponential beside it, so the lanes need differ only in their coefficients. */
#include "phi/direct/modal_kernels.h"

#include "dense/pack_math.h"

#ifndef KERNEL
#define KERNEL exprk_baseline_real_modes
#endif

/* The sum of terms[k] s^k for k <= last, and amplitude exp(s z). */
typedef struct {
  Pack terms[MAX_FACTORIAL + 1], amplitude;
  int last;
} Solution;

/* For the lanes where z is small. In the others it is 0. */
INLINE void expand(const ModalCall* call, const Pack* v, Pack z, Solution* w) {
  w->last = last_term(call->order, -call->span * least_lane(-magnitude(z)));
  Pack d = w->terms[0] = v[0];
  for (int k = 1; k <= w->last; k++) {
    d = k <= call->order ? z * d + v[k] : z * d;
    w->terms[k] = d * exprk_inverse_factorial(k);
  }
}

INLINE void solve_large(const ModalCall* call, const Pack* v, Pack z, Bits is_large, Solution* w) {
  const Pack inverse = 1 / blend(is_large, z, spread(1));
  Pack c = spread(0); /* -c_(k+1) */
  for (int k = call->order; k >= 0; k--) {
    w->terms[k] = blend(is_large, c * exprk_inverse_factorial(k), w->terms[k]);
    c = (c - v[k]) * (k > 0 ? inverse : spread(-1));
  }
  w->amplitude = blend(is_large, c, spread(0));
}

INLINE void apply_pack(const ModalCall* call, int first, Pack z) {
  Pack v[MAX_PHI_ORDER + 1];
  for (int k = 0; k <= call->order; k++) v[k] = load_lanes(call->inputs[k], first, call->n);
  const Bits is_large = (Bits)(call->span * magnitude(z) > call->limit);
  const bool has_large = least_lane(blend(is_large, spread(0), spread(1))) == 0;
  Solution w;
  expand(call, v, blend(is_large, spread(0), z), &w);
  if (has_large) solve_large(call, v, z, is_large, &w);
  for (int o = 0; o < call->num_nodes; o++) {
    const double s = call->rho[o];
    Pack sum = w.terms[w.last];
    for (int k = w.last - 1; k >= 0; k--) sum = sum * s + w.terms[k];
    if (has_large) {
      const Pack exponent = SELECT(w.amplitude == 0, spread(0), s * z);
      sum += w.amplitude * pack_exponential(exponent, spent_exponent(call)).value;
    }
    *(Pack*)(call->results + (ptrdiff_t)o * call->stride + first) = sum;
  }
}

void KERNEL(const ModalCall* shared, const double* eigenvalues) {
  const ModalCall call = *shared;              /* which no store can then change */
  if (call.order < 0) __builtin_unreachable(); /* for static analysis */
  for (int i = 0; i < call.n; i += LANES) apply_pack(&call, i, call.h * *packs(eigenvalues + i));
}
