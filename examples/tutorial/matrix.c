/* A is a sparse matrix. */
#include <stdbool.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "finish.h"

static SUNMatrix laplacian_matrix(const Fisher* p, SUNContext ctx) {
  const sunindextype n = p->n;
  SUNMatrix A = SUNSparseMatrix(n * n, n * n, 5 * n * n, CSR_MAT, ctx);
  if (!A) return NULL;
  sunindextype count = 0;
  for (sunindextype row = 0; row < n * n; row++) {
    const sunindextype columns[] = {row - n, row - 1, row, row + 1, row + n};
    const bool inside[] = {row >= n, row % n > 0, true, row % n < n - 1, row < n * n - n};
    SM_INDEXPTRS_S(A)[row] = count;
    for (int k = 0; k < 5; k++) {
      if (!inside[k]) continue;
      SM_INDEXVALS_S(A)[count] = columns[k];
      SM_DATA_S(A)[count++] = (columns[k] == row ? -4 : 1) / (p->dx * p->dx);
    }
  }
  SM_INDEXPTRS_S(A)[n * n] = count;
  return A;
}

long int solve(Fisher* p, N_Vector y, SUNContext ctx) {
  SUNMatrix A = laplacian_matrix(p, ctx);
  void* mem = EXPRKStepCreate(g, NULL, 0, y, ctx);
  check(EXPRKStepSetLinearMatrix(mem, A));
  const long int steps = finish(mem, p, y);
  SUNMatDestroy(A);
  return steps;
}
