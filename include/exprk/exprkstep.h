/* EXPRKStep: exponential Runge-Kutta methods for stiff problems y' = A y + g(t, y).
 *
 * This header has what EXPRKStep adds to ARKStep, and includes the functions that the two share.
 * Functions return ARK_SUCCESS, or a negative ARK flag after a message to the error handler.
 * A callback may call them too; a call that would disturb the work under way is refused with
 * ARK_ILL_INPUT. docs/arkstep.md lists which. */
#ifndef EXPRK_EXPRKSTEP_H
#define EXPRK_EXPRKSTEP_H

#include <arkode/arkode.h>
#include <arkode/arkode_ls.h>
#include <exprk/exprkstep_arkstep.h>
#include <exprk/exprkstep_inert.h>
#include <exprk/exprkstep_precon.h>
#include <exprk/trajectory.h>
#include <exprk/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- The operator A ---- */

/** Sets A to a square SUNMatrix. With fi NULL the equation is y' = A y + fe; otherwise it is
 * y' = fe + fi, and A stands in for the Jacobian of fi. The matrix is borrowed and never written.
 * Sparse entries may be unsorted, and duplicates add up. A new A, or a change to the entries of a
 * dense, band or sparse one, applies from the time that EXPRKStepEvolve last returned. */
EXPRK_EXPORT int EXPRKStepSetLinearMatrix(void* mem, SUNMatrix A);

/** Sets A to a linear callback: times(data, v, z) sets z = A v. It returns 0, a positive value to
 * ask for a smaller step, or a negative value to stop. Call this again whenever the operator
 * changes. */
EXPRK_EXPORT int EXPRKStepSetLinearOperator(void* mem, SUNATimesFn times, void* data);

/** Sets A = diag(d). The vector is copied. */
EXPRK_EXPORT int EXPRKStepSetLinearDiagonal(void* mem, N_Vector d);

/** Sets A to a complex diagonal, where y and d hold (re, im) pairs. The vector is copied. It must
 * be a serial, OpenMP, pthreads or MPI-parallel vector. */
EXPRK_EXPORT int EXPRKStepSetLinearComplexDiagonal(void* mem, N_Vector d);

/** Sets A to a constant-coefficient operator on a uniform grid of 1 to 3 axes, which fast
 * transforms diagonalise. y and fe stay on the grid. Needs FFTW and a serial, OpenMP or pthreads
 * vector. The arrays are copied, and the symbols are called only during this call. */
EXPRK_EXPORT int EXPRKStepSetLinearGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                        int num_species, const EXPRKGridSpecies* species,
                                        EXPRKGridLayout layout);

/** Sets A, for each species s, to the Kronecker sum of the square matrices
 * factors[s * num_axes + a], each of which acts along its axis a of a grid of 1 to 3 axes. The
 * first axis varies fastest. The factors are dense, band or sparse, and are copied. Needs a serial,
 * OpenMP or pthreads vector. EXPRKStepSetLinearMatrix finds such a sum in a matrix by itself. */
EXPRK_EXPORT int EXPRKStepSetLinearKronecker(void* mem, int num_axes, int num_species,
                                             const SUNMatrix* factors, EXPRKGridLayout layout);

/** Says that a callback or matrix-free Jacobian is symmetric. Matrices are inspected instead. A
 * false claim costs time, not accuracy. */
EXPRK_EXPORT int EXPRKStepSetLinearSymmetric(void* mem, sunbooleantype symmetric);

/** Says that the eigenvalues of A have real parts in [re_min, re_max] and imaginary parts of at
 * most im_max in size, for the chebyshev engine. False bounds cost time, not accuracy. */
EXPRK_EXPORT int EXPRKStepSetSpectralBounds(void* mem, sunrealtype re_min, sunrealtype re_max,
                                            sunrealtype im_max);

/* ---- Methods and engines ---- */

/** Chooses a method: "expRK1s1", "expRK2s2", "expRK3s3", "expRK4s5", "expRK4s6", "expRK5s8",
 * "expRK5s10", or "expRK6s16w", which has order 6 and starts adaptive steps warm. The default is
 * the last, but with adaptive steps that choose their order from 2 to 6, and that give way to
 * "expAdams" where that is cheaper. That is a multistep method of order 2 to 9, for adaptive steps
 * on an exact engine. Any other method that is named keeps its order. */
EXPRK_EXPORT int EXPRKStepSetMethodByName(void* mem, const char* name);

