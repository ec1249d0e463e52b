/* Hands the user's preconditioner, or the band one, to the solver at the point of linearisation. */
#include "problem/problem.h"

static int setup_preconditioner(void* problem) {
  Problem* p = problem;
  Jacobian* jacobian = &p->jacobian;
  const Point* at = &jacobian->at;
  sunbooleantype renewed = SUNFALSE;
  BORROW(recalled, p->pool, 1);
  N_Vector f =
      exprk_rhs_has_moved(p) ? *recalled : at->f; /* the latter may be from a stand-in for fi */
  TRY(exprk_recall_rhs(p, *recalled));
  jacobian->counts.preconditioner_setups++;
  const int flag =
      jacobian->options.user.preconditioner_setup(at->t, at->y, f, !jacobian->new_to_preconditioner,
                                                  &renewed, p->shifted->gamma, user_data_of(p));
  TRY(setup_status(p, flag, "the preconditioner's set-up"));
  jacobian->new_to_preconditioner = false;
  return 0;
}

static int solve_preconditioner(void* problem, N_Vector r, N_Vector z, double tolerance, int side) {
  const Problem* p = problem;
  const Point* at = &p->jacobian.at;
  const int flag = p->jacobian.options.user.preconditioner_solve(
      at->t, at->y, at->f, r, z, p->shifted->gamma, tolerance, side, user_data_of(p));
  return exprk_callback_status(p->reporter, flag, "the preconditioner", RETRY_LINEAR,
                               ARK_LSOLVE_FAIL);
}

static int setup_band(void* problem) {
  Problem* p = problem;
  if (p->jacobian.new_to_preconditioner && p->band.options.is_bbd) {
    BORROW(recalled, p->pool, 1);
    TRY(exprk_recall_rhs(p, *recalled));
  }
  p->jacobian.counts.preconditioner_setups++;
  TRY(exprk_band_prec_setup(p, p->jacobian.new_to_preconditioner));
  p->jacobian.new_to_preconditioner = false;
  return 0;
}

void exprk_connect_preconditioner(Problem* p) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  p->shifted->user.preconditioner =
      (Preconditioner){user->preconditioner_setup ? setup_preconditioner : NULL,
                       user->preconditioner_solve ? solve_preconditioner : NULL, p};
  if (user->band_preconditioner) {
    p->shifted->user.preconditioner = (Preconditioner){setup_band, exprk_band_prec_solve, p};
  } else {
    exprk_band_prec_free(&p->band);
  }
  p->shifted->version = 0;
  p->jacobian.new_to_preconditioner = true;
}
