#include "phi/subspace/projection.h"

#include <string.h>

#include "dense/dot.h"
#include "dense/product.h"
#include "operator/solve/mass.h"
#include "phi/subspace/tuning.h"
#include "vector/dots.h"
#include "vector/pool.h"

/* y = a x, for the leading n by n part of a matrix stored by columns. */
static void times(int n, const double (*a)[MAX_SUBSPACE], const double* x, double* y) {
  memset(y, 0, (size_t)n * sizeof *y);
  for (int j = 0; j < n; j++) add_multiple(n, x[j], a[j], y);
}

static void divide(const Inverted* g, int n, const double* x, double* y) {
  times(n, g->inverse, x, y);
}

static const N_Vector* test_vectors(const Projection* p) { return p->gamma != 0 ? p->w : p->v; }

static double norm_from(const Projection* p, const DotTable* squares, int i) {
  return sqrt(dot_entry(squares, i, 0) / p->op->space->length);
}

static int multiply_by_mass(const Projection* p, N_Vector x, N_Vector* out) {
  TRY(exprk_ensure_vectors(p->op->space, 1, out));
  return exprk_mass_times(p->op->mass, x, *out);
}

/* ---- Inputs ---- */

int exprk_projection_set_inputs(Projection* p, int order, const N_Vector* v, bool same_first) {
  N_Vector fresh[MAX_PHI_ORDER + 1];
  int index[MAX_PHI_ORDER + 1];
  int count = 0;
  for (int k = 0; k <= order; k++) {
    const bool is_known = k == 1 && same_first && p->order >= 1 && p->inputs[1];
    if (v[k] && p->op->mass && !is_known) TRY(multiply_by_mass(p, v[k], &p->mass_inputs[k]));
    p->inputs[k] = v[k] && p->op->mass ? p->mass_inputs[k] : v[k];
    if (v[k] && is_known) continue;
    memset(p->loads[k], 0, sizeof p->loads[k]);
    if (!v[k]) continue;
    fresh[count] = p->inputs[k];
    index[count++] = k;
  }
  p->order = order;
  DotTable table = {p->power, count, p->dim, fresh, test_vectors(p), NULL};
  TRY(exprk_dots(p->op->space, p->weights, 1, &table, &p->sums));
  for (int i = 0; i < count; i++) {
    for (int j = 0; j < p->dim; j++) p->loads[index[i]][j] = dot_entry(&table, i, j);
  }
  return 0;
}

/* ---- New vectors ---- */

/* Extends the inverse by row and column n, through the Schur complement. */
static void border_inverse(Inverted* g, int n) {
  double row[MAX_SUBSPACE], left[MAX_SUBSPACE], right[MAX_SUBSPACE];
  for (int j = 0; j < n; j++) row[j] = g->a[j][n];
  divide(g, n, g->a[n], right);
  for (int j = 0; j < n; j++) left[j] = small_dot(n, row, g->inverse[j]);
  const double inverse = 1 / (g->a[n][n] - small_dot(n, row, right));
  for (int j = 0; j < n; j++) {
    add_multiple(n, inverse * left[j], right, g->inverse[j]);
    g->inverse[j][n] = -inverse * left[j];
    g->inverse[n][j] = -inverse * right[j];
  }
  g->inverse[n][n] = inverse;
}

/* Extends X^T D Y by the rows and columns from p->dim on. The rows start at that column of their
 * table. Without a table of columns, the matrix is symmetric. */
static void border(const Projection* p, const DotTable* rows, int first, const DotTable* columns,
                   double (*a)[MAX_SUBSPACE]) {
  for (int i = 0; i < rows->num_x; i++) {
    const int new = p->dim + i;
    for (int j = 0; j < p->dim + rows->num_x; j++) a[j][new] = dot_entry(rows, i, first + j);
    for (int j = 0; j < p->dim; j++) a[new][j] = columns ? dot_entry(columns, i, j) : a[j][new];
  }
}

