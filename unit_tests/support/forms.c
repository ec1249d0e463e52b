#include "support/forms.h"

#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

const char* const form_names[NUM_FORMS] = {"dense",     "band",           "CSR",     "CSC",
                                           "callback",  "diagonal",       "complex", "grid",
                                           "kronecker", "complex_matrix", "blocks"};
const char* const engine_names[NUM_ENGINES] = {"auto",  "krylov",   "chebyshev", "rational",
                                               "dense", "diagonal", "kronecker", "blocks"};

/* The entry that a structured form would have at (i, j), given the entries that define it. */
static double entry_in_form(int n, const double* a, Form form, int i, int j) {
  const int pair = i - i % 2;
  switch (form) {
    case FORM_DIAGONAL:
      return i == j ? a[i * n + i] : 0;
    case FORM_COMPLEX_DIAGONAL:
      if (j - j % 2 != pair) return 0;
      return i == j ? a[pair * n + pair] : (i - j) * a[(pair + 1) * n + pair];
    case FORM_COMPLEX_MATRIX:
      return j % 2 == 0 ? a[i * n + j] : (i % 2 ? 1 : -1) * a[(i ^ 1) * n + j - 1];
    case FORM_GRID:
      return i == j ? a[0] : (abs(i - j) == 1 ? -a[0] / 2 : 0);
    default:
      return a[i * n + j];
  }
}

static bool is_diagonalised(Form form) { return form >= FORM_DIAGONAL && form <= FORM_GRID; }

/* 0 if they would be too large. */
static int least_block_size(int n, const double* a) {
  for (int size = 1; size <= 64; size++) {
    bool fits = n % size == 0;
    for (int k = 0; fits && k < n * n; k++) fits = a[k] == 0 || k / n / size == k % n / size;
    if (fits) return size;
  }
  return 0;
}

/* Only one form of a matrix is searched for blocks, to save time. */
bool can_present(int n, const double* a, Form form, Engine engine) {
  if (engine == ENGINE_BLOCKS && form != FORM_BLOCKS && form != FORM_CSC) return false;
  if ((engine == ENGINE_BLOCKS || form == FORM_BLOCKS) && least_block_size(n, a) == 0) return false;
  if (engine == ENGINE_DIAGONAL && !is_diagonalised(form)) return false;
  if (engine == ENGINE_KRONECKER && form != FORM_KRONECKER) return false;
  if ((form == FORM_COMPLEX_DIAGONAL || form == FORM_COMPLEX_MATRIX) && n % 2 != 0) return false;
  if (form == FORM_GRID && !EXPRK_ENABLE_FFTW) return false;
  for (int k = 0; k < n * n; k++) {
    if (a[k] != entry_in_form(n, a, form, k / n, k % n)) return false;
  }
  return true;
}

N_Vector vector_of(int n, const double* values, SUNContext ctx) {
  N_Vector vector = N_VNew_Serial(n, ctx);
  memcpy(NV_DATA_S(vector), values, (size_t)n * sizeof(double));
  return vector;
}

static SUNMatrix full_or_band_matrix(const Presented* self, SUNContext ctx) {
  const int n = self->n;
  const bool band = self->form == FORM_BAND;
  SUNMatrix matrix = band ? SUNBandMatrixStorage(n, self->width, self->width, self->width, ctx)
                          : SUNDenseMatrix(n, n, ctx);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      if (!band) SM_ELEMENT_D(matrix, i, j) = self->a[i * n + j];
      if (band && abs(i - j) <= self->width) SM_ELEMENT_B(matrix, i, j) = self->a[i * n + j];
    }
  }
  return matrix;
}

