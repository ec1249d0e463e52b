#include "operator/solve/mass.h"

#include <float.h>
#include <math.h>
#include <sunlinsol/sunlinsol_spfgmr.h>

#include "operator/solve/iteration.h"
#include "operator/solve/refine.h"
#include "operator/tuning.h"

int exprk_mass_times(Mass* mass, N_Vector x, N_Vector out) {
  const int status = exprk_operator_times(&mass->products, x, out);
  return status < 0 ? ARK_MASSMULT_FAIL : status;
}

static int system_times(void* data, N_Vector x, N_Vector out) {
  ((Mass*)data)->num_iterations++;
  return exprk_mass_times(data, x, out);
}

double exprk_mass_solve_cost(const Mass* mass) {
  const double iterations = (double)mass->num_iterations / fmax(1, (double)mass->num_solves);
  return fmax(MASS_SOLVE_COST, mass->direct_cost) +
         iterations * (exprk_operator_cost(&mass->products) + MASS_ITERATION_COST);
}

static SUNMatrix solver_matrix(const Mass* mass) {
  return mass->factored ? mass->factored : mass->solver.matrix;
}

static int precondition(void* data, N_Vector r, N_Vector z, double tolerance, int side) {
  (void)side;
  Mass* mass = data;
  tolerance /= sqrt(mass->solver.space->length);
  return exprk_sunsolver_solve(&mass->solver, solver_matrix(mass), r, mass->weights, tolerance, z);
}

void exprk_mass_init(Mass* mass, Space* space) {
  *mass = (Mass){.products = {.space = space},
                 .solver = {.space = space,
                            .name = "the mass solver",
                            .setup_flag = ARK_MASSSETUP_FAIL,
                            .solve_flag = ARK_MASSSOLVE_FAIL,
                            .system = {system_times, mass}}};
  mass->outer = mass->solver;
  mass->outer.preconditioner = (Preconditioner){NULL, precondition, mass};
}

void exprk_mass_release(Mass* mass) {
  exprk_operator_free(&mass->products);
  exprk_sunsolver_release(&mass->solver);
  exprk_iteration_free(&mass->outer);
  exprk_free_vectors(mass->solver.space, 2, mass->work);
  if (mass->factored) SUNMatDestroy(mass->factored);
  mass->factored = NULL;
  mass->gain = 0;
}

/* A direct solver may overwrite its matrix, so it cannot have one whose products we need. */
static int copy_for_solver(Mass* mass) {
  Reporter* reporter = mass->solver.space->reporter;
  SUNMatrix matrix = mass->solver.matrix;
  if (!matrix->ops->clone || !matrix->ops->copy) {
    if (!mass->products.source || !exprk_sunsolver_is_direct(&mass->solver)) return 0;
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "the mass matrix lacks SUNMatClone or SUNMatCopy, which a direct solver needs; give "
        "the solver the type SUNLINEARSOLVER_MATRIX_ITERATIVE, or call "
        "EXPRKStepSetMassTimes");
  }
  if (!mass->factored) mass->factored = clone_matrix(matrix);
  if (!mass->factored) return OUT_OF_MEMORY(reporter, "the mass matrix");
  if (SUNMatCopy(matrix, mass->factored) == 0) return 0;
  return FAIL(reporter, ARK_MASSSETUP_FAIL, "SUNMatCopy failed on the mass matrix");
}

int exprk_mass_factor(Mass* mass) {
  Reporter* reporter = mass->solver.space->reporter;
  exprk_iteration_free(&mass->outer);
  if (mass->solver.matrix) TRY(copy_for_solver(mass));
  const int status = exprk_sunsolver_setup(&mass->solver, solver_matrix(mass), true);
  if (status <= 0) return status;
  exprk_note_context(reporter, "M must be nonsingular, but could not be factored");
  return ARK_MASSSETUP_FAIL;
}

static int solve_once(void* data, N_Vector b, N_Vector weights, double tolerance, N_Vector x) {
  Mass* mass = data;
  mass->weights = weights;
  if (mass->outer.solver) {
    return exprk_sunsolver_solve(&mass->outer, NULL, b, weights, tolerance, x);
  }
  return exprk_sunsolver_solve(&mass->solver, solver_matrix(mass), b, weights, tolerance, x);
}

/* Whether the user's product function defines M, while the solver works on a matrix. */
static bool may_be_approximate(const Mass* mass) {
  return !mass->products.source && mass->solver.matrix &&
         SUNLinSolGetType(mass->solver.solver) != SUNLINEARSOLVER_ITERATIVE;
}

/* Refinement alone would converge slowly with a lumped matrix, and with another maybe not at all.
 */
static int make_outer(Mass* mass, N_Vector like) {
  SUNLinearSolver solver = SUNLinSol_SPFGMR(like, SUN_PREC_RIGHT, OWN_GMRES_VECTORS, like->sunctx);
  if (!solver) return OUT_OF_MEMORY(mass->solver.space->reporter, "the mass solver");
  SUNLinSol_SPFGMRSetMaxRestarts(solver, MASS_RESTARTS);
  mass->outer.solver = solver;
  const int status = exprk_sunsolver_setup(&mass->outer, NULL, true);
  if (status != 0) exprk_iteration_free(&mass->outer);
  return status;
}

int exprk_mass_solve_within(Mass* mass, N_Vector b, N_Vector weights, double error, N_Vector x) {
  SunSolver* solver = &mass->solver;
  mass->num_solves++;
  const bool is_doubtful = may_be_approximate(mass);
  if (exprk_sunsolver_is_exact(solver) && !is_doubtful) return solve_once(mass, b, weights, 0, x);
  Refinement refinement = {.space = solver->space,
                           .name = solver->name,
                           .system = solver->system,
                           .solve = solve_once,
                           .noise = DBL_EPSILON,
                           .work = mass->work};
  if (is_doubtful && !mass->outer.solver && b->ops->nvdotprod) {
    double change = INFINITY;
    if (exprk_sunsolver_is_direct(solver)) {
      TRY(solve_once(mass, b, weights, 0, x));
      TRY(exprk_refine_once(&refinement, b, weights, x, &change));
    }
    if (!(change * change > EXACT_SOLVE)) return 0;
    TRY(make_outer(mass, b));
  }
  refinement.iterative = mass->outer.solver || exprk_sunsolver_is_iterative(solver);
  const double size = exprk_norm(solver->space, b, weights), bound = mass->gain * size;
  const double accuracy = bound > 0 ? fmin(error / bound, ROUGH_SOLVE) : 0;
  TRY(exprk_solve_refined(&refinement, b, weights, fmax(accuracy, EXACT_SOLVE), x));
  if (size > 0) mass->gain = fmax(mass->gain, exprk_norm(solver->space, x, weights) / size);
  return 0;
}

int exprk_mass_solve(Mass* mass, N_Vector b, N_Vector weights, N_Vector x) {
  return exprk_mass_solve_within(mass, b, weights, 0, x);
}
