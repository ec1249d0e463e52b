/* Columns that lie 2 r + 1 apart share no row of a band of reach r, so one product with their sum
 * gives them all (Curtis, Powell and Reid, 1974). They know the band; we assume it, and then test
 * it with one product with an irregular vector, in which a misplaced entry changes its row. */
#include "problem/probing.h"

#include <stdlib.h>
#include <string.h>

#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"
#include "problem/tuning.h"

static int lay_out_band(Problem* p, int reach, Sparse* band) {
  const int32_t n = (int32_t)p->space->length;
  TRY(exprk_sparse_reserve(band, p->reporter, n, (int64_t)n * (2 * reach + 1)));
  int32_t e = 0;
  for (int32_t i = 0; i < n; i++) {
    for (int32_t j = i < reach ? 0 : i - reach; j < n && j <= i + reach; j++) {
      band->columns[e++] = j;
    }
    band->start[i + 1] = e;
  }
  return 0;
}

static int fill_band(Problem* p, Product product, int reach, Sparse* band) {
  TRY(lay_out_band(p, reach, band));
  BORROW(work, p->pool, 2);
  const int width = 2 * reach + 1;
  for (int group = 0; group < width; group++) {
    double* sum = array_of(work[0]);
    N_VConst(0, work[0]);
    for (int32_t j = group; j < band->n; j += width) sum[j] = 1;
    TRY(product.times(product.data, work[0], work[1]));
    const double* entries = array_of(work[1]);
    for (int32_t i = 0; i < band->n; i++) {
      const int32_t first = band->columns[band->start[i]];
      const int32_t e = band->start[i] + (group + width - first % width) % width;
      if (e < band->start[i + 1]) band->values[e] = entries[i];
    }
  }
  return 0;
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

int exprk_has_products(Problem* p, const Sparse* matrix, Product product, bool* agrees) {
  const double golden_ratio = 1.618033988749895;
  BORROW(work, p->pool, 2);
  double* v = array_of(work[0]);
  const double* weights = array_of(p->now->weights);
  for (int32_t j = 0; j < matrix->n; j++) {
    const double turns = j * golden_ratio;
    v[j] = (1 + turns - (double)(int64_t)turns) / weights[j];
  }
  TRY(product.times(product.data, work[0], work[1]));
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
static int middle_column_fits(Problem* p, Product product, bool* fits) {
  const int32_t n = (int32_t)p->space->length;
  BORROW(work, p->pool, 2);
  N_VConst(0, work[0]);
  array_of(work[0])[n / 2] = 1;
  TRY(product.times(product.data, work[0], work[1]));
  const double* column = array_of(work[1]);
  *fits = true;
  for (int32_t i = 0; i < n; i++) *fits &= column[i] == 0 || abs(i - n / 2) <= MAX_PROBED_REACH;
  return 0;
}

static int try_band(Problem* p, Product product, int reach, bool* fits) {
  TRY(fill_band(p, product, reach, &p->op->incoming));
  return exprk_has_products(p, &p->op->incoming, product, fits);
}

static int find_band(Problem* p, Product product, int* reach, bool* fits) {
  TRY(middle_column_fits(p, product, fits));
  if (*fits) TRY(try_band(p, product, MAX_PROBED_REACH, fits));
  if (!*fits) return 0;
  *reach = reach_of_nonzeros(&p->op->incoming);
  return fill_band(p, product, *reach, &p->op->incoming);
}

int exprk_probe_band(Problem* p, Product product, Probing* probing) {
  bool fits = false;
  if (probing->band == ENTRIES_FOUND) TRY(try_band(p, product, probing->reach, &fits));
  if (!fits) TRY(find_band(p, product, &probing->reach, &fits));
  probing->band = fits ? ENTRIES_FOUND : ENTRIES_ABSENT;
  if (!fits) return 0;
  TRY(exprk_operator_adopt_incoming(p->op));
  p->op->is_probed = true;
  return 0;
}

int exprk_probe_columns(Problem* p, Product product, SUNMatrix matrix) {
  const sunindextype n = (sunindextype)p->space->length;
  BORROW(work, p->pool, 2);
  for (sunindextype j = 0; j < n; j++) {
    N_VConst(0, work[0]);
    array_of(work[0])[j] = 1;
    TRY(product.times(product.data, work[0], work[1]));
    memcpy(exprk_matrix_column(matrix, j), array_of(work[1]), (size_t)n * sizeof(double));
  }
  return 0;
}
