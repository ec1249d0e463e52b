/* The block diagonal form, in four similarity transformations:
 *
 *   1. A permutation to block triangular form. It is exact, so a decay chain needs no QR iteration,
 *      and reactions that do not feed each other do not share their rounding.
 *   2. A scaling by powers of 2: to the units of the weights, and then balanced within each block.
 *   3. The real Schur form of each block.
 *   4. Elimination above the diagonal, by a Sylvester equation for each two diagonal blocks. Where
 *      that would make V ill-conditioned, the two join one cluster instead.
 *
 * The last follows the idea of Bavely and Stewart's block diagonalisation. We do not reorder the
 * Schur form to bring a cluster together: elimination by columns works for any partition. */
#include "dense/eigenbasis.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <string.h>

#include "dense/matrix.h"
#include "dense/tuning.h"

enum { WORDS = MAX_MODES / 64, NUM_MATRICES = 6 };

/* The transformation so far: t = left^T S^-1 P^T A P S right. */
typedef struct {
  int n;
  double *t, *right, *left, *work;
  int source[MAX_MODES];                              /* P: the component of A at each place */
  int block_end[MAX_MODES];                           /* of the irreducible block at each place */
  double unit[MAX_MODES];                             /* S */
  int cluster[MAX_MODES];                             /* of each mode, named by its first member */
  double right_size[MAX_MODES], left_size[MAX_MODES]; /* roughly, of each column */
} Reduction;

bool exprk_eigenbasis_reserve(Eigenbasis* basis, int n) {
  const ptrdiff_t size = (ptrdiff_t)n * n;
  const size_t numbers = (size_t)(NUM_MATRICES * size + 2 * (ptrdiff_t)n);
  double* data = RESERVE(&basis->storage, numbers * sizeof(double) + n * sizeof(ModeBlock), char)
                     ? basis->storage.data
                     : NULL;
  if (!data) return false;
  *basis = (Eigenbasis){.n = n,
                        .blocks = (ModeBlock*)(data + numbers),
                        .b = data,
                        .right = data + size,
                        .left = data + 2 * size,
                        .storage = basis->storage};
  return true;
}

/* ---- 1. Block triangular form ---- */

static bool has_bit(const uint64_t* set, int i) { return set[i / 64] >> i % 64 & 1; }

/* feeds[j] is the set of components that j acts on, in any number of steps. */
static void find_dependence(int n, const double* a, uint64_t (*feeds)[WORDS]) {
  const int words = (n + 63) / 64;
  for (int j = 0; j < n; j++) {
    memset(feeds[j], 0, sizeof feeds[j]);
    for (int i = 0; i < n; i++) {
      feeds[j][i / 64] |= (uint64_t)(i == j || AT(a, n, i, j) != 0) << i % 64;
    }
  }
  for (int k = 0; k < n; k++) {
    for (int j = 0; j < n; j++) {
      for (int w = 0; w < words && has_bit(feeds[j], k); w++) feeds[j][w] |= feeds[k][w];
    }
  }
}

/* A component comes after all that it feeds, since it feeds more than they do. Within a block the
 * fastest come first, an order in which the QR iteration tends to keep the digits of the slow. */
static void permute(Reduction* r, const double* a) {
  const int n = r->n;
  uint64_t feeds[MAX_MODES][WORDS];
  int key[MAX_MODES];
  find_dependence(n, a, feeds);
  for (int j = 0; j < n; j++) {
    int count = 0, leader = 0;
    for (int w = 0; w < WORDS && 64 * w < n; w++) count += __builtin_popcountll(feeds[j][w]);
    while (!has_bit(feeds[j], leader) || !has_bit(feeds[leader], j)) leader++;
    key[j] = count * MAX_MODES + leader;
    int place = j;
    for (; place > 0; place--) {
      const int i = r->source[place - 1];
      if (key[i] < key[j] || (key[i] == key[j] && fabs(AT(a, n, i, i)) >= fabs(AT(a, n, j, j)))) {
        break;
      }
      r->source[place] = i;
    }
    r->source[place] = j;
  }
  for (int i = n - 1; i >= 0; i--) {
    const bool joins_next = i + 1 < n && key[r->source[i]] == key[r->source[i + 1]];
    r->block_end[i] = joins_next ? r->block_end[i + 1] : i + 1;
  }
}

/* ---- 2. Scaling ---- */

/* The largest power of 2 that is at most x, which is a positive normal number. */
static double power_of_two(double x) {
  uint64_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  bits &= (uint64_t)0x7FF << 52;
  memcpy(&x, &bits, sizeof x);
  return x;
}

static void load(Reduction* r, const double* a, const double* weights) {
  const int n = r->n;
  double* inverse = r->work;
  for (int i = 0; i < n; i++) {
    inverse[i] = weights ? power_of_two(weights[r->source[i]]) : 1;
    r->unit[i] = 1 / inverse[i];
  }
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      AT(r->t, n, i, j) = AT(a, n, r->source[i], r->source[j]) * (inverse[i] * r->unit[j]);
      AT(r->right, n, i, j) = i == j;
    }
  }
}

