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

#include "base/inline.h"
#include "dense/matrix.h"
#include "dense/product.h"
#include "dense/tuning.h"

enum { WORDS = MAX_MODES / 64, NUM_PADDED = 5 };

/* The transformation so far: t = left^T S^-1 P^T A P S right. */
typedef struct {
  int n, stride; /* the columns are padded with zeros */
  double *t, *right, *left, *work;
  double *q, *shears;       /* the Schur vectors, and I + X for the solutions X of step 4 */
  int source[MAX_MODES];    /* P: the component of A at each place */
  int block_end[MAX_MODES]; /* of the irreducible block at each place */
  double unit[MAX_MODES];   /* S */
  int cluster[MAX_MODES];   /* of each mode, named by its first member */
  double right_size[MAX_MODES], left_size[MAX_MODES]; /* roughly, of each column */
} Reduction;

#define T(i, j) AT(r->t, r->stride, i, j)

/* Whole SIMD registers. */
static int padded(int rows) { return rows <= 12 ? (rows + 3) / 4 * 4 : (rows + 7) / 8 * 8; }

/* The storage starts with the matrices of a Reduction, and two columns of work. */
bool exprk_eigenbasis_reserve(Eigenbasis* basis, int n) {
  const ptrdiff_t size = (ptrdiff_t)n * n, scratch = (ptrdiff_t)padded(n) * (NUM_PADDED * n + 2);
  const size_t numbers = (size_t)(scratch + 3 * size);
  double* data = RESERVE(&basis->storage, numbers * sizeof(double) + n * sizeof(ModeBlock), char)
                     ? basis->storage.data
                     : NULL;
  if (!data) return false;
  *basis = (Eigenbasis){.n = n,
                        .blocks = (ModeBlock*)(data + numbers),
                        .b = data + scratch,
                        .right = data + scratch + size,
                        .left = data + scratch + 2 * size,
                        .storage = basis->storage};
  return true;
}

/* ---- 1. Block triangular form ---- */

/* Bit i % 64 of feeds[i / 64][j] says that component j acts on i, in any number of steps. */
typedef uint64_t Feeds[WORDS][MAX_MODES];

static uint64_t acts_on(Feeds feeds, int j, int i) { return feeds[i / 64][j] >> i % 64 & 1; }

/* Warshall's algorithm. */
WIDE_SIMD static void find_dependence(int n, const double* a, Feeds feeds) {
  for (int first = 0; first < n; first += 64) {
    for (int j = 0; j < n; j++) {
      const double* column = &AT(a, n, first, j);
      uint64_t bits = 0;
      for (int64_t i = 0; i < imin(64, n - first); i++) bits |= (uint64_t)(column[i] != 0) << i;
      feeds[first / 64][j] = bits;
    }
  }
  for (int j = 0; j < n; j++) feeds[j / 64][j] |= (uint64_t)1 << j % 64;
  for (int k = 0; k < n; k++) {
    for (int w = 0; 64 * w < n; w++) {
      const uint64_t onwards = feeds[w][k];
#pragma omp simd
      for (int j = 0; j < n; j++) feeds[w][j] |= onwards & -acts_on(feeds, j, k);
    }
  }
}

/* A component comes after all that it feeds, since it feeds more than they do. Within a block the
 * fastest come first, an order in which the QR iteration tends to keep the digits of the slow. */
static void permute(Reduction* r, const double* a) {
  const int n = r->n;
  Feeds feeds;
  int key[MAX_MODES];
  find_dependence(n, a, feeds);
  for (int j = 0; j < n; j++) {
    int count = 0, leader = 0;
    for (int w = 0; w < WORDS && 64 * w < n; w++) count += __builtin_popcountll(feeds[w][j]);
    while (!(acts_on(feeds, j, leader) & acts_on(feeds, leader, j))) leader++;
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
      T(i, j) = AT(a, n, r->source[i], r->source[j]) * (inverse[i] * r->unit[j]);
    }
    AT(r->q, r->stride, j, j) = AT(r->shears, r->stride, j, j) = 1;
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
        column += fabs(T(i, k));
        row += fabs(T(k, i));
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
        T(i, k) *= factor;
        T(k, i) *= inverse;
      }
      r->unit[k] *= factor;
      changed = true;
    }
  }
  return norm;
}

/* ---- 4. Elimination above the diagonal ---- */

