/* The phi functions of scalars: phi_0(z) = e^z and phi_{k+1}(z) = (phi_k(z) - 1/k!) / z. */
#ifndef EXPRK_DENSE_SCALAR_PHI_H
#define EXPRK_DENSE_SCALAR_PHI_H

#include <stdbool.h>
#include <stddef.h>

enum { MAX_PHI_ORDER = 12, MAX_FACTORIAL = 63 };

/* 1 / k!, for k <= MAX_FACTORIAL. */
extern const double EXPRK_INVERSE_FACTORIALS[MAX_FACTORIAL + 1];
static inline double exprk_inverse_factorial(int k) { return EXPRK_INVERSE_FACTORIALS[k]; }

/* The last term of the series of phi_order that counts within the radius. */
static inline int last_term(int order, double radius) {
  const double negligible = 0x1p-56 * exprk_inverse_factorial(order), square = radius * radius;
  int last = order;
  for (double power = 1; power * exprk_inverse_factorial(last) > negligible; last += 2) {
    power *= square;
  }
  return last;
}

/* For each of `count` eigenvalues, given as (re, im), rho^k phi_k(rho h lambda) for k = 0..order in
 * consecutive places of `table`: as (re, im) if is_complex, and else as one real each. Without
 * `needs_exp`, phi_0 is not to be used. */
void exprk_phi_table(ptrdiff_t count, const double* eigenvalues, bool is_complex, double h,
                     double rho, int order, bool needs_exp, double* table);

#endif
