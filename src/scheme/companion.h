/* A second, more accurate solution z on the steps that y has taken, so that y - z estimates the
 * global error of y. It changes nothing that the integration will do. */
#ifndef EXPRK_SCHEME_COMPANION_H
#define EXPRK_SCHEME_COMPANION_H

#include "phi/aside.h"
#include "scheme/output.h"

/* Starts as zeros. */
typedef struct {
  SecondEngines engines;
  PhiCall call; /* the nodes, and the polynomial through them */
  Accuracy accuracy;
  N_Vector start;                 /* z_n */
  double start_error;             /* the norm of y_n - z_n */
  N_Vector inputs[MAX_GROUP + 1]; /* v_1, v_2, ... of the phi call that gives z - z_n */
  bool was_halved;                /* so the inputs are those of a part of the step */
  bool is_repeat;                 /* its latest phi call was for an output */
  int wary_steps;                 /* left, since a step was halved */
} Companion;

/* Follows the step that `last` holds, and that led to `end`, from z_n = y_n - error, and sets z to
 * z_(n+1). */
int exprk_companion_step(Companion* self, const Output* last, const Point* end, N_Vector error,
                         N_Vector z);

/* Sets z to its value at a time in that step. */
int exprk_companion_output(Companion* self, const Output* last, const Point* end, double t,
                           N_Vector z);

void exprk_companion_release(Companion* self, const Scheme* scheme);

#endif
