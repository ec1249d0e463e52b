/* Finds where the user's root functions change sign along the dense output. */
#ifndef EXPRK_DRIVER_ROOTS_H
#define EXPRK_DRIVER_ROOTS_H

#include "driver/state.h"
#include "scheme/pace.h"

typedef enum { ALL_FUNCTIONS, THOSE_CROSSING, THOSE_NOT_CROSSING, THOSE_AT_ZERO } RootChoice;

typedef struct {
  Problem* problem;
  const State* state;
  Output* output;

  int count;
  ARKRootFn function;
  int *directions, *found; /* the first is an option */
  long num_evaluations;

  /* The search has covered everything up to t. */
  bool started;
  double t;
  double *g, *g_slope, *g_next, *g_trial;
  Pace pace;           /* of y */
  double function_gap; /* the next gap, as the functions allow */
  bool probe;          /* some function is 0 at t, so its sign is not known yet */
  Buffer storage;

  /* Inside a bracket the user may leave out the functions that do not matter there. */
  RootChoice choice;   /* of the call under way */
  bool may_be_partial; /* the user has asked for those */
} Roots;

/* Sets the functions. The directions stay if their number does. */
int exprk_set_roots(Roots* roots, int count, ARKRootFn function);

/* Searches the last step up to `limit`. Returns ARK_ROOT_RETURN, with roots->t and roots->pace.y at
 * the root, or 0 if there is none. */
int exprk_find_root(Roots* roots, double limit);

/* Takes the first sample, at the state last returned, unless the search is under way. */
int exprk_start_roots(Roots* roots);

/* Sets needed[i] to whether the call of the functions that is under way must give number i. */
void exprk_tell_needed_roots(Roots* roots, int* needed);

/* Abandons the search, and returns its vectors to the pool. */
void exprk_stop_roots(Roots* roots);

/* The longest step whose search is bounded work. */
double exprk_roots_max_step(const Roots* roots);

/* Zeroes the counter. */
void exprk_roots_restart(Roots* roots);
void exprk_roots_free(Roots* roots);

#endif
