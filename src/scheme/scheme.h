/* What a step is made with: the problem, the phi module and the method. */
#ifndef EXPRK_SCHEME_SCHEME_H
#define EXPRK_SCHEME_SCHEME_H

#include "scheme/relaxation.h"
#include "scheme/stages.h"

typedef struct {
  Problem* problem;
  Phi* phi;
  Method method;     /* an option */
  Forms forms;       /* of it */
  int highest_order; /* that a variable method may take */
  int most_past;     /* that a multistep step may have; negative if there are to be none */
  Stages stages;
  Relaxation relaxation;
} Scheme;

void exprk_scheme_restart(Scheme* scheme);

#endif
