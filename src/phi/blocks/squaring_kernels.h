/* Phi calls on small blocks by scaling and squaring. squaring_kernels.c is compiled once for each
 * instruction set. */
#ifndef EXPRK_PHI_BLOCKS_SQUARING_KERNELS_H
#define EXPRK_PHI_BLOCKS_SQUARING_KERNELS_H

#include "operator/blocks/blocks.h"
#include "vector/vector.h"

enum { BLOCK_BATCH = 8 }; /* the blocks that the widest kernel takes at once */

/* Entry i of an array has the weight values[i / span]. */
typedef struct {
  const double* values;
  int32_t span;
} BlockWeights;

static inline double weight_at(BlockWeights weights, int32_t i) {
  return weights.values[weights.span == 1 ? i : i / weights.span];
}

/* out[o] = base[o] + the sum over k of rho[o]^k phi_k(rho[o] h A) v_k, where v_k is the sum of
 * mix[k][j] inputs[j]. Any input or base may be NULL, and an output may be either. */
typedef struct {
  double h;
  int order, num_inputs, num_nodes;
  const double* rho;
  const double *const *inputs, *const *base;
  double* const* out;
  BlockWeights weights;
  double mix[MAX_PHI_ORDER + 1][MAX_PHI_ORDER + 1];
} BlockCall;

/* Sums of weighted squares: of the largest results together with v_0, of the inputs, and of the
 * rounding from cancellation and from stiffness. */
typedef struct {
  double results, inputs, cancelled, stiff;
} BlockSums;

/* The numbers of work space for blocks up to that size. */
static inline size_t squaring_room(int m) {
  return (size_t)BLOCK_BATCH * m * (3 * m + 2 * MAX_PHI_ORDER + MAX_OUTPUTS + 6);
}

/* Takes up to BLOCK_BATCH blocks, and adds to the sums. */
typedef void SquaringKernel(const Block* blocks, int count, const BlockCall* call, double* work,
                            BlockSums* sums);
SquaringKernel exprk_baseline_squaring, exprk_avx2_squaring, exprk_avx512_squaring;

#endif
