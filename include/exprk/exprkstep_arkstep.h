/* The ARKStep and ARKode functions that EXPRKStep honours. Include <exprk/exprkstep.h>. */
#ifndef EXPRK_EXPRKSTEP_ARKSTEP_H
#define EXPRK_EXPRKSTEP_ARKSTEP_H

#include <arkode/arkode_arkstep.h> /* a renamed program relies on what this declares */
#include <exprk/types.h>
#include <stdio.h>

#if EXPRK_HAVE_MRISTEP_INNER_STEPPER
#include <arkode/arkode_mristep.h>
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Life cycle ---- */

/** Makes an integrator for y' = fe(t, y) + fi(t, y), y(t0) = y0. Either function may be NULL.
 * Unless A is set, the Jacobian of fi is exponentiated. Returns NULL on failure. */
EXPRK_EXPORT void* EXPRKStepCreate(ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0,
                                   SUNContext ctx);

/** Frees the integrator and sets *mem to NULL. Borrowed matrices and solvers are left alone. */
EXPRK_EXPORT void EXPRKStepFree(void** mem);

/** Optional, after the options are set. Checks them, evaluates and factors the mass matrix, and
 * makes the vectors of the stages. The storage of the Jacobian and of the engine depends on the
 * step, and is left to EXPRKStepEvolve. Calls neither fe nor fi. */
EXPRK_EXPORT int EXPRKStepInit(void* mem);

/** Starts a new problem of the same size. Zeroes the counters and clears the stop time; keeps A,
 * the options and the root functions. */
EXPRK_EXPORT int EXPRKStepReInit(void* mem, ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0);

/** Moves to the state (t, y). Keeps the counters, step size and direction; drops dense output and
 * the stop time. */
EXPRK_EXPORT int EXPRKStepReset(void* mem, sunrealtype t, N_Vector y);

/** Moves to a state of another length or vector type, and scales the step by hscale if that is
 * positive. Keeps the counters and stop time; drops constraints. `resize`, if given, adapts a
 * tolerance vector. What no longer fits must be set again before the next step: A, solvers,
 * tolerances. */
EXPRK_EXPORT int EXPRKStepResize(void* mem, N_Vector y, sunrealtype hscale, sunrealtype t,
                                 ARKVecResizeFn resize, void* resize_data);

/* ---- Integrating ---- */

/** Integrates to tout (ARK_NORMAL) or takes one step towards it (ARK_ONE_STEP). Returns
 * ARK_SUCCESS, ARK_TSTOP_RETURN, ARK_ROOT_RETURN or a negative flag. After a failure, yout and
 * *tret are the last accepted state, and the integration can go on once the cause is gone. */
EXPRK_EXPORT int EXPRKStepEvolve(void* mem, sunrealtype tout, N_Vector yout, sunrealtype* tret,
                                 int itask);

/** Gives derivative k, from 0 to 5, of the exponential dense output at a time in the last step. */
EXPRK_EXPORT int EXPRKStepGetDky(void* mem, sunrealtype t, int k, N_Vector dky);

/** Sets or clears a time that no step passes. Reaching it returns ARK_TSTOP_RETURN and
 * clears it. */
EXPRK_EXPORT int EXPRKStepSetStopTime(void* mem, sunrealtype tstop);
EXPRK_EXPORT int EXPRKStepClearStopTime(void* mem);

/** Turns the direction to the sign of `direction`, before the first step or after a reset; 0 keeps
 * it. The getter gives a number of that sign, or 0 while it is open. */
EXPRK_EXPORT int EXPRKStepSetStepDirection(void* mem, sunrealtype direction);
EXPRK_EXPORT int EXPRKStepGetStepDirection(void* mem, sunrealtype* direction);

/** Sets or gives the pointer that callbacks receive. */
EXPRK_EXPORT int EXPRKStepSetUserData(void* mem, void* user_data);
EXPRK_EXPORT int EXPRKStepGetUserData(void* mem, void** user_data);

