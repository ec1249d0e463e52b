/* Dense output that outlives its step: the solution over any number of steps, as polynomial pieces.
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

/* ---- Making a trajectory ---- */

/** The solution over one interval of time. "Start", "end" and "before" follow the direction of
 * integration. */
typedef struct EXPRKTrajectory_* EXPRKTrajectory;

/** Makes an empty trajectory for vectors like `like`. Returns NULL on failure. */
EXPRK_EXPORT EXPRKTrajectory EXPRKTrajectoryCreate(N_Vector like, SUNContext ctx);

/** Frees the trajectory and sets *trajectory to NULL. Call it before freeing the context. */
EXPRK_EXPORT void EXPRKTrajectoryFree(EXPRKTrajectory* trajectory);

/** Empties the trajectory, which may then start anew at any time and in either direction. */
EXPRK_EXPORT int EXPRKTrajectoryClear(EXPRKTrajectory trajectory);

/** Drops the pieces that end before t, and reuses their memory. The last piece always stays. */
EXPRK_EXPORT int EXPRKTrajectoryDiscardBefore(EXPRKTrajectory trajectory, sunrealtype t);

/** Limits the pieces to so many vectors in all; each has from 4 to 9. 0 restores the default: as
 * many as fill 1 GiB, but at least 100. EXPRKStepSetMaxVectors does not count them. */
EXPRK_EXPORT int EXPRKTrajectorySetMaxVectors(EXPRKTrajectory trajectory, int max_vectors);

/** As EXPRKStepSetErrHandlerFn. */
EXPRK_EXPORT int EXPRKTrajectorySetErrHandlerFn(EXPRKTrajectory trajectory,
                                                EXPRKErrHandlerFn handler, void* data);

/* ---- Reading a trajectory ---- */

/** Gives derivative k, from 0 to 5, at a time from the start to the end. Where the state jumps, it
 * gives the value after the jump. Derivatives are those of the piece, and no tolerance bounds their
 * error. The flags are ARK_BAD_T, ARK_BAD_K and ARK_BAD_DKY, as for EXPRKStepGetDky. */
EXPRK_EXPORT int EXPRKTrajectoryGetDky(EXPRKTrajectory trajectory, sunrealtype t, int k,
                                       N_Vector dky);

/** Gives the start and the end. Either output may be NULL. An empty trajectory gives ARK_BAD_T. */
EXPRK_EXPORT int EXPRKTrajectoryGetInterval(EXPRKTrajectory trajectory, sunrealtype* t_start,
                                            sunrealtype* t_end);

/** Count the pieces, and the vectors that they hold. */
EXPRK_EXPORT int EXPRKTrajectoryGetNumPieces(EXPRKTrajectory trajectory, long int* count);
EXPRK_EXPORT int EXPRKTrajectoryGetNumVectors(EXPRKTrajectory trajectory, long int* count);

#ifdef __cplusplus
}
#endif

#endif
