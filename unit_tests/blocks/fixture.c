#include "fixture.h"

#include <sunmatrix/sunmatrix_sparse.h>

void tabulate(Subject* subject, double (*entry)(const Subject* subject, int i, int j)) {
  const int n = subject->n;
  SUNMatrix rows = subject->rows = SUNSparseMatrix(n, n, n, CSR_MAT, subject->ctx);
  sunindextype count = 0;
  for (int i = 0; i < n; i++) {
    if (count + n > SM_NNZ_S(rows)) ASSERT_OK(SUNSparseMatrix_Reallocate(rows, 2 * (count + n)));
    for (int j = 0; j < n; j++) {
      SM_INDEXVALS_S(rows)[count] = j;
      SM_DATA_S(rows)[count] = entry(subject, i, j);
      count += SM_DATA_S(rows)[count] != 0;
    }
    SM_INDEXPTRS_S(rows)[i + 1] = count;
  }
}

void subject_free(Subject* subject) {
  SUNMatDestroy(subject->rows);
  free(subject->units);
  SUNContext_Free(&subject->ctx);
}

static double unit_of(const Subject* subject, int i) {
  return subject->units ? subject->units[i] : 1;
}

N_Vector noise(const Subject* subject, uint64_t seed, bool is_scaled) {
  Random random = {seed};
  N_Vector v = N_VNew_Serial(subject->n, subject->ctx);
  for (int i = 0; i < subject->n; i++) {
    NV_Ith_S(v, i) = random_uniform(&random, -1, 1) * (is_scaled ? unit_of(subject, i) : 1);
  }
  return v;
}

/* Overwrites y. */
static double error_in_units(const Subject* subject, N_Vector y, N_Vector exact) {
  for (int i = 0; i < subject->n; i++) NV_Ith_S(y, i) /= unit_of(subject, i);
  N_VLinearSum(1, y, -1, exact, y);
  return isfinite(distance(y, NULL)) ? N_VMaxNorm(y) / fmax(1, N_VMaxNorm(exact)) : INFINITY;
}

static void assert_engine(const Subject* subject, void* mem, EXPRKPhi phi) {
  const char* name = NULL;
  ASSERT_OK(mem ? EXPRKStepGetPhiName(mem, &name) : EXPRKPhiGetEngineName(phi, &name));
  ck_assert_str_eq(name, subject->engine);
}

void assert_exact_call(const Subject* subject, const char* engine, double h, int order) {
  static const double rho[] = {0.3, 1.5, 1e-9, 0.75};
  N_Vector v[EXPRK_PHI_MAX_ORDER + 1] = {NULL}, plain[EXPRK_PHI_MAX_ORDER + 1] = {NULL}, w[4];
  for (int k = order == 3; k <= order; k += k == 1 && order > 3 ? 2 : 1) { /* with some gaps */
    v[k] = noise(subject, (uint64_t)k, true);
    plain[k] = noise(subject, (uint64_t)k, false);
  }
  N_Vector exact = noise(subject, 0, false);
  for (int o = 0; o < 4; o++) w[o] = N_VClone(exact);
  EXPRKPhi phi = EXPRKPhiCreate(exact, subject->ctx);
  ASSERT_OK(subject->set(subject, NULL, phi));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, engine));
  ASSERT_OK(EXPRKPhiApply(phi, h, order, v, 4, rho, w));
  const bool is_own = strcmp(engine, "auto") == 0 || strcmp(engine, subject->engine) == 0;
  if (is_own) assert_engine(subject, NULL, phi);
  for (int o = 0; o < 4; o++) {
    exact_phi(subject->rows, h, order, plain, rho[o], exact);
    ck_assert_double_le(error_in_units(subject, w[o], exact), is_own ? 1e-12 : 1e-9);
    N_VDestroy(w[o]);
  }
  EXPRKPhiFree(&phi);
  N_VDestroy(exact);
  for (int k = 0; k <= order; k++) N_VDestroy(v[k]), N_VDestroy(plain[k]);
}

/* ---- Steps ---- */

