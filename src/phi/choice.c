/* Each engine's model predicts its cost, and a running mean of its measured over predicted work
 * corrects the model. Two rules bound what a wrong guess can cost. They are those of online
 * algorithms for renting or buying, and their use here is ours.
 *
 * A call may cost a few times as much as the best other engine should. Then it is given up, and
 * that one takes over with a budget a few times larger again.
 *
 * An engine that has lost or failed rests while the others work. Then it is forgiven, and competes
 * by its model again. Each rest that ends in another loss is followed by one twice as long. */
#include "phi/choice.h"

#include <math.h>
#include <string.h>

#include "phi/room.h"

void exprk_choice_reset(Choice* choice) {
#define LIST_ENGINE(name) {.engine = exprk_##name##_engine(), .rival = INFINITY},
  Choice fresh = {.candidates = {FOR_EACH_ENGINE(LIST_ENGINE)}};
  for (int i = 0; i < NUM_ENGINES; i++) fresh.candidates[i].state = choice->candidates[i].state;
  *choice = fresh;
}

Candidate* exprk_find_engine(Choice* choice, const char* name) {
  for (int i = 0; i < NUM_ENGINES; i++) {
    if (strcmp(name, choice->candidates[i].engine->name) == 0) return &choice->candidates[i];
  }
  return NULL;
}

/* The degree of a polynomial for exp(h A) grows as the square root of the real extent of the
 * spectrum of h A, and linearly in its imaginary extent. */
double exprk_model_products(const PhiContext* context, double h) {
  const Bounds* bounds = best_bounds(context);
  const double radius = context->radius;
  if (!bounds && radius == 0) return PRODUCTS_WITHOUT_BOUNDS;
  const Bounds guess = allows_for_waves(context) ? (Bounds){0, 0, radius} : (Bounds){-radius, 0, 0};
  if (!bounds) bounds = &guess;
  const double width = fabs(h) * (fmax(bounds->re_max, 0) - fmin(bounds->re_min, 0));
  return PRODUCTS_BASE + PRODUCTS_PER_ROOT * sqrt(width) + fabs(h) * bounds->im_max;
}

/* ---- Choosing ---- */

/* Smooth data shorten any polynomial, so one that has not run is credited with what another has
 * saved. A greater saving may come from clusters, which only a Krylov method exploits. */
static double expected_log_ratio(const Candidate* candidate, const Candidate* current) {
  const bool inherits = candidate->last_call == 0 && candidate->engine->is_polynomial && current &&
                        current->engine->is_polynomial;
  return inherits ? fmin(0, fmax(current->log_work_ratio, log(SMOOTHEST_RATIO)))
                  : candidate->log_work_ratio;
}

static void forgive(const Choice* choice, const PhiContext* context, Candidate* candidate) {
  const bool is_idle = choice->num_calls > candidate->last_call;
  if (is_idle && choice->work > candidate->rests_until) {
    candidate->log_work_ratio = fmin(candidate->log_work_ratio, 0);
    candidate->failures = 0;
  }
  if (!is_idle && context->plan > candidate->failed_plan + 1) candidate->failures = 0;
}

/* A failure stands for the shorter steps that would avoid it, until the steps are shorter. */
static double handicapped(const Candidate* candidate, double h) {
  const bool applies = candidate->failures > 0 && 2 * fabs(h) > candidate->failed_h;
  return applies ? FAILURE_PENALTY * candidate->failures * (candidate->cost + 1) : candidate->cost;
}

int exprk_choose_engine(Choice* choice, PhiContext* context, double h, const Candidate* current,
                        const bool* excluded, Candidate** cheapest) {
  *cheapest = NULL;
  double best = INFINITY, second = INFINITY;
  for (int i = 0; i < NUM_ENGINES && best > 0; i++) {
    Candidate* candidate = &choice->candidates[i];
    if ((excluded && excluded[i]) || candidate->engine->obstacle(context)) continue;
    forgive(choice, context, candidate);
    const double ratio = candidate->priced_ratio = exp(expected_log_ratio(candidate, current));
    const Forecast forecast = {ratio, exprk_model_products(context, h) * ratio, best,
                               candidate->state, choice->num_calls};
    candidate->cost = INFINITY;
    TRY(candidate->engine->cost(context, &forecast, &candidate->cost));
    const double cost = handicapped(candidate, h) * (candidate == current ? HYSTERESIS : 1);
    second = fmin(second, fmax(best, cost));
    if (cost < best) {
      best = cost;
      *cheapest = candidate;
    }
  }
  for (int i = 0; i < NUM_ENGINES; i++) choice->candidates[i].rival = best;
  if (*cheapest) (*cheapest)->rival = second;
  return 0;
}

