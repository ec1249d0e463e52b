/* A Kronecker sum of complex factors, on a state of pairs (re, im). It is held as two real sums. */
#include <math.h>

#include "operator/operator.h"
#include "operator/sparse/entries.h"
#include "operator/tuning.h"

/* The state is room for one part of x, and its image. */
static int times(Operator* op, N_Vector x, N_Vector out) {
  const ptrdiff_t n = op->space->local_length / 2;
  const double* from = array_of(x);
  double *part = op->state.data, *image = part + n, *to = array_of(out);
  N_VConst(0, out);
  for (int p = 0; p < 2; p++) {
    for (ptrdiff_t i = 0; i < n; i++) part[i] = from[2 * i + p];
    for (int q = 0; q < 2; q++) {
      exprk_kronecker_times(&op->complex_sum[q], part, image);
      for (ptrdiff_t i = 0; i < n; i++) to[2 * i + (p ^ q)] += (p & q ? -1 : 1) * image[i];
    }
  }
  return 0;
}

static double entries_in_row(const Operator* op) {
  const KroneckerSum* sum = op->complex_sum;
  return 2 * (exprk_kronecker_entries(sum) + exprk_kronecker_entries(sum + 1)) / op->space->length;
}

static double cost(const Operator* op) { return 2 * FACTOR_PRODUCT_COST + entries_in_row(op); }

static int assemble(Operator* op) {
  const double entries = entries_in_row(op);
  if (entries > 2 * MAX_ASSEMBLED_ROW || entries * op->space->length >= INT32_MAX) return 0;
  Reporter* reporter = op->space->reporter;
  Sparse parts[2] = {0};
  int status = exprk_kronecker_assemble(&op->complex_sum[0], reporter, &parts[0]);
  if (status == 0) status = exprk_kronecker_assemble(&op->complex_sum[1], reporter, &parts[1]);
  if (status == 0) status = exprk_sparse_pairs(&parts[0], &parts[1], reporter, &op->scratch);
  for (int q = 0; q < 2; q++) exprk_sparse_free(&parts[q]);
  TRY(status);
  const Sparse* pairs = &op->scratch;
  TRY(exprk_real_form(&(PanelMatrix){.n = pairs->n,
                                     .parts = 2,
                                     .start = pairs->start,
                                     .columns = pairs->columns,
                                     .values = pairs->values},
                      reporter, &op->incoming));
  return exprk_operator_hold_incoming(op);
}

/* Of the numerical range. The Hermitian part of R + i S has the symmetric part of R and the skew
 * part of S, and the rest has the other two. */
static int find_bounds(KroneckerSum* sums, Reporter* reporter, Bounds* bounds) {
  *bounds = (Bounds){INFINITY, -INFINITY, 0};
  for (int s = 0; s < sums->shape.num_species; s++) {
    Bounds own[2] = {0};
    for (int i = 0; i < 2 * sums->shape.num_axes; i++) {
      const Sparse* a = &factors_of(&sums[i % 2], s)[i / 2].matrix;
      TRY(exprk_sparse_transpose(a, reporter, &sums->scratch));
      const Bounds range = exprk_sparse_range(a, &sums->scratch);
      own[i % 2].re_min += range.re_min;
      own[i % 2].re_max += range.re_max;
      own[i % 2].im_max += range.im_max;
    }
    bounds->re_min = fmin(bounds->re_min, own[0].re_min - own[1].im_max);
    bounds->re_max = fmax(bounds->re_max, own[0].re_max + own[1].im_max);
    bounds->im_max = fmax(bounds->im_max, own[0].im_max + fmax(-own[1].re_min, own[1].re_max));
  }
  return 0;
}

static int read_parts(Operator* op, int num_axes, int num_species, const SUNMatrix* const* given,
                      EXPRKGridLayout layout, KroneckerSum* sums) {
  for (int q = 0; q < 2; q++) {
    TRY(exprk_kronecker_read(&sums[q], op->space, 2, num_axes, num_species, given[q], layout));
  }
  for (int a = 0; a < num_axes; a++) {
    if (sums[0].shape.sizes[a] == sums[1].shape.sizes[a]) continue;
    return FAIL(op->space->reporter, ARK_ILL_INPUT,
                "the real part of factor %d has size %d, but its imaginary part has size %d", a,
                sums[0].shape.sizes[a], sums[1].shape.sizes[a]);
  }
  sums->checksum =
      exprk_checksum(sums->checksum, &sums[1].checksum, sizeof sums->checksum); /* of both */
  return exprk_operator_reserve(op, (size_t)op->space->local_length * sizeof(double));
}

int exprk_operator_set_complex_factors(Operator* op, int num_axes, int num_species,
                                       const SUNMatrix* re, const SUNMatrix* im,
                                       EXPRKGridLayout layout) {
  static const OperatorForm form = {.times = times, .cost = cost, .assemble = assemble};
  KroneckerSum sums[2] = {0};
  Bounds bounds;
  int status = read_parts(op, num_axes, num_species, (const SUNMatrix*[]){re, im}, layout, sums);
  if (status == 0) status = find_bounds(sums, op->space->reporter, &bounds);
  if (status == 0) exprk_operator_become(op, &form, &bounds);
  for (int q = 0; q < 2; q++) {
    exprk_kronecker_free(status == 0 ? &op->complex_sum[q] : &sums[q]);
    if (status == 0) op->complex_sum[q] = sums[q];
  }
  return status;
}
