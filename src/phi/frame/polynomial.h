/* The polynomial q(s) = sum of a_k s^k / k!, k >= 1, that stands for g(t_n + s h, u) - g(t_n, u_n)
 * in a phi call. Its coefficients are combinations of the differences D_j. */
#ifndef EXPRK_PHI_FRAME_POLYNOMIAL_H
#define EXPRK_PHI_FRAME_POLYNOMIAL_H

#include "method/method.h"
#include "vector/vector.h"

enum { MAX_DIFFERENCES = 2 * MAX_GROUP };

/* a_(k+1) = the sum over j of weights[k][j] differences[j]. The vectors are borrowed. */
typedef struct {
  int degree, count;
  double weights[MAX_GROUP][MAX_DIFFERENCES];
  N_Vector differences[MAX_DIFFERENCES];
  long newest; /* in a multistep step, as in an Extrapolation */
} Polynomial;

/* Makes q the polynomial of a call, whose inputs are the given differences. */
void exprk_interpolate(Polynomial* q, const PhiCall* call, const N_Vector* differences);

/* Copies only what is in use. */
void exprk_copy_polynomial(const Polynomial* q, Polynomial* copy);

Polynomial exprk_subtract_polynomials(const Polynomial* q, const Polynomial* r);

/* Replaces q(s) by q(factor s). */
void exprk_stretch_polynomial(Polynomial* q, double factor);

/* Replaces q(s) by q(1 + ratio s) - q(1), its continuation into the next step. */
void exprk_continue_polynomial(Polynomial* q, double ratio);

/* Sets inputs[k] = h a_(k+1), which is v_(k+2) of the phi call, for k < degree. */
void exprk_form_inputs(const Space* space, const Polynomial* q, double h, const N_Vector* inputs);

/* The weight of differences[j] in q(s). */
double exprk_weight_at(const Polynomial* q, int j, double s);

/* Adds factor times q(s). */
void exprk_add_value(Terms* terms, double factor, const Polynomial* q, double s);

#endif