static int make_images(Projection* p, int count, bool has_images) {
  Space* space = p->op->space;
  TRY(exprk_ensure_vectors(space, count, p->av + p->dim));
  for (int j = p->dim; j < p->dim + count; j++) {
    if (!has_images) TRY(exprk_operator_times_exactly(p->op, p->is_careful, p->v[j], p->av[j]));
    if (p->op->mass) TRY(multiply_by_mass(p, p->v[j], &p->mv[j]));
    if (p->gamma == 0) continue;
    TRY(exprk_ensure_vectors(space, 1, &p->w[j]));
    exprk_add(space, 1, mass_images(p)[j], -p->gamma, p->av[j], p->w[j]);
  }
  return 0;
}

/* Takes in the vectors that follow the basis in p->v, with all their inner products. */
static int adopt(Projection* p, int count, bool has_images) {
  TRY(make_images(p, count, has_images));
  const int old = p->dim, dim = old + count;
  const bool has_mass = p->op->mass != NULL, is_harmonic = p->gamma != 0;
  const N_Vector *w = test_vectors(p), *mv = mass_images(p);
  N_Vector others[2 * MAX_SUBSPACE + MAX_PHI_ORDER + 1];
  memcpy(others, p->av, (size_t)dim * sizeof(N_Vector));
  memcpy(others + dim, mv, (size_t)dim * sizeof(N_Vector));
  int num_others = 2 * dim;
  for (int k = 0; k <= p->order; k++) {
    if (p->inputs[k]) others[num_others++] = p->inputs[k];
  }
  enum { ROWS, K_COLUMNS, SQUARES, G_COLUMNS, GRAM_ROWS, GRAM_COLUMNS };
  DotTable tables[] = {[ROWS] = {p->power, count, num_others, w + old, others, NULL},
                       [K_COLUMNS] = {p->power, count, old, p->av + old, w, NULL},
                       [SQUARES] = {2, count, .x = p->v + old},
                       [G_COLUMNS] = {p->power, count, old, mv + old, w, NULL},
                       [GRAM_ROWS] = {p->power, count, dim, p->v + old, mv, NULL},
                       [GRAM_COLUMNS] = {p->power, count, old, mv + old, p->v, NULL}};
  const int needed = (is_harmonic ? GRAM_COLUMNS : G_COLUMNS) + has_mass;
  TRY(exprk_dots(p->op->space, p->weights, needed, tables, &p->sums));
  border(p, &tables[ROWS], 0, &tables[K_COLUMNS], p->k);
  border(p, &tables[ROWS], dim, needed > G_COLUMNS ? &tables[G_COLUMNS] : NULL,
         is_harmonic ? p->harmonic_g.a : p->gram.a);
  if (is_harmonic) {
    border(p, &tables[GRAM_ROWS], 0, has_mass ? &tables[GRAM_COLUMNS] : NULL, p->gram.a);
  }
  for (int i = 0; i < count; i++, p->dim++) {
    for (int k = 0, place = 2 * dim; k <= p->order; k++) {
      if (p->inputs[k]) p->loads[k][p->dim] = dot_entry(&tables[ROWS], i, place++);
    }
    p->norm[p->dim] = norm_from(p, &tables[SQUARES], i);
    border_inverse(&p->gram, p->dim);
    if (is_harmonic) border_inverse(&p->harmonic_g, p->dim);
  }
  return 0;
}

/* Candidates, as combinations of V and the z, and the form x^T D M y among them. */
typedef struct {
  int count, length;
  double c[BLOCK_WIDTH][MAX_SUBSPACE + BLOCK_WIDTH];
  double form[BLOCK_WIDTH][BLOCK_WIDTH];
  double original[BLOCK_WIDTH]; /* the form of each z with itself */
} Candidates;

