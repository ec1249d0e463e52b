/* The rational engine: all that works through solves with M - gamma A.
 *
 * The calls of an adaptive step share a subspace (subspace/), which needs only a preconditioner.
 * Shift-and-invert Arnoldi (krylov/shift_invert.c) needs accurate solves and a new basis for each
 * call, but takes substeps, reaches rounding, and bounds the error in every mode. It serves lone
 * calls, fixed steps with factors or without tolerances, and whatever the subspace cannot vouch
 * for. */
#include "operator/solve/mass.h"
#include "phi/krylov/shift_invert.h"
#include "phi/room.h"
#include "phi/subspace/subspace.h"

typedef struct {
  Subspace subspace;
  ShiftInvert arnoldi;
  bool in_subspace; /* the latest call was */
  long seeded_plan; /* the latest in which one was */
  int failures;     /* of the subspace, lately */
  long resume_plan; /* from which it is tried again */
} Rational;

static const char* obstacle(const PhiContext* context) {
  if (exprk_shift_method(context->shifted) == SHIFT_UNAVAILABLE) {
    return "there is no solver for M - gamma A; attach one that suits A, or give A as a matrix";
  }
  return exprk_substeps_obstacle(context);
}

/* ---- The call ---- */

/* A result from noisy products without their images is to be compared with one from new products.
 */
static bool suits_subspace(const Rational* self, const PhiContext* context,
                           const PhiRequest* request) {
  if (!exprk_subspace_suits(context) || context->plan < self->resume_plan) return false;
  if (request->is_output) return !request->v[0] && self->seeded_plan == context->plan;
  return context->may_keep_subspace &&
         !(is_noisy(context->op) && request->base[0] && !request->images);
}

static int apply_in_subspace(Rational* self, PhiContext* context, PhiRequest request) {
  if (!self->in_subspace) request.same_first = request.same_inputs = false;
  /* With no error test to follow, the last stages must prove their accuracy as the result does. */
  if (!request.can_shrink && request.refinements == 1) request.refinements = 0;
  self->in_subspace = false;
  if (is_short_of_room(context)) exprk_shift_invert_free(&self->arnoldi, context->space);
  /* Seeds carry the tails of all earlier solves, which reach further with every step. */
  const int stale = context->needs_locality ? 0 : STALE_PLANS;
  if (self->seeded_plan < context->plan - stale) exprk_subspace_forget(&self->subspace);
  TRY(exprk_shifted_refresh(context->shifted, exprk_choose_shift(context->shifted, request.h),
                            request.accuracy.weights));
  TRY(exprk_subspace_apply(&self->subspace, context, &request));
  if (self->seeded_plan == context->plan - 1 && self->resume_plan < context->plan - CLEAN_PLANS) {
    self->failures = 0;
  }
  self->in_subspace = true;
  self->seeded_plan = context->plan;
  self->arnoldi.sub.resumable = false;
  return 0;
}

/* Solving to full accuracy by iteration, or among waves, costs more than a few smaller steps, which
 * often help. After that, or otherwise at once, Arnoldi takes over, for longer each time. */
static bool hands_over(Rational* self, const PhiContext* context, const PhiRequest* request) {
  const int patience = (is_inexact(context) || has_seen_waves(context)) && request->can_shrink
                           ? SMALLER_STEPS_TRIED
                           : 0;
  if (++self->failures <= patience) return false;
  self->resume_plan =
      context->plan + (1L << imin(self->failures - patience - 1, MAX_PAUSE_DOUBLINGS));
  return true;
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Rational* self = state;
  if (suits_subspace(self, context, request)) {
    const int status = apply_in_subspace(self, context, *request);
    if (status <= 0 || context->op->limit.is_spent) return status;
    exprk_shifted_expire(context->shifted);
    const bool is_aside = request->is_output || (request->v[0] && !is_inexact(context));
    /* A failed solve calls for another shift, which a smaller step brings and Arnoldi tries. */
    if (!is_aside && status != RETRY_PHI && request->can_shrink) return status;
    if (!is_aside && !hands_over(self, context, request)) return status;
  }
  self->in_subspace = false;
  exprk_shifted_expire(context->shifted);
  if (is_short_of_room(context)) exprk_subspace_free(&self->subspace, context->space);
  return exprk_shift_invert_apply(&self->arnoldi, context, request);
}

static void release(void* state, Space* space) {
  Rational* self = state;
  exprk_subspace_free(&self->subspace, space);
  exprk_shift_invert_free(&self->arnoldi, space);
}

/* ---- The cost ---- */

static bool uses_subspace(const PhiContext* context) {
  return context->may_keep_subspace && exprk_subspace_suits(context);
}

