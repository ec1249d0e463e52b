#include "dense/schur.h"

#include "dense/lapack.h"
#include "dense/product.h"

bool exprk_reduce_block(const SchurBlock* block, double* work) {
  const int lanes = simd_lanes();
  if (lanes == 8 && (block->n > 12 || block->stride == 8)) return exprk_avx512_schur(block, work);
  return (lanes > 2 ? exprk_avx2_schur : exprk_baseline_schur)(block, work);
}

bool exprk_real_schur(int n, double* t, double* q, int first, int end, double* work) {
  return exprk_reduce_block(&(SchurBlock){n, n, first, end, t, q}, work);
}

static double modulus_at(int n, const double* t, int i) {
  return hypot(AT(t, n, i, i), frequency_at(n, t, i));
}

bool exprk_ordered_schur(int n, double* t, double* q, double* work) {
  for (int e = 0; e < n * n; e++) q[e] = e % (n + 1) == 0;
  const Lapack* lapack = exprk_lapack();
  if (!lapack || !exprk_real_schur(n, t, q, 0, n, work)) return false;
  for (int place = 0; place < n; place += rows_of_block(n, t, place)) {
    int best = place;
    for (int i = place; i < n; i += rows_of_block(n, t, i)) {
      if (modulus_at(n, t, i) > 2 * modulus_at(n, t, best)) best = i;
    }
    LapackInt from = best + 1, to = place + 1, info = 0;
    lapack->dtrexc("V", INT_ARG(n), t, INT_ARG(n), q, INT_ARG(n), &from, &to, work, &info, 1);
  }
  return true;
}
