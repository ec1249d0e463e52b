/* Finds where the user's root functions change sign along the dense output. */
#ifndef EXPRK_STEPPER_ROOTS_H
#define EXPRK_STEPPER_ROOTS_H

#include "base/buffer.h"
#include "stepper/equation.h"

typedef struct {
  int count;
  ARKRootFn function;
  int *directions, *found;
  long num_evaluations;

  /* The search has covered everything up to t. */
  bool started;
  double t;
  double *g, *g_slope, *g_next, *g_trial;
  N_Vector y, y_slope, y_next;
  double last_gap;                 /* between the last two samples; 0 if there has been only one */
  double motion_gap, function_gap; /* the next gap, as y and as the functions allow */
  bool probe;                      /* some function is 0 at t, so its sign is not known yet */
  Buffer storage;
} Roots;

/* Searches the last step up to `limit`. Returns ARK_ROOT_RETURN, with roots.t and roots.y at the
 * root, or 0 if there is none. */
int exprk_find_root(Stepper* s, double limit);

/* Takes the first sample, at the state last returned, unless the search is under way. */
int exprk_start_roots(Stepper* s);

/* The longest step whose search is bounded work. */
double exprk_roots_max_step(const Stepper* s);

void exprk_roots_release_vectors(Stepper* s);

#endif
