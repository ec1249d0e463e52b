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
#include "phi/frame/calls.h"

/* Whether a phi call costs so little that it can do the damping. */
static bool damps_by_call(const Frame* frame) {
  return frame->modes || (frame->problem->op->blocks.are_found && exprk_phi_is_modal(frame->phi));
}

static bool can_balance(const Frame* frame) {
  const Problem* p = frame->problem;
  const bool has_factors = exprk_phi_keeps_subspace(frame->phi) && has_entries(p->op) &&
                           exprk_shift_method(p->shifted) != SHIFT_USER_OTHER;
  return (damps_by_call(frame) || has_factors) && exprk_subtracts_operator(p) && !p->op->mass &&
         p->equation.options.forcing.count == 0 && !is_fixed(p) && !p->tolerances.function;
}

/* A drift outlasts the values that made it, so it is measured in absolute tolerances. */
static bool rounding_could_show(const Frame* frame) {
  const Problem* p = frame->problem;
  N_Vector y = frame->origin->y;
  const double size = p->tolerances.atols ? exprk_ratio_norm(p->space, y, p->tolerances.atols)
                                          : N_VMaxNorm(y) / p->tolerances.atol;
  const double rounding =
      frame->modes ? MODAL_ROUNDING
                   : fabs(frame->h) * exprk_spectral_radius(exprk_operator_bounds(p->op));
  return DBL_EPSILON * rounding * size > 1;
}

bool exprk_needs_balance(const Frame* frame) {
  return can_balance(frame) && rounding_could_show(frame);
}

int exprk_begin_balance(Frame* frame, const Method* method) {
  const Problem* p = frame->problem;
  Balance* balance = &frame->balance;
  if (!method->has_groups || !exprk_needs_balance(frame)) return 0;
  const PhiCall* last = last_call(method);
  double first_weight = 1;
  for (int j = 0; j < last->num_inputs; j++) {
    balance->weights[j] = 0;
    for (int k = 0; k < last->degree; k++) {
      balance->weights[j] += last->weights[k][j] * exprk_inverse_factorial(k + 2);
    }
    first_weight -= balance->weights[j];
  }
  TRY(exprk_take(p->pool, 1, &balance->slope));
  TRY(exprk_take(p->pool, 1, &balance->change));
  exprk_scale(p->space, first_weight, frame->origin->f, balance->slope);
  return 0;
}

void exprk_average_slope(const Balance* balance, const Space* space, int i, N_Vector f) {
  if (balance->change) exprk_add(space, 1, balance->slope, balance->weights[i], f, balance->slope);
}

void exprk_average_stages(const Frame* frame, int count, const N_Vector* stages) {
  const Balance* balance = &frame->balance;
  if (!balance->change) return;
  Terms terms;
  terms.count = 0;
  double total = 0;
  for (int j = 0; j < count; j++) {
    add_term(&terms, balance->weights[j], stages[j]);
    total += balance->weights[j];
  }
  add_term(&terms, -total, frame->origin->y);
  exprk_combine(frame->problem->space, &terms, balance->change);
}

/* The mean of w over the step is the call whose inputs are each one order higher. */
static int integrate(const Frame* frame, const Polynomial* q, N_Vector out) {
  const Problem* p = frame->problem;
  BORROW(inputs, p->pool, q->degree);
  exprk_form_inputs(p->space, q, frame->h, inputs);
  N_Vector v[MAX_GROUP + 3] = {NULL, NULL, frame->first_input};
  for (int k = 0; k < q->degree; k++) v[k + 3] = inputs[k];
  Accuracy accuracy = frame->accuracy;
  accuracy.tolerance *= INTEGRAL_SHARE;
  return exprk_phi_apply(frame->phi, &(PhiRequest){.h = frame->h,
                                                   .order = q->degree + 2,
                                                   .v = v,
                                                   .num_nodes = 1,
                                                   .rho = &(double){1},
                                                   .base = (N_Vector[]){NULL},
                                                   .out = &out,
                                                   .accuracy = accuracy,
                                                   .slot = MAX_CALLS,
                                                   .in_modes = frame->modes != NULL,
                                                   .can_shrink = true});
}

/* Sets out = h (the mean of f + A (integral - the mean change)) - (y - u_n). */
static int find_imbalance(const Frame* frame, N_Vector y, N_Vector out) {
  const Problem* p = frame->problem;
  const Balance* balance = &frame->balance;
  exprk_add(p->space, 1, balance->integral, -1, balance->change, balance->change);
  TRY(exprk_operator_times_exactly(p->op, true, balance->change, out));
  exprk_add(p->space, frame->h, out, frame->h, balance->slope, out);
  exprk_add(p->space, 1, y, -1, frame->origin->y, balance->change);
  exprk_add(p->space, 1, out, -1, balance->change, out);
  return 0;
}

int exprk_balance_result(Frame* frame, const Polynomial* q, N_Vector y) {
  const Problem* p = frame->problem;
  Balance* balance = &frame->balance;
  if (!balance->change) return 0;
  if (!frame->rate) {
    TRY(exprk_take(p->pool, 1, &balance->integral));
    const int status = integrate(frame, q, balance->integral);
    if (status != 0) return status == RETRY_PHI ? 0 : status;
  }
  BORROW(work, p->pool, 2);
  TRY(find_imbalance(frame, y, work[damps_by_call(frame)]));
  if (damps_by_call(frame)) {
    TRY(exprk_defect_effect(frame, work[1], 1, work[0], &(double){0}));
  } else if (is_set_up(p->shifted)) {
    TRY(exprk_shifted_precondition(p->shifted, 1, work, frame->origin->weights));
  }
  if (!(frame_norm(frame, work[0]) <= PHI_SHARE)) return 0; /* it is more than rounding */
  exprk_add(p->space, 1, y, 1, work[0], y);
  exprk_disown_result(frame);
  return 0;
}

void exprk_release_balance(Balance* balance, Pool* pool) {
  exprk_give(pool, 1, &balance->slope);
  exprk_give(pool, 1, &balance->change);
  exprk_give(pool, 1, &balance->integral);
}
