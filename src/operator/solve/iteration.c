#include "operator/solve/iteration.h"

#include <sunlinsol/sunlinsol_spgmr.h>

#include "operator/tuning.h"

int exprk_iterate(SunSolver* s, N_Vector b, N_Vector weights, double tolerance, N_Vector x) {
  if (!s->solver) s->solver = SUNLinSol_SPGMR(b, SUN_PREC_RIGHT, OWN_GMRES_VECTORS, b->sunctx);
  if (!s->solver) return OUT_OF_MEMORY(s->space->reporter, s->name);
  if (!s->initialized) TRY(exprk_sunsolver_setup(s, NULL, true));
  return exprk_sunsolver_solve(s, NULL, b, weights, tolerance, x);
}

void exprk_iteration_free(SunSolver* s) {
  if (s->solver) SUNLinSolFree(s->solver);
  s->solver = NULL;
  s->initialized = false;
  exprk_sunsolver_release(s);
}