/** Calls `process` on the result of each step, or on each stage before its right-hand side. */
EXPRK_EXPORT int EXPRKStepSetPostprocessStepFn(void* mem, ARKPostProcessFn process);
EXPRK_EXPORT int EXPRKStepSetPostprocessStageFn(void* mem, ARKPostProcessFn process);

/** Call `hook` before each attempt at a step, after each accepted step, or before each evaluation
 * of fe and fi, those for difference quotients included; NULL removes it. Steps count from 0 and
 * their attempts from 1. A hook must not change y, but may change the user's data; so the first two
 * cost one more evaluation, and the third keeps stages from running concurrently. A nonzero return
 * gives ARK_PRESTEPFN_FAIL, ARK_POSTSTEPFN_FAIL or ARK_PRERHSFN_FAIL. */
EXPRK_EXPORT int EXPRKStepSetPreStepFn(void* mem, ARKPreStepFn hook);
EXPRK_EXPORT int EXPRKStepSetPostStepFn(void* mem, ARKPostStepFn hook);
EXPRK_EXPORT int EXPRKStepSetPreRhsFn(void* mem, ARKPreRhsFn hook);

/** Constrains each component by its entry: 0 for none, 1 for >= 0, 2 for > 0, -1 for <= 0, -2 for <
 * 0. A violation shrinks the step, unless it is an error well within the tolerance: then the
 * component is set to its bound. The vector is copied; NULL removes the constraints. */
EXPRK_EXPORT int EXPRKStepSetConstraints(void* mem, N_Vector constraints);

/* ---- Tolerances ---- */

/** Sets the error weights to 1 / (rtol |y| + atol), or to what `weights` computes. The defaults are
 * 1e-4 and 1e-9. With a fixed step they govern only the phi calls, which are truncated at 1e-12 of
 * the solution if none were set. Their rounding may then reach 1e-8 of it before they refuse. */
EXPRK_EXPORT int EXPRKStepSStolerances(void* mem, sunrealtype rtol, sunrealtype atol);
EXPRK_EXPORT int EXPRKStepSVtolerances(void* mem, sunrealtype rtol, N_Vector atol);
EXPRK_EXPORT int EXPRKStepWFtolerances(void* mem, ARKEwtFn weights);

/* ---- Method and step size ---- */

/** Restores the default method, engine, tolerances, limits and controller. Keeps A, the solvers,
 * callbacks for the problem, the user data and the error handler. */
EXPRK_EXPORT int EXPRKStepSetDefaults(void* mem);

/** Chooses the parallel-stage method of an order from 1 to 6. Orders 7 to 9 get the highest that
 * there is, and 0 or less restores the default. */
EXPRK_EXPORT int EXPRKStepSetOrder(void* mem, int order);

/** Take a Butcher table as a request for its order, as by EXPRKStepSetOrder; its coefficients are
 * not used. A pair has the order q, or by number or name the lower of the two. As in ARKStep, an
 * implicit table alone keeps only fi in the equation, and an explicit one alone only fe. */
EXPRK_EXPORT int EXPRKStepSetTables(void* mem, int q, int p, ARKodeButcherTable implicit_table,
                                    ARKodeButcherTable explicit_table);
EXPRK_EXPORT int EXPRKStepSetTableNum(void* mem, ARKODE_DIRKTableID implicit_table,
                                      ARKODE_ERKTableID explicit_table);
EXPRK_EXPORT int EXPRKStepSetTableName(void* mem, const char* implicit_table,
                                       const char* explicit_table);

/** Keeps only fe, only fi, or both in the equation. */
EXPRK_EXPORT int EXPRKStepSetExplicit(void* mem);
EXPRK_EXPORT int EXPRKStepSetImplicit(void* mem);
EXPRK_EXPORT int EXPRKStepSetImEx(void* mem);

/** Takes steps of size h, which carries the direction, with no error test. 0 restores adaptive
 * steps. */
EXPRK_EXPORT int EXPRKStepSetFixedStep(void* mem, sunrealtype h);

