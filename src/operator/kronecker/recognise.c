/* Three steps, each of which may end the search:
 *
 *   1. A few rows suggest the shape of the grid (shape.c).
 *   2. The factors are read from the lines of the grid through its centre.
 *   3. Every row is compared with what the factors give, a scattered sample of lines first.
 *
 * Entries off the diagonal must be equal. A diagonal entry is a rounded sum of the factors' terms,
 * so it may differ by that rounding, and the largest difference is kept as the sum's defect. The
 * scheme is ours. */
#include "operator/kronecker/recognise.h"

#include <float.h>
#include <math.h>
#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "base/inline.h"
#include "dense/matrix.h"
#include "operator/kronecker/rows.h"
#include "operator/tuning.h"

/* ---- Rows in a standard form ---- */

/* Sorted, without duplicates, and with the diagonal entry but no other zero. */
typedef struct {
  int count;
  int32_t columns[MAX_FOUND_ROW];
  double values[MAX_FOUND_ROW];
  double diagonal, size; /* the sum of the moduli */
} Row;

static bool insert(Row* row, int32_t column, double value) {
  int place = row->count;
  while (place > 0 && row->columns[place - 1] > column) place--;
  if (place > 0 && row->columns[place - 1] == column) {
    row->values[place - 1] += value;
    return true;
  }
  if (row->count == MAX_FOUND_ROW) return false;
  for (int k = row->count++; k > place; k--) {
    row->columns[k] = row->columns[k - 1];
    row->values[k] = row->values[k - 1];
  }
  row->columns[place] = column;
  row->values[place] = value;
  return true;
}

/* Gives false if the row is malformed, not finite or too long. */
static bool read_row(const Rows* a, ptrdiff_t i, Row* row) {
  const Range range = row_range(a, a->is_wide, i);
  row->count = 0;
  for (ptrdiff_t e = range.begin; e < range.end; e++) {
    const ptrdiff_t j = index_at(a->is_wide, a->columns, e);
    if (j < 0 || j >= a->n || !insert(row, (int32_t)j, a->values[e])) return false;
  }
  if (range.begin < 0 || !insert(row, (int32_t)i, 0)) return false;
  int count = 0;
  row->size = row->diagonal = 0;
  for (int k = 0; k < row->count; k++) {
    const int32_t j = row->columns[count] = row->columns[k];
    const double value = row->values[count] = row->values[k];
    if (j == i) row->diagonal = value;
    row->size += fabs(value);
    count += j == i || value != 0;
  }
  row->count = count;
  return isfinite(row->size);
}

/* ---- Reading the factors ---- */

typedef struct {
  const Rows* a;
  KroneckerSum* sum;
  int species;
  ptrdiff_t centre;   /* the row in the middle of the grid */
  double centre_size; /* of that row */
  double largest;     /* of the diagonal entries on the lines through it */
} Search;

/* Takes the entries along an axis from the line through the centre, with the whole diagonal. */
static int read_line(Search* search, int axis, Reporter* reporter, bool* found) {
  const Rows* a = search->a;
  const GridShape* shape = &search->sum->shape;
  const int32_t n = shape->sizes[axis];
  const ptrdiff_t stride = axis_stride(shape, axis), first = search->centre - n / 2 * stride;
  int64_t room = n;
  for (int32_t i = 0; i < n; i++) {
    const Range range = row_range(a, a->is_wide, first + i * stride);
    room += range.end - range.begin < n ? range.end - range.begin : n;
  }
  *found = room < INT32_MAX;
  Sparse* f = &factors_of(search->sum, search->species)[axis].matrix;
  if (*found) TRY(exprk_sparse_reserve(f, reporter, n, room));
  Row row;
  for (int32_t i = 0, count = 0; i < n && *found; f->start[++i] = count) {
    *found = read_row(a, first + i * stride, &row);
    for (int k = 0; k < row.count && *found; k++) {
      const ptrdiff_t place = row.columns[k] - first;
      if (place < 0 || place >= n * stride || place % stride != 0) continue;
      f->columns[count] = (int32_t)(place / stride);
      f->values[count++] = row.values[k];
    }
    if (*found) search->largest = fmax(search->largest, fabs(row.diagonal));
    if (*found && i == n / 2) search->centre_size = row.size;
  }
  return 0;
}

