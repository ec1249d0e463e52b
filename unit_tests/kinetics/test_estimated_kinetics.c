/* The estimate of the global error on the random kinetics: its quality at the end of each, its
 * cost, and that it changes no bit. EXPRK_SEED, EXPRK_CASES and EXPRK_FAMILY are as for
 * test_kinetics, and EXPRK_VERBOSE=1 prints each miss. */
#include <float.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <time.h>

#include "judge.h"
#include "reference.h"
#include "support/estimates.h"
#include "support/suite.h"

typedef struct {
  Case c, changed;
  Answer plain, estimating;
  Path truth, other;
  double estimate[MAX_SIZE];
} Trial;

static void switch_on(void* mem, void* data) {
  (void)data;
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(mem, SUNTRUE));
}

static void read_estimate(void* mem, int event, N_Vector y, void* data) {
  (void)event;
  N_Vector errors = N_VMake_Serial(NV_LENGTH_S(y), ((Trial*)data)->estimate, y->sunctx);
  (void)EXPRKStepGetEstGlobalErrors(mem, errors); /* infinite if it is lost */
  N_VDestroy(errors);
}

/* ReInit starts a new problem, and a new estimate. */
static void end_at_first_reinit(Case* c) {
  for (int e = 0; c->reinit && e < c->num_events; e++) {
    if (c->events[e].dose != 0) c->num_events = e + 1;
  }
}

/* Returns false if the case is refused. */
static bool run_both(Trial* trial, SUNContext ctx, Cost* cost) {
  Case* c = &trial->c;
  const clock_t start = clock();
  case_run(c, EXPRKSTEP, NULL, ctx, &trial->plain);
  const clock_t middle = clock();
  if (trial->plain.flag < 0) return false;
  c->max_work *= 100;
  case_run(c, EXPRKSTEP, &(Hook){switch_on, read_estimate, trial}, ctx, &trial->estimating);
  add_cost(cost, (double)trial->estimating.work / (double)trial->plain.work,
           (double)(clock() - middle) / (double)(middle - start));
  return true;
}

static void copy_with_rtol(const Case* c, double rtol, Case* copy) {
  *copy = *c;
  copy->atol *= rtol / c->rtol;
  copy->rtol = rtol;
}

/* The truth is a reference at a tighter tolerance. `other` shows how far that can be trusted: it
 * has a looser one, and rates and times that differ in their last bits. At a loose tolerance both
 * would take the same few steps, and agree in an error that an exact result is then blamed for. */
static bool solve_twice(Trial* trial) {
  Case* changed = &trial->changed;
  const double rtol = fmin(trial->c.rtol, 1e-6);
  copy_with_rtol(&trial->c, fmax(rtol / 100, 1e-11), changed);
  if (!reference_solve(changed, STRICT, &trial->truth)) return false;
  copy_with_rtol(&trial->c, rtol, changed);
  Random random = {0};
  double previous = changed->t0;
  for (Event* e = changed->events; e < changed->events + changed->num_events; e++) {
    previous = e->t = fmax(previous, e->t * (1 + 2 * DBL_EPSILON * random_sign(&random)));
  }
  for (int r = 0; r < changed->net.num_reactions; r++) {
    changed->net.reactions[r].forward *= 1 + 32 * DBL_EPSILON * random_sign(&random);
  }
  return reference_solve(changed, STRICT, &trial->other);
}

static Grade grade_trial(Trial* trial, long index) {
  const Case* c = &trial->c;
  const int end = c->num_events - 1, n = network_size(&c->net);
  ck_assert_msg(trial->estimating.steps == trial->plain.steps &&
                    memcmp(trial->estimating.path.y[end], trial->plain.path.y[end],
                           (size_t)n * sizeof(double)) == 0,
                "case %ld has changed", index);
  const double error = path_error(c, &trial->truth, &trial->plain.path, end);
  const double doubt = path_error(c, &trial->truth, &trial->other, end);
  for (int i = 0; i < n; i++) trial->other.y[end][i] = trial->truth.y[end][i] + trial->estimate[i];
  const double estimate = path_error(c, &trial->truth, &trial->other, end);
  const Grade grade = grade_estimate(estimate, error, doubt, c->rtol);
  if (is_miss(grade) && setting("EXPRK_VERBOSE", 0)) {
    printf("case %ld %s: %s, %s, %s, estimate %.2g for %.2g\n", index, grade_names[grade],
           family_names[c->family], route_names[c->route], trial->plain.engine, estimate, error);
  }
  return grade;
}

START_TEST(within_a_factor_of_10) {
  const long seed = setting("EXPRK_SEED", 1), first = setting("EXPRK_FIRST_CASE", 0);
  const long end = first + setting("EXPRK_CASES", 150);
  const char* family = getenv("EXPRK_FAMILY");
  SUNContext ctx = new_context();
  Trial* trial = malloc(sizeof *trial);
  Grades by_family[NUM_FAMILIES] = {0}, total = {0};
  Cost cost = {0};
  for (long index = first; index < end; index++) {
    case_generate(&trial->c, seed, index);
    if (family && !strstr(family_names[trial->c.family], family)) continue;
    end_at_first_reinit(&trial->c);
    if (trial->c.route == LONE_PHI || !run_both(trial, ctx, &cost) || !solve_twice(trial)) continue;
    const Grade grade = grade_trial(trial, index);
    by_family[trial->c.family].counts[grade]++;
    total.counts[grade]++;
  }
  free(trial);
  SUNContext_Free(&ctx);

  print_grade_names();
  for (int i = 0; i < NUM_FAMILIES; i++) print_grades(family_names[i], &by_family[i]);
  print_grades("all", &total);
  print_cost(&cost);
  ck_assert_double_ge(share_within_10(&total), 0.9);
  ck_assert_double_le(mean_work(&cost), 2);
}
END_TEST

Suite* test_suite(void) { return SUITE_OF("estimated kinetics", within_a_factor_of_10); }
