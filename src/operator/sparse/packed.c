#include "operator/sparse/packed.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/pages.h"
#include "operator/tuning.h"

enum { MAX_MISFITS = BLOCK / MISFIT_SHARE, MAX_RUN = BLOCKS_PER_RUN * BLOCK };

/* ---- Choosing the layout ---- */

/* A diagonal pays even if partly filled, since SIMD handles its zeros almost for free. Far
 * diagonals would leave few rows for a stencil. Of a large matrix a sample of the rows tells
 * enough. */
static int choose_diagonals(Packed* packed, const Sparse* a, Reporter* reporter) {
  const int32_t reach = a->n / DIAGONAL_REACH;
  int32_t* counts = RESERVE(&packed->scratch, 2 * reach + 1, int32_t);
  if (!counts) return OUT_OF_MEMORY(reporter, "a sparse matrix");
  memset(counts, 0, (size_t)(2 * reach + 1) * sizeof *counts);
  const int32_t samples = imin(a->n, SAMPLED_ROWS);
  for (int32_t k = 0; k < samples; k++) {
    const int32_t i = samples == a->n ? k : (int32_t)((int64_t)k * SAMPLING_STEP % a->n);
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int32_t offset = a->columns[e] - i;
      if (abs(offset) <= reach) counts[reach + offset] += a->values[e] != 0;
    }
  }
  int count = 0;
  for (int32_t offset = -reach; offset <= reach && count < MAX_DIAGONALS; offset++) {
    if (counts[reach + offset] > samples / DIAGONAL_FILL) packed->offsets[count++] = offset;
  }
  packed->num_diagonals = count;
  packed->interior = (Range){0, 0};
  if (count > 0) {
    packed->interior.begin = imax(0, -packed->offsets[0]);
    packed->interior.end = a->n - imax(0, packed->offsets[count - 1]);
  }
  return 0;
}

/* A symmetric matrix reads each lower diagonal from the upper one, which saves memory traffic. */
static void share_mirrored_diagonals(Packed* packed) {
  for (int d = 0; d < packed->num_diagonals && packed->offsets[d] < 0; d++) {
    for (int upper = d + 1; upper < packed->num_diagonals; upper++) {
      if (packed->offsets[upper] != -packed->offsets[d]) continue;
      const double* mirror = packed->diagonals[upper] + packed->offsets[d];
      const ptrdiff_t first = -packed->offsets[d];
      const size_t bytes = (size_t)(packed->n - first) * sizeof(double);
      if (memcmp(mirror + first, packed->diagonals[d] + first, bytes) == 0) {
        packed->diagonals[d] = mirror;
      }
    }
  }
}

/* Gives whether the row has no other entry but zeros. */
static bool fill_row(const Packed* packed, const Sparse* a, int32_t i, double* row, size_t stride) {
  const int32_t *offsets = packed->offsets, *columns = a->columns, end = a->start[i + 1];
  const double* values = a->values;
  bool is_covered = true;
  int32_t e = a->start[i];
  for (int d = 0; d < packed->num_diagonals; d++, row += stride) {
    while (e < end && columns[e] - i < offsets[d]) is_covered &= values[e++] == 0;
    *row = e < end && columns[e] - i == offsets[d] ? values[e++] : 0;
  }
  while (e < end) is_covered &= values[e++] == 0;
  return is_covered;
}

static bool same_stencil(const Packed* packed, ptrdiff_t i, ptrdiff_t j) {
  for (int d = 0; d < packed->num_diagonals; d++) {
    if (packed->diagonals[d][i] != packed->diagonals[d][j]) return false;
  }
  return true;
}

/* A row whose stencil nearly the whole block has, or -1. The previous block's is preferred, so that
 * the two can run as one. */
static int32_t find_stencil(const Packed* packed, Range block, int32_t previous) {
  if (block.begin < packed->interior.begin || block.end > packed->interior.end) return -1;
  const int32_t candidates[] = {previous, (int32_t)block.begin,
                                (int32_t)(block.begin + block.end) / 2};
  for (int k = previous < 0; k < 3; k++) {
    int misfits = 0;
    for (ptrdiff_t i = block.begin; i < block.end && misfits <= MAX_MISFITS; i++) {
      misfits += !same_stencil(packed, i, candidates[k]);
    }
    if (misfits <= MAX_MISFITS) return candidates[k];
  }
  return -1;
}

