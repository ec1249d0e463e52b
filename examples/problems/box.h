/* Seven-point difference operators in a box, whose x index varies fastest. */
#ifndef EXPRK_PROBLEMS_BOX_H
#define EXPRK_PROBLEMS_BOX_H

#include <exprk/types.h>
#include <stdbool.h>
#include <sundials/sundials_matrix.h>

enum { BOX_AXES = 3, BOX_POINTS = 7 };

/* Along each axis, (A u)(i) gains lower[i] (u(i - 1) - u(i)) + upper[i] (u(i + 1) - u(i)), where u
 * is 0 beyond the ends. So an end whose weight is 0 is closed. */
typedef struct {
  sunindextype sizes[BOX_AXES];
  double *lower[BOX_AXES], *upper[BOX_AXES];
} Box;

/* All weights start as 0. The first axis has at least 2 points. */
Box box_create(sunindextype nx, sunindextype ny, sunindextype nz);
void box_free(Box* box);

/* Gives an axis of cells between these walls the weights of diffusion u'' - velocity u', with
 * u' = 0 at both ends. */
void box_set_axis(const Box* box, int axis, const double* walls, double diffusion, double velocity);

/* Sets z to A u, or adds A u to it. The arrays must not overlap. */
void box_apply(const Box* box, const double* u, double* z, bool add);

/* Bounds the size of the eigenvalues. */
double box_norm(const Box* box);

/* The CSR matrix of `count` boxes of one shape, one field after another; NULL on failure. */
SUNMatrix box_matrix(const Box* boxes, int count, SUNContext ctx);

#endif
