/* Where the integration stands, and what the user has seen of it. Only state.c writes it. */
#ifndef EXPRK_DRIVER_STATE_H
#define EXPRK_DRIVER_STATE_H

#include "scheme/output.h"

typedef struct {
  Pool* pool;
  Point now;
  double t_carry;      /* what rounding dropped from now.t */
  bool slope_is_stale; /* the user has had control since, and may have changed the equation */
  bool has_changed;    /* the equation, however little, since retrace.c last looked */
  double slope_change; /* the norm of what the user changed in y' at this state */
  double h_last;
  double t_first;   /* of the problem, or of the last reset */
  double covered;   /* by all steps since the problem began */
  double direction; /* 1 or -1; 0 while it is open */
  bool started;     /* a step has been taken from the state that the user last gave */
  bool resized;     /* since the last step */
  bool has_stop;
  double t_stop;

  double t_returned;
  N_Vector y_returned; /* valid if t_returned is not now.t */
  bool end_is_owed;    /* now.t was returned only with a failure */

  /* A copy of now.y whose address the user may keep, as now.y changes places with other vectors.
   * NULL until it is asked for. */
  N_Vector shown;
} State;

/* Times closer than this count as equal. */
double exprk_time_fuzz(const State* state);

/* Positive if t lies beyond `from` in the direction of integration. */
static inline double ahead(const State* state, double t, double from) {
  return (t - from) * state->direction;
}

static inline N_Vector returned_state(const State* state) {
  return state->t_returned == state->now.t ? state->now.y : state->y_returned;
}

/* ---- New states ---- */

/* Goes to (t, y), where the user has seen everything up to t_returned. */
void exprk_state_move(State* state, double t, N_Vector y, double t_returned);

/* Sets to 0 the components of y that are below so many tolerances. */
void exprk_state_clear_below(State* state, double level);

typedef enum { NEW_PROBLEM, RESET, RESIZE } Restart;

/* Forgets what does not outlast that kind of restart. */
void exprk_state_restart(State* state, Restart kind);

/* Takes over the end of an accepted step, after `output` has taken over its start. Cannot fail. */
void exprk_state_advance(State* state, Step* step, Output* output);

/* Returns every vector to the pool; and takes one over as y, which must then be set by a move. */
void exprk_state_release(State* state);
void exprk_state_adopt(State* state, N_Vector y);

/* ---- What is known at the current state ---- */

int exprk_state_weigh(State* state, const Problem* p);

/* Evaluates the slope anew. After a failure, any old one stays. */
int exprk_state_find_slope(State* state, Scheme* scheme);
void exprk_state_doubt_slope(State* state);
void exprk_state_trust_slope(State* state);
void exprk_state_forget_slope(State* state);

/* Makes `shown` if need be, and sets it to y until the state next changes or a call fails. */
int exprk_state_show(State* state, N_Vector y);

/* Derivative k at a time in the last step, or the current state itself if there is none. */
int exprk_solution_at(const State* state, Output* last, double t, int k, N_Vector out);

/* ---- The course ---- */

void exprk_state_set_direction(State* state, double direction);
void exprk_state_set_stop(State* state, double t_stop);
void exprk_state_clear_stop(State* state);

/* Clears a stop time that is within the fuzz, and moves t onto it. */
void exprk_state_reach_stop(State* state);

/* Records what the user is given: y at t, or after a failure the current state. */
int exprk_state_note_return(State* state, double t, N_Vector y);
void exprk_state_note_failure(State* state);

#endif
