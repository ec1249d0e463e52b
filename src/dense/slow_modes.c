/* The scheme is ours. One round takes the slow modes s, which lie far below the norm of the matrix
 * that they came from, and the fast ones f, which are all the others.
 *
 *   1. With accurate products by A, it finds the couplings B_fs = W_f A V_s and B_sf = W_s A V_f,
 *      and removes them to first order: V_s -= V_f B_ff^-1 B_fs, and W_s -= B_sf B_ff^-1 W_f.
 *   2. It forms B_ss = W_s A V_s anew. That matrix has a far smaller norm, and so its own
 *      decomposition has a far finer resolution. It is not balanced again: that would multiply the
 *      condition of V in the user's units, and could leave W singular.
 *
 * V and W are rounded, so an error of up to epsilon^2 ||A|| may stay in B_ss. */
#include "dense/slow_modes.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "dense/dot.h"
#include "dense/matrix.h"
#include "dense/tuning.h"

bool exprk_slow_modes_reserve(SlowModes* work, int n) {
  return RESERVE(&work->storage, 2 * n * n, double) && exprk_eigenbasis_reserve(&work->inner, n);
}

void exprk_slow_modes_free(SlowModes* work) {
  exprk_release(&work->inner.storage);
  exprk_release(&work->storage);
}

/* Each product and sum is split exactly into its rounded value and its error, and the errors are
 * summed apart: the compensated dot product. */
INLINE_FMA static void compensated_product(int n, const double* a, ptrdiff_t across,
                                           ptrdiff_t along, const double* x, double* out) {
  double sums[MAX_MODES], errors[MAX_MODES];
  for (int i = 0; i < n; i++) sums[i] = errors[i] = 0;
  for (int j = 0; j < n; j++) {
    if (x[j] == 0) continue;
#pragma omp simd
    for (int i = 0; i < n; i++) {
      const double entry = a[i * across + j * along], product = entry * x[j];
      const double next = sums[i] + product, added = next - sums[i];
      errors[i] += fma(entry, x[j], -product) + ((sums[i] - (next - added)) + (product - added));
      sums[i] = next;
    }
  }
  for (int i = 0; i < n; i++) out[i] = sums[i] + errors[i];
}

void exprk_accurate_product(int n, const double* a, bool transposed, const double* x, double* out) {
  compensated_product(n, a, transposed ? n : 1, transposed ? 1 : n, x, out);
}

/* Overwrites x with B^-1 x, or x^T with x^T B^-1, on one block. */
static void divide_by_block(const Eigenbasis* basis, const ModeBlock* block, bool transposed,
                            double* x) {
  static const double zero = 0;
  const int n = basis->n, end = block->first + block->size;
  const double* b = basis->b;
  for (int done = 0, size = 0; done < block->size; done += size) {
    int i = transposed ? block->first + done : end - done - 1;
    if (!transposed && i > block->first && AT(b, n, i, i - 1) != 0) i--;
    size = rows_of_block(n, b, i);
    double y[4] = {0};
    const int gap = transposed ? 2 : 1;
    for (int p = 0; p < size; p++) y[p * gap] = transposed ? -x[i + p] : x[i + p];
    if (transposed) exprk_solve_sylvester(n, &zero, 1, &AT(b, n, i, i), size, y);
    if (!transposed) exprk_solve_sylvester(n, &AT(b, n, i, i), size, &zero, 1, y);
    for (int p = 0; p < size; p++) {
      x[i + p] = y[p * gap];
      for (int k = i + size; transposed && k < end; k++) x[k] -= x[i + p] * AT(b, n, i + p, k);
      for (int k = block->first; !transposed && k < i; k++) x[k] -= x[i + p] * AT(b, n, k, i + p);
    }
  }
}

/* Step 1, for the right or the left vector of one slow mode. The dual vectors follow, so that W
 * stays the inverse of V. */
static void purify(Eigenbasis* basis, const double* a, int first_slow, int mode, bool left) {
  const int n = basis->n;
  double* own = left ? basis->left : basis->right;
  double* dual = left ? basis->right : basis->left;
  double image[MAX_MODES], x[MAX_MODES];
  exprk_accurate_product(n, a, left, &AT(own, n, 0, mode), image);
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    if (block->first >= first_slow) break;
    const int end = block->first + block->size;
    for (int f = block->first; f < end; f++) x[f] = small_dot(n, &AT(dual, n, 0, f), image);
    divide_by_block(basis, block, left, x);
    for (int f = block->first; f < end; f++) {
      add_multiple(n, -x[f], &AT(own, n, 0, f), &AT(own, n, 0, mode));
      add_multiple(n, x[f], &AT(dual, n, 0, mode), &AT(dual, n, 0, f));
    }
  }
}

