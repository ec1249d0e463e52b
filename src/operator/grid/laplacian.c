/* The second-difference Laplacian on a grid. It is faster than a pair of transforms, and its
 * rounding errors follow the local size of the solution. */
#include <string.h>

#include "base/inline.h"
#include "dense/matrix.h"
#include "operator/grid/grid.h"
#include "operator/tuning.h"

/* The value beyond the first point is sign * that of point `index`. */
typedef struct {
  ptrdiff_t index;
  double sign;
} Ghost;

static Ghost ghost_of(const Axis* axis) {
  switch (axis->ends) {
    case EXPRK_PERIODIC:
      return (Ghost){axis->size - 1, 1};
    case EXPRK_DIRICHLET:
      return (Ghost){0, 0};
    case EXPRK_NEUMANN_NODE:
      return (Ghost){1, 1};
    default:
      return (Ghost){0, axis->parity};
  }
}

static double weight_of(const Axis* axis) { return 1 / (axis->spacing * axis->spacing); }

/* Entries whose neighbours on one side are sign * x[i]. */
typedef struct {
  const double* x;
  double sign;
} Side;

INLINE void add_differences(ptrdiff_t count, double weight, Side before, const double* x,
                            Side after, double* out) {
#pragma omp simd
  for (ptrdiff_t i = 0; i < count; i++) {
    out[i] += weight * ((before.sign * before.x[i] - x[i]) + (after.sign * after.x[i] - x[i]));
  }
}

/* A slab is size * stride contiguous entries: whole lines along the axis, side by side. */
INLINE void add_slab(const Axis* axis, const double* x, double* out) {
  const ptrdiff_t stride = axis->stride, last = (axis->size - 1) * stride;
  const double weight = weight_of(axis);
  const Ghost ghost = ghost_of(axis);
  const Side before = {x + ghost.index * stride, ghost.sign};
  const Side after = {x + last - ghost.index * stride, ghost.sign};
  add_differences(stride, weight, before, x, (Side){x + stride, 1}, out);
  add_differences(last - stride, weight, (Side){x, 1}, x + stride, (Side){x + 2 * stride, 1},
                  out + stride);
  add_differences(stride, weight, (Side){x + last - stride, 1}, x + last, after, out + last);
}

/* The work goes slice by slice, each in the cache. A slice is what lies at one point of the slowest
 * axis, or a whole slab of it if those are short. */
typedef struct {
  const Grid* grid;
  const Axis* outer; /* that axis; NULL for slabs */
  ptrdiff_t length;  /* of a slice */
  const double *diffusion, *x;
  double* out;
} Slices;

INLINE void add_across_slices(const Axis* axis, ptrdiff_t j, const double* x, double* out) {
  const ptrdiff_t stride = axis->stride, last = (axis->size - 1) * stride;
  const Ghost ghost = ghost_of(axis);
  const Side before = j > 0 ? (Side){x - stride, 1} : (Side){x + ghost.index * stride, ghost.sign};
  const Side after =
      j * stride < last ? (Side){x + stride, 1} : (Side){x - ghost.index * stride, ghost.sign};
  add_differences(stride, weight_of(axis), before, x, after, out);
}

INLINE void scale_slice(const Slices* s, ptrdiff_t start) {
  const Grid* grid = s->grid;
  double* out = s->out + start;
  if (grid->species_stride > 1 || grid->num_species == 1 || s->length == 1) {
    const double coefficient = s->diffusion[start / grid->num_points];
    for (ptrdiff_t i = 0; i < s->length; i++) out[i] *= coefficient;
    return;
  }
  for (int k = 0; k < grid->num_species; k++) {
    const double coefficient = s->diffusion[k];
    for (ptrdiff_t i = k; i < s->length; i += grid->num_species) out[i] *= coefficient;
  }
}

WIDE_SIMD static void difference_slice(const Slices* s, ptrdiff_t slice) {
  const ptrdiff_t start = slice * s->length;
  const double* x = s->x + start;
  double* out = s->out + start;
  memset(out, 0, (size_t)s->length * sizeof *out);
  for (const Axis* axis = s->grid->axes; axis < s->grid->axes + s->grid->num_axes; axis++) {
    if (axis == s->outer) {
      add_across_slices(axis, slice % axis->size, x, out);
    } else if (axis->size == 1) { /* a point's neighbours are its own images */
      const Side image = {x, ghost_of(axis).sign};
      add_differences(s->length, weight_of(axis), image, x, image, out);
    } else {
      for (ptrdiff_t i = 0; i < s->length; i += axis->size * axis->stride) {
        add_slab(axis, x + i, out + i);
      }
    }
  }
  scale_slice(s, start);
}

/* A chunk takes the slices that begin in it. */
static void difference_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Slices* s = job;
  for (ptrdiff_t i = (range.begin + s->length - 1) / s->length; i * s->length < range.end; i++) {
    difference_slice(s, i);
  }
}

void exprk_grid_laplacian(const Grid* grid, const Space* space, const double* diffusion,
                          const double* x, double* out) {
  const Axis* slowest = grid->axes;
  for (const Axis* axis = grid->axes; axis < grid->axes + grid->num_axes; axis++) {
    if (axis->size > 1 && (slowest->size == 1 || axis->stride > slowest->stride)) slowest = axis;
  }
  const bool is_cut = slowest->stride >= LEAST_SLICE;
  Slices slices = {
      grid, is_cut ? slowest : NULL, slowest->stride * (is_cut ? 1 : slowest->size), diffusion, x,
      NULL};
  slices.out = out;
  exprk_for_chunks(space, grid->num_points * grid->num_species, 3 * grid->num_axes,
                   difference_chunk, &slices);
}
