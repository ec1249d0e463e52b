#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"
#include "problem/tuning.h"

/* M does not depend on the step, so a smaller one cures nothing. */
static int fatal_status(const Problem* p, int returned, const char* name) {
  return exprk_callback_status(p->reporter, returned, name, ARK_MASSSETUP_FAIL, ARK_MASSSETUP_FAIL);
}

static int user_times(void* problem, N_Vector x, N_Vector out) {
  const Problem* p = problem;
  const MassOptions* user = &p->mass.options;
  return exprk_callback_status(p->reporter, user->times(x, out, p->mass.t, user->times_data),
                               "the mass product function", RETRY_LINEAR, ARK_MASSMULT_FAIL);
}

static int setup_preconditioner(void* problem) {
  Problem* p = problem;
  p->mass.counts.preconditioner_setups++;
  return fatal_status(p, p->mass.options.preconditioner_setup(p->mass.t, user_data_of(p)),
                      "the mass preconditioner's set-up");
}

static int solve_preconditioner(void* problem, N_Vector r, N_Vector z, double tolerance, int side) {
  const Problem* p = problem;
  const int flag =
      p->mass.options.preconditioner_solve(p->mass.t, r, z, tolerance, side, user_data_of(p));
  return exprk_callback_status(p->reporter, flag, "the mass preconditioner", RETRY_LINEAR,
                               ARK_MASSSOLVE_FAIL);
}

static int fill_matrix(Problem* p, SUNMatrix matrix) {
  BORROW(work, p->pool, 3);
  exprk_matrix_clear(matrix, exprk_sunsolver_is_direct(&p->mass.core.solver));
  const int flag =
      p->mass.options.function(p->mass.t, matrix, user_data_of(p), work[0], work[1], work[2]);
  return fatal_status(p, flag, "the mass matrix function");
}

static int use_matrix(MassMatrix* mass, SUNMatrix matrix) {
  mass->counts.matvec_setups += matrix->ops->matvecsetup != NULL;
  const int status = exprk_operator_set_matrix(&mass->core.products, matrix, "the mass matrix");
  return status > 0 ? ARK_MASSSETUP_FAIL : status;
}

/* Whether the matrix in use and the user's function give the same product, row by row. The vector
 * is irregular, since a lumped matrix is right for constants. */
static int compare_products(Problem* p, bool* agree) {
  BORROW(work, p->pool, 3);
  const double golden = (sqrt(5) - 1) / 2;
  const ptrdiff_t n = p->space->local_length;
  for (ptrdiff_t i = 0; i < n; i++) {
    array_of(work[0])[i] = 1 + fmod(golden * (double)i * (double)i, 1);
  }
  TRY(exprk_mass_times(&p->mass.core, work[0], work[1]));
  const int status = user_times(p, work[0], work[2]);
  *agree = status == 0;
  for (ptrdiff_t i = 0; i < n && *agree; i++) {
    const double ours = array_of(work[1])[i];
    *agree = fabs(ours - array_of(work[2])[i]) <= SAME_MASS * fabs(ours);
  }
  return status < 0 ? status : 0;
}

/* A product function defines M. A matrix that equals it is used instead, as its entries let M -
 * gamma A be factored. */
static int define_products(Problem* p) {
  MassMatrix* mass = &p->mass;
  const MassOptions* user = &mass->options;
  SUNMatrix matrix = mass->core.solver.matrix;
  if (matrix && user->function) TRY(fill_matrix(p, matrix));
  if (matrix && !user->times) return use_matrix(mass, matrix);
  if (!user->times) {
    return FAIL(p->reporter, ARK_ILL_INPUT,
                "the mass solver has no matrix, so it needs EXPRKStepSetMassTimes");
  }
  if (user->times_setup) {
    mass->counts.product_setups++;
    TRY(fatal_status(p, user->times_setup(p->mass.t, user->times_data), "the mass product set-up"));
  }
  bool agree = false;
  if (matrix && exprk_is_host_matrix(matrix) &&
      (user->function || exprk_sunsolver_is_direct(&mass->core.solver))) {
    TRY(use_matrix(mass, matrix));
    TRY(compare_products(p, &agree));
  }
  if (!agree) {
    exprk_operator_set_products(&mass->core.products, (Product){user_times, p}, DBL_EPSILON);
  }
  return 0;
}

int exprk_mass_prepare(Problem* p, double t) {
  MassMatrix* mass = &p->mass;
  const MassOptions* user = &mass->options;
  if (user->refusal) return FAIL(p->reporter, ARK_ILL_INPUT, "%s", user->refusal);
  if (mass->ready || !mass->core.solver.solver) return 0;
  mass->t = t;
  TRY(define_products(p));
  mass->core.solver.preconditioner =
      (Preconditioner){user->preconditioner_setup ? setup_preconditioner : NULL,
                       user->preconditioner_solve ? solve_preconditioner : NULL, p};
  TRY(exprk_mass_factor(&mass->core));
  exprk_operator_set_mass(p->op, &mass->core);
  mass->ready = true;
  return 0;
}

void exprk_mass_discard(Problem* p) {
  exprk_operator_set_mass(p->op, NULL);
  p->mass.ready = false;
}

void exprk_mass_restart(MassMatrix* mass) {
  mass->ready = false;
  mass->counts = (MassCounts){0};
  mass->core.num_solves = mass->core.products.num_products = 0;
  mass->core.solver.counts = (SolverCounts){0};
  mass->core.solver.initialized = false;
}
