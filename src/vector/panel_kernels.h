/* Products of a real or complex matrix with several vectors at once. Those lie side by side in a
 * panel: entry i of all of them is the row of `width` numbers at i * width, where a complex entry
 * is a pair (re, im). panel_kernels.c is compiled once for each instruction set. */
#ifndef EXPRK_VECTOR_PANEL_KERNELS_H
#define EXPRK_VECTOR_PANEL_KERNELS_H

#include "dense/product.h"
#include "vector/kernels.h"

/* A width is a power of 2, up to these. A full matrix lies in strips of STRIP_HEIGHT numbers, which
 * is a tile of dense/product_kernels.c. */
enum { MAX_SPARSE_WIDTH = 16, MAX_WIDTH = 32, STRIP_HEIGHT = 24 };

/* A segment is a piece of a diagonal, in a group of SEGMENT_ROWS rows: from `column` on, with the
 * complex values in that row of the table. A group that has none takes its compressed rows. */
enum { SEGMENT_ROWS = 4 };

typedef struct {
  int32_t column, values;
} Segment;

typedef struct {
  const int32_t* start; /* of each whole group in the list; NULL if there are no segments */
  const Segment* list;
  const double* table;
} Segments;

/* In compressed rows, which need not be sorted; or, if `start` is NULL, in strips. */
typedef struct {
  int32_t n;
  int parts; /* of an entry: 1, or 2 if it is complex */
  const int32_t *start, *columns;
  const double* values;
  Segments segments; /* the same again, for the product with one complex vector */
} PanelMatrix;

/* Where a full matrix has number k of column j, which is a part of entry k / parts. */
static inline ptrdiff_t place_in_strips(ptrdiff_t n, ptrdiff_t k, ptrdiff_t j) {
  return (k / STRIP_HEIGHT * n + j) * STRIP_HEIGHT + k % STRIP_HEIGHT;
}

static inline ptrdiff_t numbers_in_strips(ptrdiff_t n, int parts) {
  return (n * parts + STRIP_HEIGHT - 1) / STRIP_HEIGHT * STRIP_HEIGHT * n;
}

/* out = scale (A - shift) x + keep out, where out is not x, and is not read if keep is 0. */
typedef struct {
  const PanelMatrix* a;
  int width, used; /* beyond the first `used` numbers, a row of x is 0 */
  const double* x;
  double* out;
  double scale, shift[2], keep;
} PanelProduct;

typedef struct {
  /* The rows begin at a multiple of STRIP_HEIGHT. */
  void (*multiply)(const PanelProduct* product, Range rows);
  /* Adds the square of each x[i] to sums[(i - begin) % MAX_WIDTH]. */
  void (*add_squares)(Range range, const double* x, double* sums);
} PanelKernels;

const PanelKernels* exprk_baseline_panel_kernels(void);
const PanelKernels* exprk_avx2_panel_kernels(void);
const PanelKernels* exprk_avx512_panel_kernels(void);

static inline const PanelKernels* panel_kernels(void) {
  const int lanes = simd_lanes();
  if (lanes == 8) return exprk_avx512_panel_kernels();
  return lanes == 4 ? exprk_avx2_panel_kernels() : exprk_baseline_panel_kernels();
}

#endif
