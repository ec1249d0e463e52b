/* LAPACK's eigenvalues are off by eps ||A_a||, which over a time t would move a slow mode, and with
 * it an invariant, by eps t ||A||. Rayleigh quotients from exact products remove that error. */
#include "phi/kronecker/basis.h"

#include <float.h>
#include <string.h>

#include "dense/lapack.h"
#include "dense/matrix.h"
#include "phi/kronecker/tuning.h"

double exprk_basis_condition(const KroneckerSum* sum) {
  double worst = 1;
  for (int s = 0; s < sum->shape.num_species; s++) {
    double condition = 1;
    for (int a = 0; a < sum->shape.num_axes; a++) condition *= factors_of(sum, s)[a].condition;
    worst = fmax(worst, condition);
  }
  return worst;
}

static void load_symmetric_part(const AxisFactor* f, double* s) {
  const Sparse* a = &f->matrix;
  const double* d = f->scales.data;
  memset(s, 0, sizeof(double) * (size_t)a->n * (size_t)a->n);
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int32_t j = a->columns[e];
      const double half = a->values[e] * (d[i] / d[j]) / 2;
      AT(s, a->n, i, j) += half;
      AT(s, a->n, j, i) += half;
    }
  }
}

static int decompose(AxisBasis* axis, const AxisFactor* f, Buffer* scratch, Reporter* reporter) {
  const int n = f->matrix.n, room = 2 * n * n + 6 * n + 1, int_room = 5 * n + 3;
  double* values = RESERVE(&axis->values, n, double);
  double* work = RESERVE(scratch, room + int_room, double);
  if (!values || !work || !exprk_axis_reserve(&axis->forward, n) ||
      !exprk_axis_reserve(&axis->backward, n)) {
    return OUT_OF_MEMORY(reporter, "the eigenvectors of a factor");
  }
  double *left = axis->forward.entries, *right = axis->backward.entries;
  load_symmetric_part(f, right);
  const Lapack* lapack = exprk_lapack();
  LapackInt info = 1;
  if (lapack && isfinite(f->norm)) {
    lapack->dsyevd("V", "L", INT_ARG(n), right, INT_ARG(n), values, work, INT_ARG(room),
                   (LapackInt*)(work + room), INT_ARG(int_room), &info, 1, 1);
  }
  if (info != 0) return FAIL(reporter, RETRY_PHI, "the eigenvalues of a factor were not found");

  const double* d = f->scales.data;
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      AT(left, n, j, i) = AT(right, n, i, j) * d[i];
      AT(right, n, i, j) /= d[i];
    }
    exprk_sparse_times_exactly(&f->matrix, &AT(right, n, 0, j), work);
    double quotient = 0, norm = 0;
    for (int i = 0; i < n; i++) {
      quotient += AT(left, n, j, i) * work[i];
      norm += AT(left, n, j, i) * AT(right, n, i, j);
    }
    values[j] = quotient / norm;
  }
  axis->noise = EIGENVECTOR_ROUNDING * DBL_EPSILON * f->norm + f->asymmetry;
  return 0;
}

int exprk_make_basis(SumBasis* basis, const KroneckerSum* sum, Reporter* reporter) {
  basis->is_made = false;
  const int count = sum->shape.num_species * MAX_FACTORS;
  AxisBasis* axes = exprk_enlarge(&basis->axes, (size_t)count, sizeof(AxisBasis));
  if (!axes) return OUT_OF_MEMORY(reporter, "the eigenvectors of a factor");
  while (basis->capacity < count) axes[basis->capacity++] = (AxisBasis){0};
  for (int i = 0; i < count; i++) {
    if (i % MAX_FACTORS >= sum->shape.num_axes) continue;
    axes[i].twin = exprk_first_twin(sum, i);
    if (axes[i].twin == i) TRY(decompose(&axes[i], factors_of(sum, 0) + i, &basis->work, reporter));
  }
  basis->checksum = sum->checksum;
  basis->is_made = true;
  return 0;
}

void exprk_sum_basis_free(SumBasis* basis) {
  for (int i = 0; i < basis->capacity; i++) {
    AxisBasis* axis = (AxisBasis*)basis->axes.data + i;
    exprk_release(&axis->forward.storage);
    exprk_release(&axis->backward.storage);
    exprk_release(&axis->values);
  }
  exprk_release(&basis->axes);
  exprk_release(&basis->work);
}
