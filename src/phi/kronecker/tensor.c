/* Each plane of the grid is multiplied along its two axes a panel of rows at a time, in cache. A
 * third axis takes a second pass. The panels depend on the shape alone, so the results do not
 * depend on the number of threads. */
#include "phi/kronecker/tensor.h"

#include <math.h>

#include "dense/lapack.h"
#include "dense/matrix.h"
#include "phi/kronecker/tuning.h"

static int num_groups(int n) { return (n + BAND_GROUP - 1) / BAND_GROUP; }

bool exprk_axis_reserve(AxisMatrix* m, int n) {
  const size_t size = (size_t)n * (size_t)n;
  m->entries = RESERVE(&m->storage, size + 2 * (size_t)num_groups(n), double);
  if (!m->entries) return false;
  m->n = n;
  m->bands = (Range*)(m->entries + size);
  for (int g = 0; g < num_groups(n); g++) m->bands[g] = (Range){0, n};
  return true;
}

void exprk_axis_trim(AxisMatrix* m, double negligible) {
  const int n = m->n;
  double* entries = m->entries;
  for (ptrdiff_t k = 0; k < (ptrdiff_t)n * n; k++) {
    entries[k] = fabs(entries[k]) <= negligible ? 0 : entries[k];
  }
  for (int first = 0; first < n; first += BAND_GROUP) {
    Range band = {first, first + 1};
    for (int i = first; i < imin(n, first + BAND_GROUP); i++) {
      int begin = 0, end = n;
      while (begin < band.begin && AT(entries, n, i, begin) == 0) begin++;
      while (end > band.end && AT(entries, n, i, end - 1) == 0) end--;
      band = (Range){begin, end};
    }
    m->bands[first / BAND_GROUP] = band;
  }
}

/* c = scale times some rows of m, times the columns of x. */
static void multiply_rows(const Multiplier* multiplier, const AxisMatrix* m, int first, Panel p) {
  const Range band = band_of(m->bands, first, first + p.rows);
  p.depth = (int)(band.end - band.begin);
  p.a = &AT(m->entries, m->n, first, band.begin);
  p.b += band.begin;
  p.a_stride = p.b_stride = m->n;
  multiplier->multiply(&p);
}

/* c = base + scale times some rows a, times the transpose of m. */
static void multiply_columns(const Multiplier* multiplier, const AxisMatrix* m, Panel p) {
  p.columns = p.depth = m->n;
  p.b = m->entries;
  p.b_stride = m->n;
  p.b_is_transposed = true;
  p.bands = m->bands;
  multiplier->multiply(&p);
}

void exprk_axis_square(const Multiplier* multiplier, const AxisMatrix* m, double scale,
                       AxisMatrix* out) {
  for (int first = 0; first < m->n; first += multiplier->panel_rows) {
    multiply_rows(multiplier, m, first,
                  (Panel){imin(multiplier->panel_rows, m->n - first), m->n, .b = m->entries,
                          .scale = scale, .c = out->entries + first, .c_stride = m->n});
  }
}

/* ---- Whole fields ---- */

static ptrdiff_t plane_size(const GridShape* shape) {
  return (ptrdiff_t)shape->sizes[0] * shape->sizes[1];
}

/* An odd number of cache lines, so that the rows of a panel do not compete for one set. */
static ptrdiff_t padded_plane(const GridShape* shape) {
  return (plane_size(shape) + BAND_GROUP - 1) / BAND_GROUP / 2 * 2 * BAND_GROUP + BAND_GROUP;
}

static ptrdiff_t panel_size(const Tensor* t) {
  return (ptrdiff_t)t->multiplier->panel_rows * t->shape.sizes[1];
}

int exprk_tensor_prepare(Tensor* tensor, const Space* space, const GridShape* shape,
                         const Multiplier* multiplier) {
  if (multiplier->needs_blas && !exprk_lapack()) {
    return FAIL(space->reporter, RETRY_PHI, "the kronecker engine needs BLAS");
  }
  tensor->space = space;
  tensor->shape = *shape;
  tensor->multiplier = multiplier;
  const bool gathers = point_stride(shape) > 1;
  const ptrdiff_t planes = gathers || shape->num_axes == 3 ? shape->sizes[2] : 0;
  if (RESERVE(&tensor->planes, planes * padded_plane(shape), double) &&
      RESERVE(&tensor->panels, exprk_threads(space) * panel_size(tensor), double) &&
      RESERVE(&tensor->gathered, gathers ? points_in_grid(shape) : 0, double)) {
    return 0;
  }
  return OUT_OF_MEMORY(space->reporter, "the kronecker engine's fields");
}

