/* Builds the mass matrix from the user's callbacks. If it varies, the operator has M_0 = M(t_0) for
 * a recent t_0, and y' = M_0^-1 A y + g leaves the rest to g. The order holds for any M_0. */
#ifndef EXPRK_PROBLEM_MASS_MATRIX_H
#define EXPRK_PROBLEM_MASS_MATRIX_H

#include <arkode/arkode_ls.h>

#include "operator/solve/mass.h"
#include "problem/point.h"

typedef struct {
  ARKLsMassFn function;
  ARKLsMassTimesSetupFn times_setup;
  ARKLsMassTimesVecFn times;
  void* times_data;
  ARKLsMassPrecSetupFn preconditioner_setup;
  ARKLsMassPrecSolveFn preconditioner_solve;
  bool varies;         /* with time */
  const char* refusal; /* why the equation's M could not be taken; no step may go on without it */
} MassOptions;

typedef struct {
  long matvec_setups, product_setups, preconditioner_setups;
} MassCounts;

typedef struct {
  MassOptions options;
  Mass core;
  bool ready;
  double t; /* at which it was evaluated, for the callbacks */
  double h; /* of the latest attempt at an adaptive step, or 0 */
  MassCounts counts;
} MassMatrix;

/* Evaluates and factors M, if there is one and that has not been done. */
int exprk_mass_prepare(Problem* p, double t);

/* Solves with M(t), and leaves the operator's M as it was. An iteration may stop at `error`. */
int exprk_mass_solve_at(Problem* p, double t, N_Vector b, N_Vector weights, double error,
                        N_Vector x);

/* Gives the operator the M of a step from `now`, if that is another. */
int exprk_mass_follow(Problem* p, const Point* now, bool* has_changed);

/* Has M evaluated again before the next step. */
void exprk_mass_discard(Problem* p);

/* The same, for a new problem: the counters start again. */
void exprk_mass_restart(MassMatrix* mass);

#endif
