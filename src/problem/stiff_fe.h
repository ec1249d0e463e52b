/* Takes fe into a matrix-free Jacobian, by difference quotients, if its stiffness limits the steps.
 */
#ifndef EXPRK_PROBLEM_STIFF_FE_H
#define EXPRK_PROBLEM_STIFF_FE_H

#include "problem/point.h"

typedef struct {
  bool is_stiff;
  long next_test; /* the step */
  N_Vector base;  /* fe at the point of linearisation; NULL unless A includes it */
} StiffFe;

/* Now and then measures fe at `now`, against a step of size h. Gives whether it has
 * just been found stiff. */
int exprk_test_fe(Problem* p, const Point* now, double h, bool* is_found);

/* Sets `base` for a new point of linearisation, or leaves it NULL. */
int exprk_linearise_fe(Problem* p);

/* Adds fe's part of the product. */
int exprk_add_fe_product(Problem* p, N_Vector v, N_Vector out);

#endif
