/* Samples the residual of a projected solution, and turns it into an estimate of the error. */
#ifndef EXPRK_PHI_SUBSPACE_RESIDUAL_H
#define EXPRK_PHI_SUBSPACE_RESIDUAL_H

#include "phi/subspace/projection.h"

enum { RESIDUAL_TERMS = 2 * MAX_SUBSPACE + MAX_PHI_ORDER + 1 };

/* Its owner sets the first four members, and the rest start as zeros. */
typedef struct {
  Projection* projection;
  const Flow* flow;
  Shifted* shifted;
  double h;

  unsigned num_samples;  /* so far, which moves the times of the next */
  double understatement; /* the factor that the preconditioner needs; at least 1 */
  long calibrated;       /* the set-up for which it was measured */
  long tried;            /* that which was last tried among waves, or 0 */

  /* The latest block: coefficients of A V, M V and the inputs; the preconditioned vectors; and
   * their inner products in the norm. */
  int count;
  double c[BLOCK_WIDTH][RESIDUAL_TERMS];
  N_Vector z[BLOCK_WIDTH];
  double gram[BLOCK_WIDTH][BLOCK_WIDTH];
} Residuals;

/* Estimates the error up to the horizon, but for growth and fast oscillations. Also gives the state
 * at about that time. A residual that is not finite gives RETRY_PHI. */
int exprk_estimate_error(Residuals* r, double horizon, FlowState* end, double* error);

/* Sets z[0] to P^-1 times the integral of r over [0, 1], and makes z[1] for scratch. */
int exprk_whole_residual(Residuals* r);

/* The norm of h A V x - M V slope over that of M V x. */
int exprk_ritz_residual(Residuals* r, const FlowState* x, const FlowState* slope, double* ratio);

/* Bounds the error of a fast part, and stops as soon as that exceeds the limit. */
int exprk_estimate_fast_error(Residuals* r, const FlowState* fast, double horizon, double limit,
                              double* error);

/* Among waves, finds whether a new preconditioner serves only inside an iteration. */
int exprk_try_preconditioner(Residuals* r, bool has_waves);

/* Measures a new preconditioner on the solution V y, and gives the factor by which that raises
 * the estimates. */
int exprk_calibrate(Residuals* r, const FlowState* solution, double* factor);

/* Lists the latest vectors that add more than `negligible` to those before them. The largest is
 * always listed, unless it is 0. Gives their number. */
int exprk_independent_residuals(Residuals* r, double negligible, N_Vector* chosen);

#endif
