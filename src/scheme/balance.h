/* Keeps a step's linear invariants as well as f itself keeps them. */
#ifndef EXPRK_SCHEME_BALANCE_H
#define EXPRK_SCHEME_BALANCE_H

#include "scheme/scheme.h"

/* Means over a step, by the quadrature of its last group. All are NULL in a step that needs none.
 */
typedef struct {
  Mean slope;        /* of f */
  N_Vector change;   /* of U_j - u_n */
  N_Vector integral; /* the exact mean of w, if the last phi call gave it */
} Balance;

/* Takes the vectors, if rounding in a step of size h could show in an invariant. */
int exprk_begin_balance(Balance* balance, const Scheme* scheme, const Method* method,
                        const Coordinates* c, double h);

/* Sets the mean of the change, from the stages of the last group. */
void exprk_average_stages(Balance* balance, const Problem* p, const Point* start, int count,
                          const N_Vector* values);

/* Sets out = h (the mean of f + A (integral - the mean change)) - (y - u_n), for the result y. */
int exprk_find_imbalance(Balance* balance, Problem* p, const Point* start, double h, N_Vector y,
                         N_Vector out);

void exprk_release_balance(Balance* balance, Pool* pool);

#endif
