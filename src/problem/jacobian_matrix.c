#include <limits.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"

bool exprk_can_fill(const Problem* p, SUNMatrix like) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  const Mass* mass = p->op->mass;
  if (!like || !like->ops->clone) return false;
  if (user->linsys && exprk_is_host_matrix(like)) {
    return !mass || has_entries(&mass->products);
  }
  if (user->linsys) return mass ? like->ops->scaleadd != NULL : like->ops->scaleaddi != NULL;
  const SUNMatrix_ID id = matrix_id(like);
  const bool has_places =
      id == SUNMATRIX_DENSE || id == SUNMATRIX_BAND || p->jacobian.sparsity.num_groups > 0;
  return user->jac || (!user->times && has_places);
}

/* Fixed steps would not show that a pattern which we found has since grown. */
int exprk_learn_sparsity(Problem* p, SUNMatrix like) {
  Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  if (!like || matrix_id(like) != SUNMATRIX_SPARSE || jacobian->knows_sparsity) return 0;
  if (user->jac || user->linsys || user->times) return 0;
  TRY(exprk_read_pattern(p, like, &jacobian->sparsity));
  bool is_full = false;
  if (jacobian->sparsity.num_groups == 0 && !is_fixed(p)) {
    TRY(exprk_find_pattern(p, LONG_MAX, &jacobian->sparsity, &is_full));
  }
  jacobian->knows_sparsity = true;
  return 0;
}

/* The user's M - gamma J gives J. An opaque matrix has no scaling, so it is asked for gamma = 1. */
static int read_linear_system(Problem* p, SUNMatrix matrix, const N_Vector* work) {
  const Jacobian* jacobian = &p->jacobian;
  const Point* at = &jacobian->at;
  Operator* op = p->op;
  SUNMatrix mass = op->mass ? op->mass->solver.matrix : NULL;
  const double gamma = exprk_is_host_matrix(matrix) ? jacobian->h : 1;
  sunbooleantype renewed = SUNFALSE;
  const int flag =
      jacobian->options.user.linsys(at->t, at->y, at->f, matrix, mass, SUNFALSE, &renewed, gamma,
                                    user_data_of(p), work[0], work[1], work[2]);
  TRY(setup_status(p, flag, "the linear system function"));
  if (!exprk_is_host_matrix(matrix)) {
    return setup_status(p, mass ? SUNMatScaleAdd(-1, matrix, mass) : SUNMatScaleAddI(-1, matrix),
                        "a SUNMatrix sum");
  }
  Sparse* system = &p->shifted->system;
  TRY(exprk_matrix_read(matrix, "the linear system", p->reporter, &op->scratch, system));
  TRY(exprk_sparse_shift(system, op->mass ? &op->mass->products.matrix : NULL, 1, 1 / gamma,
                         p->reporter, &op->incoming));
  return exprk_matrix_write(&op->incoming, p->reporter, &op->scratch, jacobian->matrix);
}

/* A matrix of the right kind stays, as the user may have kept its address. */
int exprk_make_matrix(Problem* p, SUNMatrix like) {
  SUNMatrix* matrix = &p->jacobian.matrix;
  if (*matrix && matrix_id(*matrix) == (like ? matrix_id(like) : SUNMATRIX_DENSE)) return 0;
  const sunindextype n = (sunindextype)p->space->local_length;
  exprk_operator_set_zero(p->op); /* whose source it may be */
  if (*matrix) SUNMatDestroy(*matrix);
  *matrix = like ? clone_matrix(like) : SUNDenseMatrix(n, n, p->ctx);
  return *matrix ? 0 : OUT_OF_MEMORY(p->reporter, "the Jacobian");
}

/* The matrix for the user's function to fill. ARKODE passes the solver's own, and zeroes it only
 * for a Jacobian function and a direct solver; so the function may rely on a pattern that was set
 * once, which a clone lacks. We pass that matrix too, unless it is a sparse one, which we rewrite
 * in another order for the solver: then a copy keeps the pattern. */
static int find_target(Problem* p, SUNMatrix like, SUNMatrix* target) {
  Jacobian* jacobian = &p->jacobian;
  const bool may_erase =
      !jacobian->options.user.linsys && exprk_sunsolver_is_direct(&p->shifted->user);
  *target = !exprk_is_host_matrix(like) && like->ops->copy ? like : jacobian->matrix;
  if (matrix_id(like) == SUNMATRIX_SPARSE && !may_erase) {
    if (!jacobian->target) TRY(exprk_matrix_duplicate(like, p->reporter, &jacobian->target));
    *target = jacobian->target;
  }
  exprk_matrix_clear(*target, may_erase || (*target == jacobian->matrix));
  return 0;
}

static int call_user(Problem* p, SUNMatrix target) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  const Point* at = &jacobian->at;
  BORROW(work, p->pool, 3);
  TRY(exprk_recall_rhs(p, work[0]));
  if (user->linsys) {
    TRY(read_linear_system(p, target, work));
    if (exprk_is_host_matrix(target)) return 0;
  } else {
    const int flag =
        user->jac(at->t, at->y, at->f, target, user_data_of(p), work[0], work[1], work[2]);
    TRY(setup_status(p, flag, "the Jacobian function"));
  }
  if (target == jacobian->matrix) return 0;
  return setup_status(p, SUNMatCopy(target, jacobian->matrix), "SUNMatCopy");
}

int exprk_probe_matrix(Problem* p, Probed probe) {
  SUNMatrix matrix = p->jacobian.matrix;
  HalfWidths band = {0};
  exprk_matrix_reach(matrix, &band.lower, &band.upper);
  const Columns columns = exprk_band_columns((sunindextype)p->space->local_length, band, matrix);
  return exprk_probe_columns(p, &probe, &columns);
}

int exprk_probe_pattern(Problem* p, const Pattern* pattern) {
  const Probed probe = exprk_quotient_probe(p);
  const Sparse* a = &pattern->entries;
  TRY(exprk_probe_columns(p, &probe,
                          &(Columns){a->n, pattern->num_groups, pattern->groups, .sparse = a}));
  return exprk_sparse_transpose(a, p->reporter, &p->op->incoming);
}

int exprk_fill_matrix(Problem* p, SUNMatrix like) {
  Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  TRY(exprk_make_matrix(p, like));
  jacobian->counts.evaluations++;
  if (like && (user->jac || user->linsys)) {
    SUNMatrix target = NULL;
    TRY(find_target(p, like, &target));
    return call_user(p, target);
  }
  if (matrix_id(jacobian->matrix) != SUNMATRIX_SPARSE) {
    return exprk_probe_matrix(p, exprk_quotient_probe(p));
  }
  TRY(exprk_probe_pattern(p, &jacobian->sparsity));
  return exprk_matrix_write(&p->op->incoming, p->reporter, &p->op->scratch, jacobian->matrix);
}

int exprk_jacobian_as_matrix(Problem* p) {
  TRY(exprk_fill_matrix(p, NULL));
  TRY(exprk_operator_set_matrix(p->op, p->jacobian.matrix, "the Jacobian"));
  p->op->is_probed = p->jacobian.is_poor; /* it may not fit the solver's matrix */
  return 0;
}
