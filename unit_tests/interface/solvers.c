#include "solvers.h"

#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spfgmr.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunlinsol/sunlinsol_sptfqmr.h>
#include <sunmatrix/sunmatrix_sparse.h>
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
#include <sunlinsol/sunlinsol_klu.h>
#endif

SUNMatrix new_matrix(SolverKind kind, const Run* run) {
  const sunindextype n = run->rod.n;
  if (kind == DENSE) return SUNDenseMatrix(n, n, run->ctx);
  if (kind == BAND) return SUNBandMatrix(n, 1, 1, run->ctx);
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
  if (kind == KLU_BY_ROWS) return SUNSparseMatrix(n, n, 3 * n, CSR_MAT, run->ctx);
  if (kind == KLU_BY_COLUMNS) return SUNSparseMatrix(n, n, 3 * n, CSC_MAT, run->ctx);
#endif
  return NULL;
}

SUNLinearSolver new_solver(SolverKind kind, const Run* run, SUNMatrix matrix) {
  enum { ITERATIONS = 20 };
  switch (kind) {
    case DENSE:
      return SUNLinSol_Dense(run->y, matrix, run->ctx);
    case BAND:
      return SUNLinSol_Band(run->y, matrix, run->ctx);
#if EXPRK_ENABLE_KLU && defined(SUNDIALS_SUNLINSOL_KLU)
    case KLU_BY_ROWS:
    case KLU_BY_COLUMNS:
      return SUNLinSol_KLU(run->y, matrix, run->ctx);
#endif
    case GMRES:
      return SUNLinSol_SPGMR(run->y, SUN_PREC_LEFT, ITERATIONS, run->ctx);
    case FLEXIBLE_GMRES:
      return SUNLinSol_SPFGMR(run->y, SUN_PREC_RIGHT, ITERATIONS, run->ctx);
    case BICGSTAB:
      return SUNLinSol_SPBCGS(run->y, SUN_PREC_LEFT, ITERATIONS, run->ctx);
    case TFQMR:
      return SUNLinSol_SPTFQMR(run->y, SUN_PREC_LEFT, ITERATIONS, run->ctx);
    default:
      return SUNLinSol_PCG(run->y, SUN_PREC_LEFT, ITERATIONS, run->ctx);
  }
}

void attach_solver(Run* run, SolverKind kind) {
  run->matrix = new_matrix(kind, run);
  run->solver = new_solver(kind, run, run->matrix);
  ASSERT_OK(EXPRKStepSetLinearSolver(run->mem, run->solver, run->matrix));
  if (!run->matrix) ASSERT_OK(EXPRKStepSetPreconditioner(run->mem, NULL, rod_precondition));
}

/* Sets entry (i, j). Those of a sparse matrix must come slice by slice, and fill it from `next`. */
static void set_entry(SUNMatrix matrix, sunindextype i, sunindextype j, double value,
                      sunindextype next) {
  if (SUNMatGetID(matrix) == SUNMATRIX_DENSE) {
    SM_ELEMENT_D(matrix, i, j) = value;
  } else if (SUNMatGetID(matrix) == SUNMATRIX_BAND) {
    SM_ELEMENT_B(matrix, i, j) = value;
  } else {
    const int by_rows = SM_SPARSETYPE_S(matrix) == CSR_MAT;
    SM_DATA_S(matrix)[next] = value;
    SM_INDEXVALS_S(matrix)[next] = by_rows ? j : i;
    SM_INDEXPTRS_S(matrix)[(by_rows ? i : j) + 1] = next + 1;
  }
}

static sunindextype size_of(SUNMatrix matrix) {
  if (SUNMatGetID(matrix) == SUNMATRIX_DENSE) return SM_ROWS_D(matrix);
  return SUNMatGetID(matrix) == SUNMATRIX_BAND ? SM_ROWS_B(matrix) : SM_ROWS_S(matrix);
}

void fill_matrix(SUNMatrix matrix, Stencil stencil, double factor, N_Vector y) {
  const sunindextype n = size_of(matrix);
  const int by_rows = SUNMatGetID(matrix) == SUNMATRIX_SPARSE && SM_SPARSETYPE_S(matrix) == CSR_MAT;
  SUNMatZero(matrix);
  sunindextype next = 0;
  for (sunindextype slice = 0; slice < n; slice++) {
    const double middle =
        stencil.middle + (y ? factor * NV_Ith_S(y, slice) * NV_Ith_S(y, slice) : 0);
    const double row[] = {stencil.lower, middle, stencil.upper};
    /* Descending, since users' indices need not be sorted. */
    for (sunindextype other = slice + 1; other >= slice - 1; other--) {
      if (other < 0 || other >= n) continue;
      const sunindextype i = by_rows ? slice : other;
      const sunindextype j = by_rows ? other : slice;
      set_entry(matrix, i, j, row[j - i + 1], next++);
    }
  }
}

void set_rod_matrix(Run* run, SolverKind kind) {
  run->matrix = new_matrix(kind, run);
  fill_matrix(run->matrix, rod_differences(&run->rod), 0, NULL);
  ASSERT_OK(EXPRKStepSetLinearMatrix(run->mem, run->matrix));
}

int rod_jacobian(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix jacobian, void* data,
                 N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)fy, (void)tmp1, (void)tmp2, (void)tmp3;
  const Rod* rod = &((const Run*)data)->rod;
  fill_matrix(jacobian, rod_differences(rod), -3 * rod->cubic, y);
  return 0;
}

int rod_jacobian_times(N_Vector v, N_Vector z, sunrealtype t, N_Vector y, N_Vector fy, void* data,
                       N_Vector tmp) {
  (void)t, (void)fy;
  rod_times(data, v, z);
  N_VProd(y, y, tmp);
  N_VProd(tmp, v, tmp);
  N_VLinearSum(1, z, -3 * ((const Run*)data)->rod.cubic, tmp, z);
  return 0;
}
