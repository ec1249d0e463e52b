#include "operator/operator.h"

#include <float.h>
#include <math.h>

#include "operator/kronecker/recognise.h"
#include "operator/solve/mass.h"
#include "operator/sparse/banded.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"

/* ---- Replacing the operator ---- */

/* Keeps the storage of matrices, because Jacobians come and go. */
static void become(Operator* op, OperatorKind kind) {
  exprk_spectrum_free(&op->spectrum);
  exprk_free_vectors(op->space, 1, &op->diagonal);
  if (op->snapshot) SUNMatDestroy(op->snapshot);
  op->snapshot = NULL;
  op->kind = kind;
  op->version++;
  op->noise = DBL_EPSILON;
  op->source = NULL;
  op->sum.shape.num_axes = 0;
  op->has_bounds = op->is_probed = op->has_approximation = false;
}

void exprk_operator_set_zero(Operator* op) {
  become(op, OPERATOR_ZERO);
  op->bounds = (Bounds){0};
  op->has_bounds = true;
}

void exprk_operator_free(Operator* op) {
  become(op, OPERATOR_LOST);
  exprk_sparse_free(&op->matrix);
  exprk_sparse_free(&op->incoming);
  exprk_sparse_free(&op->scratch);
  exprk_packed_free(&op->packed);
  exprk_wavefront_free(&op->wavefront);
  exprk_kronecker_free(&op->sum);
  exprk_kronecker_free(&op->incoming_sum);
  exprk_free_vectors(op->space, 1, &op->mass_work);
}

void exprk_operator_set_products(Operator* op, Product product, double noise) {
  become(op, OPERATOR_PRODUCTS);
  op->product = product;
  op->noise = noise;
}

static int callback_times(void* data, N_Vector x, N_Vector out) {
  Operator* op = data;
  return exprk_callback_status(op->space->reporter, op->times(op->times_data, x, out),
                               "the callback for A", RETRY_LINEAR, ARK_RHSFUNC_FAIL);
}

int exprk_operator_set_callback(Operator* op, SUNATimesFn times, void* data) {
  if (!times) return FAIL(op->space->reporter, ARK_ILL_INPUT, "the callback for A is NULL");
  exprk_operator_set_products(op, (Product){callback_times, op}, DBL_EPSILON);
  op->times = times;
  op->times_data = data;
  return 0;
}

static int source_times(void* data, N_Vector x, N_Vector out) {
  Operator* op = data;
  SUNMatrix matrix = op->snapshot ? op->snapshot : op->source;
  return exprk_callback_status(op->space->reporter, SUNMatMatvec(matrix, x, out), "SUNMatMatvec",
                               RETRY_LINEAR, ARK_RHSFUNC_FAIL);
}

/* The product set-up of SuperLU_DIST's matrix keeps the first entries that it saw, so each set-up
 * gets a new copy. That of cuSPARSE's only makes workspace. */
static bool needs_snapshot(SUNMatrix matrix) {
  return matrix->ops->matvecsetup && matrix->ops->clone && matrix->ops->copy &&
         matrix_id(matrix) != SUNMATRIX_CUSPARSE;
}

static int set_opaque_matrix(Operator* op, SUNMatrix matrix, const char* name) {
  if (!matrix->ops->matvec) {
    return FAIL(op->space->reporter, ARK_ILL_INPUT, "%s lacks the operation SUNMatMatvec", name);
  }
  SUNMatrix snapshot = NULL;
  if (needs_snapshot(matrix)) TRY(exprk_matrix_duplicate(matrix, op->space->reporter, &snapshot));
  const int flag = matrix->ops->matvecsetup ? SUNMatMatvecSetup(snapshot ? snapshot : matrix) : 0;
  if (flag != 0 && snapshot) SUNMatDestroy(snapshot);
  TRY(exprk_callback_status(op->space->reporter, flag, "SUNMatMatvecSetup", RETRY_LINEAR,
                            ARK_LSETUP_FAIL));
  exprk_operator_set_products(op, (Product){source_times, op}, DBL_EPSILON);
  op->snapshot = snapshot;
  op->source = matrix;
  return 0;
}

static void swap_in_matrix(Operator* op) {
  const Sparse old = op->matrix;
  op->matrix = op->incoming;
  op->incoming = old;
  exprk_sparse_bandwidths(&op->matrix, &op->lower, &op->upper);
}

static void swap_in_sum(Operator* op) {
  const KroneckerSum old = op->sum;
  op->sum = op->incoming_sum;
  op->incoming_sum = old;
  op->bounds = op->sum.bounds;
  op->has_bounds = true;
}

