/* The real Schur form of a small matrix, by the QR algorithm. Up to 128 rows it takes half the time
 * of LAPACK's, which a small program would also have to load. */
#ifndef EXPRK_DENSE_SCHUR_H
#define EXPRK_DENSE_SCHUR_H

#include <math.h>

#include "dense/matrix.h"

/* t is n by n and block upper triangular, with a diagonal block from row `first` up to `end`. Its
 * columns are `stride` apart, and padded with zeros; so are those of q, which is block diagonal. */
typedef struct {
  int n, stride, first, end;
  double *t, *q;
} SchurBlock;

/* Makes that block quasi-triangular by t = Q^T t Q, and multiplies the same block of q, unless
 * NULL, by Q. Every 2 by 2 block that is left has complex eigenvalues and an equal diagonal, and
 * all else below the diagonal is exactly 0. `work` has room for a column. Returns false if the
 * iteration does not converge. The others are its copies for each instruction set. */
bool exprk_reduce_block(const SchurBlock* block, double* work);
bool exprk_baseline_schur(const SchurBlock* b, double* work);
bool exprk_avx2_schur(const SchurBlock* b, double* work);
bool exprk_avx512_schur(const SchurBlock* b, double* work);

/* The same with no padding. */
bool exprk_real_schur(int n, double* t, double* q, int first, int end, double* work);

/* The same for a whole matrix, where q becomes Q. The eigenvalues come in order of falling modulus,
 * as far as they can be told apart. */
bool exprk_ordered_schur(int n, double* t, double* q, double* work);

/* The rows of the diagonal block at i of such a form. */
static inline int rows_of_block(int n, const double* t, int i) {
  return i + 1 < n && AT(t, n, i + 1, i) != 0 ? 2 : 1;
}

/* That block has the eigenvalues t(i, i) +- i times this. */
static inline double frequency_at(int n, const double* t, int i) {
  if (rows_of_block(n, t, i) == 1) return 0;
  return sqrt(fabs(AT(t, n, i + 1, i))) * sqrt(fabs(AT(t, n, i, i + 1)));
}

#endif
