#include "operator/solve/sunsolver.h"

#include <math.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>

#include "operator/sparse/sunmatrix.h"

static bool is_iterative(SUNLinearSolver solver) {
  const SUNLinearSolver_Type type = SUNLinSolGetType(solver);
  return type == SUNLINEARSOLVER_ITERATIVE || type == SUNLINEARSOLVER_MATRIX_ITERATIVE;
}

/* Release builds of the stock solvers check neither the type nor the size of their matrix. */
static bool can_factor(SUNLinearSolver solver, SUNMatrix matrix, sunindextype n) {
  switch (solver->ops->getid ? SUNLinSolGetID(solver) : SUNLINEARSOLVER_CUSTOM) {
    case SUNLINEARSOLVER_DENSE:
      return matrix_id(matrix) == SUNMATRIX_DENSE &&
             ((SUNLinearSolverContent_Dense)solver->content)->N == n;
    case SUNLINEARSOLVER_BAND:
      return matrix_id(matrix) == SUNMATRIX_BAND &&
             ((SUNLinearSolverContent_Band)solver->content)->N == n &&
             (SM_SUBAND_B(matrix) >= SM_UBAND_B(matrix) + SM_LBAND_B(matrix) ||
              SM_SUBAND_B(matrix) >= n - 1);
    case SUNLINEARSOLVER_KLU:
      return matrix_id(matrix) == SUNMATRIX_SPARSE;
    default:
      return true;
  }
}

int exprk_sunsolver_attach(SunSolver* s, SUNLinearSolver solver, SUNMatrix matrix) {
  Reporter* reporter = s->space->reporter;
  if (!solver || !solver->ops) return FAIL(reporter, ARK_ILL_INPUT, "%s is NULL", s->name);
  if (!solver->ops->gettype || !solver->ops->solve) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s lacks SUNLinSolGetType or SUNLinSolSolve", s->name);
  }
  const SUNLinearSolver_Type type = SUNLinSolGetType(solver);
  if (!matrix && (type == SUNLINEARSOLVER_DIRECT || type == SUNLINEARSOLVER_MATRIX_ITERATIVE)) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s needs a matrix, but got NULL", s->name);
  }
  if (matrix && type == SUNLINEARSOLVER_MATRIX_EMBEDDED) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s is matrix-embedded, so its matrix must be NULL",
                s->name);
  }
  if (type == SUNLINEARSOLVER_ITERATIVE && !solver->ops->setatimes) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s is iterative but lacks SUNLinSolSetATimes", s->name);
  }
  if (matrix) {
    TRY(exprk_matrix_check(s->space, matrix, "the solver's matrix"));
    if (!can_factor(solver, matrix, (sunindextype)s->space->local_length)) {
      return FAIL(reporter, ARK_ILL_INPUT, "%s was made for another type or size of matrix",
                  s->name);
    }
  }
  s->solver = solver;
  s->matrix = matrix;
  s->initialized = false;
  s->counts = (SolverCounts){.setups = s->counts.setups};
  return 0;
}

bool exprk_sunsolver_is_iterative(const SunSolver* s) { return is_iterative(s->solver); }

bool exprk_sunsolver_is_stock_iterative(const SunSolver* s) {
  if (!s->solver || !s->solver->ops->getid) return false;
  const SUNLinearSolver_ID id = SUNLinSolGetID(s->solver);
  return id >= SUNLINEARSOLVER_PCG && id <= SUNLINEARSOLVER_SPTFQMR;
}

bool exprk_sunsolver_is_direct(const SunSolver* s) {
  return SUNLinSolGetType(s->solver) == SUNLINEARSOLVER_DIRECT;
}

int exprk_preconditioned_sides(const SunSolver* s) {
  SUNLinearSolver solver = s->solver;
  if (!solver || !solver->ops->getid || !s->preconditioner.solve) return SUN_PREC_NONE;
  switch (SUNLinSolGetID(solver)) {
    case SUNLINEARSOLVER_SPGMR:
      return ((SUNLinearSolverContent_SPGMR)solver->content)->pretype;
    case SUNLINEARSOLVER_SPBCGS:
      return ((SUNLinearSolverContent_SPBCGS)solver->content)->pretype;
    case SUNLINEARSOLVER_SPTFQMR:
      return ((SUNLinearSolverContent_SPTFQMR)solver->content)->pretype;
    case SUNLINEARSOLVER_SPFGMR:
      return ((SUNLinearSolverContent_SPFGMR)solver->content)->pretype ? SUN_PREC_RIGHT : 0;
    case SUNLINEARSOLVER_PCG:
      return ((SUNLinearSolverContent_PCG)solver->content)->pretype ? SUN_PREC_LEFT : 0;
    default:
      return SUN_PREC_NONE;
  }
}

void exprk_sunsolver_release(SunSolver* s) { exprk_free_vectors(s->space, 1, &s->rhs); }

bool exprk_sunsolver_is_exact(const SunSolver* s) {
  return exprk_sunsolver_is_direct(s) && exprk_is_host_matrix(s->matrix);
}

/* ---- Callbacks, which keep their own status because the solver's flag blurs it ---- */

static int remember(SunSolver* s, int status) {
  if (status != 0) s->callback_status = status;
  return status;
}

static int system_times(void* data, N_Vector x, N_Vector out) {
  SunSolver* s = data;
  return remember(s, s->system.times(s->system.data, x, out));
}

