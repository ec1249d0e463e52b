/* Arithmetic on the components that move little between two states. A move is measured in the
 * weights. A vector of another kind than those of the kernels needs N_VCompare and N_VProd. */
#ifndef EXPRK_VECTOR_MOVES_H
#define EXPRK_VECTOR_MOVES_H

#include "vector/vector.h"

typedef struct {
  N_Vector from, to, weights;
  double limit, share; /* a move is small below the limit plus this share of the component */
} Moves;

static inline bool can_select_moves(N_Vector like) {
  return like->ops->nvcompare && like->ops->nvprod && like->ops->nvmin;
}

/* Sets `to` back to `from` where the move is small. `scratch` may be NULL in a tuned space. */
void exprk_undo_small_moves(const Space* space, const Moves* moves, N_Vector scratch);

/* The same, in a space with arrays, for the components that are as small as the limit themselves or
 * whose slope is 0. They take Euler's step instead, if that is short beside their size. Unless the
 * step is stiff, so do all whose Euler step is a small move too. */
void exprk_undo_small_moves_at_rest(const Space* space, const Moves* moves, double h,
                                    N_Vector slope, bool is_stiff);

/* Where the move is small, sets `mask` to the weight, and `signs` to the sign of the move over the
 * weight. Elsewhere sets both to 0. */
void exprk_select_small_moves(const Space* space, const Moves* moves, N_Vector mask,
                              N_Vector signs);

#endif
