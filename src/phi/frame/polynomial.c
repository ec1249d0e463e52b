#include "phi/frame/polynomial.h"

#include <math.h>
#include <string.h>

#include "base/buffer.h"
#include "dense/scalar_phi.h"

void exprk_interpolate(Polynomial* q, const PhiCall* call, const N_Vector* differences) {
  q->degree = call->degree;
  q->count = call->num_inputs;
  for (int j = 0; j < q->count; j++) {
    for (int k = 0; k < q->degree; k++) q->weights[k][j] = call->weights[k][j];
    q->differences[j] = differences[j];
  }
}

void exprk_copy_polynomial(const Polynomial* q, Polynomial* copy) {
  copy->degree = q->degree;
  copy->count = q->count;
  copy->newest = q->newest;
  memcpy(copy->differences, q->differences, sizeof q->differences);
  memcpy(copy->weights, q->weights, (size_t)q->degree * sizeof *q->weights);
}

static void add_polynomial(Polynomial* sum, double sign, const Polynomial* q) {
  for (int j = 0; j < q->count; j++) {
    for (int k = 0; k < sum->degree; k++) {
      sum->weights[k][sum->count] = k < q->degree ? sign * q->weights[k][j] : 0;
    }
    sum->differences[sum->count++] = q->differences[j];
  }
}

Polynomial exprk_subtract_polynomials(const Polynomial* q, const Polynomial* r) {
  Polynomial difference;
  difference.degree = imax(q->degree, r->degree);
  difference.count = 0;
  add_polynomial(&difference, -1, r);
  add_polynomial(&difference, 1, q);
  return difference;
}

void exprk_stretch_polynomial(Polynomial* q, double factor) {
  double power = 1;
  for (int k = 0; k < q->degree; k++) {
    power *= factor;
    for (int j = 0; j < q->count; j++) q->weights[k][j] *= power;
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

double exprk_weight_at(const Polynomial* q, int j, double s) {
  double weight = 0;
  for (int k = q->degree; k > 0; k--) {
    weight = weight * s + q->weights[k - 1][j] * exprk_inverse_factorial(k);
  }
  return weight * s;
}

void exprk_add_value(Terms* terms, double factor, const Polynomial* q, double s) {
  for (int j = 0; j < q->count; j++) {
    const double weight = exprk_weight_at(q, j, s);
    const bool is_rounded_zero = s == 1 && fabs(weight) <= 1e-11;
    if (!is_rounded_zero) add_term(terms, factor * weight, q->differences[j]);
  }
}