/* Makes the candidates z - V G^-1 V^T D M z. */
static int remove_basis(Projection* p, const N_Vector* v_and_z, Candidates* block) {
  const int dim = p->dim, count = block->count;
  const bool has_mass = p->op->mass != NULL;
  const N_Vector* z = v_and_z + dim;
  for (int i = 0; i < count && has_mass; i++) TRY(multiply_by_mass(p, z[i], &p->mass_block[i]));
  DotTable tables[] = {{p->power, count, dim + count, has_mass ? p->mass_block : z, v_and_z, NULL},
                       {p->power, count, dim, z, p->mv, NULL}};
  TRY(exprk_dots(p->op->space, p->weights, has_mass ? 2 : 1, tables, &p->sums));
  const DotTable* mirror = &tables[has_mass];
  for (int j = 0; j < count; j++) {
    double* c = block->c[j];
    divide(&p->gram, dim, tables[0].entries + j * tables[0].num_y, c);
    for (int i = 0; i < count; i++) {
      block->form[i][j] = dot_entry(&tables[0], j, dim + i) -
                          small_dot(dim, mirror->entries + i * mirror->num_y, c);
      c[dim + i] = i == j ? -1 : 0; /* the sign of a candidate does not matter */
    }
    block->original[j] = dot_entry(&tables[0], j, dim + j);
  }
  return 0;
}

/* Orthonormalises the candidates by elimination on their form, and drops dependent ones. */
static void separate(Candidates* block) {
  int kept = 0;
  for (int k = 0; k < block->count; k++) {
    const double pivot = block->form[k][k];
    if (!(fabs(pivot) > DEPENDENT * fabs(block->original[k]))) continue;
    for (int j = k + 1; j < block->count; j++) {
      const double share = block->form[k][j] / pivot;
      add_multiple(block->length, -share, block->c[k], block->c[j]);
      for (int i = k + 1; i < block->count; i++) block->form[i][j] -= share * block->form[i][k];
    }
    const double scale = 1 / sqrt(fabs(pivot));
    for (int i = 0; i < block->length; i++) block->c[kept][i] = scale * block->c[k][i];
    kept++;
  }
  block->count = kept;
}

int exprk_projection_expand(Projection* p, int count, const N_Vector* z) {
  Space* space = p->op->space;
  N_Vector v_and_z[MAX_SUBSPACE + BLOCK_WIDTH];
  memcpy(v_and_z, p->v, (size_t)p->dim * sizeof(N_Vector));
  memcpy(v_and_z + p->dim, z, (size_t)count * sizeof(N_Vector));
  Candidates block;
  block.count = count;
  block.length = p->dim + count;
  TRY(remove_basis(p, v_and_z, &block));
  separate(&block);
  if (block.count == 0) return 0;
  TRY(exprk_ensure_vectors(space, block.count, p->v + p->dim));
  exprk_mix(space, &(Mix){block.length, block.count, MAX_SUBSPACE + BLOCK_WIDTH, block.c[0],
                          v_and_z, NULL, p->v + p->dim});
  return adopt(p, block.count, false);
}

/* ---- A smaller basis ---- */

double exprk_projection_norm(const Projection* p, const double* y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int j = 0; j < p->dim; j++) sum += (y[j] * p->norm[j]) * (y[j] * p->norm[j]);
  return sqrt(sum);
}

/* The diagonal of K over that of G is about gamma times the square of |A v| / |M v|. */
double exprk_projection_terms(const Projection* p, const double* y) {
  double terms[MAX_SUBSPACE];
  for (int j = 0; j < p->dim; j++) {
    terms[j] = y[j] * sqrt(fabs(p->k[j][j] / p->harmonic_g.a[j][j] / p->gamma));
  }
  return exprk_projection_norm(p, terms);
}

