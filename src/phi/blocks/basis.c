#include "phi/blocks/basis.h"

#include <string.h>

#include "dense/product.h"

/* Gives the next array of a piece of storage, or with no storage only counts. */
static void* carve(char* storage, size_t* used, ptrdiff_t count, size_t size) {
  void* start = storage ? storage + *used : NULL;
  *used += ((size_t)count * size / CACHE_LINE + 1) * CACHE_LINE;
  return start;
}

/* Gives the bytes that the tiles and their arrays need. */
static size_t lay_out(BlockBases* self, const Blocks* blocks, char* storage) {
  size_t used = 0;
  self->tiles = carve(storage, &used, self->num_tiles, sizeof(Tile));
  self->rejected = carve(storage, &used, blocks->count, sizeof(Block));
  self->num_tiles = 0;
  for (int32_t b = 0; b < blocks->count; self->num_tiles++) {
    Tile tile = {.blocks = blocks->list + b};
    int rows = 0, squares = 0;
    for (; b < blocks->count; b++) { /* in twos, since those of a complex field belong together */
      const int next = b % 2 == 0 && b + 1 < blocks->count ? blocks->list[b + 1].size : 0;
      if (rows + blocks->list[b].size + next > TILE_ROWS) break;
      rows += blocks->list[b].size;
      squares += blocks->list[b].size * blocks->list[b].size;
    }
    tile.num_blocks = (int)(blocks->list + b - tile.blocks);
    tile.eigenvalues = carve(storage, &used, TILE_ROOM, sizeof(double));
    tile.twins = carve(storage, &used, padded_modes(rows / 2), sizeof(double));
    tile.rows = carve(storage, &used, rows, sizeof(int32_t));
    tile.patterns = carve(storage, &used, rows, sizeof(uint8_t));
    tile.left = carve(storage, &used, squares, sizeof(double));
    tile.right = carve(storage, &used, squares, sizeof(double));
    tile.runs = carve(storage, &used, tile.num_blocks, sizeof(BlockRun));
    tile.is_rejected = carve(storage, &used, tile.num_blocks, sizeof(bool));
    if (storage) self->tiles[self->num_tiles] = tile;
  }
  return used + (size_t)self->num_tiles * sizeof(Tile);
}

typedef struct {
  const BlockBases* self;
  const BasisTrial* trial;
  Eigenbasis* rooms; /* for each chunk, as are the verdicts of a test */
  bool* has_failed;
} Job;

static void run_chunk(const void* data, int chunk, Range range) {
  const Job* job = data;
  const TileKernels* kernels = job->self->kernels;
  for (ptrdiff_t t = items_in(range).begin; t < items_in(range).end; t++) {
    Tile* tile = &job->self->tiles[t];
    if (job->has_failed) {
      job->has_failed[chunk] |= !kernels->passes(tile, job->trial);
    } else {
      kernels->fill(tile, job->trial, job->rooms ? &job->rooms[chunk] : NULL);
    }
  }
}

int exprk_decompose_blocks(BlockBases* self, const Space* space, const Blocks* blocks,
                           const BasisTrial* trial, bool is_thorough) {
  self->kernels = simd_lanes() == 8   ? exprk_avx512_tile_kernels()
                  : simd_lanes() == 4 ? exprk_avx2_tile_kernels()
                                      : exprk_baseline_tile_kernels();
  self->num_tiles = self->num_rejected = 0;
  char* storage = exprk_reserve(&self->storage, lay_out(self, blocks, NULL), 1);
  Eigenbasis rooms[MAX_CHUNKS] = {0};
  bool has_room = storage != NULL;
  for (int c = 0; is_thorough && has_room && c < most_chunks(self->num_tiles); c++) {
    has_room = exprk_eigenbasis_reserve(&rooms[c], blocks->largest);
  }
  if (has_room) {
    lay_out(self, blocks, storage);
    exprk_for_items(space, self->num_tiles, run_chunk,
                    &(Job){self, trial, is_thorough ? rooms : NULL, NULL});
  }
  for (int c = 0; c < MAX_CHUNKS; c++) exprk_release(&rooms[c].storage);
  if (!has_room) return OUT_OF_MEMORY(space->reporter, "the eigenvectors of the blocks");
  for (const Tile* tile = self->tiles; tile < self->tiles + self->num_tiles; tile++) {
    for (int b = 0; tile->num_rejected > 0 && b < tile->num_blocks; b++) {
      if (tile->is_rejected[b]) self->rejected[self->num_rejected++] = tile->blocks[b];
    }
  }
  return 0;
}

bool exprk_bases_pass(const BlockBases* self, const Space* space, const BasisTrial* trial) {
  bool has_failed[MAX_CHUNKS] = {false};
  exprk_for_items(space, self->num_tiles, run_chunk, &(Job){self, trial, NULL, has_failed});
  return !memchr(has_failed, true, sizeof has_failed);
}
