/* What A leaves of a vector in one step, for tests that need that only roughly. */
#ifndef EXPRK_SCHEME_DAMPING_H
#define EXPRK_SCHEME_DAMPING_H

#include "scheme/scheme.h"

/* Sets out = phi_1(h A) x, to within that tolerance. */
int exprk_damp_by_phi(const Scheme* scheme, double h, N_Vector x, N_Vector weights,
                      double tolerance, N_Vector out);

/* Whether the engine has solves with M - gamma A. A rough vector would then cost a phi call many of
 * them, and would stay in the kept subspace. */
bool exprk_can_damp_by_solve(const Scheme* scheme);

/* Sets *out to about (I - gamma A)^-1 x, by one. May exchange that vector for another. */
int exprk_damp_by_solve(const Scheme* scheme, N_Vector x, N_Vector weights, N_Vector* out);

#endif
