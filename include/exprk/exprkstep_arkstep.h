/** @file
 * The ARKStep and ARKode functions that EXPRKStep honours. Include `<exprk/exprkstep.h>`. */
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

/** @name Life cycle */

/** Makes an integrator for y' = `fe`(t, y) + `fi`(t, y).
 * @param fe The part that is treated explicitly, or NULL.
 * @param fi The stiff part, or NULL. Unless A is set, its Jacobian is exponentiated.
 * @param t0 The initial time.
 * @param y0 The initial state, which is copied.
 * @param ctx The SUNDIALS context.
 * @return The handle, or NULL on failure. */
EXPRK_EXPORT void* EXPRKStepCreate(ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0,
                                   SUNContext ctx);

/** Frees the integrator and sets `*mem` to NULL. Borrowed matrices and solvers are left alone. */
EXPRK_EXPORT void EXPRKStepFree(void** mem);

/** Optional, after the options are set. Checks them, evaluates and factors the mass matrix, and
 * makes the vectors of the stages. The storage of the Jacobian and of the engine depends on the
 * step, and is left to EXPRKStepEvolve(). Calls neither fe nor fi. */
EXPRK_EXPORT int EXPRKStepInit(void* mem);

/** Starts a new problem of the same size. Zeroes the counters and clears the stop time; keeps A,
 * the options and the root functions. `fe`, `fi`, `t0` and `y0` are as for EXPRKStepCreate(). */
EXPRK_EXPORT int EXPRKStepReInit(void* mem, ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0);

/** Moves to the time `t` and the state `y`. Keeps the counters, step size and direction; drops
 * dense output and the stop time. */
EXPRK_EXPORT int EXPRKStepReset(void* mem, sunrealtype t, N_Vector y);

/** Moves to a state of another length or vector type. Keeps the counters and stop time; drops
 * constraints. What no longer fits must be set again before the next step: A, solvers, tolerances.
 * @param y The new state.
 * @param t Its time.
 * @param hscale A factor on the next step, if it is positive.
 * @param resize A function that adapts a vector of tolerances, or NULL.
 * @param resize_data Its last argument.
 * @return `ARK_MEM_FAIL` also if `resize` fails. */
EXPRK_EXPORT int EXPRKStepResize(void* mem, N_Vector y, sunrealtype hscale, sunrealtype t,
                                 ARKVecResizeFn resize, void* resize_data);

/** @name Integrating */

/** Integrates towards an output time. After a failure, `yout` and `*tret` are the last accepted
 * state, and the integration can go on once the cause is gone.
 * @param tout The output time.
 * @param yout Receives the solution.
 * @param tret Receives its time.
 * @param itask `ARK_NORMAL` to reach `tout`, or `ARK_ONE_STEP` to take one step towards it.
 * @return `ARK_SUCCESS`, `ARK_TSTOP_RETURN` at the stop time, or `ARK_ROOT_RETURN` at a root. A
 *   step that cannot go on gives `ARK_TOO_MUCH_WORK`, `ARK_TOO_MUCH_ACC`, `ARK_ERR_FAILURE`,
 *   `ARK_CONV_FAILURE` or `ARK_CONSTR_FAIL`. A callback or solver that fails gives its own flag,
 *   such as `ARK_RHSFUNC_FAIL` or `ARK_LSETUP_FAIL`. A first `tout` at the initial time gives
 *   `ARK_TOO_CLOSE`. docs/troubleshooting.md explains each flag. */
EXPRK_EXPORT int EXPRKStepEvolve(void* mem, sunrealtype tout, N_Vector yout, sunrealtype* tret,
                                 int itask);

/** Evaluates the exponential dense output.
 * @param t A time in the last step.
 * @param k The derivative, from 0 to 5.
 * @param dky Receives the result.
 * @return `ARK_BAD_T`, `ARK_BAD_K` or `ARK_BAD_DKY` for a fault in that argument, or the flag of a
 *   failed product or solve. */
EXPRK_EXPORT int EXPRKStepGetDky(void* mem, sunrealtype t, int k, N_Vector dky);

/** Sets a time `tstop` that no step passes. Reaching it returns `ARK_TSTOP_RETURN` and clears it.
 * @return `ARK_ILL_INPUT` if it is behind the time last returned, or with fixed steps behind the
 *   end of the last step. */
EXPRK_EXPORT int EXPRKStepSetStopTime(void* mem, sunrealtype tstop);

/** Removes the stop time. */
EXPRK_EXPORT int EXPRKStepClearStopTime(void* mem);

/** Turns the integration to the sign of `direction`; 0 keeps it.
 * @return `ARK_ILL_INPUT` for a turn that comes neither before the first step nor after a reset. */
