/* Solves w' = A w + a polynomial, for a small dense A and any time.
 *
 * Level j of scaling and squaring holds phi_k(2^j base A), and all levels are kept. Any time is
 * then a sum of their times and a remainder short enough for a Taylor series, so it costs
 * matrix-vector products only. */
#ifndef EXPRK_DENSE_PROPAGATOR_H
#define EXPRK_DENSE_PROPAGATOR_H

#include <math.h>

#include "base/buffer.h"
#include "base/status.h"

enum { MAX_SQUARING_LEVELS = 256 }; /* for a norm of h A up to 1e76 */

enum { TAYLOR_DEGREE = 12 };
/* Derived: the first term that the series omits is then 0.3^12 / 13! = 9e-17 of the norm. */
static const double MAX_BASE_NORM = 0.3;

/* out = phi_k(Z) - I / k!, for a Z of at most that norm. Z is followed by room for three more such
 * matrices. All have n columns of `stride` numbers, with zeros beyond the first n. */
void exprk_phi_series(int n, int stride, int k, double* z, double* out);

typedef struct {
  int n, order, num_levels;
  double base; /* the time of level 0, which may be negative */
  Buffer storage;
} Propagator;

/* Builds at least min_levels levels, of which the highest is `span`, with phi_0 to phi_order. A
 * matrix that is not finite, or too large, gives RETRY_PHI. Its columns are `stride` apart. */
int exprk_propagator_build(Propagator* p, Reporter* reporter, int n, const double* a, int stride,
                           int order, double span, int min_levels);

/* Makes the highest level at least half of `span`, with phi_0 to phi_order: by adding levels if it
 * has some, and otherwise anew. */
int exprk_propagator_cover(Propagator* p, Reporter* reporter, int n, const double* a, int stride,
                           int order, double span, bool* is_new);

static inline double level_time(const Propagator* p, int level) {
  return level < 64 ? p->base * (double)(1ULL << level) : ldexp(p->base, level);
}

/* exp(tau A) - I at a level. Without the I, squaring keeps the digits of slow eigenvalues. */
const double* exprk_propagator_level(const Propagator* p, int level);

/* The state is order + 1 columns: w, then the forcing and its derivatives with time in units of
 * `unit`. Moves it on by rho * unit, which is less than twice the highest level. */
void exprk_propagator_advance(const Propagator* p, double unit, double rho, int order,
                              double* state);

/* Moves w on by one level, with no forcing. */
void exprk_propagator_step(const Propagator* p, int level, double* w);

#endif
