#include <sunmatrix/sunmatrix_dense.h>

#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"
#include "problem/tuning.h"

static int setup_status(const Problem* p, int returned, const char* name) {
  return exprk_callback_status(p->reporter, returned, name, RETRY_LINEAR, ARK_LSETUP_FAIL);
}

/* Whether the user's A is the operator. */
static bool is_given(const Problem* p) {
  return p->equation.options.has_operator && !p->jacobian.is_poor;
}

static bool uses_times(const Jacobian* jacobian) {
  return jacobian->options.user.times && !jacobian->is_poor;
}

static int move_point(Problem* p, double h) {
  Jacobian* jacobian = &p->jacobian;
  Point* at = &jacobian->at;
  TRY(exprk_take(p->pool, 1, &at->y));
  TRY(exprk_take(p->pool, 1, &at->f));
  at->t = p->now->t;
  at->n = p->now->n;
  jacobian->h = h;
  jacobian->rhs = p->equation.options.fi;
  exprk_copy(p->space, p->now->y, at->y);
  if (has_two_parts(&p->equation)) {
    TRY(exprk_quotient_rhs(p, at->y, at->f));
    at->stamp = rhs_clock(p);
    return 0;
  }
  exprk_copy(p->space, p->now->f, at->f);
  at->stamp = p->now->stamp;
  return 0;
}

/* ---- What fi leaves in the user's data ---- */

bool exprk_rhs_has_moved(const Problem* p) {
  return p->equation.options.use_fi && p->jacobian.at.stamp != rhs_clock(p);
}

int exprk_recall_rhs(Problem* p, N_Vector scratch) {
  if (!exprk_rhs_has_moved(p)) return 0;
  Point* at = &p->jacobian.at;
  TRY(exprk_evaluate_fi(p, at->t, at->y, scratch));
  at->stamp = rhs_clock(p);
  return 0;
}

/* ---- As a matrix ---- */

/* Whether a matrix of this kind can be filled. */
static bool can_fill(const Problem* p, SUNMatrix like) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  const Mass* mass = p->op->mass;
  if (!like || !like->ops->clone) return false;
  if (user->linsys && exprk_is_host_matrix(like)) {
    return !mass || has_entries(&mass->products);
  }
  if (user->linsys) return mass ? like->ops->scaleadd != NULL : like->ops->scaleaddi != NULL;
  const SUNMatrix_ID id = matrix_id(like);
  return user->jac || (!user->times && (id == SUNMATRIX_DENSE || id == SUNMATRIX_BAND));
}

static bool wants_own_matrix(const Problem* p) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  const bool has_other = p->shifted->user.matrix || user->times || user->times_rhs;
  return (p->jacobian.is_poor || !has_other) && is_whole_array(p->space) &&
         p->space->length <= MAX_OWN_DENSE;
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
static int make_matrix(Problem* p, SUNMatrix like) {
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

static int fill_matrix(Problem* p, SUNMatrix like) {
  Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  TRY(make_matrix(p, like));
  jacobian->counts.evaluations++;
  if (!like || !(user->jac || user->linsys)) {
    SUNMatZero(jacobian->matrix);
    return exprk_quotient_matrix(p, jacobian->matrix);
  }
  SUNMatrix target = NULL;
  TRY(find_target(p, like, &target));
  return call_user(p, target);
}

int exprk_jacobian_as_matrix(Problem* p) {
  TRY(fill_matrix(p, NULL));
  TRY(exprk_operator_set_matrix(p->op, p->jacobian.matrix, "the Jacobian"));
  p->op->is_probed = p->jacobian.is_poor; /* it may not fit the solver's matrix */
  return 0;
}

/* ---- As products ---- */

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
  p->jacobian.products_need_rhs = error_norm(p, *before) > 0;
  p->jacobian.products_are_tested = error_norm(p, out) > 0;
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

static int times(void* problem, N_Vector v, N_Vector out) {
  Problem* p = problem;
  TRY(times_fi(p, v, out));
  return p->jacobian.fe.base ? exprk_add_fe_product(p, v, out) : 0;
}

/* A user who has written a preconditioner expects it to be used. */
static bool may_probe(const Problem* p) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  const bool is_preconditioned = user->preconditioner_solve || user->band_preconditioner;
  return uses_times(&p->jacobian) && !is_preconditioned && !p->shifted->user.matrix &&
         !p->op->mass && is_whole_array(p->space) && p->space->length <= INT32_MAX;
}

static int probe(Problem* p) {
  return may_probe(p) ? exprk_probe_band(p, (Product){times, p}, &p->jacobian.probing) : 0;
}

/* ---- From products to a matrix ---- */

