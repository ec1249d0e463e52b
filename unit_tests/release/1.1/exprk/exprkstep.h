#ifndef EXPRK_EXPRKSTEP_H
#define EXPRK_EXPRKSTEP_H
#include <arkode/arkode.h>
#include <arkode/arkode_ls.h>
#include <exprk/exprkstep_arkstep.h>
#include <exprk/exprkstep_inert.h>
#include <exprk/exprkstep_precon.h>
#include <exprk/types.h>
#ifdef __cplusplus
extern "C" {
#endif
EXPRK_EXPORT int EXPRKStepSetLinearMatrix(void* mem, SUNMatrix A);
EXPRK_EXPORT int EXPRKStepSetLinearOperator(void* mem, SUNATimesFn times, void* data);
EXPRK_EXPORT int EXPRKStepSetLinearDiagonal(void* mem, N_Vector d);
EXPRK_EXPORT int EXPRKStepSetLinearComplexDiagonal(void* mem, N_Vector d);
EXPRK_EXPORT int EXPRKStepSetLinearGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                        int num_species, const EXPRKGridSpecies* species,
                                        EXPRKGridLayout layout);
EXPRK_EXPORT int EXPRKStepSetLinearKronecker(void* mem, int num_axes, int num_species,
                                             const SUNMatrix* factors, EXPRKGridLayout layout);
EXPRK_EXPORT int EXPRKStepSetLinearSymmetric(void* mem, sunbooleantype symmetric);
EXPRK_EXPORT int EXPRKStepSetSpectralBounds(void* mem, sunrealtype re_min, sunrealtype re_max,
                                            sunrealtype im_max);
EXPRK_EXPORT int EXPRKStepSetMethodByName(void* mem, const char* name);
EXPRK_EXPORT int EXPRKStepSetMethodNodes(void* mem, int num_groups, const int* group_sizes,
                                         const sunrealtype* nodes);
EXPRK_EXPORT int EXPRKStepSetWarmStart(void* mem, int skipped_groups);
EXPRK_EXPORT int EXPRKStepGetMethodName(void* mem, const char** name);
EXPRK_EXPORT int EXPRKStepSetPhiByName(void* mem, const char* name);
EXPRK_EXPORT int EXPRKStepGetPhiName(void* mem, const char** name);
EXPRK_EXPORT int EXPRKStepSetMaxKrylovDim(void* mem, int max_dim);
EXPRK_EXPORT int EXPRKStepSetMaxVectors(void* mem, int max_vectors);
EXPRK_EXPORT int EXPRKStepSetNumThreads(void* mem, int n);
EXPRK_EXPORT int EXPRKStepGetWorkerIndex(void* mem, int* index);
EXPRK_EXPORT int EXPRKStepGetStageConcurrency(void* mem, sunbooleantype* concurrent,
                                              const char** reason);
EXPRK_EXPORT int EXPRKStepSetTunedKernels(void* mem, sunbooleantype on);
EXPRK_EXPORT int EXPRKStepSetGlobalErrorEstimation(void* mem, sunbooleantype on);
EXPRK_EXPORT int EXPRKStepGetEstGlobalErrors(void* mem, N_Vector errors);
EXPRK_EXPORT int EXPRKStepSetLogging(void* mem, sunbooleantype on, FILE* file);
EXPRK_EXPORT int EXPRKStepGetNumPhiCalls(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumOperatorProducts(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumShiftedSolves(void* mem, long int* count);
#ifdef __cplusplus
}
#endif
#endif