/** Sets the first step, which carries the direction; 0 has it estimated. */
EXPRK_EXPORT int EXPRKStepSetInitStep(void* mem, sunrealtype h);

/** Bounds the size of adaptive steps; 0 or less lifts the bound. */
EXPRK_EXPORT int EXPRKStepSetMinStep(void* mem, sunrealtype h);
EXPRK_EXPORT int EXPRKStepSetMaxStep(void* mem, sunrealtype h);

/** Limits the steps of one call to EXPRKStepEvolve. 0 restores 500; a negative number lifts the
 * limit. Eight steps of expAdams count as one. */
EXPRK_EXPORT int EXPRKStepSetMaxNumSteps(void* mem, long int count);

/** Limit the failures of one step: error tests (27), recoverable failures of callbacks and phi
 * calls (10), constraints (10). 0 or less restores the default. */
EXPRK_EXPORT int EXPRKStepSetMaxErrTestFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetMaxConvFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetMaxNumConstrFails(void* mem, int count);

/** Bounds the step by `fraction` (0.5) of what `limit` gives, unless that is 0 or less. The
 * fraction may exceed 1. */
EXPRK_EXPORT int EXPRKStepSetStabilityFn(void* mem, ARKExpStabFn limit, void* data);
EXPRK_EXPORT int EXPRKStepSetCFLFraction(void* mem, sunrealtype fraction);

/* ---- The controller. The default is a predictive one ---- */

/** Set the factor on the proposed step (0.9) and on the error estimate (1.5). Here and below, a
 * value out of range restores the default. */
EXPRK_EXPORT int EXPRKStepSetSafetyFactor(void* mem, sunrealtype safety);
EXPRK_EXPORT int EXPRKStepSetErrorBias(void* mem, sunrealtype bias);

/** Bound the ratio of successive steps: above in general (20) and after the first step (10000),
 * below after an error-test failure (0.1), above from `count` (2) such failures on (0.3), and set
 * it after a recoverable failure (0.25). */
EXPRK_EXPORT int EXPRKStepSetMaxGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetMaxFirstGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetMinReduction(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetMaxEFailGrowth(void* mem, sunrealtype ratio);
EXPRK_EXPORT int EXPRKStepSetSmallNumEFails(void* mem, int count);
EXPRK_EXPORT int EXPRKStepSetMaxCFailGrowth(void* mem, sunrealtype ratio);

/** Keeps the step when the proposed ratio lies in [lower, upper]. By default the engine decides. */
EXPRK_EXPORT int EXPRKStepSetFixedStepBounds(void* mem, sunrealtype lower, sunrealtype upper);

/** Chooses one of the ARK_ADAPT controllers, with its own gains unless `use_defaults` is 1. Its
 * exponents use the method's order if `use_method_order` is set, and else the embedding's, plus
 * `adjust`. */
EXPRK_EXPORT int EXPRKStepSetAdaptivityMethod(void* mem, int method, int use_defaults,
                                              int use_method_order, sunrealtype gains[3]);
EXPRK_EXPORT int EXPRKStepSetAdaptivityAdjustment(void* mem, int adjust);

/** Lets `propose` choose the steps; NULL restores the default controller. */
EXPRK_EXPORT int EXPRKStepSetAdaptivityFn(void* mem, ARKAdaptFn propose, void* data);

#if EXPRK_SUNDIALS_AT_LEAST(6, 7)

/** Lets a borrowed controller choose the steps; NULL restores the default. Needs SUNDIALS 6.7. */
EXPRK_EXPORT int EXPRKStepSetAdaptController(void* mem, SUNAdaptController controller);
#endif

#if EXPRK_SUNDIALS_AT_LEAST(7, 3)

/** Makes a SUNDIALS controller by the name that ARKODE gives it. Needs SUNDIALS 7.3. */
EXPRK_EXPORT int EXPRKStepSetAdaptControllerByName(void* mem, const char* name);
#endif

/** Applies arguments of the form `id.key value`, where id is "arkode" if NULL or empty, and the
 * keys are ARKODE's. `file_name` must be NULL or empty. */
EXPRK_EXPORT int EXPRKStepSetOptions(void* mem, const char* id, const char* file_name, int argc,
                                     char* argv[]);

/* ---- The Jacobian and its solver ---- */

/** Lends a solver for M - gamma A, with the matrix that it factors or NULL. The matrix is
 * overwritten. Without a Jacobian function, a sparse one gives the pattern for difference
 * quotients, from its indices at the first step. If it is empty, adaptive steps find the pattern
 * from fi. */
EXPRK_EXPORT int EXPRKStepSetLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix matrix);

