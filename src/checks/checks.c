#include "checks/checks.h"

#include <stdlib.h>

#include "checks/tuning.h"

/* In the order of their needs. */
static const Check* const CHECKS[] = {
    &EXPRK_ESTIMATE_CHECK,  &EXPRK_PRODUCTS_CHECK,       &EXPRK_CONSTRAINTS_CHECK,
    &EXPRK_CORRECTOR_CHECK, &EXPRK_LATE_CHANGE_CHECK,    &EXPRK_OVERDAMPING_CHECK,
    &EXPRK_RESONANCE_CHECK, &EXPRK_INITIAL_LAYER_CHECK,  &EXPRK_DECAY_CHECK,
    &EXPRK_CROSSING_CHECK,  &EXPRK_BETWEEN_STAGES_CHECK, &EXPRK_POOR_JACOBIAN_CHECK,
    &EXPRK_COUPLING_CHECK};
enum { NUM_CHECKS = sizeof CHECKS / sizeof *CHECKS };
_Static_assert((int)NUM_CHECKS <= MAX_CHECKS, "raise MAX_CHECKS");

static bool rests(const Rest* rest, const Step* step) {
  return step->method->is_multistep && step->start->n < rest->until &&
         fabs(step->h) < rest->longest;
}

static int run(Checks* checks, int index, const Step* step, Verdict* worst) {
  const Check* check = CHECKS[index];
  const Problem* p = step->scheme->problem;
  if (is_fixed(p) && !check->tests_fixed_steps) return 0;
  if (check->may_rest && rests(&checks->rests[index], step)) return 0;
  if (check->memory_size > 0 && !checks->memory[index]) {
    checks->memory[index] = calloc(1, check->memory_size);
    if (!checks->memory[index]) return OUT_OF_MEMORY(p->reporter, "a check");
  }
  Verdict verdict = {.order = check->order, .reason = check->reason, .max_ratio = INFINITY};
  TRY(check->judge(checks->memory[index], step, &verdict));
  const bool is_calm = step->method->is_multistep && verdict.error <= 1 && !verdict.is_concerned;
  Rest* rest = &checks->rests[index];
  rest->steps = is_calm ? imin(imax(FIRST_REST, 2 * rest->steps), LONGEST_REST) : 0;
  rest->until = step->start->n + rest->steps;
  rest->longest = TRUSTED_GROWTH * fabs(step->h);
  const double max_ratio = fmin(worst->max_ratio, verdict.max_ratio);
  worst->has_noisy_products |= verdict.has_noisy_products;
  if (verdict.error > worst->error) {
    if (verdict.jacobian < worst->jacobian) verdict.jacobian = worst->jacobian;
    verdict.has_noisy_products = worst->has_noisy_products;
    *worst = verdict;
    if (verdict.order == ORDER_ONE) {
      worst->max_ratio = fmax(DEEPEST_CUT, LINEAR_AIM / verdict.error);
    }
  }
  worst->max_ratio = fmin(worst->max_ratio, max_ratio);
  worst->coupling = verdict.coupling;
  checks->rejections[index] += verdict.error > 1;
  return 0;
}

int exprk_run_checks(Checks* checks, const Step* step, Needs needs, Verdict* worst) {
  for (int i = 0; i < NUM_CHECKS && worst->error <= 1; i++) {
    if (CHECKS[i]->needs == needs) TRY(run(checks, i, step, worst));
  }
  return 0;
}

double exprk_checks_longest_step(const Checks* checks) {
  double longest = INFINITY;
  for (int i = 0; i < NUM_CHECKS; i++) {
    if (CHECKS[i]->longest_step && checks->memory[i]) {
      longest = fmin(longest, CHECKS[i]->longest_step(checks->memory[i]));
    }
  }
  return longest;
}

const char* exprk_check_reason(int index) {
  return index < NUM_CHECKS ? CHECKS[index]->reason : NULL;
}

void exprk_checks_release(Checks* checks) {
  for (int i = 0; i < NUM_CHECKS; i++) free(checks->memory[i]);
  *checks = (Checks){0};
}
