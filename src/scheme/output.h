/* Dense output: u_n + w(theta) from the last step's final polynomial. It is exact for linear
 * problems, and as good inside a stiff step as the method allows. */
#ifndef EXPRK_SCHEME_OUTPUT_H
#define EXPRK_SCHEME_OUTPUT_H

#include "scheme/step.h"

enum { MAX_DERIVATIVE = 5 };

/* What the last step left. */
typedef struct {
  Scheme* scheme;
  long version; /* of the step's operator; 0 if there is no step, and -1 if it is shed */
  Point start;
  double h;
  const Method* method;
  Frame frame;
  Polynomial polynomial;
  int num_owned; /* of its differences, from the first. A history has the others */
  double error;  /* the step's estimate */
  double noise;  /* of its phi calls, in tolerances */
  double spread; /* the part of that which is in all components, however small they are */
} Output;

static inline Output new_output(Scheme* scheme) {
  return (Output){.scheme = scheme, .frame = {.phi = scheme->phi, .problem = scheme->problem}};
}

/* Keeps an accepted step. Takes over the vectors that it needs from the step and from its start, so
 * it copies nothing and cannot fail. */
void exprk_keep_output(Output* output, Step* step, Point* start);

/* The outputs of an attempt that has its result. They borrow all its vectors, so
 * exprk_pause_outputs is all that ends them. */
void exprk_view_step(const Step* step, Output* output);

/* Returns the vectors that only outputs and their defects need, before a step needs them. */
void exprk_retire_output(Output* output);

/* Says that the last step no longer leads to the current state. Its start stays readable. */
void exprk_drop_output(Output* output);

/* Returns all its vectors. After the first, the last step still counts as leading here. */
void exprk_shed_output(Output* output);
void exprk_output_release(Output* output);

static inline bool has_output(const Output* output) {
  return output->version == output->scheme->problem->op->version;
}

/* Derivative k at a time in the last step. Every failure is fatal. */
int exprk_output(Output* output, double t, int k, N_Vector out);

/* Whether the equation has a defect at the output y that the step's estimate does not explain, as
 * in a pulse or after a change. Gives its effect, over what is allowed; 0 if it cannot be known. */
int exprk_output_defect(Output* output, double t, N_Vector y, double* excess);

#endif
