/* The passes of a multistep step with a diagonal A. multistep_kernels.c is compiled once for each
 * instruction set. */
#ifndef EXPRK_VECTOR_MULTISTEP_KERNELS_H
#define EXPRK_VECTOR_MULTISTEP_KERNELS_H

#include "vector/kernels.h"

enum { MAX_HISTORY = 8 };

/* The largest |h lambda| that they take. Derived: its square is finite. */
static const double MAX_MULTISTEP_RADIUS = 1e150;

/* With b_j = the sum over k < count of c[k][j] phi_(k+2)(h lambda), and sums over j < count:
 *
 *   out = base + scale phi_1(h lambda) v1 + the sum of b_j x[j],
 *   value = value_base + the sum of end_weights[j] x[j].
 *
 * Only b_0 has the last k. If x[0] is NULL, b_0 goes to `multiplier`. The bases and the value may
 * be NULL, and the output may be v1. The eigenvalues and their period are as in a ModePass. */
typedef struct {
  const double *re, *im;
  int width, count;
  double h, scale, c[MAX_HISTORY][MAX_HISTORY], end_weights[MAX_HISTORY];
  const double *v1, *x[MAX_HISTORY], *base, *value_base;
  double *out, *value, *multiplier;
  ptrdiff_t period;
} HistoryPass;

/* change = scale (from - less), and z = w change, entry by entry or as complex numbers. Unless y is
 * NULL, y += factor z and out = share z. The change may be `less`. A complex y that is below the
 * tolerance may then shrink, by at most what it has gained. */
typedef struct {
  const double *from, *less, *w, *weights, *along;
  bool is_complex, shrinks;
  double scale, factor, share;
  double *change, *y, *out;
  double* loss; /* unless NULL, receives what it loses */
} CorrectionPass;

/* The same shrinking for the modes of a grid, where y is about to gain factor z. It goes into z.
 * The fields follow one another, each with one weight, and a mode counts with all its fields. */
typedef struct {
  const double *y, *weights;
  double* z;
  double factor;
  int width, num_fields;
  ptrdiff_t field_length;
} NoisePass;

enum { OF_CHANGE, OF_PRODUCT, OF_RESULT, OF_LOSS, OF_OVERLAP, OF_ALONG, NUM_CORRECTION_SUMS };

typedef struct {
  void (*extrapolate)(Range modes, const HistoryPass* pass); /* from a multiple of MODE_BATCH */
  /* Gives the sums of the weighted squares of the change, z, y and its loss. Unless `along` is
   * NULL, also those of its products with z and with itself. */
  void (*correct)(Range range, const CorrectionPass* pass, double* sums);
  /* Takes modes of the first field, and gives that sum for the loss. */
  double (*shrink)(Range modes, const NoisePass* pass);
} MultistepKernels;

const MultistepKernels* exprk_baseline_multistep_kernels(void);
const MultistepKernels* exprk_avx2_multistep_kernels(void);
const MultistepKernels* exprk_avx512_multistep_kernels(void);

#endif
