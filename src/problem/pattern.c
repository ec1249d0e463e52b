/* A row of fi that does not depend on some columns keeps every bit when they move. The search
 * starts with all columns in one block, and halves the blocks until they are single columns. Blocks
 * that share no row form a group, and are tried in one call, as columns are in the method of
 * Curtis, Powell and Reid (1974). With k groups, the search takes about 2 k log2(n) calls. */
#include "problem/pattern.h"

#include <string.h>

#include "problem/problem.h"
#include "problem/tuning.h"

/* Block b holds the columns j with j >> shift == b. The entries are those of rows and blocks, and
 * their values get a bit for each half of the block on which the row depends. */
typedef struct {
  Problem* p;
  Pattern* pattern;
  Sparse* scratch;
  int shift;
  N_Vector y, f, moved, f_moved;
} Bisection;

enum { FIRST_HALF = 1, SECOND_HALF = 2 };

static int32_t num_blocks(const Bisection* s) {
  return ((s->pattern->entries.n - 1) >> s->shift) + 1;
}

/* ---- Groups ---- */

static int first_free_group(const Pattern* pattern, const Sparse* blocks, int32_t block) {
  const Sparse* rows = &pattern->entries;
  bool is_taken[MAX_COLUMN_GROUPS + 1] = {false};
  for (int32_t e = blocks->start[block]; e < blocks->start[block + 1]; e++) {
    const int32_t i = blocks->columns[e];
    for (int32_t k = rows->start[i]; rows->columns[k] < block; k++) {
      is_taken[pattern->groups[rows->columns[k]]] = true;
    }
  }
  int group = 0;
  while (is_taken[group]) group++;
  return group;
}

/* Stops once there are too many. */
static int form_groups(Bisection* s, int* count) {
  Pattern* pattern = s->pattern;
  TRY(exprk_sparse_transpose(&pattern->entries, s->p->reporter, s->scratch));
  *count = 0;
  for (int32_t b = 0; b < num_blocks(s) && *count <= MAX_COLUMN_GROUPS; b++) {
    pattern->groups[b] = first_free_group(pattern, s->scratch, b);
    *count = imax(*count, pattern->groups[b] + 1);
  }
  return 0;
}

/* ---- Halving ---- */

/* Moves away from 0, and by irregular amounts, so that no two moves cancel in a row. */
static double nudged(const Problem* p, int32_t j, double turns) {
  const double golden_ratio = 1.618033988749895;
  const double factor = 1 + fmod(turns * j * golden_ratio, 1);
  return exprk_perturbed(p, j, turns * factor * PATTERN_SHARE, turns * factor * PATTERN_LEAST);
}

static int try_half(Bisection* s, int group, int half) {
  const Pattern* pattern = s->pattern;
  const Sparse* a = &pattern->entries;
  const double* y = array_of(s->y);
  double* moved = array_of(s->moved);
  for (int32_t j = 0; j < a->n; j++) {
    const int own_half = (j >> (s->shift - 1)) % 2 ? SECOND_HALF : FIRST_HALF;
    const bool moves = own_half == half && pattern->groups[j >> s->shift] == group;
    moved[j] = moves ? nudged(s->p, j, 3) : y[j];
  }
  TRY(exprk_quotient_rhs(s->p, s->moved, s->f_moved));
  const double *f = array_of(s->f), *f_moved = array_of(s->f_moved);
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1] && f_moved[i] != f[i]; e++) {
      if (pattern->groups[a->columns[e]] == group) a->values[e] += half;
    }
  }
  return 0;
}

static int split_blocks(Bisection* s) {
  Sparse *a = &s->pattern->entries, *halves = s->scratch;
  TRY(exprk_sparse_reserve(halves, s->p->reporter, a->n, 2 * (int64_t)num_entries(a)));
  int32_t count = 0;
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      if ((int)a->values[e] & FIRST_HALF) halves->columns[count++] = 2 * a->columns[e];
      if ((int)a->values[e] & SECOND_HALF) halves->columns[count++] = 2 * a->columns[e] + 1;
    }
    halves->start[i + 1] = count;
  }
  memset(halves->values, 0, (size_t)count * sizeof(double));
  const Sparse whole = *a;
  *a = *halves;
  *halves = whole;
  s->shift--;
  return 0;
}

/* ---- The search ---- */

/* The start is moved too, since a product of two values that are both 0 hides them. */
static int begin(Bisection* s) {
  Pattern* pattern = s->pattern;
  const int32_t n = (int32_t)s->p->space->length;
  pattern->groups = RESERVE(&pattern->storage, n, int32_t);
  if (!pattern->groups) return OUT_OF_MEMORY(s->p->reporter, "the pattern of the Jacobian");
  Sparse* a = &pattern->entries;
  TRY(exprk_sparse_reserve(a, s->p->reporter, n, n));
  for (int32_t i = 0; i < n; i++) {
    a->start[i + 1] = i + 1;
    a->columns[i] = 0;
    a->values[i] = 0;
    array_of(s->y)[i] = nudged(s->p, i, 1);
  }
  while ((n - 1) >> s->shift > 0) s->shift++;
  return exprk_quotient_rhs(s->p, s->y, s->f);
}

static int bisect(Bisection* s, long calls_left, PatternOutcome* outcome) {
  const Sparse* a = &s->pattern->entries;
  TRY(begin(s));
  for (int count = 0;; calls_left -= 2 * count) {
    const bool is_full = num_entries(a) > MAX_PATTERN_ROW * (double)a->n;
    if (!is_full) TRY(form_groups(s, &count));
    if (is_full || count > MAX_COLUMN_GROUPS) {
      *outcome = PATTERN_TOO_FULL;
      return 0;
    }
    if (s->shift == 0) {
      *outcome = PATTERN_FOUND;
      s->pattern->num_groups = count;
      return 0;
    }
    if (2L * count * s->shift > calls_left) return 0; /* the groups seldom get fewer */
    for (int group = 0; group < count; group++) {
      TRY(try_half(s, group, FIRST_HALF));
      TRY(try_half(s, group, SECOND_HALF));
    }
    TRY(split_blocks(s));
  }
}

int exprk_find_pattern(Problem* p, long max_calls, Pattern* pattern, PatternOutcome* outcome) {
  *outcome = PATTERN_TOO_DEAR;
  BORROW(work, p->pool, 4);
  Bisection s = {p, pattern, &p->op->scratch, 0, work[0], work[1], work[2], work[3]};
  const int status = bisect(&s, max_calls, outcome);
  if (*outcome != PATTERN_FOUND) exprk_pattern_free(pattern);
  return status < 0 ? status : 0;
}

void exprk_pattern_free(Pattern* pattern) {
  exprk_sparse_free(&pattern->entries);
  exprk_release(&pattern->storage);
  *pattern = (Pattern){0};
}