static bool is_on_diagonal(const Packed* packed, int32_t offset) {
  for (int d = 0; d < packed->num_diagonals; d++) {
    if (packed->offsets[d] == offset) return true;
  }
  return false;
}

/* Appends what the diagonals or the stencil leave of row i to the rest. */
static void keep_rest_of_row(Packed* packed, const Sparse* a, int32_t i, int32_t stencil) {
  Sparse* rest = &packed->rest;
  const bool whole = stencil >= 0;
  int32_t count = num_entries(rest);
  for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
    if (a->values[e] == 0 || (!whole && is_on_diagonal(packed, a->columns[e] - i))) continue;
    rest->columns[count] = a->columns[e];
    rest->values[count++] = a->values[e];
  }
  ((int32_t*)packed->rows.data)[rest->n++] = i;
  rest->start[rest->n] = count;
}

/* Block by block, while its rows are in the cache. */
static void divide_blocks(Packed* packed, const Sparse* a, size_t stride) {
  int32_t* first_row = packed->first_row.data;
  int32_t* stencils = packed->stencils.data;
  packed->rest.n = packed->num_stencil_blocks = 0;
  for (int32_t b = 0; b < packed->num_blocks; b++) {
    const Range block = block_at((Range){0, a->n}, (ptrdiff_t)b * BLOCK);
    bool is_covered[BLOCK];
    for (ptrdiff_t i = block.begin; i < block.end; i++) {
      is_covered[i - block.begin] =
          fill_row(packed, a, (int32_t)i, (double*)packed->values.data + i, stride);
    }
    first_row[b] = packed->rest.n;
    stencils[b] = find_stencil(packed, block, b > 0 ? stencils[b - 1] : -1);
    packed->num_stencil_blocks += stencils[b] >= 0;
    for (ptrdiff_t i = block.begin; i < block.end; i++) {
      const bool is_whole =
          is_covered[i - block.begin] && (stencils[b] < 0 || same_stencil(packed, i, stencils[b]));
      if (!is_whole) keep_rest_of_row(packed, a, (int32_t)i, stencils[b]);
    }
  }
  first_row[packed->num_blocks] = packed->rest.n;
}

int exprk_pack(Packed* packed, const Sparse* a, Reporter* reporter) {
  packed->n = a->n;
  packed->num_blocks = (a->n - 1) / BLOCK + 1;
  packed->serial++;
  TRY(choose_diagonals(packed, a, reporter));
  TRY(exprk_sparse_reserve(&packed->rest, reporter, a->n, num_entries(a)));
  /* An odd number of cache lines apart, the diagonals do not compete for the same cache sets. */
  const size_t stride = (((size_t)a->n / 8 + 1) | 1) * 8;
  const size_t size = stride * (size_t)packed->num_diagonals;
  double* values = RESERVE(&packed->values, size, double);
  if (!values || !RESERVE(&packed->rows, a->n, int32_t) ||
      !RESERVE(&packed->stencils, packed->num_blocks, int32_t) ||
      !RESERVE(&packed->first_row, packed->num_blocks + 1, int32_t)) {
    return OUT_OF_MEMORY(reporter, "a sparse matrix");
  }
  exprk_expect_writes(values, size * sizeof *values);
  for (int d = 0; d < packed->num_diagonals; d++) packed->diagonals[d] = values + d * stride;
  divide_blocks(packed, a, stride);
  share_mirrored_diagonals(packed);
  return 0;
}

void exprk_packed_free(Packed* packed) {
  exprk_sparse_free(&packed->rest);
  exprk_release(&packed->values);
  exprk_release(&packed->rows);
  exprk_release(&packed->first_row);
  exprk_release(&packed->stencils);
  exprk_release(&packed->scratch);
}

double exprk_packed_cost(const Packed* packed) {
  const double stored = 1 - STENCIL_SAVING * packed->num_stencil_blocks / packed->num_blocks;
  return 2 + stored * packed->num_diagonals +
         INDEXED_ENTRY_COST * num_entries(&packed->rest) / packed->n;
}