static bool may_take_columns(const Problem* p) {
  return !p->shifted->user.matrix && !p->op->mass && !p->jacobian.options.user.times_rhs &&
         !p->jacobian.given && is_whole_array(p->space) && p->space->length <= MAX_COLUMNS;
}

/* Leaves the products in place if the matrix is so full that its own would cost more. */
static int take_columns(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  const bool has_products = uses_times(jacobian) || jacobian->fe.base;
  const Product product = p->op->product;
  const double noise = p->op->noise;
  TRY(make_matrix(p, NULL));
  exprk_operator_set_products(p->op, product, noise);
  TRY(has_products ? exprk_probe_columns(p, product, jacobian->matrix)
                   : exprk_quotient_matrix(p, jacobian->matrix));
  TRY(exprk_operator_set_matrix(p->op, jacobian->matrix, "the Jacobian"));
  const bool is_sparse = num_entries(&p->op->matrix) <= MAX_ROW_ENTRIES * p->space->length;
  jacobian->probing.columns = is_sparse ? ENTRIES_FOUND : ENTRIES_ABSENT;
  p->op->is_probed = true;
  if (!is_sparse) exprk_operator_set_products(p->op, product, noise);
  return 0;
}

static bool has_pattern(const Jacobian* jacobian) { return jacobian->pattern.num_groups > 0; }

/* A matrix is outside the budget of memory, and a preconditioner is there to be used. */
static bool may_take_pattern(const Problem* p) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  const bool is_preconditioned = user->preconditioner_solve || user->band_preconditioner;
  const bool has_other = user->times || user->times_rhs || p->shifted->user.matrix;
  const bool has_mass_entries = !p->op->mass || has_entries(&p->op->mass->products);
  return (jacobian->is_poor || !has_other) && !jacobian->fe.is_stiff && !is_preconditioned &&
         has_mass_entries && !is_fixed(p) && p->space->budget.limit == 0 &&
         is_whole_array(p->space) && p->space->length <= INT32_MAX / (2 * MAX_PATTERN_ROW);
}

/* Drops the pattern if fi has no value so far from y, since a product moves y much less. */
static int take_pattern(Problem* p) {
  p->jacobian.counts.evaluations++;
  const int status = exprk_quotient_pattern(p, &p->jacobian.pattern, &p->op->incoming);
  if (status > 0) exprk_pattern_free(&p->jacobian.pattern);
  if (status != 0) return imin(status, 0);
  TRY(exprk_operator_adopt_incoming(p->op));
  p->op->is_probed = true;
  return 0;
}

static int seek_pattern(Problem* p, double products) {
  Jacobian* jacobian = &p->jacobian;
  if (products < jacobian->probing.next_search || !may_take_pattern(p)) return 0;
  PatternOutcome outcome = PATTERN_TOO_DEAR;
  TRY(exprk_find_pattern(p, lround(PATTERN_CALLS_SHARE * products), &jacobian->pattern, &outcome));
  jacobian->probing.next_search = outcome == PATTERN_TOO_FULL ? INFINITY : 2 * products;
  return outcome == PATTERN_FOUND ? take_pattern(p) : 0;
}

int exprk_jacobian_seek_band(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  Probing* probing = &jacobian->probing;
  const long products = p->op->num_products - probing->products_aside;
  const double n = p->space->length, recent = (double)(products - probing->products);
  probing->products = products;
  probing->excess = fmax(0, probing->excess + recent - COLUMNS_SHARE * n);
  if (!jacobian->valid || is_given(p)) return 0;
  if (products < PRODUCTS_BEFORE_PROBING) return 0;
  if (probing->band == ENTRIES_UNKNOWN) TRY(probe(p));
  if (is_noisy(p->op) && recent >= PRODUCTS_OF_STIFF_ATTEMPT) {
    TRY(seek_pattern(p, (double)products));
  }
  const bool is_due = probing->columns == ENTRIES_UNKNOWN && probing->excess > n;
  return is_due && has_only_products(p->op) && may_take_columns(p) ? take_columns(p) : 0;
}

void exprk_discount_products(Problem* p, long before) {
  p->jacobian.probing.products_aside += p->op->num_products - before;
}

static int use_products(Problem* p) {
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
  exprk_operator_set_products(p->op, (Product){times, p}, noise);
  if (jacobian->probing.columns == ENTRIES_FOUND && may_take_columns(p)) return take_columns(p);
  return jacobian->probing.band == ENTRIES_FOUND ? probe(p) : 0;
}

/* ---- When to renew ---- */

/* The entries that the operator holds stay, as a preconditioner. */
static int use_products_beside_entries(Problem* p) {
  TRY(use_products(p));
  p->op->has_approximation = has_only_products(p->op);
  return 0;
}

