/* Solves with I - gamma A that use the structure of A, as far as the problem's form tells it:
 *
 *   a diagonal       division
 *   a periodic grid  fast Fourier transforms
 *   a matrix         ILU(0), which is exact on a line and a preconditioner on a square */
#ifndef EXPRK_BENCH_STRUCTURED_H
#define EXPRK_BENCH_STRUCTURED_H

#include "problems/problem.h"

typedef struct Structured Structured;

Structured* structured_create(const Problem* problem);
void structured_free(Structured* solver);

/* Factors are kept while gamma stays. b and x must not overlap. */
void structured_solve(Structured* solver, double gamma, const double* b, double* x);

#endif
