/* Builds and evaluates model problems. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "model.h"

#if EXPRK_ENABLE_FFTW
#include "fourier.h"
#endif

enum { ALIGNMENT = 64 };

const char* const problem_form_names[NUM_FORMS] = {"matrix", "callback", "diagonal", "grid"};

const Model* const models[] = {&gray_scott_model,
                               &parabolic_model,
                               &allen_cahn_model,
                               &advection_model,
#if EXPRK_ENABLE_FFTW
                               &schroedinger_model,
                               &kuramoto_model,
                               &kdv_model,
#endif
                               NULL};

const Model* const models_in_3d[] = {&drift_model, &brusselator_model, NULL};

static const Model* find_model(const Model* const* model, const char* name) {
  while (*model && strcmp((*model)->name, name) != 0) model++;
  return *model;
}

const Model* model_named(const char* name) {
  const Model* model = find_model(models, name);
  return model ? model : find_model(models_in_3d, name);
}

static bool has_boxes(const Problem* problem) { return problem->model->num_axes == BOX_AXES; }

Form form_named(const char* name) {
  int form = 0;
  while (form < NUM_FORMS && strcmp(problem_form_names[form], name) != 0) form++;
  return (Form)form;
}

void* allocate(size_t count, size_t size) {
  const size_t bytes = (count * size / ALIGNMENT + 1) * ALIGNMENT;
  void* memory = aligned_alloc(ALIGNMENT, bytes);
  if (!memory) {
    fprintf(stderr, "out of memory: cannot allocate %zu bytes\n", bytes);
    exit(EXIT_FAILURE);
  }
  return memset(memory, 0, bytes);
}

SUNContext serial_context(void) {
  SUNContext ctx = NULL;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_Create(SUN_COMM_NULL, &ctx);
#else
  SUNContext_Create(NULL, &ctx);
#endif
  return ctx;
}

/* ---- Building ---- */

void problem_use_grid(Problem* problem, int num_species, double spacing, EXPRKGridEnds ends) {
  const Stencil shape = {
      .nx = problem->size, .ny = problem->model->num_axes == 2 ? problem->size : 1, .ends = ends};
  for (int s = 0; s < num_species; s++) problem->stencils[s] = shape;
  problem->num_species = num_species;
  problem->spacing = spacing;
  problem->length = problem->num_values = num_species * shape.nx * shape.ny;
  problem->y0 = allocate(problem->length, sizeof(double));
}

void problem_set_diffusion(Problem* problem, int species, double diffusion) {
  Stencil* stencil = &problem->stencils[species];
  stencil->west = stencil->east = diffusion / (problem->spacing * problem->spacing);
  if (stencil->ny > 1) stencil->south = stencil->north = stencil->west;
}

static size_t scratch_length(const Problem* problem) {
  return ((size_t)problem->length / ALIGNMENT + 1) * ALIGNMENT;
}

void problem_reserve_scratch(Problem* problem, int workers) {
  free(problem->scratch);
  problem->scratch = allocate(scratch_length(problem) * SCRATCH_ARRAYS * workers, sizeof(double));
  problem->num_workers = workers;
}

double* problem_scratch(const Problem* problem, int worker, int array) {
  return problem->scratch + scratch_length(problem) * (worker * SCRATCH_ARRAYS + array);
}

/* Adds an entry to the last row of a CSR matrix, and keeps its columns in order. */
static void insert(SUNMatrix matrix, sunindextype row, sunindextype column, double value) {
  sunindextype *starts = SM_INDEXPTRS_S(matrix), *columns = SM_INDEXVALS_S(matrix);
  double* values = SM_DATA_S(matrix);
  sunindextype k = starts[row + 1]++;
  for (; k > starts[row] && columns[k - 1] > column; k--) {
    columns[k] = columns[k - 1];
    values[k] = values[k - 1];
  }
  columns[k] = column;
  values[k] = value;
}

static SUNMatrix assemble(const Problem* problem) {
  if (has_boxes(problem)) return box_matrix(problem->boxes, problem->num_species, problem->ctx);
  const sunindextype n = problem->length, points = n / problem->num_species;
  SUNMatrix matrix = SUNSparseMatrix(n, n, STENCIL_POINTS * n, CSR_MAT, problem->ctx);
  if (!matrix) return NULL;
  for (sunindextype r = 0; r < n; r++) {
    const Stencil* stencil = &problem->stencils[r / points];
    const sunindextype p = r % points;
    const StencilRow row = stencil_row(stencil, p % stencil->nx, p / stencil->nx);
    SM_INDEXPTRS_S(matrix)[r + 1] = SM_INDEXPTRS_S(matrix)[r];
    for (int d = 0; d < STENCIL_POINTS; d++) {
      if (row.column[d] >= 0) insert(matrix, r, r - p + row.column[d], row.value[d]);
    }
  }
  return matrix;
}