static int preconditioner_setup(void* data) {
  SunSolver* s = data;
  return s->preconditioner.setup ? remember(s, s->preconditioner.setup(s->preconditioner.data)) : 0;
}

static int preconditioner_solve(void* data, N_Vector r, N_Vector z, double tolerance, int side) {
  SunSolver* s = data;
  if (!s->preconditioner.solve) {
    exprk_copy(s->space, r, z);
    return 0;
  }
  s->counts.preconditioner_solves++;
  return remember(s, s->preconditioner.solve(s->preconditioner.data, r, z, tolerance, side));
}

void exprk_sunsolver_claim(SunSolver* s) {
  if (!s->solver->ops->setpreconditioner) return;
  SUNLinSolSetPreconditioner(s->solver, s, preconditioner_setup, preconditioner_solve);
}

/* Whether it is a stock solver that the user gave no preconditioner. One that was made to
 * precondition then needs the identity. */
static bool lacks_preconditioner(SUNLinearSolver solver) {
#define PSOLVE_IF(type)                                                           \
  if (solver->ops->setpreconditioner == SUNLinSolSetPreconditioner_##type) {      \
    SUNPSolveFn solve = ((SUNLinearSolverContent_##type)solver->content)->Psolve; \
    return !solve || solve == preconditioner_solve;                               \
  }
  PSOLVE_IF(SPGMR)
  PSOLVE_IF(SPFGMR)
  PSOLVE_IF(SPBCGS)
  PSOLVE_IF(SPTFQMR)
  PSOLVE_IF(PCG)
  return false;
}

static int judge(SunSolver* s, int flag, const char* action, int fatal) {
  s->counts.last_flag = flag;
  const int status = s->callback_status;
  s->callback_status = 0;
  if (status != 0 || flag == 0) return status;
  return FAIL(s->space->reporter, flag > 0 ? RETRY_LINEAR : fatal, "%s returned %d from its %s",
              s->name, flag, action);
}

/* ---- Setting up and solving ---- */

int exprk_sunsolver_setup(SunSolver* s, SUNMatrix matrix, bool afresh) {
  SUNLinearSolver solver = s->solver;
  if (solver->ops->setatimes) SUNLinSolSetATimes(solver, s, system_times);
  if (s->preconditioner.setup || s->preconditioner.solve || lacks_preconditioner(solver)) {
    exprk_sunsolver_claim(s);
  }
  if (!s->initialized || (afresh && !is_iterative(solver))) {
    TRY(judge(s, SUNLinSolInitialize(solver), "initialisation", ARK_LINIT_FAIL));
    s->initialized = true;
  }
  s->counts.setups++;
  return judge(s, SUNLinSolSetup(solver, matrix), "set-up", s->setup_flag);
}

/* Solvers measure residuals in the 2-norm, weighted only if they can scale. As in ARKODE, a solver
 * of any type gets the weights, and any but a direct one may iterate. */
static double prepare_solve(SunSolver* s, N_Vector weights, double tolerance) {
  const bool scales = s->solver->ops->setscalingvectors != NULL;
  SUNLinSolSetZeroGuess(s->solver, SUNTRUE);
  if (scales) SUNLinSolSetScalingVectors(s->solver, weights, weights);
  if (exprk_sunsolver_is_direct(s)) return 0;
  return tolerance * sqrt(s->space->length) / (scales ? 1 : N_VMaxNorm(weights));
}

/* Some solvers of frameworks, such as those of MFEM's examples, take the tolerance as relative to
 * b. It means the same both ways once b is multiplied by this power of 2. */
static double scale_to_unit(const SunSolver* s, N_Vector b) {
  const bool may_be_relative = !exprk_sunsolver_is_direct(s) && !s->solver->ops->setscalingvectors;
  if (!may_be_relative || !b->ops->nvdotprod) return 1;
  const double square = N_VDotProd(b, b);
  return isnormal(square) ? ldexp(1, -ilogb(square) / 2) : 1;
}

/* ARKODE has no more use for b, and some solvers, such as Ginkgo's batched ones, overwrite it. */
static int protect(SunSolver* s, double scale, N_Vector* b) {
  SUNLinearSolver_Ops ops = s->solver->ops;
  const bool keeps_b = ops->solve == SUNLinSolSolve_Dense || ops->solve == SUNLinSolSolve_Band;
  if (keeps_b && scale == 1) return 0;
  TRY(exprk_ensure_vectors(s->space, 1, &s->rhs));
  exprk_scale(s->space, scale, *b, s->rhs);
  *b = s->rhs;
  return 0;
}

int exprk_sunsolver_solve(SunSolver* s, SUNMatrix matrix, N_Vector b, N_Vector weights,
                          double tolerance, N_Vector x) {
  const bool iterative = !exprk_sunsolver_is_direct(s);
  const double scale = scale_to_unit(s, b);
  TRY(protect(s, scale, &b));
  tolerance = scale * prepare_solve(s, weights, tolerance);
  if (!exprk_sunsolver_is_exact(s)) N_VConst(0, x);
  const int flag = SUNLinSolSolve(s->solver, matrix, x, b, tolerance);
  if (scale != 1) exprk_scale(s->space, 1 / scale, x, x);
  if (iterative) s->counts.iterations += SUNLinSolNumIters(s->solver);
  s->counts.failures += flag != 0;
  const int status = judge(s, flag, "solve", s->solve_flag);
  const bool fell_short = flag == SUNLS_RES_REDUCED || flag == SUNLS_CONV_FAIL;
  return iterative && fell_short ? 0 : status;
}
