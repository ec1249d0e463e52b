/* Options for the mass matrix. */
#include "api/handle.h"

/* A new M is a new equation, from the time last returned. */
static void changed(Handle* s) {
  exprk_roll_back(&s->driver);
  exprk_mass_discard(&s->problem);
}

int EXPRKStepSetMassLinearSolver(void* mem, SUNLinearSolver solver, SUNMatrix M,
                                 sunbooleantype time_dependent) {
  ENTER(s);
  TRY(REPORT(s, exprk_sunsolver_attach(&s->problem.mass.core.solver, solver, M)));
  exprk_sunsolver_claim(&s->problem.mass.core.solver);
  changed(s);
  exprk_mass_release(&s->problem.mass.core);
  s->problem.mass.options.refusal = NULL;
  s->problem.mass.options.varies = time_dependent;
  return ARK_SUCCESS;
}

#define ENTER_WITH_SOLVER(s)                 \
  ENTER(s);                                  \
  if (!(s)->problem.mass.core.solver.solver) \
  return REFUSE(s, "call EXPRKStepSetMassLinearSolver first")

int EXPRKStepSetMassFn(void* mem, ARKLsMassFn mass) {
  ENTER_WITH_SOLVER(s);
  if (!mass) return REFUSE(s, "the mass matrix function is NULL");
  if (!s->problem.mass.core.solver.matrix) {
    return REFUSE(s, "the mass solver has no matrix for this function to fill");
  }
  changed(s);
  s->problem.mass.options.function = mass;
  return ARK_SUCCESS;
}

int EXPRKStepSetMassTimes(void* mem, ARKLsMassTimesSetupFn setup, ARKLsMassTimesVecFn times,
                          void* data) {
  ENTER_WITH_SOLVER(s);
  if (!times) return REFUSE(s, "the mass product function is NULL");
  changed(s);
  s->problem.mass.options.times_setup = setup;
  s->problem.mass.options.times = times;
  s->problem.mass.options.times_data = data;
  return ARK_SUCCESS;
}

int EXPRKStepSetMassPreconditioner(void* mem, ARKLsMassPrecSetupFn setup,
                                   ARKLsMassPrecSolveFn solve) {
  ENTER_WITH_SOLVER(s);
  changed(s);
  s->problem.mass.options.preconditioner_setup = setup;
  s->problem.mass.options.preconditioner_solve = solve;
  if ((!setup && !solve) || s->problem.mass.core.solver.solver->ops->setpreconditioner) {
    return ARK_SUCCESS;
  }
  return WARN(s, "the mass solver takes no preconditioner, so this one is not used");
}