EXPRK_EXPORT int EXPRKStepSetStepDirection(void* mem, sunrealtype direction);

/** Gives a number with the sign of the `direction`, or 0 while that is open. */
EXPRK_EXPORT int EXPRKStepGetStepDirection(void* mem, sunrealtype* direction);

/** Sets the pointer `user_data` that callbacks receive. */
EXPRK_EXPORT int EXPRKStepSetUserData(void* mem, void* user_data);

/** Gives the pointer `user_data` that callbacks receive. */
EXPRK_EXPORT int EXPRKStepGetUserData(void* mem, void** user_data);

/** Calls `process` on the result of each step. Its failure gives `ARK_POSTPROCESS_STEP_FAIL`. */
EXPRK_EXPORT int EXPRKStepSetPostprocessStepFn(void* mem, ARKPostProcessFn process);

/** Calls `process` on each stage before its right-hand side. Its failure gives
 * `ARK_POSTPROCESS_STAGE_FAIL`. */
EXPRK_EXPORT int EXPRKStepSetPostprocessStageFn(void* mem, ARKPostProcessFn process);

/** Calls `hook` before each attempt at a step; NULL removes it. Steps count from 0 and their
 * attempts from 1. The hook must not change y. It may change the user's data, and so costs one more
 * evaluation of the right-hand side. A nonzero return gives `ARK_PRESTEPFN_FAIL`. */
EXPRK_EXPORT int EXPRKStepSetPreStepFn(void* mem, ARKPreStepFn hook);

/** As EXPRKStepSetPreStepFn(), but calls `hook` after each accepted step. A nonzero return gives
 * `ARK_POSTSTEPFN_FAIL`. */
EXPRK_EXPORT int EXPRKStepSetPostStepFn(void* mem, ARKPostStepFn hook);

/** Calls `hook` before each evaluation of `fe` and `fi`, those for difference quotients included;
 * NULL removes it. The hook must not change y. It may change the user's data, and so keeps stages
 * from running concurrently. A nonzero return gives `ARK_PRERHSFN_FAIL`. */
EXPRK_EXPORT int EXPRKStepSetPreRhsFn(void* mem, ARKPreRhsFn hook);

/** Constrains the signs of the components. A violation shrinks the step, unless it is an error well
 * within the tolerance: then the component is set to its bound.
 * @param constraints For each component 0 (none), 1 (y >= 0), 2 (y > 0), -1 (y <= 0) or -2 (y < 0).
 *   The vector is copied; NULL removes the constraints. */
EXPRK_EXPORT int EXPRKStepSetConstraints(void* mem, N_Vector constraints);

/** @name Tolerances */

/** Sets the error weights to 1 / (`rtol` |y| + `atol`). With a fixed step they govern only the phi
 * calls, which are truncated at 1e-12 of the solution if none were set. Their rounding may then
 * reach 1e-8 of it before they refuse.
 * @param rtol The relative tolerance, 1e-4 by default.
 * @param atol The absolute tolerance, 1e-9 by default.
 * @return `ARK_ILL_INPUT` if a tolerance is negative or not finite, or both are 0. */
EXPRK_EXPORT int EXPRKStepSStolerances(void* mem, sunrealtype rtol, sunrealtype atol);

/** As EXPRKStepSStolerances(), with one `rtol` and a vector `atol`, which is copied. */
EXPRK_EXPORT int EXPRKStepSVtolerances(void* mem, sunrealtype rtol, N_Vector atol);

/** Lets the function `weights` compute the error weights. */
EXPRK_EXPORT int EXPRKStepWFtolerances(void* mem, ARKEwtFn weights);

/** @name Method and step size */

/** Restores the default method, engine, tolerances, limits and controller. Keeps A, the solvers,
 * callbacks for the problem, the user data and the error handler. */
EXPRK_EXPORT int EXPRKStepSetDefaults(void* mem);

/** Chooses a parallel-stage method by its order.
 * @param order From 1 to 6. Orders 7 to 9 get the highest that there is, and 0 or less restores the
 *   default. */
EXPRK_EXPORT int EXPRKStepSetOrder(void* mem, int order);

/** Takes Butcher tables as a request for their order, as by EXPRKStepSetOrder(). Their coefficients
 * are not used.
 * @param q The order of a pair of tables.
 * @param p Not used.
 * @param implicit_table The table for `fi`. If it is NULL, `fi` is left out, as in ARKStep.
 * @param explicit_table The same for `fe`. */
EXPRK_EXPORT int EXPRKStepSetTables(void* mem, int q, int p, ARKodeButcherTable implicit_table,
                                    ARKodeButcherTable explicit_table);