void exprk_tensor_free(Tensor* tensor) {
  exprk_release(&tensor->planes);
  exprk_release(&tensor->panels);
  exprk_release(&tensor->gathered);
}

/* Both passes are lists of panels, of which each worker takes a share. */
typedef void (*PanelFn)(const Tensor* t, const TensorProduct* p, ptrdiff_t panel, double* scratch);

static void for_panels(const Tensor* t, const TensorProduct* p, ptrdiff_t count, PanelFn work) {
  const int workers = points_in_grid(&t->shape) < MIN_THREADED_POINTS ? 1 : exprk_threads(t->space);
  double* scratch = t->panels.data;
  if (workers == 1) {
    for (ptrdiff_t i = 0; i < count; i++) work(t, p, i, scratch);
    return;
  }
#if EXPRK_ENABLE_OPENMP
#pragma omp parallel for schedule(static) num_threads(workers)
#endif
  for (int w = 0; w < workers; w++) {
    for (ptrdiff_t i = count * w / workers; i < count * (w + 1) / workers; i++) {
      work(t, p, i, scratch + w * panel_size(t));
    }
  }
}

static ptrdiff_t panels_in(const Tensor* t, ptrdiff_t rows) {
  return (rows + t->multiplier->panel_rows - 1) / t->multiplier->panel_rows;
}

static void multiply_in_plane(const Tensor* t, const TensorProduct* p, ptrdiff_t panel,
                              double* scratch) {
  const GridShape* shape = &t->shape;
  const int height = t->multiplier->panel_rows, n = shape->sizes[0];
  const ptrdiff_t plane = panel / panels_in(t, n);
  const int first = (int)(panel % panels_in(t, n)) * height, rows = imin(height, n - first);
  multiply_rows(t->multiplier, p->matrices[0], first,
                (Panel){rows, shape->sizes[1], .b = p->x + plane * plane_size(shape), .scale = 1,
                        .c = scratch, .c_stride = height});
  multiply_columns(t->multiplier, p->matrices[1],
                   (Panel){rows, .a = scratch, .a_stride = height, .scale = p->scale,
                           .base = p->base ? p->base + first : NULL,
                           .c = p->out + plane * padded_plane(shape) + first, .c_stride = n});
}

static void multiply_across(const Tensor* t, const TensorProduct* p, ptrdiff_t panel,
                            double* scratch) {
  (void)scratch;
  const ptrdiff_t first = panel * t->multiplier->panel_rows, size = plane_size(&t->shape);
  multiply_columns(
      t->multiplier, p->matrices[2],
      (Panel){imin(t->multiplier->panel_rows, (int)(size - first)), .a = p->x + first,
              .a_stride = padded_plane(&t->shape), .scale = p->scale,
              .base = p->base ? p->base + first : NULL, .c = p->out + first, .c_stride = size});
}

static void multiply_contiguous(const Tensor* t, TensorProduct p) {
  const GridShape* shape = &t->shape;
  const ptrdiff_t count = panels_in(t, shape->sizes[0]) * shape->sizes[2];
  if (shape->num_axes == 2) {
    for_panels(t, &p, count, multiply_in_plane);
    return;
  }
  const TensorProduct planes = {{p.matrices[0], p.matrices[1]}, 1, p.x, .out = t->planes.data};
  for_panels(t, &planes, count, multiply_in_plane);
  p.x = planes.out;
  for_panels(t, &p, panels_in(t, plane_size(shape)), multiply_across);
}

void exprk_tensor_multiply(const Tensor* tensor, const TensorProduct* product) {
  const ptrdiff_t points = points_in_grid(&tensor->shape), stride = product->out_stride;
  TensorProduct p = *product;
  double* gathered = tensor->gathered.data;
  if (p.x_stride > 1) {
    for (ptrdiff_t i = 0; i < points; i++) gathered[i] = p.x[i * p.x_stride];
    p.x = gathered;
  }
  if (stride > 1) {
    p.base = NULL;
    p.out = tensor->shape.num_axes == 3 ? gathered : tensor->planes.data;
  }
  multiply_contiguous(tensor, p);
  for (ptrdiff_t i = 0; stride > 1 && i < points; i++) {
    product->out[i * stride] = product->base ? product->base[i * stride] + p.out[i] : p.out[i];
  }
}
