#include "problem/problem.h"
#include "problem/tuning.h"

bool exprk_is_feasible(const Problem* p, N_Vector y, N_Vector mask) {
  return N_VConstrMask(p->constraints, y, mask);
}

/* Where y is 0 and may not be, it becomes u / (1 + |u| w / limit) for the value u at
 * `now`. That has the sign of u, is within `limit` of 0, and never underflows by repetition. */
static void leave_strict_bounds(const Problem* p, const Point* now, N_Vector y, double limit,
                                N_Vector mask, N_Vector inside) {
  if (exprk_is_feasible(p, y, mask)) return;
  N_VAbs(now->y, inside);
  exprk_product(p->space, inside, now->weights, false, inside);
  N_VAddConst(inside, limit, inside);
  N_VInv(inside, inside);
  exprk_product(p->space, inside, now->y, false, inside);
  exprk_product(p->space, inside, mask, false, inside);
  exprk_add(p->space, 1, y, limit, inside, y);
}

/* Whether Euler's step of size h from the bound would make about the same breach. */
static bool follows_slope(const Problem* p, const Point* now, double h, N_Vector mask,
                          N_Vector breach, double size) {
  exprk_product(p->space, mask, now->slope, false, mask);
  exprk_add(p->space, -h, mask, 1, breach, mask);
  return exprk_norm(p->space, mask, now->weights) < size / 2;
}

int exprk_project(const Problem* p, const Point* now, double h, double noise, N_Vector y) {
  if (!p->constraints) return 0;
  BORROW(work, p->pool, 2);
  N_Vector mask = work[0], breach = work[1];
  if (exprk_is_feasible(p, y, mask)) return 0;
  exprk_product(p->space, y, mask, false, breach);
  const double size = exprk_norm(p->space, breach, now->weights);
  if (size > noise) {
    if (is_fixed(p) || size > MAX_BREACH) return 0;
    if (h != 0 && follows_slope(p, now, h, mask, breach, size)) return 0;
  }
  exprk_add(p->space, 1, y, -1, breach, y);
  if (!is_fixed(p)) leave_strict_bounds(p, now, y, INSIDE_BOUND, mask, breach);
  return 0;
}

/* Every entry c must make c (|c| - 1) (|c| - 2) vanish. */
static bool has_legal_entries(const Space* space, N_Vector signs, N_Vector product,
                              N_Vector factor) {
  if (!exprk_is_finite(space, signs)) return false;
  N_VAbs(signs, factor);
  exprk_copy(space, signs, product);
  for (int i = 0; i < 2; i++) {
    N_VAddConst(factor, -1, factor);
    exprk_product(space, product, factor, false, product);
  }
  return N_VMaxNorm(product) == 0;
}

int exprk_set_constraints(Problem* p, N_Vector signs) {
  if (!signs) {
    exprk_give(p->pool, 1, &p->constraints);
    return 0;
  }
  TRY(exprk_space_check(p->space, signs, "the vector of constraints"));
  if (!signs->ops->nvconstrmask || !signs->ops->nvminquotient || !signs->ops->nvprod) {
    return FAIL(p->reporter, ARK_ILL_INPUT,
                "constraints need the operations N_VConstrMask, N_VMinQuotient and N_VProd");
  }
  BORROW(work, p->pool, 2);
  if (!has_legal_entries(p->space, signs, work[0], work[1])) {
    return FAIL(p->reporter, ARK_ILL_INPUT, "each constraint must be 0, 1, -1, 2 or -2");
  }
  exprk_copy(p->space, signs, work[0]);
  swap_vectors(&p->constraints, &work[0]);
  return 0;
}
