/* The exponential Adams method with variable steps, as a predictor and one corrector.
 *
 * Its data are the changes E_j of g over the last steps, the latest first. With `past` of them, the
 * predictor p(s) is the polynomial that they give, with p(0) = 0, for s in units of the new step.
 * It gives one stage U at the end of the step. The corrector adds l(s) (g(U) - g(u_n) - p(1)),
 * where l is 1 at s = 1, and 0 at the earlier points. The order is past + 2. */
#ifndef EXPRK_METHOD_ADAMS_H
#define EXPRK_METHOD_ADAMS_H

#include "method/method.h"

enum { MAX_PAST = MAX_GROUP - 1 };

const Method* exprk_adams_method(int past);

static inline int past_of(const Method* method) { return method->order - 2; }

/* The h |lambda| up to which it is stable for A = 0 and g = lambda y, with lambda < 0. */
double exprk_adams_stability(int past);

/* The least share of its correction that it may take. That limit is then wider by its inverse. */
double exprk_adams_least_share(int past);

typedef struct {
  /* As in a PhiCall. Input 0 is the factor of l, and the others are the E_j. */
  double weights[MAX_GROUP][MAX_GROUP];
  double mean;      /* of l over the step */
  double milne;     /* the error of the corrector of one order less, over the correction */
  double steady;    /* that error after many steps of this size, over the present one */
  double roughness; /* the factor by which the correction magnifies noise in g */
} AdamsRule;

/* `steps` are the sizes of the last steps over the new one. */
void exprk_adams_rule(int past, const double* steps, AdamsRule* rule);

/* Sets the weights of E_0 to E_past in the error that steps of size 1 would make with that `past`,
 * if A were 0. */
void exprk_adams_error(int past, const double* steps, double* weights);

#endif
