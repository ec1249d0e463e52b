/* Guesses the grid behind a matrix. If an axis has the stride c, then each entry (i, j) either lies
 * within a block of c rows, or joins equal places of two blocks. Another divisor of the length cuts
 * through lines of the grid, and the rows beside its first cut show that. So the work is a few rows
 * for each divisor. A wrong guess costs only time, since every entry is checked afterwards. */
#include <math.h>
#include <stdlib.h>

#include "operator/kronecker/rows.h"
#include "operator/tuning.h"

enum { MAX_STRIDES = 16 };

/* The column of an entry; for a zero or a malformed one, the diagonal's. */
static int32_t column_at(const Rows* a, int32_t row, ptrdiff_t e) {
  const ptrdiff_t column = index_at(a->is_wide, a->columns, e);
  return a->values[e] != 0 && column >= 0 && column < a->n ? (int32_t)column : row;
}

static Range rows_around(const Rows* a, ptrdiff_t row, ptrdiff_t reach) {
  return (Range){row > reach ? row - reach : 0, row + reach < a->n ? row + reach : a->n};
}

/* Whether the entries of these rows stay within their blocks or, if they `may_join`, join equal
 * places of two. */
static bool respects_blocks(const Rows* a, Range rows, int32_t block, bool may_join) {
  for (int32_t i = (int32_t)rows.begin; i < rows.end; i++) {
    const Range row = row_range(a, a->is_wide, i);
    const int32_t first = i - i % block;
    for (ptrdiff_t e = row.begin; e < row.end; e++) {
      const int32_t j = column_at(a, i, e);
      if ((j < first || j >= first + block) && !(may_join && (j - i) % block == 0)) return false;
    }
  }
  return true;
}

static int32_t common_divisor(int32_t a, int32_t b) {
  while (b != 0) {
    const int32_t rest = a % b;
    a = b;
    b = rest;
  }
  return a;
}

/* The number of species that lie side by side divides every distance from the diagonal. */
static int32_t species_by_point(const Rows* a) {
  int32_t divisor = (int32_t)a->n;
  for (int place = 0; place <= 2; place++) {
    const Range rows = rows_around(a, a->n * place / 2, MAX_FOUND_SPECIES);
    for (int32_t i = (int32_t)rows.begin; i < rows.end && divisor > 1; i++) {
      const Range row = row_range(a, a->is_wide, i);
      for (ptrdiff_t e = row.begin; e < row.end && divisor > 1; e++) {
        divisor = common_divisor(divisor, abs(column_at(a, i, e) - i));
      }
    }
  }
  return divisor;
}

/* Whether blocks of a size are respected around the end of the first one in each `period`. */
static bool is_cut(const Rows* a, int32_t block, int32_t period, int reach, bool may_join) {
  for (ptrdiff_t cut = block; cut < a->n; cut += period) {
    if (!respects_blocks(a, rows_around(a, cut, 1), block, may_join) ||
        !respects_blocks(a, rows_around(a, cut, reach), block, may_join)) {
      return false;
    }
  }
  return true;
}

static int32_t species_by_field(const Rows* a) {
  const int32_t n = (int32_t)a->n;
  for (int32_t count = imin(MAX_FOUND_SPECIES, n / 4); count > 1; count--) {
    if (n % count == 0 && is_cut(a, n / count, n / count, PROBED_ROWS, false)) return count;
  }
  return 1;
}

/* The divisors of the number of points that may be the stride of an axis. */
static int find_strides(const Rows* a, const GridShape* shape, int32_t points, int32_t* strides) {
  const int32_t unit = (int32_t)point_stride(shape);
  int count = 0;
  for (int32_t low = 2; low <= points / low && count + 2 <= MAX_STRIDES; low++) {
    if (points % low != 0) continue;
    for (int32_t stride = low;; stride = points / low) {
      if (is_cut(a, stride * unit, points * unit, PROBED_ROWS * unit, true)) {
        strides[count++] = stride;
      }
      if (stride == points / low) break;
    }
  }
  return count;
}

bool exprk_guess_shape(const Rows* a, GridShape* shape) {
  if (a->n < 4 || a->n >= INT32_MAX) return false;
  const int32_t side_by_side = species_by_point(a);
  if (side_by_side > MAX_FOUND_SPECIES || side_by_side == a->n) return false;
  *shape = (GridShape){.by_point = side_by_side > 1};
  shape->num_species = shape->by_point ? side_by_side : species_by_field(a);
  const int32_t points = (int32_t)a->n / shape->num_species;
  int32_t strides[MAX_STRIDES];
  const int count = find_strides(a, shape, points, strides);

  /* Neighbouring axes may be taken as one, so the split with the smallest factors will do. */
  int64_t least = INT64_MAX;
  for (int i = 0; i < count; i++) {
    for (int j = 0; j <= count; j++) {
      const int32_t line = strides[i], plane = j < count ? strides[j] : points;
      const int64_t total = (int64_t)line + plane / line + (j < count ? points / plane : 0);
      if (plane <= line || plane % line != 0 || total > least) continue;
      least = total;
      *shape = (GridShape){j < count ? 3 : 2,
                           shape->num_species,
                           shape->by_point,
                           {line, plane / line, points / plane}};
    }
  }
  return count > 0;
}
