/* A test that a step must pass. Each is one file, and one row of the table in checks.c. */
#ifndef EXPRK_CHECKS_CHECK_H
#define EXPRK_CHECKS_CHECK_H

#include "scheme/step.h"

/* The coupling from which it may be stability that limits a warm step, whose limit is 1.3; and from
 * which g counts as stiff. Below it, coupling.c leaves out the damping by A. */
static const double WARM_COUPLING = 0.8, STIFF_COUPLING = 1;

/* The h y' below which a step starts from rest, in tolerances. Heuristic: at the loosest tolerances
 * a pattern that is forming still moves by ten times this. */
static const double AT_REST = 0.01;

/* How an error falls with the step size. */
typedef enum {
  ORDER_OF_METHOD,     /* as the embedded estimate does */
  ORDER_ONE,           /* in proportion to h */
  ORDER_NONE,          /* by no power of h, so the check gives the ratio itself */
  ORDER_OF_CONSTRAINT, /* the same, and the failure counts against the limit for constraints */
} ErrorOrder;

typedef struct {
  double error; /* in tolerances; above 1 the step fails */
  ErrorOrder order;
  const char* reason;      /* one word, for the log and the counters */
  double max_ratio;        /* of the next attempt or step to this one */
  JacobianReport jacobian; /* heeded if this is the worst verdict so far */
  bool has_noisy_products; /* better difference quotients would help */
  bool is_concerned;       /* the next step should not go without this check */
  double coupling; /* h times the norm of the Jacobian of g, as coupling.c measures it; or 0 */
} Verdict;

/* What a check reads beyond end.y and the embedded estimate. Each is made only when the checks
 * before it have passed. */
typedef enum { NEEDS_RESULT, NEEDS_PROJECTION, NEEDS_DEFECT, NEEDS_END_WEIGHTS, NUM_NEEDS } Needs;

typedef struct {
  const char* reason; /* NULL if it only measures. Such checks come last */
  ErrorOrder order;
  Needs needs;
  bool tests_fixed_steps;
  bool may_rest;      /* among multistep steps, which are short, while it has no concern */
  size_t memory_size; /* of what it remembers from step to step, which starts as zeros */

  /* The verdict starts as a pass, with the reason and order above and no limit on the ratio. */
  int (*judge)(void* memory, const Step* step, Verdict* verdict);

  /* The longest step that its memory allows. May be NULL. */
  double (*longest_step)(const void* memory);
} Check;

extern const Check EXPRK_ESTIMATE_CHECK, EXPRK_INITIAL_LAYER_CHECK, EXPRK_PRODUCTS_CHECK,
    EXPRK_CONSTRAINTS_CHECK, EXPRK_CORRECTOR_CHECK, EXPRK_COUPLING_CHECK, EXPRK_LATE_CHANGE_CHECK,
    EXPRK_OVERDAMPING_CHECK, EXPRK_RESONANCE_CHECK, EXPRK_DECAY_CHECK, EXPRK_CROSSING_CHECK,
    EXPRK_BETWEEN_STAGES_CHECK, EXPRK_POOR_JACOBIAN_CHECK;

#endif
