/* The integration: steps, their sizes and retries, and what is returned from them. */
#ifndef EXPRK_DRIVER_DRIVER_H
#define EXPRK_DRIVER_DRIVER_H

#include "checks/checks.h"
#include "driver/breaks.h"
#include "driver/budget.h"
#include "driver/controller.h"
#include "driver/global_error.h"
#include "driver/instability.h"
#include "driver/log.h"
#include "driver/multistep.h"
#include "driver/order.h"
#include "driver/roots.h"
#include "driver/state.h"
#include "scheme/warm.h"

/* Options. */
typedef struct {
  double first_step; /* signed; 0 if not set */
  double min_step, max_step;
  long max_steps;
  int max_error_failures, max_retries, max_constraint_failures;
  int accumulation;     /* an ARKAccumError, or 0 for none */
  bool trusts_equation; /* to stay as it is between calls */
} Limits;

/* Written by planner.c. */
typedef struct {
  double first, longest;
  double next;        /* 0 until the first step is known */
  double distance;    /* the latest that the caller meant to go, and that was more than rounding */
  double after_reset; /* what the first step after the last reset showed to be right; or 0 */
  bool follows_reset;
  bool first_was_sliver; /* so a second first step is due, once there is a distance */
  bool has_erred;        /* some accepted step, by more than next to nothing */
  bool has_failed;       /* some error test */
  long unresolved;       /* the latest steps in a row that were too short to move t */
} Sizes;

/* Written by advance.c. */
typedef struct {
  long multisteps, stiff_steps; /* among the accepted ones */
  long attempts, error_failures, constraint_failures;
  long retries[NUM_RETRIES]; /* by status; the total is at 0 */
  double accumulated_error, accumulation_start;
  double tolerance_factor; /* by which the tolerances are too tight */
} Tally;

/* A state on the path so far. Written by retrace.c. */
typedef struct {
  double t, h; /* and the size of the step from there, or 0 */
  long n;
  N_Vector y;     /* NULL if there is no mark */
  N_Vector error; /* its global error, if that is known */
} Mark;

/* The start of the steps that let errors travel; and their end, while they are being retraced. */
enum { KEPT_MARK, PRESENT_MARK, NUM_MARKS };

typedef struct {
  Problem* problem;
  Scheme* scheme;
  Limits limits;
  Budget budget;
  State state;
  Sizes sizes;
  Orders orders;
  Multistep multistep;
  Stiffness stiffness;
  Breaks breaks;
  Instability instability;
  Mark marks[NUM_MARKS];
  Tally tally;
  Controller controller;
  Roots roots;
  Log log;
  GlobalError global_error;
  Step step;
  Output output;
  WarmStarts warm;
  Checks checks;
  bool is_at_result; /* a hook has the end of `step` before it; written by hooks.c */
} Driver;

/* ---- driver.c: new states ---- */

void exprk_driver_init(Driver* d, Scheme* scheme);

/* Takes the user's new state, and forgets what belonged to the old one. */
void exprk_driver_restart(Driver* d, Restart kind, double t, N_Vector y);

/* Does now what the first step would do before it calls fe or fi, and makes its vectors. */
int exprk_driver_prepare(Driver* d);

/* Goes to a state on the path so far, which has that global error, and drops the last step. */
void exprk_move_to(Driver* d, double t, N_Vector y, N_Vector error, double t_returned);

/* Returns every vector to the pool. */
void exprk_driver_release_vectors(Driver* d);
void exprk_driver_free(Driver* d);

/* ---- evolve.c ---- */

/* As EXPRKStepEvolve, with arguments that have been checked. */
int exprk_evolve(Driver* d, double tout, int task, N_Vector yout, double* tret);

/* Gives the current state, as the result of a failure. */
void exprk_deliver_last_state(Driver* d, N_Vector yout, double* tret);

/* Whether t lies in the last step, or is the current time. */
bool exprk_can_output(const Driver* d, double t);

/* ---- advance.c ---- */

/* Takes one accepted step. `distance` is how far the caller means to go, and perhaps to an output.
 */
int exprk_advance(Driver* d, double distance, bool is_to_output);

/* Records for the user that rounding is `excess` times what the tolerances allow. */
void exprk_advise_tolerances(Driver* d, double excess);

/* Zeroes the counters, or only the accumulated error. */
void exprk_restart_tally(Driver* d);
void exprk_restart_accumulation(Driver* d);

/* ---- retrace.c ---- */

/* Before a step: marks the state, or comes again from the mark if quiet components have turned
 * unstable since. After a failure the state is as it was. */
int exprk_recover_tails(Driver* d);
void exprk_drop_marks(Driver* d);

/* ---- rollback.c ---- */

/* Goes back to the state last returned, if the last step has run past it. */
void exprk_roll_back(Driver* d);

/* Does so if the program has changed its right-hand side, by enough to matter on the way to tout.
 */
int exprk_follow_equation(Driver* d, double tout);

/* Goes back, and aims the next step at t, if the output y there does not meet the equation. */
int exprk_verify_output(Driver* d, double t, N_Vector y, bool* rolled_back);

/* Sets y to the output at t. If that fails, or the step was too long for it, goes back instead and
 * aims the next step at t. */
int exprk_output_or_roll_back(Driver* d, double t, N_Vector y, bool* rolled_back);

/* After dense output has failed with that status for want of vectors, goes back to take the step
 * with fewer. Gives the status if that is no cure. */
int exprk_retake_with_less(Driver* d, int status);

/* The same after any other work between steps has found no room beside a history. It goes back to
 * the state last returned. */
int exprk_start_over_with_less(Driver* d, int status);

#endif
