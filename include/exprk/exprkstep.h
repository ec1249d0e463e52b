/** @file
 * EXPRKStep: exponential Runge-Kutta methods for stiff problems y' = A y + g(t, y).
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

/** @name The operator A */

/** Sets A to a matrix. If `fi` is NULL, the equation is y' = A y + `fe`. Otherwise it is y' =
 * `fe` + `fi`, and A stands in for the Jacobian of `fi`. A new A, or a change to the entries of a
 * dense, band or sparse one, applies from the time that EXPRKStepEvolve() last returned.
 * @param A A square matrix, which is borrowed and never written. Sparse entries may be unsorted,
 *   and duplicates add up.
 * @return `ARK_ILL_INPUT` if the matrix has the wrong size, a bad index or an entry that is not
 *   finite. The former A then stays. */
EXPRK_EXPORT int EXPRKStepSetLinearMatrix(void* mem, SUNMatrix A);

/** Sets A = `re` + i `im`, for a state that holds (re, im) pairs. A Hermitian or skew-Hermitian A
 * is recognised.
 * @param re The real part: a dense, band or sparse matrix of half the state's length, which is
 *   copied; or NULL for zero.
 * @param im The imaginary part, likewise. The two may differ in type and pattern.
 * @return `ARK_ILL_INPUT` as for EXPRKStepSetLinearMatrix(), if both are NULL, or unless the vector
 *   is a serial, OpenMP or pthreads one. */
EXPRK_EXPORT int EXPRKStepSetLinearComplexMatrix(void* mem, SUNMatrix re, SUNMatrix im);

/** Sets A to a linear callback. Call this again whenever the operator changes.
 * @param times `times(data, v, z)` sets z = A v. It returns 0, a positive value to ask for a
 *   smaller step, or a negative value to stop.
 * @param data The first argument of `times`. */
EXPRK_EXPORT int EXPRKStepSetLinearOperator(void* mem, SUNATimesFn times, void* data);

/** Sets A = diag(`d`). The vector is copied. */
EXPRK_EXPORT int EXPRKStepSetLinearDiagonal(void* mem, N_Vector d);

/** Sets A to a complex diagonal, for a state that holds (re, im) pairs.
 * @param d The diagonal as such pairs, which is copied.
 * @return `ARK_ILL_INPUT` unless the vector is a serial, OpenMP, pthreads or MPI-parallel one of
 *   even length. */
EXPRK_EXPORT int EXPRKStepSetLinearComplexDiagonal(void* mem, N_Vector d);

/** Sets A to a block-diagonal matrix. EXPRKStepSetLinearMatrix() finds blocks in a matrix by
 * itself.
 * @param block_size The rows of each block, from 1 to 64. It divides the vector's local length.
 * @param blocks One block after another, each by columns. They are copied. An MPI rank gives its
 *   own.
 * @param layout With `EXPRK_BY_POINT`, the components of a block lie side by side. With
 *   `EXPRK_BY_SPECIES`, the vector holds the first component of every block, then the second, and
 *   so on.
 * @return `ARK_ILL_INPUT` if an entry is not finite, or unless the vector is a serial, OpenMP,
 *   pthreads or MPI-parallel one. */
EXPRK_EXPORT int EXPRKStepSetLinearBlocks(void* mem, int block_size, const sunrealtype* blocks,
                                          EXPRKGridLayout layout);

/** As EXPRKStepSetLinearBlocks(), where each component of the state and each entry of a block is a
 * pair (re, im). A block has up to 32 rows. */
EXPRK_EXPORT int EXPRKStepSetLinearComplexBlocks(void* mem, int block_size,
                                                 const sunrealtype* blocks, EXPRKGridLayout layout);