static void* new_stepper(const Subject* subject, ARKRhsFn fe, void* data, N_Vector y,
                         Request request) {
  void* mem = EXPRKStepCreate(fe, NULL, 0, y, subject->ctx);
  N_Vector atol = N_VClone(y);
  for (int i = 0; i < subject->n; i++) NV_Ith_S(atol, i) = request.tolerance * unit_of(subject, i);
  ASSERT_OK(EXPRKStepSVtolerances(mem, request.tolerance, atol));
  N_VDestroy(atol);
  ASSERT_OK(EXPRKStepSetUserData(mem, data));
  ASSERT_OK(subject->set(subject, mem, NULL));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, subject->engine));
  if (request.method) ASSERT_OK(EXPRKStepSetMethodByName(mem, request.method));
  if (request.h > 0) ASSERT_OK(EXPRKStepSetFixedStep(mem, request.h));
  if (request.threads > 0) ASSERT_OK(EXPRKStepSetNumThreads(mem, request.threads));
  return mem;
}

static int ramp(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)y;
  const N_Vector* terms = data;
  N_VLinearSum(1, terms[0], t, terms[1], f);
  return 0;
}

void assert_exact_steps(const Subject* subject, const char* method, double t_end) {
  N_Vector v[3], plain[3], exact = noise(subject, 0, false);
  for (int k = 0; k < 3; k++) {
    v[k] = noise(subject, (uint64_t)k, true);
    plain[k] = noise(subject, (uint64_t)k, false);
  }
  void* mem = new_stepper(subject, ramp, v + 1, v[0], (Request){method, .tolerance = 1e-9});
  ASSERT_OK(EXPRKStepSetMaxStep(mem, t_end / 20));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, t_end, v[0], &t, ARK_NORMAL));
  exact_phi(subject->rows, 1, 2, plain, t_end, exact);
  ck_assert_double_le(error_in_units(subject, v[0], exact), 1e-10);
  long steps = 0;
  ASSERT_OK(EXPRKStepGetNumStepAttempts(mem, &steps));
  ck_assert_int_le(steps, 60);
  EXPRKStepFree(&mem);
  N_VDestroy(exact);
  for (int k = 0; k < 3; k++) N_VDestroy(v[k]), N_VDestroy(plain[k]);
}

static double solution(int i, double t) { return 1.5 + sin(2 * t + 0.3 * (i % 64)); }

static int pull_to_solution(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  const Subject* subject = data;
  SUNMatrix rows = subject->rows;
  double u[64], slope[64];
  for (int i = 0; i < 64; i++) u[i] = solution(i, t), slope[i] = 2 * cos(2 * t + 0.3 * i);
  for (int i = 0; i < subject->n; i++) {
    const double own = NV_Ith_S(y, i) / unit_of(subject, i);
    double sum = slope[i % 64] + u[i % 64] * u[i % 64] - own * own;
    for (sunindextype e = SM_INDEXPTRS_S(rows)[i]; e < SM_INDEXPTRS_S(rows)[i + 1]; e++) {
      sum -= SM_DATA_S(rows)[e] * u[SM_INDEXVALS_S(rows)[e] % 64];
    }
    NV_Ith_S(f, i) = sum * unit_of(subject, i);
  }
  return 0;
}

Outcome integrate(const Subject* subject, Request request) {
  N_Vector y = noise(subject, 0, false), exact = N_VClone(y);
  for (int i = 0; i < subject->n; i++) NV_Ith_S(y, i) = solution(i, 0) * unit_of(subject, i);
  Subject copy = *subject;
  void* mem = new_stepper(subject, pull_to_solution, &copy, y, request);
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, 5000));
  Outcome outcome = {0};
  for (int k = 1; k <= 4; k++) {
    double t = 0;
    ASSERT_OK(EXPRKStepEvolve(mem, 0.5 * k, y, &t, ARK_NORMAL));
    for (int i = 0; i < subject->n; i++) NV_Ith_S(exact, i) = solution(i, t);
    outcome.error = fmax(outcome.error, error_in_units(subject, y, exact));
  }
  ASSERT_OK(EXPRKStepGetNumStepAttempts(mem, &outcome.steps));
  ASSERT_OK(EXPRKStepGetNumAdamsSteps(mem, &outcome.adams_steps));
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  N_VDestroy(exact);
  return outcome;
}

void assert_good_multistep(const Subject* subject) {
  const Outcome outcome = integrate(subject, (Request){"expAdams", .tolerance = 1e-8});
  ck_assert_double_le(outcome.error, 1e-7);
  ck_assert_int_le(outcome.steps, 130);
  ck_assert_int_gt(outcome.adams_steps, outcome.steps / 2);
}

/* ---- Blocks ---- */

static double* entry_at(const Field* field, int b, int i, int j) {
  return field->entries + (ptrdiff_t)field->parts * ((b * field->size + j) * field->size + i);
}

