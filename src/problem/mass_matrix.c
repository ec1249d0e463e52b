#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"
#include "problem/tuning.h"

/* As in ARKStep, no smaller step is tried. */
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
    const Sparse* entries = &mass->core.products.matrix;
    TRY(imin(0, exprk_has_products(p, entries, user_times, NULL, &agree)));
  }
  if (!agree) {
    exprk_operator_set_products(&mass->core.products, (Product){user_times, p}, DBL_EPSILON);
  }
  return 0;
}

static int evaluate(Problem* p, double t) {
  MassMatrix* mass = &p->mass;
  const MassOptions* user = &mass->options;
  mass->t = t;
  TRY(define_products(p));
  mass->core.solver.preconditioner =
      (Preconditioner){user->preconditioner_setup ? setup_preconditioner : NULL,
                       user->preconditioner_solve ? solve_preconditioner : NULL, p};
  return exprk_mass_factor(&mass->core);
}

int exprk_mass_prepare(Problem* p, double t) {
  const MassMatrix* mass = &p->mass;
  if (mass->options.refusal) return FAIL(p->reporter, ARK_ILL_INPUT, "%s", mass->options.refusal);
  if (mass->ready || !mass->core.solver.solver) return 0;
  TRY(evaluate(p, t));
  exprk_operator_set_mass(p->op, &p->mass.core);
  exprk_reuse_forget(&p->shifted->reuse);
  p->mass.ready = true;
  return 0;
}

/* ---- An M that varies. The user's solver and callbacks hold one M at a time ---- */

/* Goes back to M(t) after work at another time, whose status it passes on. */
static int restore(Problem* p, double t, int status) {
  const int restored = evaluate(p, t);
  if (restored != 0) exprk_mass_discard(p);
  return restored != 0 ? restored : status;
}

int exprk_mass_solve_at(Problem* p, double t, N_Vector b, N_Vector weights, double error,
                        N_Vector x) {
  Mass* core = &p->mass.core;
  const double held = p->mass.t;
  if (!mass_varies(p) || t == held) return exprk_mass_solve_within(core, b, weights, error, x);
  const int status = evaluate(p, t);
  return restore(p, held,
                 status != 0 ? status : exprk_mass_solve_within(core, b, weights, error, x));
}

static int call_rhs(Problem* p, const Point* now, N_Vector out, N_Vector scratch) {
  Evaluation evaluation = {.t = now->t, .y = now->y, .out = out, .scratch = scratch};
  exprk_evaluate(p, &evaluation);
  return exprk_evaluation_status(p, &evaluation);
}

/* ARKStep sets up M(t) before it calls the right-hand side at t, and we do not. So one that uses
 * what the set-up leaves, such as a moved mesh, would be wrong. A repeated call gives its noise. */
static int test_rhs(Problem* p, const Point* now) {
  const double held = p->mass.t;
  BORROW(f, p->pool, 4);
  TRY(call_rhs(p, now, f[0], f[3]));
  TRY(call_rhs(p, now, f[1], f[3]));
  const int status = evaluate(p, now->t);
  TRY(restore(p, held, status != 0 ? status : call_rhs(p, now, f[2], f[3])));
  double norms[3];
  for (int i = 2; i >= 0; i--) {
    if (i > 0) exprk_add(p->space, 1, f[i], -1, f[0], f[i]);
    norms[i] = exprk_norm(p->space, f[i], now->weights);
  }
  if (!(norms[2] > BEYOND_NOISE * (norms[1] + SAME_PRODUCT * norms[0]))) return 0;
  return FAIL(
      p->reporter, ARK_ILL_INPUT,
      "the right-hand side uses what the set-up of the mass matrix leaves behind, which may "
      "be for another time; have it compute that from its own t");
}

/* Frameworks call a constant M time-dependent too, and that should cost no factorisations. */
int exprk_mass_follow(Problem* p, const Point* now, bool* has_changed) {
  Mass* core = &p->mass.core;
  const double held = p->mass.t;
  *has_changed = false;
  if (!mass_varies(p) || now->t == held) return 0;
  if ((now->n & (now->n - 1)) == 0) TRY(test_rhs(p, now)); /* ever more rarely */
  BORROW(work, p->pool, 3);
  exprk_fill_probe(p->space, now->weights, work[0]);
  TRY(exprk_mass_times(core, work[0], work[1]));
  int status = evaluate(p, now->t);
  if (status == 0) status = exprk_mass_times(core, work[0], work[2]);
  if (status != 0) return restore(p, held, status);
  exprk_add(p->space, 1, work[2], -1, work[1], work[2]);
  *has_changed = !(exprk_norm(p->space, work[2], now->weights) <=
                   SAME_PRODUCT * exprk_norm(p->space, work[1], now->weights));
  if (!*has_changed) return restore(p, held, 0);
  exprk_operator_set_mass(p->op, core);
  return 0;
}

void exprk_mass_discard(Problem* p) {
  exprk_operator_set_mass(p->op, NULL);
  p->mass.ready = false;
}

void exprk_mass_restart(MassMatrix* mass) {
  mass->ready = false;
  mass->h = 0;
  mass->counts = (MassCounts){0};
  mass->core.direct_cost = 0;
  mass->core.num_solves = mass->core.num_iterations = mass->core.products.num_products = 0;
  mass->core.solver.counts = (SolverCounts){0};
  mass->core.solver.initialized = false;
}
