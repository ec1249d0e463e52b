/* The incomplete LU factorisation of M - gamma J that keeps the pattern of J. */
#ifndef EXPRK_RENAMED_ILU_H
#define EXPRK_RENAMED_ILU_H

#include "problems/ivp.h"

typedef struct {
  int size;
  Entries jacobian;       /* compressed rows, which must include the diagonal */
  Entries mass;           /* in the same pattern; without values, the identity */
  double* factors;        /* L without its unit diagonal, and U with its diagonal inverted */
  sunindextype* diagonal; /* the place of each row's diagonal entry */
} Ilu;

Ilu ilu_create(int size, int entries_per_row);
void ilu_free(Ilu* ilu);
void ilu_set_jacobian(Ilu* ilu, const Ivp* ivp, double t, const double* y);
void ilu_set_mass(Ilu* ilu, const Ivp* ivp);
void ilu_factor(Ilu* ilu, double gamma);

/* x may be b. */
void ilu_solve(const Ilu* ilu, const double* b, double* x);

#endif