/** Builds the parallel-stage method of order num_groups + 1, at most 8, from `nodes`, listed group
 * by group. Nodes lie in (0, 1] and are distinct within a group. Group j = 1, 2, ... has from j to
 * 8 nodes. The last may have one fewer if s * prod(s - c) over its nodes integrates to 0 on
 * [0, 1]. */
EXPRK_EXPORT int EXPRKStepSetMethodNodes(void* mem, int num_groups, const int* group_sizes,
                                         const sunrealtype* nodes);

/** Lets adaptive steps skip the method's first groups, by continuing the previous step's
 * polynomial. At least two groups must remain, and 0 turns it off. Choosing a method restores its
 * own setting, which is 0 for published methods and for those built from nodes. After this call the
 * default method takes no multistep steps. */
EXPRK_EXPORT int EXPRKStepSetWarmStart(void* mem, int skipped_groups);

/** Gives the method's name, a constant string: "expRK6s16w" for the default at any order, and
 * "custom" for one built from nodes. */
EXPRK_EXPORT int EXPRKStepGetMethodName(void* mem, const char** name);

/** Chooses how phi functions are evaluated: "auto" (the default), "krylov", "chebyshev",
 * "rational", "diagonal", "kronecker" or "dense". EXPRKStepEvolve refuses an engine that cannot
 * serve the problem. */
EXPRK_EXPORT int EXPRKStepSetPhiByName(void* mem, const char* name);

/** Gives the engine of the latest step, a constant string: "none" if A = 0, and before the first
 * step the name that was set. */
EXPRK_EXPORT int EXPRKStepGetPhiName(void* mem, const char** name);

/** Limits the dimension of a Krylov basis to max_dim, from 2 to 256. 0 restores the default, 64. A
 * very small limit is raised to what the engine needs; docs/accuracy.md has the figures. */
EXPRK_EXPORT int EXPRKStepSetMaxKrylovDim(void* mem, int max_dim);

/** Limits the memory that the integrator holds to that of so many vectors, by lowering the Krylov
 * dimension and the order of the default method. 0, the default, is no limit. 20 are enough for a
 * diagonal, a grid or a callback. Where the limit cannot be met, EXPRKStepEvolve returns
 * ARK_MEM_FAIL, and goes on once it is raised. Matrices, their factors, your own solver and a small
 * workspace of fixed size are not counted. */
EXPRK_EXPORT int EXPRKStepSetMaxVectors(void* mem, int max_vectors);

/* ---- Large studies ---- */

/** Says that the state is an ensemble of equally long members, one after another, each of which
 * must meet the tolerances alone. Errors are then measured by the worst member's norm. The root
 * mean square over all would hide one active member among many quiet ones.
 * @param members Their number. The default is 1, and EXPRKStepResize restores it.
 * @return `ARK_ILL_INPUT` unless it divides the length of a serial, OpenMP or pthreads vector. */
EXPRK_EXPORT int EXPRKStepSetEnsembleSize(void* mem, sunindextype members);

/** Switches on or off the test, at each call of EXPRKStepEvolve, of whether the right-hand side or
 * the entries of A have changed since the last. The default is on, which costs up to one evaluation
 * a call.
 * @param on False promises that a reset, or setting A again, follows each such change. */
EXPRK_EXPORT int EXPRKStepSetChangeDetection(void* mem, sunbooleantype on);

/** Inside the root function, tells which of its values this call needs. It may leave the others
 * unset. While a root is located most are not needed, which saves time if there are many.
 * @param needed Receives 1 or 0 for each function. */
EXPRK_EXPORT int EXPRKStepGetNeededRoots(void* mem, int* needed);

/* ---- Threads and kernels ---- */

/** Lets the integrator use n threads; the default is 1. More than 1 promises that fe and fi may run
 * concurrently. No other callback ever overlaps another. */
EXPRK_EXPORT int EXPRKStepSetNumThreads(void* mem, int n);

/** Inside fe or fi, gives the index, below n, of the worker that runs the call. Calls that overlap
 * have different indices, so the index can select scratch space. */
EXPRK_EXPORT int EXPRKStepGetWorkerIndex(void* mem, int* index);

/** Says whether the stages of a group run concurrently, and gives the reason as a constant string.
 * Either output may be NULL. */
EXPRK_EXPORT int EXPRKStepGetStageConcurrency(void* mem, sunbooleantype* concurrent,
                                              const char** reason);