/** Sets A to a constant-coefficient operator on a uniform grid, which fast transforms diagonalise.
 * The state and `fe` stay on the grid. The arrays are copied, and the symbols are called only
 * during this call.
 * @param num_axes From 1 to 3.
 * @param axes The axes, of which the first varies fastest.
 * @param num_species The number of species.
 * @param species What A does to each.
 * @param layout How the species share the vector.
 * @return `ARK_ILL_INPUT` without FFTW, or unless the vector is a serial, OpenMP or pthreads one of
 *   the grid's length. */
EXPRK_EXPORT int EXPRKStepSetLinearGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                        int num_species, const EXPRKGridSpecies* species,
                                        EXPRKGridLayout layout);

/** As EXPRKStepSetLinearGrid(), for an A that couples the species: the sum of a diffusion and of
 * the operator of a symbol.
 * @param num_axes From 1 to 3.
 * @param axes The axes, of which the first varies fastest.
 * @param num_species From 1 to 32.
 * @param diffusion A matrix by columns, or NULL. Entry (i, j) times the second-difference Laplacian
 *   of species j adds to the rate of species i.
 * @param symbol A matrix for each wave number, or NULL. Its value at -k is the conjugate of that at
 *   k.
 * @param data The last argument of `symbol`.
 * @param layout How the species share the vector. */
EXPRK_EXPORT int EXPRKStepSetLinearCoupledGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                               int num_species, const sunrealtype* diffusion,
                                               EXPRKMatrixSymbolFn symbol, void* data,
                                               EXPRKGridLayout layout);

/** As EXPRKStepSetLinearCoupledGrid(), for 1 to 16 complex species. Each value of the state and
 * each entry of `diffusion` is a pair (re, im), and the symbol needs no symmetry. */
EXPRK_EXPORT int EXPRKStepSetLinearComplexGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                               int num_species, const sunrealtype* diffusion,
                                               EXPRKMatrixSymbolFn symbol, void* data,
                                               EXPRKGridLayout layout);

/** Sets A, for each species, to a Kronecker sum. EXPRKStepSetLinearMatrix() finds such a sum in a
 * matrix by itself.
 * @param num_axes From 1 to 3. The first axis varies fastest.
 * @param num_species The number of species, which A does not couple.
 * @param factors `factors[s * num_axes + a]` acts on species s along axis a. The factors are square
 *   dense, band or sparse matrices, and are copied.
 * @param layout How the species share the vector.
 * @return `ARK_ILL_INPUT` unless the vector is a serial, OpenMP or pthreads one of the grid's
 *   length. */
EXPRK_EXPORT int EXPRKStepSetLinearKronecker(void* mem, int num_axes, int num_species,
                                             const SUNMatrix* factors, EXPRKGridLayout layout);

/** As EXPRKStepSetLinearKronecker(), for a state that holds (re, im) pairs. The factors have the
 * real parts `re` and the imaginary parts `im`. */
EXPRK_EXPORT int EXPRKStepSetLinearComplexKronecker(void* mem, int num_axes, int num_species,
                                                    const SUNMatrix* re, const SUNMatrix* im,
                                                    EXPRKGridLayout layout);

/** Says whether a callback or matrix-free Jacobian is `symmetric`. Matrices are inspected instead.
 * A false claim costs time, not accuracy. */
EXPRK_EXPORT int EXPRKStepSetLinearSymmetric(void* mem, sunbooleantype symmetric);

/** Bounds the eigenvalues of A, for the `chebyshev` engine. False bounds cost time, not accuracy.
 * @param re_min The least real part.
 * @param re_max The largest real part.
 * @param im_max The largest size of an imaginary part. */
EXPRK_EXPORT int EXPRKStepSetSpectralBounds(void* mem, sunrealtype re_min, sunrealtype re_max,
                                            sunrealtype im_max);

/** @name Methods and engines */

/** Chooses a method. The default is "expRK6s16w", but with adaptive steps that choose their order
 * from 2 to 6, and that give way to "expAdams" where that is cheaper. A Runge-Kutta method that is
 * named keeps its order.
 * @param name "expRK1s1", "expRK2s2", "expRK3s3", "expRK4s5", "expRK4s6", "expRK5s8", "expRK5s10",
 *   "expRK6s16w", or "expAdams". The last is a multistep method of order 2 to 9, for adaptive steps
 *   on an exact engine. */