Problem* problem_create(const Model* model, sunindextype size, Form form, SUNContext ctx) {
  if (size == 0) size = model->default_size;
  if (form >= NUM_FORMS || !model->offers[form] || size < PROBLEM_MIN_SIZE) return NULL;
  Problem* problem = allocate(1, sizeof(Problem));
  *problem = (Problem){.model = model, .size = size, .form = form, .ctx = ctx};
  model->build(problem);
  if (form == FORM_MATRIX) {
    problem->matrix = assemble(problem);
    if (!problem->matrix) {
      problem_free(problem);
      return NULL;
    }
  }
  return problem;
}

void problem_free(Problem* problem) {
  if (!problem) return;
#if EXPRK_ENABLE_FFTW
  fourier_free(problem->fourier);
#endif
  if (problem->matrix) SUNMatDestroy(problem->matrix);
  for (int s = 0; s < problem->num_species; s++) box_free(&problem->boxes[s]);
  free(problem->y0);
  free(problem->diagonal);
  free(problem->table);
  free(problem->scratch);
  free(problem);
}

N_Vector problem_initial_state(const Problem* problem) {
  N_Vector y = N_VNew_Serial(problem->length, problem->ctx);
  if (y) memcpy(N_VGetArrayPointer(y), problem->y0, problem->length * sizeof(double));
  return y;
}

/* ---- Evaluating ---- */

static void apply_diagonal(const Problem* problem, const double* v, double* restrict z, bool add) {
  const double* d = problem->diagonal;
  if (!add) memset(z, 0, problem->length * sizeof(double));
  if (problem->complex_diagonal) {
    for (sunindextype i = 0; i < problem->length; i += 2) {
      z[i] += d[i] * v[i] - d[i + 1] * v[i + 1];
      z[i + 1] += d[i] * v[i + 1] + d[i + 1] * v[i];
    }
  } else {
    for (sunindextype i = 0; i < problem->length; i++) z[i] += d[i] * v[i];
  }
}

void problem_apply(const Problem* problem, const double* v, double* z, bool add) {
  if (problem->diagonal) {
    apply_diagonal(problem, v, z, add);
    return;
  }
  const sunindextype points = problem->length / problem->num_species;
  for (int s = 0; s < problem->num_species; s++) {
    if (has_boxes(problem)) {
      box_apply(&problem->boxes[s], v + s * points, z + s * points, add);
    } else {
      stencil_apply(&problem->stencils[s], v + s * points, z + s * points, add);
    }
  }
}

void problem_rhs(const Problem* problem, double t, const double* y, double* f) {
  problem->g(problem, 0, t, y, f);
  problem_apply(problem, y, f, true);
}

static double stencil_norm(const Stencil* stencil) {
  double norm = 0;
  for (sunindextype p = 0; p < stencil->nx * stencil->ny; p++) {
    const StencilRow row = stencil_row(stencil, p % stencil->nx, p / stencil->nx);
    double sum = 0;
    for (int d = 0; d < STENCIL_POINTS; d++) sum += fabs(row.value[d]);
    norm = fmax(norm, sum);
  }
  return norm;
}

double problem_norm(const Problem* problem) {
  double norm = 0;
  if (problem->diagonal) { /* every entry is real or imaginary */
    for (sunindextype i = 0; i < problem->length; i++) {
      norm = fmax(norm, fabs(problem->diagonal[i]));
    }
    return norm;
  }
  for (int s = 0; s < problem->num_species; s++) {
    norm = fmax(norm, has_boxes(problem) ? box_norm(&problem->boxes[s])
                                         : stencil_norm(&problem->stencils[s]));
  }
  return norm;
}

void problem_values(const Problem* problem, const double* y, double* values) {
  if (problem->to_grid) {
    problem->to_grid(problem, y, values);
  } else {
    memcpy(values, y, problem->num_values * sizeof(double));
  }
}

double problem_error(const Problem* problem, const double* y, const double* values) {
  double* found = allocate(problem->num_values, sizeof(double));
  problem_values(problem, y, found);
  const int stride = problem->complex_values ? 2 : 1;
  double largest = 0;
  for (sunindextype i = 0; i < problem->num_values && !isnan(largest); i += stride) {
    double error = fabs(found[i] - values[i]);
    if (problem->complex_values) error = hypot(error, found[i + 1] - values[i + 1]);
    if (!(error <= largest)) largest = error;
  }
  free(found);
  return largest;
}
