/* Dense output: u_n + w(theta) from the last step's final polynomial. It is exact for linear
 * problems, and as good inside a stiff step as the method allows. */
#ifndef EXPRK_STEPPER_OUTPUT_H
#define EXPRK_STEPPER_OUTPUT_H

#include "method/method.h"
#include "phi/engine.h"
#include "stepper/equation.h"

enum { MAX_DERIVATIVE = 5 };

/* What the last step left. It takes the step's vectors by swapping, so keeping it
 * copies nothing. */
typedef struct {
  long version; /* of the operator that the step used; 0 if there is no step */
  double t, h;
  N_Vector y, first_input, differences[MAX_GROUP], weights;
  PhiCall call;
  Accuracy accuracy;
  double noise;    /* of the step's phi calls */
  bool has_inputs; /* the step's inputs, and the engine's state, are those of this polynomial */
  N_Vector work[2];
} Output;

/* Makes the vectors that exprk_keep_output will need, so that it cannot fail. */
int exprk_reserve_output(Stepper* s);

/* Keeps the step just taken, before the state moves on. Takes state.y and the weights. */
void exprk_keep_output(Stepper* s);

bool exprk_has_output(const Stepper* s);

/* Whether t lies in the last step, or is the current time. */
bool exprk_can_output(const Stepper* s, double t);

/* Derivative k at such a time. Every failure is fatal. */
int exprk_output(Stepper* s, double t, int k, N_Vector out);

/* Whether y, an output of the adaptive step just taken, is good enough for its own tolerance. That
 * may be far tighter than those of the step's two ends. */
int exprk_judge_output(Stepper* s, double t, N_Vector y, bool* is_good);

void exprk_output_release(Stepper* s);

#endif