/** As EXPRKStepSetTables(). A pair has the lower of its two orders.
 * @param implicit_table ARKODE's number of the table for `fi`, or a negative one for none.
 * @param explicit_table The same for `fe`. */
EXPRK_EXPORT int EXPRKStepSetTableNum(void* mem, ARKODE_DIRKTableID implicit_table,
                                      ARKODE_ERKTableID explicit_table);

/** As EXPRKStepSetTableNum().
 * @param implicit_table ARKODE's name of the table for `fi`, or "ARKODE_DIRK_NONE".
 * @param explicit_table That for `fe`, or "ARKODE_ERK_NONE". */
EXPRK_EXPORT int EXPRKStepSetTableName(void* mem, const char* implicit_table,
                                       const char* explicit_table);

/** Keeps only `fe` in the equation.
 * @return `ARK_ILL_INPUT` if `fe` is NULL. */
EXPRK_EXPORT int EXPRKStepSetExplicit(void* mem);

/** Keeps only `fi` in the equation.
 * @return `ARK_ILL_INPUT` if `fi` is NULL. */
EXPRK_EXPORT int EXPRKStepSetImplicit(void* mem);

/** Keeps both `fe` and `fi` in the equation.
 * @return `ARK_ILL_INPUT` if either is NULL. */
EXPRK_EXPORT int EXPRKStepSetImEx(void* mem);

/** Takes steps of size `h`, which carries the direction, with no error test. 0 restores adaptive
 * steps. */
EXPRK_EXPORT int EXPRKStepSetFixedStep(void* mem, sunrealtype h);

/** Sets the first step to `h`, which carries the direction; 0 has it estimated. */
EXPRK_EXPORT int EXPRKStepSetInitStep(void* mem, sunrealtype h);

/** Keeps adaptive steps at least as long as `h`; 0 or less lifts the bound.
 * @return `ARK_ILL_INPUT` if that is above the upper bound. */
EXPRK_EXPORT int EXPRKStepSetMinStep(void* mem, sunrealtype h);

/** Keeps adaptive steps at most as long as `h`; 0 or less lifts the bound.
 * @return `ARK_ILL_INPUT` if that is below the lower bound. */
EXPRK_EXPORT int EXPRKStepSetMaxStep(void* mem, sunrealtype h);

/** Limits the steps of one call to EXPRKStepEvolve(). Eight steps of expAdams count as one.
 * @param count The limit. 0 restores 500, and a negative number lifts it. */
EXPRK_EXPORT int EXPRKStepSetMaxNumSteps(void* mem, long int count);

/** Limits the failed error tests of one step to `count`; 0 or less restores 27. */
EXPRK_EXPORT int EXPRKStepSetMaxErrTestFails(void* mem, int count);

/** Limits the recoverable failures of callbacks and phi calls in one step to `count`; 0 or less
 * restores 10. */
EXPRK_EXPORT int EXPRKStepSetMaxConvFails(void* mem, int count);

/** Limits the violations of constraints in one step to `count`; 0 or less restores 10. */
EXPRK_EXPORT int EXPRKStepSetMaxNumConstrFails(void* mem, int count);

/** Bounds the step by a fraction of a stable step.
 * @param limit A function that gives the stable step, or 0 or less for no bound.
 * @param data Its last argument. */
EXPRK_EXPORT int EXPRKStepSetStabilityFn(void* mem, ARKExpStabFn limit, void* data);

/** Sets the `fraction` for EXPRKStepSetStabilityFn(), which may exceed 1; 0 or less restores
 * 0.5. */
EXPRK_EXPORT int EXPRKStepSetCFLFraction(void* mem, sunrealtype fraction);

/** @name The controller. The default is a predictive one */

/** Sets the factor `safety` on the proposed step. A value outside (0, 1] restores 0.9. */
EXPRK_EXPORT int EXPRKStepSetSafetyFactor(void* mem, sunrealtype safety);

/** Sets the factor `bias` on the error estimate. A value below 1 restores 1.5. */
EXPRK_EXPORT int EXPRKStepSetErrorBias(void* mem, sunrealtype bias);

/** Sets the largest `ratio` of successive steps; 1 or less restores 20. */
EXPRK_EXPORT int EXPRKStepSetMaxGrowth(void* mem, sunrealtype ratio);

/** Sets the largest `ratio` of the second step to the first; 1 or less restores 10000. */
EXPRK_EXPORT int EXPRKStepSetMaxFirstGrowth(void* mem, sunrealtype ratio);

/** Sets the least `ratio` of steps after a failed error test. A value outside (0, 1) restores
 * 0.1. */
