#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"
#include "problem/tuning.h"

static void keep_scales(Problem* p, const Point* now) {
  Jacobian* jacobian = &p->jacobian;
  exprk_copy(p->space, now->weights, jacobian->at.weights);
  jacobian->at.norm = now->norm;
  jacobian->speed = exprk_norm(p->space, now->slope, now->weights);
}

static int move_point(Problem* p, const Point* now, double h) {
  Jacobian* jacobian = &p->jacobian;
  Point* at = &jacobian->at;
  TRY(exprk_take(p->pool, 1, &at->y));
  TRY(exprk_take(p->pool, 1, &at->f));
  TRY(exprk_take(p->pool, 1, &at->weights));
  keep_scales(p, now);
  at->t = now->t;
  at->n = now->n;
  jacobian->h = h;
  jacobian->rhs = p->equation.options.fi;
  exprk_copy(p->space, now->y, at->y);
  if (has_two_parts(&p->equation)) {
    TRY(exprk_quotient_rhs(p, at->y, at->f));
    at->stamp = rhs_clock(p);
    return 0;
  }
  exprk_copy(p->space, now->f, at->f);
  at->stamp = now->stamp;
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

/* ---- When to renew ---- */

static bool wants_own_matrix(const Problem* p) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  const bool has_other = p->shifted->user.matrix || user->times || user->times_rhs;
  return (p->jacobian.is_poor || !has_other) && is_whole_array(p->space) &&
         p->space->length <= MAX_OWN_DENSE;
}

/* The entries that the operator holds stay, as a preconditioner. */
static int use_products_beside_entries(Problem* p) {
  TRY(exprk_use_products(p));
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

static int renew(Problem* p, bool* has_recurred) {
  SUNMatrix like = p->shifted->user.matrix;
  p->shifted->approximation = NULL;
  TRY(set_given_aside(p));
  TRY(exprk_take_pattern(p));
  if (has_pattern(&p->jacobian)) return 0;
  if (wants_own_matrix(p)) return exprk_jacobian_as_matrix(p);
  if (p->jacobian.given) return use_products_beside_entries(p);
  TRY(exprk_learn_sparsity(p, like));
  if (!exprk_can_fill(p, like)) return exprk_use_products(p);
  TRY(exprk_fill_matrix(p, like));
  SUNMatrix matrix = p->jacobian.matrix;
  if (exprk_is_host_matrix(matrix)) {
    *has_recurred =
        p->op->source == matrix && has_entries(p->op) && !exprk_operator_is_outdated(p->op);
    if (!*has_recurred) TRY(exprk_operator_set_matrix(p->op, matrix, "the Jacobian"));
    return p->jacobian.is_poor ? use_products_beside_entries(p) : 0;
  }
  if (may_multiply(matrix) && !p->jacobian.is_poor) {
    return exprk_operator_set_matrix(p->op, matrix, "the Jacobian");
  }
  p->shifted->approximation = matrix;
  return exprk_use_products(p);
}

static bool has_left_point(const Problem* p, const Point* now) {
  exprk_add(p->space, 1, now->y, -1, p->jacobian.at.y, p->space->like);
  return exprk_norm(p->space, p->space->like, now->weights) > RESTING_MOVE;
}

static bool is_due(const Problem* p, const Point* now, double h, bool is_multistep) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianOptions* options = &jacobian->options;
  if (!jacobian->valid) return true;
  const long age = now->n - jacobian->at.n;
  if (age == 0 || options->linearity == FI_LINEAR) return false;
  /* Fixed steps have no error test to tell when a Jacobian has stopped serving. */
  if (options->linearity == FI_LINEAR_IN_Y || is_fixed(p)) return true;
  /* Nothing shows the drift of fe's part, and its products are renewed by one call. */
  if (jacobian->fe.base && has_only_products(p->op)) return true;
  if (is_multistep) return jacobian->doubted || age >= MULTISTEP_AGE * options->max_age;
  return jacobian->doubted || age >= options->max_age ||
         (p->space->length <= ALWAYS_RENEW && has_left_point(p, now)) ||
         fabs(h) > JACOBIAN_STEP_GROWTH * fabs(jacobian->h);
}

static int renew_base(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  if (p->op->is_probed) {
    TRY(exprk_has_products(p, &p->op->matrix, exprk_jacobian_times, jacobian->at.weights,
                           &jacobian->valid));
  } else {
    TRY(exprk_quotient_rhs(p, jacobian->at.y, jacobian->at.f));
  }
  jacobian->base_is_stale = false;
  return 0;
}

