#include "scheme/coordinates.h"

#include "problem/problem.h"

int exprk_first_input(Coordinates* c, Problem* p, const Point* start, double h, N_Vector out) {
  c->origin = start;
  if (!c->modes) {
    exprk_give(p->pool, 1, &c->start);
    exprk_scale(p->space, h, start->slope, out);
    return 0;
  }
  TRY(exprk_take(p->pool, 1, &c->start));
  N_Vector rest = NULL;
  TRY(exprk_rest_of_slope(p, start, start->weights, out, &rest));
  exprk_to_modes(c->modes, array_of(rest), array_of(c->start));
  exprk_modal_slope(c->modes, array_of(start->y), array_of(c->start), array_of(out));
  exprk_scale(p->space, h, out, out);
  return 0;
}

int exprk_stage_difference(const Coordinates* c, Problem* p, const Point* at, N_Vector out) {
  if (!c->modes) return exprk_change_in_g(p, c->origin, at, NULL, 1, out, NULL);
  BORROW(scratch, p->pool, 1);
  N_Vector rest = NULL;
  TRY(exprk_rest_of_slope(p, at, c->origin->weights, *scratch, &rest));
  const bool is_finite =
      exprk_modal_change_in_g(c->modes, array_of(at->y), array_of(rest), array_of(c->origin->y),
                              array_of(c->start), array_of(out));
  return is_finite ? 0 : exprk_not_finite(p, at);
}

double exprk_measure_slopes(const Coordinates* c, const Problem* p, const Terms* terms,
                            N_Vector out) {
  Measures measures = {.weights = c->origin->weights};
  if (c->modes) {
    exprk_combine(p->space, terms, out);
    exprk_from_modes(c->modes, array_of(out), array_of(out));
  }
  exprk_combine_measure(p->space, c->modes ? NULL : terms, out, &measures);
  return measures.norm;
}
