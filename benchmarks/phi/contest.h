/* One product w = exp(t A) v, and those that compute it. */
#ifndef EXPRK_BENCH_PHI_CONTEST_H
#define EXPRK_BENCH_PHI_CONTEST_H

#include "problems/problem.h"

typedef struct {
  const char* name;
  SUNMatrix a; /* CSR */
  N_Vector v;
  double t, norm; /* of t A, by rows */
} Contest;

extern const int num_contests;

const char* contest_name(int index);
Contest contest_create(int index, SUNContext ctx);
void contest_free(Contest* contest);

/* In slepc.c. Sets w with SLEPc's MFN solver of that type, from a copy of A that is not timed.
 * Gives the seconds, or NaN on failure. */
double time_slepc(const Contest* contest, const char* type, double tolerance, N_Vector w);
void finish_slepc(void);

/* The processor time of this process. */
double cpu_seconds(void);

#endif
