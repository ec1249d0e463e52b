/* Which entries of the Jacobian of fi may not be zero, and its groups of columns. A sparse Jacobian
 * then costs a few calls, as a band does, and is a matrix that can be factored. */
#ifndef EXPRK_PROBLEM_PATTERN_H
#define EXPRK_PROBLEM_PATTERN_H

#include "problem/columns.h"

typedef struct {
  Sparse entries;  /* by columns; the values are scratch */
  int32_t* groups; /* of each column */
  int num_groups;  /* 0 unless there is a pattern */
  Buffer storage;
} Pattern;

typedef enum {
  PATTERN_FOUND,
  PATTERN_TOO_DEAR, /* the search ran out of calls, or fi refused one */
  PATTERN_TOO_FULL
} PatternOutcome;

/* Searches near the point of linearisation, with at most so many calls of fi. The vectors must be
 * whole arrays. */
int exprk_find_pattern(Problem* p, long max_calls, Pattern* pattern, PatternOutcome* outcome);

void exprk_pattern_free(Pattern* pattern);

#endif
