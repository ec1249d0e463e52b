#include "operator/sparse/sparse.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "operator/sparse/discs.h"

int exprk_sparse_reserve(Sparse* a, Reporter* reporter, int64_t n, int64_t entries) {
  if (n >= INT32_MAX || entries >= INT32_MAX) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "a matrix may have 2^31 - 2 rows and entries; give this one as a callback");
  }
  const size_t bytes =
      (size_t)entries * sizeof(double) + (size_t)(entries + n + 1) * sizeof(int32_t);
  a->values = exprk_reserve(&a->storage, bytes, 1);
  if (!a->values) return OUT_OF_MEMORY(reporter, "a sparse matrix");
  a->n = (int32_t)n;
  a->columns = (int32_t*)(a->values + entries);
  a->start = a->columns + entries;
  a->start[0] = 0;
  return 0;
}

void exprk_sparse_free(Sparse* a) {
  exprk_release(&a->storage);
  *a = (Sparse){0};
}

int exprk_sparse_transpose(const Sparse* a, Reporter* reporter, Sparse* out) {
  const int32_t n = a->n;
  TRY(exprk_sparse_reserve(out, reporter, n, num_entries(a)));
  memset(out->start, 0, (size_t)(n + 1) * sizeof(int32_t));
  for (int32_t e = 0; e < num_entries(a); e++) out->start[a->columns[e]]++;
  for (int32_t i = 0; i < n; i++) out->start[i + 1] += out->start[i];
  /* Each start holds the end of its row, and moves down as the row fills from the back. */
  for (int32_t i = n - 1; i >= 0; i--) {
    for (int32_t e = a->start[i + 1] - 1; e >= a->start[i]; e--) {
      const int32_t place = --out->start[a->columns[e]];
      out->columns[place] = i;
      out->values[place] = a->values[e];
    }
  }
  return 0;
}

/* The unread part of a row. */
typedef struct {
  const int32_t *column, *end;
  const double* value;
} Cursor;

static Cursor row_of(const Sparse* a, int32_t i) {
  return (Cursor){a->columns + a->start[i], a->columns + a->start[i + 1], a->values + a->start[i]};
}

static int32_t peek(const Cursor* row) { return row->column < row->end ? *row->column : INT32_MAX; }

static double take(Cursor* row, int32_t column) {
  if (row->column == row->end || *row->column != column) return 0;
  row->column++;
  return *row->value++;
}

/* Steps through the union of two rows. Returns false at its end. */
static inline bool next_pair(Cursor* a, Cursor* b, int32_t* column, double* x, double* y) {
  *column = imin(peek(a), peek(b));
  if (*column == INT32_MAX) return false;
  *x = take(a, *column);
  *y = take(b, *column);
  return true;
}

int exprk_sparse_shift(const Sparse* a, const Sparse* mass, double gamma, double scale,
                       Reporter* reporter, Sparse* out) {
  const int64_t room = (int64_t)num_entries(a) + (mass ? num_entries(mass) : a->n);
  TRY(exprk_sparse_reserve(out, reporter, a->n, room));
  const double one = 1;
  int32_t count = 0;
  for (int32_t i = 0; i < a->n; i++) {
    Cursor row = row_of(a, i);
    Cursor mass_row = mass ? row_of(mass, i) : (Cursor){&i, &i + 1, &one};
    int32_t column = 0;
    double x = 0;
    double m = 0;
    while (next_pair(&row, &mass_row, &column, &x, &m)) {
      out->columns[count] = column;
      out->values[count++] = scale * (m - gamma * x);
    }
    out->start[i + 1] = count;
  }
  return 0;
}

