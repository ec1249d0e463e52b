/* ARKODE's band and band-block-diagonal preconditioners reach into ARKODE's own handle, and would
 * crash on ours. These macros pass them by for our handle, and call them for any other. Each
 * evaluates the handle twice. Include <exprk/exprkstep.h>. */
#ifndef EXPRK_EXPRKSTEP_PRECON_H
#define EXPRK_EXPRKSTEP_PRECON_H

#include <arkode/arkode.h>
#include <arkode/arkode_bandpre.h>
#include <arkode/arkode_bbdpre.h>
#include <exprk/types.h>

#ifdef __cplusplus
extern "C" {
#endif

/** Says whether a handle, which may be NULL or ARKODE's, is from EXPRKStepCreate. */
EXPRK_EXPORT sunbooleantype EXPRKStepOwnsHandle(const void* mem);

/** Accepted, with no effect: the integrator does without the preconditioner. */
#define ARKBandPrecInit(mem, ...) \
  (EXPRKStepOwnsHandle(mem) ? ARK_SUCCESS : ARKBandPrecInit(mem, __VA_ARGS__))
#define ARKBBDPrecInit(mem, ...) \
  (EXPRKStepOwnsHandle(mem) ? ARK_SUCCESS : ARKBBDPrecInit(mem, __VA_ARGS__))
#define ARKBBDPrecReInit(mem, ...) \
  (EXPRKStepOwnsHandle(mem) ? ARK_SUCCESS : ARKBBDPrecReInit(mem, __VA_ARGS__))

/** Counters that read 0. */
#define ARKBandPrecGetNumRhsEvals(mem, count) \
  (EXPRKStepOwnsHandle(mem) ? (*(count) = 0, ARK_SUCCESS) : ARKBandPrecGetNumRhsEvals(mem, count))
#define ARKBBDPrecGetNumGfnEvals(mem, count) \
  (EXPRKStepOwnsHandle(mem) ? (*(count) = 0, ARK_SUCCESS) : ARKBBDPrecGetNumGfnEvals(mem, count))
#define ARKBandPrecGetWorkSpace(mem, reals, integers)                      \
  (EXPRKStepOwnsHandle(mem) ? (*(reals) = 0, *(integers) = 0, ARK_SUCCESS) \
                            : ARKBandPrecGetWorkSpace(mem, reals, integers))
#define ARKBBDPrecGetWorkSpace(mem, reals, integers)                       \
  (EXPRKStepOwnsHandle(mem) ? (*(reals) = 0, *(integers) = 0, ARK_SUCCESS) \
                            : ARKBBDPrecGetWorkSpace(mem, reals, integers))

#ifdef __cplusplus
}
#endif

#endif