/* Stores no zero, so that a diagonal entry may be missing. */
static SUNMatrix sparse_matrix(const Presented* self, SUNContext ctx) {
  const int n = self->n;
  const bool by_rows = self->form == FORM_CSR;
  SUNMatrix matrix =
      SUNSparseMatrix(n, n, n * (2 * self->width + 1), by_rows ? CSR_MAT : CSC_MAT, ctx);
  sunindextype count = 0;
  for (int line = 0; line < n; line++) {
    for (int index = 0; index < n; index++) {
      const double value = self->a[by_rows ? line * n + index : index * n + line];
      if (value == 0) continue;
      SM_INDEXVALS_S(matrix)[count] = index;
      SM_DATA_S(matrix)[count++] = value;
    }
    SM_INDEXPTRS_S(matrix)[line + 1] = count;
  }
  return matrix;
}

static SUNMatrix complex_part(const Presented* self, int part, SUNContext ctx) {
  const int n = self->n;
  SUNMatrix dense = SUNDenseMatrix(n / 2, n / 2, ctx);
  bool is_zero = true;
  for (int i = 0; i < n; i += 2) {
    for (int j = 0; j < n; j += 2) {
      is_zero &= (SM_ELEMENT_D(dense, i / 2, j / 2) = self->a[(i + part) * n + j]) == 0;
    }
  }
  if (n % 4 != 0 || is_zero) return dense;
  SUNMatrix sparse = SUNSparseFromDenseMatrix(dense, 0, part == 0 ? CSR_MAT : CSC_MAT);
  SUNMatDestroy(dense);
  return sparse;
}

static N_Vector diagonal_vector(const Presented* self, SUNContext ctx) {
  N_Vector diagonal = N_VNew_Serial(self->n, ctx);
  for (int i = 0; i < self->n; i++) {
    const int column = self->form == FORM_COMPLEX_DIAGONAL ? i - i % 2 : i;
    NV_Ith_S(diagonal, i) = self->a[i * self->n + column];
  }
  return diagonal;
}

Presented present(int n, const double* a, Form form, Engine engine, SUNContext ctx) {
  Presented self = {.n = n, .a = a, .form = form, .engine = engine};
  for (int k = 0; k < n * n; k++) {
    if (a[k] != 0 && abs(k / n - k % n) > self.width) self.width = abs(k / n - k % n);
  }
  self.diagonal = diagonal_vector(&self, ctx);
  const bool sparse = form == FORM_CSR || form == FORM_CSC;
  if (form == FORM_DENSE || form == FORM_BAND) self.matrix = full_or_band_matrix(&self, ctx);
  if (sparse) self.matrix = sparse_matrix(&self, ctx);
  if (form == FORM_KRONECKER) {
    if (n % 2 == 0) self.factors[self.num_factors++] = SUNDenseMatrix(1, 1, ctx);
    self.factors[self.num_factors++] = sparse_matrix(&self, ctx);
  }
  for (int part = 0; part < 2 && form == FORM_COMPLEX_MATRIX; part++) {
    self.parts[part] = complex_part(&self, part, ctx);
  }
  if (form == FORM_BLOCKS) {
    const int m = self.block_size = least_block_size(n, a);
    self.blocks = malloc((size_t)n * (size_t)m * sizeof(double));
    for (int k = 0; k < n * m; k++) self.blocks[k] = a[(k / m / m * m + k % m) * n + k / m];
  }
  const bool has_factors =
      self.parts[0] || self.blocks || sparse ? EXPRK_ENABLE_KLU : self.matrix != NULL;
  if (engine == ENGINE_RATIONAL && !has_factors) {
    self.solver = SUNLinSol_SPGMR(self.diagonal, SUN_PREC_NONE, n + 1, ctx);
  }
  return self;
}

void presented_free(Presented* presented) {
  if (presented->solver) SUNLinSolFree(presented->solver);
  if (presented->matrix) SUNMatDestroy(presented->matrix);
  for (int a = 0; a < presented->num_factors; a++) SUNMatDestroy(presented->factors[a]);
  for (int k = 0; k < 2 && presented->parts[k]; k++) SUNMatDestroy(presented->parts[k]);
  free(presented->blocks);
  N_VDestroy(presented->diagonal);
}

