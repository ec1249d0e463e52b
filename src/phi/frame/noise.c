/* The errors of an engine that no smaller step removes. */
#include "phi/frame/calls.h"
#include "vector/moves.h"

double exprk_frame_noise(const Frame* frame) {
  const double rounding = fmax(4 * DBL_EPSILON * frame->origin->norm, frame->phi->context.rounding);
  return exprk_phi_is_exact(frame->phi) ? rounding : fmax(rounding, frame->accuracy.tolerance);
}

/* ---- Products that are difference quotients ---- */

ProductErrors exprk_product_errors(const Frame* frame) {
  if (!is_noisy(frame->problem->op) || frame->used_images) return PRODUCTS_AGREE;
  return frame->result_image ? PRODUCTS_CORRECTED : PRODUCTS_UNSEEN;
}

int exprk_product_gap(const Frame* frame, N_Vector scratch, N_Vector out) {
  const Problem* p = frame->problem;
  exprk_add(p->space, 1, frame->result, -1, frame->origin->y, scratch);
  TRY(exprk_operator_times(p->op, scratch, out));
  exprk_add(p->space, 1, out, -1, frame->result_image, out);
  return 0;
}

/* ---- Seeds ----
 *
 * Two kinds of noise travel faster than any front, and would seed the state ahead of one.
 *
 * A transform or an eigenbasis puts an error into all components. Where the solution is 0 or at
 * rest, a move within that error is undone, at once: the state may become unstable only later.
 *
 * The rounding of a state that is not 0 spreads as far as each phi call reaches, and is renewed
 * there. A move within it is undone while the state is known to be unstable. */

static double stiffness(const Frame* frame) {
  return fabs(frame->h) * exprk_spectral_radius(exprk_phi_trusted_bounds(frame->phi));
}

/* The rounding of h A y is eps |h A| |y| at each point, and phi_1 smooths it. On a line of
 * diffusing cells that leaves the power 3/4. */
static double own_rounding(const Frame* frame) {
  return OWN_ROUNDING * DBL_EPSILON * pow(1 + stiffness(frame), 0.75);
}

/* Transforms have been measured on the first stage, which stands for a state that keeps its size.
 */
static double spread_of(const Frame* frame, N_Vector y, double norm) {
  const Point* now = frame->origin;
  const double ratio = norm / now->norm;
  if (exprk_phi_transforms(frame->phi) && !(ratio > 0.5 && ratio < 2)) {
    exprk_phi_check_transforms(frame->phi, ratio < 1 ? now->y : y, now->weights, INFINITY);
  }
  return exprk_phi_spread(frame->phi);
}

int exprk_drop_noise(const Frame* frame, N_Vector y, double norm) {
  const Problem* p = frame->problem;
  const Point* origin = frame->origin;
  const double most = frame->accuracy.tolerance, spread = spread_of(frame, y, norm);
  Moves moves = {origin->y, y, origin->weights, 0, 0};
  if (spread > 0) {
    moves.limit = fmin(SPREAD_MARGIN * spread, most);
    exprk_undo_small_moves_at_rest(p->space, &moves, frame->h, origin->slope,
                                   stiffness(frame) > STABLE_EULER);
  } else if (frame->is_local && can_select_moves(y)) {
    BORROW(scratch, p->pool, p->space->tuned ? 0 : 1);
    moves.share = fmin(own_rounding(frame), UNDONE_SHARE * most / origin->norm);
    exprk_undo_small_moves(p->space, &moves, *scratch);
  }
  return 0;
}

int exprk_resolve(const Frame* frame, N_Vector y, double limit, double* excess) {
  const Problem* p = frame->problem;
  *excess = 1;
  if (!exprk_phi_transforms(frame->phi) || exprk_weights_are_uniform(p)) return 0;
  BORROW(weights, p->pool, 1);
  TRY(exprk_error_weights(p, y, *weights, &(double){0}));
  while (exprk_phi_check_transforms(frame->phi, y, *weights, *excess * limit) != 0) *excess *= 10;
  return 0;
}
