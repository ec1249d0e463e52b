/* Proposes when the steps are those of the Adams method, and of what order and size.
 *
 * A parallel-stage step needs its many calls of g to converge where g depends strongly on the
 * state, and a multistep step needs two. Where it hardly does, the former is a quadrature of very
 * high order, and errs far less for the same calls. The coupling of coupling.c tells which it is.
 */
#ifndef EXPRK_DRIVER_MULTISTEP_H
#define EXPRK_DRIVER_MULTISTEP_H

#include "checks/check.h"
#include "scheme/history.h"

/* Starts as zeros. */
typedef struct {
  bool is_on; /* the next attempt is such a step */
  bool needs_seed;
  int past; /* of that attempt */
  int held; /* steps since the order was last chosen */

  double coupling;  /* a running mean over these steps */
  double left_step; /* the last of them, if it was too weak, while the other steps are on trial */
  long left_at;
  bool is_proven;              /* those have proved no longer for their work */
  double least_coupling;       /* of a parallel-stage step, for another try after that */
  long began_at, paused_until; /* in steps */
  int pause;
  History history;
} Multistep;

/* After a parallel-stage step: decides whether the Adams method follows, and then shortens *size to
 * suit it. */
void exprk_consider_multistep(Multistep* self, const Step* step, const Verdict* verdict,
                              double* size);

/* Before an attempt of size h: makes the history if this is the first. */
int exprk_ready_multistep(Multistep* self, Output* last, double h);

/* After a multistep step that has passed: chooses the next order, and gives the ratio of the size
 * that would just pass to its own.
 */
int exprk_follow_multistep(Multistep* self, const Step* step, const Verdict* verdict,
                           double* ratio);

/* Once the next size is final: decides whether to go on, and lengthens *size if not. */
void exprk_reconsider_multistep(Multistep* self, const Step* step, const Verdict* verdict,
                                double* size);

/* After so many failed attempts: the same for the next. */
double exprk_retry_multistep(Multistep* self, long n, double error, int failures);

/* Leaves step n, and some more, to the other family: longer, the sooner this recurs. */
void exprk_pause_multistep(Multistep* self, long n);

/* Forgets all but the history, which the last step may still need. */
void exprk_multistep_restart(Multistep* self);

#endif
