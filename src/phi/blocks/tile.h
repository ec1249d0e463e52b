/* Some blocks of A with their eigenbases, and the way between arrays and their modes.
 * tile_kernels.c is compiled once for each instruction set. */
#ifndef EXPRK_PHI_BLOCKS_TILE_H
#define EXPRK_PHI_BLOCKS_TILE_H

#include "dense/eigenbasis.h"
#include "phi/blocks/squaring_kernels.h"
#include "phi/blocks/tuning.h"

enum { MAX_CLOSED_FORM = 3 }; /* the rows of a block whose basis has a formula */

/* Successive units of one size, each with as many real eigenvalues. A unit is one block, or a group
 * with one in each SIMD lane, whose numbers alternate. */
typedef struct {
  int size, num_real, count;
  bool is_grouped;
} BlockRun;

/* Its modes lie in one short array: the real ones, and then one (re, im) for each pair of complex
 * ones. Each kind is padded as in a ModePass. */
enum { TILE_ROOM = TILE_ROWS + 3 * MODE_BATCH };
typedef struct {
  const Block* blocks;
  int num_blocks, num_rejected, num_runs, num_real, num_pairs;
  bool* is_rejected; /* for each block. The rest is of the others, one unit after another */
  BlockRun* runs;
  int32_t* rows;
  uint8_t* patterns;    /* how the rows of each component of a group lie */
  double *left, *right; /* W and V, where A = V B W, by columns */
  double* eigenvalues;  /* the real ones, the real parts of the others, and their imaginary parts */
  /* Where the real modes come in twos, as the parts of a complex field do, each eigenvalue once. */
  bool has_twins;
  double* twins;
} Tile;

static inline ptrdiff_t first_pair(const Tile* tile) { return padded_modes(tile->num_real); }

static inline const double* imaginary_parts(const Tile* tile) {
  return tile->eigenvalues + first_pair(tile) + padded_modes(tile->num_pairs);
}

/* What a basis must stand: over a step h, a change of `state` tolerances, and a slope that would
 * make one of `size` if nothing damped it; with an error of `limit`. */
typedef struct {
  BlockWeights weights;
  double h, state, size, limit;
} BasisTrial;

typedef struct {
  /* Finds the bases of an empty tile: by formulas, and unless `general` is NULL, by the QR
   * algorithm in that room where they fail. */
  void (*fill)(Tile* tile, const BasisTrial* trial, Eigenbasis* general);
  bool (*passes)(const Tile* tile, const BasisTrial* trial);
  /* modes = W x, and out = base + V modes, where the base may be NULL or `out`. */
  void (*forward)(const Tile* tile, const double* x, double* modes);
  void (*backward)(const Tile* tile, const double* modes, const double* base, double* out);
} TileKernels;

const TileKernels* exprk_baseline_tile_kernels(void);
const TileKernels* exprk_avx2_tile_kernels(void);
const TileKernels* exprk_avx512_tile_kernels(void);

#endif
