/* Keeps the estimate of the global error in step with the state. Nothing here can make the
 * integration fail: an estimate that cannot be had is lost, and the cause is kept for the user. */
#ifndef EXPRK_DRIVER_GLOBAL_ERROR_H
#define EXPRK_DRIVER_GLOBAL_ERROR_H

#include "driver/state.h"
#include "scheme/companion.h"

typedef struct {
  const State* state;
  const Output* output;
  bool on;
  /* The errors at the start of the last step, at its end, and at the time last returned. Each is
   * NULL if it is lost, or if the estimate is off. */
  N_Vector at_start, at_end, returned;
  bool has_step; /* the companion has followed the last step */
  Companion companion;
  char cause[256]; /* of the latest loss */
} GlobalError;

/* Switches the estimate on and takes the present state as exact, or switches it off. */
int exprk_global_error_switch(GlobalError* self, bool on);

/* After an accepted step. */
void exprk_global_error_advance(GlobalError* self);

/* When the user is given y, the solution at t. */
void exprk_global_error_note_return(GlobalError* self, double t, N_Vector y);

/* Copies the error of the present state; and goes to a state that had this one. */
int exprk_global_error_copy(const GlobalError* self, N_Vector* error);
void exprk_global_error_move(GlobalError* self, N_Vector error);

/* Before the user's new state at t is taken. */
void exprk_global_error_restart(GlobalError* self, Restart kind, double t);

/* Frees its vectors, which loses the estimate. */
void exprk_global_error_release(GlobalError* self);

#endif