EXPRK_EXPORT int EXPRKStepSetMinReduction(void* mem, sunrealtype ratio);

/** Sets the largest `ratio` of steps after repeated failures of the error test. A value outside (0,
 * 1] restores 0.3. */
EXPRK_EXPORT int EXPRKStepSetMaxEFailGrowth(void* mem, sunrealtype ratio);

/** Sets the `count` of failures from which EXPRKStepSetMaxEFailGrowth() applies; 0 or less restores
 * 2. */
EXPRK_EXPORT int EXPRKStepSetSmallNumEFails(void* mem, int count);

/** Sets the `ratio` of steps after a recoverable failure. A value outside (0, 1] restores 0.25. */
EXPRK_EXPORT int EXPRKStepSetMaxCFailGrowth(void* mem, sunrealtype ratio);

/** Keeps the step when the proposed ratio lies between `lower` and `upper`. By default, or if 1 is
 * not between them, the engine decides. */
EXPRK_EXPORT int EXPRKStepSetFixedStepBounds(void* mem, sunrealtype lower, sunrealtype upper);

/** Chooses one of ARKODE's classical controllers.
 * @param method From `ARK_ADAPT_PID` to `ARK_ADAPT_IMEX_GUS`.
 * @param use_defaults 1 for ARKODE's gains.
 * @param use_method_order Whether the exponents use the order of the method, and not of its
 *   embedding.
 * @param gains The gains, unless `use_defaults` is 1. */
EXPRK_EXPORT int EXPRKStepSetAdaptivityMethod(void* mem, int method, int use_defaults,
                                              int use_method_order, sunrealtype gains[3]);

/** Adds `adjust` to the order in the controller's exponents. */
EXPRK_EXPORT int EXPRKStepSetAdaptivityAdjustment(void* mem, int adjust);

/** Lets `propose` choose the steps, with `data` as its last argument; NULL restores the default
 * controller. */
EXPRK_EXPORT int EXPRKStepSetAdaptivityFn(void* mem, ARKAdaptFn propose, void* data);

#if EXPRK_SUNDIALS_AT_LEAST(6, 7)

/** Lets a borrowed `controller` choose the steps; NULL restores the default. Needs SUNDIALS 6.7.
 * @return `ARK_ILL_INPUT` unless its type is `SUN_ADAPTCONTROLLER_H`. */
EXPRK_EXPORT int EXPRKStepSetAdaptController(void* mem, SUNAdaptController controller);
#endif

#if EXPRK_SUNDIALS_AT_LEAST(7, 3)

/** Makes a SUNDIALS controller by the `name` that ARKODE gives it, such as "PID". Needs SUNDIALS
 * 7.3. */
EXPRK_EXPORT int EXPRKStepSetAdaptControllerByName(void* mem, const char* name);
#endif

/** Applies command-line arguments of the form `id.key value`. The keys are ARKODE's, and `logging`,
 * `max_vectors`, `method` and `phi`.
 * @param id The prefix; "arkode" if it is NULL or empty.
 * @param file_name Must be NULL or empty.
 * @param argc The number of arguments.
 * @param argv The arguments, as `main` gets them.
 * @return `ARK_ILL_INPUT` for an unknown key or a bad value. */
EXPRK_EXPORT int EXPRKStepSetOptions(void* mem, const char* id, const char* file_name, int argc,
                                     char* argv[]);

/** @name The Jacobian and its solver */

/** Lends a solver for M - gamma A.
 * @param solver The solver. Replacing one removes its Jacobian and preconditioner functions.
 * @param matrix The matrix that it factors, which is overwritten, or NULL. Without a Jacobian
 *   function, a sparse one gives the pattern for difference quotients, from its indices at the
 *   first step. If it is empty, adaptive steps find the pattern from `fi`. */
EXPRK_EXPORT int EXPRKStepSetLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix matrix);

/** Lets `jac` give the Jacobian of `fi` as a matrix; without it, difference quotients do. An
 * approximate Jacobian costs steps, not accuracy. As in ARKODE, the latest call of `fi` before
 * `jac` is at the same (t, y). The function is unused, with a warning, until a solver with a matrix
 * is attached. */
EXPRK_EXPORT int EXPRKStepSetJacFn(void* mem, ARKLsJacFn jac);

/** As EXPRKStepSetJacFn(), but `linsys` gives M - gamma J. If the library cannot form that in the
 * solver's matrix, as in an empty one, `linsys` is called with it before each set-up of the solver,
 * and the Jacobian comes from products. */
EXPRK_EXPORT int EXPRKStepSetLinSysFn(void* mem, ARKLsLinSysFn linsys);