static void draw_entry(const Field* field, BlockKind kind, int b, int i, int j, Random* random) {
  const int m = field->size;
  double *entry = entry_at(field, b, i, j), *mirror = entry_at(field, b, j, i);
  const double nearness = b == 0 ? 0 : pow(10, -16.0 * (field->count - 1 - b) / field->count);
  for (int part = 0; part < field->parts; part++) {
    const double x = random_uniform(random, -1, 1) / m;
    const double sign = (kind == SYMMETRIC) == (part == 0) ? 1 : -1;
    if (kind == DAMPED) entry[part] = x;
    if (kind == TURNING || kind == SYMMETRIC) entry[part] = i > j ? sign * mirror[part] : x;
    if ((kind == TURNING || kind == SYMMETRIC) && i == j && sign < 0) entry[part] = 0;
    if (kind == NEAR_JORDAN) entry[part] = nearness * x / 4;
  }
  if (kind == WAVES) entry[0] = i == j + 1 ? -nearness : j == i + 1;
  if (kind == NEAR_JORDAN) entry[0] += (j == i + 1) / 2.0;
  if (kind != TURNING && kind != WAVES && i == j) entry[0] -= 1;
}

/* By the angle whose cosine is 0.6, in the plane of the first and the last component. */
static void rotate(const Field* field, int b) {
  const int last = field->size - 1;
  for (int side = 0; side < 2; side++) {
    for (int k = 0; k < field->size * field->parts && last > 0; k++) {
      const int j = k / field->parts, part = k % field->parts;
      double* x = part + (side ? entry_at(field, b, j, 0) : entry_at(field, b, 0, j));
      double* y = part + (side ? entry_at(field, b, j, last) : entry_at(field, b, last, j));
      const double first = 0.6 * *x + 0.8 * *y;
      *y = 0.6 * *y - 0.8 * *x;
      *x = first;
    }
  }
}

static int block_of(const Field* field, int row) {
  row /= field->parts;
  return field->layout == EXPRK_BY_POINT ? row / field->size : row % field->count;
}

static int component_of(const Field* field, int row) {
  row /= field->parts;
  return field->layout == EXPRK_BY_POINT ? row % field->size : row / field->count;
}

static double real_entry(const Subject* subject, int i, int j) {
  const Field* field = (const Field*)subject;
  if (block_of(field, i) != block_of(field, j)) return 0;
  const double* z =
      entry_at(field, block_of(field, i), component_of(field, i), component_of(field, j));
  const int turn = i % field->parts - j % field->parts;
  return turn == 0 ? z[0] : turn * z[1];
}

static int set_blocks(const Subject* subject, void* mem, EXPRKPhi phi) {
  const Field* f = (const Field*)subject;
  if (f->parts == 2) {
    return mem ? EXPRKStepSetLinearComplexBlocks(mem, f->size, f->entries, f->layout)
               : EXPRKPhiSetComplexBlocks(phi, f->size, f->entries, f->layout);
  }
  return mem ? EXPRKStepSetLinearBlocks(mem, f->size, f->entries, f->layout)
             : EXPRKPhiSetBlocks(phi, f->size, f->entries, f->layout);
}

/* A power of 2, so that scaling rounds nothing. */
static double unit_of_component(const Field* field, double grading, int j) {
  return exp2(round(log2(grading) * (j % 2 ? j : -j) / field->size));
}

Field field_new(BlockKind kind, int size, int parts, int count, EXPRKGridLayout layout, double norm,
                double grading) {
  const int n = size * parts * count;
  Field field = {
      {set_blocks, "blocks", new_context(), n, .units = calloc((size_t)n, sizeof(double))},
      size,
      parts,
      count,
      layout,
      calloc((size_t)n * (size_t)size, sizeof(double))};
  Random random = {(uint64_t)n + kind};
  for (int b = 0; b < count; b++) {
    for (int e = 0; e < size * size; e++) draw_entry(&field, kind, b, e / size, e % size, &random);
    if (kind == NEAR_JORDAN) rotate(&field, b);
  }
  for (int e = 0; e < n * size; e++) field.entries[e] *= norm;
  tabulate(&field.subject, real_entry);
  for (int e = 0; e < n * size; e++) {
    field.entries[e] *= unit_of_component(&field, grading, e / parts % size) /
                        unit_of_component(&field, grading, e / parts / size % size);
  }
  for (int i = 0; i < n; i++) {
    field.subject.units[i] = unit_of_component(&field, grading, component_of(&field, i));
  }
  return field;
}

void field_free(Field* field) {
  free(field->entries);
  subject_free(&field->subject);
}
