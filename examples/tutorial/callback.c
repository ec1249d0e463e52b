/* A is a function that applies the Laplacian. */
#include "finish.h"

long int solve(Fisher* p, N_Vector y, SUNContext ctx) {
  void* mem = EXPRKStepCreate(g, NULL, 0, y, ctx);
  check(EXPRKStepSetLinearOperator(mem, laplacian, p));
  check(EXPRKStepSetLinearSymmetric(mem, SUNTRUE));
  return finish(mem, p, y);
}
