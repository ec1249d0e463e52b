/* One pass multiplies within the slices, a panel of rows at a time and in cache, and another across
 * them. The panels depend on the shape alone, so the results do not depend on the number of
 * threads. */
#include "phi/kronecker/tensor.h"

#include <math.h>
#include <string.h>

#include "dense/matrix.h"
#include "dense/product.h"
#include "phi/kronecker/tuning.h"

enum { PANEL_ROWS = 3 * BAND_GROUP }; /* the height of the widest tile of a product */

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

/* c = scale times some rows of m, times the columns of b. */
static void multiply_rows(const AxisMatrix* m, int first, Panel p) {
  Range band = m->bands[first / BAND_GROUP];
  for (int g = first / BAND_GROUP + 1; g < num_groups(first + p.rows); g++) {
    if (m->bands[g].begin < band.begin) band.begin = m->bands[g].begin;
    if (m->bands[g].end > band.end) band.end = m->bands[g].end;
  }
  p.depth = (int)(band.end - band.begin);
  p.a = &AT(m->entries, m->n, first, band.begin);
  p.a_stride = m->n;
  p.b += band.begin;
  p.b_down = 1;
  multiply_panel(&p);
}

/* c = base + scale times some rows a, times the transpose of m. The columns of a before `first`
 * count as zeros. */
static void multiply_columns(const AxisMatrix* m, int first, Panel p) {
  for (int j = 0; j < m->n; j += BAND_GROUP) {
    const Range band = first == 0 ? m->bands[j / BAND_GROUP] : (Range){first, m->n};
    multiply_panel(&(Panel){p.rows, imin(BAND_GROUP, m->n - j), (int)(band.end - band.begin),
                            p.a + band.begin * p.a_stride, &AT(m->entries, m->n, j, band.begin),
                            p.c + j * p.c_stride, p.a_stride, m->n, 1, p.c_stride, p.scale, 1,
                            p.base ? p.base + j * p.c_stride : NULL});
  }
}

void exprk_axis_square(const AxisMatrix* m, double scale, AxisMatrix* out) {
  for (int first = 0; first < m->n; first += PANEL_ROWS) {
    multiply_rows(m, first,
                  (Panel){imin(PANEL_ROWS, m->n - first), m->n, .b = m->entries, .b_across = m->n,
                          .scale = scale, .c = out->entries + first, .c_stride = m->n});
  }
}

/* ---- The two passes ---- */

/* An odd number of cache lines, so that the rows of a panel do not compete for one set. */
static ptrdiff_t padded_slice(const GridShape* shape) {
  return (slice_size(shape) + BAND_GROUP - 1) / BAND_GROUP / 2 * 2 * BAND_GROUP + BAND_GROUP;
}

static ptrdiff_t panel_size(const Tensor* t) {
  return (ptrdiff_t)PANEL_ROWS * imax(t->shape.sizes[1], t->shape.sizes[2]);
}

int exprk_tensor_prepare(Tensor* tensor, Space* space, const GridShape* shape) {
  tensor->space = space;
  tensor->shape = *shape;
  TRY(exprk_reserve_array(space, &tensor->slices, num_slices(shape) * padded_slice(shape)));
  TRY(exprk_reserve_array(space, &tensor->gathered,
                          point_stride(shape) > 1 ? points_in_grid(shape) : 0));
  if (RESERVE(&tensor->panels, exprk_threads(space) * panel_size(tensor), double)) return 0;
  return OUT_OF_MEMORY(space->reporter, "the kronecker engine's fields");
}

void exprk_tensor_free(Tensor* tensor) {
  if (!tensor->space) return;
  exprk_release_array(tensor->space, &tensor->slices);
  exprk_release(&tensor->panels);
  exprk_release_array(tensor->space, &tensor->gathered);
}

/* A list of panels, of which each worker takes a share. */
typedef struct {
  const Tensor* tensor;
  const AxisMatrix* const* matrices;
  int first_slice;
  const double* x;
  ptrdiff_t x_gap; /* between slices */
  double* out;
  ptrdiff_t out_gap;
  double scale; /* these two are for a pass across */
  const double* base;
} Pass;

typedef void (*PanelFn)(const Pass* pass, ptrdiff_t panel, double* scratch);

static void for_panels(const Pass* pass, ptrdiff_t count, PanelFn work) {
  const Tensor* t = pass->tensor;
  const int workers = points_in_grid(&t->shape) < MIN_THREADED_POINTS ? 1 : exprk_threads(t->space);
  double* scratch = t->panels.data;
  if (workers == 1) {
    for (ptrdiff_t i = 0; i < count; i++) work(pass, i, scratch);
    return;
  }
#if EXPRK_ENABLE_OPENMP
#pragma omp parallel for schedule(static) num_threads(workers)
#endif
  for (int w = 0; w < workers; w++) {
    for (ptrdiff_t i = count * w / workers; i < count * (w + 1) / workers; i++) {
      work(pass, i, scratch + w * panel_size(t));
    }
  }
}

