/* Sign constraints on the components of the solution. */
#ifndef EXPRK_PROBLEM_CONSTRAINTS_H
#define EXPRK_PROBLEM_CONSTRAINTS_H

#include "problem/point.h"

/* Checks the signs and copies them. NULL removes the constraints. */
int exprk_set_constraints(Problem* p, N_Vector signs);

/* Whether y satisfies them. If not, `mask` is 1 in the components that do not, and 0 elsewhere. */
bool exprk_is_feasible(const Problem* p, N_Vector y, N_Vector mask);

/* Moves the components of y that break them onto their bounds, or just inside strict ones, if the
 * breach is an error of the method. One within `noise` is. With adaptive steps so is any that is
 * well within the tolerance, unless the slope at `now` leads there in a step of size h:
 * then the solution itself leaves. An h of 0 skips that test. */
int exprk_project(const Problem* p, const Point* now, double h, double noise, N_Vector y);

#endif
