/* Two kinds of noise travel faster than any front, and would seed the state ahead of one.
 *
 * A transform or an eigenbasis puts an error into all components. Where the solution is 0 or at
 * rest, a move within that error is undone, at once: the state may become unstable only later.
 *
 * The rounding of a state that is not 0 spreads as far as each phi call reaches, and is renewed
 * there. A move within it is undone while the state is known to be unstable. */
#include "scheme/noise.h"

#include "scheme/tuning.h"
#include "vector/moves.h"

static double stiffness(const Step* step) {
  return fabs(step->h) * exprk_spectral_radius(exprk_phi_trusted_bounds(step->scheme->phi));
}

/* The rounding of h A y is eps |h A| |y| at each point, and phi_1 smooths it. On a line of
 * diffusing cells that leaves the power 3/4. */
static double own_rounding(const Step* step) {
  return OWN_ROUNDING * DBL_EPSILON * pow(1 + stiffness(step), 0.75);
}

static double spread_at(Phi* phi, N_Vector y, N_Vector weights) {
  exprk_phi_check_transforms(phi, y, weights, INFINITY);
  return exprk_phi_spread(phi);
}

/* Transforms have been measured on the first stage, which stands for a state that keeps its size.
 */
static double spread_of(const Step* step) {
  const Point* now = step->start;
  Phi* phi = step->scheme->phi;
  const double ratio = step->result_norm / now->norm;
  if (!exprk_phi_transforms(phi) || (ratio > 0.5 && ratio < 2)) return exprk_phi_spread(phi);
  return spread_at(phi, ratio < 1 ? now->y : step->end.y, now->weights);
}

bool exprk_transforms_leave_noise(const Scheme* scheme, const Point* at) {
  const Problem* p = scheme->problem;
  if (!p->op->spectrum.transform || is_fixed(p)) return false;
  return SPREAD_MARGIN * spread_at(scheme->phi, at->y, at->weights) >
         exprk_phi_accuracy(p, at).tolerance;
}

int exprk_drop_noise(Step* step) {
  const Problem* p = step->scheme->problem;
  const Phi* phi = step->scheme->phi;
  const double most = accuracy_of(step).tolerance;
  Moves moves = {step->start->y, step->end.y, step->start->weights, 0, 0};
  const double spread = spread_of(step);
  if (spread > 0) {
    moves.limit = fmin(SPREAD_MARGIN * spread, most);
    exprk_undo_small_moves_at_rest(p->space, &moves, step->h, step->start->slope,
                                   stiffness(step) > STABLE_EULER);
  } else if (exprk_phi_needs_locality(phi) && can_select_moves(step->end.y)) {
    BORROW(scratch, p->pool, p->space->tuned ? 0 : 1);
    moves.share = fmin(own_rounding(step), UNDONE_SHARE * most / step->start->norm);
    exprk_undo_small_moves(p->space, &moves, *scratch);
  }
  return 0;
}
