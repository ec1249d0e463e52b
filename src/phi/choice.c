/* Each engine's model predicts its cost, and a running mean of its measured over predicted work
 * corrects the model. The scheme is ours. */
#include "phi/choice.h"

#include <math.h>
#include <string.h>

#include "phi/room.h"

void exprk_choice_reset(Choice* choice) {
#define LIST_ENGINE(name) {.engine = exprk_##name##_engine()},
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
  if (!bounds) return PRODUCTS_WITHOUT_BOUNDS;
  const double width = fabs(h) * (fmax(bounds->re_max, 0) - fmin(bounds->re_min, 0));
  return PRODUCTS_BASE + PRODUCTS_PER_ROOT * sqrt(width) + fabs(h) * bounds->im_max;
}

/* Smooth data shorten any polynomial, so one that has not run is credited with what another has
 * saved. A greater saving may come from clusters, which only a Krylov method exploits. */
static double expected_log_ratio(const Candidate* candidate, const Candidate* current) {
  const bool inherits = candidate->last_call == 0 && candidate->engine->is_polynomial && current &&
                        current->engine->is_polynomial;
  return inherits ? fmin(0, fmax(current->log_work_ratio, log(SMOOTHEST_RATIO)))
                  : candidate->log_work_ratio;
}

int exprk_choose_engine(Choice* choice, PhiContext* context, double h, const Candidate* current,
                        const bool* excluded, Candidate** cheapest) {
  *cheapest = NULL;
  double best = INFINITY;
  for (int i = 0; i < NUM_ENGINES && best > 0; i++) {
    Candidate* candidate = &choice->candidates[i];
    if ((excluded && excluded[i]) || candidate->engine->obstacle(context)) continue;
    const double ratio = exp(expected_log_ratio(candidate, current));
    const Forecast forecast = {ratio, exprk_model_products(context, h) * ratio, best,
                               candidate->state, choice->num_calls};
    double cost = INFINITY;
    TRY(candidate->engine->cost(context, &forecast, &cost));
    if (candidate == current) cost *= HYSTERESIS;
    if (choice->num_calls < candidate->penalised_until) cost = FAILURE_PENALTY * (cost + 1);
    if (cost < best) {
      best = cost;
      *cheapest = candidate;
    }
  }
  if (current && *cheapest && (*cheapest)->engine->fallback &&
      (*cheapest)->engine->fallback() == current->engine) { /* it has just had its trial */
    choice->trial_products = exprk_model_products(context, h);
    choice->trial_call = choice->num_calls;
  }
  return 0;
}

/* Bounds cannot show that the eigenvalues lie in clusters, where a Krylov method needs far fewer
 * products than a series. So it gets a short trial whenever the series has doubled in length, and
 * otherwise ever more rarely. */
int exprk_trial_dim(Choice* choice, const PhiContext* context, const Candidate* planned, double h) {
  const double products = exprk_model_products(context, h) * exp(planned->log_work_ratio);
  const double shortest = has_entries(context->op) ? TRIAL_DEGREE_FOR_MATRIX : TRIAL_DEGREE;
  const bool is_due = products > 2 * choice->trial_products ||
                      choice->num_calls > 2 * choice->trial_call + TRIAL_GAP;
  if (products < shortest || !is_due) return 0;
  choice->trial_products = products;
  choice->trial_call = choice->num_calls;
  return (int)fmin(TRIAL_SHARE * products, room_in_step(context) / 2.0);
}

/* Work ratios fade, so that an idle engine gets another chance. When the bounds widen, an engine
 * that follows them is excused its excess: the old ones predicted too little. So is one that keeps
 * a subspace when the steps shrink, since its model does not depend on them. */
static void age_work_ratios(Choice* choice, const Bounds* bounds, double h) {
  const double diameter = bounds ? hypot(bounds->re_max - bounds->re_min, bounds->im_max) : 0;
  const bool widened = !(diameter <= WIDER_BOUNDS * choice->diameter);
  if (widened) choice->diameter = diameter;
  for (Candidate* c = choice->candidates; c < choice->candidates + NUM_ENGINES; c++) {
    c->log_work_ratio *= RATIO_DECAY;
    const bool is_excused = (widened && c->engine->follows_bounds) ||
                            (c->engine->keeps_subspace && SHORTER_STEP * fabs(h) < c->last_h);
    if (is_excused) c->log_work_ratio = fmin(c->log_work_ratio, 0);
  }
}

void exprk_record_work(Choice* choice, const PhiContext* context, Candidate* used, double h,
                       long products, long solves) {
  const Engine* engine = used->engine;
  const bool was_idle = choice->num_calls > used->last_call;
  used->last_call = ++choice->num_calls;
  used->last_h = fabs(h);
  age_work_ratios(choice, best_bounds(context), h);
  if (engine->is_exact || products + solves == 0) return;
  if (was_idle || choice->num_calls == 1) used->first_plan = context->plan;
  const bool lacks_seeds =
      engine->keeps_subspace && context->is_adaptive && used->first_plan == context->plan;
  double ratio = engine->work_ratio ? engine->work_ratio(context, products, solves)
                                    : (double)products / exprk_model_products(context, h);
  if (lacks_seeds) ratio *= SEEDED_SHARE;
  const double weight = was_idle ? RATIO_WEIGHT_AFTER_IDLE : RATIO_WEIGHT;
  used->log_work_ratio = log((1 - weight) * exp(used->log_work_ratio) + weight * ratio);
}

void exprk_record_failure(const Choice* choice, Candidate* failed) {
  failed->penalised_until =
      choice->num_calls + ((long)PENALTY_CALLS << imin(failed->failures++, MAX_PENALTY_DOUBLINGS));
}
