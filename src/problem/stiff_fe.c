/* A program that treats diffusion explicitly takes steps at the limit of stability, and an
 * exponential step costs more than an explicit one. A few rounds of the power method show that
 * case: the dominant eigenvalue of h fe' is real, and about as negative as the method allows. An
 * oscillating fe stays out, since steps must resolve it anyway. */
#include "problem/stiff_fe.h"

#include "problem/problem.h"
#include "problem/tuning.h"

static bool may_include(const Problem* p) {
  return has_two_parts(&p->equation) && p->jacobian.options.linearity == FI_NONLINEAR &&
         !is_fixed(p) && !p->op->mass;
}

/* Counts as a call on behalf of the Jacobian. */
static int evaluate_fe(Problem* p, double t, N_Vector y, N_Vector out) {
  TRY(exprk_announce_rhs(p, t, y));
  p->jacobian.quotients.num_rhs_calls++;
  return exprk_callback_status(p->reporter, p->equation.options.fe(t, y, out, user_data_of(p)),
                               "the right-hand side fe, called for its Jacobian,", RETRY_RHS,
                               ARK_RHSFUNC_FAIL);
}

/* Replaces v by fe' v / |v|, where fe is `base` at `now`. */
static int multiply(Problem* p, const Point* now, N_Vector base, N_Vector v, N_Vector scratch) {
  const double increment = sqrt(DBL_EPSILON) * fmax(1, now->norm);
  exprk_add(p->space, 1, now->y, increment / exprk_norm(p->space, v, now->weights), v, scratch);
  TRY(evaluate_fe(p, now->t, scratch, v));
  exprk_add(p->space, 1 / increment, v, -1 / increment, base, v);
  return 0;
}

static int find_stiffness(Problem* p, const Point* now, double h, bool* is_stiff) {
  BORROW(work, p->pool, 4);
  N_Vector base = work[0], v = work[1], before = work[2];
  TRY(evaluate_fe(p, now->t, now->y, base));
  exprk_copy(p->space, now->slope, v);
  double rate = exprk_norm(p->space, v, now->weights);
  for (int round = 0; round < POWER_ROUNDS && isnormal(rate); round++) {
    exprk_scale(p->space, 1 / rate, v, before);
    TRY(multiply(p, now, base, v, work[3]));
    rate = exprk_norm(p->space, v, now->weights);
  }
  if (!isnormal(rate) || fabs(h) * rate < STIFF_STEP) return 0;
  exprk_add(p->space, copysign(1 / rate, h), v, 1, before, v);
  *is_stiff = exprk_norm(p->space, v, now->weights) < REAL_ANGLE;
  return 0;
}

int exprk_test_fe(Problem* p, const Point* now, double h, bool* is_found) {
  StiffFe* self = &p->jacobian.fe;
  const long step = now->n;
  *is_found = false;
  if (self->is_stiff || step < FIRST_FE_TEST || step < self->next_test || !may_include(p)) return 0;
  self->next_test = step + step / 2;
  const int status = find_stiffness(p, now, h, is_found);
  self->is_stiff = *is_found;
  return status < 0 ? status : 0;
}

int exprk_linearise_fe(Problem* p) {
  StiffFe* self = &p->jacobian.fe;
  if (!self->is_stiff || !may_include(p)) {
    exprk_give(p->pool, 1, &self->base);
    return 0;
  }
  TRY(exprk_take(p->pool, 1, &self->base));
  return evaluate_fe(p, p->jacobian.at.t, p->jacobian.at.y, self->base);
}

static int call_fe(void* problem, N_Vector y, N_Vector out) {
  Problem* p = problem;
  return evaluate_fe(p, p->jacobian.at.t, y, out);
}

int exprk_add_fe_product(Problem* p, N_Vector v, N_Vector out) {
  BORROW(part, p->pool, 1);
  TRY(exprk_difference_quotient(p, call_fe, p->jacobian.fe.base, v, *part));
  exprk_add(p->space, 1, out, 1, *part, out);
  return 0;
}
