/* What a step is made with: the problem, the phi module and the method. */
#ifndef EXPRK_SCHEME_SCHEME_H
#define EXPRK_SCHEME_SCHEME_H

#include "method/method.h"
#include "phi/phi.h"
#include "problem/problem.h"
#include "scheme/stages.h"

typedef struct {
  Problem* problem;
  Phi* phi;
  Method method;     /* an option */
  Forms forms;       /* of it */
  int highest_order; /* that a variable method may take */
  double lifetime;   /* of the problem, across resets, as far as the driver knows it */
  Stages stages;
  const ModalForm* modes; /* the coordinates that the plan chose; NULL for the user's */
  long num_phi_calls;     /* of the method itself */
} Scheme;

void exprk_scheme_restart(Scheme* scheme);

/* Brings A up to date, and chooses the engine and the coordinates, for a step of size h. With
 * `needs_locality`, they keep errors near their source if they can. */
int exprk_scheme_plan(Scheme* scheme, double h, bool needs_locality);

/* What a phi call must meet if its error goes straight into the solution. */
Accuracy exprk_phi_accuracy(const Problem* p);

/* The error of a step's phi calls that does not fall with the step. */
double exprk_phi_noise(const Scheme* scheme);

/* Makes a phi call of the method, and counts it. */
int exprk_scheme_call(Scheme* scheme, const PhiRequest* request);

#endif