/* By Gaussian elimination on the equations for the entries of X. */
static bool solve_for_pairs(int n, const double* a, int rows, const double* b, int columns,
                            double* x) {
  const int m = rows * columns;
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

bool exprk_solve_sylvester(int n, const double* a, int rows, const double* b, int columns,
                           double* x) {
  if (rows * columns > 1) return solve_for_pairs(n, a, rows, b, columns, x);
  x[0] /= a[0] - b[0];
  return isfinite(x[0]);
}

static void join(Reduction* r, int i, int j) {
  const int kept = imin(r->cluster[i], r->cluster[j]), lost = imax(r->cluster[i], r->cluster[j]);
  for (int k = lost; k < r->n; k++) {
    if (r->cluster[k] == lost) r->cluster[k] = kept;
  }
}

/* Removes the coupling of the block at j into the block at i, or else joins them. That is the
 * similarity by I - X, with X at (i, j). Here it is applied to the columns of j alone. */
INLINE void decouple(Reduction* r, int i, int rows, int j, int columns) {
  double x[4] = {0};
  bool coupled = false;
  for (int q = 0; q < columns; q++) {
    for (int p = 0; p < rows; p++) coupled |= (AT(x, 2, p, q) = T(i + p, j + q)) != 0;
  }
  if (!coupled) return;
  const bool solved = exprk_solve_sylvester(r->stride, &T(i, i), rows, &T(j, j), columns, x);
  const double size = fabs(x[0]) + fabs(x[1]) + fabs(x[2]) + fabs(x[3]);
  const double right = size * r->right_size[i], left = size * r->left_size[j];
  if (!solved || right * r->left_size[j] > MAX_MODE_CONDITION) {
    join(r, i, j);
    return;
  }
  r->right_size[j] = right > r->right_size[j] ? right : r->right_size[j];
  r->left_size[i] = left > r->left_size[i] ? left : r->left_size[i];
  for (int q = 0; q < columns; q++) {
    for (int p = 0; p < rows; p++) {
      const double entry = AT(r->shears, r->stride, i + p, j + q) = AT(x, 2, p, q);
      for (int k = r->cluster[i]; k < i; k++) T(k, j + q) -= entry * T(k, i + p);
      T(i + p, j + q) = 0;
    }
  }
}

/* Gives the columns at j what the similarities for the earlier ones have done to their rows. */
static void catch_up(Reduction* r, int j, int columns) {
  const int m = r->stride;
  multiply_panel(&(Panel){imin(m, padded(j)), columns, j, r->shears, &T(0, j), r->work, m, 1, m, m,
                          .scale = 1});
  for (int q = 0; q < columns; q++) {
    memcpy(&T(0, j + q), &AT(r->work, m, 0, q), (size_t)j * sizeof(double));
  }
}

/* In the end left = Q (I + X)^T, and right (I + X) = Q. */
static void eliminate(Reduction* r) {
  const int n = r->n, m = r->stride;
  for (int j = 0; j < n; j++) {
    r->cluster[j] = j > 0 && T(j, j - 1) != 0 ? j - 1 : j;
    r->right_size[j] = r->left_size[j] = 1;
  }
  for (int j = 0, columns = 0; j < n; j += columns) {
    columns = j + 1 < n && T(j + 1, j) != 0 ? 2 : 1;
    if (j > 1) catch_up(r, j, columns);
    for (int i = j, rows = 0; i > 0;) {
      rows = i > 1 && T(i - 1, i - 2) != 0 ? 2 : 1;
      i -= rows;
      if (r->cluster[i] == r->cluster[j]) continue;
      rows* columns == 1 ? decouple(r, i, 1, j, 1) : decouple(r, i, rows, j, columns);
    }
    multiply_panel(&(Panel){m, columns, j, r->right, &AT(r->shears, m, 0, j),
                            &AT(r->right, m, 0, j), m, 1, m, m, -1, 1, &AT(r->q, m, 0, j)});
  }
  multiply_panel(&(Panel){m, n, n, r->q, r->shears, r->left, m, m, 1, m, .scale = 1});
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
      AT(basis->b, n, i, j) = T(mode[i], mode[j]);
      AT(basis->right, n, r->source[i], j) = AT(r->right, r->stride, i, mode[j]) * r->unit[i];
      AT(basis->left, n, r->source[i], j) = AT(r->left, r->stride, i, mode[j]) * inverse[i];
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
  const ptrdiff_t size = (ptrdiff_t)padded(n) * n;
  Reduction r;
  r.n = n;
  r.stride = padded(n);
  r.t = memset(basis->storage.data, 0, 3 * (size_t)size * sizeof(double));
  r.q = r.t + size;
  r.shears = r.q + size;
  r.right = r.shears + size;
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
    if (!exprk_reduce_block(&(SchurBlock){n, r.stride, first, end, r.t, r.q}, r.work)) return false;
  }
  eliminate(&r);
  store(&r, basis);
  exprk_find_blocks(basis);
  return isfinite(exprk_matrix_norm(n, basis->b));
}
