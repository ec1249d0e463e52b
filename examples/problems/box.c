#include "box.h"

#include <math.h>
#include <stdlib.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "problem.h"

Box box_create(sunindextype nx, sunindextype ny, sunindextype nz) {
  Box box = {.sizes = {nx, ny, nz}};
  for (int a = 0; a < BOX_AXES; a++) {
    box.lower[a] = allocate(box.sizes[a], sizeof(double));
    box.upper[a] = allocate(box.sizes[a], sizeof(double));
  }
  return box;
}

void box_free(Box* box) {
  for (int a = 0; a < BOX_AXES; a++) {
    free(box->lower[a]);
    free(box->upper[a]);
  }
}

void box_set_axis(const Box* box, int axis, const double* walls, double diffusion,
                  double velocity) {
  for (sunindextype i = 1; i < box->sizes[axis]; i++) {
    const double before = walls[i] - walls[i - 1], after = walls[i + 1] - walls[i];
    const double conductance = 2 * diffusion / (before + after);
    box->upper[axis][i - 1] = conductance / before - velocity / (before + after);
    box->lower[axis][i] = conductance / after + velocity / (before + after);
  }
}

/* The four lines around one along x, with their weights. A missing one has the weight 0. */
typedef struct {
  const double* u[4];
  double weights[4], total;
} Neighbours;

static Neighbours neighbours_of(const Box* box, const double* line, sunindextype j,
                                sunindextype k) {
  const sunindextype index[] = {0, j, k},
                     stride[] = {1, box->sizes[0], box->sizes[0] * box->sizes[1]};
  Neighbours around = {0};
  for (int side = 0; side < 4; side++) {
    const int a = 1 + side / 2, step = side % 2 ? 1 : -1;
    const double weight = (step > 0 ? box->upper : box->lower)[a][index[a]];
    const bool exists = index[a] + step >= 0 && index[a] + step < box->sizes[a];
    around.u[side] = exists ? line + step * stride[a] : line;
    around.weights[side] = exists ? weight : 0;
    around.total += weight;
  }
  return around;
}

static inline double at_point(const Box* box, const Neighbours* s, sunindextype i, double left,
                              double u, double right) {
  return box->lower[0][i] * (left - u) + box->upper[0][i] * (right - u) - s->total * u +
         s->weights[0] * s->u[0][i] + s->weights[1] * s->u[1][i] + s->weights[2] * s->u[2][i] +
         s->weights[3] * s->u[3][i];
}

void box_apply(const Box* box, const double* u, double* restrict z, bool add) {
  const sunindextype nx = box->sizes[0], last = nx - 1;
  for (sunindextype k = 0; k < box->sizes[2]; k++) {
    for (sunindextype j = 0; j < box->sizes[1]; j++, u += nx, z += nx) {
      const Neighbours s = neighbours_of(box, u, j, k);
      z[0] = (add ? z[0] : 0) + at_point(box, &s, 0, 0, u[0], u[1]);
      if (add) {
        for (sunindextype i = 1; i < last; i++) {
          z[i] += at_point(box, &s, i, u[i - 1], u[i], u[i + 1]);
        }
      } else {
        for (sunindextype i = 1; i < last; i++) {
          z[i] = at_point(box, &s, i, u[i - 1], u[i], u[i + 1]);
        }
      }
      z[last] = (add ? z[last] : 0) + at_point(box, &s, last, u[last - 1], u[last], 0);
    }
  }
}

double box_norm(const Box* box) {
  double norm = 0;
  for (int a = 0; a < BOX_AXES; a++) {
    double largest = 0;
    for (sunindextype i = 0; i < box->sizes[a]; i++) {
      const double lower = box->lower[a][i], upper = box->upper[a][i];
      largest = fmax(largest, fabs(lower) + fabs(upper) + fabs(lower + upper));
    }
    norm += largest;
  }
  return norm;
}

static void append_row(const Box* box, sunindextype row, SUNMatrix matrix) {
  const sunindextype stride[] = {1, box->sizes[0], box->sizes[0] * box->sizes[1]};
  sunindextype index[BOX_AXES], count = SM_INDEXPTRS_S(matrix)[row];
  double centre = 0;
  for (int a = 0; a < BOX_AXES; a++) {
    index[a] = row / stride[a] % box->sizes[a];
    centre -= box->lower[a][index[a]] + box->upper[a][index[a]];
  }
  for (int place = -BOX_AXES; place <= BOX_AXES; place++) {
    const int a = place == 0 ? 0 : abs(place) - 1, step = (place > 0) - (place < 0);
    if (index[a] + step < 0 || index[a] + step == box->sizes[a]) continue;
    SM_INDEXVALS_S(matrix)[count] = row + step * stride[a];
    SM_DATA_S(matrix)
    [count++] = step == 0 ? centre : (step > 0 ? box->upper : box->lower)[a][index[a]];
  }
  SM_INDEXPTRS_S(matrix)[row + 1] = count;
}

SUNMatrix box_matrix(const Box* boxes, int count, SUNContext ctx) {
  const sunindextype points = boxes->sizes[0] * boxes->sizes[1] * boxes->sizes[2],
                     n = count * points;
  SUNMatrix matrix = SUNSparseMatrix(n, n, BOX_POINTS * n, CSR_MAT, ctx);
  for (sunindextype row = 0; matrix && row < n; row++) {
    append_row(&boxes[row / points], row, matrix);
  }
  return matrix;
}
