/* With A the Jacobian, D_j = f_j - f_n - A (U_j - u_n) can be far larger than f, in directions that
 * A damps. Its rounding has every direction, and what falls on an invariant stays for ever. That
 * matters when the solution later decays to its absolute tolerance, as in the problem E5.
 *
 * Integrating w' = h (A w + f_n + q) over the step, with the weights b_j of q, gives
 *
 *   w(1) = h (the sum of b_j f_j + A (the mean of w - the sum of b_j (U_j - u_n))).
 *
 * The right side has no large terms, so it conserves as f does. Its difference from the computed
 * w(1) is added to the result, after a damping that leaves invariants alone: a step of iterative
 * refinement. This use of it is ours. */
#include "scheme/balance.h"

#include "dense/scalar_phi.h"
#include "scheme/tuning.h"

static bool can_balance(const Scheme* scheme, const Method* method, const Coordinates* c) {
  const Problem* p = scheme->problem;
  const bool has_factors = exprk_phi_keeps_subspace(scheme->phi) && has_entries(p->op) &&
                           exprk_shift_method(p->shifted) != SHIFT_USER_OTHER;
  return (c->modes || has_factors) && exprk_subtracts_operator(p) && !p->op->mass &&
         p->equation.options.forcing.count == 0 && !is_fixed(p) && !p->tolerances.function &&
         method->has_groups && method->num_calls > 1;
}

/* A drift outlasts the values that made it, so it is measured in absolute tolerances. */
static bool rounding_could_show(const Problem* p, const Coordinates* c, double h) {
  const double size = p->tolerances.atols
                          ? exprk_ratio_norm(p->space, c->origin->y, p->tolerances.atols)
                          : N_VMaxNorm(c->origin->y) / p->tolerances.atol;
  const double rounding =
      c->modes ? MODAL_ROUNDING : fabs(h) * exprk_spectral_radius(exprk_operator_bounds(p->op));
  return DBL_EPSILON * rounding * size > 1;
}

int exprk_begin_balance(Balance* balance, const Scheme* scheme, const Method* method,
                        const Coordinates* c, double h) {
  Problem* p = scheme->problem;
  if (!can_balance(scheme, method, c) || !rounding_could_show(p, c, h)) return 0;
  const PhiCall* last = last_call(method);
  double* weights = balance->slope.weights;
  double first_weight = 1;
  for (int j = 0; j < last->num_inputs; j++) {
    weights[j] = 0;
    for (int k = 0; k < last->degree; k++) {
      weights[j] += last->weights[k][j] * exprk_inverse_factorial(k + 2);
    }
    first_weight -= weights[j];
  }
  TRY(exprk_take(p->pool, 1, &balance->slope.sum));
  TRY(exprk_take(p->pool, 1, &balance->change));
  exprk_scale(p->space, first_weight, c->origin->f, balance->slope.sum);
  return 0;
}

void exprk_average_stages(Balance* balance, const Problem* p, const Point* start, int count,
                          const N_Vector* values) {
  Terms terms;
  terms.count = 0;
  double total = 0;
  for (int j = 0; j < count; j++) {
    add_term(&terms, balance->slope.weights[j], values[j]);
    total += balance->slope.weights[j];
  }
  add_term(&terms, -total, start->y);
  exprk_combine(p->space, &terms, balance->change);
}

int exprk_find_imbalance(Balance* balance, Problem* p, const Point* start, double h, N_Vector y,
                         N_Vector out) {
  exprk_add(p->space, 1, balance->integral, -1, balance->change, balance->change);
  TRY(exprk_operator_times_exactly(p->op, true, balance->change, out));
  exprk_add(p->space, h, out, h, balance->slope.sum, out);
  exprk_add(p->space, 1, y, -1, start->y, balance->change);
  exprk_add(p->space, 1, out, -1, balance->change, out);
  return 0;
}

void exprk_release_balance(Balance* balance, Pool* pool) {
  exprk_give(pool, 1, &balance->slope.sum);
  exprk_give(pool, 1, &balance->change);
  exprk_give(pool, 1, &balance->integral);
}
