/** @file
 * Dense output that outlives its step: the solution over any number of steps, as polynomial pieces.
 *
 * EXPRKStepExtendTrajectory fills a trajectory. It owns its vectors and needs neither the
 * integrator nor A, so it may be read after further steps, a reset or EXPRKStepFree. Functions
 * return ARK_SUCCESS, or a negative ARK flag after a message to the trajectory's error handler.
 * Several threads may call the getters at once, while none changes the trajectory. */
#ifndef EXPRK_TRAJECTORY_H
#define EXPRK_TRAJECTORY_H

#include <exprk/types.h>
#include <sundials/sundials_nvector.h>

#ifdef __cplusplus
extern "C" {
#endif

/** @name Making a trajectory */

/** The solution over one interval of time. "Start", "end" and "before" follow the direction of
 * integration. */
typedef struct EXPRKTrajectory_* EXPRKTrajectory;

/** Makes an empty trajectory.
 * @param like A vector of the type and length that it is to keep.
 * @param ctx The SUNDIALS context.
 * @return The trajectory, or NULL on failure. */
EXPRK_EXPORT EXPRKTrajectory EXPRKTrajectoryCreate(N_Vector like, SUNContext ctx);

/** Frees the trajectory and sets `*trajectory` to NULL. Call it before freeing the context. */
EXPRK_EXPORT void EXPRKTrajectoryFree(EXPRKTrajectory* trajectory);

/** Empties the trajectory, which may then start anew at any time and in either direction. */
EXPRK_EXPORT int EXPRKTrajectoryClear(EXPRKTrajectory trajectory);

/** Drops the pieces that end before `t`, and reuses their memory. The last piece always stays.
 * @return `ARK_BAD_T` if `t` is not a number. */
EXPRK_EXPORT int EXPRKTrajectoryDiscardBefore(EXPRKTrajectory trajectory, sunrealtype t);

/** Limits the memory of the pieces, each of which has from 4 to 9 vectors. EXPRKStepSetMaxVectors()
 * does not count them.
 * @param max_vectors The limit. 0 restores the default: as many as fill 1 GiB, but at least 100. */
EXPRK_EXPORT int EXPRKTrajectorySetMaxVectors(EXPRKTrajectory trajectory, int max_vectors);

/** As EXPRKStepSetErrHandlerFn(). */
EXPRK_EXPORT int EXPRKTrajectorySetErrHandlerFn(EXPRKTrajectory trajectory,
                                                EXPRKErrHandlerFn handler, void* data);

/** @name Reading a trajectory */

/** Evaluates the trajectory. Where the state jumps, it gives the value after the jump.
 * @param t A time from the start to the end.
 * @param k The derivative, from 0 to 5. It is that of the piece, and no tolerance bounds its error.
 * @param dky Receives the result.
 * @return `ARK_BAD_T`, `ARK_BAD_K` or `ARK_BAD_DKY` for a fault in that argument. */
EXPRK_EXPORT int EXPRKTrajectoryGetDky(EXPRKTrajectory trajectory, sunrealtype t, int k,
                                       N_Vector dky);

/** Gives the interval that the trajectory covers.
 * @param t_start Receives its start, unless it is NULL.
 * @param t_end Receives its end, unless it is NULL.
 * @return `ARK_BAD_T` if the trajectory is empty. */
EXPRK_EXPORT int EXPRKTrajectoryGetInterval(EXPRKTrajectory trajectory, sunrealtype* t_start,
                                            sunrealtype* t_end);

/** Counts the pieces. */
EXPRK_EXPORT int EXPRKTrajectoryGetNumPieces(EXPRKTrajectory trajectory, long int* count);

/** Counts the vectors that the pieces hold. */
EXPRK_EXPORT int EXPRKTrajectoryGetNumVectors(EXPRKTrajectory trajectory, long int* count);

#ifdef __cplusplus
}
#endif

#endif