int exprk_jacobian_prepare(Problem* p, const Point* now, double h, bool is_multistep) {
  Jacobian* jacobian = &p->jacobian;
  if (!is_fixed(p) && jacobian->fixed_setup.gamma != 0) { /* it may be stale, and is untested */
    exprk_reuse_forget(&p->shifted->reuse);
    exprk_connect_preconditioner(p);
  }
  p->mass.h = is_fixed(p) ? 0 : fabs(h);
  bool has_new_mass = false;
  TRY(exprk_mass_follow(p, now, &has_new_mass));
  jacobian->valid &= !has_new_mass; /* the user's set-ups take M at the time of the Jacobian */
  if (uses_given_operator(p)) {
    /* A preconditioner still expects a point, though A does not depend on it. */
    const bool has_solver = p->shifted->user.solver != NULL;
    jacobian->new_to_preconditioner |= !jacobian->valid;
    if (has_solver && !jacobian->valid) TRY(move_point(p, now, h));
    jacobian->valid = has_solver;
    return 0;
  }
  if (!p->equation.options.use_fi) return 0;
  bool fe_is_stiff = false;
  if (has_only_products(p->op) && !p->shifted->user.matrix) {
    TRY(exprk_test_fe(p, now, h, &fe_is_stiff));
  }
  jacobian->valid &= !fe_is_stiff;
  if (!is_due(p, now, h, is_multistep)) {
    if (has_only_products(p->op)) keep_scales(p, now);
    if (jacobian->base_is_stale) TRY(renew_base(p));
    if (jacobian->valid) return 0;
  }
  jacobian->valid = false;
  p->op->version++; /* whatever happens next, the old products are gone */
  TRY(move_point(p, now, h));
  bool has_recurred = false;
  TRY(renew(p, &has_recurred));
  p->op->is_passing = !has_recurred && jacobian->options.linearity != FI_LINEAR;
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
  if (matrix_id(jacobian->matrix) == SUNMATRIX_SPARSE) {
    return jacobian->sparsity.num_groups <= ALWAYS_RENEW;
  }
  HalfWidths band = {0};
  exprk_matrix_reach(jacobian->matrix, &band.lower, &band.upper);
  return band.lower + band.upper < ALWAYS_RENEW;
}

const char* exprk_unused_attachment(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  const SunSolver* user = &p->shifted->user;
  SUNMatrix like = user->matrix;
  if (jacobian->has_warned || !jacobian->valid) return NULL;
  const char* reason = NULL;
  if (exprk_solver_is_stranded(p->shifted)) {
    reason =
        "the linear solver is not used, because M - gamma A cannot be formed in its matrix; give A "
        "and M as matrices of that type, give fi with EXPRKStepSetLinSysFn, or attach a "
        "matrix-free solver";
  } else if (exprk_sunsolver_is_stock_iterative(user) && user->preconditioner.solve &&
             !exprk_has_preconditioner(p->shifted)) {
    reason = "the preconditioner is not used, because the solver was made with SUN_PREC_NONE";
  } else if (like && jacobian->options.user.jac && !jacobian->options.user.linsys &&
             !uses_given_operator(p) && !exprk_can_fill(p, like)) {
    reason = "the Jacobian function is not used, because the solver's matrix lacks SUNMatClone";
  }
  jacobian->has_warned = reason != NULL;
  return reason;
}

/* ---- A poor Jacobian ---- */

/* The quotients of fi itself leave nothing out, as products or in a full matrix. */
static bool is_complete(const Problem* p) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  if (has_pattern(jacobian)) return false;
  if (jacobian->is_poor || jacobian->fe.base) return true;
  SUNMatrix like = p->shifted->user.matrix;
  const bool has_products = !exprk_can_fill(p, like) || p->shifted->approximation;
  if (has_products) return !user->times && !user->times_rhs;
  return !user->jac && !user->linsys && matrix_id(like) == SUNMATRIX_DENSE;
}

/* A given A may stand for a part of fe too. Only a matrix can be put back afterwards. */
bool exprk_jacobian_may_be_poor(const Problem* p, const Point* now) {
  const Jacobian* jacobian = &p->jacobian;
  const EquationOptions* equation = &p->equation.options;
  if (!equation->use_fi) return false;
  if (uses_given_operator(p)) return !equation->use_fe && has_entries(p->op) && p->op->source;
  const bool is_new = jacobian->at.n == now->n || jacobian->options.linearity == FI_LINEAR;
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
                       (has_only_products(op) && op->product.times == exprk_jacobian_times);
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

void exprk_jacobian_report(Problem* p, const Point* now, JacobianReport report) {
  Jacobian* jacobian = &p->jacobian;
  if (report == JACOBIAN_POOR) give_up_entries(p);
  jacobian->doubted |= report == JACOBIAN_DOUBTED || report == JACOBIAN_TOO_STIFF;
  jacobian->doubted |= report == JACOBIAN_CHEAP && is_cheap_to_make(jacobian);
  if (report == JACOBIAN_TOO_STIFF && jacobian->at.n < now->n) jacobian->valid = false;
}

void exprk_jacobian_discard(Jacobian* jacobian) { jacobian->valid = false; }

void exprk_jacobian_leave_state(Jacobian* jacobian) {
  jacobian->valid &= jacobian->options.linearity == FI_LINEAR;
  if (!jacobian->valid) jacobian->fixed_setup = (FixedSetup){0};
}

void exprk_distrust_products(Problem* p, bool was_copied) {
  const bool has_operator = uses_given_operator(p);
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
  exprk_reuse_forget(&p->shifted->reuse);
  jacobian->valid = jacobian->products_need_rhs = jacobian->knows_sparsity = false;
  forget_point(p->pool, &jacobian->at);
  exprk_give(p->pool, 1, &jacobian->fe.base);
  jacobian->fe = (StiffFe){0};
  jacobian->fixed_setup = (FixedSetup){0};
  exprk_pattern_free(&jacobian->sparsity);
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
  p->jacobian.quotients = (Quotients){.variation = 1};
  p->op->noise_shows = false;
  p->op->num_products = p->shifted->num_solves = p->shifted->num_setups = 0;
  p->shifted->user.counts = (SolverCounts){0};
  p->shifted->user.initialized = false;
}