/** Gives the Jacobian of `fi` by its products.
 * @param setup Prepares the products, unless it is NULL. The latest call of `fi` before it is at
 *   the same (t, y).
 * @param times Computes a product; NULL restores difference quotients. */
EXPRK_EXPORT int EXPRKStepSetJacTimes(void* mem, ARKLsJacTimesSetupFn setup,
                                      ARKLsJacTimesVecFn times);

/** Takes the difference quotients for products from `rhs` in place of `fi`; NULL restores `fi`. */
EXPRK_EXPORT int EXPRKStepSetJacTimesRhsFn(void* mem, ARKRhsFn rhs);

/** Gives an iterative solver a preconditioner for M - gamma A. Adaptive steps keep it while a test
 * shows that it serves. It is unused, with a warning, until such a solver is attached.
 * @param setup Prepares it, unless it is NULL, and gets `jok = SUNTRUE` if only gamma has changed
 *   by much.
 * @param solve Applies it. */
EXPRK_EXPORT int EXPRKStepSetPreconditioner(void* mem, ARKLsPrecSetupFn setup,
                                            ARKLsPrecSolveFn solve);

/** Says that `fi` is linear in y, so that its Jacobian is evaluated once, or at each step if it is
 * `time_dependent`. */
EXPRK_EXPORT int EXPRKStepSetLinear(void* mem, int time_dependent);

/** Takes back EXPRKStepSetLinear(). */
EXPRK_EXPORT int EXPRKStepSetNonlinear(void* mem);

/** Renews the Jacobian at least every `steps` steps; 0 or less restores 20. */
EXPRK_EXPORT int EXPRKStepSetJacEvalFrequency(void* mem, long int steps);

/** Gives the `gamma` of the current system M - gamma A. */
EXPRK_EXPORT int EXPRKStepGetCurrentGamma(void* mem, sunrealtype* gamma);

/** Gives a matrix-embedded solver its system.
 * @param t Receives the time at which A is the Jacobian.
 * @param zpred Receives the state there.
 * @param z Receives the same.
 * @param fi Receives the value of the stiff part there.
 * @param gamma Receives the gamma of M - gamma A.
 * @param sdata Receives NULL.
 * @param user_data Receives the user's pointer. */
EXPRK_EXPORT int EXPRKStepGetNonlinearSystemData(void* mem, sunrealtype* t, N_Vector* zpred,
                                                 N_Vector* z, N_Vector* fi, sunrealtype* gamma,
                                                 N_Vector* sdata, void** user_data);

/** Gives the latest Jacobian matrix `jac`, which must not be changed. */
EXPRK_EXPORT int EXPRKStepGetJac(void* mem, SUNMatrix* jac);

/** Gives the time `t` of the latest Jacobian. */
EXPRK_EXPORT int EXPRKStepGetJacTime(void* mem, sunrealtype* t);

/** Gives the `step` at which the latest Jacobian was evaluated. */
EXPRK_EXPORT int EXPRKStepGetJacNumSteps(void* mem, long int* step);

/** @name Mass matrices */

/** Makes the equation M y' = ..., with a nonsingular M.
 * @param solver A solver for M, which is borrowed.
 * @param M Its matrix, or NULL. Unless the solver is direct, this needs no operation but the
 *   product.
 * @param time_dependent Whether M varies. It is then evaluated and set up twice for each call of
 *   the right-hand side. */
EXPRK_EXPORT int EXPRKStepSetMassLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix M,
                                              sunbooleantype time_dependent);

/** Lets `mass` give M as a matrix.
 * @return `ARK_ILL_INPUT` unless a mass solver with a matrix is attached. */
EXPRK_EXPORT int EXPRKStepSetMassFn(void* mem, ARKLsMassFn mass);

/** Gives M by its products. If there is a matrix too, the products define M, and the matrix serves
 * the solver as an approximation.
 * @param setup Prepares the products, unless it is NULL.
 * @param times Computes a product.
 * @param data The last argument of both.
 * @return `ARK_ILL_INPUT` unless a mass solver is attached. */
EXPRK_EXPORT int EXPRKStepSetMassTimes(void* mem, ARKLsMassTimesSetupFn setup,
                                       ARKLsMassTimesVecFn times, void* data);

/** Gives an iterative mass solver a preconditioner, which `setup` prepares and `solve` applies.
 * @return `ARK_ILL_INPUT` unless a mass solver is attached. */
EXPRK_EXPORT int EXPRKStepSetMassPreconditioner(void* mem, ARKLsMassPrecSetupFn setup,
                                                ARKLsMassPrecSolveFn solve);

/** Gives the mass matrix `M`, or NULL. */
EXPRK_EXPORT int EXPRKStepGetCurrentMassMatrix(void* mem, SUNMatrix* M);

