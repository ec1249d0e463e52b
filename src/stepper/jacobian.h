/* Makes A from the Jacobian of fi, when the user has not set A. The method keeps its order with any
 * A, so an old or inexact Jacobian only shortens the steps. */
#ifndef EXPRK_STEPPER_JACOBIAN_H
#define EXPRK_STEPPER_JACOBIAN_H

#include <arkode/arkode_ls.h>

#include "stepper/equation.h"

typedef enum { FI_NONLINEAR, FI_LINEAR, FI_LINEAR_IN_Y } Linearity; /* the last depends on time */

typedef struct {
  ARKLsJacFn jac;
  ARKLsLinSysFn linsys;
  ARKLsJacTimesSetupFn times_setup;
  ARKLsJacTimesVecFn times;
  ARKRhsFn times_rhs;
  ARKLsPrecSetupFn preconditioner_setup;
  ARKLsPrecSolveFn preconditioner_solve;
} JacobianCallbacks;

typedef struct {
  long evaluations, rhs_calls, products, product_setups, preconditioner_setups;
} JacobianCounts;

typedef struct {
  JacobianCallbacks user;
  Linearity linearity;
  long max_age;

  bool valid;
  bool doubted; /* a step failed or shrank with it */
  bool new_to_preconditioner;
  double t, h; /* when it was taken, and the step size then */
  long step;
  N_Vector y, fi;   /* the point of linearisation */
  bool of_stand_in; /* that value and the quotients come from times_rhs */
  double increment; /* the norm of a difference quotient's perturbation */
  bool centred;
  SUNMatrix matrix; /* ours: a clone of the solver's, or a small dense one */
  N_Vector work[3];
  JacobianCounts counts;
} Jacobian;

/* Renews the Jacobian, if one is in use and is due, for a step of size h from the current state. */
int exprk_jacobian_prepare(Stepper* s, double h);

/* Does that, and chooses the engine. */
int exprk_jacobian_plan(Stepper* s, double h);

/* Forgets the Jacobian and frees its storage. */
void exprk_jacobian_release(Stepper* s);

/* Hands the user's preconditioner to the linear solver. */
void exprk_connect_preconditioner(Stepper* s);

/* In quotients.c. They use the point of linearisation. */
int exprk_quotient_matrix(Stepper* s);
int exprk_quotient_times(void* stepper, N_Vector v, N_Vector out);

/* Chooses the perturbation for products, and gives their relative error. */
double exprk_plan_quotients(Stepper* s);

/* Calls fi, or its stand-in, on behalf of the Jacobian. */
int exprk_jacobian_rhs(Stepper* s, ARKRhsFn rhs, N_Vector y, N_Vector out);

#endif