/* ---- Products ---- */

void exprk_resolve_level(const Packed* packed, const Space* space, const Level* level,
                         ArrayLevel* arrays) {
  arrays->packed = packed;
  arrays->kernels = space->kernels;
  arrays->x = array_of(level->x);
  arrays->out = array_of(level->out);
  arrays->scale = level->scale;
  for (int t = 0; t < level->count; t++) arrays->terms[t] = array_of(level->terms[t]);
  arrays->sum = (ArraySum){NULL, level->count, level->c, arrays->terms};
}

/* Piece by piece, with the diagonals that lie inside the matrix there. */
static void apply_diagonals(const ArrayLevel* level, Range run) {
  const Packed* packed = level->packed;
  const int32_t* offsets = packed->offsets;
  for (Range piece = run; piece.begin < run.end; piece = (Range){piece.end, run.end}) {
    int first = 0, end = packed->num_diagonals;
    while (first < end && piece.begin + offsets[first] < 0) first++;
    while (end > first && piece.begin + offsets[end - 1] >= packed->n) end--;
    if (first > 0) piece.end = clamp(-offsets[first - 1], piece);
    if (end > first) piece.end = clamp((ptrdiff_t)packed->n - offsets[end - 1], piece);
    const Diagonals inside = {end - first, offsets + first, packed->diagonals + first};
    level->kernels->diagonals(piece, &inside, level->scale, level->x, &level->sum, level->out);
  }
}

/* A stencil is a combination of shifted copies of x. Its centre joins a term in x, if there
 * is one. */
static void apply_stencil(const ArrayLevel* level, Range run, int32_t row) {
  const Packed* packed = level->packed;
  double c[MAX_LEVEL_TERMS + MAX_DIAGONALS] = {0};
  const double* x[MAX_LEVEL_TERMS + MAX_DIAGONALS];
  ArraySum sum = {NULL, level->sum.count, c, x};
  for (int t = 0; t < sum.count; t++) {
    c[t] = level->sum.c[t];
    x[t] = level->terms[t] + run.begin;
  }
  for (int d = 0; d < packed->num_diagonals; d++) {
    const double value = level->scale * packed->diagonals[d][row];
    const double* shifted = level->x + run.begin + packed->offsets[d];
    if (level->sum.count > 0 && shifted == level->terms[0] + run.begin) {
      c[0] += value;
    } else {
      c[sum.count] = value;
      x[sum.count++] = shifted;
    }
  }
  level->kernels->combine((Range){0, run.end - run.begin}, &sum, level->out + run.begin);
}

void exprk_apply_rows(const ArrayLevel* level, Range range) {
  const Packed* packed = level->packed;
  const int32_t* stencils = packed->stencils.data;
  const int32_t* first_row = packed->first_row.data;
  const SparseRows rest = {packed->rows.data, packed->rest.start, packed->rest.columns,
                           packed->rest.values};
  for (Range run = {range.begin, range.begin}; run.end < range.end; run.begin = run.end) {
    const int32_t stencil = stencils[run.begin / BLOCK];
    while (run.end < range.end && run.end - run.begin < MAX_RUN &&
           stencils[run.end / BLOCK] == stencil) {
      run.end = block_at(range, run.end).end;
    }
    if (stencil >= 0) {
      apply_stencil(level, run, stencil);
    } else {
      apply_diagonals(level, run);
    }
    const Range rows = {first_row[run.begin / BLOCK], first_row[(run.end - 1) / BLOCK + 1]};
    level->kernels->rows(rows, &rest, level->scale, level->x, stencil >= 0 ? &level->sum : NULL,
                         level->out);
  }
}

static void apply_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  exprk_apply_rows(job, range);
}

void exprk_packed_apply(const Packed* packed, const Space* space, const Level* level) {
  ArrayLevel arrays;
  exprk_resolve_level(packed, space, level, &arrays);
  const int cost = (int)exprk_packed_cost(packed) + level->count;
  exprk_for_chunks(space, packed->n, cost, apply_chunk, &arrays);
}
