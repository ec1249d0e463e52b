/* Hands the user's preconditioner, the band one, or the user's function for M - gamma J to the
 * solver, at the point of linearisation. */
#include "problem/problem.h"

/* Whether a set-up must evaluate its Jacobian again: the opposite of ARKODE's jok. */
static bool must_renew(const Problem* p) {
  return p->jacobian.new_to_preconditioner && !p->shifted->reuse.is_offered;
}

/* Gives fi at the point. That of the point itself may be from a stand-in for fi. */
static int recall_f(Problem* p, N_Vector scratch, N_Vector* f) {
  *f = exprk_rhs_has_moved(p) ? scratch : p->jacobian.at.f;
  return exprk_recall_rhs(p, scratch);
}

static int build_system(void* problem) {
  Problem* p = problem;
  Jacobian* jacobian = &p->jacobian;
  const Point* at = &jacobian->at;
  const bool renews = must_renew(p);
  sunbooleantype renewed = SUNFALSE;
  BORROW(work, p->pool, 4);
  N_Vector f = NULL;
  TRY(recall_f(p, work[3], &f));
  jacobian->counts.evaluations += renews;
  const int flag = jacobian->options.user.linsys(
      at->t, at->y, f, p->shifted->user.matrix, p->op->mass ? p->op->mass->solver.matrix : NULL,
      !renews, &renewed, p->shifted->gamma, user_data_of(p), work[0], work[1], work[2]);
  TRY(setup_status(p, flag, "the linear system function"));
  /* The set-up of a preconditioner follows, and is the last to need this. */
  if (renews && !p->shifted->user.preconditioner.setup) {
    jacobian->new_to_preconditioner = false;
  }
  return 0;
}

static int setup_users(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  const Point* at = &jacobian->at;
  const bool renews = must_renew(p);
  sunbooleantype renewed = SUNFALSE;
  BORROW(recalled, p->pool, 1);
  N_Vector f = NULL;
  TRY(recall_f(p, *recalled, &f));
  jacobian->counts.preconditioner_setups++;
  const int flag = jacobian->options.user.preconditioner_setup(at->t, at->y, f, !renews, &renewed,
                                                               p->shifted->gamma, user_data_of(p));
  TRY(setup_status(p, flag, "the preconditioner's set-up"));
  if (renews) jacobian->new_to_preconditioner = false;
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

static int setup_band(Problem* p) {
  const bool renews = must_renew(p);
  if (renews && p->band.options.is_bbd) {
    BORROW(recalled, p->pool, 1);
    TRY(exprk_recall_rhs(p, *recalled));
  }
  p->jacobian.counts.preconditioner_setups++;
  TRY(exprk_band_prec_setup(p, renews));
  if (renews) p->jacobian.new_to_preconditioner = false;
  return 0;
}

/* Fixed steps solve until the true residual is small, so a stale preconditioner costs only
 * iterations, and is kept for as many steps as a Jacobian would be. A solve that fails brings
 * another gamma. */
static int setup_preconditioner(void* problem) {
  Problem* p = problem;
  Jacobian* jacobian = &p->jacobian;
  FixedSetup* last = &jacobian->fixed_setup;
  if (must_renew(p) && last->gamma == p->shifted->gamma &&
      jacobian->at.n < last->n + jacobian->options.max_age) {
    return 0;
  }
  *last = (FixedSetup){0};
  TRY(jacobian->options.user.band_preconditioner ? setup_band(p) : setup_users(p));
  if (is_fixed(p)) *last = (FixedSetup){p->shifted->gamma, jacobian->at.n};
  return 0;
}

void exprk_connect_preconditioner(Problem* p) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  p->shifted->user.preconditioner =
      (Preconditioner){user->preconditioner_setup ? setup_preconditioner : NULL,
                       user->preconditioner_solve ? solve_preconditioner : NULL, p};
  if (user->band_preconditioner) {
    p->shifted->user.preconditioner =
        (Preconditioner){setup_preconditioner, exprk_band_prec_solve, p};
  } else {
    exprk_band_prec_free(&p->band);
  }
  const bool builds = user->linsys && !p->equation.options.has_operator;
  p->shifted->builder = (Builder){builds ? build_system : NULL, p};
  p->shifted->version = 0;
  p->jacobian.fixed_setup = (FixedSetup){0};
  p->jacobian.new_to_preconditioner = true;
}
