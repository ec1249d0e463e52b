/* What a multistep step knows of the steps before it. */
#ifndef EXPRK_SCHEME_HISTORY_H
#define EXPRK_SCHEME_HISTORY_H

#include "scheme/output.h"

/* One earlier step. Where A may change, it also has what the change in g is made from. */
typedef struct {
  double h;
  N_Vector change;     /* of g, as a frame gives it */
  N_Vector move, rise; /* of y and of y', or NULL */
} PastStep;

/* Starts as zeros. The output of a multistep step borrows from it. */
typedef struct {
  int count;
  PastStep steps[MAX_PAST + 1]; /* the latest first */
  PastStep next;                /* the step that has passed, until it is accepted */
  long version;                 /* of the operator for which the changes were made */
  long serial;                  /* of the latest, which no other vector has had */
} History;

/* Fills it with `count` steps of size h, from the polynomial of a parallel-stage step. */
int exprk_seed_history(History* history, Output* last, int count, double h);

/* Makes the predictor of a multistep step whose frame is open. */
int exprk_recall_history(History* history, const Step* step, Predictor* predictor);

/* Takes what it needs from a multistep step that has passed; and enters that, which cannot fail. */
int exprk_prepare_entry(History* history, Step* step);
void exprk_enter_step(History* history, const Step* step);

/* Between those two: the size of the error that further steps like this one would make with another
 * `past`, for comparing orders. It is 0 if the history is too short to tell. */
int exprk_error_with_past(const History* history, const Step* step, int past, double* error);

void exprk_forget_history(History* history, Pool* pool);

#endif
