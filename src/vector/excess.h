/* How far one vector lies from another, in the worst entry. */
#ifndef EXPRK_VECTOR_EXCESS_H
#define EXPRK_VECTOR_EXCESS_H

#include "vector/pool.h"

/* Each is the largest over the entries, and at least 0. */
typedef struct {
  double move;     /* |x - y| - share |y| */
  double crossing; /* min(y, -x), which is positive where x has fallen through 0 */
} Excess;

/* Unlike fmax, this needs no call. */
static inline double larger(double a, double b) { return a > b ? a : b; }

static inline Excess wider(Excess a, Excess b) {
  return (Excess){larger(a.move, b.move), larger(a.crossing, b.crossing)};
}

/* The widest of `count` vectors x. Each entry counts with its weight; NULL weights are 1. Weights
 * need N_VProd. The move is infinite if an x is not finite. */
__attribute__((nonnull(4))) int exprk_excess(Pool* pool, int count, const N_Vector* xs, N_Vector y,
                                             double share, N_Vector weights, Excess* excess);

#endif
