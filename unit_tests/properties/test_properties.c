/* Random problems are solved within a multiple of the tolerance, or refused; easy ones are solved.
 *
 * EXPRK_CASES cases of the seed EXPRK_SEED run, from number EXPRK_FIRST_CASE on. Each fault and
 * close call is printed, and with EXPRK_VERBOSE=1 every case. EXPRK_FAMILY skips the families whose
 * names do not contain it. */
#include <string.h>

#include "judge.h"
#include "support/suite.h"

static const char* const outcome_names[NUM_OUTCOMES] = {"right", "sensitive", "refused",
                                                        "easy-refused", "wrong"};

typedef struct {
  long counts[NUM_OUTCOMES];
} Tally;

static void describe(long index, const Case* c, const Verdict* verdict) {
  const Answer* answer = &verdict->answer;
  printf("case %ld %s: %s, %s, %s(%s), %s, n %d, p %d, norm %.1e, hump %.0e, h %.0e, tol %.0e",
         index, outcome_names[verdict->outcome], c->stepper ? route_names[c->route] : "phi",
         family_names[c->family], engine_names[c->engine], answer->engine, form_names[c->form],
         c->n, c->p, c->norm, c->hump, c->h, c->tol);
  if (c->kind != c->family) printf(", %s A", family_names[c->kind]);
  if (c->weighted) printf(", depth %.0e", c->depth);
  if (c->max_dim > 0) printf(", max_dim %d", c->max_dim);
  if (c->stepper) printf(", method %d, steps %ld", c->method, answer->steps);
  printf(", work %ld, %.4f s", answer->work, answer->seconds);
  printf("; error %.2e of %.2e at %.2g", verdict->error, verdict->allowed,
         answer->rho[verdict->node]);
  if (answer->flag < 0) printf("; flag %d, %s", answer->flag, answer->messages.text);
  printf("\n");
  fflush(stdout);
}

static void print_row(const char* name, const Tally* tally) {
  printf("%-16s", name);
  for (int i = 0; i < NUM_OUTCOMES; i++) printf(" %12ld", tally->counts[i]);
  printf("\n");
}

static void print_table(const char* title, int rows, const char* const* names,
                        const Tally* tallies) {
  printf("\n%-16s", title);
  for (int i = 0; i < NUM_OUTCOMES; i++) printf(" %12s", outcome_names[i]);
  printf("\n");
  for (int row = 0; row < rows; row++) print_row(names[row], &tallies[row]);
}

START_TEST(right_or_refused) {
  const long seed = setting("EXPRK_SEED", 1), first = setting("EXPRK_FIRST_CASE", 0);
  const long end = first + setting("EXPRK_CASES", 1500);
  const bool verbose = setting("EXPRK_VERBOSE", 0) != 0;
  const char* family = getenv("EXPRK_FAMILY");
  SUNContext ctx = new_context();
  Case* c = malloc(sizeof *c);
  Tally by_family[2][NUM_FAMILIES] = {0}, by_engine[NUM_ENGINES] = {0}, total = {0};
  for (long index = first; index < end; index++) {
    case_generate(c, seed, index);
    if (family && !strstr(family_names[c->family], family)) continue;
    const Verdict verdict = judge(c, ctx);
    by_family[c->stepper][c->family].counts[verdict.outcome]++;
    by_engine[c->engine].counts[verdict.outcome]++;
    total.counts[verdict.outcome]++;
    const bool notable = verdict.outcome >= REFUSED_EASY || share_used(&verdict) > CLOSE_CALL;
    if (verbose || notable) describe(index, c, &verdict);
  }
  free(c);
  SUNContext_Free(&ctx);

  print_table("phi calls", NUM_PHI_FAMILIES, family_names, by_family[false]);
  print_table("integrations", NUM_FAMILIES, family_names, by_family[true]);
  print_table("engine", NUM_ENGINES, engine_names, by_engine);
  print_row("all", &total);
  fflush(stdout);
  ck_assert_int_eq(total.counts[WRONG], 0);
  ck_assert_int_eq(total.counts[REFUSED_EASY], 0);
}
END_TEST

/* Draws so rare that a short run would not meet them. */
START_TEST(rare_cases) {
  static const long draws[][2] = {
      {115, 56762},  /* the rounding of early substeps grows in later ones */
      {117, 237611}, /* a weighted basis converges before it finds an unstable mode */
      {117, 415663}, /* a solution that starts as the ninth power of the time */
      {122, 7970},   /* difference quotients damp the slow mode beside a very fast one */
      {122, 23186}, /* a stiff A leaves so little of the inputs that an unstable mode goes unseen */
      {124, 116470},  /* the error of the factors shows at an early node */
      {125, 1695},    /* a tail far larger than the result magnifies the noise of quotients */
      {125, 42206},   /* a hump at a node far below the rational shift */
      {2027, 140806}, /* the rounding of the time adds up over 10,000 substeps */
      {2027, 15662},  /* a step decays to below what the dense engine has lost to cancellation */
      {2028, 138238}, /* a mild cancellation matters at a tight tolerance */
  };
  SUNContext ctx = new_context();
  Case* c = malloc(sizeof *c);
  for (int i = 0; i < COUNT_OF(draws); i++) {
    case_generate(c, draws[i][0], draws[i][1]);
    const Verdict verdict = judge(c, ctx);
    if (verdict.outcome >= REFUSED_EASY) describe(draws[i][1], c, &verdict);
    ck_assert_int_lt(verdict.outcome, REFUSED_EASY);
  }
  free(c);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) { return SUITE_OF("properties", right_or_refused, rare_cases); }
