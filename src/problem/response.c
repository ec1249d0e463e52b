#include "problem/response.h"

#include "problem/problem.h"
#include "vector/signs.h"

/* Sets *slope to y' at y + c x. */
static int slope_nearby(Problem* p, const Point* at, N_Vector weights, double c, N_Vector x,
                        N_Vector* slope) {
  BORROW(y, p->pool, 1);
  exprk_add(p->space, c, x, 1, at->y, *y);
  Point nearby = {.t = at->t, .y = *y, .slope = *slope};
  const int status = exprk_find_slope(p, &nearby, weights);
  *slope = nearby.slope;
  exprk_give(p->pool, 1, &nearby.f);
  return status;
}

int exprk_find_response(Problem* p, const Point* at, N_Vector weights, double c, N_Vector x,
                        double scale, N_Vector* out) {
  BORROW(work, p->pool, 2);
  N_Vector move = work[0];
  const bool crosses = exprk_keep_signs(p->space, at->y, c, x, weights, move);
  if (crosses) {
    TRY(slope_nearby(p, at, weights, 1, move, &work[1]));
    exprk_add(p->space, 1, move, c, x, move);
  }
  TRY(slope_nearby(p, at, weights, crosses ? 1 : c, crosses ? move : x, out));
  exprk_add(p->space, scale / c, *out, -scale / c, crosses ? work[1] : at->slope, *out);
  return 0;
}
