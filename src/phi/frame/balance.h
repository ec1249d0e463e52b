/* Keeps a step's linear invariants as well as f itself keeps them. */
#ifndef EXPRK_PHI_FRAME_BALANCE_H
#define EXPRK_PHI_FRAME_BALANCE_H

#include "phi/frame/polynomial.h"
#include "vector/pool.h"

typedef struct Frame Frame;

/* Means over a step, by the quadrature of its last group. All are NULL in a step that needs none.
 */
typedef struct {
  double weights[MAX_GROUP];
  N_Vector slope;    /* of f */
  N_Vector change;   /* of U_j - u_n */
  N_Vector integral; /* the exact mean of w, if the last phi call gave it */
} Balance;

/* Whether rounding could show in an invariant. Only a parallel-stage step can correct that. */
bool exprk_needs_balance(const Frame* frame);

/* Before the last group: takes the vectors, if they are needed. */
int exprk_begin_balance(Frame* frame, const Method* method);

/* These add to the means, if there are any: f at stage i, and all the stages. */
void exprk_average_slope(const Balance* balance, const Space* space, int i, N_Vector f);
void exprk_average_stages(const Frame* frame, int count, const N_Vector* stages);

/* Corrects y, the result from the polynomial q. */
int exprk_balance_result(Frame* frame, const Polynomial* q, N_Vector y);

void exprk_release_balance(Balance* balance, Pool* pool);

#endif