int exprk_sparse_pairs(const Sparse* re, const Sparse* im, Reporter* reporter, Sparse* out) {
  const Sparse* any = re ? re : im;
  const size_t starts = sizeof(int32_t) * ((size_t)any->n + 1);
  const size_t columns = sizeof(int32_t) * (size_t)num_entries(any);
  const bool is_shared =
      !re || !im ||
      (memcmp(re->start, im->start, starts) == 0 && memcmp(re->columns, im->columns, columns) == 0);
  const int64_t room = (int64_t)num_entries(any) + (is_shared ? 0 : num_entries(im));
  TRY(exprk_sparse_reserve(out, reporter, any->n, 2 * room));
  double* z = out->values;
  if (is_shared) {
    memcpy(out->start, any->start, starts);
    memcpy(out->columns, any->columns, columns);
    for (int32_t e = 0; e < room; e++, z += 2) {
      z[0] = re ? re->values[e] : 0;
      z[1] = im ? im->values[e] : 0;
    }
    return 0;
  }
  for (int32_t i = 0, count = 0; i < any->n; out->start[++i] = count) {
    Cursor real = row_of(re, i), imaginary = row_of(im, i);
    for (int32_t column = 0; next_pair(&real, &imaginary, &column, z, z + 1); z += 2) {
      out->columns[count++] = column;
    }
  }
  return 0;
}

static Discs discs_of(const Sparse* a, const Sparse* transpose) {
  Discs discs = no_discs();
  for (int32_t i = 0; i < a->n; i++) {
    Cursor entries = row_of(a, i);
    Cursor mirror = row_of(transpose, i);
    Row row = {0};
    int32_t column = 0;
    double x = 0;
    double y = 0;
    while (next_pair(&entries, &mirror, &column, &x, &y)) {
      if (column == i) {
        row.diagonal = x;
      } else {
        add_pair(&row, x, y);
      }
    }
    add_row(&discs, row);
  }
  return discs;
}

Bounds exprk_sparse_bounds(const Sparse* a, const Sparse* transpose) {
  return tightest_bounds(discs_of(a, transpose));
}

Bounds exprk_sparse_range(const Sparse* a, const Sparse* transpose) {
  return discs_of(a, transpose).parts;
}

/* The rounding of each product and sum is found exactly, and these are summed apart. */
void exprk_sparse_times_exactly(const Sparse* a, const double* x, double* out) {
  for (int32_t i = 0; i < a->n; i++) {
    double sum = 0, errors = 0;
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const double product = a->values[e] * x[a->columns[e]];
      const double next = sum + product, added = next - sum;
      errors += fma(a->values[e], x[a->columns[e]], -product) +
                ((sum - (next - added)) + (product - added));
      sum = next;
    }
    out[i] = sum + errors;
  }
}

void exprk_sparse_bandwidths(const Sparse* a, int* lower, int* upper) {
  *lower = *upper = 0;
  for (int32_t i = 0; i < a->n; i++) {
    if (a->start[i] == a->start[i + 1]) continue;
    *lower = imax(*lower, i - a->columns[a->start[i]]);
    *upper = imax(*upper, a->columns[a->start[i + 1] - 1] - i);
  }
}

static uint64_t absorb(uint64_t sum, uint64_t word) {
  sum = (sum ^ word) * 0x9E3779B97F4A7C15U;
  return sum ^ sum >> 32;
}

uint64_t exprk_checksum(uint64_t seed, const void* data, size_t bytes) {
  enum { WAYS = 8 }; /* independent chains hide the latency of the multiplication */
  uint64_t sums[WAYS] = {0};
  uint64_t words[WAYS];
  const char* next = data;
  for (; bytes >= sizeof words; bytes -= sizeof words, next += sizeof words) {
#pragma GCC unroll 8
    for (int w = 0; w < WAYS; w++) {
      uint64_t word = 0;
      memcpy(&word, next + w * sizeof word, sizeof word);
      sums[w] = absorb(sums[w], word);
    }
  }
  memset(words, 0, sizeof words);
  if (bytes > 0) memcpy(words, next, bytes);
  for (int w = 0; w < WAYS; w++) seed = absorb(absorb(seed, sums[w]), words[w]);
  return seed;
}

uint64_t exprk_sparse_pattern_checksum(const Sparse* a) {
  const uint64_t rows = exprk_checksum(1, a->start, (size_t)(a->n + 1) * sizeof(int32_t));
  return exprk_checksum(rows, a->columns, (size_t)num_entries(a) * sizeof(int32_t));
}
