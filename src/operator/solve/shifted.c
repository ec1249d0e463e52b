#include "operator/solve/shifted.h"

#include <math.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>

#include "operator/solve/iteration.h"
#include "operator/solve/mass.h"
#include "operator/solve/refine.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"
#include "vector/pool.h"

static int system_times(void* data, N_Vector x, N_Vector out) {
  Shifted* shifted = data;
  Operator* op = shifted->op;
  const bool has_factors = !solves_roughly(shifted);
  if (!has_factors) TRY(exprk_spend(op, 1, 0));
  TRY(exprk_operator_times_exactly(op, has_factors, x, out));
  if (op->mass) {
    TRY(exprk_ensure_vectors(op->space, 1, &shifted->mass_product));
    TRY(exprk_mass_times(op->mass, x, shifted->mass_product));
  }
  exprk_add(op->space, -shifted->gamma, out, 1, op->mass ? shifted->mass_product : x, out);
  return 0;
}

static void solve_own(Shifted* shifted, int count, const N_Vector* x) {
  if (shifted->uses_band) {
    exprk_band_solve(&shifted->band, shifted->op->space, count, x);
    return;
  }
  for (int i = 0; i < count; i++) exprk_factor_solve(&shifted->own, array_of(x[i]));
}

static int apply_own_factors(void* data, N_Vector r, N_Vector z, double tolerance, int side) {
  (void)tolerance, (void)side;
  Shifted* shifted = data;
  exprk_copy(shifted->op->space, r, z);
  solve_own(shifted, 1, &z);
  return 0;
}

void exprk_shifted_init(Shifted* shifted, Operator* op) {
  *shifted = (Shifted){.op = op,
                       .user = {.space = op->space,
                                .name = "the linear solver",
                                .setup_flag = ARK_LSETUP_FAIL,
                                .solve_flag = ARK_LSOLVE_FAIL,
                                .system = {system_times, shifted}}};
  shifted->iteration = shifted->user;
  shifted->iteration.preconditioner = (Preconditioner){NULL, apply_own_factors, shifted};
}

void exprk_shifted_release(Shifted* shifted) {
  Space* space = shifted->op->space;
  if (shifted->stand_in) SUNMatDestroy(shifted->stand_in);
  shifted->stand_in = NULL;
  exprk_sunsolver_release(&shifted->user);
  exprk_iteration_free(&shifted->iteration);
  exprk_factor_free(&shifted->own);
  exprk_band_free(&shifted->band);
  exprk_sparse_free(&shifted->system);
  exprk_sparse_free(&shifted->scratch);
  exprk_free_vectors(space, 1, &shifted->rhs);
  exprk_free_vectors(space, 1, &shifted->mass_product);
  exprk_free_vectors(space, 3, shifted->work);
  exprk_reuse_free(&shifted->reuse, space);
  shifted->version = shifted->analysed_version = 0;
  shifted->analysed_pattern = shifted->factored_pattern = 0;
}

int exprk_shifted_attach(Shifted* shifted, SUNLinearSolver solver, SUNMatrix matrix) {
  TRY(exprk_sunsolver_attach(&shifted->user, solver, matrix));
  exprk_shifted_release(shifted);
  return 0;
}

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