/** Off, vector arithmetic goes through the N_Vector's operations and products through SUNMatMatvec,
 * even for host vectors. The default is on, unless the program has replaced arithmetic in the
 * vector's table of operations; turning it on then bypasses the replacements. */
EXPRK_EXPORT int EXPRKStepSetTunedKernels(void* mem, sunbooleantype on);

/* ---- The global error ---- */

/** Switches on or off an estimate of the global error, which tolerances do not bound. A second,
 * more accurate solution then follows each step. That about doubles the work, which the counters of
 * right-hand sides, products and solves include, and changes no bit of the result. Its failures,
 * even a negative flag from a callback, lose only the estimate.
 *
 * Switching it on starts the estimate from 0, and so do EXPRKStepReInit and a reset to another time
 * than the one last returned. A reset to that time keeps it, as suits a dose. A resize loses it. */
EXPRK_EXPORT int EXPRKStepSetGlobalErrorEstimation(void* mem, sunbooleantype on);

/** Gives the estimate of y - y(t), for the y and t that EXPRKStepEvolve last returned, whatever its
 * flag. y(t) solves the differential equation, so what a hook does to y counts as error. Where the
 * error is above rounding, its norm is within a factor of 10 of the true one in 95 % of the tests'
 * random model problems, and in 90 % of their random kinetics.
 *
 * If the estimate is off or lost, `errors` is set to infinity, and the flag is ARK_ILL_INPUT or
 * ARK_ERR_FAILURE, with a message that gives the cause. The integration can go on. */
EXPRK_EXPORT int EXPRKStepGetEstGlobalErrors(void* mem, N_Vector errors);

/* ---- Keeping the solution ---- */

/** Adds to a trajectory the dense output from its end, or if it is empty from the start of the last
 * step, up to t. Both times must lie in the last step, or the flag is ARK_BAD_T. So to keep a whole
 * run, call this with each time that ARK_ONE_STEP returns; or with each that ARK_NORMAL returns and
 * each that the hook of EXPRKStepSetPreStepFn gets. Before the first step, the current time is
 * accepted and adds nothing.
 *
 * The pieces are polynomials of degree 3 to 8. Each follows EXPRKStepGetDky to about the
 * tolerances, and spans at most about a third of an oscillation. With fixed steps and no tolerances
 * they follow it to 1e-8 of the largest entry. A full trajectory gives ARK_MEM_FAIL. After any
 * failure the pieces so far remain, and another call goes on from their end. */
EXPRK_EXPORT int EXPRKStepExtendTrajectory(void* mem, sunrealtype t, EXPRKTrajectory trajectory);

/** As EXPRKStepExtendTrajectory, but adds only the next piece, which may end before t.
 * EXPRKTrajectoryGetInterval tells where. With EXPRKTrajectoryDiscardBefore, this follows a step of
 * any length in constant memory. */
EXPRK_EXPORT int EXPRKStepExtendTrajectoryByPiece(void* mem, sunrealtype t,
                                                  EXPRKTrajectory trajectory);

/* ---- The log ---- */

/** Switches on or off a line for each attempt at a step: its time, size, method, engine, work and
 * error, and the check that limited or rejected it. The lines go to `file`. If that is NULL, they
 * go to the context's SUNLogger where SUNDIALS was built to log information, and otherwise to
 * stdout. */
EXPRK_EXPORT int EXPRKStepSetLogging(void* mem, sunbooleantype on, FILE* file);

/* ---- Counters of phi work ---- */

/** Counts the accepted steps of the multistep method, expAdams. EXPRKStepGetNumSteps has them too.
 */
EXPRK_EXPORT int EXPRKStepGetNumAdamsSteps(void* mem, long int* count);

/** Counts the accepted steps in which the explicit part g was stiff: h times its Jacobian, as far
 * as A does not damp that, was 1 or more. If they are most of the steps, move more of g into A. */
EXPRK_EXPORT int EXPRKStepGetNumStiffSteps(void* mem, long int* count);

/** Counts the phi calls of the method, in rejected steps too. Those for dense output, and for the
 * occasional further checks of the error, show only in the next two counters. */
EXPRK_EXPORT int EXPRKStepGetNumPhiCalls(void* mem, long int* count);

/** Counts products with A, for any purpose. */
EXPRK_EXPORT int EXPRKStepGetNumOperatorProducts(void* mem, long int* count);

/** Counts solves with M - gamma A. */
EXPRK_EXPORT int EXPRKStepGetNumShiftedSolves(void* mem, long int* count);

#ifdef __cplusplus
}
#endif

#endif