static double* diagonal_of(const Sparse* f, int32_t i) {
  int32_t e = f->start[i];
  while (f->columns[e] != i) e++;
  return f->values + e;
}

static void shift_diagonal(const Sparse* f, double from, double to) {
  for (int32_t i = 0; i < f->n; i++) *diagonal_of(f, i) = (*diagonal_of(f, i) - from) + to;
}

/* The sum of row or column k. */
static double line_sum(const Sparse* f, int32_t k, bool of_column) {
  double total = 0;
  for (int32_t i = of_column ? 0 : k; i < (of_column ? f->n : k + 1); i++) {
    for (int32_t e = f->start[i]; e < f->start[i + 1]; e++) {
      if (!of_column || f->columns[e] == k) total += f->values[e];
    }
  }
  return total;
}

/* The sum stays the same if one factor gains a multiple of I that another loses. Each factor but
 * the first gets a middle row that sums to 0, as a difference operator has; or such a column, if
 * its columns have more equal sums. So an invariant has the eigenvalue 0 in each factor. Rounded to
 * the last place of the largest entry, these shifts are nearly always exact. */
static void share_diagonal(const Search* search) {
  const AxisFactor* factors = factors_of(search->sum, search->species);
  const double centre = *diagonal_of(&factors[0].matrix, factors[0].matrix.n / 2);
  const double big = 2 * search->largest;
  for (int axis = 1; axis < search->sum->shape.num_axes; axis++) {
    const Sparse* f = &factors[axis].matrix;
    const double row = line_sum(f, f->n / 2, false), column = line_sum(f, f->n / 2, true);
    const bool by_columns = fabs(column - line_sum(f, 0, true)) < fabs(row - line_sum(f, 0, false));
    double share = centre - (by_columns ? column : row);
    share = fabs(share) < big ? (share + copysign(big, share)) - copysign(big, share) : 0;
    shift_diagonal(f, centre, share);
    shift_diagonal(&factors[0].matrix, share, 0);
  }
}

/* ---- Checking the rows ---- */

/* What the axes after the first give to each row of a line along the first. */
typedef struct {
  int count, num_lower;
  ptrdiff_t offsets[MAX_FOUND_ROW]; /* from the diagonal, rising */
  double values[MAX_FOUND_ROW];
  double diagonal, diagonal_error; /* their sum is exact */
} CrossTerms;

/* Knuth's error-free sum. */
INLINE double add_exactly(double a, double b, double* error) {
  const double sum = a + b, added = sum - a;
  *error += (a - (sum - added)) + (b - added);
  return sum;
}

static bool find_cross_terms(const Search* search, ptrdiff_t line, CrossTerms* cross) {
  const GridShape* shape = &search->sum->shape;
  const ptrdiff_t index[] = {0, line % shape->sizes[1], line / shape->sizes[1]};
  static const int axes[] = {2, 1, 1, 2};
  cross->count = 0;
  cross->diagonal = cross->diagonal_error = 0;
  for (int part = 0; part < 4; part++) {
    const int axis = axes[part];
    const bool is_upper = part >= 2;
    if (part == 2) cross->num_lower = cross->count;
    if (axis >= shape->num_axes) continue;
    const Sparse* f = &factors_of(search->sum, search->species)[axis].matrix;
    for (int32_t e = f->start[index[axis]]; e < f->start[index[axis] + 1]; e++) {
      const ptrdiff_t distance = f->columns[e] - index[axis];
      if (distance == 0 && is_upper) {
        cross->diagonal = add_exactly(cross->diagonal, f->values[e], &cross->diagonal_error);
      }
      if (distance == 0 || (distance > 0) != is_upper) continue;
      if (cross->count == MAX_FOUND_ROW) return false;
      cross->offsets[cross->count] = distance * axis_stride(shape, axis);
      cross->values[cross->count++] = f->values[e];
    }
  }
  return true;
}

/* The row that the factors give at place i of a line. */
typedef struct {
  const CrossTerms* cross;
  const Sparse* factor;
  ptrdiff_t stride, first; /* the line's first row */
} Line;

/* Compares entries in the standard form with that row, and gives the difference on the diagonal, or
 * infinity for any other. */