/* Takes over op->incoming. The bounds are NULL if they are not yet known. */
static int adopt(Operator* op, const Bounds* known) {
  Reporter* reporter = op->space->reporter;
  bool is_sum = false;
  TRY(exprk_recognise_rows(&op->incoming, reporter, &op->incoming_sum, &is_sum));
  Bounds bounds = known ? *known : (Bounds){0};
  if (!known && !is_sum) {
    TRY(exprk_sparse_transpose(&op->incoming, reporter, &op->scratch));
    bounds = exprk_sparse_bounds(&op->incoming, &op->scratch);
  }
  const int status = exprk_pack(&op->packed, &op->incoming, reporter);
  if (status != 0) {
    if (op->kind == OPERATOR_MATRIX) become(op, OPERATOR_LOST);
    return status;
  }
  become(op, OPERATOR_MATRIX);
  swap_in_matrix(op);
  op->bounds = bounds;
  op->has_bounds = true;
  if (is_sum) swap_in_sum(op);
  return 0;
}

int exprk_operator_adopt_incoming(Operator* op) { return adopt(op, NULL); }

static int adopt_entries(Operator* op, SUNMatrix matrix, const char* name) {
  Reporter* reporter = op->space->reporter;
  if (exprk_is_narrow_band(matrix)) {
    Bounds bounds;
    TRY(exprk_read_narrow_band(matrix, name, reporter, &op->incoming, &bounds));
    return adopt(op, &bounds);
  }
  TRY(exprk_matrix_read(matrix, name, reporter, &op->scratch, &op->incoming));
  return adopt(op, NULL);
}

int exprk_operator_set_matrix(Operator* op, SUNMatrix matrix, const char* name) {
  TRY(exprk_matrix_check(op->space, matrix, name));
  if (!exprk_is_host_matrix(matrix)) return set_opaque_matrix(op, matrix, name);
  TRY(adopt_entries(op, matrix, name));
  op->source = matrix;
  op->checksum = exprk_matrix_checksum(matrix);
  return 0;
}

int exprk_operator_inspect_matrix(Operator* op, SUNMatrix matrix, const char* name) {
  TRY(exprk_matrix_check(op->space, matrix, name));
  bool is_sum = false;
  TRY(exprk_recognise_matrix(matrix, op->space->reporter, &op->incoming_sum, &is_sum));
  if (!is_sum) return exprk_operator_set_matrix(op, matrix, name);
  become(op, OPERATOR_FACTORS);
  swap_in_sum(op);
  op->source = matrix;
  return 0;
}

int exprk_operator_set_factors(Operator* op, int num_axes, int num_species,
                               const SUNMatrix* factors, EXPRKGridLayout layout) {
  TRY(exprk_kronecker_read(&op->incoming_sum, op->space, num_axes, num_species, factors, layout));
  become(op, OPERATOR_FACTORS);
  swap_in_sum(op);
  return 0;
}

static double entries_in_row(const Operator* op) {
  return exprk_kronecker_entries(&op->sum) / op->space->length;
}

int exprk_operator_assemble(Operator* op) {
  Reporter* reporter = op->space->reporter;
  if (op->kind != OPERATOR_FACTORS) return 0;
  if (op->source) {
    TRY(exprk_matrix_read(op->source, "A", reporter, &op->scratch, &op->incoming));
    op->checksum = exprk_matrix_checksum(op->source);
  } else if (entries_in_row(op) <= MAX_ASSEMBLED_ROW &&
             exprk_kronecker_entries(&op->sum) < INT32_MAX) {
    TRY(exprk_kronecker_assemble(&op->sum, reporter, &op->incoming));
  } else {
    return 0;
  }
  TRY(exprk_pack(&op->packed, &op->incoming, reporter));
  swap_in_matrix(op);
  op->kind = OPERATOR_MATRIX;
  return 0;
}

bool exprk_operator_is_outdated(const Operator* op) {
  if (op->kind == OPERATOR_FACTORS) return op->source != NULL;
  return op->kind == OPERATOR_MATRIX && op->source &&
         exprk_matrix_checksum(op->source) != op->checksum;
}

void exprk_operator_set_spectrum(Operator* op, Spectrum* spectrum) {
  become(op, OPERATOR_GRID);
  op->spectrum = *spectrum;
  *spectrum = (Spectrum){0};
  op->bounds = op->spectrum.bounds;
  op->has_bounds = true;
}