/** @name Roots */

/** Stops EXPRKStepEvolve() where a function changes sign along the dense output.
 * @param count The number of functions; 0 turns the search off.
 * @param g Evaluates them all. */
EXPRK_EXPORT int EXPRKStepRootInit(void* mem, int count, ARKRootFn g);

/** Chooses which roots are reported.
 * @param directions For each function, 1 for rising roots, -1 for falling ones, or 0 for both.
 * @return `ARK_ILL_INPUT` without root functions. */
EXPRK_EXPORT int EXPRKStepSetRootDirection(void* mem, int* directions);

/** After `ARK_ROOT_RETURN`, says which functions have a root.
 * @param found Receives for each function 1 if it rose through 0, -1 if it fell, and else 0.
 * @return `ARK_ILL_INPUT` without root functions. */
EXPRK_EXPORT int EXPRKStepGetRootInfo(void* mem, int* found);

/** @name The state */

/** Gives the time `t` at the end of the last step. In the hooks that follow a step, that is the
 * step which they see. */
EXPRK_EXPORT int EXPRKStepGetCurrentTime(void* mem, sunrealtype* t);

/** Gives the state `y` at the time of EXPRKStepGetCurrentTime(). The vector must not be changed. It
 * may be kept, and follows the state until EXPRKStepResize(). */
EXPRK_EXPORT int EXPRKStepGetCurrentState(void* mem, N_Vector* y);

/** As EXPRKStepGetCurrentTime(), but in the hooks that follow a step `t` is still its start. */
EXPRK_EXPORT int EXPRKStepGetLastTime(void* mem, sunrealtype* t);

/** Gives the state `y` at the time of EXPRKStepGetLastTime(), in a vector that must not be changed
 * or kept. */
EXPRK_EXPORT int EXPRKStepGetLastState(void* mem, N_Vector* y);

/** Inside `fe`, `fi` or the hooks around them, says which stage the call serves.
 * @param stage Receives the stage. 0 is the start of a step, and stands also for any call outside
 *   the stages. A warm start skips some.
 * @param num_stages Receives the method's number of stages. */
EXPRK_EXPORT int EXPRKStepGetStageIndex(void* mem, int* stage, int* num_stages);

/** Gives the size `h` of the first step. */
EXPRK_EXPORT int EXPRKStepGetActualInitStep(void* mem, sunrealtype* h);

/** Gives the size `h` of the last step. */
EXPRK_EXPORT int EXPRKStepGetLastStep(void* mem, sunrealtype* h);

/** Gives the size `h` of the next step, or inside a step its own. */
EXPRK_EXPORT int EXPRKStepGetCurrentStep(void* mem, sunrealtype* h);

/** Copies the error weights into `weights`. */
EXPRK_EXPORT int EXPRKStepGetErrWeights(void* mem, N_Vector weights);

/** Copies the residual weights, which are the error weights, into `weights`. */
EXPRK_EXPORT int EXPRKStepGetResWeights(void* mem, N_Vector weights);

/** Copies the last step's error estimate into `errors`. */
EXPRK_EXPORT int EXPRKStepGetEstLocalErrors(void* mem, N_Vector errors);

/** After `ARK_TOO_MUCH_ACC`, gives the `factor` by which to loosen the tolerances. */
EXPRK_EXPORT int EXPRKStepGetTolScaleFactor(void* mem, sunrealtype* factor);

#if EXPRK_SUNDIALS_AT_LEAST(7, 2)

/** Accumulates the steps' error estimates, those of fixed steps too, as their maximum, sum or mean
 * according to `type`. Needs SUNDIALS 7.2. */
EXPRK_EXPORT int EXPRKStepSetAccumulatedErrorType(void* mem, ARKAccumError type);

/** Starts the accumulated error anew. Needs SUNDIALS 7.2. */
EXPRK_EXPORT int EXPRKStepResetAccumulatedError(void* mem);

/** Gives the accumulated `error`. Needs SUNDIALS 7.2.
 * @return `ARK_WARNING` if none is being accumulated. */
EXPRK_EXPORT int EXPRKStepGetAccumulatedError(void* mem, sunrealtype* error);
#endif

/** @name Counters */

/** Counts accepted steps. */
EXPRK_EXPORT int EXPRKStepGetNumSteps(void* mem, long int* count);

/** Counts attempts at a step. */
EXPRK_EXPORT int EXPRKStepGetNumStepAttempts(void* mem, long int* count);

/** Counts steps that the stability function limited. */
EXPRK_EXPORT int EXPRKStepGetNumExpSteps(void* mem, long int* count);

