/* The transform between a grid and its modes, one axis after another. The first pass moves between
 * the vector and the modes, and the others work in place on the modes. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "base/inline.h"
#include "dense/matrix.h"
#include "operator/grid/axis.h"
#include "operator/tuning.h"

#if EXPRK_ENABLE_FFTW

typedef struct {
  Transform base;
  Buffer self;
  Grid grid;
  ptrdiff_t field_length; /* the numbers in one species' modes */
  AxisTransform passes[MAX_AXES];
  double scale;

  Buffer scratch; /* a panel for each worker */
  size_t panel_bytes;
  int max_workers;

  Buffer diffusion;     /* for products by differences */
  Buffer modes;         /* for products by transforms, */
  Spectrum eigenvalues; /* borrows the arrays of the spectrum that owns us */
} GridTransform;

/* A pass over some fields, where field f is species f % num_species of vector f / num_species. */
typedef struct {
  const GridTransform* transform;
  const double* const* x; /* the input of a forward transform; NULL for a backward one */
  double* const* modes;
  const double* const* base;
  double* const* out;
  int axis;
  Range fields;
} Job;

static void run_panel(const Job* job, ptrdiff_t field, ptrdiff_t panel, void* scratch) {
  const GridTransform* t = job->transform;
  const AxisTransform* pass = &t->passes[job->axis];
  const ptrdiff_t v = field / t->grid.num_species, species = field % t->grid.num_species;
  const ptrdiff_t offset = start_of_species(&t->grid, species);
  double* modes = job->modes[v] + species * t->field_length;
  if (job->x) {
    exprk_axis_forward(pass, panel, job->axis == 0 ? job->x[v] + offset : modes, modes, scratch);
  } else if (job->axis > 0) {
    exprk_axis_backward(pass, panel, modes, 1, NULL, modes, scratch);
  } else {
    const double* base = job->base && job->base[v] ? job->base[v] + offset : NULL;
    exprk_axis_backward(pass, panel, modes, t->scale, base, job->out[v] + offset, scratch);
  }
}

/* A panel's result does not depend on who works on it. */
static void run_share(const Job* job, int worker, int num_workers) {
  const GridTransform* t = job->transform;
  const ptrdiff_t per_field = t->passes[job->axis].num_panels;
  const ptrdiff_t total = (job->fields.end - job->fields.begin) * per_field;
  void* scratch = (char*)t->scratch.data + (size_t)worker * t->panel_bytes;
  for (ptrdiff_t i = total * worker / num_workers; i < total * (worker + 1) / num_workers; i++) {
    run_panel(job, job->fields.begin + i / per_field, i % per_field, scratch);
  }
}

static void run_pass(const Job* job, int num_workers) {
#if EXPRK_ENABLE_OPENMP
  if (num_workers > 1) {
#pragma omp parallel for num_threads(num_workers) schedule(static)
    for (int worker = 0; worker < num_workers; worker++) run_share(job, worker, num_workers);
    return;
  }
#endif
  (void)num_workers;
  run_share(job, 0, 1);
}

/* Takes one field for each worker at a time, so that a field stays in a cache for all
 * its passes. */
static void run(Job job, const Space* space, int count) {
  const GridTransform* t = job.transform;
  const int num_axes = t->grid.num_axes;
  const ptrdiff_t num_fields = (ptrdiff_t)count * t->grid.num_species;
  const bool worth_threads = t->field_length >= NUMBERS_PER_THREAD;
  const int workers = worth_threads ? imin(exprk_threads(space), t->max_workers) : 1;
  for (ptrdiff_t first = 0; first < num_fields; first += workers) {
    job.fields = (Range){first, first + workers < num_fields ? first + workers : num_fields};
    for (int pass = 0; pass < num_axes; pass++) {
      job.axis = job.x ? pass : num_axes - 1 - pass;
      run_pass(&job, workers);
    }
  }
}

static void forward(Transform* self, const Space* space, int count, const double* const* x,
                    double* const* modes) {
  run((Job){.transform = (GridTransform*)self, .x = x, .modes = modes}, space, count);
}

static void backward(Transform* self, const Space* space, int count, double* const* modes,
                     const double* const* base, double* const* out) {
  run((Job){.transform = (GridTransform*)self, .modes = modes, .base = base, .out = out}, space,
      count);
}

static void times(Transform* self, const Space* space, const double* x, double* out) {
  const GridTransform* t = (GridTransform*)self;
  if (t->diffusion.data) {
    exprk_grid_laplacian(&t->grid, space, t->diffusion.data, x, out);
    return;
  }
  double* modes = t->modes.data;
  forward(self, space, 1, &x, &modes);
  if (t->eigenvalues.blocks) {
    exprk_blocks_times(t->eigenvalues.blocks, space, modes, modes);
  } else {
    exprk_scale_modes(&t->eigenvalues, modes);
  }
  backward(self, space, 1, &modes, NULL, &out);
}

/* The sum of the squares of x, times that of the weights. */
INLINE double spread_squares(ptrdiff_t points, ptrdiff_t step, const double* x,
                             const double* weights) {
  const double unit = weights[0], inverse = 1 / unit; /* keep the squares in range */
  double values = 0, tightness = 0;
#pragma omp simd simdlen(16) reduction(+ : values, tightness)
  for (ptrdiff_t p = 0; p < points; p++) {
    const double value = x[p * step] * unit, weight = weights[p * step] * inverse;
    values += value * value;
    tightness += weight * weight;
  }
  return values * tightness;
}

