#ifndef EXPRK_EXPRKSTEP_ARKSTEP_H
#define EXPRK_EXPRKSTEP_ARKSTEP_H
#include <arkode/arkode_arkstep.h>
#include <exprk/types.h>
#include <stdio.h>
#if EXPRK_HAVE_MRISTEP_INNER_STEPPER
#include <arkode/arkode_mristep.h>
#endif
#ifdef __cplusplus
extern "C" {
#endif
EXPRK_EXPORT void* EXPRKStepCreate(ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0,
                                   SUNContext ctx);
EXPRK_EXPORT void EXPRKStepFree(void** mem);
EXPRK_EXPORT int EXPRKStepInit(void* mem);
EXPRK_EXPORT int EXPRKStepReInit(void* mem, ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0);
EXPRK_EXPORT int EXPRKStepReset(void* mem, sunrealtype t, N_Vector y);
EXPRK_EXPORT int EXPRKStepResize(void* mem, N_Vector y, sunrealtype hscale, sunrealtype t,
                                 ARKVecResizeFn resize, void* resize_data);
EXPRK_EXPORT int EXPRKStepEvolve(void* mem, sunrealtype tout, N_Vector yout, sunrealtype* tret,
                                 int itask);
EXPRK_EXPORT int EXPRKStepGetDky(void* mem, sunrealtype t, int k, N_Vector dky);
EXPRK_EXPORT int EXPRKStepSetStopTime(void* mem, sunrealtype tstop);
EXPRK_EXPORT int EXPRKStepClearStopTime(void* mem);
EXPRK_EXPORT int EXPRKStepSetStepDirection(void* mem, sunrealtype direction);
EXPRK_EXPORT int EXPRKStepGetStepDirection(void* mem, sunrealtype* direction);
EXPRK_EXPORT int EXPRKStepSetUserData(void* mem, void* user_data);
EXPRK_EXPORT int EXPRKStepGetUserData(void* mem, void** user_data);
EXPRK_EXPORT int EXPRKStepSetPostprocessStepFn(void* mem, ARKPostProcessFn process);
EXPRK_EXPORT int EXPRKStepSetPostprocessStageFn(void* mem, ARKPostProcessFn process);
EXPRK_EXPORT int EXPRKStepSetPreStepFn(void* mem, ARKPreStepFn hook);
EXPRK_EXPORT int EXPRKStepSetPostStepFn(void* mem, ARKPostStepFn hook);
EXPRK_EXPORT int EXPRKStepSetPreRhsFn(void* mem, ARKPreRhsFn hook);
EXPRK_EXPORT int EXPRKStepSetConstraints(void* mem, N_Vector constraints);
EXPRK_EXPORT int EXPRKStepSStolerances(void* mem, sunrealtype rtol, sunrealtype atol);
EXPRK_EXPORT int EXPRKStepSVtolerances(void* mem, sunrealtype rtol, N_Vector atol);
EXPRK_EXPORT int EXPRKStepWFtolerances(void* mem, ARKEwtFn weights);
EXPRK_EXPORT int EXPRKStepSetDefaults(void* mem);
EXPRK_EXPORT int EXPRKStepSetOrder(void* mem, int order);
EXPRK_EXPORT int EXPRKStepSetExplicit(void* mem);
EXPRK_EXPORT int EXPRKStepSetImplicit(void* mem);
EXPRK_EXPORT int EXPRKStepSetImEx(void* mem);
EXPRK_EXPORT int EXPRKStepSetFixedStep(void* mem, sunrealtype h);
EXPRK_EXPORT int EXPRKStepSetInitStep(void* mem, sunrealtype h);
EXPRK_EXPORT int EXPRKStepSetMinStep(void* mem, sunrealtype h);
EXPRK_EXPORT int EXPRKStepSetMaxStep(void* mem, sunrealtype h);
EXPRK_EXPORT int EXPRKStepSetMaxNumSteps(void* mem, long int count);
EXPRK_EXPORT int EXPRKStepSetMaxErrTestFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetMaxConvFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetMaxNumConstrFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetStabilityFn(void* mem, ARKExpStabFn limit, void* data);
EXPRK_EXPORT int EXPRKStepSetCFLFraction(void* mem, sunrealtype fraction);
EXPRK_EXPORT int EXPRKStepSetSafetyFactor(void* mem, sunrealtype safety);
EXPRK_EXPORT int EXPRKStepSetErrorBias(void* mem, sunrealtype bias);
EXPRK_EXPORT int EXPRKStepSetMaxGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetMaxFirstGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetMinReduction(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetMaxEFailGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetSmallNumEFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetMaxCFailGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetFixedStepBounds(void* mem, sunrealtype lower, sunrealtype upper);
EXPRK_EXPORT int EXPRKStepSetAdaptivityMethod(void* mem, int method, int use_defaults,
                                              int use_method_order, sunrealtype gains[3]);
EXPRK_EXPORT int EXPRKStepSetAdaptivityAdjustment(void* mem, int adjust);
EXPRK_EXPORT int EXPRKStepSetAdaptivityFn(void* mem, ARKAdaptFn propose, void* data);
#if EXPRK_SUNDIALS_AT_LEAST(6, 7)
EXPRK_EXPORT int EXPRKStepSetAdaptController(void* mem, SUNAdaptController controller);
#endif
#if EXPRK_SUNDIALS_AT_LEAST(7, 3)
EXPRK_EXPORT int EXPRKStepSetAdaptControllerByName(void* mem, const char* name);
#endif
EXPRK_EXPORT int EXPRKStepSetOptions(void* mem, const char* id, const char* file_name, int argc,
                                     char* argv[]);
EXPRK_EXPORT int EXPRKStepSetLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix matrix);
EXPRK_EXPORT int EXPRKStepSetJacFn(void* mem, ARKLsJacFn jac);
EXPRK_EXPORT int EXPRKStepSetLinSysFn(void* mem, ARKLsLinSysFn linsys);
EXPRK_EXPORT int EXPRKStepSetJacTimes(void* mem, ARKLsJacTimesSetupFn setup,
                                      ARKLsJacTimesVecFn times);
EXPRK_EXPORT int EXPRKStepSetJacTimesRhsFn(void* mem, ARKRhsFn rhs);
EXPRK_EXPORT int EXPRKStepSetPreconditioner(void* mem, ARKLsPrecSetupFn setup,
                                            ARKLsPrecSolveFn solve);
EXPRK_EXPORT int EXPRKStepSetLinear(void* mem, int time_dependent);
EXPRK_EXPORT int EXPRKStepSetNonlinear(void* mem);
EXPRK_EXPORT int EXPRKStepSetJacEvalFrequency(void* mem, long int steps);
EXPRK_EXPORT int EXPRKStepGetCurrentGamma(void* mem, sunrealtype* gamma);
EXPRK_EXPORT int EXPRKStepGetNonlinearSystemData(void* mem, sunrealtype* t, N_Vector* zpred,
                                                 N_Vector* z, N_Vector* fi, sunrealtype* gamma,
                                                 N_Vector* sdata, void** user_data);
EXPRK_EXPORT int EXPRKStepGetJac(void* mem, SUNMatrix* jac);
EXPRK_EXPORT int EXPRKStepGetJacTime(void* mem, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetJacNumSteps(void* mem, long int* step);
EXPRK_EXPORT int EXPRKStepSetMassLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix M,
                                              sunbooleantype time_dependent);
EXPRK_EXPORT int EXPRKStepSetMassFn(void* mem, ARKLsMassFn mass);
EXPRK_EXPORT int EXPRKStepSetMassTimes(void* mem, ARKLsMassTimesSetupFn setup,
                                       ARKLsMassTimesVecFn times, void* data);
EXPRK_EXPORT int EXPRKStepSetMassPreconditioner(void* mem, ARKLsMassPrecSetupFn setup,
                                                ARKLsMassPrecSolveFn solve);
EXPRK_EXPORT int EXPRKStepGetCurrentMassMatrix(void* mem, SUNMatrix* M);
EXPRK_EXPORT int EXPRKStepRootInit(void* mem, int count, ARKRootFn g);
EXPRK_EXPORT int EXPRKStepSetRootDirection(void* mem, int* directions);
EXPRK_EXPORT int EXPRKStepGetRootInfo(void* mem, int* found);
EXPRK_EXPORT int EXPRKStepGetCurrentTime(void* mem, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetCurrentState(void* mem, N_Vector* y);
EXPRK_EXPORT int EXPRKStepGetLastTime(void* mem, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetLastState(void* mem, N_Vector* y);
EXPRK_EXPORT int EXPRKStepGetStageIndex(void* mem, int* stage, int* num_stages);
EXPRK_EXPORT int EXPRKStepGetActualInitStep(void* mem, sunrealtype* h);
EXPRK_EXPORT int EXPRKStepGetLastStep(void* mem, sunrealtype* h);
EXPRK_EXPORT int EXPRKStepGetCurrentStep(void* mem, sunrealtype* h);
EXPRK_EXPORT int EXPRKStepGetErrWeights(void* mem, N_Vector weights);
EXPRK_EXPORT int EXPRKStepGetResWeights(void* mem, N_Vector weights);
EXPRK_EXPORT int EXPRKStepGetEstLocalErrors(void* mem, N_Vector errors);
EXPRK_EXPORT int EXPRKStepGetTolScaleFactor(void* mem, sunrealtype* factor);
#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
EXPRK_EXPORT int EXPRKStepSetAccumulatedErrorType(void* mem, ARKAccumError type);
EXPRK_EXPORT int EXPRKStepResetAccumulatedError(void* mem);
EXPRK_EXPORT int EXPRKStepGetAccumulatedError(void* mem, sunrealtype* error);
#endif
EXPRK_EXPORT int EXPRKStepGetNumSteps(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumStepAttempts(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumExpSteps(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumAccSteps(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumErrTestFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumStepSolveFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumConstrFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumRhsEvals(void* mem, long int* fe_count, long int* fi_count);
EXPRK_EXPORT int EXPRKStepGetNumPartitionRhsEvals(void* mem, int partition, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumGEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumLinSolvSetups(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumJacEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumPrecEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumPrecSolves(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumLinIters(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumLinConvFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumJTSetupEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumJtimesEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumLinRhsEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetLastLinFlag(void* mem, long int* flag);
EXPRK_EXPORT int EXPRKStepGetNumMassSetups(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassMultSetups(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassMult(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassSolves(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassPrecEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassPrecSolves(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassIters(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMassConvFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumMTSetups(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetLastMassFlag(void* mem, long int* flag);
EXPRK_EXPORT int EXPRKStepGetStepStats(void* mem, long int* steps, sunrealtype* h_first,
                                       sunrealtype* h_last, sunrealtype* h_next, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetTimestepperStats(void* mem, long int* exp_steps, long int* acc_steps,
                                              long int* attempts, long int* fe_count,
                                              long int* fi_count, long int* setups,
                                              long int* error_fails);
EXPRK_EXPORT int EXPRKStepGetWorkSpace(void* mem, long int* reals, long int* integers);
EXPRK_EXPORT int EXPRKStepGetLinWorkSpace(void* mem, long int* reals, long int* integers);
EXPRK_EXPORT int EXPRKStepGetMassWorkSpace(void* mem, long int* reals, long int* integers);
EXPRK_EXPORT int EXPRKStepSetErrHandlerFn(void* mem, EXPRKErrHandlerFn handler, void* data);
EXPRK_EXPORT int EXPRKStepSetErrFile(void* mem, FILE* file);
EXPRK_EXPORT int EXPRKStepPrintAllStats(void* mem, FILE* file, SUNOutputFormat format);
EXPRK_EXPORT int EXPRKStepWriteParameters(void* mem, FILE* file);
EXPRK_EXPORT void EXPRKStepPrintMem(void* mem, FILE* file);
EXPRK_EXPORT char* EXPRKStepGetReturnFlagName(long int flag);
EXPRK_EXPORT char* EXPRKStepGetLinReturnFlagName(long int flag);
#if EXPRK_HAVE_MRISTEP_INNER_STEPPER
EXPRK_EXPORT int EXPRKStepCreateMRIStepInnerStepper(void* mem, MRIStepInnerStepper* stepper);
#endif
#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
EXPRK_EXPORT int EXPRKStepCreateSUNStepper(void* mem, SUNStepper* stepper);
#endif
#ifdef __cplusplus
}
extern "C++" inline int EXPRKStepGetNumRhsEvals(void* mem, int partition, long int* count) {
  return EXPRKStepGetNumPartitionRhsEvals(mem, partition, count);
}
#else
/* clang-format off */
#define EXPRKStepGetNumRhsEvals(mem, second, third)      \
  _Generic((second), long int*: EXPRKStepGetNumRhsEvals, \
                     void*: EXPRKStepGetNumRhsEvals,     \
                     default: EXPRKStepGetNumPartitionRhsEvals)(mem, second, third)
/* clang-format on */
#endif
#endif