static ptrdiff_t panels_in(ptrdiff_t rows) { return (rows + PANEL_ROWS - 1) / PANEL_ROWS; }

static void panel_within(const Pass* p, ptrdiff_t panel, double* scratch) {
  const GridShape* shape = &p->tensor->shape;
  const int n = shape->sizes[0];
  const ptrdiff_t slice = p->first_slice + panel / panels_in(n);
  const int first = (int)(panel % panels_in(n)) * PANEL_ROWS, rows = imin(PANEL_ROWS, n - first);
  const double* x = p->x + slice * p->x_gap;
  double* out = p->out + slice * p->out_gap + first;
  if (shape->num_axes == 2) { /* all lines at once */
    multiply_rows(p->matrices[0], first,
                  (Panel){rows, shape->sizes[1] - p->first_slice, .b = x, .b_across = p->x_gap,
                          .scale = 1, .c = out, .c_stride = p->out_gap});
    return;
  }
  multiply_rows(p->matrices[0], first,
                (Panel){rows, shape->sizes[1], .b = x, .b_across = n, .scale = 1, .c = scratch,
                        .c_stride = PANEL_ROWS});
  multiply_columns(
      p->matrices[1], 0,
      (Panel){rows, .a = scratch, .a_stride = PANEL_ROWS, .scale = 1, .c = out, .c_stride = n});
}

static void pass_within(const Pass* p) {
  const GridShape* shape = &p->tensor->shape;
  const int planes = shape->num_axes == 3 ? num_slices(shape) - p->first_slice : 1;
  for_panels(p, panels_in(shape->sizes[0]) * planes, panel_within);
}

static void panel_across(const Pass* p, ptrdiff_t index, double* scratch) {
  const GridShape* shape = &p->tensor->shape;
  const ptrdiff_t first = index * PANEL_ROWS;
  Panel panel = {imin(PANEL_ROWS, (int)(slice_size(shape) - first)),
                 .a = p->x + first,
                 .a_stride = p->x_gap,
                 .scale = p->scale,
                 .base = p->base ? p->base + first : NULL,
                 .c = p->out + first,
                 .c_stride = p->out_gap};
  if (p->x_gap % COLLIDING_GAP == 0) {
    for (int j = p->first_slice; j < num_slices(shape); j++) {
      memcpy(scratch + (ptrdiff_t)j * PANEL_ROWS, panel.a + j * p->x_gap,
             sizeof(double) * (size_t)panel.rows);
    }
    panel.a = scratch;
    panel.a_stride = PANEL_ROWS;
  }
  multiply_columns(p->matrices[shape->num_axes - 1], p->first_slice, panel);
}

static void pass_across(const Pass* p) {
  for_panels(p, panels_in(slice_size(&p->tensor->shape)), panel_across);
}

/* ---- Whole fields ---- */

static const double* gather(const Tensor* t, const TensorProduct* p) {
  const ptrdiff_t points = points_in_grid(&t->shape), stride = p->x_stride;
  if (stride == 1) return p->x;
  double* gathered = t->gathered.data;
  for (ptrdiff_t i = 0; i < points; i++) gathered[i] = p->x[i * stride];
  return gathered;
}

void exprk_tensor_multiply(const Tensor* tensor, const TensorProduct* product) {
  const GridShape* shape = &tensor->shape;
  const ptrdiff_t points = points_in_grid(shape), stride = product->out_stride;
  const double* base = product->base;
  double *slices = tensor->slices.data, *out = stride > 1 ? tensor->gathered.data : product->out;
  pass_within(&(Pass){tensor, product->matrices, product->first_slice, gather(tensor, product),
                      slice_size(shape), slices, .out_gap = padded_slice(shape)});
  pass_across(&(Pass){tensor, product->matrices, product->first_slice, slices, padded_slice(shape),
                      out, slice_size(shape), product->scale, stride > 1 ? NULL : base});
  for (ptrdiff_t i = 0; stride > 1 && i < points; i++) {
    product->out[i * stride] = base ? base[i * stride] + out[i] : out[i];
  }
}

void exprk_begin_product(const Tensor* tensor, const TensorProduct* product) {
  pass_across(&(Pass){tensor, product->matrices, 0, gather(tensor, product),
                      slice_size(&tensor->shape), tensor->slices.data, padded_slice(&tensor->shape),
                      .scale = 1});
}

const double* exprk_begun_slice(const Tensor* tensor, int slice) {
  return (const double*)tensor->slices.data + slice * padded_slice(&tensor->shape);
}

void exprk_finish_product(const Tensor* tensor, const TensorProduct* product) {
  pass_within(&(Pass){tensor, product->matrices, product->first_slice, tensor->slices.data,
                      padded_slice(&tensor->shape), product->out,
                      .out_gap = slice_size(&tensor->shape)});
}
