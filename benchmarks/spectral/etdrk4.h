/* The exponential Runge-Kutta method of Cox and Matthews, of order 4, with a fixed step. */
#ifndef EXPRK_SPECTRAL_ETDRK4_H
#define EXPRK_SPECTRAL_ETDRK4_H

#include "problems/problem.h"

enum { ETDRK4_STAGES = 4 };

typedef struct Etdrk4 Etdrk4;

/* Makes the tables for steps of size h. The state holds (re, im) pairs, and A is diagonal. */
Etdrk4* etdrk4_create(const Problem* problem, double h);
void etdrk4_free(Etdrk4* method);

/* Advances y from t = 0. Stops early if y overflows. */
void etdrk4_advance(const Etdrk4* method, long steps, double* y);

#endif
