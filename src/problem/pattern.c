/* A row of fi that does not depend on some columns keeps every bit when they move. The search
 * starts with all columns in one block, and halves the blocks until they are single columns. Blocks
 * that share no row form a group, and are tried in one call, as columns are. With k groups, the
 * search takes about 2 k log2(n) calls. */
#include "problem/pattern.h"

#include <string.h>

#include "problem/problem.h"
#include "problem/tuning.h"

/* ---- Groups ---- */

/* Fills one group after another with each column that shares no row with its members so far. Stops
 * once there are more than `most` groups. */
static int form_groups(const Problem* p, int most, Pattern* pattern) {
  const Sparse* a = &pattern->entries;
  const size_t n = (size_t)p->space->length;
  int32_t* groups = pattern->groups = RESERVE(&pattern->storage, 2 * n, int32_t);
  if (!groups) return OUT_OF_MEMORY(p->reporter, "the pattern of the Jacobian");
  int32_t* latest = groups + n; /* the last group with an entry in each row */
  memset(groups, -1, 2 * n * sizeof *groups);
  int group = 0;
  for (int32_t left = a->n; left > 0 && group <= most; group++) {
    for (int32_t j = group; j < a->n; j++) {
      bool fits = groups[j] < 0;
      for (int32_t e = a->start[j]; fits && e < a->start[j + 1]; e++) {
        fits = latest[a->columns[e]] != group;
      }
      if (!fits) continue;
      for (int32_t e = a->start[j]; e < a->start[j + 1]; e++) latest[a->columns[e]] = group;
      groups[j] = group;
      left--;
    }
  }
  pattern->num_groups = group;
  return 0;
}

/* ---- Halving ---- */

/* Block b holds the columns j with j >> shift == b, and stands for them in the pattern. The value
 * of an entry gets bit 0 if the row depends on the block's first half, and bit 1 for the second. */
typedef struct {
  Problem* p;
  Pattern* pattern;
  int32_t n;
  int shift;
  N_Vector y, f, moved, f_moved;
} Bisection;

/* Moves by irregular amounts, so that no two moves cancel in a row. */
static double nudged(const Bisection* s, int32_t j, double turns) {
  const double golden_ratio = 1.618033988749895;
  const double factor = turns * (1 + fmod(turns * j * golden_ratio, 1));
  const Perturbation by = {factor * PATTERN_SHARE, factor * PATTERN_LEAST,
                           s->p->jacobian.at.weights};
  return exprk_perturbed(s->p, by, j);
}

static int try_half(const Bisection* s, int group, int half) {
  const int32_t* groups = s->pattern->groups;
  const Sparse* a = &s->pattern->entries;
  const double* y = array_of(s->y);
  double* moved = array_of(s->moved);
  for (int32_t j = 0; j < s->n; j++) {
    const bool moves = (j >> (s->shift - 1)) % 2 == half && groups[j >> s->shift] == group;
    moved[j] = moves ? nudged(s, j, 3) : y[j];
  }
  TRY(exprk_quotient_rhs(s->p, s->moved, s->f_moved));
  const double *f = array_of(s->f), *f_moved = array_of(s->f_moved);
  for (int32_t b = 0; b < a->n; b++) {
    for (int32_t e = a->start[b]; groups[b] == group && e < a->start[b + 1]; e++) {
      if (f_moved[a->columns[e]] != f[a->columns[e]]) a->values[e] += 1 << half;
    }
  }
  return 0;
}

static int split_blocks(Bisection* s) {
  Sparse *a = &s->pattern->entries, *halves = &s->p->op->scratch;
  s->shift--;
  TRY(exprk_sparse_reserve(halves, s->p->reporter, ((s->n - 1) >> s->shift) + 1,
                           2 * (int64_t)num_entries(a)));
  int32_t count = 0;
  for (int32_t b = 0; b < halves->n; b++) {
    for (int32_t e = a->start[b / 2]; e < a->start[b / 2 + 1]; e++) {
      if ((int)a->values[e] & 1 << b % 2) halves->columns[count++] = a->columns[e];
    }
    halves->start[b + 1] = count;
  }
  memset(halves->values, 0, (size_t)count * sizeof(double));
  const Sparse whole = *a;
  *a = *halves;
  *halves = whole;
  return 0;
}

/* ---- The search ---- */

/* The start is moved too, since a product of two values that are both 0 hides them. */
static int begin(Bisection* s) {
  Sparse* a = &s->pattern->entries;
  TRY(exprk_sparse_reserve(a, s->p->reporter, 1, s->n));
  a->start[1] = s->n;
  for (int32_t i = 0; i < s->n; i++) {
    a->columns[i] = i;
    a->values[i] = 0;
    array_of(s->y)[i] = nudged(s, i, 1);
  }
  while ((s->n - 1) >> s->shift > 0) s->shift++;
  return exprk_quotient_rhs(s->p, s->y, s->f);
}

static int bisect(Bisection* s, long calls_left, PatternOutcome* outcome) {
  Pattern* pattern = s->pattern;
  TRY(begin(s));
  for (;; calls_left -= 2L * pattern->num_groups) {
    TRY(form_groups(s->p, MAX_COLUMN_GROUPS, pattern));
    const bool is_full = pattern->num_groups > MAX_COLUMN_GROUPS ||
                         num_entries(&pattern->entries) > MAX_PATTERN_ROW * (double)s->n;
    if (is_full || s->shift == 0) {
      *outcome = is_full ? PATTERN_TOO_FULL : PATTERN_FOUND;
      return 0;
    }
    if (2L * pattern->num_groups * s->shift > calls_left) return 0; /* they seldom get fewer */
    for (int k = 0; k < 2 * pattern->num_groups; k++) TRY(try_half(s, k / 2, k % 2));
    TRY(split_blocks(s));
  }
}

int exprk_find_pattern(Problem* p, long max_calls, Pattern* pattern, PatternOutcome* outcome) {
  *outcome = PATTERN_TOO_DEAR;
  BORROW(work, p->pool, 4);
  Bisection s = {p, pattern, (int32_t)p->space->length, 0, work[0], work[1], work[2], work[3]};
  const int status = bisect(&s, max_calls, outcome);
  if (*outcome != PATTERN_FOUND) exprk_pattern_free(pattern);
  return status < 0 ? status : 0;
}

void exprk_pattern_free(Pattern* pattern) {
  exprk_sparse_free(&pattern->entries);
  exprk_release(&pattern->storage);
  *pattern = (Pattern){0};
}
