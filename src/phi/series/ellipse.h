/* The ellipse around a spectrum, and the coefficients of Faber series on it. The notation is at the
 * head of chebyshev.c. */
#ifndef EXPRK_PHI_SERIES_ELLIPSE_H
#define EXPRK_PHI_SERIES_ELLIPSE_H

#include "operator/operator.h"

typedef struct {
  double centre, radius, flatness;
} Ellipse;

/* It takes in 0, the tail's eigenvalue. */
Ellipse exprk_fit_ellipse(const Bounds* bounds, double h);

double exprk_right_end(Ellipse e);

/* Enough terms to go far below rounding. */
double exprk_series_length(Ellipse e, double rho);

/* Sets the coefficients a_j of exp(rho z). */
void exprk_expand_exponential(Ellipse e, double rho, int length, double* a);

/* From the series of f to that of (f(z) - f(0)) / z, which turns each rho^k phi_k into the next. */
void exprk_divide_by_z(Ellipse e, int length, double* a);

#endif
