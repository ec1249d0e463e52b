/* The estimate of the global error on the random integrations: its quality at the end of each, its
 * cost, and that it changes no bit. EXPRK_SEED and EXPRK_CASES are as for test_properties, and
 * EXPRK_VERBOSE=1 prints each miss. */
#include <string.h>

#include "case_file.h"
#include "judge.h"
#include "support/estimates.h"
#include "support/suite.h"

static bool same_results(const Case* c, const Answer* a, const Answer* b) {
  bool same = a->flag == b->flag && a->steps == b->steps;
  for (int node = 0; node < c->num_nodes; node++) {
    for (int i = 0; i < c->n; i++) same = same && a->y[node][i] == b->y[node][i];
  }
  return same;
}

START_TEST(within_a_factor_of_10_in_95_percent) {
  const long seed = setting("EXPRK_SEED", 1), first = setting("EXPRK_FIRST_CASE", 0);
  const long end = first + setting("EXPRK_CASES", 800);
  SUNContext ctx = new_context();
  Case* c = malloc(sizeof *c);
  Grades by_engine[NUM_ENGINES] = {0}, total = {0};
  Cost cost = {0};
  for (long index = first; index < end; index++) {
    case_generate(c, seed, index);
    Comparison r;
    if (!c->stepper || !compare_estimate(c, ctx, &r)) continue;
    ck_assert_msg(same_results(c, &r.plain, &r.estimating), "case %ld has changed", index);
    const Grade grade = grade_estimate(r.estimate, r.error, r.rounding, c->tol);
    by_engine[c->engine].counts[grade]++;
    total.counts[grade]++;
    add_cost(&cost, (double)r.estimating.work / (double)r.plain.work,
             r.estimating.seconds / r.plain.seconds);
    if (!is_miss(grade) || !setting("EXPRK_VERBOSE", 0)) continue;
    printf("case %ld %s: %s, %s, estimate %.2g for %.2g\n", index, grade_names[grade],
           family_names[c->family], r.plain.engine, r.estimate, r.error);
  }
  free(c);
  SUNContext_Free(&ctx);

  print_grade_names();
  for (int i = 0; i < NUM_ENGINES; i++) print_grades(engine_names[i], &by_engine[i]);
  print_grades("all", &total);
  print_cost(&cost);
  ck_assert_double_ge(share_within_10(&total), 0.95);
  ck_assert_double_le(mean_work(&cost), 2);
}
END_TEST

/* Every step passes its test, and the result is soon wrong in every digit. The companion's errors
 * feed each other too, so the estimate warns early, and in the end it may be lost. */
START_TEST(errors_that_feed_each_other_are_exposed) {
  SUNContext ctx = new_context();
  Case* c = case_read(STORED_CASES "/errors_feed_each_other_over_hump.case");
  c->form = FORM_CALLBACK; /* which quotients do not replace */
  c->engine = ENGINE_AUTO;
  for (const int all = c->num_nodes; c->num_nodes > 1; c->num_nodes--) {
    Comparison r;
    ck_assert(compare_estimate(c, ctx, &r));
    printf("over the hump: estimate %.2g for %.2g tolerances\n", r.estimate, r.error);
    fflush(stdout);
    ck_assert_double_gt(r.error, 100);
    ck_assert_double_gt(r.estimate, r.error / 10);
    ck_assert(isfinite(r.estimate) || c->num_nodes == all);
  }
  free(c);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("estimated errors", within_a_factor_of_10_in_95_percent,
                  errors_that_feed_each_other_are_exposed);
}
