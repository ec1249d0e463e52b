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
  Stages stages;
  long num_phi_calls; /* of the method itself */
} Scheme;

void exprk_scheme_restart(Scheme* scheme);

/* What a phi call of a step from that point must meet, if its error goes straight into the
 * solution. */
Accuracy exprk_phi_accuracy(const Problem* p, const Point* start);

#endif
