#include "vector/panel.h"

#include <math.h>
#include <string.h>

enum { GROUP = 4 * STRIP_HEIGHT }; /* the rows that stay in the cache from one kernel to the next */

PanelShape exprk_panel_shape(const PanelMatrix* a, int count) {
  count = imin(count, (a->start ? MAX_SPARSE_WIDTH : MAX_WIDTH) / a->parts);
  int width = 1;
  while (width < count * a->parts) width *= 2;
  return (PanelShape){a->n, a->parts, count, width};
}

static Range group_at(PanelShape shape, ptrdiff_t row) {
  return (Range){row, clamp(row + GROUP, (Range){0, shape.n})};
}

/* Gives the norm of unit x, for a power of 2 that keeps the squares in range. */
static double scaled_norm(const Space* space, const double* x, double* unit) {
  double squares = space->kernels->dot((Range){0, space->local_length}, x, x);
  *unit = squares < 0x1p-900 ? 0x1p600 : squares > 0x1p900 ? 0x1p-600 : 1;
  if (*unit == 1) return sqrt(squares);
  squares = 0;
  for (ptrdiff_t i = 0; i < space->local_length; i++) squares += (*unit * x[i]) * (*unit * x[i]);
  return sqrt(squares);
}

void exprk_panel_load(const Space* space, PanelShape shape, const N_Vector* v, double* panel,
                      double* norms) {
  double units[MAX_WIDTH] = {0}, scales[MAX_WIDTH] = {0};
  for (int c = 0; c < shape.count; c++) {
    const double norm = scaled_norm(space, array_of(v[c]), &units[c]);
    scales[c] = norm > 0 ? 1 / norm : 0;
    norms[c] = norm / units[c];
  }
  for (Range rows = group_at(shape, 0); rows.begin < shape.n; rows = group_at(shape, rows.end)) {
    memset(panel + rows.begin * shape.width, 0,
           sizeof *panel * (size_t)((rows.end - rows.begin) * shape.width));
    for (int k = 0; k < shape.count * shape.parts; k++) {
      const double* x = array_of(v[k / shape.parts]) + k % shape.parts;
      const double unit = units[k / shape.parts], scale = scales[k / shape.parts];
      for (ptrdiff_t i = rows.begin; i < rows.end; i++) {
        panel[i * shape.width + k] = unit * x[i * shape.parts] * scale;
      }
    }
  }
}

void exprk_panel_store(PanelShape shape, const double* panel, const double complex* factors,
                       const N_Vector* w) {
  for (Range rows = group_at(shape, 0); rows.begin < shape.n; rows = group_at(shape, rows.end)) {
    for (int c = 0; c < shape.count; c++) {
      const double re = creal(factors[c]), im = cimag(factors[c]);
      double* out = array_of(w[c]);
      for (ptrdiff_t i = rows.begin; out && i < rows.end; i++) {
        const double* z = panel + i * shape.width + (ptrdiff_t)c * shape.parts;
        if (shape.parts == 1) {
          out[i] = re * z[0];
        } else {
          out[2 * i] = re * z[0] - im * z[1];
          out[2 * i + 1] = re * z[1] + im * z[0];
        }
      }
    }
  }
}

static void gather_norms(PanelShape shape, const double* squares, int length, double* norms) {
  for (int c = 0; c < shape.count; c++) {
    double sum = 0;
    for (int i = c * shape.parts; i < length; i += shape.width) {
      sum += squares[i] + (shape.parts == 2 ? squares[i + 1] : 0);
    }
    norms[c] = sqrt(sum);
  }
}

void exprk_panel_norms(PanelShape shape, const double* panel, double* norms) {
  double squares[MAX_WIDTH] = {0};
  panel_kernels()->add_squares((Range){0, panel_length(shape)}, panel, squares);
  gather_norms(shape, squares, MAX_WIDTH, norms);
}

typedef struct {
  const PanelPass* pass;
  const Kernels* kernels;
  ptrdiff_t row_work; /* the loop that the chunks divide has so many steps for each row */
  double* squares;    /* MAX_WIDTH for each chunk */
} Job;

/* A chunk takes the groups of rows that begin in it. */
static void run_chunk(const void* data, int chunk, Range range) {
  const Job* job = data;
  const PanelPass* pass = job->pass;
  const PanelKernels* kernels = panel_kernels();
  const ptrdiff_t width = pass->shape.width, step = GROUP * job->row_work;
  const double* out = pass->product.out;
  double* squares = job->squares + (ptrdiff_t)chunk * MAX_WIDTH;
  memset(squares, 0, sizeof *squares * MAX_WIDTH);
  for (ptrdiff_t g = (range.begin + step - 1) / step; g * step < range.end; g++) {
    const Range rows = group_at(pass->shape, g * GROUP);
    const Range numbers = {rows.begin * width, rows.end * width};
    kernels->multiply(&pass->product, rows);
    if (pass->norms) kernels->add_squares(numbers, out, squares);
    for (int o = 0; o < pass->num_sums; o++) {
      job->kernels->combine(numbers, &(ArraySum){pass->sums[o], 1, &pass->weights[o], &out},
                            pass->sums[o]);
    }
  }
}

void exprk_panel_pass(const Space* space, PanelPass pass) {
  const PanelShape shape = pass.shape;
  const PanelMatrix* a = pass.product.a;
  pass.product.width = shape.width;
  pass.product.used = shape.count * shape.parts;
  double squares[MAX_CHUNKS * MAX_WIDTH];
  const int in_row = a->start ? a->start[a->n] / a->n + 1 : a->n;
  const Job job = {&pass, space->kernels, shape.width * (in_row / GROUP + 1), squares};
  const int chunks =
      exprk_for_chunks(space, shape.n * job.row_work, imin(in_row, GROUP), run_chunk, &job);
  if (pass.norms) gather_norms(shape, squares, chunks * MAX_WIDTH, pass.norms);
}
