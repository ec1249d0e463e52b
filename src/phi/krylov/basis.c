#include "phi/krylov/basis.h"

#include <math.h>
#include <string.h>

#include "phi/tuning.h"

static const double TINY_LENGTH = 1e-140; /* its square is still in range */

static bool is_weighted(const Basis* basis) { return basis->orthogonality == ORTHOGONAL_WEIGHTED; }

static int next_slot(const Basis* basis) { return (basis->dim + 1) % (basis->room + 1); }

static int not_finite(const Basis* basis) {
  return FAIL(basis->space->reporter, RETRY_PHI,
              "a product with A, or an input of the phi call, is not finite");
}

/* ---- Starting ---- */

/* The length in the basis's inner product. Where its square is out of range, a near value does. */
static void measure(const Basis* basis, N_Vector x, double* length, double* norm) {
  double square = 0;
  Measures measures = {!is_weighted(basis), &x, &square, basis->request->accuracy.weights, 0};
  exprk_combine_measure(basis->space, NULL, x, &measures);
  *norm = measures.norm;
  if (is_weighted(basis)) {
    *length = *norm * sqrt(basis->space->length);
  } else {
    *length = square > 1e-280 && square < 1e280 ? sqrt(square) : N_VMaxNorm(x);
  }
}

int exprk_basis_measure_inputs(Basis* basis) {
  const PhiRequest* request = basis->request;
  for (int k = 1; k <= request->order; k++) {
    basis->lengths[k] = basis->norms[k] = 0;
    basis->units[k] = k == 1 ? 1 : basis->units[k - 1] / tail_rate(basis, k);
    if (request->v[k]) measure(basis, request->v[k], &basis->lengths[k], &basis->norms[k]);
    if (!isfinite(basis->norms[k])) return not_finite(basis);
  }
  return 0;
}

int exprk_basis_start(Basis* basis, N_Vector w, double s) {
  const int p = basis->request->order;
  basis->dim = 0;
  basis->breakdown = false;
  basis->limit = basis->orthogonality == ORTHOGONAL_INCOMPLETE ? basis->longest
                                                               : imin(basis->longest, basis->room);
  if (!RESERVE(&basis->hessenberg, (basis->limit + 1) * basis->limit, double)) {
    return OUT_OF_MEMORY(basis->space->reporter, "a Krylov basis");
  }
  double length = 0;
  double norm = 0;
  if (w) measure(basis, w, &length, &norm);
  if (!isfinite(norm)) return not_finite(basis);
  if (s == 0) basis->norms[0] = norm;

  double* tail = basis->tail[0];
  basis->eta = 0;
  basis->size = norm;
  double tail_length = 0;
  for (int k = 1; k <= p; k++) {
    const double share = basis->shrinkage * basis->units[k] * basis->interval / k;
    basis->eta = fmax(basis->eta, basis->tail_weight * share * basis->lengths[k]);
    basis->size += share * basis->norms[k];
    tail[k] = k == 1 ? 1 : tail[k - 1] * s / basis->interval;
    tail_length = hypot(tail_length, tail[k]);
  }
  basis->beta = hypot(length, basis->eta * tail_length);
  if (basis->beta == 0) return 0;

  for (int k = 1; k <= p; k++) tail[k] *= basis->eta / basis->beta;
  basis->stored_size = is_weighted(basis) ? basis->beta : sqrt(basis->beta);
  basis->top[0] = NULL;
  basis->scale[0] = 1 / basis->stored_size;
  basis->norm[0] = norm / basis->beta;
  if (length > 0) {
    TRY(exprk_ensure_vectors(basis->space, 1, basis->storage));
    basis->top[0] = basis->storage[0];
    exprk_scale(basis->space, basis->stored_size / basis->beta, w, basis->top[0]);
  }
  return 0;
}

/* ---- Growing ---- */

void exprk_basis_add_forcing(const Basis* basis, double factor, const double* tail, Terms* terms) {
  for (int k = 1; k <= basis->request->order && basis->eta > 0; k++) {
    add_term(terms, factor * tail[k] * basis->units[k] * (basis->stored_size / basis->eta),
             basis->request->v[k]);
  }
}

int exprk_basis_next(Basis* basis, N_Vector* next) {
  TRY(exprk_ensure_vectors(basis->space, 1, &basis->storage[next_slot(basis)]));
  if (is_weighted(basis)) TRY(exprk_ensure_vectors(basis->space, 1, &basis->weighted));
  *next = basis->storage[next_slot(basis)];
  return 0;
}