/* Osborne's iteration. The diagonal counts too, so that weak couplings are not scaled up for no
 * gain in the norm. No component moves by a factor above `most`. Returns the norm of the block. */
static double balance(Reduction* r, int first, int end, double most) {
  const int n = r->n;
  double norm = 0;
  double* total = r->work; /* the factor of each component so far */
  for (int k = first; k < end; k++) total[k] = 1;
  for (bool changed = true; changed;) {
    changed = false;
    norm = 0;
    for (int k = first; k < end; k++) {
      double column = 0, row = 0;
      for (int i = first; i < end; i++) {
        column += fabs(AT(r->t, n, i, k));
        row += fabs(AT(r->t, n, k, i));
      }
      norm = column > norm ? column : norm;
      if (!(row > MAX_IMBALANCE * column || column > MAX_IMBALANCE * row)) continue;
      const double wanted = total[k] * power_of_two(sqrt(row) / sqrt(column));
      const double factor = fmax(1 / most, fmin(wanted, most)) / total[k];
      if (factor == 1 || !isfinite(row + column)) continue;
      const double inverse = 1 / factor;
      total[k] *= factor;
      for (int i = 0; i < n; i++) {
        if (i == k) continue;
        AT(r->t, n, i, k) *= factor;
        AT(r->t, n, k, i) *= inverse;
      }
      r->unit[k] *= factor;
      changed = true;
    }
  }
  return norm;
}

/* ---- 4. Elimination above the diagonal ---- */

/* By Gaussian elimination on the equations for the entries of X. */
bool exprk_solve_sylvester(int n, const double* a, int rows, const double* b, int columns,
                           double* x) {
  const int m = rows * columns;
  if (m == 1) {
    x[0] /= a[0] - b[0];
    return isfinite(x[0]);
  }
  double system[4][5] = {{0}};
  for (int e = 0; e < m; e++) {
    const int i = e % rows, j = e / rows;
    for (int k = 0; k < rows; k++) system[e][j * rows + k] += AT(a, n, i, k);
    for (int k = 0; k < columns; k++) system[e][k * rows + i] -= AT(b, n, k, j);
    system[e][4] = AT(x, 2, i, j);
  }
  double* row[4] = {system[0], system[1], system[2], system[3]};
  for (int k = 0; k < m; k++) {
    for (int i = k + 1; i < m; i++) {
      double* other = row[i];
      if (fabs(other[k]) <= fabs(row[k][k])) continue;
      row[i] = row[k];
      row[k] = other;
    }
    for (int i = k + 1; i < m; i++) {
      const double factor = row[i][k] / row[k][k];
      for (int j = k + 1; j < 5; j++) row[i][j] -= factor * row[k][j];
    }
  }
  double total = 0;
  for (int k = m - 1; k >= 0; k--) {
    for (int j = k + 1; j < m; j++) row[k][4] -= row[k][j] * row[j][4];
    total += AT(x, 2, k % rows, k / rows) = row[k][4] /= row[k][k];
  }
  return isfinite(total);
}

static void join(Reduction* r, int i, int j) {
  const int kept = imin(r->cluster[i], r->cluster[j]), lost = imax(r->cluster[i], r->cluster[j]);
  for (int k = lost; k < r->n; k++) {
    if (r->cluster[k] == lost) r->cluster[k] = kept;
  }
}

/* The similarity by I - x e_i e_j^T, but for the rows of i's block and the columns of j's. */
WIDE_SIMD static void shear(Reduction* r, int i, int j, double x, int above, int beyond) {
  const int n = r->n;
  for (int k = 0; k < above; k++) AT(r->t, n, k, j) -= x * AT(r->t, n, k, i);
  for (int k = beyond; k < n; k++) AT(r->t, n, i, k) += x * AT(r->t, n, j, k);
  double* restrict to = &AT(r->right, n, 0, j);
  const double* from = &AT(r->right, n, 0, i);
  for (int k = 0; k < r->block_end[j]; k++) to[k] -= x * from[k];
  to = &AT(r->left, n, 0, i);
  from = &AT(r->left, n, 0, j);
  for (int k = 0; k < n; k++) to[k] += x * from[k];
}

/* Removes the coupling of the block at j into the block at i, or else joins them. */
static void decouple(Reduction* r, int i, int rows, int j, int columns) {
  const int n = r->n;
  double x[4] = {0};
  bool coupled = false;
  for (int q = 0; q < columns; q++) {
    for (int p = 0; p < rows; p++) coupled |= (AT(x, 2, p, q) = AT(r->t, n, i + p, j + q)) != 0;
  }
  if (!coupled) return;
  const bool solved =
      exprk_solve_sylvester(n, &AT(r->t, n, i, i), rows, &AT(r->t, n, j, j), columns, x);
  const double size = fabs(x[0]) + fabs(x[1]) + fabs(x[2]) + fabs(x[3]);
  if (!solved || size * r->right_size[i] * r->left_size[j] > MAX_MODE_CONDITION) {
    join(r, i, j);
    return;
  }
  if (size * r->right_size[i] > r->right_size[j]) r->right_size[j] = size * r->right_size[i];
  if (size * r->left_size[j] > r->left_size[i]) r->left_size[i] = size * r->left_size[j];
  for (int q = 0; q < columns; q++) {
    for (int p = 0; p < rows; p++) {
      shear(r, i + p, j + q, AT(x, 2, p, q), i, j + columns);
      AT(r->t, n, i + p, j + q) = 0;
    }
  }
}

