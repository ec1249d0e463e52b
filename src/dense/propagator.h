/* Solves w' = A w + a polynomial, for a small dense A and any time.
 *
 * It keeps the rungs of the scaling-and-squaring ladder: phi_k(tau A) for tau = base, 2 base, 4
 * base and so on. A time is then a sum of rungs and a remainder short enough for a Taylor series,
 * so each new time costs matrix-vector products only. */
#ifndef EXPRK_DENSE_PROPAGATOR_H
#define EXPRK_DENSE_PROPAGATOR_H

#include "base/buffer.h"
#include "base/status.h"

enum { MAX_RUNGS = 63 };

typedef struct {
  int n, order, num_rungs;
  double base; /* the time of rung 0, which may be negative */
  Buffer storage;
} Propagator;

/* Builds at least min_rungs rungs, of which the highest is `span`, with phi_0 to phi_order. A
 * matrix that is not finite, or too large, gives RETRY_PHI. */
int exprk_propagator_build(Propagator* p, Reporter* reporter, int n, const double* a, int order,
                           double span, int min_rungs);

/* Adds rungs until the highest is at least half of `span`. */
int exprk_propagator_extend(Propagator* p, Reporter* reporter, double span);

static inline double rung_time(const Propagator* p, int rung) {
  return p->base * (double)(1ULL << rung);
}

/* exp(tau A) - I at a rung. Without the I, squaring keeps the digits of slow eigenvalues. */
const double* exprk_propagator_rung(const Propagator* p, int rung);

/* The state is order + 1 columns: w, then the forcing and its derivatives with time in units of
 * `unit`. Moves it on by rho * unit, which is less than twice the highest rung. */
void exprk_propagator_advance(const Propagator* p, double unit, double rho, int order,
                              double* state);

/* Moves w on by one rung, with no forcing. */
void exprk_propagator_climb(const Propagator* p, int rung, double* w);

#endif
