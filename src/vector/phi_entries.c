/* An N_Vector has no exponential, and no branch for each entry. So all entries are scaled by one
 * power of 2, a Taylor series gives the phi functions there, and
 *
 *   2^k phi_k(2 z) = (e^z + 1) phi_k(z) + the sum over 0 < j < k of phi_j(z) / (k - j)!
 *
 * undoes the scaling. For real z no term is negative, so nothing cancels. Squaring e^z would double
 * its relative error at each level, and ruin the small entries beside a stiff one. We take it as
 * 1 + z phi_1(z), with which a level only adds its own rounding. */
#include "vector/phi_entries.h"

#include <float.h>
#include <math.h>

#include "dense/scalar_phi.h"

/* Derived: halving it adds a level, of 5 operations or more, and saves about two terms, of 2 each.
 * Above it the alternating series begins to cancel. */
static const double SERIES_RADIUS = 1;

/* out = c + t d x */
static void multiply_add(N_Vector d, double t, N_Vector x, double c, N_Vector out) {
  N_VProd(d, x, out);
  N_VScale(t, out, out);
  N_VAddConst(out, c, out);
}

/* Horner's rule for the highest function passes through the others, as phi_k = 1/k! + z phi_(k+1).
 */
static void sum_series(const PhiEntries* job, double t, double radius, const N_Vector* phi,
                       N_Vector z) {
  int last = job->order;
  double term = radius / (last + 1);
  while (term > DBL_EPSILON / 4) term *= radius / (++last + 1);
  N_VScale(t, job->d, z);
  N_VConst(exprk_inverse_factorial(last), phi[job->order]);
  for (int k = last - 1; k >= (job->needs_exp ? 0 : 1); k--) {
    N_Vector out = phi[imin(k, job->order)];
    N_VProd(z, phi[imin(k + 1, job->order)], out);
    N_VAddConst(out, exprk_inverse_factorial(k), out);
  }
}

/* `sum`, which is e^z + 1, is accurate near z = 0 but cannot show a tiny e^z. The squares in e can.
 * The factor 2 sum / (e + 1) - 1 removes their relative error near 1, and leaves them be near 0. */
static void double_exponential(N_Vector sum, N_Vector e, N_Vector work) {
  N_VAddConst(e, 1, work);
  N_VInv(work, work);
  multiply_add(sum, 2, work, -1, work);
  N_VProd(work, e, e);
  N_VProd(e, e, e);
}

static void double_arguments(int order, N_Vector sum, const N_Vector* phi) {
  for (int k = order; k > 1; k--) {
    const double scale = ldexp(1, -k);
    N_VProd(sum, phi[k], phi[k]);
    for (int j = 1; j < k; j++) {
      N_VLinearSum(j == 1 ? scale : 1, phi[k], scale * exprk_inverse_factorial(k - j), phi[j],
                   phi[k]);
    }
  }
  N_VProd(sum, phi[1], phi[1]);
  N_VScale(0.5, phi[1], phi[1]);
}

void exprk_phi_entries(const PhiEntries* job, const N_Vector* phi, const N_Vector* work) {
  int levels = 0;
  if (job->radius > SERIES_RADIUS) frexp(job->radius / SERIES_RADIUS, &levels);
  sum_series(job, ldexp(job->t, -levels), ldexp(job->radius, -levels), phi, work[0]);
  for (; levels > 0; levels--) {
    multiply_add(job->d, ldexp(job->t, -levels), phi[1], 2, work[0]);
    if (job->needs_exp) double_exponential(work[0], phi[0], work[1]);
    double_arguments(job->order, work[0], phi);
  }
}
