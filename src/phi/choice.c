/* Costs are the work of one phi call for each unknown, in memory accesses. A model gives the count
 * of iterations, and experience corrects it. */
#include "phi/choice.h"

#include <math.h>

enum { ALWAYS_DENSE = 16, MIN_CHEBYSHEV_SIZE = 128 };
static const double TYPICAL_SOLVES = 10;
static const double PRODUCTS_PER_SOLVE = 25; /* of an iterative solver */
static const double CALLS_PER_FACTORISATION = 12;
static const double LOYALTY = 0.8;

const Engine* exprk_engine(EngineId id) {
  switch (id) {
    case ENGINE_CHEBYSHEV:
      return exprk_chebyshev_engine();
    case ENGINE_RATIONAL:
      return exprk_rational_engine();
    case ENGINE_DIAGONAL:
      return exprk_diagonal_engine();
    case ENGINE_DENSE:
      return exprk_dense_engine();
    default:
      return exprk_krylov_engine();
  }
}

/* Polynomials need about the square root of the decay, but all of the oscillation. */
static double model_products(const PhiContext* context, double h) {
  const Bounds* bounds = exprk_best_bounds(context);
  if (!bounds) return 8;
  const double width = fabs(h) * (fmax(bounds->re_max, 0) - fmin(bounds->re_min, 0));
  return 6 + 2.5 * sqrt(width) + fabs(h) * bounds->im_max;
}

/* Its basis is many vectors that leave the cache, where a series works on a few that stay. */
static double krylov_cost(const PhiContext* context, double products) {
  const double dim = fmin(products, context->max_dim);
  const double projections = (3e4 + 20 * dim * dim * (dim + 30)) * products / dim;
  const double orthogonalisation =
      40 + (context->full_dim > 0 ? 2 * fmax(dim, context->full_dim) : 0);
  return products * (exprk_operator_cost(context->op) + orthogonalisation) +
         projections / context->space->length;
}

static double dense_cost(const PhiContext* context, double products) {
  const double n = context->space->length;
  const double rungs = 2 * log2(products);
  return 60 * rungs * n + 0.3 * rungs * n * n;
}

static bool is_narrow(const Operator* op) {
  int lower = 0;
  int upper = 0;
  exprk_sparse_bandwidths(&op->matrix, &lower, &upper);
  return lower + upper <= 8;
}

static int rational_cost(const Experience* experience, PhiContext* context, double best,
                         double* cost) {
  Shifted* shifted = context->shifted;
  const double surprise = exp(experience->surprise[ENGINE_RATIONAL]);
  const ShiftMethod method = exprk_shift_method(shifted);
  *cost = INFINITY;
  DirectCost direct = {0, 0};
  if (method == SHIFT_USER_OTHER && exprk_sunsolver_is_iterative(&shifted->user)) {
    /* Without a preconditioner, its solves are polynomials in A too, and worse ones. */
    if (!shifted->user.preconditioner.solve && !shifted->user.matrix) return 0;
    direct.solve = PRODUCTS_PER_SOLVE * (exprk_operator_cost(context->op) + 60);
  } else {
    /* Analysing a wide pattern is dear, so it waits until a factorisation has a chance. */
    const bool needs_analysis =
        context->op->kind == OPERATOR_MATRIX && shifted->analysed_pattern == 0;
    if (needs_analysis && (best < 600 || (best < 5000 && !is_narrow(context->op)))) return 0;
    TRY(exprk_shifted_cost(shifted, &direct));
  }
  *cost = surprise * TYPICAL_SOLVES * (direct.solve + 35) +
          direct.factor / CALLS_PER_FACTORISATION + 3e5 / context->space->length;
  return 0;
}

