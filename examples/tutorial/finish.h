/* What the stages after the rename have in common. */
#ifndef TUTORIAL_FINISH_H
#define TUTORIAL_FINISH_H

#include <exprk/exprkstep.h>

#include "fisher.h"

/* Integrates to t_end, frees the integrator, and gives the steps. */
static inline long int finish(void* mem, Fisher* p, N_Vector y) {
  check(EXPRKStepSetUserData(mem, p));
  check(EXPRKStepSStolerances(mem, p->rtol, p->atol));
  check(EXPRKStepSetMaxNumSteps(mem, -1));

  sunrealtype t = 0;
  long int steps = 0;
  check(EXPRKStepEvolve(mem, p->t_end, y, &t, ARK_NORMAL));
  check(EXPRKStepGetNumSteps(mem, &steps));
  EXPRKStepFree(&mem);
  return steps;
}

#endif
