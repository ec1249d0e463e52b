/* The error from products with A that are not exact. With fi, g is what is left of it after such a
 * product, and the error is common to both solutions, so the embedded estimate cannot see it. */
#ifndef EXPRK_STEPPER_PRODUCTS_H
#define EXPRK_STEPPER_PRODUCTS_H

#include "stepper/equation.h"

/* What is known of products by difference quotients. Starts as zeros. */
typedef struct {
  double longest; /* they need no new test for steps up to this size, */
  int attempts;   /* and for this many more attempts */
  bool needs_centring;
} Trust;

/* Gives the norm of that error in step.result, whose own norm is given. */
int exprk_product_error(Stepper* s, double result_norm, double* error);

#endif
