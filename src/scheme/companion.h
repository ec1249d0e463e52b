/* A second, more accurate solution z on the steps that y has taken, so that y - z estimates the
 * global error of y. It changes nothing that the integration will do. */
#ifndef EXPRK_SCHEME_COMPANION_H
#define EXPRK_SCHEME_COMPANION_H

#include "phi/frame/aside.h"
#include "scheme/output.h"

/* Starts as zeros. */
typedef struct {
  SecondEngines engines;
  Method method; /* one group, at Lobatto points */
  Accuracy accuracy;
  N_Vector start;     /* z_n */
  double start_error; /* the norm of y_n - z_n */
  Output output;      /* of its latest sweep. Its start is borrowed */
  bool was_halved;    /* so that is only for a part of the step */
  int wary_steps;     /* left, since a step was halved */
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