/* A shear at (i, j) changes column j above i and row i beyond j, neither of which is done yet. */
static void eliminate(Reduction* r) {
  const int n = r->n;
  for (int j = 0; j < n; j++) {
    r->cluster[j] = j > 0 && AT(r->t, n, j, j - 1) != 0 ? j - 1 : j;
    r->right_size[j] = r->left_size[j] = 1;
  }
  for (int j = 0, columns = 0; j < n; j += columns) {
    columns = rows_of_block(n, r->t, j);
    for (int i = j, rows = 0; i > 0;) {
      rows = i > 1 && AT(r->t, n, i - 1, i - 2) != 0 ? 2 : 1;
      i -= rows;
      if (r->cluster[i] != r->cluster[j]) decouple(r, i, rows, j, columns);
    }
  }
}

/* ---- The result ---- */

/* Undoes the permutation and the scaling, and brings each cluster together in its order. */
static void store(const Reduction* r, Eigenbasis* basis) {
  const int n = r->n;
  int mode[MAX_MODES];
  for (int j = 0; j < n; j++) {
    int place = j;
    for (; place > 0 && r->cluster[mode[place - 1]] > r->cluster[j]; place--) {
      mode[place] = mode[place - 1];
    }
    mode[place] = j;
  }
  double* inverse = r->work;
  for (int i = 0; i < n; i++) inverse[i] = 1 / r->unit[i];
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      AT(basis->b, n, i, j) = AT(r->t, n, mode[i], mode[j]);
      AT(basis->right, n, r->source[i], j) = AT(r->right, n, i, mode[j]) * r->unit[i];
      AT(basis->left, n, r->source[i], j) = AT(r->left, n, i, mode[j]) * inverse[i];
    }
  }
}

/* Of the 1 by 1 or 2 by 2 block at i. */
static ModeBlock eigenvalue_at(int n, const double* b, int i) {
  if (rows_of_block(n, b, i) == 1) {
    return (ModeBlock){REAL_MODE,           i, 1, AT(b, n, i, i), 0, fabs(AT(b, n, i, i)),
                       fabs(AT(b, n, i, i))};
  }
  const double re = AT(b, n, i, i), im = frequency_at(n, b, i);
  const double modulus = hypot(re, im);
  return (ModeBlock){COMPLEX_PAIR, i, 2, re, im, modulus, modulus};
}

void exprk_find_blocks(Eigenbasis* basis) {
  const int n = basis->n;
  basis->num_blocks = 0;
  for (int first = 0, end = 0; first < n; first = end) {
    ModeBlock block = eigenvalue_at(n, basis->b, first);
    end = first + block.size;
    for (int i = first; i < end; i++) {
      for (int j = end; j < n; j++) {
        if (AT(basis->b, n, i, j) != 0) end = j + rows_of_block(n, basis->b, j);
      }
    }
    for (int i = first + block.size; i < end; i += rows_of_block(n, basis->b, i)) {
      const ModeBlock member = eigenvalue_at(n, basis->b, i);
      block.kind = CLUSTER;
      block.fastest = fmax(block.fastest, member.fastest);
      block.slowest = fmin(block.slowest, member.slowest);
      if (member.im <= block.im) continue;
      block.re = member.re;
      block.im = member.im;
    }
    block.size = end - first;
    basis->blocks[basis->num_blocks++] = block;
  }
}

bool exprk_decompose(Eigenbasis* basis, const double* a, const double* weights) {
  const int n = basis->n;
  const ptrdiff_t size = (ptrdiff_t)n * n;
  Reduction r;
  r.n = n;
  r.t = basis->left + size;
  r.right = r.t + size;
  r.left = r.right + size;
  r.work = r.left + size;
  permute(&r, a);
  load(&r, a, weights);
  basis->resolution = 0;
  for (int first = 0; first < n; first = r.block_end[first]) {
    const int end = r.block_end[first];
    if (end == first + 1) continue;
    const double norm = balance(&r, first, end, weights ? MAX_BALANCING : 1);
    basis->resolution = fmax(basis->resolution, DBL_EPSILON * norm);
    if (!exprk_real_schur(n, r.t, r.right, first, end, r.work)) return false;
  }
  memcpy(r.left, r.right, (size_t)size * sizeof *r.left);
  eliminate(&r);
  store(&r, basis);
  exprk_find_blocks(basis);
  return isfinite(exprk_matrix_norm(n, basis->b));
}
