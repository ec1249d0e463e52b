#include "operator/kronecker/sum.h"

#include <float.h>
#include <math.h>

#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"

int exprk_kronecker_begin(KroneckerSum* sum, GridShape shape, Reporter* reporter) {
  const int count = shape.num_species * MAX_FACTORS;
  AxisFactor* factors = exprk_enlarge(&sum->factors, (size_t)count, sizeof(AxisFactor));
  if (!factors) return OUT_OF_MEMORY(reporter, "the factors of A");
  while (sum->capacity < count) factors[sum->capacity++] = (AxisFactor){0};
  sum->shape = shape;
  sum->defect = 0;
  return 0;
}

void exprk_kronecker_free(KroneckerSum* sum) {
  AxisFactor* factors = sum->factors.data;
  for (int i = 0; i < sum->capacity; i++) {
    exprk_sparse_free(&factors[i].matrix);
    exprk_release(&factors[i].scales);
  }
  exprk_release(&sum->factors);
  exprk_sparse_free(&sum->scratch);
  *sum = (KroneckerSum){0};
}

/* ---- What the entries of a factor tell ---- */

static bool mirrors_signs(const Sparse* a, const Sparse* transpose) {
  for (int32_t i = 0; i <= a->n; i++) {
    if (a->start[i] != transpose->start[i]) return false;
  }
  for (int32_t e = 0; e < num_entries(a); e++) {
    if (a->columns[e] != transpose->columns[e]) return false;
    if ((a->values[e] > 0) != (transpose->values[e] > 0)) return false;
  }
  return true;
}

/* Symmetry asks that d_j = d_i sqrt(a_ij / a_ji). A search of the graph meets that along a spanning
 * tree of each component, whose least scale becomes 1. */
static void find_scales(const Sparse* a, const Sparse* transpose, double* d, int32_t* queue) {
  for (int32_t i = 0; i < a->n; i++) d[i] = 0;
  for (int32_t root = 0; root < a->n; root++) {
    if (d[root] != 0) continue;
    double least = d[root] = 1;
    int32_t count = 0;
    queue[count++] = root;
    for (int32_t next = 0; next < count; next++) {
      const int32_t i = queue[next];
      for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
        const int32_t j = queue[count] = a->columns[e];
        if (d[j] != 0) continue;
        d[j] = fmax(DBL_MIN, d[i] * sqrt(a->values[e] / transpose->values[e]));
        least = fmin(least, d[j]);
        count++;
      }
    }
    for (int32_t k = 0; k < count; k++) d[queue[k]] /= least;
  }
}

static int symmetrise(AxisFactor* f, const Sparse* transpose, Reporter* reporter) {
  const Sparse* a = &f->matrix;
  f->condition = INFINITY;
  if (!mirrors_signs(a, transpose)) return 0;
  double* d = RESERVE(&f->scales, 2 * (size_t)a->n + 1, double);
  if (!d) return OUT_OF_MEMORY(reporter, "the factors of A");
  find_scales(a, transpose, d, (int32_t*)(d + a->n));
  double largest = 1;
  f->asymmetry = 0;
  for (int32_t i = 0; i < a->n; i++) {
    double skew = 0;
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const double ratio = d[i] / d[a->columns[e]];
      skew += fabs(a->values[e] * ratio - transpose->values[e] / ratio) / 2;
    }
    if (!(skew <= FACTOR_ASYMMETRY * DBL_EPSILON * f->norm)) return 0;
    f->asymmetry = fmax(f->asymmetry, skew);
    largest = fmax(largest, d[i]);
  }
  f->condition = largest;
  return 0;
}

/* Adds the factor's bounds to *total: each eigenvalue of the sum is a sum of the factors'. */
static int analyse(AxisFactor* f, Sparse* transpose, Reporter* reporter, Bounds* total) {
  const Sparse* a = &f->matrix;
  TRY(exprk_sparse_transpose(a, reporter, transpose));
  f->checksum = exprk_checksum(exprk_sparse_pattern_checksum(a), a->values,
                               (size_t)num_entries(a) * sizeof(double));
  f->norm = 0;
  for (int32_t i = 0; i < a->n; i++) {
    double row = 0;
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) row += fabs(a->values[e]);
    f->norm = fmax(f->norm, row);
  }
  const Bounds own = exprk_sparse_bounds(a, transpose), range = exprk_sparse_range(a, transpose);
  f->left = range.re_min;
  f->right = range.re_max;
  *total =
      (Bounds){total->re_min + own.re_min, total->re_max + own.re_max, total->im_max + own.im_max};
  return symmetrise(f, transpose, reporter);
}

int exprk_kronecker_finish(KroneckerSum* sum, Reporter* reporter) {
  const GridShape* shape = &sum->shape;
  sum->bounds = (Bounds){INFINITY, -INFINITY, 0};
  sum->checksum = (uint64_t)shape->num_axes;
  for (int s = 0; s < shape->num_species; s++) {
    Bounds own = {-sum->defect, sum->defect, 0};
    for (AxisFactor* f = factors_of(sum, s); f < factors_of(sum, s) + shape->num_axes; f++) {
      TRY(analyse(f, &sum->scratch, reporter, &own));
      sum->checksum = exprk_checksum(sum->checksum, &f->checksum, sizeof f->checksum);
    }
    sum->bounds =
        (Bounds){fmin(sum->bounds.re_min, own.re_min), fmax(sum->bounds.re_max, own.re_max),
                 fmax(sum->bounds.im_max, own.im_max)};
  }
  return 0;
}