/** Counts steps that accuracy limited. */
EXPRK_EXPORT int EXPRKStepGetNumAccSteps(void* mem, long int* count);

/** Counts attempts that failed the error test. */
EXPRK_EXPORT int EXPRKStepGetNumErrTestFails(void* mem, long int* count);

/** Counts attempts that ended in a recoverable failure. */
EXPRK_EXPORT int EXPRKStepGetNumStepSolveFails(void* mem, long int* count);

/** Counts attempts that broke a constraint. */
EXPRK_EXPORT int EXPRKStepGetNumConstrFails(void* mem, long int* count);

/** Counts the calls of `fe` in `fe_count` and of `fi` in `fi_count`. With an int as its second
 * argument, as ARKodeGetNumRhsEvals has, it is EXPRKStepGetNumPartitionRhsEvals(). */
EXPRK_EXPORT int EXPRKStepGetNumRhsEvals(void* mem, long int* fe_count, long int* fi_count);

/** Counts the calls of a part of the right-hand side.
 * @param partition 0 for `fe`, 1 for `fi`, or negative for both. */
EXPRK_EXPORT int EXPRKStepGetNumPartitionRhsEvals(void* mem, int partition, long int* count);

/** Counts calls of the root function. */
EXPRK_EXPORT int EXPRKStepGetNumGEvals(void* mem, long int* count);

/** Counts set-ups of a solver for M - gamma A. */
EXPRK_EXPORT int EXPRKStepGetNumLinSolvSetups(void* mem, long int* count);

/** Counts evaluations of the Jacobian. */
EXPRK_EXPORT int EXPRKStepGetNumJacEvals(void* mem, long int* count);

/** Counts all set-ups of the preconditioner. ARKStep counts only those that evaluate their
 * Jacobian. */
EXPRK_EXPORT int EXPRKStepGetNumPrecEvals(void* mem, long int* count);

/** Counts applications of the preconditioner. */
EXPRK_EXPORT int EXPRKStepGetNumPrecSolves(void* mem, long int* count);

/** Counts linear iterations. Where the preconditioner is applied alone, each application counts as
 * one. */
EXPRK_EXPORT int EXPRKStepGetNumLinIters(void* mem, long int* count);

/** Counts linear solves that did not converge. */
EXPRK_EXPORT int EXPRKStepGetNumLinConvFails(void* mem, long int* count);

/** Counts set-ups of the Jacobian's products. */
EXPRK_EXPORT int EXPRKStepGetNumJTSetupEvals(void* mem, long int* count);

/** Counts products with the Jacobian. */
EXPRK_EXPORT int EXPRKStepGetNumJtimesEvals(void* mem, long int* count);

/** Counts calls of the right-hand side for difference quotients. They include a call of `fi` for
 * each Jacobian if `fe` is given too, the calls that test `fe` for stiffness or difference it, and
 * two or three for each comparison of the Jacobian with a quotient. */
EXPRK_EXPORT int EXPRKStepGetNumLinRhsEvals(void* mem, long int* count);

/** Gives the linear solver's last `flag`. */
EXPRK_EXPORT int EXPRKStepGetLastLinFlag(void* mem, long int* flag);

/** Counts set-ups of the mass solver. */
EXPRK_EXPORT int EXPRKStepGetNumMassSetups(void* mem, long int* count);

/** Counts set-ups of the mass matrix for its products. */
EXPRK_EXPORT int EXPRKStepGetNumMassMultSetups(void* mem, long int* count);

/** Counts products with M. */
EXPRK_EXPORT int EXPRKStepGetNumMassMult(void* mem, long int* count);

/** Counts solves with M. */
EXPRK_EXPORT int EXPRKStepGetNumMassSolves(void* mem, long int* count);

/** Counts set-ups of the mass preconditioner. */
EXPRK_EXPORT int EXPRKStepGetNumMassPrecEvals(void* mem, long int* count);

/** Counts applications of the mass preconditioner. */
EXPRK_EXPORT int EXPRKStepGetNumMassPrecSolves(void* mem, long int* count);

/** Counts iterations of the mass solver. */
EXPRK_EXPORT int EXPRKStepGetNumMassIters(void* mem, long int* count);

/** Counts solves with M that did not converge. */
EXPRK_EXPORT int EXPRKStepGetNumMassConvFails(void* mem, long int* count);

/** Counts calls of the set-up function of EXPRKStepSetMassTimes(). */
EXPRK_EXPORT int EXPRKStepGetNumMTSetups(void* mem, long int* count);

/** Gives the mass solver's last `flag`. */
EXPRK_EXPORT int EXPRKStepGetLastMassFlag(void* mem, long int* flag);

