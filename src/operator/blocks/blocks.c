/* The blocks are the connected components of the matrix's graph, which disjoint sets find in one
 * pass. Any other matrix shows a component that is too large within its first rows. */
#include "operator/blocks/blocks.h"

#include <string.h>

#include "base/inline.h"
#include "dense/matrix.h"
#include "operator/tuning.h"

/* ---- Finding them ---- */

/* links[i] is a lower row of the same block. For the lowest it is minus the size. */
static int32_t lowest_row(int32_t* links, int32_t i) {
  int32_t lowest = i;
  while (links[lowest] >= 0) lowest = links[lowest];
  if (lowest != i) links[i] = lowest;
  return lowest;
}

static bool link_rows(const Sparse* a, int32_t* links) {
  memset(links, -1, (size_t)a->n * sizeof *links);
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      if (a->values[e] == 0) continue;
      const int32_t one = lowest_row(links, i), other = lowest_row(links, a->columns[e]);
      if (one == other) continue;
      const int32_t low = imin(one, other), high = imax(one, other);
      links[low] += links[high];
      links[high] = low;
      if (links[low] < -MAX_BLOCK) return false;
    }
  }
  return true;
}

/* Turns each link into the number of the row's block, and gives the row its place there. */
static void list_blocks(int32_t n, int32_t* links, int32_t* rows, uint8_t* places, Blocks* blocks) {
  const double* entries = blocks->entries.data;
  for (int32_t i = 0, count = 0, used = 0; i < n; i++) {
    const int size = -links[i];
    if (size > 0) {
      blocks->list[count] = (Block){entries, rows + used, 0};
      entries += size * size;
      used += size;
    }
    links[i] = size > 0 ? count++ : links[links[i]];
    Block* block = &blocks->list[links[i]];
    rows[block->rows - rows + block->size] = i;
    places[i] = (uint8_t)block->size++;
  }
}

int exprk_find_diagonal_blocks(const Sparse* a, Reporter* reporter, Blocks* blocks) {
  blocks->are_found = false;
  const int32_t n = a->n;
  int32_t* links = RESERVE(&blocks->indices, n, int32_t);
  if (!links) return OUT_OF_MEMORY(reporter, "the blocks of A");
  if (!link_rows(a, links)) return 0;

  size_t squares = 0;
  blocks->cubes = blocks->count = blocks->largest = 0;
  for (int32_t i = 0; i < n; i++) {
    const int size = imax(0, -links[i]);
    blocks->count += size > 0;
    blocks->largest = imax(blocks->largest, size);
    blocks->cubes += size * size * size;
    squares += (size_t)(size * size);
  }
  const size_t bytes = (size_t)blocks->count * sizeof(Block) + (size_t)n * (sizeof *links + 1);
  blocks->list = exprk_reserve(&blocks->storage, bytes, 1);
  double* entries = RESERVE(&blocks->entries, squares, double);
  if (!blocks->list || !entries) return OUT_OF_MEMORY(reporter, "the blocks of A");
  int32_t* rows = (int32_t*)(blocks->list + blocks->count);
  uint8_t* places = (uint8_t*)(rows + n);
  list_blocks(n, links, rows, places, blocks);

  memset(entries, 0, squares * sizeof *entries);
  for (int32_t i = 0; i < n; i++) {
    const Block* block = &blocks->list[links[i]];
    double* own = entries + (block->entries - entries);
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      if (a->values[e] != 0) AT(own, block->size, places[i], places[a->columns[e]]) = a->values[e];
    }
  }
  blocks->are_found = true;
  return 0;
}

void exprk_blocks_free(Blocks* blocks) {
  exprk_release(&blocks->storage);
  exprk_release(&blocks->indices);
  exprk_release(&blocks->entries);
  *blocks = (Blocks){0};
}

/* ---- Working on them ---- */

int exprk_for_items(const Space* space, ptrdiff_t count, ChunkFn work, const void* job) {
  return exprk_for_chunks(space, count * BLOCK, BLOCK_ITEM_COST, work, job);
}

typedef struct {
  const Block* list;
  const double* x;
  double* out;
} Job;

INLINE void multiply_block(int m, const Block* block, const double* from, double* out) {
  double x[MAX_BLOCK];
  for (int j = 0; j < m; j++) x[j] = from[block->rows[j]];
  for (int i = 0; i < m; i++) {
    double sum = block->entries[i] * x[0];
    for (int j = 1; j < m; j++) sum += AT(block->entries, m, i, j) * x[j];
    out[block->rows[i]] = sum;
  }
}

static void multiply_chunk(const void* data, int chunk, Range range) {
  (void)chunk;
  const Job job = *(const Job*)data;
  for (const Block* block = job.list + range.begin; block < job.list + range.end; block++) {
    if (block->size == 2) {
      multiply_block(2, block, job.x, job.out);
    } else if (block->size == 3) {
      multiply_block(3, block, job.x, job.out);
    } else {
      multiply_block(block->size, block, job.x, job.out);
    }
  }
}

void exprk_blocks_times(const Blocks* blocks, const Space* space, const double* x, double* out) {
  Job job = {blocks->list, x, NULL};
  job.out = out;
  const int m = blocks->largest;
  exprk_for_chunks(space, blocks->count, m * (m + 2), multiply_chunk, &job);
}

/* ---- Blocks in an array ---- */

/* Where the first number of component j of block b lies. */
static int32_t place_of(const BlockArray* array, ptrdiff_t b, int j) {
  const bool by_point = array->layout == EXPRK_BY_POINT;
  return (int32_t)(array->parts * (by_point ? b * array->size + j : j * array->count + b));
}

/* The number x + iy acts on a pair as the rows (x, -y) and (y, x). */
static void append_row(const BlockArray* array, ptrdiff_t b, int i, int part, Sparse* out) {
  const int m = array->size, parts = array->parts;
  const int32_t row = place_of(array, b, i) + part;
  int32_t e = out->start[row];
  for (int j = 0; j < m; j++) {
    const double* entry = array->entries + parts * ((b * m + j) * m + i);
    for (int other = 0; other < parts; other++) {
      const double value = other == part ? entry[0] : (part - other) * entry[1];
      if (value == 0) continue;
      out->columns[e] = place_of(array, b, j) + other;
      out->values[e++] = value;
    }
  }
  out->start[row + 1] = e;
}

int exprk_assemble_blocks(const BlockArray* array, Reporter* reporter, Sparse* out) {
  const int m = array->size, parts = array->parts;
  const ptrdiff_t n = array->count * m * parts;
  int64_t nonzeros = 0;
  for (ptrdiff_t e = 0; e < n * m; e++) nonzeros += array->entries[e] != 0;
  TRY(exprk_sparse_reserve(out, reporter, n, parts * nonzeros));
  const bool by_point = array->layout == EXPRK_BY_POINT;
  for (ptrdiff_t slow = 0; slow < (by_point ? array->count : m); slow++) {
    for (ptrdiff_t fast = 0; fast < (by_point ? m : array->count); fast++) {
      for (int part = 0; part < parts; part++) {
        append_row(array, by_point ? slow : fast, (int)(by_point ? fast : slow), part, out);
      }
    }
  }
  return 0;
}
