/* Keeps the right-hand side from being called at wild states. */
#ifndef EXPRK_SCHEME_REACH_H
#define EXPRK_SCHEME_REACH_H

#include "scheme/step.h"

/* The status of an attempt that has strayed too far from u_n to be worth going on with. */
enum { OUT_OF_REACH = NUM_RETRIES };

/* These give 0 if the right-hand side may be called at the stages of a call, or at the result. For
 * a state that is far from u_n they first sample g on the way there, and may make phi calls. */
int exprk_approach_group(const Step* step, const PhiCall* call, const N_Vector* stages);
int exprk_approach_result(const Step* step);

#endif
