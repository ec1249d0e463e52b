/* The passes of the diagonal engine, for an A that has blocks in place of eigenvalues. Their arrays
 * are those of vectors, or the modes of a grid. */
#ifndef EXPRK_PHI_BLOCKS_PASSES_H
#define EXPRK_PHI_BLOCKS_PASSES_H

#include "phi/blocks/basis.h"
#include "phi/engine.h"

/* Starts as zeros. */
typedef struct {
  long serial, calls;                        /* of the blocks, and with them */
  bool is_replacement, is_decomposed, lasts; /* the last, as it seemed when it was decomposed */
  BlockBases bases;
  long tested_plan, latest_plan;
  BasisTrial passed; /* the latest that the bases have */
  double first_size; /* of the trial in which they were made */
  Buffer work, field_weights;

  bool is_in_modes;       /* the latest call */
  long held[MAX_HISTORY]; /* the serial numbers of the past inputs in `modes`; 0 for none */
  long held_version;      /* of the operator */
  Buffer modes;           /* for each tile: the corrector's weights, and those inputs */
  BlockCall corrector;    /* for the blocks without a basis */
} BlockPasses;

int exprk_apply_blocks(BlockPasses* self, PhiContext* context, const PhiRequest* request,
                       const ModePass* pass);
int exprk_extrapolate_blocks(BlockPasses* self, PhiContext* context, const Extrapolation* e,
                             const HistoryPass* pass);

/* out = W x, for the corrector's weight W of the latest extrapolation. They may be the same. */
void exprk_correct_blocks(BlockPasses* self, const PhiContext* context, const double* x,
                          double* out);

/* As an engine's cost. `self` is NULL before any call. */
double exprk_blocks_cost(const BlockPasses* self, const PhiContext* context, double products);

void exprk_block_passes_free(BlockPasses* self);

#endif
