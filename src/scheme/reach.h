/* Keeps the right-hand side from being called at wild states. */
#ifndef EXPRK_SCHEME_REACH_H
#define EXPRK_SCHEME_REACH_H

#include "scheme/step.h"

/* The status of an attempt that has strayed too far from u_n to be worth going on with. */
enum { OUT_OF_REACH = NUM_RETRIES };

/* Gives 0 if the right-hand side may be called at each of these states of the step. For one that is
 * far from u_n it first samples g on the way there, and may make phi calls. */
int exprk_approach(const Step* step, int count, const N_Vector* states);

#endif