/** Gives several figures at once.
 * @param steps Receives the number of steps.
 * @param h_first Receives the size of the first step.
 * @param h_last Receives that of the last.
 * @param h_next Receives that of the next.
 * @param t Receives the current time. */
EXPRK_EXPORT int EXPRKStepGetStepStats(void* mem, long int* steps, sunrealtype* h_first,
                                       sunrealtype* h_last, sunrealtype* h_next, sunrealtype* t);

/** Gives several counters at once.
 * @param exp_steps Receives the steps that stability limited.
 * @param acc_steps Receives those that accuracy limited.
 * @param attempts Receives the attempts at a step.
 * @param error_fails Receives those that failed the error test.
 * @param fe_count Receives the calls of `fe`.
 * @param fi_count Receives the calls of `fi`.
 * @param setups Receives the set-ups of the linear solver. */
EXPRK_EXPORT int EXPRKStepGetTimestepperStats(void* mem, long int* exp_steps, long int* acc_steps,
                                              long int* attempts, long int* fe_count,
                                              long int* fi_count, long int* setups,
                                              long int* error_fails);

/** Gives the numbers of `reals` and `integers` in the integrator's vectors. */
EXPRK_EXPORT int EXPRKStepGetWorkSpace(void* mem, long int* reals, long int* integers);

/** Gives the numbers of `reals` and `integers` in the linear solver. */
EXPRK_EXPORT int EXPRKStepGetLinWorkSpace(void* mem, long int* reals, long int* integers);

/** Gives the numbers of `reals` and `integers` in the mass solver. */
EXPRK_EXPORT int EXPRKStepGetMassWorkSpace(void* mem, long int* reals, long int* integers);

/** @name Messages and reports */

/** Sends failures and warnings to `handler`, with `data` as its last argument. NULL restores the
 * default, which writes them to the error file. */
EXPRK_EXPORT int EXPRKStepSetErrHandlerFn(void* mem, EXPRKErrHandlerFn handler, void* data);

/** Sets the `file` of the default handler, at first stderr; NULL silences it. */
EXPRK_EXPORT int EXPRKStepSetErrFile(void* mem, FILE* file);

/** Prints every counter to `file`, as a table or as CSV according to `format`. */
EXPRK_EXPORT int EXPRKStepPrintAllStats(void* mem, FILE* file, SUNOutputFormat format);

/** Prints the options to `file`. */
EXPRK_EXPORT int EXPRKStepWriteParameters(void* mem, FILE* file);

/** Prints the counters and the options to `file`. */
EXPRK_EXPORT void EXPRKStepPrintMem(void* mem, FILE* file);

/** Gives the name of an ARK `flag`, which the caller frees. */
EXPRK_EXPORT char* EXPRKStepGetReturnFlagName(long int flag);

/** Gives the name of an ARKLS `flag`, which the caller frees. */
EXPRK_EXPORT char* EXPRKStepGetLinReturnFlagName(long int flag);

/** @name Inside other integrators */

#if EXPRK_HAVE_MRISTEP_INNER_STEPPER

/** Wraps the integrator as MRIStep's fast stepper. From SUNDIALS 7.2, MRIStep retries with a
 * smaller step after too much work or repeated failures of a step. Declared if SUNDIALS has the
 * class.
 * @param stepper Receives the wrapper, which `MRIStepInnerStepper_Free` frees. */
EXPRK_EXPORT int EXPRKStepCreateMRIStepInnerStepper(void* mem, MRIStepInnerStepper* stepper);
#endif

#if EXPRK_SUNDIALS_AT_LEAST(7, 2)

/** Wraps the integrator as a SUNStepper. Needs SUNDIALS 7.2.
 * @param stepper Receives the wrapper, which `SUNStepper_Destroy` frees. */
EXPRK_EXPORT int EXPRKStepCreateSUNStepper(void* mem, SUNStepper* stepper);
#endif

/* ARKStepGetNumRhsEvals and ARKodeGetNumRhsEvals differ in their arguments but share a new name. */
#ifdef __cplusplus
}
extern "C++" inline int EXPRKStepGetNumRhsEvals(void* mem, int partition, long int* count) {
  return EXPRKStepGetNumPartitionRhsEvals(mem, partition, count);
}
#else
/** @cond */
/* clang-format off */
#define EXPRKStepGetNumRhsEvals(mem, second, third)      \
  _Generic((second), long int*: EXPRKStepGetNumRhsEvals, \
                     void*: EXPRKStepGetNumRhsEvals,     \
                     default: EXPRKStepGetNumPartitionRhsEvals)(mem, second, third)
/* clang-format on */
/** @endcond */
#endif

#endif
