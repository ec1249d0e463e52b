#include "problem/probing.h"

#include <stdlib.h>

#include "operator/tuning.h"
#include "problem/problem.h"
#include "problem/tuning.h"

/* ---- A narrow band. We assume that the products come from one, find its columns, and test it with
 * one product with an irregular vector, in which a misplaced entry changes its row ---- */

static int fill_band(Problem* p, int reach) {
  const int32_t n = (int32_t)p->space->length;
  Sparse* band = &p->op->scratch;
  TRY(exprk_sparse_reserve(band, p->reporter, n, (int64_t)n * (2 * reach + 1)));
  int32_t e = 0;
  for (int32_t j = 0; j < n; j++) {
    for (int32_t i = imax(0, j - reach); i < n && i <= j + reach; i++) band->columns[e++] = i;
    band->start[j + 1] = e;
  }
  const Columns columns = {n, 2 * reach + 1, .sparse = band};
  TRY(exprk_probe_columns(p, &(Probed){.function = exprk_jacobian_times}, &columns));
  return exprk_sparse_transpose(band, p->reporter, &p->op->incoming);
}

static int reach_of_nonzeros(const Sparse* a) {
  int reach = 0;
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      if (a->values[e] != 0 && abs(a->columns[e] - i) > reach) reach = abs(a->columns[e] - i);
    }
  }
  return reach;
}

/* One column rules out a grid of more dimensions. */
static int middle_column_fits(Problem* p, bool* fits) {
  const int32_t n = (int32_t)p->space->length;
  BORROW(work, p->pool, 2);
  N_VConst(0, work[0]);
  array_of(work[0])[n / 2] = 1;
  TRY(exprk_jacobian_times(p, work[0], work[1]));
  const double* column = array_of(work[1]);
  *fits = true;
  for (int32_t i = 0; i < n; i++) *fits &= column[i] == 0 || abs(i - n / 2) <= MAX_PROBED_REACH;
  return 0;
}

static int try_band(Problem* p, int reach, bool* fits) {
  TRY(fill_band(p, reach));
  return exprk_has_products(p, &p->op->incoming, exprk_jacobian_times, p->jacobian.at.weights,
                            fits);
}

/* A user who has written a preconditioner expects it to be used. */
static bool is_preconditioned(const Problem* p) {
  const JacobianCallbacks* user = &p->jacobian.options.user;
  return user->preconditioner_solve || user->band_preconditioner;
}

static bool may_probe(const Problem* p) {
  return uses_times(&p->jacobian) && !is_preconditioned(p) && !p->shifted->user.matrix &&
         !p->op->mass && is_whole_array(p->space) && p->space->length <= INT32_MAX;
}

/* Leaves the operator as it is if no band has its products. */
static int take_band(Problem* p) {
  Probing* probing = &p->jacobian.probing;
  if (!may_probe(p)) return 0;
  bool fits = false;
  if (probing->band == ENTRIES_FOUND) TRY(try_band(p, probing->reach, &fits));
  if (!fits) {
    TRY(middle_column_fits(p, &fits));
    if (fits) TRY(try_band(p, MAX_PROBED_REACH, &fits));
    if (fits) probing->reach = reach_of_nonzeros(&p->op->incoming);
    if (fits) TRY(fill_band(p, probing->reach));
  }
  probing->band = fits ? ENTRIES_FOUND : ENTRIES_ABSENT;
  if (!fits) return 0;
  TRY(exprk_operator_adopt_incoming(p->op));
  p->op->is_probed = true;
  return 0;
}

/* ---- All columns ---- */

static bool may_take_columns(const Problem* p) {
  return !p->shifted->user.matrix && !p->op->mass && !p->jacobian.options.user.times_rhs &&
         !p->jacobian.given && is_whole_array(p->space) && p->space->length <= MAX_COLUMNS;
}

/* Leaves the products in place if the matrix is so full that its own would cost more. */
static int take_columns(Problem* p) {
  Jacobian* jacobian = &p->jacobian;
  const bool has_products = uses_times(jacobian) || jacobian->fe.base;
  const Product product = p->op->product;
  const double noise = p->op->noise;
  TRY(exprk_make_matrix(p, NULL));
  exprk_operator_set_products(p->op, product, noise);
  const Probed probe =
      has_products ? (Probed){.function = exprk_jacobian_times} : exprk_quotient_probe(p);
  TRY(exprk_probe_matrix(p, probe));
  TRY(exprk_operator_set_matrix(p->op, jacobian->matrix, "the Jacobian"));
  const bool is_sparse = num_entries(&p->op->matrix) <= MAX_ROW_ENTRIES * p->space->length;
  jacobian->probing.columns = is_sparse ? ENTRIES_FOUND : ENTRIES_ABSENT;
  p->op->is_probed = true;
  if (!is_sparse) exprk_operator_set_products(p->op, product, noise);
  return 0;
}