/** Give the Jacobian of fi as a matrix, as M - gamma J, or by its products. Without any, it comes
 * from difference quotients of fi, or of `rhs` for products. An approximate Jacobian costs steps,
 * not accuracy. As in ARKODE, the latest call of fi before `jac`, `linsys` or a set-up is at their
 * (t, y). A matrix function is unused, with a warning, until a solver with a matrix is attached.
 * If we cannot form M - gamma J in that matrix, as in an empty one, `linsys` is called with it
 * before each set-up of the solver, and the Jacobian comes from products. */
EXPRK_EXPORT int EXPRKStepSetJacFn(void* mem, ARKLsJacFn jac);
EXPRK_EXPORT int EXPRKStepSetLinSysFn(void* mem, ARKLsLinSysFn linsys);
EXPRK_EXPORT int EXPRKStepSetJacTimes(void* mem, ARKLsJacTimesSetupFn setup,
                                      ARKLsJacTimesVecFn times);
EXPRK_EXPORT int EXPRKStepSetJacTimesRhsFn(void* mem, ARKRhsFn rhs);

/** Gives an iterative solver a preconditioner for M - gamma A. Adaptive steps keep it while a test
 * shows that it serves. `setup` gets jok = SUNTRUE if only gamma has changed by much. */
EXPRK_EXPORT int EXPRKStepSetPreconditioner(void* mem, ARKLsPrecSetupFn setup,
                                            ARKLsPrecSolveFn solve);

/** Says that fi is linear in y, so that its Jacobian is evaluated once, or at each step if it
 * depends on time; or takes that back. */
EXPRK_EXPORT int EXPRKStepSetLinear(void* mem, int time_dependent);
EXPRK_EXPORT int EXPRKStepSetNonlinear(void* mem);

/** Renews the Jacobian at least every `steps` steps; 0 or less restores 20. */
EXPRK_EXPORT int EXPRKStepSetJacEvalFrequency(void* mem, long int steps);

/** Gives the gamma of the current system M - gamma A. */
EXPRK_EXPORT int EXPRKStepGetCurrentGamma(void* mem, sunrealtype* gamma);

/** Gives a matrix-embedded solver its system: the time and state at which A is the Jacobian (as
 * both zpred and z), fi there, and gamma. *sdata is NULL. */
EXPRK_EXPORT int EXPRKStepGetNonlinearSystemData(void* mem, sunrealtype* t, N_Vector* zpred,
                                                 N_Vector* z, N_Vector* fi, sunrealtype* gamma,
                                                 N_Vector* sdata, void** user_data);

/** Give the latest Jacobian matrix, which must not be changed, and its time and step. */
EXPRK_EXPORT int EXPRKStepGetJac(void* mem, SUNMatrix* jac);
EXPRK_EXPORT int EXPRKStepGetJacTime(void* mem, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetJacNumSteps(void* mem, long int* step);

/* ---- Mass matrices ---- */

/** Makes the equation M y' = ..., with a nonsingular M, and lends a solver for it. Unless that is a
 * direct one, its matrix needs no operation but the product. A time-dependent M is evaluated and
 * set up twice for each call of the right-hand side. */
EXPRK_EXPORT int EXPRKStepSetMassLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix M,
                                              sunbooleantype time_dependent);

/** Give M as a matrix or by its products, and a preconditioner for it. If both are given, the
 * products define M, and the matrix serves the solver as an approximation. */
