#ifndef EXPRK_EXPRKSTEP_PRECON_H
#define EXPRK_EXPRKSTEP_PRECON_H
#include <arkode/arkode.h>
#include <arkode/arkode_bandpre.h>
#include <arkode/arkode_bbdpre.h>
#include <exprk/types.h>
#ifdef __cplusplus
extern "C" {
#endif
EXPRK_EXPORT sunbooleantype EXPRKStepOwnsHandle(const void* mem);
EXPRK_EXPORT int EXPRKStepBandPrecInit(void* mem, sunindextype n, sunindextype mu, sunindextype ml);
EXPRK_EXPORT int EXPRKStepBBDPrecInit(void* mem, sunindextype nlocal, sunindextype mudq,
                                      sunindextype mldq, sunindextype mukeep, sunindextype mlkeep,
                                      sunrealtype dqrely, ARKLocalFn gloc, ARKCommFn cfn);
EXPRK_EXPORT int EXPRKStepBBDPrecReInit(void* mem, sunindextype mudq, sunindextype mldq,
                                        sunrealtype dqrely);
EXPRK_EXPORT int EXPRKStepBandPrecGetNumRhsEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepBBDPrecGetNumGfnEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepBandPrecGetWorkSpace(void* mem, long int* reals, long int* integers);
EXPRK_EXPORT int EXPRKStepBBDPrecGetWorkSpace(void* mem, long int* reals, long int* integers);
#define EXPRK_BY_HANDLE(name, mem, ...) \
  (EXPRKStepOwnsHandle(mem) ? EXPRKStep##name(mem, __VA_ARGS__) : ARK##name(mem, __VA_ARGS__))
#define ARKBandPrecInit(...) EXPRK_BY_HANDLE(BandPrecInit, __VA_ARGS__)
#define ARKBandPrecGetNumRhsEvals(...) EXPRK_BY_HANDLE(BandPrecGetNumRhsEvals, __VA_ARGS__)
#define ARKBandPrecGetWorkSpace(...) EXPRK_BY_HANDLE(BandPrecGetWorkSpace, __VA_ARGS__)
#define ARKBBDPrecInit(...) EXPRK_BY_HANDLE(BBDPrecInit, __VA_ARGS__)
#define ARKBBDPrecReInit(...) EXPRK_BY_HANDLE(BBDPrecReInit, __VA_ARGS__)
#define ARKBBDPrecGetNumGfnEvals(...) EXPRK_BY_HANDLE(BBDPrecGetNumGfnEvals, __VA_ARGS__)
#define ARKBBDPrecGetWorkSpace(...) EXPRK_BY_HANDLE(BBDPrecGetWorkSpace, __VA_ARGS__)
#ifdef __cplusplus
}
#endif
#endif