/* ---- Factors from the user ---- */

static int check_arguments(const Space* space, int num_axes, int num_species,
                           const SUNMatrix* factors, EXPRKGridLayout layout) {
  Reporter* reporter = space->reporter;
  if (!is_whole_array(space)) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "a Kronecker sum needs a serial, OpenMP or pthreads vector; give A as a callback "
                "with other vectors");
  }
  if (num_axes < 1 || num_axes > MAX_FACTORS) {
    return FAIL(reporter, ARK_ILL_INPUT, "a Kronecker sum has 1 to %d axes, not %d", MAX_FACTORS,
                num_axes);
  }
  if (num_species < 1 || num_species > space->local_length) {
    return FAIL(reporter, ARK_ILL_INPUT, "there are %d species, for a vector of length %ld",
                num_species, (long)space->local_length);
  }
  if (layout != EXPRK_BY_SPECIES && layout != EXPRK_BY_POINT) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "the layout must be EXPRK_BY_SPECIES or EXPRK_BY_POINT, not %d", (int)layout);
  }
  return factors ? 0 : FAIL(reporter, ARK_ILL_INPUT, "the array of factors is NULL");
}

static int find_sizes(const Space* space, int parts, int num_axes, const SUNMatrix* factors,
                      GridShape* shape) {
  Reporter* reporter = space->reporter;
  double length = parts * shape->num_species;
  for (int i = 0; i < num_axes * shape->num_species; i++) {
    if (!factors[i] || !factors[i]->ops || !exprk_is_host_matrix(factors[i])) {
      return FAIL(reporter, ARK_ILL_INPUT, "factor %d is not a dense, band or sparse matrix", i);
    }
    const MatrixSize size = exprk_matrix_size(factors[i]);
    if (size.rows != size.columns || size.rows >= INT32_MAX) {
      return FAIL(reporter, ARK_ILL_INPUT, "factor %d has size %ld by %ld; it must be square", i,
                  (long)size.rows, (long)size.columns);
    }
    if (i < num_axes) length *= shape->sizes[i] = (int32_t)size.rows;
    if (size.rows != shape->sizes[i % num_axes]) {
      return FAIL(reporter, ARK_ILL_INPUT,
                  "factor %d has size %ld, but that axis has size %d for the first species", i,
                  (long)size.rows, shape->sizes[i % num_axes]);
    }
  }
  if (length == (double)space->local_length) return 0;
  return FAIL(reporter, ARK_ILL_INPUT,
              "the factors and species make %.0f unknowns, but the vector has length %ld", length,
              (long)space->local_length);
}

/* Copies a, which may be NULL for a single zero, into the form that a factor has. */
static int copy_factor(const Sparse* a, Reporter* reporter, Sparse* out) {
  const int32_t n = a ? a->n : 1;
  TRY(exprk_sparse_reserve(out, reporter, n, (a ? (int64_t)num_entries(a) : 0) + n));
  int32_t count = 0;
  for (int32_t i = 0; i < n; i++) {
    int32_t e = a ? a->start[i] : 0;
    const int32_t end = a ? a->start[i + 1] : 0;
    for (bool lacks_diagonal = true; e < end || lacks_diagonal;) {
      const bool inserts = lacks_diagonal && (e == end || a->columns[e] > i);
      const int32_t j = out->columns[count] = inserts ? i : a->columns[e];
      const double value = out->values[count] = inserts ? 0 : a->values[e++];
      lacks_diagonal &= j != i;
      count += j == i || value != 0;
    }
    out->start[i + 1] = count;
  }
  return 0;
}

static int read_factor(SUNMatrix given, int index, Reporter* reporter, Sparse* scratch,
                       Sparse* out) {
  char name[32];
  snprintf(name, sizeof name, "factor %d", index);
  TRY(exprk_matrix_read(given, name, reporter, out, scratch));
  return copy_factor(scratch, reporter, out);
}

int exprk_kronecker_read(KroneckerSum* sum, const Space* space, int parts, int num_axes,
                         int num_species, const SUNMatrix* factors, EXPRKGridLayout layout) {
  Reporter* reporter = space->reporter;
  TRY(check_arguments(space, num_axes, num_species, factors, layout));
  GridShape shape = {imax(num_axes, 2), num_species, layout == EXPRK_BY_POINT, {1, 1, 1}};
  TRY(find_sizes(space, parts, num_axes, factors, &shape));
  TRY(exprk_kronecker_begin(sum, shape, reporter));
  for (int s = 0; s < num_species; s++) {
    AxisFactor* own = factors_of(sum, s);
    for (int a = 0, i = s * num_axes; a < num_axes; a++, i++) {
      TRY(read_factor(factors[i], i, reporter, &sum->scratch, &own[a].matrix));
    }
    if (num_axes == 1) TRY(copy_factor(NULL, reporter, &own[1].matrix));
  }
  return exprk_kronecker_finish(sum, reporter);
}
