/* Which solver serves M - gamma A, what it costs, and its set-up. */
#include <math.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "operator/solve/mass.h"
#include "operator/solve/shifted.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"

/* ---- Which solver serves ---- */

static bool can_assemble(const Operator* op) {
  return (has_entries(op) || op->has_approximation) &&
         (!op->mass || has_entries(&op->mass->products));
}

static SUNMatrix opaque_source(const Shifted* shifted) {
  return shifted->op->source ? shifted->op->source : shifted->approximation;
}

static bool can_fill_opaque(const Shifted* shifted) {
  SUNMatrix matrix = shifted->user.matrix;
  SUNMatrix source = opaque_source(shifted);
  if (!source || matrix_id(source) != matrix_id(matrix) || !source->ops->copy) return false;
  if (source == matrix && !matrix->ops->clone) return false;
  const Mass* mass = shifted->op->mass;
  if (!mass) return matrix->ops->scaleaddi;
  return matrix->ops->scaleadd && mass->solver.matrix &&
         matrix_id(mass->solver.matrix) == matrix_id(matrix);
}

/* These two compute what our own factorisation does, only more slowly. */
static bool is_stock_direct(SUNLinearSolver solver) {
  const SUNLinearSolver_Ops ops = solver->ops;
  return (ops->setup == SUNLinSolSetup_Band && ops->solve == SUNLinSolSolve_Band) ||
         (ops->setup == SUNLinSolSetup_Dense && ops->solve == SUNLinSolSolve_Dense);
}

static bool can_fill(const Shifted* shifted) {
  return exprk_is_host_matrix(shifted->user.matrix) ? can_assemble(shifted->op)
                                                    : can_fill_opaque(shifted);
}

bool exprk_user_builds(const Shifted* shifted) {
  return shifted->builder.build && shifted->user.matrix && !shifted->op->is_probed &&
         !shifted->op->has_approximation && !can_fill(shifted);
}

bool exprk_has_preconditioner(const Shifted* shifted) {
  return exprk_preconditioned_sides(&shifted->user) != SUN_PREC_NONE;
}

static bool user_can_serve(const Shifted* shifted) {
  const SunSolver* user = &shifted->user;
  if (!user->solver || is_stock_direct(user->solver) || shifted->op->is_probed) return false;
  const bool needs_no_matrix =
      !user->matrix || SUNLinSolGetType(user->solver) == SUNLINEARSOLVER_ITERATIVE;
  if (shifted->op->has_approximation) return needs_no_matrix && exprk_has_preconditioner(shifted);
  return needs_no_matrix || can_fill(shifted);
}

bool exprk_solver_is_stranded(const Shifted* shifted) {
  const Operator* op = shifted->op;
  if (!shifted->user.matrix || operator_is_zero(op) || op->is_probed) return false;
  const ShiftMethod method = exprk_shift_method(shifted);
  if (exprk_is_host_matrix(shifted->user.matrix)) return method == SHIFT_UNAVAILABLE;
  return method != SHIFT_USER_OTHER && !op->has_approximation;
}

ShiftMethod exprk_shift_method(const Shifted* shifted) {
  const Operator* op = shifted->op;
  if (exprk_user_builds(shifted)) return SHIFT_USER_OTHER;
  if (user_can_serve(shifted)) {
    return exprk_sunsolver_is_exact(&shifted->user) ? SHIFT_USER_EXACT : SHIFT_USER_OTHER;
  }
  if (can_assemble(op)) return op->has_approximation ? SHIFT_OWN_ITERATION : SHIFT_OWN_FACTOR;
  return op->form.factor && !op->mass ? SHIFT_BY_FORM : SHIFT_UNAVAILABLE;
}

/* ---- Setting up ---- */

static const Sparse* mass_entries(const Operator* op) {
  return op->mass ? &op->mass->products.matrix : NULL;
}

/* SUNDIALS's own matrix sums are slow for sparse matrices and wrong for some bands. */
static int assemble(Shifted* shifted, double gamma) {
  const Operator* op = shifted->op;
  return exprk_sparse_shift(&op->matrix, mass_entries(op), gamma, 1, op->space->reporter,
                            &shifted->system);
}

static int analyse(Shifted* shifted) {
  if (shifted->analysed_version == shifted->op->version) return 0;
  TRY(assemble(shifted, 1));
  const uint64_t pattern = exprk_sparse_pattern_checksum(&shifted->system);
  if (pattern != shifted->analysed_pattern) {
    shifted->analysed_pattern = 0;
    TRY(exprk_factor_analyse(&shifted->own, &shifted->system, shifted->op->space->reporter));
    shifted->analysed_pattern = pattern;
  }
  shifted->analysed_version = shifted->op->version;
  return 0;
}

bool exprk_is_narrow(const Shifted* shifted) {
  return exprk_shift_method(shifted) == SHIFT_OWN_FACTOR && exprk_narrow_width(shifted->op) > 0;
}

/* Whether solves with M take factors, which fill in about as those of M - gamma A do. */
static bool has_mass_factors(const Operator* op) {
  const Sparse* mass = mass_entries(op);
  return mass && exprk_sunsolver_is_exact(&op->mass->solver) && num_entries(mass) > mass->n;
}

