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
#define EXPRK_PHI_MAX_ORDER 12
typedef struct EXPRKPhi_* EXPRKPhi;
EXPRK_EXPORT EXPRKPhi EXPRKPhiCreate(N_Vector like, SUNContext ctx);
EXPRK_EXPORT void EXPRKPhiFree(EXPRKPhi* phi);
EXPRK_EXPORT int EXPRKPhiApply(EXPRKPhi phi, sunrealtype h, int p, const N_Vector* v, int num_nodes,
                               const sunrealtype* rho, const N_Vector* w);
EXPRK_EXPORT int EXPRKPhiSetTolerance(EXPRKPhi phi, sunrealtype tol, N_Vector weights);
EXPRK_EXPORT int EXPRKPhiSetMatrix(EXPRKPhi phi, SUNMatrix A);
EXPRK_EXPORT int EXPRKPhiSetOperator(EXPRKPhi phi, SUNATimesFn times, void* data);
EXPRK_EXPORT int EXPRKPhiSetDiagonal(EXPRKPhi phi, N_Vector d);
EXPRK_EXPORT int EXPRKPhiSetComplexDiagonal(EXPRKPhi phi, N_Vector d);
EXPRK_EXPORT int EXPRKPhiSetGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes,
                                 int num_species, const EXPRKGridSpecies* species,
                                 EXPRKGridLayout layout);
EXPRK_EXPORT int EXPRKPhiSetKronecker(EXPRKPhi phi, int num_axes, int num_species,
                                      const SUNMatrix* factors, EXPRKGridLayout layout);
EXPRK_EXPORT int EXPRKPhiSetSymmetric(EXPRKPhi phi, sunbooleantype symmetric);
EXPRK_EXPORT int EXPRKPhiSetSpectralBounds(EXPRKPhi phi, sunrealtype re_min, sunrealtype re_max,
                                           sunrealtype im_max);
EXPRK_EXPORT int EXPRKPhiSetLinearSolver(EXPRKPhi phi, SUNLinearSolver solver, SUNMatrix work);
EXPRK_EXPORT int EXPRKPhiGetCurrentGamma(EXPRKPhi phi, sunrealtype* gamma);
EXPRK_EXPORT int EXPRKPhiSetEngineByName(EXPRKPhi phi, const char* name);
EXPRK_EXPORT int EXPRKPhiSetMaxKrylovDim(EXPRKPhi phi, int max_dim);
EXPRK_EXPORT int EXPRKPhiSetNumThreads(EXPRKPhi phi, int n);
EXPRK_EXPORT int EXPRKPhiSetTunedKernels(EXPRKPhi phi, sunbooleantype on);
EXPRK_EXPORT int EXPRKPhiSetErrHandlerFn(EXPRKPhi phi, EXPRKErrHandlerFn handler, void* data);
EXPRK_EXPORT int EXPRKPhiGetEngineName(EXPRKPhi phi, const char** name);
EXPRK_EXPORT int EXPRKPhiGetNumOperatorProducts(EXPRKPhi phi, long int* count);
EXPRK_EXPORT int EXPRKPhiGetNumShiftedSolves(EXPRKPhi phi, long int* count);
#ifdef __cplusplus
}
#endif
#endif
