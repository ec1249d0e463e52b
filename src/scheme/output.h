/* Dense output: u_n + w(theta) from the last step's final polynomial. It is exact for linear
 * problems, and as good inside a stiff step as the method allows. */
#ifndef EXPRK_SCHEME_OUTPUT_H
#define EXPRK_SCHEME_OUTPUT_H

#include "scheme/step.h"

enum { MAX_DERIVATIVE = 5 };

/* What the last step left. */
typedef struct {
  Scheme* scheme;
  long version; /* of the operator that the step used; 0 if there is no step */
  Point start;
  double h;
  const ModalForm* modes; /* the coordinates of the next two */
  N_Vector first_input;
  Polynomial polynomial; /* owns its differences */
  Accuracy accuracy;
  double noise;  /* of its phi calls, in tolerances */
  double spread; /* the part of that which is in all components, however small they are */

  N_Vector inputs[MAX_GROUP]; /* from v_2 on, kept from one output to the next */
  bool is_repeat;             /* the latest phi call was for this polynomial */
} Output;

/* Keeps an accepted step. Takes over the vectors that it needs from the step and from its start, so
 * it copies nothing and cannot fail. */
void exprk_keep_output(Output* output, Step* step, Point* start);

/* Returns the scratch vectors of outputs, before a step needs them. */
void exprk_pause_output(Output* output);

/* Says that the last step no longer leads to the current state. Its start stays readable. */
void exprk_drop_output(Output* output);

void exprk_output_release(Output* output);

static inline bool has_output(const Output* output) {
  return output->version == output->scheme->problem->op->version;
}

/* Derivative k at a time in the last step. Every failure is fatal. */
int exprk_output(Output* output, double t, int k, N_Vector out);

#endif