/* Replaces m columns of n rows by their combinations in `by`. */
static void recombine(int n, int m, const double* by, double* vectors, double* work) {
  memset(work, 0, sizeof *work * (size_t)n * (size_t)m);
  for (int j = 0; j < m; j++) {
    for (int i = 0; i < m; i++) {
      add_multiple(n, AT(by, m, i, j), &AT(vectors, n, 0, i), &AT(work, n, 0, j));
    }
  }
  memcpy(vectors, work, sizeof *work * (size_t)n * (size_t)m);
}

/* Step 2, for the last m modes. */
static bool decompose_slow(Eigenbasis* basis, SlowModes* work, const double* a, int m) {
  const int n = basis->n, first = n - m;
  Eigenbasis* inner = &work->inner;
  double* reduced = work->storage.data;
  double* scratch = reduced + (ptrdiff_t)m * m;
  for (int j = 0; j < m; j++) {
    exprk_accurate_product(n, a, false, &AT(basis->right, n, 0, first + j), scratch);
    for (int i = 0; i < m; i++) {
      AT(reduced, m, i, j) = small_dot(n, &AT(basis->left, n, 0, first + i), scratch);
    }
  }
  if (!isfinite(exprk_matrix_norm(m, reduced)) || !exprk_eigenbasis_reserve(inner, m) ||
      !exprk_decompose(inner, reduced, NULL)) {
    return false;
  }
  recombine(n, m, inner->right, &AT(basis->right, n, 0, first), scratch);
  recombine(n, m, inner->left, &AT(basis->left, n, 0, first), scratch);
  for (int j = 0; j < m; j++) {
    for (int i = 0; i < m; i++) AT(basis->b, n, first + i, first + j) = AT(inner->b, m, i, j);
  }
  basis->resolution = inner->resolution;
  return true;
}

/* Puts the modes in the given order. */
static void reorder(Eigenbasis* basis, const int* order, double* work) {
  const int n = basis->n;
  double* matrices[] = {basis->b, basis->right, basis->left};
  for (int k = 0; k < 3; k++) {
    memcpy(work, matrices[k], sizeof *work * (size_t)n * (size_t)n);
    for (int j = 0; j < n; j++) {
      for (int i = 0; i < n; i++) {
        AT(matrices[k], n, i, j) = AT(work, n, k == 0 ? order[i] : i, order[j]);
      }
    }
  }
  exprk_find_blocks(basis);
}

/* Moves the modes below the limit to the end, and gives their number. */
static int gather_slow(Eigenbasis* basis, double limit, double* work) {
  int order[MAX_MODES] = {0};
  int count = 0, fast = 0;
  for (int slow = 0; slow < 2; slow++) {
    fast = count;
    for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks;
         block++) {
      for (int i = 0; i < block->size && (block->slowest < limit) == slow; i++) {
        order[count++] = block->first + i;
      }
    }
  }
  if (fast < count) reorder(basis, order, work);
  return count - fast;
}

bool exprk_refine_slow_modes(Eigenbasis* basis, SlowModes* work, const double* a, double goal) {
  const int n = basis->n;
  for (int previous = n; basis->resolution > goal;) {
    const int count =
        gather_slow(basis, SLOW_SHARE * basis->resolution / DBL_EPSILON, work->storage.data);
    if (count == 0) basis->resolution = 0; /* every eigenvalue has its leading digits */
    if (count == 0 || count >= previous) return true;
    previous = count;
    for (int mode = n - count; mode < n; mode++) {
      purify(basis, a, n - count, mode, false);
      purify(basis, a, n - count, mode, true);
    }
    if (!decompose_slow(basis, work, a, count)) return false;
    exprk_find_blocks(basis);
  }
  return true;
}

/* A relative change of p in each entry of A moves B_ij by up to p |w_i|^T |A| |v_j|. */
bool exprk_is_rounded_zero(const Eigenbasis* basis, const ModeBlock* block, const double* a,
                           double precision) {
  const int n = basis->n, end = block->first + block->size;
  for (int j = block->first; j < end; j++) {
    double flux[MAX_MODES];
    exprk_absolute_times(n, a, &AT(basis->right, n, 0, j), flux);
    for (int i = block->first; i < end; i++) {
      double noise = 0;
      for (int k = 0; k < n; k++) noise += fabs(AT(basis->left, n, k, i)) * flux[k];
      if (fabs(AT(basis->b, n, i, j)) > ENTRY_ROUNDING * precision * noise) return false;
    }
  }
  return true;
}
