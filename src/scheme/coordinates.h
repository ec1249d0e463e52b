/* The coordinates in which a step holds its slopes: F, the differences D_j, and what is combined
 * from them. They are the user's, where `modes` is NULL, or an eigenbasis of A (modal_form.h).
 * States and errors are always in the user's. */
#ifndef EXPRK_SCHEME_COORDINATES_H
#define EXPRK_SCHEME_COORDINATES_H

#include "operator/modal_form.h"
#include "problem/point.h"

typedef struct {
  const ModalForm* modes;
  const Point* origin; /* the start of the step */
  N_Vector start; /* with modes: y' at the start of the step, less any term A y. From the pool */
} Coordinates;

/* Sets out = h F, for a step from `start`, which becomes the origin. */
int exprk_first_input(Coordinates* c, Problem* p, const Point* start, double h, N_Vector out);

/* Sets out = g(t, y) - g(t_n, u_n), for the t, y and f of `at`. `out` may be that f. */
int exprk_stage_difference(const Coordinates* c, Problem* p, const Point* at, N_Vector out);

/* Sets `out` to a combination of slopes, in the user's coordinates, and gives its norm. */
double exprk_measure_slopes(const Coordinates* c, const Problem* p, const Terms* terms,
                            N_Vector out);

#endif
