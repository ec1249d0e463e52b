/* A change of variables that makes a linear problem nonlinear, stiff part and all, and keeps its
 * solution known: y = x + bend (hypot(knee, x) - knee). The slope goes from 1 - bend to 1
 * + bend. */
#ifndef EXPRK_TEST_WARP_H
#define EXPRK_TEST_WARP_H

#include "case.h"

static inline long double warp(const Case* c, int i, long double x) {
  if (c->bend == 0) return x;
  const long double knee = c->knee[i];
  return x + c->bend * x * x / (knee + sqrtl(knee * knee + x * x));
}

static inline long double unwarp(const Case* c, int i, long double y) {
  if (c->bend == 0) return y;
  const long double bend = c->bend, knee = c->knee[i], shifted = y + bend * knee;
  const long double root = sqrtl(shifted * shifted + (1 - bend * bend) * knee * knee);
  return y * (1 - bend * (shifted + bend * knee) / (root + knee)) / (1 - bend * bend);
}

static inline double warp_slope(const Case* c, int i, double x) {
  return c->bend == 0 ? 1 : 1 + c->bend * x / hypot(c->knee[i], x);
}

static inline double warp_curvature(const Case* c, int i, double x) {
  return c->bend == 0 ? 0 : c->bend * pow(c->knee[i] / hypot(c->knee[i], x), 3) / c->knee[i];
}

#endif
