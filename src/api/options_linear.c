/* Options for the linear part: A itself, or the Jacobian and its solver. */
#include "api/handle.h"
#include "operator/forms/entries.h"

/* ---- The operator A ---- */

/* A new A is a new equation, from the time last returned. */
static int operator_was_set(Handle* s, int status) {
  if (status != 0) return status > 0 ? ARK_ILL_INPUT : status;
  s->problem.equation.options.has_operator = true;
  s->phi.shifted.builder.build = NULL; /* it is for the Jacobian */
  exprk_jacobian_release(&s->problem);
  exprk_phi_forget(&s->phi);
  exprk_roll_back(&s->driver);
  return 0;
}

int EXPRKStepSetLinearMatrix(void* mem, SUNMatrix A) {
  ENTER(s);
  if (A && A == s->problem.jacobian.matrix) {
    return REFUSE(s, "this matrix belongs to the integrator; pass a copy");
  }
  return REPORT(s, operator_was_set(s, exprk_operator_set_matrix(&s->phi.op, A, "A")));
}

int EXPRKStepSetLinearOperator(void* mem, SUNATimesFn times, void* data) {
  ENTER(s);
  return REPORT(s, operator_was_set(s, exprk_operator_set_callback(&s->phi.op, times, data)));
}

int EXPRKStepSetLinearDiagonal(void* mem, N_Vector d) {
  ENTER(s);
  return REPORT(s, operator_was_set(s, exprk_operator_set_diagonal(&s->phi.op, d, false)));
}

int EXPRKStepSetLinearComplexDiagonal(void* mem, N_Vector d) {
  ENTER(s);
  return REPORT(s, operator_was_set(s, exprk_operator_set_diagonal(&s->phi.op, d, true)));
}

int EXPRKStepSetLinearBlocks(void* mem, int block_size, const sunrealtype* blocks,
                             EXPRKGridLayout layout) {
  ENTER(s);
  const int status = exprk_operator_set_blocks(&s->phi.op, block_size, blocks, false, layout);
  return REPORT(s, operator_was_set(s, status));
}

int EXPRKStepSetLinearComplexBlocks(void* mem, int block_size, const sunrealtype* blocks,
                                    EXPRKGridLayout layout) {
  ENTER(s);
  const int status = exprk_operator_set_blocks(&s->phi.op, block_size, blocks, true, layout);
  return REPORT(s, operator_was_set(s, status));
}

int EXPRKStepSetLinearCoupledGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                  int num_species, const sunrealtype* diffusion,
                                  EXPRKMatrixSymbolFn symbol, void* data, EXPRKGridLayout layout) {
  ENTER(s);
  const Coupling coupling = {num_species, false, diffusion, symbol, data};
  const int status = exprk_coupled_grid_operator(&s->phi.op, num_axes, axes, &coupling, layout);
  return REPORT(s, operator_was_set(s, status));
}

int EXPRKStepSetLinearComplexGrid(void* mem, int num_axes, const EXPRKGridAxis* axes,
                                  int num_species, const sunrealtype* diffusion,
                                  EXPRKMatrixSymbolFn symbol, void* data, EXPRKGridLayout layout) {
  ENTER(s);
  const Coupling coupling = {num_species, true, diffusion, symbol, data};
  const int status = exprk_coupled_grid_operator(&s->phi.op, num_axes, axes, &coupling, layout);
  return REPORT(s, operator_was_set(s, status));
}

int EXPRKStepSetLinearGrid(void* mem, int num_axes, const EXPRKGridAxis* axes, int num_species,
                           const EXPRKGridSpecies* species, EXPRKGridLayout layout) {
  ENTER(s);
  const int status = exprk_grid_operator(&s->phi.op, num_axes, axes, num_species, species, layout);
  return REPORT(s, operator_was_set(s, status));
}

/* Steps multiply by A, and may solve with it. If it cannot be assembled, it is set all the same. */
int EXPRKStepSetLinearKronecker(void* mem, int num_axes, int num_species, const SUNMatrix* factors,
                                EXPRKGridLayout layout) {
  ENTER(s);
  Operator* op = &s->phi.op;
  const int status =
      operator_was_set(s, exprk_operator_set_factors(op, num_axes, num_species, factors, layout));
  return REPORT(s, status != 0 ? status : exprk_operator_assemble(op));
}

int EXPRKStepSetLinearComplexKronecker(void* mem, int num_axes, int num_species,
                                       const SUNMatrix* re, const SUNMatrix* im,
                                       EXPRKGridLayout layout) {
  ENTER(s);
  Operator* op = &s->phi.op;
  const int status = operator_was_set(
      s, exprk_operator_set_complex_factors(op, num_axes, num_species, re, im, layout));
  return REPORT(s, status != 0 ? status : exprk_operator_assemble(op));
}

int EXPRKStepSetLinearComplexMatrix(void* mem, SUNMatrix re, SUNMatrix im) {
  ENTER(s);
  const int status = operator_was_set(s, exprk_operator_set_complex_matrix(&s->phi.op, re, im));
  return REPORT(s, status != 0 ? status : exprk_operator_assemble(&s->phi.op));
}

int EXPRKStepSetLinearSymmetric(void* mem, sunbooleantype symmetric) {
  ENTER_BETWEEN_STEPS(s);
  s->phi.op.claimed_symmetric = symmetric;
  return ARK_SUCCESS;
}

