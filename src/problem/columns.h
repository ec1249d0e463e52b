/* Finds a Jacobian from one call of its function for each group of columns. Those of a group share
 * no row, so they can be moved together (Curtis, Powell and Reid, 1974). */
#ifndef EXPRK_PROBLEM_COLUMNS_H
#define EXPRK_PROBLEM_COLUMNS_H

#include "operator/sparse/sparse.h"
#include "problem/point.h"

typedef int (*VectorFunction)(void* problem, N_Vector y, N_Vector out);

/* Entry j moves by the larger of share |y_j| and least / w_j. */
typedef struct {
  double share, least;
  N_Vector weights;
} Perturbation;

/* A function that has the value `base` at the point of linearisation. If that is NULL, the function
 * is linear, and is applied to sums of unit vectors. */
typedef struct {
  VectorFunction function;
  N_Vector base;
  Perturbation by;
} Probed;

typedef struct {
  sunindextype upper, lower;
} HalfWidths;

/* The local columns, and where their entries go: into a band of a dense or band matrix, or else
 * into the values of a sparse matrix that is stored by columns. */
typedef struct {
  sunindextype n, num_groups;
  const int32_t* groups; /* of each column j, and at most j; NULL for j mod num_groups */
  SUNMatrix matrix;
  HalfWidths band;
  const Sparse* sparse;
} Columns;

/* Those of a band of a matrix of order n. Columns a whole width apart form a group. */
Columns exprk_band_columns(sunindextype n, HalfWidths band, SUNMatrix matrix);

/* The rows of column j that lie in the band. */
Range exprk_band_rows(const Columns* columns, sunindextype j);

/* Entry j of the point of linearisation, moved away from 0 so that the constraints still hold. */
double exprk_perturbed(const Problem* p, Perturbation by, sunindextype j);

/* Communicates only through the function. A quotient that is not finite asks for a retry. */
int exprk_probe_columns(Problem* p, const Probed* probe, const Columns* columns);

#endif
