/* The exact solution of a case, in long double, by means that share nothing with the library. */
#ifndef EXPRK_TEST_EXACT_H
#define EXPRK_TEST_EXACT_H

#include "case.h"

typedef struct Exact Exact;

/* Borrows the case. */
Exact* exact_new(const Case* c);
void exact_free(Exact* exact);

/* Moves y from the scaled time `from` to the later time `to`. A component that has blown up is
 * infinite. */
void exact_advance(const Exact* exact, long double from, long double to, long double* y);

/* Sets y to the solution at the scaled time s. */
void exact_at(const Exact* exact, long double s, long double* y);

#endif