/* That of one solve, and of a factorisation. Infinite where a polynomial must do better. */
static int price_solver(PhiContext* context, double best, DirectCost* cost) {
  Shifted* shifted = context->shifted;
  const Operator* op = context->op;
  *cost = (DirectCost){INFINITY, INFINITY};
  if (exprk_user_builds(shifted) && uses_subspace(context)) {
    *cost = (DirectCost){PRECONDITIONER_SETUP_COST, PRECONDITIONER_COST};
    return 0;
  }
  if (exprk_shift_method(shifted) == SHIFT_USER_OTHER &&
      exprk_sunsolver_is_iterative(&shifted->user)) {
    const bool is_preconditioned = exprk_has_preconditioner(shifted);
    const double iteration = exprk_operator_cost(op) + ITERATION_COST;
    if (is_preconditioned && uses_subspace(context)) {
      *cost = (DirectCost){PRECONDITIONER_SETUP_COST, PRECONDITIONER_COST};
    } else if (is_preconditioned || shifted->user.preconditioner.solve || shifted->user.matrix) {
      *cost = (DirectCost){0, (uses_subspace(context) ? 0.3 : 1) * PRODUCTS_PER_SOLVE * iteration};
    } else if (uses_subspace(context) && isfinite(best)) {
      /* It converges fast if the stiff eigenvalues cluster. If not, its budget stops it. */
      *cost = (DirectCost){0, PRODUCTS_PER_SOLVE * iteration};
    }
    return 0;
  }
  /* Analysing a wide pattern is dear, so it waits until a factorisation has a chance. */
  const bool needs_analysis = has_entries(op) && shifted->analysed_pattern == 0 && !op->mass &&
                              !exprk_is_narrow(shifted) && context->space->length > ALWAYS_ANALYSE;
  return needs_analysis && best < COST_TO_ANALYSE ? 0 : exprk_shifted_cost(shifted, cost);
}

/* A call that stands alone must follow every mode that its inputs hold to rounding. If the bounds
 * show that none decays, its solves grow with the phase, as the terms of a series do. */
static double expected_solves(const PhiContext* context) {
  if (uses_subspace(context)) return SOLVES_IN_SUBSPACE;
  const Bounds* bounds = tight_bounds(context);
  const double span = context->lone.num_nodes > 0 ? fabs(context->lone.span) : 0;
  const bool lasts = bounds && span * (bounds->re_max - bounds->re_min) < LASTING_DECAY;
  return SOLVES_IN_ARNOLDI + (lasts ? SOLVES_PER_RADIAN * span * bounds->im_max : 0);
}

static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  DirectCost solver;
  TRY(price_solver(context, forecast->best, &solver));
  const double n = context->space->length;
  const double solves = forecast->work_ratio * expected_solves(context);
  /* Outside adaptive steps, no more calls are expected than have been made. */
  const double expected = context->is_adaptive ? INFINITY : 1 + (double)forecast->calls;
  *cost = solver.factor / fmin(expected, CALLS_PER_FACTORISATION);
  if (!uses_subspace(context)) {
    *cost += solves * (solver.solve + ARNOLDI_SOLVE_COST) + SHIFT_INVERT_FIXED_COST / n;
    return 0;
  }
  const double dim = fmin(SUBSPACE_BASE_DIM + SUBSPACE_DIM_PER_SOLVE * solves, SUBSPACE_MEAN_DIM);
  const Mass* mass = context->op->mass; /* an expansion multiplies by it twice, and never divides */
  const double by_mass =
      mass ? 2 * exprk_operator_cost(&mass->products) - exprk_mass_solve_cost(mass) : 0;
  const double expansion = exprk_operator_cost(context->op) + by_mass + SUBSPACE_PASS_COST * dim +
                           SUBSPACE_CUBIC_COST * dim * dim * dim / n;
  *cost += solves * (solver.solve + expansion);
  return 0;
}

static double work_ratio(const PhiContext* context, long products, long solves) {
  const double by_products = (double)products / PRODUCTS_PER_SOLVE;
  const double counted = fmax((double)solves, by_products);
  return counted / expected_solves(context);
}

static double max_growth(long products) { return products > MAX_GROWING_PRODUCTS ? 1 : INFINITY; }

const Engine* exprk_rational_engine(void) {
  static const Engine engine = {.name = "rational",
                                .state_size = sizeof(Rational),
                                .obstacle = obstacle,
                                .cost = predict_cost,
                                .apply = apply,
                                .release = release,
                                .keeps_subspace = true,
                                .local = exprk_chebyshev_engine,
                                .work_ratio = work_ratio,
                                .max_growth = max_growth};
  return &engine;
}
