/* Multiplies the modes of a Kronecker sum by phi functions of their eigenvalues. */
#ifndef EXPRK_PHI_KRONECKER_MODES_H
#define EXPRK_PHI_KRONECKER_MODES_H

#include "dense/scalar_phi.h"
#include "vector/space.h"

enum { MODE_STRIP = 32 }; /* every array that is read has room for so many more numbers */

/* Mode j * width + i has z = inner_z[i] + outer_z[j] and e^z = inner_exp[i] * outer_exp[j]. */
typedef struct {
  ptrdiff_t width, height;
  const double *inner_z, *inner_exp, *outer_z, *outer_exp;
  double rho;
  int order;
  const double* v[MAX_PHI_ORDER + 1]; /* NULL for zero */
  int first_lines[MAX_PHI_ORDER + 1]; /* before which each is zero */
  int first_line;                     /* of the result, which is not set before */
  double* out;                        /* the sum of rho^k phi_k(z) v[k] */
} ModeSum;

void exprk_sum_modes(const Space* space, const ModeSum* sum);

#endif
