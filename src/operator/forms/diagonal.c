/* A diagonal A, real or complex, on any vector. */
#include "operator/operator.h"
#include "operator/tuning.h"

typedef struct {
  N_Vector entries;
  bool is_complex;
  N_Vector inverse; /* of I - gamma A */
} Diagonal;

N_Vector exprk_operator_diagonal(const Operator* op) {
  return ((const Diagonal*)op->state.data)->entries;
}

static int times(Operator* op, N_Vector x, N_Vector out) {
  const Diagonal* self = op->state.data;
  exprk_product(op->space, self->entries, x, self->is_complex, out);
  return 0;
}

static int factor(Operator* op, double gamma) {
  Diagonal* self = op->state.data;
  TRY(exprk_ensure_vectors(op->space, 1, &self->inverse));
  exprk_scale(op->space, -gamma, self->entries, self->inverse);
  N_VAddConst(self->inverse, 1, self->inverse);
  N_VInv(self->inverse, self->inverse);
  if (exprk_is_finite(op->space, self->inverse)) return 0;
  return FAIL(op->space->reporter, RETRY_LINEAR, "I - gamma A is singular");
}

static void solve(const Operator* op, N_Vector b, N_Vector x) {
  const Diagonal* self = op->state.data;
  exprk_product(op->space, b, self->inverse, false, x);
}

static DirectCost solver_cost(const Operator* op) {
  (void)op;
  return (DirectCost){NARROW_FACTOR_COST, NARROW_SOLVE_COST}; /* a band of width 1 */
}

static void release(Operator* op) {
  Diagonal* self = op->state.data;
  exprk_free_vectors(op->space, 1, &self->entries);
  exprk_free_vectors(op->space, 1, &self->inverse);
}

static bool move(Operator* op, Space* next) {
  Diagonal* self = op->state.data;
  N_Vector copy = NULL;
  if (!are_same_arrays(op->space, next)) return false;
  if (exprk_transfer_vector(op->space, self->entries, next, &copy) != 0) return false;
  release(op);
  self->entries = copy;
  return true;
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
  int status = exprk_operator_reserve(op, sizeof(Diagonal));
  if (status == 0 && space->has_arrays) status = diagonal_spectrum(space, d, is_complex, &spectrum);
  if (exprk_on_any_rank(space, status != 0)) {
    exprk_spectrum_free(&spectrum);
    exprk_free_vectors(space, 1, &copy);
    return status != 0 ? status
                       : FAIL(space->reporter, ARK_MEM_FAIL,
                              "another rank cannot hold its part of the diagonal");
  }
  const Bounds bounds =
      is_whole_array(space) ? spectrum.bounds : diagonal_bounds(space, d, is_complex);
  for (int i = 0; i < 2 && is_complex && space->distributed; i++) {
    spectrum.turning[i] = exprk_largest_on_ranks(space, spectrum.turning[i]);
  }
  exprk_copy(space, d, copy);
  static const OperatorForm form = {.times = times,
                                    .factor = factor,
                                    .solve = solve,
                                    .solver_cost = solver_cost,
                                    .move = move,
                                    .release = release,
                                    .has_spectrum = true};
  exprk_operator_become(op, &form, &bounds);
  if (is_complex) op->form.factor = NULL;
  *(Diagonal*)op->state.data = (Diagonal){copy, is_complex, NULL};
  op->spectrum = spectrum;
  return 0;
}