/* A real multiplier on Fourier coefficients repeats in pairs, which halves the work. */
static int diagonal_spectrum(const Space* space, N_Vector d, bool is_complex, Spectrum* spectrum) {
  const double* entries = array_of(d);
  const ptrdiff_t n = space->local_length;
  bool paired = n % 2 == 0;
  for (ptrdiff_t i = 0; i < n && paired && !is_complex; i += 2) {
    paired = entries[i] == entries[i + 1];
  }
  const int width = paired ? 2 : 1;
  return exprk_spectrum_init(spectrum, space->reporter, n / width, width, entries,
                             is_complex ? entries + 1 : NULL, width);
}

/* From vector operations, so that every rank gets the same. */
static Bounds diagonal_bounds(const Space* space, N_Vector d, bool is_complex) {
  const double size = N_VMaxNorm(d);
  if (is_complex || !d->ops->nvmin) return (Bounds){-size, size, is_complex ? size : 0};
  exprk_scale(space, -1, d, space->like);
  return (Bounds){N_VMin(d), -N_VMin(space->like), 0};
}

static int check_diagonal(const Space* space, N_Vector d, bool is_complex) {
  Reporter* reporter = space->reporter;
  TRY(exprk_space_check(space, d, "the diagonal"));
  if (is_complex && !space->has_arrays) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "a complex diagonal needs a serial, OpenMP, pthreads or MPI-parallel vector; give A "
        "as a callback with other vectors");
  }
  if (is_complex && exprk_on_any_rank(space, space->local_length % 2 != 0)) {
    return FAIL(reporter, ARK_ILL_INPUT, "a complex diagonal holds (re, im) pairs, but %s is odd",
                space->distributed ? "the local length on some rank" : "the length");
  }
  if (!d->ops->nvprod) {
    return FAIL(reporter, ARK_ILL_INPUT, "a diagonal needs the operation N_VProd");
  }
  if (!exprk_is_finite(space, d)) {
    return FAIL(reporter, ARK_ILL_INPUT, "the diagonal has a non-finite entry");
  }
  return 0;
}

int exprk_operator_set_diagonal(Operator* op, N_Vector d, bool is_complex) {
  Space* space = op->space;
  TRY(check_diagonal(space, d, is_complex));
  N_Vector copy = NULL;
  TRY(exprk_ensure_vectors(space, 1, &copy));
  Spectrum spectrum = {0};
  const int status = space->has_arrays ? diagonal_spectrum(space, d, is_complex, &spectrum) : 0;
  if (space->has_arrays && exprk_on_any_rank(space, status != 0)) {
    exprk_spectrum_free(&spectrum);
    exprk_free_vectors(space, 1, &copy);
    return status != 0 ? status
                       : FAIL(space->reporter, ARK_MEM_FAIL,
                              "another rank cannot hold its part of the diagonal");
  }
  become(op, OPERATOR_DIAGONAL);
  exprk_copy(space, d, copy);
  op->diagonal = copy;
  op->diagonal_is_complex = is_complex;
  op->spectrum = spectrum;
  op->bounds = is_whole_array(space) ? spectrum.bounds : diagonal_bounds(space, d, is_complex);
  op->has_bounds = true;
  return 0;
}

int exprk_operator_claim_bounds(Operator* op, Bounds bounds) {
  if (!isfinite(bounds.re_max - bounds.re_min + bounds.im_max) || bounds.re_min > bounds.re_max ||
      bounds.im_max < 0) {
    return FAIL(op->space->reporter, ARK_ILL_INPUT,
                "spectral bounds must be finite, with re_min <= re_max and im_max >= 0");
  }
  op->claimed_bounds = bounds;
  op->has_claimed_bounds = true;
  return 0;
}

void exprk_operator_set_mass(Operator* op, Mass* mass) {
  op->mass = mass;
  op->version++;
}

void exprk_operator_move(Operator* op, Space* next) {
  Space* space = op->space;
  exprk_free_vectors(space, 1, &op->mass_work);
  op->version++;
  if (op->kind == OPERATOR_ZERO || (op->kind == OPERATOR_PRODUCTS && !op->source)) return;

  const bool fits =
      op->kind == OPERATOR_PRODUCTS
          ? exprk_same_layout(space, next)
          : space->length == next->length && is_whole_array(space) && is_whole_array(next);
  N_Vector diagonal = NULL;
  if (fits && exprk_transfer_vector(space, op->diagonal, next, &diagonal) == 0) {
    exprk_free_vectors(space, 1, &op->diagonal);
    op->diagonal = diagonal;
  } else {
    become(op, OPERATOR_LOST);
  }
}

/* ---- Applying it ---- */

static bool has_fast_product(const Operator* op) {
  return op->kind == OPERATOR_MATRIX && (op->space->tuned || !op->source);
}

