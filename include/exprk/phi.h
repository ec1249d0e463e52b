/* The phi module: linear combinations of phi functions of an operator, without the stepper.
 *
 * Functions return ARK_SUCCESS, or a negative ARK flag after a message to the error handler.
 * An evaluator's callbacks may call its getters and EXPRKPhiSetErrHandlerFn; the rest are refused
 * with ARK_ILL_INPUT. */
#ifndef EXPRK_PHI_H
#define EXPRK_PHI_H

#include <arkode/arkode.h>
#include <exprk/types.h>
#include <sundials/sundials_linearsolver.h>
#include <sundials/sundials_matrix.h>
#include <sundials/sundials_nvector.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Evaluating phi functions ---- */

/** The highest k for which phi_k is available. */
#define EXPRK_PHI_MAX_ORDER 12

/** An operator, the engines that evaluate its phi functions, and their workspace. */
typedef struct EXPRKPhi_* EXPRKPhi;

/** Makes an evaluator for vectors like `like`, with A = 0. Returns NULL on failure. */
EXPRK_EXPORT EXPRKPhi EXPRKPhiCreate(N_Vector like, SUNContext ctx);

/** Frees the evaluator and sets *phi to NULL. */
EXPRK_EXPORT void EXPRKPhiFree(EXPRKPhi* phi);

/** Sets w[i] to the sum over k = 0..p of rho[i]^k phi_k(rho[i] h A) v[k], for i < num_nodes. A NULL
 * v[k] is zero. The nodes are non-negative, in any order; h has either sign. No w[i] may be one of
 * the v[k]. A call that cannot meet the tolerance returns ARK_CONV_FAILURE. */
EXPRK_EXPORT int EXPRKPhiApply(EXPRKPhi phi, sunrealtype h, int p, const N_Vector* v, int num_nodes,
                               const sunrealtype* rho, const N_Vector* w);

/** Sets w[i] = exp(rho[i] h A) v, each accurate beside its own norm. The nodes are non-negative and
 * do not fall, and no w[i] may be v. EXPRKPhiApply would bound each error by the largest of v and
 * the results. Here a result under a thousandth of that is reached in stages, each of which meets
 * the tolerance, down to a size of 1e-290. */
EXPRK_EXPORT int EXPRKPhiPropagate(EXPRKPhi phi, sunrealtype h, N_Vector v, int num_nodes,
                                   const sunrealtype* rho, const N_Vector* w);

/** Sets the bound on the error of a result, truncation and rounding together. With NULL weights,
 * its 2-norm is at most tol times the larger of the norms of v[0] and of the largest result.
 * Otherwise its weighted root-mean-square norm is at most tol, or 1e-13 of that larger norm if that
 * is more. The weights are positive and are copied. Until this is called, truncation is held to
 * tol = 1e-12 with NULL weights, and the whole error to 1e-10.
 *
 * Two things lie outside the bound. A result may be off by as much as it moves when h and the
 * entries of A and v change by 32 epsilon: a phase h omega is known only to epsilon |h omega|. And
 * the iterative engines estimate their error, so one that is within tol where it arises may grow
 * with an unstable mode or a hump of exp(s h A) that the iteration has not met. */
EXPRK_EXPORT int EXPRKPhiSetTolerance(EXPRKPhi phi, sunrealtype tol, N_Vector weights);

/* ---- The operator of an evaluator ---- */

/** Set A, as the EXPRKStepSetLinear functions of the same endings do. */
EXPRK_EXPORT int EXPRKPhiSetMatrix(EXPRKPhi phi, SUNMatrix A);
EXPRK_EXPORT int EXPRKPhiSetOperator(EXPRKPhi phi, SUNATimesFn times, void* data);
EXPRK_EXPORT int EXPRKPhiSetDiagonal(EXPRKPhi phi, N_Vector d);
EXPRK_EXPORT int EXPRKPhiSetComplexDiagonal(EXPRKPhi phi, N_Vector d);
EXPRK_EXPORT int EXPRKPhiSetGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes,
                                 int num_species, const EXPRKGridSpecies* species,
                                 EXPRKGridLayout layout);
EXPRK_EXPORT int EXPRKPhiSetKronecker(EXPRKPhi phi, int num_axes, int num_species,
                                      const SUNMatrix* factors, EXPRKGridLayout layout);

/** Describe A, as EXPRKStepSetLinearSymmetric and EXPRKStepSetSpectralBounds do. */
EXPRK_EXPORT int EXPRKPhiSetSymmetric(EXPRKPhi phi, sunbooleantype symmetric);
EXPRK_EXPORT int EXPRKPhiSetSpectralBounds(EXPRKPhi phi, sunrealtype re_min, sunrealtype re_max,
                                           sunrealtype im_max);

/** Lends the rational engine a solver for I - gamma A. `work` is the matrix that the solver
 * factors, which is overwritten, or NULL for a matrix-free solver. The solver keeps the
 * preconditioner that SUNLinSolSetPreconditioner gave it. */
EXPRK_EXPORT int EXPRKPhiSetLinearSolver(EXPRKPhi phi, SUNLinearSolver solver, SUNMatrix work);

/** Gives the gamma of the current system, for a preconditioner or a matrix-embedded solver. */
EXPRK_EXPORT int EXPRKPhiGetCurrentGamma(EXPRKPhi phi, sunrealtype* gamma);

/* ---- Options and counters of an evaluator ---- */

/** As EXPRKStepSetPhiByName, EXPRKStepSetMaxKrylovDim, EXPRKStepSetNumThreads,
 * EXPRKStepSetTunedKernels and EXPRKStepSetErrHandlerFn. */
EXPRK_EXPORT int EXPRKPhiSetEngineByName(EXPRKPhi phi, const char* name);
EXPRK_EXPORT int EXPRKPhiSetMaxKrylovDim(EXPRKPhi phi, int max_dim);
EXPRK_EXPORT int EXPRKPhiSetNumThreads(EXPRKPhi phi, int n);
EXPRK_EXPORT int EXPRKPhiSetTunedKernels(EXPRKPhi phi, sunbooleantype on);
EXPRK_EXPORT int EXPRKPhiSetErrHandlerFn(EXPRKPhi phi, EXPRKErrHandlerFn handler, void* data);

/** As EXPRKStepGetPhiName, EXPRKStepGetNumOperatorProducts and EXPRKStepGetNumShiftedSolves. */
EXPRK_EXPORT int EXPRKPhiGetEngineName(EXPRKPhi phi, const char** name);
EXPRK_EXPORT int EXPRKPhiGetNumOperatorProducts(EXPRKPhi phi, long int* count);
EXPRK_EXPORT int EXPRKPhiGetNumShiftedSolves(EXPRKPhi phi, long int* count);

#ifdef __cplusplus
}
#endif

#endif