EXPRK_EXPORT int EXPRKStepSetMassFn(void* mem, ARKLsMassFn mass);
EXPRK_EXPORT int EXPRKStepSetMassTimes(void* mem, ARKLsMassTimesSetupFn setup,
                                       ARKLsMassTimesVecFn times, void* data);
EXPRK_EXPORT int EXPRKStepSetMassPreconditioner(void* mem, ARKLsMassPrecSetupFn setup,
                                                ARKLsMassPrecSolveFn solve);

/** Gives the mass matrix, or NULL. */
EXPRK_EXPORT int EXPRKStepGetCurrentMassMatrix(void* mem, SUNMatrix* M);

/* ---- Roots ---- */

/** Stops EXPRKStepEvolve where one of `count` functions changes sign along the dense output; 0
 * turns that off. */
EXPRK_EXPORT int EXPRKStepRootInit(void* mem, int count, ARKRootFn g);

/** Reports only rising (1) or falling (-1) roots of each function, or both (0). */
EXPRK_EXPORT int EXPRKStepSetRootDirection(void* mem, int* directions);

/** After ARK_ROOT_RETURN, gives for each function 1 if it rose through 0, -1 if it fell, and else
 * 0. */
EXPRK_EXPORT int EXPRKStepGetRootInfo(void* mem, int* found);

/* ---- The state ---- */

/** Give the end of the last step, and the state there, which must not be changed. In the hooks that
 * follow a step, that is the step which they see. The vector may be kept, and follows the state
 * until EXPRKStepResize. */