int exprk_operator_times(Operator* op, N_Vector x, N_Vector out) {
  const Space* space = op->space;
  op->num_products += op->kind != OPERATOR_ZERO;
  switch (op->kind) {
    case OPERATOR_MATRIX:
      if (!has_fast_product(op)) return source_times(op, x, out);
      exprk_packed_apply(&op->packed, space, &(Level){.x = x, .out = out, .scale = 1});
      return 0;
    case OPERATOR_PRODUCTS:
      return op->product.times(op->product.data, x, out);
    case OPERATOR_DIAGONAL:
      exprk_product(space, op->diagonal, x, op->diagonal_is_complex, out);
      return 0;
    case OPERATOR_GRID:
      op->spectrum.transform->ops->times(op->spectrum.transform, space, array_of(x), array_of(out));
      return 0;
    case OPERATOR_FACTORS:
      exprk_kronecker_times(&op->sum, array_of(x), array_of(out));
      return 0;
    case OPERATOR_ZERO:
      N_VConst(0, out);
      return 0;
    default:
      return FAIL(space->reporter, ARK_ILL_INPUT, "A is no longer valid; set it again");
  }
}

int exprk_operator_times_exactly(Operator* op, bool needed, N_Vector x, N_Vector out) {
  if (!needed || op->kind != OPERATOR_MATRIX) return exprk_operator_times(op, x, out);
  op->num_products++;
  exprk_sparse_times_exactly(&op->matrix, array_of(x), array_of(out));
  return 0;
}

int exprk_operator_apply(Operator* op, N_Vector x, N_Vector weights, N_Vector out) {
  if (!op->mass) return exprk_operator_times(op, x, out);
  TRY(exprk_ensure_vectors(op->space, 1, &op->mass_work));
  TRY(exprk_operator_times(op, x, op->mass_work));
  return exprk_mass_solve(op->mass, op->mass_work, weights, out);
}

int exprk_operator_sweep(Operator* op, N_Vector weights, int num_levels, const Level* levels) {
  if (op->kind == OPERATOR_MATRIX && op->space->tuned && !op->mass) {
    op->num_products += num_levels;
    return exprk_sweep(&op->wavefront, &op->packed, op->space, weights, num_levels, levels);
  }
  for (const Level* level = levels; level < levels + num_levels; level++) {
    TRY(exprk_operator_apply(op, level->x, weights, level->out));
    Terms terms;
    terms.count = 0;
    add_term(&terms, level->scale, level->out);
    for (int t = 0; t < level->count; t++) add_term(&terms, level->c[t], level->terms[t]);
    if (level->norm) {
      Measures measures = {.weights = weights};
      exprk_combine_measure(op->space, &terms, level->out, &measures);
      *level->norm = measures.norm;
    } else {
      exprk_combine(op->space, &terms, level->out);
    }
    if (level->mix) exprk_mix(op->space, level->mix);
  }
  return 0;
}

/* ---- What is known about it ---- */

const Bounds* exprk_operator_bounds(const Operator* op) {
  return op->has_bounds && !op->mass ? &op->bounds : NULL;
}

/* A symmetric A has real eigenvalues with respect to a symmetric, definite M. The Gershgorin discs
 * of many mass matrices just touch 0, which is no eigenvalue. */
double exprk_operator_max_frequency(const Operator* op) {
  if (!op->has_bounds) return INFINITY;
  if (!op->mass) return op->bounds.im_max;
  const Bounds* mass = exprk_operator_bounds(&op->mass->products);
  const bool definite = mass && mass->im_max == 0 && mass->re_min >= -DISC_ROUNDING * mass->re_max;
  return definite && op->bounds.im_max == 0 ? 0 : INFINITY;
}

double exprk_spectral_radius(const Bounds* bounds) {
  return bounds ? hypot(fmax(-bounds->re_min, bounds->re_max), bounds->im_max) : 0;
}

bool exprk_operator_is_symmetric(const Operator* op) {
  if (op->mass) return false;
  return op->has_bounds ? op->bounds.im_max == 0 : op->claimed_symmetric;
}

double exprk_operator_cost(const Operator* op) {
  double own = op->noise > DBL_EPSILON ? QUOTIENT_COST : CALLBACK_COST;
  if (op->kind == OPERATOR_MATRIX) own = exprk_packed_cost(&op->packed);
  if (op->kind == OPERATOR_FACTORS) own = FACTOR_PRODUCT_COST + entries_in_row(op);
  return op->mass ? own + MASS_SOLVE_COST : own;
}