/* Gram-Schmidt with pivoting, in the form G. Gives the number of states that it keeps, in front. */
static int find_leading(const Projection* p, int count, FlowState* states, double negligible) {
  double duals[MAX_OUTPUTS][MAX_SUBSPACE]; /* q^T G / q^T G q */
  for (int kept = 0; kept < count; kept++) {
    int pivot = -1;
    double largest = negligible;
    for (int i = kept; i < count; i++) {
      const double norm = exprk_projection_norm(p, states[i].x);
      if (!(norm > largest && isfinite(norm))) continue;
      largest = norm;
      pivot = i;
    }
    if (pivot < 0) return kept;
    FlowState q = states[pivot];
    states[pivot] = states[kept];
    for (int i = 0; i < kept; i++) {
      add_multiple(p->dim, -small_dot(p->dim, duals[i], q.x), states[i].x, q.x);
    }
    for (int j = 0; j < p->dim; j++) duals[kept][j] = small_dot(p->dim, q.x, p->gram.a[j]);
    const double square = small_dot(p->dim, duals[kept], q.x);
    if (!isnormal(square)) return kept;
    const double scale = 1 / sqrt(fabs(square));
    for (int j = 0; j < p->dim; j++) {
      states[kept].x[j] = scale * q.x[j];
      duals[kept][j] *= copysign(scale, square);
    }
    for (int i = kept + 1; i < count; i++) {
      add_multiple(p->dim, -small_dot(p->dim, duals[kept], states[i].x), states[kept].x,
                   states[i].x);
    }
  }
  return count;
}

/* Replaces the first vectors of a set by its combinations, which are formed in `spare`. */
static void recombine(const Projection* p, int count, const FlowState* states, N_Vector* set,
                      N_Vector* spare) {
  exprk_mix(p->op->space, &(Mix){p->dim, count, MAX_STATE, states->x, set, NULL, spare});
  for (int j = 0; j < count; j++) swap_vectors(&set[j], &spare[j]);
}

int exprk_projection_compress(Projection* p, int count, FlowState* states, double negligible,
                              bool keeps_images) {
  const int kept = imin(p->dim, find_leading(p, count, states, negligible));
  N_Vector* spare = keeps_images ? p->v + p->dim : p->av;
  if (kept > 0) {
    TRY(exprk_ensure_vectors(p->op->space, kept, spare));
    recombine(p, kept, states, p->v, spare);
    if (keeps_images) recombine(p, kept, states, p->av, spare);
  }
  p->dim = 0;
  return kept > 0 ? adopt(p, kept, keeps_images) : 0;
}

/* ---- The projected problem ---- */

/* out = scale G^-1 times some columns of MAX_SUBSPACE numbers. */
static void divide_columns(const Projection* p, double scale, int count, const double* columns,
                           double* out) {
  const int rows = padded_rows(p->dim);
  const Inverted* g = p->gamma != 0 ? &p->harmonic_g : &p->gram;
  memset(out, 0, sizeof *out * (size_t)rows * (size_t)count);
  multiply_panel(&(Panel){p->dim, count, p->dim, g->inverse[0], columns, out, MAX_SUBSPACE, 1,
                          MAX_SUBSPACE, rows, .scale = scale});
}

void exprk_projected_matrix(const Projection* p, double h, double* out) {
  divide_columns(p, h, p->dim, p->k[0], out);
}

void exprk_projected_inputs(const Projection* p, double* out) {
  divide_columns(p, 1, p->order + 1, p->loads[0], out);
}

void exprk_projection_free(Projection* p, Space* space) {
  exprk_free_vectors(space, MAX_SUBSPACE, p->v);
  exprk_free_vectors(space, MAX_SUBSPACE, p->av);
  exprk_free_vectors(space, MAX_SUBSPACE, p->mv);
  exprk_free_vectors(space, MAX_SUBSPACE, p->w);
  exprk_free_vectors(space, MAX_PHI_ORDER + 1, p->mass_inputs);
  exprk_free_vectors(space, BLOCK_WIDTH, p->mass_block);
  exprk_release(&p->sums);
}
