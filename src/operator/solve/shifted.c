#include "operator/solve/shifted.h"

#include <float.h>
#include <math.h>

#include "operator/solve/iteration.h"
#include "operator/solve/mass.h"
#include "operator/solve/refine.h"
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

static int apply_own_factors(Shifted* shifted, N_Vector r, N_Vector z) {
  exprk_copy(shifted->op->space, r, z);
  solve_own(shifted, 1, &z);
  return 0;
}

/* Sets z = r wherever z is 0. Errors are measured through a preconditioner, so none would show in a
 * component that it leaves out. */
static void fill_gaps(const Space* space, N_Vector r, N_Vector z) {
  if (!z->ops->nvcompare || !z->ops->nvprod) return;
  N_Vector gaps = space->like;
  N_VCompare(DBL_TRUE_MIN, z, gaps);
  exprk_product(space, gaps, r, false, gaps);
  exprk_add(space, 1, r, -1, gaps, gaps);
  exprk_add(space, 1, z, 1, gaps, z);
}

/* The user's, on all its sides. */
static int apply_preconditioner(Shifted* shifted, N_Vector r, N_Vector z, double tolerance) {
  SunSolver* user = &shifted->user;
  const Preconditioner* p = &user->preconditioner;
  const int sides = exprk_preconditioned_sides(user);
  const bool has_two = sides == SUN_PREC_BOTH;
  user->counts.iterations++;
  user->counts.preconditioner_solves += 1 + has_two;
  if (has_two) {
    TRY(exprk_ensure_vectors(user->space, 2, shifted->work));
    TRY(p->solve(p->data, r, shifted->work[1], tolerance, SUN_PREC_LEFT));
  }
  TRY(p->solve(p->data, has_two ? shifted->work[1] : r, z, tolerance,
               has_two ? SUN_PREC_RIGHT : sides));
  fill_gaps(user->space, r, z);
  return 0;
}

static int precondition_iteration(void* data, N_Vector r, N_Vector z, double tolerance, int side) {
  (void)side;
  Shifted* shifted = data;
  if (exprk_shift_method(shifted) == SHIFT_OWN_ITERATION) return apply_own_factors(shifted, r, z);
  TRY(exprk_spend(shifted->op, 0, 1));
  shifted->num_solves++;
  return apply_preconditioner(shifted, r, z, tolerance);
}

void exprk_shifted_init(Shifted* shifted, Operator* op) {
  *shifted = (Shifted){.op = op,
                       .user = {.space = op->space,
                                .name = "the linear solver",
                                .setup_flag = ARK_LSETUP_FAIL,
                                .solve_flag = ARK_LSOLVE_FAIL,
                                .system = {system_times, shifted}}};
  shifted->iteration = shifted->user;
  shifted->iteration.preconditioner = (Preconditioner){NULL, precondition_iteration, shifted};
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
  shifted->needs_iteration = false;
  shifted->version = shifted->analysed_version = 0;
  shifted->analysed_pattern = shifted->factored_pattern = 0;
}

int exprk_shifted_attach(Shifted* shifted, SUNLinearSolver solver, SUNMatrix matrix) {
  TRY(exprk_sunsolver_attach(&shifted->user, solver, matrix));
  exprk_shifted_release(shifted);
  return 0;
}

/* ---- Solving ---- */

static int solve_once(void* data, N_Vector b, N_Vector weights, double tolerance, N_Vector x) {
  Shifted* shifted = data;
  switch (exprk_shift_method(shifted)) {
    case SHIFT_BY_FORM:
      shifted->op->form.solve(shifted->op, b, x);
      return 0;
    case SHIFT_OWN_FACTOR:
      return apply_own_factors(shifted, b, x);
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
    TRY(exprk_shifted_repivot(shifted));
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
  const bool is_rough = user->solver && exprk_shift_method(shifted) == SHIFT_USER_OTHER;
  const double size = is_rough ? exprk_norm(user->space, *r, weights) : 0;
  const double tolerance = ROUGH_SOLVE * fmin(1, size);
  if (is_rough && size == 0) return 0;
  if (!exprk_has_preconditioner(shifted)) {
    const bool iterates = is_rough && exprk_sunsolver_is_iterative(user);
    if (iterates && !exprk_user_builds(shifted)) return iterate_roughly(shifted, r, size, weights);
    TRY(solve_once(shifted, *r, weights, tolerance, shifted->work[0]));
    if (iterates && user->counts.last_flag != 0) return iterate_roughly(shifted, r, size, weights);
  } else if (shifted->needs_iteration) {
    const double goal = fmin(size / 2, ROUGH_SOLVE * fmax(1, size));
    TRY(exprk_iterate(&shifted->iteration, *r, weights, goal, shifted->work[0]));
  } else {
    TRY(apply_preconditioner(shifted, *r, shifted->work[0], tolerance * sqrt(user->space->length)));
  }
  swap_vectors(r, &shifted->work[0]);
  return 0;
}

/* Factors on reused pivots can be wrong altogether. */
static int check_pivots(Shifted* shifted, N_Vector weights) {
  if (shifted->new_pivots || !isnan(shifted->accuracy)) return 0;
  const Refinement refinement = refinement_of(shifted);
  TRY(exprk_ensure_vectors(shifted->op->space, 1, &shifted->rhs));
  TRY(probe_factors(shifted, &refinement, weights, shifted->rhs));
  return shifted->accuracy <= ROUGH_PIVOTS ? 0 : exprk_shifted_repivot(shifted);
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

int exprk_shifted_damp(Shifted* shifted, N_Vector x, N_Vector weights, N_Vector* out) {
  if (shifted->op->mass) TRY(exprk_mass_times(shifted->op->mass, x, *out));
  if (!shifted->op->mass) exprk_copy(shifted->op->space, x, *out);
  return exprk_shifted_precondition(shifted, 1, out, weights);
}
