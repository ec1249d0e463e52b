/* The term of v_0 is one product with exp(rho h A). The others solve w' = h A w + q(s), w(0) = 0,
 * where q(s) is the sum of s^k v_(k+1) / k!. Let W_k(r) be the solution at r with the k-th
 * derivative of q in its place. A piece of length r that starts at s takes w to
 *
 *   exp(r h A) w + the sum over k of s^k W_k(r) / k!,
 *
 * and the same formula gives each W_k(2 r). So from a Taylor series for a tiny r, doubling reaches
 * the largest node, with one product along the axes for each W_k and level. Another node takes the
 * pieces of its binary digits on the way, shortest first, and starts with a series for what is
 * left. This sharing of the levels between the nodes is ours. Bounds on the errors obey the same
 * recurrences. */
#include "phi/kronecker/doubling.h"

#include <float.h>

#include "phi/kronecker/tuning.h"

double exprk_sum_norm(const KroneckerSum* sum) {
  double largest = 0;
  for (int s = 0; s < sum->shape.num_species; s++) {
    double norm = 0;
    for (int a = 0; a < sum->shape.num_axes; a++) norm += factors_of(sum, s)[a].norm;
    largest = fmax(largest, norm);
  }
  return largest;
}

void exprk_doubling_free(Doubling* doubling, Space* space) {
  exprk_exponential_free(&doubling->exponential);
  exprk_free_vectors(space, MAX_PHI_ORDER, doubling->responses);
  exprk_free_vectors(space, 2, doubling->work);
}

static double norm_of(const KroneckerCall* call, N_Vector v) {
  double norm = 0;
  for (int s = 0; v && s < call->sum->shape.num_species; s++) {
    norm = hypot(norm, exprk_partial_norm(call, s, points_in_grid(&call->sum->shape),
                                          field_of(call, v, s), point_stride(&call->sum->shape)));
  }
  return norm;
}

/* The state of the doubling, at pieces of length last * share. */
typedef struct {
  Doubling* self;
  const KroneckerCall* call;
  const Space* space;
  int order; /* of the last input that is not zero */
  double last, share;
  double done[MAX_OUTPUTS]; /* by each node, as a share of the last */
  double response_errors[MAX_PHI_ORDER];
  double* errors; /* of the nodes */
} Levels;

static double share_of_node(const Levels* d, int node) {
  return d->call->request->rho[node] / d->last;
}

/* W_k from its Taylor series, whose terms obey t_m = (r h / m) A t_(m-1) + r^m v_(k+m) / m!. That
 * of W_0 starts the nodes too. */
static int sum_series(Levels* d, int k) {
  const PhiRequest* request = d->call->request;
  const double r = d->last * d->share, reach = fabs(r * request->h) * exprk_sum_norm(d->call->sum);
  const int num_inputs = d->order - k;
  const int num_terms = num_inputs + exprk_taylor_degree(num_inputs, reach);
  N_Vector *work = d->self->work, response = d->self->responses[k];
  double weight = 1, size = 0, powers[MAX_OUTPUTS];
  for (int o = 0; o < request->num_nodes; o++) powers[o] = 1;
  N_VConst(0, response);
  N_VConst(0, work[0]);
  for (int m = 1; m <= num_terms; m++) {
    Terms terms;
    terms.count = 0;
    if (m > 1) TRY(exprk_operator_times(d->call->context->op, work[0], work[1]));
    if (m > 1) add_term(&terms, r * request->h / m, work[1]);
    weight *= r / m;
    if (m <= num_inputs) add_term(&terms, weight, request->v[k + m]);
    if (m <= num_inputs) size += weight * norm_of(d->call, request->v[k + m]);
    if (terms.count > 0) exprk_combine(d->space, &terms, work[0]);
    exprk_add(d->space, 1, response, 1, work[0], response);
    for (int o = 0; k == 0 && o < request->num_nodes; o++) {
      powers[o] *= d->done[o] / d->share;
      if (powers[o] > 0) {
        exprk_add(d->space, 1, request->out[o], powers[o], work[0], request->out[o]);
      }
    }
  }
  d->response_errors[k] = PRODUCT_ROUNDING * DBL_EPSILON * exp(reach) * size;
  for (int o = 0; k == 0 && o < request->num_nodes; o++) d->errors[o] = d->response_errors[0];
  return 0;
}