int EXPRKStepSetSpectralBounds(void* mem, sunrealtype re_min, sunrealtype re_max,
                               sunrealtype im_max) {
  ENTER(s);
  TRY(REPORT(s, exprk_operator_claim_bounds(&s->phi.op, (Bounds){re_min, re_max, im_max})));
  exprk_phi_forget(&s->phi);
  return ARK_SUCCESS;
}

/* ---- The Jacobian ---- */

/* The last step's dense output goes with the old Jacobian, so that step is taken again. */
static int jacobian_changed(Handle* s) {
  exprk_roll_back(&s->driver);
  exprk_jacobian_forget(&s->problem);
  exprk_connect_preconditioner(&s->problem);
  return ARK_SUCCESS;
}

int EXPRKStepSetLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix matrix) {
  ENTER(s);
  const bool replaces = s->phi.shifted.user.solver != NULL;
  TRY(REPORT(s, exprk_shifted_attach(&s->phi.shifted, solver, matrix)));
  /* As in ARKStep, the callbacks go with the solver that they were written for. */
  if (replaces) s->problem.jacobian.options.user = (JacobianCallbacks){0};
  exprk_sunsolver_claim(&s->phi.shifted.user);
  s->problem.jacobian.has_warned = false;
  exprk_jacobian_release(&s->problem);
  exprk_phi_forget(&s->phi);
  return jacobian_changed(s);
}

/* ARKStep refuses such a function. Here it waits for a solver that may yet come. */
static int warn_without_matrix(Handle* s, Entry* entry, bool is_given) {
  if (!is_given || s->phi.shifted.user.matrix) return ARK_SUCCESS;
  return exprk_conclude_with(entry, ARK_WARNING,
                             "there is no matrix for this function to fill, so it is not used; "
                             "call EXPRKStepSetLinearSolver first, with a matrix");
}

int EXPRKStepSetJacFn(void* mem, ARKLsJacFn jac) {
  ENTER(s);
  s->problem.jacobian.options.user.jac = jac;
  s->problem.jacobian.options.user.linsys = NULL;
  jacobian_changed(s);
  return warn_without_matrix(s, &entry, jac != NULL);
}

int EXPRKStepSetLinSysFn(void* mem, ARKLsLinSysFn linsys) {
  ENTER(s);
  s->problem.jacobian.options.user.linsys = linsys;
  jacobian_changed(s);
  return warn_without_matrix(s, &entry, linsys != NULL);
}

int EXPRKStepSetJacTimes(void* mem, ARKLsJacTimesSetupFn setup, ARKLsJacTimesVecFn times) {
  ENTER(s);
  s->problem.jacobian.options.user.times_setup = times ? setup : NULL;
  s->problem.jacobian.options.user.times = times;
  return jacobian_changed(s);
}

int EXPRKStepSetJacTimesRhsFn(void* mem, ARKRhsFn rhs) {
  ENTER(s);
  s->problem.jacobian.options.user.times_rhs = rhs;
  return jacobian_changed(s);
}

int EXPRKStepSetPreconditioner(void* mem, ARKLsPrecSetupFn setup, ARKLsPrecSolveFn solve) {
  ENTER_BETWEEN_STEPS(s);
  s->problem.jacobian.options.user.preconditioner_setup = setup;
  s->problem.jacobian.options.user.preconditioner_solve = solve;
  s->problem.jacobian.options.user.band_preconditioner = false;
  exprk_connect_preconditioner(&s->problem);
  SUNLinearSolver solver = s->phi.shifted.user.solver;
  if ((!setup && !solve) || (solver && solver->ops->setpreconditioner)) return ARK_SUCCESS;
  return WARN(s,
              "no solver takes this preconditioner, so it is not used; call "
              "EXPRKStepSetLinearSolver first, with an iterative solver");
}

int EXPRKStepSetLinear(void* mem, int time_dependent) {
  ENTER_BETWEEN_STEPS(s);
  s->problem.jacobian.options.linearity = time_dependent ? FI_LINEAR_IN_Y : FI_LINEAR;
  exprk_jacobian_discard(&s->problem.jacobian);
  return ARK_SUCCESS;
}

int EXPRKStepSetNonlinear(void* mem) {
  ENTER_BETWEEN_STEPS(s);
  s->problem.jacobian.options.linearity = FI_NONLINEAR;
  exprk_jacobian_discard(&s->problem.jacobian);
  return ARK_SUCCESS;
}

/* ---- Which parts make the equation ---- */

int exprk_use_parts(Handle* s, bool fe, bool fi) {
  EquationOptions* equation = &s->problem.equation.options;
  if ((fe && !equation->fe) || (fi && !equation->fi)) {
    return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "the right-hand side %s is NULL",
                fe && !equation->fe ? "fe" : "fi");
  }
  if (fe == equation->use_fe && fi == equation->use_fi) return 0;
  equation->use_fe = fe;
  equation->use_fi = fi;
  return jacobian_changed(s);
}

int EXPRKStepSetExplicit(void* mem) {
  ENTER(s);
  return REPORT(s, exprk_use_parts(s, true, false));
}

int EXPRKStepSetImplicit(void* mem) {
  ENTER(s);
  return REPORT(s, exprk_use_parts(s, false, true));
}

int EXPRKStepSetImEx(void* mem) {
  ENTER(s);
  return REPORT(s, exprk_use_parts(s, true, true));
}
