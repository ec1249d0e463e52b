/* The functions of <exprk/exprkstep_inert.h>: they check the handle, and then do nothing,
 * warn or refuse. */
#include "api/adapter.h"
#include "api/handle.h"

/* Their signatures are ARKStep's, and almost no argument is used. */
#pragma GCC diagnostic ignored "-Wunused-parameter"
/* NOLINTBEGIN(misc-unused-parameters,readability-non-const-parameter) */

#define ACCEPT return exprk_handle(mem, __func__) ? ARK_SUCCESS : ARK_MEM_NULL
#define IGNORE(attachment, reason) \
  ENTER_TO_READ(s);                \
  return (attachment) ? WARN(s, "%s, so this is not used", reason) : ARK_SUCCESS
#define ZERO(count) return give_zero(mem, __func__, count)
#define DECLINE(reason) return exprk_refuse(mem, __func__, ARK_ILL_INPUT, reason)

static const char NO_TABLES[] =
    "exponential methods have no Butcher tables; one that is set only chooses the order";
static const char NO_ITERATION[] = "exponential methods have no nonlinear iteration";
static const char NO_CORRECTION[] =
    "exponential methods have no nonlinear iteration, and so no correction";

static int give_zero(void* mem, const char* function, long int* count) {
  if (!count) return exprk_refuse(mem, function, ARK_ILL_INPUT, "the output is NULL");
  *count = 0;
  return exprk_handle(mem, function) ? ARK_SUCCESS : ARK_MEM_NULL;
}

/* ---- Accepted, with no effect ---- */

int EXPRKStepSetNonlinearSolver(void* mem, SUNNonlinearSolver solver) {
  IGNORE(solver, NO_ITERATION);
}
int EXPRKStepSetNlsRhsFn(void* mem, ARKRhsFn rhs) { IGNORE(rhs, NO_ITERATION); }
int EXPRKStepSetDeduceImplicitRhs(void* mem, sunbooleantype on) { ACCEPT; }
int EXPRKStepSetAutonomous(void* mem, sunbooleantype on) { ACCEPT; }
int EXPRKStepSetNonlinCRDown(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetNonlinRDiv(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetNonlinConvCoef(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetMaxNonlinIters(void* mem, int value) { ACCEPT; }
int EXPRKStepSetPredictorMethod(void* mem, int value) { ACCEPT; }
int EXPRKStepSetStagePredictFn(void* mem, ARKStagePredictFn predict) {
  IGNORE(predict, NO_ITERATION);
}
int EXPRKStepSetLinearSolutionScaling(void* mem, sunbooleantype on) { ACCEPT; }
int EXPRKStepSetDeltaGammaMax(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetLSetupFrequency(void* mem, int value) { ACCEPT; }
int EXPRKStepSetEpsLin(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetMassEpsLin(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetLSNormFactor(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepSetMassLSNormFactor(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepResStolerance(void* mem, sunrealtype value) { ACCEPT; }
int EXPRKStepResVtolerance(void* mem, N_Vector value) { ACCEPT; }
int EXPRKStepResFtolerance(void* mem, ARKRwtFn weights) {
  IGNORE(weights, "residuals are measured in the error weights");
}
int EXPRKStepSetInterpolantType(void* mem, int value) { ACCEPT; }
int EXPRKStepSetInterpolantDegree(void* mem, int value) { ACCEPT; }
int EXPRKStepSetDenseOrder(void* mem, int value) { ACCEPT; }
int EXPRKStepSetInterpolateStopTime(void* mem, sunbooleantype on) { ACCEPT; }
int EXPRKStepSetMaxHnilWarns(void* mem, int value) { ACCEPT; }
int EXPRKStepSetNoInactiveRootWarn(void* mem) { ACCEPT; }
int EXPRKStepSetDiagnostics(void* mem, FILE* file) {
  IGNORE(file, "only EXPRKStepSetLogging reports on the steps");
}
int EXPRKStepSetOptimalParams(void* mem) { ACCEPT; }
int EXPRKStepSetUseCompensatedSums(void* mem, sunbooleantype on) { ACCEPT; }

/* ---- Counters that read 0 ---- */

int EXPRKStepGetNumNonlinSolvIters(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNumNonlinSolvConvFails(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNonlinSolvStats(void* mem, long int* iterations, long int* failures) {
  TRY(give_zero(mem, __func__, iterations));
  ZERO(failures);
}
int EXPRKStepGetNumRelaxFnEvals(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNumRelaxJacEvals(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNumRelaxFails(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNumRelaxBoundFails(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNumRelaxSolveFails(void* mem, long int* count) { ZERO(count); }
int EXPRKStepGetNumRelaxSolveIters(void* mem, long int* count) { ZERO(count); }

/* ---- Refused with ARK_ILL_INPUT ---- */

int EXPRKStepGetCurrentButcherTables(void* mem, ARKodeButcherTable* implicit_table,
                                     ARKodeButcherTable* explicit_table) {
  DECLINE(NO_TABLES);
}
int EXPRKStepWriteButcher(void* mem, FILE* file) { DECLINE(NO_TABLES); }
int EXPRKStepComputeState(void* mem, N_Vector correction, N_Vector z) { DECLINE(NO_CORRECTION); }

#if HAVE_RELAXATION
static const char NO_RELAXATION[] = "relaxation is not available for exponential methods";

int EXPRKStepSetRelaxFn(void* mem, ARKRelaxFn relax, ARKRelaxJacFn jac) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxEtaFail(void* mem, sunrealtype value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxLowerBound(void* mem, sunrealtype value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxUpperBound(void* mem, sunrealtype value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxMaxFails(void* mem, int value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxMaxIters(void* mem, int value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxSolver(void* mem, ARKRelaxSolver value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxResTol(void* mem, sunrealtype value) { DECLINE(NO_RELAXATION); }
int EXPRKStepSetRelaxTol(void* mem, sunrealtype rtol, sunrealtype atol) { DECLINE(NO_RELAXATION); }
#endif

#if HAVE_ADJOINTS
static const char NO_ADJOINTS[] = "adjoint sensitivities are not available for exponential methods";

int EXPRKStepSetAdjointCheckpointScheme(void* mem, SUNAdjointCheckpointScheme scheme) {
  DECLINE(NO_ADJOINTS);
}
int EXPRKStepSetAdjointCheckpointIndex(void* mem, suncountertype index) { DECLINE(NO_ADJOINTS); }
int EXPRKStepCreateAdjointStepper(void* mem, SUNAdjRhsFn fe, SUNAdjRhsFn fi, sunrealtype t,
                                  N_Vector sensitivity, SUNContext ctx,
                                  SUNAdjointStepper* stepper) {
  DECLINE(NO_ADJOINTS);
}
#endif

/* NOLINTEND(misc-unused-parameters,readability-non-const-parameter) */
