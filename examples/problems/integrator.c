/* Hands a model problem to EXPRKStep, with A in the problem's form. */
#include <string.h>

#include "model.h"

static int nonlinear_part(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  const Problem* problem = data;
  int worker = 0;
  if (problem->num_workers > 1 && EXPRKStepGetWorkerIndex(problem->stepper, &worker) != 0) {
    return -1;
  }
  problem->g(problem, worker, t, N_VGetArrayPointer(y), N_VGetArrayPointer(out));
  return 0;
}

static int linear_part(void* data, N_Vector v, N_Vector z) {
  problem_apply(data, N_VGetArrayPointer(v), N_VGetArrayPointer(z), false);
  return 0;
}

static int set_callback(Problem* problem) {
  const int flag = EXPRKStepSetLinearOperator(problem->stepper, linear_part, problem);
  if (flag != ARK_SUCCESS) return flag;
  return EXPRKStepSetLinearSymmetric(problem->stepper, problem->symmetric);
}

static int set_diagonal(const Problem* problem, N_Vector like) {
  N_Vector d = N_VClone(like);
  if (!d) return ARK_MEM_FAIL;
  memcpy(N_VGetArrayPointer(d), problem->diagonal, problem->length * sizeof(double));
  const int flag = problem->complex_diagonal
                       ? EXPRKStepSetLinearComplexDiagonal(problem->stepper, d)
                       : EXPRKStepSetLinearDiagonal(problem->stepper, d);
  N_VDestroy(d);
  return flag;
}

static int set_grid(const Problem* problem) {
  const EXPRKGridAxis axis = {problem->size, problem->spacing, problem->stencils[0].ends};
  const EXPRKGridAxis axes[] = {axis, axis};
  EXPRKGridSpecies species[PROBLEM_MAX_SPECIES] = {{0}};
  for (int s = 0; s < problem->num_species; s++) {
    species[s].diffusion = problem->stencils[s].west * (problem->spacing * problem->spacing);
  }
  return EXPRKStepSetLinearGrid(problem->stepper, problem->model->num_axes, axes,
                                problem->num_species, species, EXPRK_BY_SPECIES);
}

static int set_linear_part(Problem* problem, N_Vector like) {
  switch (problem->form) {
    case FORM_MATRIX:
      return EXPRKStepSetLinearMatrix(problem->stepper, problem->matrix);
    case FORM_DIAGONAL:
      return set_diagonal(problem, like);
    case FORM_GRID:
      return set_grid(problem);
    default:
      return set_callback(problem);
  }
}

void* problem_integrator(Problem* problem, N_Vector y, int threads) {
  void* mem = problem->stepper = EXPRKStepCreate(nonlinear_part, NULL, 0, y, problem->ctx);
  if (!mem) return NULL;
  if (EXPRKStepSetUserData(mem, problem) || EXPRKStepSetNumThreads(mem, threads) ||
      EXPRKStepSetMaxNumSteps(mem, -1) || EXPRKStepSetStopTime(mem, problem->model->t_end) ||
      set_linear_part(problem, y)) {
    EXPRKStepFree(&problem->stepper);
    return NULL;
  }
  if (problem->scratch && threads > problem->num_workers) problem_reserve_scratch(problem, threads);
  return mem;
}
