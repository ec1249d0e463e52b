/* The Jacobian by its products: those of the user, or difference quotients. */
#include "problem/problem.h"

static int user_times(Problem* p, N_Vector v, N_Vector out) {
  const Point* at = &p->jacobian.at;
  BORROW(work, p->pool, 1);
  if (p->jacobian.products_need_rhs) TRY(exprk_recall_rhs(p, *work));
  p->jacobian.counts.products++;
  const int flag =
      p->jacobian.options.user.times(v, out, at->t, at->y, at->f, user_data_of(p), *work);
  return exprk_callback_status(p->reporter, flag, "the Jacobian product function", RETRY_LINEAR,
                               ARK_LSOLVE_FAIL);
}

/* In ARKODE the products too follow a call of fi at their point. If they use what it leaves, our
 * stages would change A in the middle of a step. One product of each Jacobian finds that out, by
 * being made both before and after fi is called back. */
static int test_products(Problem* p, N_Vector v, N_Vector out) {
  BORROW(before, p->pool, 1);
  TRY(user_times(p, v, *before));
  TRY(exprk_recall_rhs(p, out));
  TRY(user_times(p, v, out));
  exprk_add(p->space, 1, *before, -1, out, *before);
  p->jacobian.products_need_rhs = exprk_norm(p->space, *before, p->jacobian.at.weights) > 0;
  p->jacobian.products_are_tested = exprk_norm(p->space, out, p->jacobian.at.weights) > 0;
  return 0;
}

static int times_fi(Problem* p, N_Vector v, N_Vector out) {
  Jacobian* jacobian = &p->jacobian;
  if (!uses_times(jacobian)) {
    jacobian->counts.products++;
    return exprk_difference_quotient(p, exprk_quotient_rhs, jacobian->at.f, v, out);
  }
  const bool is_settled = jacobian->products_are_tested || jacobian->products_need_rhs;
  return is_settled || !exprk_rhs_has_moved(p) ? user_times(p, v, out) : test_products(p, v, out);
}

int exprk_jacobian_times(void* problem, N_Vector v, N_Vector out) {
  Problem* p = problem;
  TRY(times_fi(p, v, out));
  return p->jacobian.fe.base ? exprk_add_fe_product(p, v, out) : 0;
}

int exprk_use_products(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  const Point* at = &jacobian->at;
  jacobian->products_are_tested = jacobian->options.linearity == FI_LINEAR;
  if (user->times_setup) {
    BORROW(scratch, p->pool, 1);
    TRY(exprk_recall_rhs(p, *scratch));
    jacobian->counts.product_setups++;
    TRY(setup_status(p, user->times_setup(at->t, at->y, at->f, user_data_of(p)),
                     "the Jacobian product set-up"));
  }
  if (!user->times && user->times_rhs && !jacobian->is_poor) {
    jacobian->rhs = user->times_rhs;
    TRY(exprk_quotient_rhs(p, at->y, at->f));
  }
  TRY(exprk_linearise_fe(p));
  const double noise =
      uses_times(jacobian) && !jacobian->fe.base ? DBL_EPSILON : exprk_plan_quotients(p);
  exprk_operator_set_products(p->op, (Product){exprk_jacobian_times, p}, noise);
  return exprk_probe_again(p);
}
