/* An operator on a tensor product of small spaces, such as a Hamiltonian, has few whole diagonals.
 * But neighbouring rows mostly have the same offsets, and the same few values recur. So the product
 * can use SIMD, and reads about a tenth of the memory of compressed rows. */
#include "operator/sparse/segments.h"

#include <string.h>

#include "operator/sparse/sparse.h"
#include "operator/sparse/tuning.h"

enum { NUMBERS = 2 * SEGMENT_ROWS };

typedef struct {
  const PanelMatrix* a;
  Segment* list;
  double* table;
  int32_t count, room, in_table;
  int32_t recent[REMEMBERED_VALUES]; /* by their hash, where in the table some values last went */
} Cutting;

/* The candidate stands at the end of the table. Gives its place, or that of an equal. */
static int32_t keep_values(Cutting* c) {
  const double* values = c->table + (ptrdiff_t)c->in_table * NUMBERS;
  uint64_t words[NUMBERS], hash = 0;
  memcpy(words, values, sizeof words);
  for (int k = 0; k < NUMBERS; k++) hash += (words[k] ^ words[k] >> 32) * (2U * k + 1);
  int32_t* known = &c->recent[(hash * 0x9E3779B97F4A7C15U >> 40) % REMEMBERED_VALUES];
  bool is_known = *known < c->in_table;
  for (int k = 0; k < NUMBERS; k++) {
    is_known &= c->table[(ptrdiff_t)*known * NUMBERS + k] == values[k];
  }
  if (!is_known) *known = c->in_table++;
  return *known;
}

/* Gives false if a segment would reach outside the matrix, or there is no room for it. */
static bool cut_group(Cutting* c, int32_t first) {
  const PanelMatrix* a = c->a;
  const int32_t* ends = a->start + first + 1;
  int32_t next[SEGMENT_ROWS];
  memcpy(next, ends - 1, sizeof next);
  for (;;) {
    int32_t columns[SEGMENT_ROWS], column = INT32_MAX;
    for (int r = 0; r < SEGMENT_ROWS; r++) {
      columns[r] = next[r] < ends[r] ? a->columns[next[r]] - r : INT32_MAX;
      column = imin(column, columns[r]);
    }
    if (column == INT32_MAX) return true;
    if (column < 0 || column > a->n - SEGMENT_ROWS || c->count == c->room ||
        c->in_table == c->room) {
      return false;
    }
    double* values = c->table + (ptrdiff_t)c->in_table * NUMBERS;
    for (int r = 0; r < SEGMENT_ROWS; r++, values += 2) {
      const double* z =
          columns[r] == column ? a->values + 2 * (ptrdiff_t)next[r]++ : (double[2]){0};
      values[0] = z[0];
      values[1] = z[1];
    }
    c->list[c->count++] = (Segment){column, keep_values(c)};
  }
}

int exprk_find_segments(PanelMatrix* a, Buffer* storage, Reporter* reporter) {
  const int32_t groups = a->n / SEGMENT_ROWS;
  Cutting c = {a, .room = a->start[a->n] / ENTRIES_PER_SEGMENT};
  c.table = RESERVE(storage, (ptrdiff_t)c.room * (NUMBERS + 1) + groups + 1, double);
  if (!c.table) return OUT_OF_MEMORY(reporter, "a complex matrix");
  c.list = (Segment*)(c.table + (ptrdiff_t)c.room * NUMBERS);
  int32_t* start = (int32_t*)(c.list + c.room);
  start[0] = 0;
  for (int32_t g = 0; g < groups; start[++g] = c.count) {
    if (cut_group(&c, g * SEGMENT_ROWS)) continue;
    if (c.count == c.room || c.in_table == c.room) {
      exprk_release(storage);
      return 0;
    }
    c.count = start[g];
  }
  a->segments = (Segments){start, c.list, c.table};
  return 0;
}
