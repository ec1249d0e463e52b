/** @file
 * The phi module: linear combinations of phi functions of an operator, without the stepper.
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

/** @name Evaluating phi functions */

/** The highest k for which phi_k is available. */
#define EXPRK_PHI_MAX_ORDER 12

/** An operator, the engines that evaluate its phi functions, and their workspace. */
typedef struct EXPRKPhi_* EXPRKPhi;

/** Makes an evaluator, with A = 0.
 * @param like A vector of the type and length that it is to serve.
 * @param ctx The SUNDIALS context.
 * @return The evaluator, or NULL on failure. */
EXPRK_EXPORT EXPRKPhi EXPRKPhiCreate(N_Vector like, SUNContext ctx);

/** Frees the evaluator and sets `*phi` to NULL. */
EXPRK_EXPORT void EXPRKPhiFree(EXPRKPhi* phi);

/** Sets each `w[i]` to the sum over k = 0..p of `rho[i]^k phi_k(rho[i] h A) v[k]`.
 * @param h The step, of either sign.
 * @param p The highest order, up to EXPRK_PHI_MAX_ORDER.
 * @param v The p + 1 inputs. One that is NULL is zero.
 * @param num_nodes The number of nodes.
 * @param rho The nodes, which are non-negative and in any order.
 * @param w Receives a result for each node. None may be one of the inputs.
 * @return `ARK_CONV_FAILURE` if the call cannot meet the tolerance. */
EXPRK_EXPORT int EXPRKPhiApply(EXPRKPhi phi, sunrealtype h, int p, const N_Vector* v, int num_nodes,
                               const sunrealtype* rho, const N_Vector* w);

/** Sets each `w[i]` to `exp(rho[i] h A) v`, accurate beside its own norm. EXPRKPhiApply() would
 * bound each error by the largest of `v` and the results. Here a result under a thousandth of that
 * is reached in stages, each of which meets the tolerance, down to a size of 1e-290.
 * @param h The step, of either sign.
 * @param v The input.
 * @param num_nodes The number of nodes.
 * @param rho The nodes, which are non-negative and do not fall.
 * @param w Receives a result for each node. None may be `v`.
 * @return `ARK_CONV_FAILURE` if a stage cannot meet the tolerance. */
EXPRK_EXPORT int EXPRKPhiPropagate(EXPRKPhi phi, sunrealtype h, N_Vector v, int num_nodes,
                                   const sunrealtype* rho, const N_Vector* w);

/** As EXPRKPhiPropagate(), for several inputs at once. If A is a matrix, they share each pass over
 * its entries, or one dense exponential where that is cheaper.
 * @param h The step, of either sign.
 * @param num_columns The number of inputs.
 * @param v The inputs.
 * @param num_nodes The number of nodes.
 * @param rho The nodes, which are non-negative and do not fall.
 * @param w `w[i * num_columns + j]` receives `exp(rho[i] h A) v[j]`. None may be an input.
 * @return `ARK_CONV_FAILURE` if some column cannot meet the tolerance. */
EXPRK_EXPORT int EXPRKPhiPropagateColumns(EXPRKPhi phi, sunrealtype h, int num_columns,
                                          const N_Vector* v, int num_nodes, const sunrealtype* rho,
                                          const N_Vector* w);

/** Sets the bound on the error of a result, truncation and rounding together. Until this is called,
 * truncation is held to `tol` = 1e-12 with NULL weights, and the whole error to 1e-10.
 *
 * Two things lie outside the bound. A result may be off by as much as it moves when h and the
 * entries of A and v change by 32 epsilon: a phase h omega is known only to epsilon |h omega|. And
 * the iterative engines estimate their error, so one that is within `tol` where it arises may grow
 * with an unstable mode or a hump of exp(s h A) that the iteration has not met.
 * @param tol With NULL weights, the error's 2-norm is at most `tol` times the larger of the norms
 *   of `v[0]` and of the largest result.
 * @param weights Positive weights, which are copied, or NULL. With them, the error's weighted
 *   root-mean-square norm is at most `tol`, or 1e-13 of that larger norm if that is more. */
EXPRK_EXPORT int EXPRKPhiSetTolerance(EXPRKPhi phi, sunrealtype tol, N_Vector weights);

/** @name The operator of an evaluator */

/** As EXPRKStepSetLinearMatrix(). */
EXPRK_EXPORT int EXPRKPhiSetMatrix(EXPRKPhi phi, SUNMatrix A);

/** As EXPRKStepSetLinearComplexMatrix(). */
EXPRK_EXPORT int EXPRKPhiSetComplexMatrix(EXPRKPhi phi, SUNMatrix re, SUNMatrix im);

/** As EXPRKStepSetLinearOperator(). */
EXPRK_EXPORT int EXPRKPhiSetOperator(EXPRKPhi phi, SUNATimesFn times, void* data);

