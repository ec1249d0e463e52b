/* The program that the tutorial starts from: the whole right-hand side is implicit. */
#include <arkode/arkode_arkstep.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "fisher.h"

long int solve(Fisher* p, N_Vector y, SUNContext ctx) {
  void* mem = ARKStepCreate(NULL, f, 0, y, ctx);
  SUNLinearSolver gmres = SUNLinSol_SPGMR(y, SUN_PREC_NONE, 30, ctx);
  check(ARKStepSetLinearSolver(mem, gmres, NULL));
  check(ARKStepSetUserData(mem, p));
  check(ARKStepSStolerances(mem, p->rtol, p->atol));
  check(ARKStepSetMaxNumSteps(mem, -1));

  sunrealtype t = 0;
  long int steps = 0;
  check(ARKStepEvolve(mem, p->t_end, y, &t, ARK_NORMAL));
  check(ARKStepGetNumSteps(mem, &steps));

  ARKStepFree(&mem);
  SUNLinSolFree(gmres);
  return steps;
}