/* The new vector's inner products with vectors first..dim, its squared length, and its norm. */
typedef struct {
  double with[BASIS_CAPACITY];
  double square, norm;
} Overlaps;

static double tail_dot(const Basis* basis, int i, int j) {
  double sum = 0;
  for (int k = 1; k <= basis->request->order; k++) sum += basis->tail[i][k] * basis->tail[j][k];
  return sum;
}

/* Sets the new top to the terms and measures it, with one reduction. */
static void find_overlaps(const Basis* basis, const Terms* terms, int first, bool want_length,
                          Overlaps* overlaps) {
  const int new = basis->dim + 1;
  N_Vector z = basis->storage[next_slot(basis)];
  N_Vector weights = basis->request->accuracy.weights;
  N_Vector others[BASIS_CAPACITY];
  double dots[BASIS_CAPACITY];
  Measures measures = {0, others, dots, want_length ? weights : NULL, 0};
  for (int i = first; i < new; i++) {
    if (basis->top[i]) others[measures.count++] = basis->top[i];
  }
  if (want_length) others[measures.count++] = z;

  if (is_weighted(basis)) {
    if (terms) exprk_combine(basis->space, terms, z);
    exprk_product(basis->space, z, weights, false, basis->weighted);
    exprk_product(basis->space, basis->weighted, weights, false, basis->weighted);
    measures.weights = NULL;
    exprk_combine_measure(basis->space, NULL, basis->weighted, &measures);
    if (want_length) measures.norm = sqrt(dots[measures.count - 1] / basis->space->length);
  } else {
    exprk_combine_measure(basis->space, terms, z, &measures);
  }

  const double stored_size = basis->stored_size;
  const double* dot = dots;
  for (int i = first; i < new; i++) {
    const double top = basis->top[i] ? *dot++ / stored_size * basis->scale[i] : 0;
    overlaps->with[i] = top + tail_dot(basis, i, new);
  }
  overlaps->square = want_length ? *dot / stored_size / stored_size + tail_dot(basis, new, new) : 0;
  overlaps->norm = measures.norm / stored_size;
}

/* Moves the overlaps into H and out of the tail, and gives the terms that take them out of
 * the top. */
static void subtract(Basis* basis, int first, const Overlaps* overlaps, Terms* terms) {
  const int new = basis->dim + 1;
  double* column = hessenberg_column(basis, basis->dim);
  terms->count = 0;
  add_term(terms, 1, basis->storage[next_slot(basis)]);
  for (int i = first; i < new; i++) {
    const double c = overlaps->with[i];
    column[i] += c;
    add_term(terms, -c * (basis->scale[i] * basis->stored_size), basis->top[i]);
    for (int k = 1; k <= basis->request->order; k++) basis->tail[new][k] -= c * basis->tail[i][k];
  }
}

/* The second pass of Gram-Schmidt. Its overlaps are small, so the length follows from Pythagoras
 * and needs no third reduction, unless next to nothing is left. */
static void reorthogonalise(Basis* basis, Overlaps* overlaps) {
  const int new = basis->dim + 1;
  double lost = 0;
  for (int i = 0; i < new; i++) lost += overlaps->with[i] * overlaps->with[i];
  if (lost <= NEGLIGIBLE_OVERLAP * overlaps->square) return;
  Terms terms;
  subtract(basis, 0, overlaps, &terms);
  if (lost > LARGE_OVERLAP * overlaps->square) {
    find_overlaps(basis, &terms, new, true, overlaps);
    return;
  }
  exprk_combine(basis->space, &terms, basis->storage[next_slot(basis)]);
  overlaps->square -= lost;
  for (int i = 0; i < new; i++) overlaps->norm += fabs(overlaps->with[i]) * basis->norm[i];
}

int exprk_basis_append(Basis* basis, const Terms* terms, const double* tail) {
  const int new = basis->dim + 1;
  const bool full = basis->orthogonality != ORTHOGONAL_INCOMPLETE;
  const int first = full ? 0 : imax(0, new - basis->incomplete_length);
  double* column = hessenberg_column(basis, basis->dim);
  memset(column, 0, (size_t)(new + 1) * sizeof *column);
  memcpy(basis->tail[new], tail, sizeof basis->tail[new]);

  Overlaps overlaps;
  Terms rest;
  find_overlaps(basis, terms, first, false, &overlaps);
  subtract(basis, first, &overlaps, &rest);
  find_overlaps(basis, &rest, full ? 0 : new, true, &overlaps);
  if (full) reorthogonalise(basis, &overlaps);
  if (!isfinite(overlaps.square) || !isfinite(overlaps.norm)) return not_finite(basis);

  /* A remainder too short to square may still be large in the weights. */
  double length = sqrt(overlaps.square);
  if (length < TINY_LENGTH && overlaps.norm > 0) length = TINY_LENGTH;
  double largest = 0;
  for (int i = first; i < new; i++) largest = fmax(largest, fabs(column[i]));
  basis->breakdown = length <= BREAKDOWN * largest;
  column[new] = length;
  const double inverse = length > 0 ? 1 / length : 0;
  basis->top[new] = basis->storage[next_slot(basis)];
  basis->scale[new] = inverse / basis->stored_size;
  basis->norm[new] = inverse * overlaps.norm;
  for (int k = 1; k <= basis->request->order; k++) basis->tail[new][k] *= inverse;
  basis->dim = new;
  return 0;
}

