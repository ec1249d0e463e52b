/* The formulas of a step, for any method. */
#ifndef EXPRK_STEPPER_STEP_H
#define EXPRK_STEPPER_STEP_H

#include "method/method.h"
#include "phi/engine.h"
#include "stepper/equation.h"

enum { MAX_DIFFERENCES = 2 * MAX_GROUP };

typedef struct {
  double h, t_end;
  Derivative start, end;
  bool has_start;      /* `start` belongs to the current state */
  bool start_is_stale; /* but the user has had control since, and may have changed the equation */
  bool has_end;

  N_Vector inputs[MAX_GROUP + 2]; /* v_k, from k = 1 */
  N_Vector values[MAX_GROUP];     /* U_i of one group */
  N_Vector differences[MAX_DIFFERENCES];
  N_Vector result, error, spare;
  N_Vector defect; /* h times how far the last polynomial is from g at the end */
  double defect_norm;
  bool has_error;
  bool corrects; /* the last call gives only the difference from the embedded solution */
} Step;

/* Where D_j of a stage is kept. Stages that are no longer needed give up their place. */
N_Vector* exprk_difference(Stepper* s, int stage);

/* Sets inputs[2..] to h times the combinations of the differences that the weights give. */
int exprk_form_inputs(Stepper* s, double h, int degree, int count, const double* weights,
                      int stride, const N_Vector* differences);

/* Computes step.result at step.t_end and, with adaptive steps, step.error. A first call above 0
 * makes it a warm start. */
int exprk_compute_step(Stepper* s, int first);

/* Computes step.result again from the last polynomial, in one call. */
int exprk_repeat_result(Stepper* s, N_Vector out);

/* A phi call by which a step is checked: one node, and no base. */
typedef struct {
  int order;
  const N_Vector* v;
  double rho;
  Accuracy accuracy;
  int slot;
} Probe;

/* Sets `out` to its result, and gives the norm of that. */
int exprk_probe_step(Stepper* s, const Probe* probe, N_Vector out, double* norm);

void exprk_step_release(Stepper* s);

#endif