int exprk_shifted_cost(Shifted* shifted, DirectCost* cost) {
  const ShiftMethod method = exprk_shift_method(shifted);
  const Operator* op = shifted->op;
  const bool is_own = method == SHIFT_OWN_FACTOR || method == SHIFT_OWN_ITERATION;
  const int width = is_own ? exprk_narrow_width(op) : 0;
  if (width > 0) {
    *cost = (DirectCost){NARROW_FACTOR_COST * width, NARROW_SOLVE_COST * width};
  } else if (method == SHIFT_USER_EXACT && matrix_id(shifted->user.matrix) != SUNMATRIX_SPARSE) {
    sunindextype lower = 0;
    sunindextype upper = 0;
    exprk_matrix_reach(shifted->user.matrix, &lower, &upper);
    *cost = exprk_band_cost(shifted->op->matrix.n, (int)lower, (int)upper);
  } else if (method == SHIFT_USER_EXACT || is_own) {
    TRY(analyse(shifted));
    *cost =
        shifted->own.layout == LAYOUT_NONE ? (DirectCost){INFINITY, INFINITY} : shifted->own.cost;
    if (isfinite(cost->solve) && has_mass_factors(op)) op->mass->direct_cost = cost->solve;
  } else {
    *cost = method == SHIFT_BY_FORM ? op->form.solver_cost(op)
                                    : (DirectCost){KLU_FACTOR_COST, BAND_SOLVE_COST};
  }
  return 0;
}

static int fill_user_matrix(Shifted* shifted, bool* afresh) {
  const Operator* op = shifted->op;
  Reporter* reporter = op->space->reporter;
  if (shifted->user.matrix == op->source && !shifted->stand_in) {
    shifted->stand_in = clone_matrix(op->source);
    if (!shifted->stand_in) return OUT_OF_MEMORY(reporter, "a copy of A");
  }
  SUNMatrix matrix = work_matrix(shifted);
  if (exprk_is_host_matrix(matrix)) {
    TRY(assemble(shifted, shifted->gamma));
    const uint64_t pattern = exprk_sparse_pattern_checksum(&shifted->system);
    *afresh |= pattern != shifted->factored_pattern || matrix_id(matrix) != SUNMATRIX_SPARSE;
    shifted->factored_pattern = pattern;
    return exprk_matrix_write(&shifted->system, reporter, &shifted->scratch, matrix);
  }
  if (SUNMatCopy(opaque_source(shifted), matrix) != 0 ||
      (op->mass ? SUNMatScaleAdd(-shifted->gamma, matrix, op->mass->solver.matrix)
                : SUNMatScaleAddI(-shifted->gamma, matrix)) != 0) {
    return FAIL(reporter, ARK_LSETUP_FAIL, "a SUNMatrix operation failed to form M - gamma A");
  }
  return 0;
}

static int setup_user(Shifted* shifted, bool* afresh) {
  SunSolver* user = &shifted->user;
  if (exprk_user_builds(shifted)) {
    *afresh |= exprk_is_host_matrix(user->matrix); /* whose pattern we do not follow */
    TRY(shifted->builder.build(shifted->builder.data));
  } else if (user->matrix && SUNLinSolGetType(user->solver) != SUNLINEARSOLVER_ITERATIVE) {
    TRY(fill_user_matrix(shifted, afresh));
  }
  const int status = exprk_sunsolver_setup(user, work_matrix(shifted), *afresh);
  if (status != 0) shifted->factored_pattern = 0; /* old pivots may be the cause */
  return status;
}

static int setup_own(Shifted* shifted, bool* afresh) {
  const Operator* op = shifted->op;
  shifted->uses_band = false;
  if (exprk_narrow_width(op) > 0) {
    TRY(exprk_band_factor(&shifted->band, op, shifted->gamma, &shifted->uses_band));
  }
  if (!shifted->uses_band) TRY(analyse(shifted));
  *afresh |= shifted->uses_band || shifted->own.layout != LAYOUT_KLU;
  if (shifted->uses_band) return 0;
  TRY(assemble(shifted, shifted->gamma));
  return exprk_factor_compute(&shifted->own, &shifted->system, *afresh,
                              shifted->op->space->reporter);
}

static int setup(Shifted* shifted, double gamma, bool afresh) {
  if (shifted->is_frozen) {
    if (is_set_up(shifted)) return 0;
    return FAIL(shifted->op->space->reporter, RETRY_LINEAR, "M - gamma A has no factors");
  }
  shifted->version = 0;
  shifted->gamma = gamma;
  shifted->num_setups++;
  shifted->serial++;
  if (!shifted->reuse.is_offered) exprk_reuse_forget(&shifted->reuse);
  switch (exprk_shift_method(shifted)) {
    case SHIFT_BY_FORM:
      TRY(shifted->op->form.factor(shifted->op, gamma));
      break;
    case SHIFT_OWN_FACTOR:
    case SHIFT_OWN_ITERATION:
      afresh |= shifted->op->has_approximation; /* no residual could show stale pivots */
      TRY(setup_own(shifted, &afresh));
      break;
    default:
      TRY(setup_user(shifted, &afresh));
  }
  shifted->version = shifted->op->version;
  shifted->new_pivots = afresh;
  shifted->accuracy = NAN;
  shifted->trials_left = afresh ? 1 : PIVOT_TRIALS;
  return 0;
}

int exprk_shifted_setup(Shifted* shifted, double gamma) { return setup(shifted, gamma, false); }

int exprk_shifted_repivot(Shifted* shifted) { return setup(shifted, shifted->gamma, true); }

void exprk_shifted_thaw(Shifted* shifted, const Shifted* before) {
  shifted->is_frozen = false;
  shifted->needs_iteration = before->needs_iteration;
  shifted->trials_left = before->trials_left;
  shifted->accuracy = before->accuracy;
  shifted->shortfall = before->shortfall;
}