EXPRK_EXPORT int EXPRKStepSetMethodByName(void* mem, const char* name);

/** Builds a parallel-stage method from its nodes.
 * @param num_groups One less than the order, which is at most 8.
 * @param group_sizes Group j = 1, 2, ... has from j to 8 nodes. The last may have one fewer if
 *   `s * prod(s - c)` over its nodes c integrates to 0 on [0, 1].
 * @param nodes Listed group by group. They lie in (0, 1], and are distinct within a group. */
EXPRK_EXPORT int EXPRKStepSetMethodNodes(void* mem, int num_groups, const int* group_sizes,
                                         const sunrealtype* nodes);

/** Lets adaptive steps skip the method's first groups, by continuing the previous step's
 * polynomial. Choosing a method restores its own setting, which is 0 for published methods and for
 * those built from nodes. After this call the default method takes no multistep steps.
 * @param skipped_groups At least two groups must remain. 0 turns warm starts off. */
EXPRK_EXPORT int EXPRKStepSetWarmStart(void* mem, int skipped_groups);

/** Gives the method's `name`, a constant string: "expRK6s16w" for the default at any order, and
 * "custom" for one built from nodes. */
EXPRK_EXPORT int EXPRKStepGetMethodName(void* mem, const char** name);

/** Chooses the engine, which evaluates the phi functions. EXPRKStepEvolve() refuses one that cannot
 * serve the problem.
 * @param name "auto" (the default), "krylov", "chebyshev", "rational", "diagonal", "blocks",
 * "kronecker" or "dense". */
EXPRK_EXPORT int EXPRKStepSetPhiByName(void* mem, const char* name);

/** Gives the `name` of the latest step's engine, a constant string: "none" if A = 0, and before the
 * first step the name that was set. */
EXPRK_EXPORT int EXPRKStepGetPhiName(void* mem, const char** name);

/** Limits the dimension of a Krylov basis.
 * @param max_dim From 2 to 256, or 0 for the default, 64. A very small limit is raised to what the
 *   engine needs; docs/algorithms.md has the figures. */
EXPRK_EXPORT int EXPRKStepSetMaxKrylovDim(void* mem, int max_dim);

/** Limits the memory that the integrator holds, by lowering the Krylov dimension and the order of
 * the default method. Where the limit cannot be met, EXPRKStepEvolve() returns `ARK_MEM_FAIL`, and
 * goes on once it is raised. Matrices, their factors, your own solver and a small workspace of
 * fixed size are not counted.
 * @param max_vectors The limit in vectors, or 0, the default, for none. 20 are enough for a
 *   diagonal, a grid or a callback.
 * @return `ARK_ILL_INPUT` if no step could fit. */
EXPRK_EXPORT int EXPRKStepSetMaxVectors(void* mem, int max_vectors);

/** @name Large studies */

/** Says that the state is an ensemble of equally long members, one after another, each of which
 * must meet the tolerances alone. Errors are then measured by the worst member's norm. The root
 * mean square over all would hide one active member among many quiet ones.
 * @param members Their number. The default is 1, and EXPRKStepResize() restores it.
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

/** @name Threads and kernels */

/** Lets the integrator use `n` threads; the default is 1. More than 1 promises that `fe` and `fi`
 * may run concurrently. No other callback ever overlaps another. */
EXPRK_EXPORT int EXPRKStepSetNumThreads(void* mem, int n);

/** Inside `fe` or `fi`, gives the `index` of the worker that runs the call, which is below the
 * number of threads. Calls that overlap have different indices, so the index can select scratch
 * space. */
EXPRK_EXPORT int EXPRKStepGetWorkerIndex(void* mem, int* index);