INLINE double compare(const Line* line, int32_t i, bool is_wide, const void* columns,
                      const double* values, Range range) {
  const CrossTerms* cross = line->cross;
  const Sparse* f = line->factor;
  const ptrdiff_t row = line->first + i * line->stride;
  if (range.end - range.begin != cross->count + f->start[i + 1] - f->start[i]) return INFINITY;
  ptrdiff_t e = range.begin;
  for (int k = 0; k < cross->num_lower; k++, e++) {
    if (index_at(is_wide, columns, e) != row + cross->offsets[k]) return INFINITY;
    if (values[e] != cross->values[k]) return INFINITY;
  }
  double difference = 0;
  for (int32_t k = f->start[i]; k < f->start[i + 1]; k++, e++) {
    if (index_at(is_wide, columns, e) != line->first + f->columns[k] * line->stride) {
      return INFINITY;
    }
    if (f->columns[k] == i) {
      double error = cross->diagonal_error;
      const double sum = add_exactly(cross->diagonal, f->values[k], &error);
      difference = (values[e] - sum) - error;
    } else if (values[e] != f->values[k]) {
      return INFINITY;
    }
  }
  for (int k = cross->num_lower; k < cross->count; k++, e++) {
    if (index_at(is_wide, columns, e) != row + cross->offsets[k]) return INFINITY;
    if (values[e] != cross->values[k]) return INFINITY;
  }
  return fabs(difference);
}

/* For a row that is not in the standard form, or whose difference needs a closer look. */
static double compare_carefully(const Search* search, const Line* line, int32_t i) {
  Row row;
  if (!read_row(search->a, line->first + i * line->stride, &row)) return INFINITY;
  const double difference = compare(line, i, false, row.columns, row.values, (Range){0, row.count});
  const double allowed = DIAGONAL_ROUNDING * DBL_EPSILON * (row.size + search->centre_size);
  return difference <= allowed ? difference : INFINITY;
}

INLINE bool check_rows(const Search* search, const Line* line, bool is_wide) {
  const Rows a = *search->a;
  double least_size = search->centre_size, defect = search->sum->defect;
  for (int k = 0; k < line->cross->count; k++) least_size += fabs(line->cross->values[k]);
  const double surely_allowed = DIAGONAL_ROUNDING * DBL_EPSILON * least_size;
  for (int32_t i = 0; i < line->factor->n; i++) {
    const Range range = row_range(&a, is_wide, line->first + i * line->stride);
    double difference = compare(line, i, is_wide, a.columns, a.values, range);
    if (!(difference <= surely_allowed)) {
      difference = compare_carefully(search, line, i);
      if (isinf(difference)) return false;
    }
    if (difference > defect) defect = difference;
  }
  search->sum->defect = defect;
  return true;
}

static bool are_same_terms(const CrossTerms* a, const CrossTerms* b) {
  return a->count == b->count && a->diagonal == b->diagonal &&
         a->diagonal_error == b->diagonal_error &&
         memcmp(a->offsets, b->offsets, sizeof(ptrdiff_t) * (size_t)a->count) == 0 &&
         memcmp(a->values, b->values, sizeof(double) * (size_t)a->count) == 0;
}

INLINE bool is_shifted(bool is_wide, const void* array, Range old, ptrdiff_t distance,
                       ptrdiff_t shift) {
  size_t differences = 0;
  for (ptrdiff_t k = old.begin; k < old.end; k++) {
    differences |=
        (size_t)(index_at(is_wide, array, k + distance) ^ (index_at(is_wide, array, k) + shift));
  }
  return differences == 0;
}

/* Whether the n rows from `first` are a copy of those from `old`, moved along the diagonal. On a
 * uniform grid most lines are, and this is as fast as reading them. */
INLINE bool repeats_rows(const Rows* a, bool is_wide, ptrdiff_t old, ptrdiff_t first, int32_t n) {
  const Range entries = {index_at(is_wide, a->start, old), index_at(is_wide, a->start, old + n)};
  const ptrdiff_t begin = index_at(is_wide, a->start, first), count = entries.end - entries.begin;
  if (begin < entries.end || begin > a->room - count) return false;
  if (memcmp(a->values + entries.begin, a->values + begin, sizeof(double) * (size_t)count) != 0) {
    return false;
  }
  return is_shifted(is_wide, a->start, (Range){old, old + n + 1}, first - old,
                    begin - entries.begin) &&
         is_shifted(is_wide, a->columns, entries, begin - entries.begin, first - old);
}