static int cost_of(const Experience* experience, PhiContext* context, EngineId id, double h,
                   double best, double* cost) {
  const double n = context->space->length;
  const double products = model_products(context, h) * exp(experience->surprise[id]);
  *cost = INFINITY;
  switch (id) {
    case ENGINE_DIAGONAL:
      *cost = 0;
      return 0;
    case ENGINE_DENSE:
      if (!context->op->mass) *cost = n <= ALWAYS_DENSE ? 0 : dense_cost(context, products);
      return 0;
    case ENGINE_CHEBYSHEV:
      if (exprk_best_bounds(context) && (n >= MIN_CHEBYSHEV_SIZE || isinf(best))) {
        *cost = 1.2 * products * (exprk_operator_cost(context->op) + 8 + 500 / n);
      }
      return 0;
    case ENGINE_RATIONAL:
      return rational_cost(experience, context, best, cost);
    default:
      *cost = krylov_cost(context, products);
      return 0;
  }
}

int exprk_choose_engine(const Experience* experience, PhiContext* context, double h,
                        EngineId current, unsigned excluded, EngineId* choice) {
  static const EngineId order[] = {ENGINE_DIAGONAL, ENGINE_DENSE, ENGINE_KRYLOV, ENGINE_CHEBYSHEV,
                                   ENGINE_RATIONAL};
  *choice = ENGINE_AUTO;
  double best = INFINITY;
  for (int i = 0; i < NUM_ENGINES && best > 0; i++) {
    const EngineId id = order[i];
    if (excluded >> id & 1 || exprk_engine(id)->obstacle(context)) continue;
    double cost = 0;
    TRY(cost_of(experience, context, id, h, best, &cost));
    if (id == current) cost *= LOYALTY;
    if (experience->num_calls < experience->barred_until[id]) cost = 30 * (cost + 1);
    if (cost < best) {
      best = cost;
      *choice = id;
    }
  }
  return 0;
}

/* Bounds cannot show that the eigenvalues lie in clusters, where krylov needs far fewer products
 * than a series. So it gets a short trial whenever the series has doubled in length, and otherwise
 * ever more rarely. A packed matrix makes the series cheap, so there the trials start later. */
int exprk_krylov_trial(Experience* experience, const PhiContext* context, double h) {
  const double products = model_products(context, h) * exp(experience->surprise[ENGINE_CHEBYSHEV]);
  const double shortest = context->op->kind == OPERATOR_MATRIX ? 200 : 40;
  const bool is_due = products > 2 * experience->trial_products ||
                      experience->num_calls > 2 * experience->trial_call + 60;
  if (products < shortest || !is_due || exprk_krylov_engine()->obstacle(context)) return 0;
  experience->trial_products = products;
  experience->trial_call = experience->num_calls;
  return (int)fmin(products / 4, context->max_dim / 2.0);
}

/* A series on bounds that prove too narrow was long for that reason alone. */
static void note_bounds(Experience* experience, const Bounds* bounds) {
  const double radius = bounds ? hypot(bounds->re_max - bounds->re_min, bounds->im_max) : 0;
  if (radius <= 1.3 * experience->radius) return;
  experience->radius = radius;
  experience->surprise[ENGINE_CHEBYSHEV] = fmin(experience->surprise[ENGINE_CHEBYSHEV], 0);
}

/* What an idle engine once showed fades, so that it gets another chance. */
void exprk_record_work(Experience* experience, const PhiContext* context, EngineId id, double h,
                       long products, long solves) {
  const bool was_idle = experience->num_calls > experience->last_call[id];
  experience->last_call[id] = ++experience->num_calls;
  for (int other = 0; other < NUM_ENGINES; other++) experience->surprise[other] *= 0.998;
  note_bounds(experience, exprk_best_bounds(context));
  if (exprk_engine(id)->is_exact || products + solves == 0) return;
  double ratio = (double)products / model_products(context, h);
  if (id == ENGINE_RATIONAL) {
    ratio = fmax((double)solves, (double)products / PRODUCTS_PER_SOLVE) / TYPICAL_SOLVES;
  }
  const double weight = was_idle ? 0.8 : 0.2;
  const double mean = exp(experience->surprise[id]);
  experience->surprise[id] = log((1 - weight) * mean + weight * ratio);
}

void exprk_record_failure(Experience* experience, EngineId id) {
  experience->barred_until[id] =
      experience->num_calls + (3L << imin(experience->failures[id]++, 20));
}