/* ---- Using ---- */

void exprk_basis_copy_hessenberg(const Basis* basis, int n, double* out) {
  memset(out, 0, sizeof *out * (size_t)n * (size_t)n);
  for (int j = 0; j < basis->dim; j++) {
    memcpy(out + (ptrdiff_t)j * n, hessenberg_column(basis, j),
           (size_t)imin(j + 2, basis->dim) * sizeof *out);
  }
}

double exprk_basis_largest_norm(const Basis* basis) {
  double largest = 0;
  for (int j = 0; j < basis->dim; j++) largest = fmax(largest, basis->norm[j]);
  return largest;
}

/* With A = 0, input k would add c_k = T^k |v_k| / k! to w. A stiff A shrinks the sum of the c_k,
 * but need not damp all alike, so c_k is only taken to be at most that shrunken sum. */
static void find_damping(const Basis* basis, double* damping) {
  const int p = basis->request->order;
  double total = 0;
  for (int k = 1; k <= p; k++) total += damping[k] = basis->units[k] / k * basis->norms[k];
  for (int k = 1; k <= p; k++) damping[k] = fmin(1, basis->shrinkage * total / damping[k]);
}

/* An error d in t_k becomes d s^(j-k) / (j-k)! in t_j, and so adds d T^(j-k+1) |v_j| / (j-k+1)! to
 * w, for each j >= k. */
double exprk_basis_residual_norm(const Basis* basis) {
  const int p = basis->request->order;
  double norm = basis->norm[basis->dim];
  double damping[MAX_PHI_ORDER + 1];
  find_damping(basis, damping);
  for (int k = 1; k <= p && basis->eta > 0; k++) {
    double error = fabs(basis->tail[basis->dim][k]) * basis->units[k];
    for (int j = k; j <= p; j++) {
      error *= basis->interval / (j - k + 1);
      norm += error * damping[j] * basis->norms[j] / basis->eta;
    }
  }
  return basis->beta * norm * hessenberg_column(basis, basis->dim - 1)[basis->dim];
}

void exprk_basis_expand(const Basis* basis, Range columns, int count, double (*y)[BASIS_CAPACITY],
                        const N_Vector* base, const N_Vector* out) {
  const ptrdiff_t first = columns.begin;
  for (int i = 0; i < count; i++) {
    for (ptrdiff_t j = first; j < columns.end; j++) y[i][j] *= basis->beta * basis->scale[j];
  }
  exprk_mix(basis->space, &(Mix){(int)(columns.end - first), count, BASIS_CAPACITY, y[0] + first,
                                 basis->top + first, base, out});
}

void exprk_basis_advance(const Basis* basis, const double* y, double* z, double* tail) {
  memset(tail, 0, sizeof basis->tail[0]);
  memset(z, 0, (size_t)(basis->dim + 1) * sizeof *z);
  for (int j = 0; j < basis->dim; j++) {
    const double* column = hessenberg_column(basis, j);
    for (int i = 0; i <= j + 1; i++) z[i] += column[i] * y[j];
    for (int k = 1; k <= basis->request->order; k++) tail[k] += y[j] * basis->tail[j][k];
  }
}

void exprk_basis_remove_forcing(const Basis* basis, const double* tail, N_Vector x) {
  const double h = basis->request->h;
  Terms terms;
  terms.count = 0;
  add_term(&terms, 1 / h, x);
  exprk_basis_add_forcing(basis, -basis->beta / basis->stored_size / h, tail, &terms);
  exprk_combine(basis->space, &terms, x);
}

void exprk_basis_free(Basis* basis, Space* space) {
  exprk_free_vectors(space, BASIS_CAPACITY, basis->storage);
  exprk_free_vectors(space, 1, &basis->weighted);
  exprk_release(&basis->hessenberg);
}
