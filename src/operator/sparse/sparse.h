/* Our own copy of a dense, band or sparse SUNMatrix: compressed rows, sorted, without duplicates.
 * Everything that reads or assembles a host matrix goes through this one form. */
#ifndef EXPRK_OPERATOR_SPARSE_SPARSE_H
#define EXPRK_OPERATOR_SPARSE_SPARSE_H

#include <stdint.h>

#include "base/buffer.h"
#include "base/compat.h"
#include "base/status.h"

typedef struct {
  int32_t n;
  int32_t* start; /* n + 1 */
  int32_t* columns;
  double* values;
  Buffer storage;
} Sparse;

/* The eigenvalues have real parts in [re_min, re_max] and imaginary parts within im_max. */
typedef struct {
  double re_min, re_max, im_max;
} Bounds;

static inline int32_t num_entries(const Sparse* a) { return a->start[a->n]; }

/* Makes room for a matrix, reusing the storage, and sets start[0] = 0. */
int exprk_sparse_reserve(Sparse* a, Reporter* reporter, int64_t n, int64_t entries);
void exprk_sparse_free(Sparse* a);

/* The result's rows are sorted even if those of `a` are not. */
int exprk_sparse_transpose(const Sparse* a, Reporter* reporter, Sparse* out);

/* out = scale (mass - gamma a), where a NULL mass is the identity. The pattern is the union. */
int exprk_sparse_shift(const Sparse* a, const Sparse* mass, double gamma, double scale,
                       Reporter* reporter, Sparse* out);

/* The matrix re + i im, with a pair of values for each entry. One of the two may be NULL. */
int exprk_sparse_pairs(const Sparse* re, const Sparse* im, Reporter* reporter, Sparse* out);

/* Gershgorin bounds, from the rows of a and from its symmetric and skew parts. im_max is 0 exactly
 * when a is symmetric to rounding. */
Bounds exprk_sparse_bounds(const Sparse* a, const Sparse* transpose);

/* Those of the two parts alone, which hold for the whole numerical range. */
Bounds exprk_sparse_range(const Sparse* a, const Sparse* transpose);

/* out = a x as if in twice the precision, so that its error does not grow with cancellation. */
void exprk_sparse_times_exactly(const Sparse* a, const double* x, double* out);

void exprk_sparse_bandwidths(const Sparse* a, int* lower, int* upper);

/* A checksum that continues from `seed`, to notice changes. */
uint64_t exprk_checksum(uint64_t seed, const void* data, size_t bytes);
uint64_t exprk_sparse_pattern_checksum(const Sparse* a);

#endif
