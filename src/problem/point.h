/* A point of the solution, with what has been evaluated there. */
#ifndef EXPRK_PROBLEM_POINT_H
#define EXPRK_PROBLEM_POINT_H

#include "vector/pool.h"

typedef struct Problem Problem;

/* Its vectors come from the pool, and each is NULL until it is known. */
typedef struct {
  long n; /* the steps that led here */
  double t;
  N_Vector y;
  N_Vector f, slope; /* fe + fi, and y' */
  N_Vector weights;  /* of errors */
  double norm;       /* of y, in those weights */
  long stamp;        /* the rhs_clock when fi was last called here */
} Point;

static inline void forget_slope(Pool* pool, Point* point) {
  exprk_give(pool, 1, &point->f);
  exprk_give(pool, 1, &point->slope);
}

static inline void forget_point(Pool* pool, Point* point) {
  forget_slope(pool, point);
  exprk_give(pool, 1, &point->weights);
  exprk_give(pool, 1, &point->y);
}

#endif
