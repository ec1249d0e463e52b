#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"

Columns exprk_band_columns(sunindextype n, HalfWidths band, SUNMatrix matrix) {
  const sunindextype width = band.lower < n - band.upper ? band.upper + 1 + band.lower : n;
  return (Columns){n, width, .matrix = matrix, .band = band};
}

Range exprk_band_rows(const Columns* columns, sunindextype j) {
  const HalfWidths band = columns->band;
  return (Range){j > band.upper ? j - band.upper : 0,
                 band.lower < columns->n - j ? j + band.lower + 1 : columns->n};
}

double exprk_perturbed(const Problem* p, Perturbation by, sunindextype j) {
  const double y = array_of(p->jacobian.at.y)[j];
  const double size = fmax(by.share * fabs(y), by.least / array_of(by.weights)[j]);
  return y < 0 || (p->constraints && array_of(p->constraints)[j] < 0) ? y - size : y + size;
}

/* Gives whether the entries are finite. */
static bool store_column(const Columns* columns, sunindextype j, const double* before,
                         const double* after, double move) {
  const Sparse* a = columns->sparse;
  const Range range = a ? (Range){a->start[j], a->start[j + 1]} : exprk_band_rows(columns, j);
  double* entries = a ? a->values : exprk_matrix_column(columns->matrix, j);
  bool is_finite = true;
  for (ptrdiff_t e = range.begin; e < range.end; e++) {
    const ptrdiff_t i = a ? a->columns[e] : e;
    entries[e] = before ? (after[i] - before[i]) / move : after[i];
    is_finite &= isfinite(entries[e]) != 0;
  }
  return is_finite;
}

int exprk_probe_columns(Problem* p, const Probed* probe, const Columns* columns) {
  BORROW(work, p->pool, 2);
  const double* y = probe->base ? array_of(p->jacobian.at.y) : NULL;
  if (y) exprk_copy(p->space, p->jacobian.at.y, work[0]);
  double* x = array_of(work[0]);
  const int32_t* groups = columns->groups;
  const ptrdiff_t stride = groups ? 1 : columns->num_groups;
  bool is_finite = true;
  for (sunindextype group = 0; group < columns->num_groups; group++) {
    if (!probe->base) N_VConst(0, work[0]);
    for (ptrdiff_t j = group; j < columns->n; j += stride) {
      if (!groups || groups[j] == group) x[j] = y ? exprk_perturbed(p, probe->by, j) : 1;
    }
    TRY(probe->function(p, work[0], work[1]));
    const double *before = array_of(probe->base), *after = array_of(work[1]);
    for (ptrdiff_t j = group; j < columns->n; j += stride) {
      if (groups && groups[j] != group) continue;
      is_finite &= store_column(columns, j, before, after, y ? x[j] - y[j] : 1);
      if (y) x[j] = y[j];
    }
  }
  if (is_finite || !probe->base) return 0;
  return FAIL(p->reporter, RETRY_LINEAR, "a difference quotient of the Jacobian is not finite");
}
