/* Five-point difference operators on a rectangular grid, whose x index varies fastest. */
#ifndef EXPRK_PROBLEMS_STENCIL_H
#define EXPRK_PROBLEMS_STENCIL_H

#include <exprk/types.h>
#include <stdbool.h>

typedef enum { SOUTH, WEST, CENTRE, EAST, NORTH, STENCIL_POINTS } Direction;

/* (A u)(p) is the sum over the neighbours q of p of weight * (u(q) - u(p)). A line has ny = 1. */
typedef struct {
  sunindextype nx, ny;
  EXPRKGridEnds ends;              /* periodic, Dirichlet or Neumann */
  double west, east, south, north; /* the weights, unless there are faces */
  const double* x_faces;           /* [j * nx + i] joins (i - 1, j) to (i, j); nx * ny + 1 values */
  const double* y_faces;           /* [j * nx + i] joins (i, j - 1) to (i, j); nx * (ny + 1) */
} Stencil;

/* One row of the matrix. A neighbour that the boundary removes has column -1 and value 0. */
typedef struct {
  sunindextype column[STENCIL_POINTS];
  double value[STENCIL_POINTS];
} StencilRow;

/* Sets z to A u, or adds A u to it. The arrays must not overlap. */
void stencil_apply(const Stencil* stencil, const double* u, double* z, bool add);

StencilRow stencil_row(const Stencil* stencil, sunindextype i, sunindextype j);

#endif