/* ---- A sparse pattern ---- */

/* A matrix is outside the budget of memory. */
static bool may_take_pattern(const Problem* p) {
  const Jacobian* jacobian = &p->jacobian;
  const JacobianCallbacks* user = &jacobian->options.user;
  const bool has_other = user->times || user->times_rhs || p->shifted->user.matrix;
  const bool has_mass_entries = !p->op->mass || has_entries(&p->op->mass->products);
  return (jacobian->is_poor || !has_other) && !jacobian->fe.is_stiff && !is_preconditioned(p) &&
         has_mass_entries && !is_fixed(p) && p->space->budget.limit == 0 &&
         is_whole_array(p->space);
}

/* Drops the pattern if fi has no value so far from y, since a product moves y much less. */
int exprk_take_pattern(Problem* p) {
  if (!may_take_pattern(p)) exprk_pattern_free(&p->jacobian.pattern);
  if (!has_pattern(&p->jacobian)) return 0;
  p->jacobian.counts.evaluations++;
  const int status = exprk_probe_pattern(p, &p->jacobian.pattern);
  if (status > 0) exprk_pattern_free(&p->jacobian.pattern);
  if (status != 0) return imin(status, 0);
  TRY(exprk_operator_adopt_incoming(p->op));
  p->op->is_probed = true;
  return 0;
}

/* Without sparse factors, a wide matrix would only put the user's iterative solver out of use. */
static bool is_too_wide(const Problem* p) {
  if (EXPRK_ENABLE_KLU || !p->shifted->user.solver || !has_pattern(&p->jacobian)) return false;
  int lower = 0, upper = 0;
  exprk_sparse_bandwidths(&p->jacobian.pattern.entries, &lower, &upper);
  return lower + upper >= MAX_FILLED_BAND;
}

static int seek_pattern(Problem* p, double products) {
  Jacobian* jacobian = &p->jacobian;
  if (products < jacobian->probing.next_search || !may_take_pattern(p)) return 0;
  bool is_full = false;
  TRY(exprk_find_pattern(p, lround(PATTERN_CALLS_SHARE * products), &jacobian->pattern, &is_full));
  is_full |= is_too_wide(p);
  if (is_full) exprk_pattern_free(&jacobian->pattern);
  jacobian->probing.next_search = is_full ? INFINITY : 2 * products;
  return exprk_take_pattern(p);
}

/* ---- When to look ---- */

int exprk_probe_again(Problem* p) {
  const Probing* probing = &p->jacobian.probing;
  if (probing->columns == ENTRIES_FOUND && may_take_columns(p)) return take_columns(p);
  return probing->band == ENTRIES_FOUND ? take_band(p) : 0;
}

int exprk_jacobian_seek_band(Problem* p, bool in_subspace) {
  Jacobian* jacobian = &p->jacobian;
  Probing* probing = &jacobian->probing;
  const long products = p->op->num_products - probing->products_aside;
  const double n = p->space->length, recent = (double)(products - probing->products);
  probing->products = products;
  const double work = recent * (in_subspace ? EXPANSION_PRODUCTS : 1);
  probing->excess = fmax(0, probing->excess + work - COLUMNS_SHARE * n);
  if (!jacobian->valid || uses_given_operator(p)) return 0;
  if (products < PRODUCTS_BEFORE_PROBING) return 0;
  if (probing->band == ENTRIES_UNKNOWN) TRY(take_band(p));
  if (is_noisy(p->op) && recent >= PRODUCTS_OF_STIFF_ATTEMPT) {
    TRY(seek_pattern(p, (double)products));
  }
  const bool is_due = probing->columns == ENTRIES_UNKNOWN && probing->excess > n;
  return is_due && has_only_products(p->op) && may_take_columns(p) ? take_columns(p) : 0;
}

void exprk_discount_products(Problem* p, long before) {
  p->jacobian.probing.products_aside += p->op->num_products - before;
}
