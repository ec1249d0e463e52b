/* The right-hand side: the user's fe and fi, A, the mass matrix and any outer forcing, put together
 * as y' = M^-1 A y + g(t, y). */
#ifndef EXPRK_STEPPER_EQUATION_H
#define EXPRK_STEPPER_EQUATION_H

#include "vector/vector.h"

typedef struct Stepper Stepper;

enum { MAX_FORCING = 16 };

typedef struct {
  ARKRhsFn fe, fi;
  bool use_fe, use_fi;
  bool has_operator; /* the user set A, so that no Jacobian is needed */
  void* user_data;
  ARKPostProcessFn process_step, process_stage;
  long num_fe, num_fi;

  int num_forcing;
  const N_Vector* forcing;
  double forcing_shift, forcing_scale;

  N_Vector work[2];
} Equation;

/* The right-hand side at the start of a step. */
typedef struct {
  N_Vector f;     /* fe + fi */
  N_Vector slope; /* y' */
} Derivative;

/* One evaluation of fe + fi. It has its own counts and flags, so that several can run at once. */
typedef struct {
  double t;
  N_Vector y, out, scratch;
  int fe_calls, fi_calls, fe_flag, fi_flag;
} Evaluation;

void exprk_equation_set(Equation* equation, ARKRhsFn fe, ARKRhsFn fi);

/* Whether an evaluation needs its scratch vector. */
static inline bool has_two_parts(const Equation* equation) {
  return equation->use_fe && equation->use_fi;
}

/* Calls the user's functions. Touches nothing but the evaluation. */
void exprk_evaluate(const Stepper* s, Evaluation* evaluation);

/* Counts an evaluation and gives its status. */
int exprk_evaluation_status(Stepper* s, const Evaluation* evaluation);

/* Gives the terms of g at (t, y), where fe + fi is f, less g at the start of the step. They may
 * include `out`, and last until the next call into this file. */
int exprk_change_in_g(Stepper* s, double t, N_Vector y, N_Vector f, N_Vector out, Terms* terms);

/* Adds up terms in the output of the evaluation that they come from, and gives their norm. */
int exprk_sum_finite(Stepper* s, const Terms* terms, const Evaluation* evaluation, double* norm);

/* Does both, to turn an evaluation at a stage into D_j. */
int exprk_stage_difference(Stepper* s, const Evaluation* evaluation, double* norm);

/* Evaluates both parts of a derivative, which it makes if need be, and checks that they
 * are finite. */
int exprk_derivative(Stepper* s, double t, N_Vector y, Derivative* derivative);

#endif
