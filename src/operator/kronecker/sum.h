/* A matrix that is, for each species on a grid, a Kronecker sum of one small factor for each axis:
 *
 *   (A u)(i, j, k) = sum over m of A_0(i, m) u(m, j, k) + A_1(j, m) u(i, m, k) + A_2(k, m) u(i, j,
 * m).
 */
#ifndef EXPRK_OPERATOR_KRONECKER_SUM_H
#define EXPRK_OPERATOR_KRONECKER_SUM_H

#include <exprk/types.h>

#include "operator/sparse/sparse.h"
#include "vector/space.h"

enum { MAX_FACTORS = 3 };

typedef struct {
  Sparse matrix; /* stores its whole diagonal, and no other zero */

  /* The rest is set by exprk_kronecker_finish. */
  uint64_t checksum;
  double norm;        /* the largest sum of a row */
  double left, right; /* bounds on the spectrum of the symmetric part */
  /* D A D^-1 is symmetric, but for a part of norm `asymmetry`, where D = diag(scales) has entries
   * from 1 to `condition`. That is infinite if there is no such D. */
  Buffer scales;
  double condition, asymmetry;
} AxisFactor;

typedef struct {
  int num_axes; /* 2 or 3; or 0 for no sum */
  int num_species;
  bool by_point;              /* the layout of the species */
  int32_t sizes[MAX_FACTORS]; /* 1 beyond the last axis */
} GridShape;

/* Starts as zeros. */
typedef struct {
  GridShape shape;
  double defect;     /* the most by which a diagonal entry of A differs from that of the sum */
  Bounds bounds;     /* of A */
  uint64_t checksum; /* of the shape and the factors */
  Buffer factors;
  int capacity;
  Sparse scratch;
} KroneckerSum;

static inline ptrdiff_t points_in_grid(const GridShape* shape) {
  return (ptrdiff_t)shape->sizes[0] * shape->sizes[1] * shape->sizes[2];
}

/* Point p of species s is entry first_of_species(s) + p * point_stride of a vector. */
static inline ptrdiff_t first_of_species(const GridShape* shape, int s) {
  return shape->by_point ? s : s * points_in_grid(shape);
}

static inline ptrdiff_t point_stride(const GridShape* shape) {
  return shape->by_point ? shape->num_species : 1;
}

/* From one point to the next along an axis. */
static inline ptrdiff_t axis_stride(const GridShape* shape, int axis) {
  return point_stride(shape) * (axis > 0 ? shape->sizes[0] : 1) * (axis > 1 ? shape->sizes[1] : 1);
}

/* The factors of a species, one for each axis. */
static inline AxisFactor* factors_of(const KroneckerSum* sum, int species) {
  return (AxisFactor*)sum->factors.data + (ptrdiff_t)species * MAX_FACTORS;
}

/* Sets the shape, and makes room for its factors. The caller fills their matrices, and finishes. */
int exprk_kronecker_begin(KroneckerSum* sum, GridShape shape, Reporter* reporter);
int exprk_kronecker_finish(KroneckerSum* sum, Reporter* reporter);
void exprk_kronecker_free(KroneckerSum* sum);

/* Checks and copies the arguments of EXPRKStepSetLinearKronecker. A single axis gains a second one,
 * of one point. Each unknown has so many `parts` in the vector. */
int exprk_kronecker_read(KroneckerSum* sum, const Space* space, int parts, int num_axes,
                         int num_species, const SUNMatrix* factors, EXPRKGridLayout layout);

/* ---- In whole.c: the matrix itself ---- */

double exprk_kronecker_entries(const KroneckerSum* sum);
int exprk_kronecker_assemble(const KroneckerSum* sum, Reporter* reporter, Sparse* out);

/* out = A x, from the factors. */
void exprk_kronecker_times(const KroneckerSum* sum, const double* x, double* out);

#endif
