/* The counterparts of ARKODE's band and band-block-diagonal (BBD) preconditioners: the LU factors
 * of a band of M - gamma J, in the rows and columns that this rank holds. */
#ifndef EXPRK_PROBLEM_BAND_PRECONDITIONER_H
#define EXPRK_PROBLEM_BAND_PRECONDITIONER_H

#include <arkode/arkode_bbdpre.h>

#include "problem/columns.h"

typedef struct {
  sunindextype n; /* the local length */
  HalfWidths kept, differenced;
  double increment;   /* relative to y; 0 for the default */
  bool is_bbd;        /* J is that of `local`, and otherwise that of fi, or A */
  ARKLocalFn local;   /* communicates nothing */
  ARKCommFn exchange; /* may be NULL */
} BandOptions;

typedef struct {
  BandOptions options;
  SUNMatrix jacobian, factors; /* these four are NULL on a rank with no entries */
  SUNLinearSolver solver;
  N_Vector view;  /* a serial vector over the local array of another */
  long num_calls; /* of the function that is differenced */
} BandPreconditioner;

/* Why it cannot serve this problem, or NULL. All ranks get an obstacle if one does. */
const char* exprk_band_prec_obstacle(const Problem* p, const BandOptions* options);

/* Replaces p->band. A failure leaves the old one. */
int exprk_band_prec_create(Problem* p, const BandOptions* options);
void exprk_band_prec_free(BandPreconditioner* band);

/* Changes how J is differenced, and zeroes the counter. */
void exprk_band_prec_restart(BandPreconditioner* band, HalfWidths differenced, double increment);

/* Factors for p->shifted->gamma, with a new J at the point of linearisation if `renew`. For BBD, fi
 * must then have been called there last. A failure on one rank is a failure on all. */
int exprk_band_prec_setup(Problem* p, bool renew);

/* The solve of a Preconditioner whose data is the Problem. */
int exprk_band_prec_solve(void* problem, N_Vector r, N_Vector z, double tolerance, int side);

#endif
