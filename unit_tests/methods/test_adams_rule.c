/* The coefficients of the Adams method, against the classical tables and exact polynomials. */
#include "dense/scalar_phi.h"
#include "method/adams.h"
#include "support/random.h"
#include "support/suite.h"

static const double EQUAL_STEPS[MAX_GROUP] = {1, 1, 1, 1, 1, 1, 1, 1};

/* The value at s of the polynomial that multiplies input j, or with `lift` 1 its integral. */
static double weight(const AdamsRule* rule, int j, double s, int lift) {
  double sum = 0;
  for (int k = 0; k < MAX_GROUP; k++) {
    sum += rule->weights[k][j] * pow(s, k + 1 + lift) * exprk_inverse_factorial(k + 1 + lift);
  }
  return sum;
}

/* The gamma_k of Adams and Bashforth. Their differences are the error constants of Moulton. */
START_TEST(equal_steps_give_the_classical_constants) {
  static const double gamma[] = {1,
                                 1. / 2,
                                 5. / 12,
                                 3. / 8,
                                 251. / 720,
                                 95. / 288,
                                 19087. / 60480,
                                 5257. / 17280,
                                 1070017. / 3628800};
  AdamsRule rule;
  exprk_adams_rule(_i, EQUAL_STEPS, &rule);
  ck_assert_double_eq_tol(rule.mean, gamma[_i + 1], 1e-14);
  ck_assert_double_eq_tol(weight(&rule, 0, 1, 1), gamma[_i + 1], 1e-14);
  ck_assert_double_eq_tol(rule.milne * rule.mean, gamma[_i] - gamma[_i + 1], 1e-14);
  ck_assert_double_eq_tol(rule.steady, 1, 1e-12);
}
END_TEST

START_TEST(uneven_steps_reproduce_a_polynomial) {
  Random random = {1 + (unsigned)_i};
  double steps[MAX_GROUP] = {0}, changes[MAX_GROUP] = {0}, s = 0;
  const int degree = _i + 1;
  for (int j = 0; j < _i; j++) {
    steps[j] = random_uniform(&random, 0.5, 1.5);
    changes[j + 1] = pow(s + 0.3, degree) - pow(s - steps[j] + 0.3, degree);
    s -= steps[j];
  }
  AdamsRule rule;
  exprk_adams_rule(_i, steps, &rule);
  changes[0] = pow(1.3, degree) - pow(0.3, degree);
  for (int j = 1; j <= _i; j++) changes[0] -= weight(&rule, j, 1, 0) * changes[j];
  double value = 0;
  for (int j = 0; j <= _i; j++) value += weight(&rule, j, 0.4, 0) * changes[j];
  ck_assert_double_eq_tol(value, pow(0.7, degree) - pow(0.3, degree), 1e-9);
}
END_TEST

/* The size that y' = z y reaches in many steps of 1, from rough values. */
static double size_after_many_steps(int past, double z) {
  AdamsRule rule;
  exprk_adams_rule(past, EQUAL_STEPS, &rule);
  double y = 1, changes[MAX_GROUP + 1] = {0, 0.3, -0.2}, size = 0;
  for (int n = 0; n < 3000; n++) {
    double stage = y + z * y, predicted = 0;
    for (int j = 1; j <= past; j++) {
      stage += weight(&rule, j, 1, 1) * changes[j];
      predicted += weight(&rule, j, 1, 0) * changes[j];
    }
    const double next = stage + rule.mean * (z * (stage - y) - predicted);
    for (int j = past; j > 1; j--) changes[j] = changes[j - 1];
    changes[1] = z * (next - y);
    size = fabs(next) + fabs(y);
    y = next;
    if (size > 1e10) break;
  }
  return size;
}

START_TEST(the_limits_of_stability_are_right) {
  ck_assert_double_lt(size_after_many_steps(_i, -0.97 * exprk_adams_stability(_i)), 1e-3);
  ck_assert_double_gt(size_after_many_steps(_i, -1.03 * exprk_adams_stability(_i)), 1e3);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("Adams rule");
  add_loop(suite, equal_steps_give_the_classical_constants, MAX_PAST + 1);
  add_loop(suite, uneven_steps_reproduce_a_polynomial, MAX_PAST + 1);
  add_loop(suite, the_limits_of_stability_are_right, MAX_PAST + 1);
  return suite;
}
