/* Five-point difference operators, written as a user who cares for speed would write them. */
#include "stencil.h"

/* Where index i leads on an axis of n points: -1 stands for the value 0. */
static sunindextype neighbour(EXPRKGridEnds ends, sunindextype i, sunindextype n) {
  if (i >= 0 && i < n) return i;
  if (ends == EXPRK_PERIODIC) return (i + n) % n;
  if (ends == EXPRK_NEUMANN) return i < 0 ? 0 : n - 1;
  return -1;
}

/* The neighbours of point (i, j) and their weights, with nothing at the centre. */
static StencilRow neighbours(const Stencil* s, sunindextype i, sunindextype j) {
  const sunindextype p = j * s->nx + i;
  const sunindextype x[] = {i, neighbour(s->ends, i - 1, s->nx), i,
                            neighbour(s->ends, i + 1, s->nx), i};
  const sunindextype y[] = {neighbour(s->ends, j - 1, s->ny), j, j, j,
                            neighbour(s->ends, j + 1, s->ny)};
  StencilRow row = {.value = {s->south, s->west, 0, s->east, s->north}};
  if (s->x_faces) {
    row = (StencilRow){
        .value = {s->y_faces[p], s->x_faces[p], 0, s->x_faces[p + 1], s->y_faces[p + s->nx]}};
  }
  for (int d = 0; d < STENCIL_POINTS; d++) {
    row.column[d] = x[d] < 0 || y[d] < 0 ? -1 : y[d] * s->nx + x[d];
  }
  return row;
}

StencilRow stencil_row(const Stencil* stencil, sunindextype i, sunindextype j) {
  StencilRow row = neighbours(stencil, i, j);
  for (int d = 0; d < STENCIL_POINTS; d++) {
    if (d == CENTRE) continue;
    const bool mirrored = row.column[d] == row.column[CENTRE];
    if (!mirrored) row.value[CENTRE] -= row.value[d];
    if (mirrored || row.column[d] < 0) {
      row.column[d] = -1;
      row.value[d] = 0;
    }
  }
  return row;
}

/* A line of the grid with those below and above it, or NULL where the boundary holds zeros. */
typedef struct {
  const double *u, *south, *north;
  sunindextype start;
} Line;

static double value_at(const double* line, sunindextype i) { return line && i >= 0 ? line[i] : 0; }

/* The product at any point of a line, given the indices to its left and right. */
static inline double at_point(const Stencil* s, const Line* line, sunindextype i, sunindextype left,
                              sunindextype right) {
  const double u = line->u[i];
  const double west = value_at(line->u, left) - u, east = value_at(line->u, right) - u;
  const double south = value_at(line->south, i) - u, north = value_at(line->north, i) - u;
  if (!s->x_faces) return s->west * west + s->east * east + s->south * south + s->north * north;
  const sunindextype p = line->start + i;
  return s->x_faces[p] * west + s->x_faces[p + 1] * east + s->y_faces[p] * south +
         s->y_faces[p + s->nx] * north;
}

/* The product between the ends of a line. Its loops are the ones that must vectorise. */
static inline void apply_inside(const Stencil* s, const Line* line, double* restrict z, bool add) {
  const sunindextype last = s->nx - 1;
  const double *u = line->u, *below = line->south, *above = line->north;
  const double west = s->west, east = s->east, south = s->south, north = s->north;
  if (s->ny == 1) {
    for (sunindextype i = 1; i < last; i++) {
      z[i] = (add ? z[i] : 0) + (west * (u[i - 1] - u[i]) + east * (u[i + 1] - u[i]));
    }
  } else if (!below || !above) {
    for (sunindextype i = 1; i < last; i++) {
      z[i] = (add ? z[i] : 0) + at_point(s, line, i, i - 1, i + 1);
    }
  } else if (s->x_faces) {
    const double *x = s->x_faces + line->start, *y = s->y_faces + line->start, *y_up = y + s->nx;
    for (sunindextype i = 1; i < last; i++) {
      z[i] = (add ? z[i] : 0) + x[i] * (u[i - 1] - u[i]) + x[i + 1] * (u[i + 1] - u[i]) +
             y[i] * (below[i] - u[i]) + y_up[i] * (above[i] - u[i]);
    }
  } else {
    for (sunindextype i = 1; i < last; i++) {
      z[i] = (add ? z[i] : 0) + west * (u[i - 1] - u[i]) + east * (u[i + 1] - u[i]) +
             south * (below[i] - u[i]) + north * (above[i] - u[i]);
    }
  }
}

void stencil_apply(const Stencil* stencil, const double* u, double* z, bool add) {
  const sunindextype nx = stencil->nx, last = nx - 1;
  const sunindextype before = neighbour(stencil->ends, -1, nx);
  const sunindextype after = neighbour(stencil->ends, nx, nx);
  for (sunindextype j = 0; j < stencil->ny; j++) {
    const sunindextype below = neighbour(stencil->ends, j - 1, stencil->ny);
    const sunindextype above = neighbour(stencil->ends, j + 1, stencil->ny);
    const Line line = {u + j * nx, below < 0 ? NULL : u + below * nx,
                       above < 0 ? NULL : u + above * nx, j * nx};
    double* out = z + line.start;
    out[0] = (add ? out[0] : 0) + at_point(stencil, &line, 0, before, 1);
    if (add) { /* a constant argument takes the test out of the loops */
      apply_inside(stencil, &line, out, true);
    } else {
      apply_inside(stencil, &line, out, false);
    }
    out[last] = (add ? out[last] : 0) + at_point(stencil, &line, last, last - 1, after);
  }
}
