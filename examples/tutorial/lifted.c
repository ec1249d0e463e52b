/* Solves for v = u - b(t), which is 0 on the boundary, so that g has no term of size 1 / dx^2. */
#include "finish.h"

static int lifted_g(sunrealtype t, N_Vector y, N_Vector ydot, void* fisher) {
  const Fisher* p = fisher;
  const sunrealtype b = boundary_value(p, t);
  const sunrealtype slope = boundary_slope(p, t);
  const sunrealtype* v = N_VGetArrayPointer(y);
  sunrealtype* out = N_VGetArrayPointer(ydot);
  for (sunindextype k = 0; k < p->n * p->n; k++) out[k] = (v[k] + b) * (1 - v[k] - b) - slope;
  return 0;
}

long int solve(Fisher* p, N_Vector y, SUNContext ctx) {
  const EXPRKGridAxis axis = {p->n, p->dx, EXPRK_DIRICHLET};
  N_VAddConst(y, -boundary_value(p, 0), y);
  void* mem = EXPRKStepCreate(lifted_g, NULL, 0, y, ctx);
  check(EXPRKStepSetLinearGrid(mem, 2, (EXPRKGridAxis[]){axis, axis}, 1,
                               &(EXPRKGridSpecies){.diffusion = 1}, EXPRK_BY_SPECIES));
  const long int steps = finish(mem, p, y);
  N_VAddConst(y, boundary_value(p, p->t_end), y);
  return steps;
}
