/* Newton's form on the points s_0 = 0 > s_1 > ..., with w_i(s) the product of the first i of the
 * s - s_j. */
#include "method/adams.h"

#include <string.h>

#define ADAMS(ORDER)                                                                         \
  {                                                                                          \
    .name = "expAdams", .order = (ORDER), .estimate_order = (ORDER)-1, .is_multistep = true, \
    .num_calls = 2, .num_stages = 1, .c = {1}, .calls = {                                    \
      {.num_nodes = 1, .rho = {1}, .num_stages = 1},                                         \
      {.degree = (ORDER)-1, .num_inputs = 1, .num_nodes = 1, .rho = {1}}                     \
    }                                                                                        \
  }

const Method* exprk_adams_method(int past) {
  static const Method methods[MAX_PAST + 1] = {ADAMS(2), ADAMS(3), ADAMS(4), ADAMS(5),
                                               ADAMS(6), ADAMS(7), ADAMS(8), ADAMS(9)};
  return &methods[past];
}

/* From the roots of the characteristic polynomial for equal steps. */
double exprk_adams_stability(int past) {
  static const double limits[MAX_PAST + 1] = {2, 2.4, 1.93, 1.41, 1.04, 0.77, 0.58, 0.44};
  return limits[past];
}

/* From the same roots. A little below these, the interval breaks in two. */
double exprk_adams_least_share(int past) {
  static const double shares[MAX_PAST + 1] = {0.5, 0.55, 0.64, 0.73, 0.81, 0.86, 0.9, 0.93};
  return shares[past];
}

/* With equal steps: the error constant of the Adams-Moulton method of order past + 1, times
 * (past + 1)!. And the 2-norm of the binomial coefficients of that order. */
static const double STEADY_ERROR[MAX_PAST + 1] = {1. / 2, 1. / 6,    1. / 4,     19. / 30,
                                                  9. / 4, 863. / 84, 1375. / 24, 33953. / 90};
static const double ROUGHNESS[MAX_PAST + 1] = {1.414, 2.449, 4.472, 8.367,
                                               15.87, 30.40, 58.58, 113.4};

/* Sets table[i][j] to the weight of E_j in the divided difference of g on s_0 to s_(i+1). That of
 * g(s_l) is the inverse of the product of its distances from the other points. */
static void divide_differences(int count, const double* steps, double* s,
                               double table[MAX_GROUP][MAX_GROUP]) {
  double products[MAX_GROUP + 1] = {1};
  s[0] = 0;
  for (int i = 0; i < count; i++) {
    s[i + 1] = s[i] - steps[i];
    products[i + 1] = 1;
    double sum = 0;
    for (int l = 0; l <= i; l++) {
      products[l] *= s[l] - s[i + 1];
      products[i + 1] *= s[i + 1] - s[l];
      table[i][l] = sum += 1 / products[l];
    }
  }
}

static double integrate(int degree, const double* coefficients) {
  static const double powers[MAX_GROUP + 1] = {1,      1. / 2, 1. / 3, 1. / 4, 1. / 5,
                                               1. / 6, 1. / 7, 1. / 8, 1. / 9};
  double integral = 0;
  for (int k = 0; k <= degree; k++) integral += coefficients[k] * powers[k];
  return integral;
}

void exprk_adams_rule(int past, const double* steps, AdamsRule* rule) {
  double s[MAX_GROUP + 1], table[MAX_GROUP][MAX_GROUP], w[MAX_GROUP + 1] = {1};
  if (past < 0) __builtin_unreachable(); /* for static analysis */
  divide_differences(past, steps, s, table);
  memset(rule->weights, 0, sizeof rule->weights);
  double before = 0, at_end = 1;
  for (int i = 0; i <= past; i++) {
    if (i == past) before = integrate(i, w);
    for (int k = i + 1; k >= 0; k--) w[k] = (k > 0 ? w[k - 1] : 0) - s[i] * w[k];
    at_end *= 1 - s[i];
    for (int k = 0; k <= i && i < past; k++) {
      for (int j = 0; j <= i; j++) rule->weights[k][j + 1] += w[k + 1] * table[i][j];
    }
  }
  double factorial = 1;
  for (int k = 0; k <= past; k++) {
    factorial *= k + 1;
    rule->weights[k][0] = w[k + 1] / at_end;
    for (int j = 0; j <= past; j++) rule->weights[k][j] *= factorial;
  }
  const double integral = integrate(past + 1, w);
  const double error = (1 - s[past]) * before - integral; /* the integral of (1 - s) w_past */
  rule->mean = integral / at_end;
  rule->milne = error / integral;
  rule->steady = STEADY_ERROR[past] / error;
  rule->roughness = ROUGHNESS[past];
}

void exprk_adams_error(int past, const double* steps, double* weights) {
  double s[MAX_GROUP + 1], table[MAX_GROUP][MAX_GROUP];
  if (past < 0 || past > MAX_PAST) __builtin_unreachable();
  divide_differences(past + 1, steps, s, table);
  for (int j = 0; j <= past; j++) weights[j] = STEADY_ERROR[past] * table[past][j];
}