static int set_given_aside(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  if (jacobian->given || !p->equation.options.has_operator) return 0;
  TRY(exprk_matrix_duplicate(p->op->source, p->reporter, &jacobian->given_copy));
  jacobian->given = p->op->source;
  return 0;
}

/* ARKODE never multiplies by a Jacobian, and in SUNDIALS 7.5 the product of cuSPARSE's block matrix
 * writes beyond its result. */
static bool may_multiply(SUNMatrix matrix) {
  return matrix->ops->matvec && matrix_id(matrix) != SUNMATRIX_CUSPARSE;
}

static int renew(Problem* p) {
  SUNMatrix like = p->shifted->user.matrix;
  p->shifted->approximation = NULL;
  TRY(set_given_aside(p));
  if (!may_take_pattern(p)) exprk_pattern_free(&p->jacobian.pattern);
  if (has_pattern(&p->jacobian)) TRY(take_pattern(p));
  if (has_pattern(&p->jacobian)) return 0;
  if (wants_own_matrix(p)) return exprk_jacobian_as_matrix(p);
  if (p->jacobian.given) return use_products_beside_entries(p);
  if (!can_fill(p, like)) return use_products(p);
  TRY(fill_matrix(p, like));
  SUNMatrix matrix = p->jacobian.matrix;
  if (exprk_is_host_matrix(matrix)) {
    TRY(exprk_operator_set_matrix(p->op, matrix, "the Jacobian"));
    return p->jacobian.is_poor ? use_products_beside_entries(p) : 0;
  }
  if (may_multiply(matrix) && !p->jacobian.is_poor) {
    return exprk_operator_set_matrix(p->op, matrix, "the Jacobian");
  }
  p->shifted->approximation = matrix;
  return use_products(p);
}

static bool is_due(const Problem* p, double h) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianOptions* options = &jacobian->options;
  if (!jacobian->valid) return true;
  const long age = p->now->n - jacobian->at.n;
  if (age == 0 || options->linearity == FI_LINEAR) return false;
  /* Fixed steps have no error test to tell when a Jacobian has stopped serving. */
  if (options->linearity == FI_LINEAR_IN_Y || is_fixed(p)) return true;
  /* Nothing shows the drift of fe's part, and its products are renewed by one call. */
  if (jacobian->fe.base && has_only_products(p->op)) return true;
  return jacobian->doubted || age >= options->max_age || p->space->length <= ALWAYS_RENEW ||
         fabs(h) > JACOBIAN_STEP_GROWTH * fabs(jacobian->h);
}

static int renew_base(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  if (p->op->is_probed) {
    TRY(exprk_has_products(p, &p->op->matrix, (Product){times, p}, &jacobian->valid));
  } else {
    TRY(exprk_quotient_rhs(p, jacobian->at.y, jacobian->at.f));
  }
  jacobian->base_is_stale = false;
  return 0;
}

int exprk_jacobian_prepare(Problem* p, double h) {
  Jacobian* jacobian = &p->jacobian;
  if (is_given(p)) {
    /* A preconditioner still expects a point, though A does not depend on it. */
    const bool has_solver = p->shifted->user.solver != NULL;
    jacobian->new_to_preconditioner |= !jacobian->valid;
    if (has_solver && !jacobian->valid) TRY(move_point(p, h));
    jacobian->valid = has_solver;
    return 0;
  }
  if (!p->equation.options.use_fi) return 0;
  bool fe_is_stiff = false;
  if (has_only_products(p->op) && !p->shifted->user.matrix) {
    TRY(exprk_test_fe(p, h, &fe_is_stiff));
  }
  jacobian->valid &= !fe_is_stiff;
  if (jacobian->base_is_stale && !is_due(p, h)) TRY(renew_base(p));
  if (!is_due(p, h)) return 0;
  jacobian->valid = false;
  p->op->version++; /* whatever happens next, the old products are gone */
  TRY(move_point(p, h));
  TRY(renew(p));
  jacobian->valid = jacobian->new_to_preconditioner = true;
  jacobian->doubted = jacobian->base_is_stale = false;
  return 0;
}

/* A band costs its width in calls of fi, or in passes over a vector if the user fills it. */
static bool is_cheap_to_make(const Jacobian* jacobian) {
  if (jacobian->options.max_age != DEFAULT_JACOBIAN_AGE) return false; /* the user knows better */
  if (jacobian->probing.band == ENTRIES_FOUND) return true;
  if (has_pattern(jacobian)) return jacobian->pattern.num_groups <= ALWAYS_RENEW;
  if (!jacobian->matrix || !exprk_is_host_matrix(jacobian->matrix)) return false;
  if (matrix_id(jacobian->matrix) == SUNMATRIX_SPARSE) return true;
  sunindextype lower = 0;
  sunindextype upper = 0;
  exprk_matrix_reach(jacobian->matrix, &lower, &upper);
  return lower + upper < ALWAYS_RENEW;
}