/* Checks every line whose number is a multiple of `gap`. */
INLINE bool check_lines_of(const Search* search, ptrdiff_t gap, bool is_wide) {
  const GridShape* shape = &search->sum->shape;
  CrossTerms terms[2];
  Line model = {terms, &factors_of(search->sum, search->species)->matrix, point_stride(shape), -1};
  for (ptrdiff_t l = 0; l < (ptrdiff_t)shape->sizes[1] * shape->sizes[2]; l += gap) {
    CrossTerms* cross = terms + (model.cross == terms);
    const ptrdiff_t first = first_of_species(shape, search->species) + l * axis_stride(shape, 1);
    if (!find_cross_terms(search, l, cross)) return false;
    if (l > 0 && model.stride == 1 && are_same_terms(cross, model.cross) &&
        repeats_rows(search->a, is_wide, model.first, first, shape->sizes[0])) {
      continue;
    }
    model.cross = cross;
    model.first = first;
    if (!check_rows(search, &model, is_wide)) return false;
  }
  return true;
}

WIDE_SIMD static bool check_lines(const Search* search, ptrdiff_t gap) {
  return search->a->is_wide ? check_lines_of(search, gap, true)
                            : check_lines_of(search, gap, false);
}

/* ---- The search ---- */

static int search_species(const Rows* a, KroneckerSum* sum, int species, Reporter* reporter,
                          bool* found) {
  const GridShape* shape = &sum->shape;
  Search search = {a, sum, species, .centre = first_of_species(shape, species)};
  for (int axis = 0; axis < shape->num_axes; axis++) {
    search.centre += shape->sizes[axis] / 2 * axis_stride(shape, axis);
  }
  for (int axis = 0; axis < shape->num_axes && *found; axis++) {
    TRY(read_line(&search, axis, reporter, found));
  }
  if (!*found) return 0;
  share_diagonal(&search);
  const ptrdiff_t lines = (ptrdiff_t)shape->sizes[1] * shape->sizes[2];
  *found = check_lines(&search, (ptrdiff_t)sqrt((double)lines) + 1) && check_lines(&search, 1);
  return 0;
}

static int recognise(const Rows* a, Reporter* reporter, KroneckerSum* sum, bool* found) {
  GridShape shape;
  *found = exprk_guess_shape(a, &shape);
  if (*found) TRY(exprk_kronecker_begin(sum, shape, reporter));
  for (int s = 0; *found && s < shape.num_species; s++) {
    TRY(search_species(a, sum, s, reporter, found));
  }
  return 0;
}

int exprk_recognise_rows(const Sparse* a, Reporter* reporter, KroneckerSum* sum, bool* found) {
  TRY(recognise(&(Rows){a->n, num_entries(a), false, a->start, a->columns, a->values}, reporter,
                sum, found));
  return *found ? exprk_kronecker_finish(sum, reporter) : 0;
}

static int transpose_factors(KroneckerSum* sum, Reporter* reporter) {
  for (int s = 0; s < sum->shape.num_species; s++) {
    for (AxisFactor* f = factors_of(sum, s); f < factors_of(sum, s) + sum->shape.num_axes; f++) {
      TRY(exprk_sparse_transpose(&f->matrix, reporter, &sum->scratch));
      const Sparse old = f->matrix;
      f->matrix = sum->scratch;
      sum->scratch = old;
    }
  }
  return 0;
}

int exprk_recognise_matrix(SUNMatrix matrix, Reporter* reporter, KroneckerSum* sum, bool* found) {
  *found = false;
  if (matrix_id(matrix) != SUNMATRIX_SPARSE || SM_INDEXPTRS_S(matrix)[0] != 0) return 0;
  const Rows rows = {SM_NP_S(matrix),        SM_NNZ_S(matrix),       sizeof(sunindextype) == 8,
                     SM_INDEXPTRS_S(matrix), SM_INDEXVALS_S(matrix), SM_DATA_S(matrix)};
  TRY(recognise(&rows, reporter, sum, found));
  if (*found && SM_SPARSETYPE_S(matrix) == CSC_MAT) TRY(transpose_factors(sum, reporter));
  return *found ? exprk_kronecker_finish(sum, reporter) : 0;
}
