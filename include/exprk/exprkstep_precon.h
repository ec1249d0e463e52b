/** @file
 * The band and band-block-diagonal (BBD) preconditioners. ARKODE's reach into ARKODE's own handle,
 * so this header makes `ARKBandPrecInit`, `ARKBBDPrecInit` and their relatives macros. They call
 * the functions here for our handle, and ARKODE's for any other, and evaluate the handle twice.
 * Include `<exprk/exprkstep.h>`. */
#ifndef EXPRK_EXPRKSTEP_PRECON_H
#define EXPRK_EXPRKSTEP_PRECON_H

#include <arkode/arkode.h>
#include <arkode/arkode_bandpre.h>
#include <arkode/arkode_bbdpre.h>
#include <exprk/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Says whether `mem`, which may be NULL or ARKODE's, is from EXPRKStepCreate(). */
EXPRK_EXPORT sunbooleantype EXPRKStepOwnsHandle(const void* mem);

/** Preconditions the attached iterative solver with a band of M - gamma J, where J comes from
 * difference quotients of `fi`, or of A y if A is set. It lasts until another preconditioner or
 * solver is set, or a resize detaches the solver.
 * @param n The length of the state.
 * @param mu The upper half-bandwidth.
 * @param ml The lower half-bandwidth.
 * @return 0 also if `n` or the vector does not suit. The call then warns, and changes nothing. */
EXPRK_EXPORT int EXPRKStepBandPrecInit(void* mem, sunindextype n, sunindextype mu, sunindextype ml);

/** As EXPRKStepBandPrecInit(), with one block for each rank. A distributed M is lumped. All ranks
 * must call it.
 * @param nlocal The length of the state on this rank.
 * @param mudq The upper half-bandwidth for the difference quotients.
 * @param mldq The lower one.
 * @param mukeep The upper half-bandwidth that is kept.
 * @param mlkeep The lower one.
 * @param dqrely The relative increment, or 0 for the square root of the unit roundoff.
 * @param gloc The local function whose quotients are taken. It must not communicate.
 * @param cfn The function that communicates, or NULL. Before each new J come a call of `fi`, or
 *   without `fi` a product with A, and then one of `cfn` at the same t and y. */
EXPRK_EXPORT int EXPRKStepBBDPrecInit(void* mem, sunindextype nlocal, sunindextype mudq,
                                      sunindextype mldq, sunindextype mukeep, sunindextype mlkeep,
                                      sunrealtype dqrely, ARKLocalFn gloc, ARKCommFn cfn);

/** Changes how the quotients are taken, and zeroes the count of calls of `gloc`. All ranks must
 * call it. `mudq`, `mldq` and `dqrely` are as for EXPRKStepBBDPrecInit(). */
EXPRK_EXPORT int EXPRKStepBBDPrecReInit(void* mem, sunindextype mudq, sunindextype mldq,
                                        sunrealtype dqrely);

/** Counts the band preconditioner's calls of `fi`; 0 without it. */
EXPRK_EXPORT int EXPRKStepBandPrecGetNumRhsEvals(void* mem, long int* count);

/** Counts the BBD preconditioner's calls of `gloc` on this rank; 0 without it. */
EXPRK_EXPORT int EXPRKStepBBDPrecGetNumGfnEvals(void* mem, long int* count);

/** Gives the numbers of `reals` and `integers` in the band preconditioner; 0 without it. */
EXPRK_EXPORT int EXPRKStepBandPrecGetWorkSpace(void* mem, long int* reals, long int* integers);

/** Gives the numbers of `reals` and `integers` in the BBD preconditioner on this rank; 0 without
 * it. */
EXPRK_EXPORT int EXPRKStepBBDPrecGetWorkSpace(void* mem, long int* reals, long int* integers);

/** @cond */
#define EXPRK_BY_HANDLE(name, mem, ...) \
  (EXPRKStepOwnsHandle(mem) ? EXPRKStep##name(mem, __VA_ARGS__) : ARK##name(mem, __VA_ARGS__))

/* ARKODE's names, which serve both kinds of handle. */
#define ARKBandPrecInit(...) EXPRK_BY_HANDLE(BandPrecInit, __VA_ARGS__)
#define ARKBandPrecGetNumRhsEvals(...) EXPRK_BY_HANDLE(BandPrecGetNumRhsEvals, __VA_ARGS__)
#define ARKBandPrecGetWorkSpace(...) EXPRK_BY_HANDLE(BandPrecGetWorkSpace, __VA_ARGS__)
#define ARKBBDPrecInit(...) EXPRK_BY_HANDLE(BBDPrecInit, __VA_ARGS__)
#define ARKBBDPrecReInit(...) EXPRK_BY_HANDLE(BBDPrecReInit, __VA_ARGS__)
#define ARKBBDPrecGetNumGfnEvals(...) EXPRK_BY_HANDLE(BBDPrecGetNumGfnEvals, __VA_ARGS__)
#define ARKBBDPrecGetWorkSpace(...) EXPRK_BY_HANDLE(BBDPrecGetWorkSpace, __VA_ARGS__)
/** @endcond */

#ifdef __cplusplus
}
#endif

#endif
