/* The projected problem y' = H y + the sum over k >= 1 of u_k b_k, where u_k' = u_(k-1), on [0, 1].
 *
 * With u_0 = 0 and u_1(0) = 1 this is the phi call. With u_0 = 1, the other u_k(0) = 0 and b_0 =
 * y(0), the same equation gives the integral of that solution. Scaling and squaring keeps exp(tau
 * G) - I for the generator G of (y, u) at tau = 1, 1/2, 1/4 and so on, so a time costs only
 * products with vectors, and new inputs cost only their own columns. */
#ifndef EXPRK_PHI_SUBSPACE_FLOW_H
#define EXPRK_PHI_SUBSPACE_FLOW_H

#include "base/buffer.h"
#include "dense/scalar_phi.h"
#include "vector/block_kernels.h"

enum { MAX_SUBSPACE = 64, MAX_STATE = MAX_SUBSPACE + MAX_PHI_ORDER + 4 };

/* y in the first dim places, and u_k in place dim + k. */
typedef struct {
  double x[MAX_STATE];
} FlowState;

typedef struct {
  int dim, order;
  int rows;  /* the stride of all matrices: dim, rounded up */
  int depth; /* the shortest stored time is 2^-depth */
  Buffer storage;
} Flow;

static inline int padded_rows(int dim) { return (dim + 3) / 4 * 4; }

/* Takes H, and b_0 to b_order, as columns of padded_rows(dim) numbers. The inputs must follow each
 * new matrix. A matrix that is not finite gives RETRY_PHI. */
int exprk_flow_set_matrix(Flow* flow, const Space* space, int dim, const double* h);
void exprk_flow_set_inputs(Flow* flow, int order, const double* b);

/* The states at time 0: of the solution, and of its integral. */
FlowState exprk_flow_start(const Flow* flow);
FlowState exprk_flow_integral_start(const Flow* flow);

/* Moves a state on by a time from 0 to 1. Times with few binary digits cost least. */
void exprk_flow_advance(const Flow* flow, double time, FlowState* state);

/* The derivative of a state. */
FlowState exprk_flow_slope(const Flow* flow, const FlowState* state);

/* The sum of the sizes of the terms in each entry of y'. */
FlowState exprk_flow_slope_terms(const Flow* flow, const FlowState* state);

/* The part of the solution at time 0 that decays or turns at a rate well above 2^level. Its u is 0.
 */
FlowState exprk_flow_fast_part(const Flow* flow, int level);

/* The root of minus the trace of H^2, or 0. It is about the highest frequency, if H's eigenvalues
 * lie nearer the imaginary axis than the real one. */
double exprk_flow_turning(const Flow* flow);

/* The most that exp(s H) lengthens a basis vector, over a few s up to `time`; at least 1. */
double exprk_flow_growth(const Flow* flow, double time);

#endif