/* Takes w, which is W_k or for k = 0 a node's result, over a piece that starts at s. With
 * `is_zero`, w is. */
static void add_piece(const Levels* d, int k, double s, bool is_zero, N_Vector w, double* error) {
  const ExponentialNorms norms = exprk_exponential_norms(&d->self->exponential, d->call->sum);
  N_Vector moved = d->self->work[0];
  double total = is_zero ? 0 : norms.gain * *error + norms.error * norm_of(d->call, w);
  if (!is_zero) exprk_exponential_times(&d->self->exponential, d->call, w, NULL, moved);
  Terms terms;
  terms.count = 0;
  double c = 1;
  for (int j = k; j < d->order; c *= s / (++j - k)) {
    add_term(&terms, c, d->self->responses[j]);
    total += c * d->response_errors[j];
  }
  if (!is_zero) add_term(&terms, 1, moved);
  exprk_combine(d->space, &terms, w);
  *error = total;
}

static void advance_nodes(Levels* d) {
  const PhiRequest* request = d->call->request;
  for (int o = 0; o < request->num_nodes; o++) {
    const double next = fmod(share_of_node(d, o), 2 * d->share);
    if (next == d->done[o]) continue;
    add_piece(d, 0, d->last * d->done[o], d->done[o] == 0, request->out[o], &d->errors[o]);
    d->done[o] = next;
  }
}

/* Sets the results to the terms of v_1 and after. */
static int solve_forced(Levels* d, int levels) {
  const PhiRequest* request = d->call->request;
  Doubling* self = d->self;
  TRY(exprk_ensure_vectors(d->call->context->space, d->order, self->responses));
  TRY(exprk_ensure_vectors(d->call->context->space, 2, self->work));
  d->share = ldexp(1, -levels);
  for (int o = 0; o < request->num_nodes; o++) {
    d->done[o] = fmod(share_of_node(d, o), d->share);
    N_VConst(0, request->out[o]);
  }
  for (int k = 0; k < (levels > 0 ? d->order : 1); k++) TRY(sum_series(d, k));
  TRY(exprk_exponentiate(&self->exponential, d->call, d->last * d->share * request->h));
  for (int level = 0; level < levels; level++) {
    advance_nodes(d);
    for (int k = 0; k < (level + 1 < levels ? d->order : 1); k++) {
      add_piece(d, k, d->last * d->share, false, self->responses[k], &d->response_errors[k]);
    }
    d->share *= 2;
    if (level + 1 < levels) TRY(exprk_square_exponential(&self->exponential, d->call));
  }
  d->order = 1; /* only the largest node is left, and its one piece starts at 0 */
  advance_nodes(d);
  return 0;
}

int exprk_apply_by_doubling(Doubling* doubling, const KroneckerCall* call, CallErrors* bounds) {
  const PhiRequest* request = call->request;
  const Space* space = call->context->space;
  double errors[MAX_OUTPUTS] = {0};
  Levels d = {doubling, call, space, request->order, largest_node(request), .errors = errors};
  while (d.order > 0 && !request->v[d.order]) d.order--;
  const int levels = exprk_halvings(d.last * request->h, exprk_sum_norm(call->sum));
  *bounds = (CallErrors){INFINITY, 0};
  if (levels > MAX_DOUBLINGS) return 0;
  const bool is_forced = d.order > 0;
  if (is_forced) TRY(solve_forced(&d, levels));

  const double start = norm_of(call, request->v[0]);
  for (int o = 0; o < request->num_nodes; o++) {
    N_Vector out = request->out[o], base = request->base[o];
    if (!is_forced && !request->v[0]) N_VConst(0, out);
    if (request->v[0]) {
      TRY(exprk_exponentiate(&doubling->exponential, call, request->rho[o] * request->h));
      exprk_exponential_times(&doubling->exponential, call, request->v[0], is_forced ? out : NULL,
                              out);
      errors[o] += exprk_exponential_norms(&doubling->exponential, call->sum).error * start;
    }
    if (base) exprk_add(space, 1, out, 1, base, out);
  }
  bounds->rounding = largest_error(request, errors);
  return 0;
}
