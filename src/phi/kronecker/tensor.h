/* Multiplies the field of one species by a small matrix along each axis: their Kronecker product.
 */
#ifndef EXPRK_PHI_KRONECKER_TENSOR_H
#define EXPRK_PHI_KRONECKER_TENSOR_H

#include "operator/kronecker/sum.h"

enum { BAND_GROUP = 8 }; /* rows that share their range of nonzeros */

/* Starts as zeros. */
typedef struct {
  int n;
  double* entries; /* by columns */
  Range* bands;    /* for each group of rows, their nonzero columns */
  Buffer storage;
} AxisMatrix;

/* Makes room, and sets the bands to the whole matrix. Returns false if memory runs out. */
bool exprk_axis_reserve(AxisMatrix* m, int n);

/* Sets the entries up to that size to 0, and narrows the bands to the others. */
void exprk_axis_trim(AxisMatrix* m, double negligible);

/* out = scale m m, where out has room for it. */
void exprk_axis_square(const AxisMatrix* m, double scale, AxisMatrix* out);

/* A slice is the part of a field at one place of the last axis: a line in 2-D, a plane in 3-D. */
static inline int num_slices(const GridShape* shape) { return shape->sizes[shape->num_axes - 1]; }

static inline ptrdiff_t slice_size(const GridShape* shape) {
  return points_in_grid(shape) / num_slices(shape);
}

/* The workspace for a grid. Starts as zeros. */
typedef struct {
  Space* space;
  GridShape shape;
  Buffer slices, panels, gathered;
} Tensor;

int exprk_tensor_prepare(Tensor* tensor, Space* space, const GridShape* shape);
void exprk_tensor_free(Tensor* tensor);

/* out = base + scale (the product) x. The base may be NULL or out, and x is neither. A stride is 1,
 * or that of the grid's points in a vector. */
typedef struct {
  const AxisMatrix* matrices[MAX_FACTORS];
  double scale;
  const double *x, *base;
  double* out;
  ptrdiff_t x_stride, out_stride;
  int first_slice; /* those of x before it count as zeros */
} TensorProduct;

void exprk_tensor_multiply(const Tensor* tensor, const TensorProduct* product);

/* The same in two halves, for a plain product: no base, no scale, and an out_stride of 1. The first
 * multiplies along the last axis. Its slices may be looked at, and the second completes those from
 * first_slice on. */
void exprk_begin_product(const Tensor* tensor, const TensorProduct* product);
const double* exprk_begun_slice(const Tensor* tensor, int slice);
void exprk_finish_product(const Tensor* tensor, const TensorProduct* product);

#endif
