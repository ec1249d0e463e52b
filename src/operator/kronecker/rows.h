/* The compressed rows of a matrix that is being inspected: our own copy, or the arrays of a user's
 * matrix, in which nothing can be trusted. */
#ifndef EXPRK_OPERATOR_KRONECKER_ROWS_H
#define EXPRK_OPERATOR_KRONECKER_ROWS_H

#include "operator/kronecker/sum.h"

typedef struct {
  ptrdiff_t n, room; /* for entries */
  bool is_wide;      /* the indices have 64 bits, not 32 */
  const void *start, *columns;
  const double* values;
} Rows;

static inline ptrdiff_t index_at(bool is_wide, const void* array, ptrdiff_t i) {
  return is_wide ? (ptrdiff_t)((const int64_t*)array)[i] : ((const int32_t*)array)[i];
}

/* The places of a row's entries. They begin at -1 if they are malformed, and are then none. */
static inline Range row_range(const Rows* a, bool is_wide, ptrdiff_t i) {
  const Range row = {index_at(is_wide, a->start, i), index_at(is_wide, a->start, i + 1)};
  return row.begin >= 0 && row.begin <= row.end && row.end <= a->room ? row : (Range){-1, -1};
}

/* In shape.c: the grid that a few rows suggest, if any. */
bool exprk_guess_shape(const Rows* a, GridShape* shape);

#endif
