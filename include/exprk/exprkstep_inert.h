/* The ARKStep and ARKode functions that have no meaning for an exponential method, declared so that
 * a renamed program builds. Include <exprk/exprkstep.h>. */
#ifndef EXPRK_EXPRKSTEP_INERT_H
#define EXPRK_EXPRKSTEP_INERT_H

#include <arkode/arkode_arkstep.h>
#include <exprk/exprkstep_arkstep.h>
#include <exprk/types.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Accepted, with no effect ---- */

/** There is no nonlinear iteration to tune. A solver or function draws a warning. */
typedef ARKStagePredictFn EXPRKStepStagePredictFn;
EXPRK_EXPORT int EXPRKStepSetNonlinearSolver(void* mem, SUNNonlinearSolver solver);
EXPRK_EXPORT int EXPRKStepSetNlsRhsFn(void* mem, ARKRhsFn rhs);
EXPRK_EXPORT int EXPRKStepSetDeduceImplicitRhs(void* mem, sunbooleantype on);
EXPRK_EXPORT int EXPRKStepSetAutonomous(void* mem, sunbooleantype on);
EXPRK_EXPORT int EXPRKStepSetNonlinCRDown(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetNonlinRDiv(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetNonlinConvCoef(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetMaxNonlinIters(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetPredictorMethod(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetStagePredictFn(void* mem, ARKStagePredictFn predict);
EXPRK_EXPORT int EXPRKStepSetLinearSolutionScaling(void* mem, sunbooleantype on);

/** The rational engine decides when to factor, and derives the accuracy of solves from the step
 * tolerances. A function draws a warning. */
EXPRK_EXPORT int EXPRKStepSetDeltaGammaMax(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetLSetupFrequency(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetEpsLin(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetMassEpsLin(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetLSNormFactor(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetMassLSNormFactor(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepResStolerance(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepResVtolerance(void* mem, N_Vector value);
EXPRK_EXPORT int EXPRKStepResFtolerance(void* mem, ARKRwtFn weights);

/** Dense output is always exponential, and a step ends exactly on the stop time. */
EXPRK_EXPORT int EXPRKStepSetInterpolantType(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetInterpolantDegree(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetDenseOrder(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetInterpolateStopTime(void* mem, sunbooleantype on);

/** There are no such warnings, diagnostics or alternative settings. A file draws a warning. */
EXPRK_EXPORT int EXPRKStepSetMaxHnilWarns(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetNoInactiveRootWarn(void* mem);
EXPRK_EXPORT int EXPRKStepSetDiagnostics(void* mem, FILE* file);
EXPRK_EXPORT int EXPRKStepSetOptimalParams(void* mem);
EXPRK_EXPORT int EXPRKStepSetUseCompensatedSums(void* mem, sunbooleantype on);

/* ---- Counters that read 0 ---- */

/** There is no nonlinear iteration to count. */
EXPRK_EXPORT int EXPRKStepGetNumNonlinSolvIters(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumNonlinSolvConvFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNonlinSolvStats(void* mem, long int* iterations, long int* failures);

/** There is no relaxation to count. */
EXPRK_EXPORT int EXPRKStepGetNumRelaxFnEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumRelaxJacEvals(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumRelaxFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumRelaxBoundFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumRelaxSolveFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumRelaxSolveIters(void* mem, long int* count);

/* ---- Refused with ARK_ILL_INPUT ---- */

/** An exponential method has no Butcher table. */
EXPRK_EXPORT int EXPRKStepGetCurrentButcherTables(void* mem, ARKodeButcherTable* implicit_table,
                                                  ARKodeButcherTable* explicit_table);
EXPRK_EXPORT int EXPRKStepWriteButcher(void* mem, FILE* file);

/** There is no nonlinear correction to apply. */
EXPRK_EXPORT int EXPRKStepComputeState(void* mem, N_Vector correction, N_Vector z);

#if EXPRK_SUNDIALS_AT_LEAST(6, 6)

/** Relaxation is not available. Declared from SUNDIALS 6.6. */
EXPRK_EXPORT int EXPRKStepSetRelaxFn(void* mem, ARKRelaxFn relax, ARKRelaxJacFn jac);
EXPRK_EXPORT int EXPRKStepSetRelaxEtaFail(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetRelaxLowerBound(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetRelaxUpperBound(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetRelaxMaxFails(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetRelaxMaxIters(void* mem, int value);
EXPRK_EXPORT int EXPRKStepSetRelaxSolver(void* mem, ARKRelaxSolver value);
EXPRK_EXPORT int EXPRKStepSetRelaxResTol(void* mem, sunrealtype value);
EXPRK_EXPORT int EXPRKStepSetRelaxTol(void* mem, sunrealtype rtol, sunrealtype atol);
#endif

#if EXPRK_SUNDIALS_AT_LEAST(7, 3)

/** Adjoint sensitivities are not available. Declared from SUNDIALS 7.3. */
EXPRK_EXPORT int EXPRKStepSetAdjointCheckpointScheme(void* mem, SUNAdjointCheckpointScheme scheme);
EXPRK_EXPORT int EXPRKStepSetAdjointCheckpointIndex(void* mem, suncountertype index);
EXPRK_EXPORT int EXPRKStepCreateAdjointStepper(void* mem, SUNAdjRhsFn fe, SUNAdjRhsFn fi,
                                               sunrealtype t, N_Vector sensitivity, SUNContext ctx,
                                               SUNAdjointStepper* stepper);
#endif

#ifdef __cplusplus
}
#endif

#endif