/** As EXPRKStepSetLinearDiagonal(). */
EXPRK_EXPORT int EXPRKPhiSetDiagonal(EXPRKPhi phi, N_Vector d);

/** As EXPRKStepSetLinearComplexDiagonal(). */
EXPRK_EXPORT int EXPRKPhiSetComplexDiagonal(EXPRKPhi phi, N_Vector d);

/** As EXPRKStepSetLinearBlocks(). */
EXPRK_EXPORT int EXPRKPhiSetBlocks(EXPRKPhi phi, int block_size, const sunrealtype* blocks,
                                   EXPRKGridLayout layout);

/** As EXPRKStepSetLinearComplexBlocks(). */
EXPRK_EXPORT int EXPRKPhiSetComplexBlocks(EXPRKPhi phi, int block_size, const sunrealtype* blocks,
                                          EXPRKGridLayout layout);

/** As EXPRKStepSetLinearGrid(). */
EXPRK_EXPORT int EXPRKPhiSetGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes,
                                 int num_species, const EXPRKGridSpecies* species,
                                 EXPRKGridLayout layout);

/** As EXPRKStepSetLinearCoupledGrid(). */
EXPRK_EXPORT int EXPRKPhiSetCoupledGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes,
                                        int num_species, const sunrealtype* diffusion,
                                        EXPRKMatrixSymbolFn symbol, void* data,
                                        EXPRKGridLayout layout);

/** As EXPRKStepSetLinearComplexGrid(). */
EXPRK_EXPORT int EXPRKPhiSetComplexGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes,
                                        int num_species, const sunrealtype* diffusion,
                                        EXPRKMatrixSymbolFn symbol, void* data,
                                        EXPRKGridLayout layout);

/** As EXPRKStepSetLinearKronecker(). */
EXPRK_EXPORT int EXPRKPhiSetKronecker(EXPRKPhi phi, int num_axes, int num_species,
                                      const SUNMatrix* factors, EXPRKGridLayout layout);

/** As EXPRKStepSetLinearComplexKronecker(). */
EXPRK_EXPORT int EXPRKPhiSetComplexKronecker(EXPRKPhi phi, int num_axes, int num_species,
                                             const SUNMatrix* re, const SUNMatrix* im,
                                             EXPRKGridLayout layout);

/** As EXPRKStepSetLinearSymmetric(). */
EXPRK_EXPORT int EXPRKPhiSetSymmetric(EXPRKPhi phi, sunbooleantype symmetric);

/** As EXPRKStepSetSpectralBounds(). */
EXPRK_EXPORT int EXPRKPhiSetSpectralBounds(EXPRKPhi phi, sunrealtype re_min, sunrealtype re_max,
                                           sunrealtype im_max);

/** Lends the `rational` engine a solver for I - gamma A.
 * @param solver The solver, which keeps the preconditioner that `SUNLinSolSetPreconditioner` gave
 *   it.
 * @param work The matrix that it factors, which is overwritten, or NULL for a matrix-free
 *   solver. */
EXPRK_EXPORT int EXPRKPhiSetLinearSolver(EXPRKPhi phi, SUNLinearSolver solver, SUNMatrix work);

/** Gives the `gamma` of the current system, for a preconditioner or a matrix-embedded solver. */
EXPRK_EXPORT int EXPRKPhiGetCurrentGamma(EXPRKPhi phi, sunrealtype* gamma);

/** @name Options and counters of an evaluator */

/** As EXPRKStepSetPhiByName(). */
EXPRK_EXPORT int EXPRKPhiSetEngineByName(EXPRKPhi phi, const char* name);

/** As EXPRKStepSetMaxKrylovDim(). */
EXPRK_EXPORT int EXPRKPhiSetMaxKrylovDim(EXPRKPhi phi, int max_dim);

/** As EXPRKStepSetNumThreads(). */
EXPRK_EXPORT int EXPRKPhiSetNumThreads(EXPRKPhi phi, int n);

/** As EXPRKStepSetTunedKernels(). */
EXPRK_EXPORT int EXPRKPhiSetTunedKernels(EXPRKPhi phi, sunbooleantype on);

/** As EXPRKStepSetErrHandlerFn(). */
EXPRK_EXPORT int EXPRKPhiSetErrHandlerFn(EXPRKPhi phi, EXPRKErrHandlerFn handler, void* data);

/** As EXPRKStepGetPhiName(). */
EXPRK_EXPORT int EXPRKPhiGetEngineName(EXPRKPhi phi, const char** name);

/** As EXPRKStepGetNumOperatorProducts(). */
EXPRK_EXPORT int EXPRKPhiGetNumOperatorProducts(EXPRKPhi phi, long int* count);

/** As EXPRKStepGetNumShiftedSolves(). */
EXPRK_EXPORT int EXPRKPhiGetNumShiftedSolves(EXPRKPhi phi, long int* count);

#ifdef __cplusplus
}
#endif

#endif
