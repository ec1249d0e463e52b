/* The vector arithmetic of the whole library. Each function runs on the kernels when the space is
 * tuned, and on N_Vector operations otherwise. "Norm" means the weighted root mean square, and in
 * an ensemble the largest of those of its members. */
#ifndef EXPRK_VECTOR_VECTOR_H
#define EXPRK_VECTOR_VECTOR_H

#include "vector/space.h"

enum { MAX_TERMS = 280, MAX_OUTPUTS = 12 };

/* A linear combination. Set count to 0 and call add_term; the arrays need no initialising. */
typedef struct {
  int count;
  double c[MAX_TERMS];
  N_Vector x[MAX_TERMS];
} Terms;

/* Drops zero terms, whose vectors may hold anything. */
static inline void add_term(Terms* terms, double c, N_Vector x) {
  if (c == 0 || !x) return;
  terms->c[terms->count] = c;
  terms->x[terms->count++] = x;
}

/* out[o] = base[o] + the sum over j of c[o * stride + j] x[j]. A base may be NULL or its own
 * output; no output is one of the x[j]. */
typedef struct {
  int num_inputs, num_outputs, stride;
  const double* c;
  const N_Vector* x;
  const N_Vector* base; /* may be NULL */
  const N_Vector* out;
} Mix;

/* What to measure of a vector z, all in one global reduction. With `dots` the norm is that of the
 * inner product, and so of the whole of an ensemble. */
typedef struct {
  int count;
  const N_Vector* y; /* may include z */
  double* dots;      /* receives z . y[j] */
  N_Vector weights;  /* NULL to skip the norm */
  double norm;
} Measures;

/* In these four, the output may be the first vector, and no other. */
void exprk_copy(const Space* space, N_Vector x, N_Vector out);
void exprk_scale(const Space* space, double a, N_Vector x, N_Vector out);
void exprk_add(const Space* space, double a, N_Vector x, double b, N_Vector y, N_Vector out);
void exprk_combine(const Space* space, const Terms* terms, N_Vector out);

void exprk_mix(const Space* space, const Mix* mix);

/* Sets z to the terms, unless they are NULL, and measures it in the same pass. */
void exprk_combine_measure(const Space* space, const Terms* terms, N_Vector z, Measures* measures);

/* Not finite if x is not. */
double exprk_norm(const Space* space, N_Vector x, N_Vector weights);

/* The root mean square over all members of an ensemble. */
double exprk_whole_norm(const Space* space, N_Vector x, N_Vector weights);

/* Whether all entries are finite, whatever their size. */
bool exprk_is_finite(const Space* space, N_Vector x);

/* Sets out to the terms, and gives whether it is finite. */
bool exprk_combine_finite(const Space* space, const Terms* terms, N_Vector out);

/* The least entry of a vector that has N_VMin. */
double exprk_least(const Space* space, N_Vector x);

/* The root mean square of x / y. */
double exprk_ratio_norm(const Space* space, N_Vector x, N_Vector y);

/* out = 1 / (rtol |y| + atols), with atol in place of NULL atols. */
void exprk_weights(const Space* space, double rtol, N_Vector y, double atol, N_Vector atols,
                   N_Vector out);

/* out = x y, entry by entry or, for a space with arrays, pair by pair as complex numbers. */
void exprk_product(const Space* space, N_Vector x, N_Vector y, bool is_complex, N_Vector out);

/* A Mix resolved to arrays, for callers that run it block by block within a pass of their own. */
typedef struct {
  const Kernels* kernels;
  int num_inputs, num_outputs; /* without the inputs that are NULL */
  double c[MAX_OUTPUTS / MIX_OUTPUTS][MAX_TERMS][MIX_OUTPUTS];
  const double* x[MAX_TERMS];
  const double* base[MAX_OUTPUTS];
  double* out[MAX_OUTPUTS];
} ArrayMix;

void exprk_resolve_mix(const Space* space, const Mix* mix, ArrayMix* arrays);
void exprk_mix_block(const ArrayMix* arrays, Range block);

#endif