/* ---- Budgets ---- */

static double work_ratio(const PhiContext* context, const Engine* engine, double h, long products,
                         long solves) {
  return engine->work_ratio ? engine->work_ratio(context, products, solves)
                            : (double)products / exprk_model_products(context, h);
}

WorkLimit exprk_call_budget(const PhiContext* context, const Candidate* chosen, double h) {
  const Engine* engine = chosen->engine;
  if (engine->is_exact || !isfinite(chosen->rival)) return (WorkLimit){0};
  const double ratio = CALL_BUDGET * chosen->priced_ratio * fmax(1, chosen->rival / chosen->cost);
  const double per_solve = work_ratio(context, engine, h, 0, 1);
  return (WorkLimit){.is_set = true,
                     .products = ratio / work_ratio(context, engine, h, 1, 0),
                     .solves = per_solve > 0 ? ratio / per_solve : INFINITY};
}

/* Bounds cannot show that the eigenvalues lie in clusters, where a Krylov method needs far fewer
 * products than a long series. */
int exprk_trial_dim(const Choice* choice, const PhiContext* context, const Candidate* series,
                    const Candidate* krylov, double h) {
  if (choice->work < krylov->rests_until) return 0;
  const double products = exprk_model_products(context, h) * exp(series->log_work_ratio);
  if (products < (has_entries(context->op) ? TRIAL_DEGREE_FOR_MATRIX : TRIAL_DEGREE)) return 0;
  return (int)fmin(TRIAL_SHARE * products, room_in_step(context) / 2.0);
}

/* ---- Measuring ---- */

/* Gives the cost of the call. One that was cut short has shown only a part of its work. */
static double update_ratio(const PhiContext* context, Candidate* used, double ratio, bool was_idle,
                           Fate fate) {
  const double cost = used->cost * ratio / used->priced_ratio;
  const bool lacks_seeds = used->engine->keeps_subspace && context->may_keep_subspace &&
                           used->first_plan == context->plan;
  if (lacks_seeds || fate == CALL_OVERRAN) ratio *= SEEDED_SHARE;
  const double weight = fate == CALL_OVERRAN                 ? 1
                        : was_idle && fate == CALL_SUCCEEDED ? RATIO_WEIGHT_AFTER_IDLE
                                                             : RATIO_WEIGHT;
  const double before = exp(used->log_work_ratio), after = (1 - weight) * before + weight * ratio;
  used->log_work_ratio = log(fate == CALL_SUCCEEDED ? after : fmax(before, after));
  return cost;
}

void exprk_record_call(Choice* choice, const PhiContext* context, Candidate* used, double h,
                       long products, long solves, Fate fate) {
  const bool was_idle = choice->num_calls > used->last_call || choice->num_calls == 0;
  used->last_call = ++choice->num_calls;
  if (was_idle) {
    used->first_plan = context->plan;
    used->began = choice->work;
    used->rest *= 2;
  }
  if (fate == CALL_FAILED) {
    used->failures += used->failures == 0 || used->failed_plan < context->plan;
    used->failed_plan = context->plan;
    used->failed_h = fabs(h);
  }
  if (!isfinite(used->cost) || used->priced_ratio == 0) { /* it was not chosen by its cost */
    used->cost = choice->work / (double)choice->num_calls + 1;
    used->priced_ratio = exp(used->log_work_ratio);
  }
  double cost = used->engine->is_exact ? used->cost : 0;
  if (!used->engine->is_exact && products + solves > 0) {
    cost = update_ratio(context, used, work_ratio(context, used->engine, h, products, solves),
                        was_idle, fate);
  }
  choice->work += cost;
  const bool has_earned_place = fate == CALL_SUCCEEDED && choice->work - used->began > used->rest;
  if (has_earned_place) used->rest = 0;
  const bool has_lost = fate == CALL_OVERRAN && isfinite(used->rival);
  const double usual = has_lost ? used->rival : fmin(used->cost + 1, used->rival);
  used->rest = fmax(used->rest, fmax(RESTING_CALLS * usual, cost));
  used->rests_until = choice->work + used->rest;
}
