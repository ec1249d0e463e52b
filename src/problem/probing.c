/* We assume that the products come from a band, find its columns, and then test it with one product
 * with an irregular vector, in which a misplaced entry changes its row. */
#include "problem/probing.h"

#include <stdlib.h>

#include "problem/problem.h"
#include "problem/tuning.h"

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

int exprk_has_products(Problem* p, const Sparse* matrix, bool* agrees) {
  const double golden_ratio = 1.618033988749895;
  BORROW(work, p->pool, 2);
  double* v = array_of(work[0]);
  const double* weights = array_of(p->now->weights);
  for (int32_t j = 0; j < matrix->n; j++) {
    const double turns = j * golden_ratio;
    v[j] = (1 + turns - (double)(int64_t)turns) / weights[j];
  }
  TRY(exprk_jacobian_times(p, work[0], work[1]));
  const double* expected = array_of(work[1]);
  *agrees = true;
  for (int32_t i = 0; i < matrix->n && *agrees; i++) {
    double sum = 0;
    double size = 0;
    for (int32_t e = matrix->start[i]; e < matrix->start[i + 1]; e++) {
      sum += matrix->values[e] * v[matrix->columns[e]];
      size += fabs(matrix->values[e] * v[matrix->columns[e]]);
    }
    *agrees = isfinite(size) && fabs(sum - expected[i]) <= SAME_PRODUCT * size;
  }
  return 0;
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
  return exprk_has_products(p, &p->op->incoming, fits);
}

static int find_band(Problem* p, int* reach, bool* fits) {
  TRY(middle_column_fits(p, fits));
  if (*fits) TRY(try_band(p, MAX_PROBED_REACH, fits));
  if (!*fits) return 0;
  *reach = reach_of_nonzeros(&p->op->incoming);
  return fill_band(p, *reach);
}

int exprk_probe_band(Problem* p, Probing* probing) {
  bool fits = false;
  if (probing->band == ENTRIES_FOUND) TRY(try_band(p, probing->reach, &fits));
  if (!fits) TRY(find_band(p, &probing->reach, &fits));
  probing->band = fits ? ENTRIES_FOUND : ENTRIES_ABSENT;
  if (!fits) return 0;
  TRY(exprk_operator_adopt_incoming(p->op));
  p->op->is_probed = true;
  return 0;
}
