/* An engine bounds its error by the largest of its input and its results. So it reaches a result
 * that is far smaller in stages. */
#include <float.h>

#include "phi/columns/routes.h"

/* Each stage starts from v, which it then advances. One that reaches no node borrows an output. */
int exprk_run_stages(ColumnCall* call, int column) {
  const ColumnRequest* all = &call->request;
  Space* space = &call->phi->space;
  TRY(exprk_ensure_vectors(space, 2, call->work->staged));
  N_Vector v = call->work->staged[0], weights = call->work->staged[1];
  exprk_copy(space, all->v[column], v);
  double done = 0, reach = INFINITY;
  for (int first = 0; first < all->num_nodes;) {
    double rho[MAX_OUTPUTS] = {reach};
    int due = 0;
    for (; due < imin(MAX_OUTPUTS, all->num_nodes - first); due++) {
      if (all->rho[first + due] - done > reach) break;
      rho[due] = fmax(0, all->rho[first + due] - done);
    }
    const int count = imax(due, 1);
    const double length = rho[count - 1]; /* the engine is chosen for h, so h spans the stage */
    for (int i = 0; i < count && length > 0; i++) rho[i] /= length;
    N_Vector w[MAX_OUTPUTS];
    for (int i = 0; i < count; i++) {
      w[i] = all->w[(ptrdiff_t)(first + i) * all->num_columns + column];
    }
    TRY(exprk_phi_apply_alone(
        call->phi, call->promise,
        (PhiRequest){length * all->h, 0, &v, count, rho, .out = w, .slot = NO_SLOT}));
    const double size = fmax(N_VMaxNorm(v), DBL_MIN);
    N_VConst(1 / size, weights);
    double least = INFINITY, largest = exprk_norm(space, v, weights);
    for (int i = 0; i < count; i++) {
      const double norm = exprk_norm(space, w[i], weights);
      least = fmin(least, norm), largest = fmax(largest, norm);
    }
    const bool is_underflowing = largest * size <= UNDERFLOWING;
    if (least < LEAST_SHARE * largest && !is_underflowing) {
      reach = length / 2;
      if (reach > 0) continue;
      return FAIL(space->reporter, RETRY_PHI, "h A is too large for any stage");
    }
    exprk_copy(space, w[count - 1], v);
    call->is_staged |= done > 0;
    first += due;
    done = due > 0 ? all->rho[first - 1] : done + reach;
    reach = is_underflowing ? INFINITY : STAGE_GROWTH * reach;
  }
  return 0;
}
