/* The exponential of a Kronecker sum, which is the Kronecker product of those of its factors. */
#ifndef EXPRK_PHI_KRONECKER_EXPONENTIAL_H
#define EXPRK_PHI_KRONECKER_EXPONENTIAL_H

#include "phi/kronecker/call.h"

/* Starts as zeros. */
typedef struct {
  Buffer axes; /* the exponential of each factor */
  int capacity;
  AxisMatrix spare;
  double time;
} Exponential;

/* How often t must be halved for a series in t A, where A has that norm. */
int exprk_halvings(double t, double norm);

/* The terms that the series of phi_k(X) needs after its first, for an X of that norm. */
int exprk_taylor_degree(int k, double norm);

/* Makes exp(t A), for a t that needs at most MAX_DOUBLINGS halvings. The second doubles t. */
int exprk_exponentiate(Exponential* e, const KroneckerCall* call, double t);
int exprk_square_exponential(Exponential* e, const KroneckerCall* call);

/* Bounds on the norm of an exponential, and of its error in a product, for the worst species. */
typedef struct {
  double gain, error;
} ExponentialNorms;

ExponentialNorms exprk_exponential_norms(const Exponential* e, const KroneckerSum* sum);

/* out = base + exp(t A) x. The base may be NULL or out, and x is neither. */
void exprk_exponential_times(const Exponential* e, const KroneckerCall* call, N_Vector x,
                             N_Vector base, N_Vector out);

void exprk_exponential_free(Exponential* e);

#endif
