/* How many vectors an iterative engine may hold in a step.
 *
 * chebyshev holds the least room and one more. krylov has the room and 4 more: a residual, the
 * start of a substep, a trial result and a weighted copy. rational has those and up to 7 for its
 * solves, but cannot do with a dimension below p + 4. A call that stands alone takes what it needs.
 */
#ifndef EXPRK_PHI_ROOM_H
#define EXPRK_PHI_ROOM_H

#include "phi/engine.h"
#include "phi/tuning.h"

enum { LEAST_ROOM = 4 }; /* derived: the vectors that an incomplete recurrence reads and writes */

/* Whether less than the default was asked for. */
static inline bool is_short_of_room(const PhiContext* context) {
  return context->max_dim < DEFAULT_KRYLOV_DIM;
}

/* A basis that has left the cache costs more for each vector than its length saves. */
static inline int room_in_step(const PhiContext* context) {
  const int room = imax(LEAST_ROOM, context->max_dim);
  if (room > DEFAULT_KRYLOV_DIM) return room;
  return (int)fmin(room, fmax(LONG_VECTOR_DIM, CACHED_NUMBERS / context->space->length));
}

/* Whether the engines should take turns at the memory. */
static inline bool is_cramped(const PhiContext* context) {
  return is_short_of_room(context) || room_in_step(context) < AMPLE_ROOM;
}

#endif
