#include "family.h"

#include "support/suite.h"

static const double RIGHT_MULTIPLE = 100, PEER_MULTIPLE = 10, STILL_RIGHT = 0.01;
static const char* const outcome_names[NUM_OUTCOMES] = {"right", "sensitive", "refused", "needless",
                                                        "wrong"};
static const char* const integrator_names[NUM_INTEGRATORS] = {"EXPRKStep", "ARKStep", "CVODE"};

typedef struct {
  Solution solution; /* without its values */
  double error;
} Result;

static Result compete(const Contest* contest, Integrator integrator, SUNContext ctx) {
  Result result = {.solution = ivp_solve(contest->ivp, integrator, ctx)};
  result.error = solution_error(contest->ivp, &result.solution, contest->truth, contest->scale);
  if (contest->further_error) {
    result.error = fmax(result.error, contest->further_error(contest->ivp, &result.solution));
  }
  solution_free(&result.solution);
  return result;
}

static void describe(const Contest* contest, Outcome outcome, const Result* results) {
  printf("%s: %s, n %d, rtol %.0e, atol %.0e", outcome_names[outcome], contest->description,
         contest->ivp->n, contest->ivp->rtol, contest->ivp->atol);
  for (Integrator i = 0; i < NUM_INTEGRATORS; i++) {
    const Solution* s = &results[i].solution;
    printf("; %s %s error %.2g, steps %ld, calls %ld", integrator_names[i], s->engine,
           results[i].error, s->steps, s->calls);
    if (s->products > 0) printf(", products %ld", s->products);
    if (s->flag < 0) printf(", flag %d %s", s->flag, s->messages.text);
  }
  printf("\n");
}

Outcome judge_contest(const Contest* contest, SUNContext ctx) {
  const bool verbose = setting("EXPRK_VERBOSE", 0) > 0;
  Result results[NUM_INTEGRATORS] = {compete(contest, EXPRKSTEP, ctx)};
  const Result* ours = &results[EXPRKSTEP];
  const bool is_close = ours->error <= RIGHT_MULTIPLE * contest->ivp->rtol;
  if (is_close && ours->solution.flag >= 0 && !verbose) return RIGHT;

  double best = INFINITY, worst = 0;
  for (Integrator peer = ARKSTEP; peer < NUM_INTEGRATORS; peer++) {
    results[peer] = compete(contest, peer, ctx);
    if (results[peer].solution.flag < 0) continue;
    best = fmin(best, results[peer].error);
    worst = fmax(worst, results[peer].error);
  }
  Outcome outcome = is_close ? RIGHT : SENSITIVE;
  if (ours->solution.flag < 0) outcome = contest->is_forced || isinf(best) ? REFUSED : NEEDLESS;
  const double allowed = fmax(PEER_MULTIPLE * best, fmin(2 * worst, STILL_RIGHT));
  if (!is_close && ours->error > allowed) outcome = WRONG;
  if (verbose || outcome >= NEEDLESS) describe(contest, outcome, results);
  return outcome;
}

void run_family(const char* name, long default_cases, CaseFn run_case) {
  const long seed = setting("EXPRK_SEED", 1), first = setting("EXPRK_FIRST_CASE", 0);
  const long end = first + setting("EXPRK_CASES", default_cases);
  long counts[NUM_OUTCOMES] = {0};
  SUNContext ctx = new_context();
  for (long index = first; index < end; index++) {
    Random random = random_stream((uint64_t)seed, (uint64_t)index);
    const Outcome outcome = run_case(&random, ctx);
    counts[outcome]++;
    if (outcome >= NEEDLESS || setting("EXPRK_VERBOSE", 0)) printf("  (case %ld)\n", index);
    fflush(stdout);
  }
  SUNContext_Free(&ctx);
  printf("%s:", name);
  for (Outcome i = 0; i < NUM_OUTCOMES; i++) printf(" %ld %s", counts[i], outcome_names[i]);
  printf("\n");
  fflush(stdout);
  ck_assert_int_eq(counts[WRONG], 0);
  ck_assert_int_eq(counts[NEEDLESS], 0);
}
