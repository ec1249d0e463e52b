#include "scheme/polynomial.h"

#include <math.h>

#include "base/buffer.h"
#include "dense/scalar_phi.h"

void exprk_add_interpolant(Polynomial* q, const PhiCall* call, const N_Vector* differences) {
  for (int j = 0; j < call->num_inputs; j++) {
    for (int k = 0; k < MAX_GROUP; k++) q->weights[k][q->count] = call->weights[k][j];
    q->differences[q->count++] = differences[j];
  }
  q->degree = imax(q->degree, call->degree);
}

void exprk_negate_polynomial(Polynomial* q) {
  for (int k = 0; k < MAX_GROUP; k++) {
    for (int j = 0; j < q->count; j++) q->weights[k][j] *= -1;
  }
}

/* The new a_k is ratio^k times the k-th derivative of q at 1. */
void exprk_continue_polynomial(Polynomial* q, double ratio) {
  double power = 1;
  for (int k = 0; k < q->degree; k++) {
    power *= ratio;
    for (int j = 0; j < q->count; j++) {
      double sum = 0;
      for (int i = k; i < q->degree; i++) {
        sum += power * q->weights[i][j] * exprk_inverse_factorial(i - k);
      }
      q->weights[k][j] = sum;
    }
  }
}

/* The weights of a power reach thousands, and so does the rounding of its input, in eps |D_j|.
 * Those of the integral are below 1. */
void exprk_form_inputs(const Space* space, const Polynomial* q, double h, const N_Vector* inputs) {
  if (q->degree == 0) return;
  double c[MAX_GROUP][MAX_DIFFERENCES];
  for (int k = 0; k < q->degree; k++) {
    for (int j = 0; j < q->count; j++) c[k][j] = h * q->weights[k][j];
  }
  exprk_mix(space,
            &(Mix){q->count, q->degree, MAX_DIFFERENCES, c[0], q->differences, NULL, inputs});
}

void exprk_add_end_value(Terms* terms, double factor, const PhiCall* call,
                         const N_Vector* differences) {
  for (int j = 0; j < call->num_inputs; j++) {
    const double weight = exprk_interpolation_weight(call, j, 1);
    if (fabs(weight) > 1e-11) {
      add_term(terms, factor * weight, differences[j]); /* else a rounded 0 */
    }
  }
}