EXPRK_EXPORT int EXPRKStepGetCurrentTime(void* mem, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetCurrentState(void* mem, N_Vector* y);

/** The same, but in the hooks that follow a step they still give its start, in a vector that must
 * not be kept. */
EXPRK_EXPORT int EXPRKStepGetLastTime(void* mem, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetLastState(void* mem, N_Vector* y);

/** Gives the method's number of stages and, inside fe, fi or the hooks around them, the stage that
 * the call serves. Stage 0 is the start of a step, and stands also for any call outside the stages.
 * A warm start skips some. */
EXPRK_EXPORT int EXPRKStepGetStageIndex(void* mem, int* stage, int* num_stages);

/** Give the first, the last and the next step size; for the next, inside a step its own. */
EXPRK_EXPORT int EXPRKStepGetActualInitStep(void* mem, sunrealtype* h);
EXPRK_EXPORT int EXPRKStepGetLastStep(void* mem, sunrealtype* h);
EXPRK_EXPORT int EXPRKStepGetCurrentStep(void* mem, sunrealtype* h);

/** Copy out the error weights (residuals use the same), or the last step's error estimate. */
EXPRK_EXPORT int EXPRKStepGetErrWeights(void* mem, N_Vector weights);
EXPRK_EXPORT int EXPRKStepGetResWeights(void* mem, N_Vector weights);
EXPRK_EXPORT int EXPRKStepGetEstLocalErrors(void* mem, N_Vector errors);

/** After ARK_TOO_MUCH_ACC, gives the factor by which to loosen the tolerances. */
EXPRK_EXPORT int EXPRKStepGetTolScaleFactor(void* mem, sunrealtype* factor);

#if EXPRK_SUNDIALS_AT_LEAST(7, 2)

/** Accumulate the steps' error estimates, those of fixed steps too. Need SUNDIALS 7.2. */
EXPRK_EXPORT int EXPRKStepSetAccumulatedErrorType(void* mem, ARKAccumError type);
EXPRK_EXPORT int EXPRKStepResetAccumulatedError(void* mem);
EXPRK_EXPORT int EXPRKStepGetAccumulatedError(void* mem, sunrealtype* error);
#endif

/* ---- Counters ---- */

/** Count steps: taken, attempted, limited by stability, limited by accuracy, and failed by the
 * error test, by a recoverable failure or by a constraint. */
EXPRK_EXPORT int EXPRKStepGetNumSteps(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumStepAttempts(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumExpSteps(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumAccSteps(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumErrTestFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumStepSolveFails(void* mem, long int* count);
EXPRK_EXPORT int EXPRKStepGetNumConstrFails(void* mem, long int* count);

/** Counts calls of fe and fi. With an int as its second argument, as ARKodeGetNumRhsEvals has, it
 * is the second function, which counts fe (0), fi (1) or both (negative). */
EXPRK_EXPORT int EXPRKStepGetNumRhsEvals(void* mem, long int* fe_count, long int* fi_count);
EXPRK_EXPORT int EXPRKStepGetNumPartitionRhsEvals(void* mem, int partition, long int* count);

/** Counts calls of the root function. */
EXPRK_EXPORT int EXPRKStepGetNumGEvals(void* mem, long int* count);

/** Count the work on the Jacobian and on M - gamma A, and give the solver's last flag. */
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

/** Count the work on M, and give its solver's last flag. */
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

/** Give several of the above at once. */
EXPRK_EXPORT int EXPRKStepGetStepStats(void* mem, long int* steps, sunrealtype* h_first,
                                       sunrealtype* h_last, sunrealtype* h_next, sunrealtype* t);
EXPRK_EXPORT int EXPRKStepGetTimestepperStats(void* mem, long int* exp_steps, long int* acc_steps,
                                              long int* attempts, long int* fe_count,
                                              long int* fi_count, long int* setups,
                                              long int* error_fails);

/** Give the reals and integers held in the integrator's vectors, in the linear solver, or in the
 * mass solver. */
EXPRK_EXPORT int EXPRKStepGetWorkSpace(void* mem, long int* reals, long int* integers);
EXPRK_EXPORT int EXPRKStepGetLinWorkSpace(void* mem, long int* reals, long int* integers);
EXPRK_EXPORT int EXPRKStepGetMassWorkSpace(void* mem, long int* reals, long int* integers);

/* ---- Messages and reports ---- */

/** Sends failures and warnings to `handler`; NULL restores the default, which writes them to the
 * error file. */
EXPRK_EXPORT int EXPRKStepSetErrHandlerFn(void* mem, EXPRKErrHandlerFn handler, void* data);

/** Sets the file of the default handler, at first stderr; NULL silences it. */
EXPRK_EXPORT int EXPRKStepSetErrFile(void* mem, FILE* file);

/** Print every counter as a table or as CSV, the options, or both. */
EXPRK_EXPORT int EXPRKStepPrintAllStats(void* mem, FILE* file, SUNOutputFormat format);
EXPRK_EXPORT int EXPRKStepWriteParameters(void* mem, FILE* file);
EXPRK_EXPORT void EXPRKStepPrintMem(void* mem, FILE* file);

/** Give the name of an ARK or ARKLS flag, which the caller frees. */
EXPRK_EXPORT char* EXPRKStepGetReturnFlagName(long int flag);
EXPRK_EXPORT char* EXPRKStepGetLinReturnFlagName(long int flag);

/* ---- Inside other integrators ---- */

#if EXPRK_HAVE_MRISTEP_INNER_STEPPER

/** Wraps the integrator as MRIStep's fast stepper. Free the wrapper with MRIStepInnerStepper_Free.
 * From SUNDIALS 7.2, MRIStep retries with a smaller step after too much work or repeated failures
 * of a step. Declared if SUNDIALS has the class. */
EXPRK_EXPORT int EXPRKStepCreateMRIStepInnerStepper(void* mem, MRIStepInnerStepper* stepper);
#endif

#if EXPRK_SUNDIALS_AT_LEAST(7, 2)

/** Wraps the integrator as a SUNStepper. Free the wrapper with SUNStepper_Destroy. Needs
 * SUNDIALS 7.2. */
EXPRK_EXPORT int EXPRKStepCreateSUNStepper(void* mem, SUNStepper* stepper);
#endif

/* ARKStepGetNumRhsEvals and ARKodeGetNumRhsEvals differ in their arguments but share a new name. */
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
