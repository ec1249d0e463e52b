/* Runs a seeded family of random problems, and judges EXPRKStep beside ARKStep and CVODE.
 *
 * EXPRK_CASES cases of the seed EXPRK_SEED run, from number EXPRK_FIRST_CASE on. Each fault is
 * printed. EXPRK_VERBOSE=1 prints every case with the peers' results, and 2 also its log. */
#ifndef EXPRK_TEST_FAMILIES_FAMILY_H
#define EXPRK_TEST_FAMILIES_FAMILY_H

#include "ivp.h"
#include "support/random.h"

typedef enum {
  RIGHT,     /* the error is within 100 times rtol */
  SENSITIVE, /* it is within 10 times the better peer's, or under 1 % and twice the other's */
  REFUSED,   /* a negative flag, with a forced engine or where no peer finishes */
  NEEDLESS,  /* any other negative flag */
  WRONG,     /* any larger error, at an output that was returned with success */
  NUM_OUTCOMES
} Outcome;

typedef struct {
  const Ivp* ivp;
  const Solution* truth;
  double scale; /* as for solution_error */
  bool is_forced;
  const char* description;
  /* A further error that counts, such as the drift of an invariant. May be NULL. */
  double (*further_error)(const Ivp* ivp, const Solution* solution);
} Contest;

/* Runs EXPRKStep, and the peers where the outcome depends on them. */
Outcome judge_contest(const Contest* contest, SUNContext ctx);

/* Draws a case and judges it. */
typedef Outcome (*CaseFn)(Random* random, SUNContext ctx);

/* Prints the tally, and fails the test if a case is wrong or needlessly refused. */
void run_family(const char* name, long default_cases, CaseFn run_case);

#endif