/* ---- A poor Jacobian ---- */

/* The quotients of fi itself leave nothing out, as products or in a full matrix. */
static bool is_complete(const Problem* p) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  if (has_pattern(jacobian)) return false;
  if (jacobian->is_poor || jacobian->fe.base) return true;
  SUNMatrix like = p->shifted->user.matrix;
  if (!can_fill(p, like) || p->shifted->approximation) return !user->times && !user->times_rhs;
  return !user->jac && !user->linsys && matrix_id(like) == SUNMATRIX_DENSE;
}

/* A given A may stand for a part of fe too. Only a matrix can be put back afterwards. */
bool exprk_jacobian_may_be_poor(const Problem* p) {
  const Jacobian* jacobian = &p->jacobian;
  const EquationOptions* equation = &p->equation.options;
  if (!equation->use_fi) return false;
  if (is_given(p)) return !equation->use_fe && has_entries(p->op) && p->op->source;
  const bool is_new = jacobian->at.n == p->now->n || jacobian->options.linearity == FI_LINEAR;
  return is_new && !is_complete(p);
}

/* A pattern of ours is sought again, since entries that were 0 have come to life. */
static void give_up_entries(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  jacobian->is_poor |= !has_pattern(jacobian);
  exprk_pattern_free(&jacobian->pattern);
  jacobian->probing.band = ENTRIES_ABSENT;
  jacobian->valid = false;
}

/* Unless the user has set another A since. If this fails, the next step asks for A. */
static void restore_given(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  Operator* op = p->op;
  const bool is_ours = operator_is_zero(op) || op->is_probed ||
                       (has_only_products(op) && op->product.times == times);
  if (jacobian->given && is_ours) {
    if (exprk_operator_set_matrix(op, jacobian->given_copy, "A") == 0) {
      op->source = jacobian->given;
    } else {
      exprk_operator_free(op);
    }
  }
  if (jacobian->given_copy) SUNMatDestroy(jacobian->given_copy);
  jacobian->given = jacobian->given_copy = NULL;
  jacobian->is_poor = false;
}

void exprk_jacobian_report(Problem* p, JacobianReport report) {
  Jacobian* jacobian = &p->jacobian;
  if (report == JACOBIAN_POOR) give_up_entries(p);
  jacobian->doubted |= report == JACOBIAN_DOUBTED || report == JACOBIAN_TOO_STIFF;
  jacobian->doubted |= report == JACOBIAN_CHEAP && is_cheap_to_make(jacobian);
  if (report == JACOBIAN_TOO_STIFF && jacobian->at.n < p->now->n) jacobian->valid = false;
}

void exprk_jacobian_discard(Jacobian* jacobian) { jacobian->valid = false; }

void exprk_jacobian_leave_state(Jacobian* jacobian) {
  jacobian->valid &= jacobian->options.linearity == FI_LINEAR;
}

void exprk_distrust_products(Problem* p, bool was_copied) {
  const bool has_operator = is_given(p);
  p->jacobian.base_is_stale |= p->op->is_probed && !p->op->source && !has_pattern(&p->jacobian);
  if (!has_only_products(p->op)) return;
  if (!has_operator && p->op->source) return;
  if (!has_operator && p->jacobian.options.linearity != FI_LINEAR) {
    p->jacobian.valid = false;
    return;
  }
  p->jacobian.base_is_stale = !has_operator && !uses_times(&p->jacobian);
  if (was_copied) p->op->version++;
}

void exprk_jacobian_forget(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  restore_given(p);
  if (!p->equation.options.has_operator) exprk_operator_set_zero(p->op);
  p->shifted->approximation = NULL;
  jacobian->valid = jacobian->products_need_rhs = false;
  forget_point(p->pool, &jacobian->at);
  exprk_give(p->pool, 1, &jacobian->fe.base);
  jacobian->fe = (StiffFe){0};
  exprk_pattern_free(&jacobian->pattern);
}

void exprk_jacobian_release(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  exprk_jacobian_forget(p);
  if (jacobian->matrix) SUNMatDestroy(jacobian->matrix);
  if (jacobian->target) SUNMatDestroy(jacobian->target);
  jacobian->matrix = jacobian->target = NULL;
}

void exprk_jacobian_restart(Problem* p) {
  exprk_jacobian_forget(p);
  p->jacobian.counts = (JacobianCounts){0};
  p->jacobian.probing = (Probing){0};
  exprk_quotients_restart(&p->jacobian.quotients);
  p->op->noise_shows = false;
  p->op->num_products = p->shifted->num_solves = p->shifted->num_setups = 0;
  p->shifted->user.counts = (SolverCounts){0};
  p->shifted->user.initialized = false;
}