WIDE_SIMD static double rounding(const Transform* self, const double* x, const double* weights) {
  const Grid* grid = &((const GridTransform*)self)->grid;
  const ptrdiff_t points = grid->num_points;
  double sum = 0;
  for (int species = 0; species < grid->num_species; species++) {
    const ptrdiff_t first = start_of_species(grid, species);
    sum += grid->point_stride == 1
               ? spread_squares(points, 1, x + first, weights + first)
               : spread_squares(points, grid->point_stride, x + first, weights + first);
  }
  return DBL_EPSILON * sqrt(sum / grid->num_species) / (double)points;
}

static void weigh(const Transform* self, const double* weights, double* of_fields) {
  const GridTransform* t = (const GridTransform*)self;
  const Grid* grid = &t->grid;
  for (int species = 0; species < grid->num_species; species++) {
    const double *own = weights + start_of_species(grid, species), inverse = 1 / own[0];
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (ptrdiff_t p = 0; p < grid->num_points; p++) {
      sum += (own[p * grid->point_stride] * inverse) * (own[p * grid->point_stride] * inverse);
    }
    of_fields[species] = own[0] * sqrt(t->scale * sum / (double)grid->num_points);
  }
}

static void destroy(Transform* self) {
  GridTransform* t = (GridTransform*)self;
  for (int a = 0; a < MAX_AXES; a++) exprk_axis_free(&t->passes[a]);
  exprk_release(&t->scratch);
  exprk_release(&t->diffusion);
  exprk_release(&t->modes);
  Buffer memory = t->self;
  exprk_release(&memory);
}

/* ---- Setting up ---- */

static void lay_out_passes(GridTransform* t) {
  const Axis* axes = t->grid.axes;
  const ptrdiff_t row = modes_along(&axes[0]) * mode_width(&t->grid);
  const ptrdiff_t num_rows = axes[1].size * axes[2].size;
  t->field_length = row * num_rows;

  const Lines in_vector = {axes[1].size, axes[1].stride, axes[2].stride, axes[0].stride};
  const Lines rows = {num_rows, row, 0, 1};
  t->panel_bytes = exprk_axis_init(&t->passes[0], &axes[0], num_rows, in_vector, rows);
  t->scale = 1 / t->passes[0].gain;
  ptrdiff_t stride = row;
  for (int a = 1; a < t->grid.num_axes; a++) {
    const Lines lines = {stride, 1, stride * axes[a].size, stride};
    const size_t bytes =
        exprk_axis_init(&t->passes[a], &axes[a], t->field_length / axes[a].size, lines, lines);
    if (bytes > t->panel_bytes) t->panel_bytes = bytes;
    t->scale /= t->passes[a].gain;
    stride *= axes[a].size;
  }
}

/* The number of threads may change later, and then it is too late to allocate. */
static bool plan_passes(GridTransform* t) {
  size_t budget = (size_t)t->grid.num_points * t->grid.num_species * sizeof(double);
  if (budget < LEAST_SCRATCH_BYTES) budget = LEAST_SCRATCH_BYTES;
  const size_t fitting = budget / t->panel_bytes;
  t->max_workers = fitting < MAX_CHUNKS ? imax((int)fitting, 1) : MAX_CHUNKS;
  if (!exprk_reserve(&t->scratch, t->max_workers, t->panel_bytes)) return false;
  for (int a = 0; a < t->grid.num_axes; a++) {
    if (!exprk_axis_plan(&t->passes[a], t->scratch.data)) return false;
  }
  return true;
}

static bool prepare_products(GridTransform* t, const Spectrum* spectrum, const double* diffusion) {
  const int num_species = t->grid.num_species;
  if (diffusion) {
    double* copy = RESERVE(&t->diffusion, num_species, double);
    return copy && memcpy(copy, diffusion, num_species * sizeof *copy);
  }
  t->eigenvalues = *spectrum;
  return RESERVE(&t->modes, t->field_length * num_species, double) != NULL;
}

int exprk_grid_attach_transform(Spectrum* spectrum, Reporter* reporter, const Grid* grid,
                                const double* diffusion) {
  static const TransformOps ops = {.forward = forward,
                                   .backward = backward,
                                   .times = times,
                                   .rounding = rounding,
                                   .weigh = weigh,
                                   .destroy = destroy};
  Buffer memory = {0};
  GridTransform* t = RESERVE(&memory, 1, GridTransform);
  if (t) {
    *t = (GridTransform){.base = {&ops, grid->num_species, .serves_products = !diffusion},
                         .self = memory,
                         .grid = *grid};
    spectrum->transform = &t->base;
    lay_out_passes(t);
    if (plan_passes(t) && prepare_products(t, spectrum, diffusion)) {
      t->base.bytes =
          t->modes.bytes +
          (t->scratch.bytes > LEAST_SCRATCH_BYTES ? t->scratch.bytes - LEAST_SCRATCH_BYTES : 0);
      return 0;
    }
  }
  return OUT_OF_MEMORY(reporter, "the grid's transforms");
}

#endif