int presented_times(void* data, N_Vector v, N_Vector z) {
  const Presented* self = data;
  const int n = self->n;
  for (int i = 0; i < n; i++) {
    double sum = 0;
    for (int j = i > self->width ? i - self->width : 0; j < n && j <= i + self->width; j++) {
      sum += self->a[i * n + j] * NV_Ith_S(v, j);
    }
    NV_Ith_S(z, i) = sum;
  }
  return 0;
}

static EXPRKGridAxis grid_axis(const Presented* self) {
  return (EXPRKGridAxis){.size = self->n, .spacing = 1, .ends = EXPRK_DIRICHLET};
}

static EXPRKGridSpecies grid_species(const Presented* self) {
  return (EXPRKGridSpecies){.diffusion = -self->a[0] / 2};
}

static int set_phi_operator(Presented* self, EXPRKPhi phi) {
  const EXPRKGridAxis axis = grid_axis(self);
  const EXPRKGridSpecies species = grid_species(self);
  if (self->matrix) return EXPRKPhiSetMatrix(phi, self->matrix);
  if (self->blocks) return EXPRKPhiSetBlocks(phi, self->block_size, self->blocks, EXPRK_BY_POINT);
  if (self->parts[0]) return EXPRKPhiSetComplexMatrix(phi, self->parts[0], self->parts[1]);
  if (self->form == FORM_KRONECKER) {
    return EXPRKPhiSetKronecker(phi, self->num_factors, 1, self->factors, EXPRK_BY_SPECIES);
  }
  if (self->form == FORM_CALLBACK) return EXPRKPhiSetOperator(phi, presented_times, self);
  if (self->form == FORM_DIAGONAL) return EXPRKPhiSetDiagonal(phi, self->diagonal);
  if (self->form == FORM_COMPLEX_DIAGONAL) return EXPRKPhiSetComplexDiagonal(phi, self->diagonal);
  return EXPRKPhiSetGrid(phi, 1, &axis, 1, &species, EXPRK_BY_SPECIES);
}

static int set_stepper_operator(Presented* self, void* mem) {
  const EXPRKGridAxis axis = grid_axis(self);
  const EXPRKGridSpecies species = grid_species(self);
  switch (self->form) {
    case FORM_CALLBACK:
      return EXPRKStepSetLinearOperator(mem, presented_times, self);
    case FORM_DIAGONAL:
      return EXPRKStepSetLinearDiagonal(mem, self->diagonal);
    case FORM_COMPLEX_DIAGONAL:
      return EXPRKStepSetLinearComplexDiagonal(mem, self->diagonal);
    case FORM_COMPLEX_MATRIX:
      return EXPRKStepSetLinearComplexMatrix(mem, self->parts[0], self->parts[1]);
    case FORM_BLOCKS:
      return EXPRKStepSetLinearBlocks(mem, self->block_size, self->blocks, EXPRK_BY_POINT);
    case FORM_GRID:
      return EXPRKStepSetLinearGrid(mem, 1, &axis, 1, &species, EXPRK_BY_SPECIES);
    case FORM_KRONECKER:
      return EXPRKStepSetLinearKronecker(mem, self->num_factors, 1, self->factors,
                                         EXPRK_BY_SPECIES);
    default:
      return EXPRKStepSetLinearMatrix(mem, self->matrix);
  }
}

int present_to_phi(Presented* presented, EXPRKPhi phi) {
  int flag = set_phi_operator(presented, phi);
  if (flag == 0 && presented->solver) flag = EXPRKPhiSetLinearSolver(phi, presented->solver, NULL);
  return flag != 0 ? flag : EXPRKPhiSetEngineByName(phi, engine_names[presented->engine]);
}

int present_to_stepper(Presented* presented, void* mem) {
  int flag = set_stepper_operator(presented, mem);
  if (flag == 0 && presented->solver) flag = EXPRKStepSetLinearSolver(mem, presented->solver, NULL);
  return flag != 0 ? flag : EXPRKStepSetPhiByName(mem, engine_names[presented->engine]);
}
