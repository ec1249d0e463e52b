#include "stepper/stepper.h"

/* M does not depend on the step, so a smaller one cures nothing. */
static int fatal_status(Stepper* s, int returned, const char* name) {
  return exprk_callback_status(&s->phi.reporter, returned, name, ARK_MASSSETUP_FAIL,
                               ARK_MASSSETUP_FAIL);
}

static int user_times(void* stepper, N_Vector x, N_Vector out) {
  Stepper* s = stepper;
  return exprk_callback_status(&s->phi.reporter,
                               s->mass.times(x, out, s->state.t, s->mass.times_data),
                               "the mass product function", RETRY_LINEAR, ARK_MASSMULT_FAIL);
}

static int setup_preconditioner(void* stepper) {
  Stepper* s = stepper;
  s->mass.num_preconditioner_setups++;
  return fatal_status(s, s->mass.preconditioner_setup(s->state.t, s->equation.user_data),
                      "the mass preconditioner's set-up");
}

static int solve_preconditioner(void* stepper, N_Vector r, N_Vector z, double tolerance, int side) {
  Stepper* s = stepper;
  return exprk_callback_status(
      &s->phi.reporter,
      s->mass.preconditioner_solve(s->state.t, r, z, tolerance, side, s->equation.user_data),
      "the mass preconditioner", RETRY_LINEAR, ARK_MASSSOLVE_FAIL);
}

static int fill_matrix(Stepper* s, SUNMatrix matrix) {
  N_Vector* work = s->jacobian.work;
  TRY(exprk_ensure_vectors(&s->phi.space, 3, work));
  if (matrix->ops->zero) SUNMatZero(matrix);
  return fatal_status(
      s, s->mass.function(s->state.t, matrix, s->equation.user_data, work[0], work[1], work[2]),
      "the mass matrix function");
}

static int define_products(Stepper* s) {
  MassInput* mass = &s->mass;
  SUNMatrix matrix = mass->core.solver.matrix;
  if (matrix && mass->function) TRY(fill_matrix(s, matrix));
  if (matrix && !(mass->times && (!mass->function || !matrix->ops->matvec))) {
    mass->num_matvec_setups += matrix->ops->matvecsetup != NULL;
    const int status = exprk_operator_set_matrix(&mass->core.products, matrix, "the mass matrix");
    return status > 0 ? ARK_MASSSETUP_FAIL : status;
  }
  if (!mass->times) {
    return FAIL(&s->phi.reporter, ARK_ILL_INPUT,
                "the mass solver has no matrix, so it needs EXPRKStepSetMassTimes");
  }
  if (mass->times_setup) {
    mass->num_product_setups++;
    TRY(fatal_status(s, mass->times_setup(s->state.t, mass->times_data),
                     "the mass product set-up"));
  }
  exprk_operator_set_products(&mass->core.products, (Product){user_times, s}, DBL_EPSILON);
  return 0;
}

int exprk_mass_prepare(Stepper* s) {
  MassInput* mass = &s->mass;
  if (mass->missing) return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "%s", mass->missing);
  if (mass->ready || !mass->core.solver.solver) return 0;
  TRY(define_products(s));
  mass->core.solver.preconditioner =
      (Preconditioner){mass->preconditioner_setup ? setup_preconditioner : NULL,
                       mass->preconditioner_solve ? solve_preconditioner : NULL, s};
  TRY(exprk_mass_factor(&mass->core));
  exprk_operator_set_mass(&s->phi.op, &mass->core);
  mass->ready = true;
  return 0;
}

/* ---- The public interface ---- */

/* A new M is a new equation, from the time last returned. */
static void changed(Stepper* s) {
  exprk_rewind(s);
  exprk_operator_set_mass(&s->phi.op, NULL);
  s->mass.ready = false;
}

int EXPRKStepSetMassLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix M,
                                 sunbooleantype time_dependent) {
  ENTER(s);
  if (time_dependent) {
    s->mass.missing =
        "a time-dependent mass matrix is not supported; if M is constant say so, and otherwise "
        "solve "
        "with it inside the right-hand side";
    return REFUSE(s, "%s", s->mass.missing);
  }
  TRY(REPORT(s, exprk_sunsolver_attach(&s->mass.core.solver, solver, M)));
  changed(s);
  exprk_mass_release(&s->mass.core);
  s->mass.missing = NULL;
  return ARK_SUCCESS;
}

#define ENTER_WITH_SOLVER(s) \
  ENTER(s);                  \
  if (!(s)->mass.core.solver.solver) return REFUSE(s, "call EXPRKStepSetMassLinearSolver first")

int EXPRKStepSetMassFn(void* mem, ARKLsMassFn mass) {
  ENTER_WITH_SOLVER(s);
  if (!mass) return REFUSE(s, "the mass matrix function is NULL");
  if (!s->mass.core.solver.matrix) {
    return REFUSE(s, "the mass solver has no matrix for this function to fill");
  }
  changed(s);
  s->mass.function = mass;
  return ARK_SUCCESS;
}

int EXPRKStepSetMassTimes(void* mem, ARKLsMassTimesSetupFn setup, ARKLsMassTimesVecFn times,
                          void* data) {
  ENTER_WITH_SOLVER(s);
  if (!times) return REFUSE(s, "the mass product function is NULL");
  changed(s);
  s->mass.times_setup = setup;
  s->mass.times = times;
  s->mass.times_data = data;
  return ARK_SUCCESS;
}

int EXPRKStepSetMassPreconditioner(void* mem, ARKLsMassPrecSetupFn setup,
                                   ARKLsMassPrecSolveFn solve) {
  ENTER_WITH_SOLVER(s);
  changed(s);
  s->mass.preconditioner_setup = setup;
  s->mass.preconditioner_solve = solve;
  return ARK_SUCCESS;
}