/** Says whether the stages of a group run concurrently.
 * @param concurrent Receives the answer, unless it is NULL.
 * @param reason Receives the reason as a constant string, unless it is NULL. */
EXPRK_EXPORT int EXPRKStepGetStageConcurrency(void* mem, sunbooleantype* concurrent,
                                              const char** reason);

/** Switches the library's own kernels `on` or off. Without them, vector arithmetic goes through the
 * vector's operations and products through `SUNMatMatvec`. They are on by default, unless the
 * program has replaced arithmetic in the vector's table of operations; turning them on then
 * bypasses the replacements. */
EXPRK_EXPORT int EXPRKStepSetTunedKernels(void* mem, sunbooleantype on);

/** @name The global error */

/** Switches `on` or off an estimate of the global error, which tolerances do not bound. A second,
 * more accurate solution then follows each step. That about doubles the work, which the counters of
 * right-hand sides, products and solves include, and changes no bit of the result. Its failures,
 * even a negative flag from a callback, lose only the estimate.
 *
 * Switching it on starts the estimate from 0, and so do EXPRKStepReInit() and a reset to another
 * time than the one last returned. A reset to that time keeps it, as suits a dose. A resize loses
 * it. */
EXPRK_EXPORT int EXPRKStepSetGlobalErrorEstimation(void* mem, sunbooleantype on);

/** Gives the estimate of y - y(t), for the y and t that EXPRKStepEvolve() last returned, whatever
 * its flag. y(t) solves the differential equation, so what a hook does to y counts as error.
 * @param errors Receives the estimate, or infinity if there is none.
 * @return `ARK_ILL_INPUT` if the estimate is off, and `ARK_ERR_FAILURE` if it is lost. The
 *   integration can go on. */
EXPRK_EXPORT int EXPRKStepGetEstGlobalErrors(void* mem, N_Vector errors);

/** @name Keeping the solution */

/** Adds the dense output of the last step to a trajectory. To keep a whole run, call this with each
 * time that `ARK_ONE_STEP` returns; or with each that `ARK_NORMAL` returns and each that the hook
 * of EXPRKStepSetPreStepFn() gets. Before the first step, the current time is accepted and adds
 * nothing.
 *
 * The pieces are polynomials of degree 3 to 8. Each follows EXPRKStepGetDky() to about the
 * tolerances, and spans at most about a third of an oscillation. With fixed steps and no tolerances
 * they follow it to 1e-8 of the largest entry.
 * @param t The new end.
 * @param trajectory It grows from its end, or from the start of the last step if it is empty.
 * @return `ARK_BAD_T` unless both ends lie in the last step, and `ARK_MEM_FAIL` if the trajectory
 *   is full. After any failure the pieces so far remain, and another call goes on from their
 *   end. */
EXPRK_EXPORT int EXPRKStepExtendTrajectory(void* mem, sunrealtype t, EXPRKTrajectory trajectory);

/** As EXPRKStepExtendTrajectory(), but adds only the next piece to `trajectory`, which may end
 * before `t`. EXPRKTrajectoryGetInterval() tells where. With EXPRKTrajectoryDiscardBefore(), this
 * follows a step of any length in constant memory. */
EXPRK_EXPORT int EXPRKStepExtendTrajectoryByPiece(void* mem, sunrealtype t,
                                                  EXPRKTrajectory trajectory);

/** @name The log */

/** Logs each attempt at a step: its time, size, method, engine, work and error, and the check that
 * limited or rejected it.
 * @param on Whether to log.
 * @param file Receives the lines. If it is NULL, they go to the context's `SUNLogger` where
 *   SUNDIALS was built to log information, and otherwise to stdout. */
EXPRK_EXPORT int EXPRKStepSetLogging(void* mem, sunbooleantype on, FILE* file);

/** @name Counters of phi work */

/** Counts the accepted steps of the multistep method. EXPRKStepGetNumSteps() has them too. */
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
