/* The exact solutions of the property tests agree with closed forms, far below double precision. */
#include "exact.h"
#include "support/suite.h"

static Case* new_case(int n, const double* a, const double* y0) {
  Case* c = calloc(1, sizeof *c);
  c->n = c->block_start[1] = n;
  c->num_blocks = 1;
  c->h = 1;
  for (int k = 0; k < n * n; k++) c->a[k] = a[k];
  for (int i = 0; i < n; i++) {
    c->v[0][i] = y0[i];
    c->unit[i] = 1;
  }
  return c;
}

static void check_and_free(Case* c, long double s, const long double* expected) {
  long double y[MAX_SIZE];
  Exact* exact = exact_new(c);
  exact_at(exact, s, y);
  for (int i = 0; i < c->n; i++) ck_assert_ldouble_le(fabsl(y[i] / expected[i] - 1), 2e-17L);
  exact_free(exact);
  free(c);
}

START_TEST(rotation) {
  Case* c = new_case(2, (double[]){0, 10, -10, 0}, (double[]){1, 0});
  check_and_free(c, 0.7L, (long double[]){cosl(7), -sinl(7)});
}
END_TEST

START_TEST(slow_beside_fast) {
  Case* c = new_case(2, (double[]){-1e12, 1e12, 0, -1}, (double[]){0, 1});
  check_and_free(c, 1, (long double[]){expl(-1) * 1e12L / (1e12L - 1), expl(-1)});
}
END_TEST

START_TEST(jordan_block) {
  Case* c = new_case(2, (double[]){-2, 1e6, 0, -2}, (double[]){0, 1});
  check_and_free(c, 0.5L, (long double[]){5e5L * expl(-1), expl(-1)});
}
END_TEST

START_TEST(late_ramp) {
  Case* c = new_case(1, (double[]){-3}, (double[]){1});
  c->p = 2;
  c->v[2][0] = 9;
  c->onset = 0.25;
  check_and_free(c, 1, (long double[]){expl(-3) + expm1l(-2.25L) + 2.25L});
}
END_TEST

START_TEST(logistic) {
  Case* c = new_case(1, (double[]){2}, (double[]){0.5});
  c->q[0] = -2;
  check_and_free(c, 1, (long double[]){1 / (1 + expl(-2))});
}
END_TEST

/* x goes from 15 to 15 / 2 and y = x + (hypot(8, x) - 8) / 2. */
START_TEST(warped_decay) {
  Case* c = new_case(1, (double[]){-1}, (double[]){19.5});
  c->bend = 0.5;
  c->knee[0] = 8;
  check_and_free(c, logl(2), (long double[]){3.5L + hypotl(8, 7.5L) / 2});
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("exact", rotation, slow_beside_fast, jordan_block, late_ramp, logistic,
                  warped_decay);
}
