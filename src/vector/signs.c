#include "vector/signs.h"

#include <math.h>

static const double JUST_ABOVE_ZERO = 1e-100;

static void multiply(const Space* space, N_Vector x, N_Vector factor) {
  exprk_product(space, x, factor, false, x);
}

/* Gives y in its weights, with no entry 0. */
static void weigh_off_zero(const Space* space, N_Vector y, N_Vector weights, N_Vector out) {
  exprk_product(space, y, weights, false, out);
  N_VAddConst(out, JUST_ABOVE_ZERO, out);
}

bool exprk_keep_signs(const Space* space, N_Vector y, double c, N_Vector x, N_Vector weights,
                      N_Vector offset) {
  if (!y->ops->nvprod) return false;
  N_Vector scratch = space->like;
  exprk_add(space, 1, y, c, x, offset);
  weigh_off_zero(space, offset, weights, offset);
  weigh_off_zero(space, y, weights, scratch);
  multiply(space, offset, scratch);
  N_VAbs(offset, scratch);
  exprk_add(space, 1, offset, -1, scratch, offset);
  if (N_VMaxNorm(offset) == 0) return false;

  weigh_off_zero(space, y, weights, offset);
  N_VAbs(offset, scratch);
  N_VInv(scratch, scratch);
  multiply(space, offset, scratch);
  N_VAbs(x, scratch);
  multiply(space, offset, scratch);
  exprk_scale(space, 1.01 * c, offset, offset);
  return true;
}

bool exprk_opposes(const Space* space, N_Vector x, N_Vector y, N_Vector weights) {
  const double balance = exprk_norm(space, x, weights) / exprk_norm(space, y, weights);
  exprk_add(space, 1, x, balance, y, space->like);
  const double sum = exprk_norm(space, space->like, weights);
  exprk_add(space, 1, x, -balance, y, space->like);
  return sum < exprk_norm(space, space->like, weights);
}

void exprk_damp(const Space* space, N_Vector x, N_Vector r, N_Vector y, N_Vector weights,
                bool everywhere) {
  if (!x->ops->nvprod) {
    if (!everywhere && !exprk_opposes(space, r, y, weights)) return;
    const double sum = exprk_norm(space, x, weights) + exprk_norm(space, y, weights);
    exprk_scale(space, 1 / fmax(1, sum / exprk_norm(space, r, weights)), x, x);
    return;
  }
  N_Vector scratch = space->like;
  weigh_off_zero(space, r, weights, scratch);
  N_VInv(scratch, scratch);
  multiply(space, y, weights);
  multiply(space, y, scratch);
  N_VAbs(y, everywhere ? y : scratch);
  if (!everywhere) exprk_add(space, -0.5, y, 0.5, scratch, y);

  weigh_off_zero(space, r, weights, scratch);
  N_VInv(scratch, scratch);
  multiply(space, scratch, weights);
  multiply(space, scratch, x);
  exprk_add(space, 1, y, 1, scratch, y); /* (|x| + |y|) / |r| */
  N_VAddConst(y, -1, scratch);
  N_VAbs(scratch, scratch);
  exprk_add(space, 0.5, y, 0.5, scratch, y);
  N_VAddConst(y, 0.5, y); /* the larger of that and 1 */
  N_VInv(y, y);
  multiply(space, x, y);
}