static SUNMatrix work_matrix(const Shifted* shifted) {
  return shifted->stand_in ? shifted->stand_in : shifted->user.matrix;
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

void exprk_shifted_thaw(Shifted* shifted, const Shifted* before) {
  shifted->is_frozen = false;
  shifted->trials_left = before->trials_left;
  shifted->accuracy = before->accuracy;
  shifted->shortfall = before->shortfall;
}

/* ---- Solving ---- */

static int solve_once(void* data, N_Vector b, N_Vector weights, double tolerance, N_Vector x) {
  Shifted* shifted = data;
  switch (exprk_shift_method(shifted)) {
    case SHIFT_BY_FORM:
      shifted->op->form.solve(shifted->op, b, x);
      return 0;
    case SHIFT_OWN_FACTOR:
      return apply_own_factors(shifted, b, x, 0, 0);
    case SHIFT_OWN_ITERATION:
      return exprk_iterate(&shifted->iteration, b, weights, tolerance, x);
    default:
      return exprk_sunsolver_solve(&shifted->user, work_matrix(shifted), b, weights, tolerance, x);
  }
}

static Refinement refinement_of(Shifted* shifted) {
  return (Refinement){.space = shifted->op->space,
                      .name = shifted->user.name,
                      .system = shifted->user.system,
                      .solve = solve_once,
                      .noise = shifted->op->noise,
                      .work = shifted->work};
}

/* Pivoting ignores the weights, so it may sacrifice a small component to a large one that the first
 * right-hand sides happen to lack. This one has them all, each at the size of its tolerance. */
static int probe_factors(Shifted* shifted, const Refinement* refinement, N_Vector weights,
                         N_Vector scratch) {
  TRY(exprk_ensure_vectors(shifted->op->space, 3, shifted->work));
  N_Vector probe = shifted->work[2];
  N_VInv(weights, probe);
  TRY(solve_once(shifted, probe, weights, 0, scratch));
  return exprk_refine_once(refinement, probe, weights, scratch, &shifted->accuracy);
}

/* The first solves with new factors measure them. Later ones are refined only if they need more.
 * Rounding M - gamma A moves each slow eigenvalue by up to eps |gamma A|. With exact products in
 * the residual, refinement removes that too, as long as it is below 1. */
static int solve_exact(Shifted* shifted, const Refinement* refinement, N_Vector b, N_Vector weights,
                       double accuracy, N_Vector x) {
  if (isnan(shifted->accuracy)) TRY(probe_factors(shifted, refinement, weights, x));
  TRY(solve_once(shifted, b, weights, 0, x));
  if (shifted->trials_left == 0 && shifted->accuracy <= fmax(accuracy, EXACT_SOLVE)) return 0;
  double change = 0;
  TRY(exprk_refine_once(refinement, b, weights, x, &change));
  if (!shifted->new_pivots && !(change <= STALE_PIVOTS)) {
    TRY(setup(shifted, shifted->gamma, true));
    TRY(probe_factors(shifted, refinement, weights, x));
    TRY(solve_once(shifted, b, weights, 0, x));
    TRY(exprk_refine_once(refinement, b, weights, x, &change));
  }
  shifted->accuracy = fmax(shifted->accuracy, change);
  if (shifted->trials_left > 0) shifted->trials_left--;
  /* Slow refinement stops just under its goal, and always on the same side, so it aims lower. */
  const double goal = fmax(accuracy, EXACT_SOLVE);
  const double aim = goal * (shifted->accuracy > SLOW_REFINEMENT ? SLOW_REFINEMENT : 1);
  double rate = shifted->accuracy;
  for (int round = 0; round < MAX_REFINEMENTS && rate * change > aim; round++) {
    const double previous = change;
    TRY(exprk_refine_once(refinement, b, weights, x, &change));
    rate = change / previous;
    if (rate > STALL_RATIO) break;
  }
  if (!(rate * change > goal)) return 0;
  const Space* space = shifted->op->space;
  shifted->shortfall = change * exprk_norm(space, x, weights) / exprk_norm(space, b, weights);
  if (change < MAX_RESIDUAL_FLOOR) return 0;
  return FAIL(space->reporter, RETRY_LINEAR, "M - gamma A is singular to rounding");
}

int exprk_shifted_solve(Shifted* shifted, N_Vector b, N_Vector weights, double accuracy,
                        N_Vector x) {
  Operator* op = shifted->op;
  shifted->num_solves++;
  shifted->shortfall = 0;
  TRY(exprk_spend(op, 0, 1));
  if (op->mass) {
    TRY(exprk_ensure_vectors(op->space, 1, &shifted->rhs));
    TRY(exprk_mass_times(op->mass, b, shifted->rhs));
    /* M b may be far larger than b in the weights, and the accuracy is meant relative to b. */
    if (solves_roughly(shifted)) {
      accuracy *=
          fmin(1, exprk_norm(op->space, b, weights) / exprk_norm(op->space, shifted->rhs, weights));
    }
    b = shifted->rhs;
  }
  Refinement refinement = refinement_of(shifted);
  switch (exprk_shift_method(shifted)) {
    case SHIFT_BY_FORM:
      return solve_once(shifted, b, weights, 0, x);
    case SHIFT_OWN_ITERATION:
    case SHIFT_USER_OTHER:
      refinement.shortfall = &shifted->shortfall;
      refinement.iterative = op->has_approximation || exprk_sunsolver_is_iterative(&shifted->user);
      return exprk_solve_refined(&refinement, b, weights, accuracy, x);
    default:
      return solve_exact(shifted, &refinement, b, weights, accuracy, x);
  }
}

/* ---- Preconditioning ---- */

/* The sides on which a stock iterative solver would precondition; none for any other. */
static int preconditioned_sides(const SunSolver* user) {
  SUNLinearSolver solver = user->solver;
  if (!solver || !solver->ops->getid || !user->preconditioner.solve) return SUN_PREC_NONE;
  switch (SUNLinSolGetID(solver)) {
    case SUNLINEARSOLVER_SPGMR:
      return ((SUNLinearSolverContent_SPGMR)solver->content)->pretype;
    case SUNLINEARSOLVER_SPBCGS:
      return ((SUNLinearSolverContent_SPBCGS)solver->content)->pretype;
    case SUNLINEARSOLVER_SPTFQMR:
      return ((SUNLinearSolverContent_SPTFQMR)solver->content)->pretype;
    case SUNLINEARSOLVER_SPFGMR:
      return ((SUNLinearSolverContent_SPFGMR)solver->content)->pretype ? SUN_PREC_RIGHT : 0;
    case SUNLINEARSOLVER_PCG:
      return ((SUNLinearSolverContent_PCG)solver->content)->pretype ? SUN_PREC_LEFT : 0;
    default:
      return SUN_PREC_NONE;
  }
}

bool exprk_has_preconditioner(const Shifted* shifted) {
  return preconditioned_sides(&shifted->user) != SUN_PREC_NONE;
}

/* An iteration may leave just the small part of r that M - gamma A does not damp. So it goes on
 * until its true residual is small beside the solution, or beside a tolerance. */
static int iterate_roughly(Shifted* shifted, N_Vector* r, double size, N_Vector weights) {
  Space* space = shifted->op->space;
  Refinement refinement = refinement_of(shifted);
  refinement.iterative = true;
  TRY(exprk_ensure_vectors(space, 1, &shifted->rhs));
  for (double accuracy = ROUGH_SOLVE;;) {
    TRY(exprk_solve_refined(&refinement, *r, weights, accuracy, shifted->rhs));
    const double needed = fmax(exprk_norm(space, shifted->rhs, weights), ROUGH_SOLVE) / size;
    if (!(accuracy > needed)) break;
    accuracy = needed / 2;
  }
  swap_vectors(r, &shifted->rhs);
  return 0;
}

static int precondition_one(Shifted* shifted, N_Vector* r, N_Vector weights) {
  SunSolver* user = &shifted->user;
  const int sides = preconditioned_sides(user);
  const bool is_rough = user->solver && exprk_shift_method(shifted) == SHIFT_USER_OTHER;
  const double size = is_rough ? exprk_norm(user->space, *r, weights) : 0;
  const double tolerance = ROUGH_SOLVE * fmin(1, size);
  if (is_rough && size == 0) return 0;
  if (sides == SUN_PREC_NONE) {
    const bool iterates = is_rough && exprk_sunsolver_is_iterative(user);
    if (iterates && !exprk_user_builds(shifted)) return iterate_roughly(shifted, r, size, weights);
    TRY(solve_once(shifted, *r, weights, tolerance, shifted->work[0]));
    if (iterates && user->counts.last_flag != 0) return iterate_roughly(shifted, r, size, weights);
    swap_vectors(r, &shifted->work[0]);
    return 0;
  }
  user->counts.iterations++;
  for (int side = SUN_PREC_LEFT; side <= SUN_PREC_RIGHT; side++) {
    if (sides != side && sides != SUN_PREC_BOTH) continue;
    user->counts.preconditioner_solves++;
    TRY(user->preconditioner.solve(user->preconditioner.data, *r, shifted->work[0],
                                   tolerance * sqrt(user->space->length), side));
    swap_vectors(r, &shifted->work[0]);
  }
  return 0;
}

/* Factors on reused pivots can be wrong altogether. */
static int check_pivots(Shifted* shifted, N_Vector weights) {
  if (shifted->new_pivots || !isnan(shifted->accuracy)) return 0;
  const Refinement refinement = refinement_of(shifted);
  TRY(exprk_ensure_vectors(shifted->op->space, 1, &shifted->rhs));
  TRY(probe_factors(shifted, &refinement, weights, shifted->rhs));
  return shifted->accuracy <= ROUGH_PIVOTS ? 0 : setup(shifted, shifted->gamma, true);
}

int exprk_shifted_precondition(Shifted* shifted, int count, N_Vector* r, N_Vector weights) {
  const ShiftMethod method = exprk_shift_method(shifted);
  if (method == SHIFT_OWN_FACTOR || method == SHIFT_USER_EXACT) TRY(check_pivots(shifted, weights));
  TRY(exprk_spend(shifted->op, 0, count));
  shifted->num_solves += count;
  if (method == SHIFT_OWN_FACTOR || method == SHIFT_OWN_ITERATION) {
    solve_own(shifted, count, r);
    return 0;
  }
  TRY(exprk_ensure_vectors(shifted->op->space, 1, shifted->work));
  for (int i = 0; i < count; i++) TRY(precondition_one(shifted, &r[i], weights));
  return 0;
}
