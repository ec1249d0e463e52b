/* The wrong split: with no A, the diffusion is explicit. */
#include "finish.h"

long int solve(Fisher* p, N_Vector y, SUNContext ctx) {
  return finish(EXPRKStepCreate(f, NULL, 0, y, ctx), p, y);
}
