/* A is described by its grid, so that sine transforms diagonalise it. */
#include "finish.h"

long int solve(Fisher* p, N_Vector y, SUNContext ctx) {
  const EXPRKGridAxis axes[] = {{p->n, p->dx, EXPRK_DIRICHLET}, {p->n, p->dx, EXPRK_DIRICHLET}};
  const EXPRKGridSpecies species = {.diffusion = 1};
  void* mem = EXPRKStepCreate(g, NULL, 0, y, ctx);
  check(EXPRKStepSetLinearGrid(mem, 2, axes, 1, &species, EXPRK_BY_SPECIES));
  return finish(mem, p, y);
}
