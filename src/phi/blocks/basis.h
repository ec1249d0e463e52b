/* The eigenbases of all blocks of A, in tiles. */
#ifndef EXPRK_PHI_BLOCKS_BASIS_H
#define EXPRK_PHI_BLOCKS_BASIS_H

#include "phi/blocks/tile.h"

/* Starts as zeros. */
typedef struct {
  const TileKernels* kernels;
  int num_tiles;
  Tile* tiles;
  int32_t num_rejected; /* blocks that have no basis */
  Block* rejected;
  Buffer storage;
} BlockBases;

/* Unless it `is_thorough`, it takes only the bases that a formula gives. */
int exprk_decompose_blocks(BlockBases* self, const Space* space, const Blocks* blocks,
                           const BasisTrial* trial, bool is_thorough);
bool exprk_bases_pass(const BlockBases* self, const Space* space, const BasisTrial* trial);

#endif
