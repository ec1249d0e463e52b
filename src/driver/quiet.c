/* The rate of growth is that of the true Jacobian J among the quiet components. The probe has the
 * sign of each one's move, and the size of its tolerance. So it has the pattern of whatever is
 * invading, and leaves out a species that is absent and stays so. While a tail is still spreading
 * into zeros, they are all included, since it may reach any of them.
 *
 * One product gives the row sums of J, which bound the rate where the couplings have those signs.
 * Mostly that is the end. But they are also positive where something flows in and stays, or where a
 * stable state oscillates. Then a few rounds of Arnoldi's method on phi_1(h A) h J decide, from
 * the rows in question. That operator is h J on the slow modes, and about -1 on the stiff ones. The
 * scheme is ours. */
#include "driver/quiet.h"

#include <complex.h>
#include <string.h>

#include "dense/eigenbasis.h"
#include "dense/matrix.h"
#include "dense/schur.h"
#include "driver/tuning.h"
#include "problem/response.h"
#include "vector/moves.h"

/* ---- Ritz values ---- */

typedef struct {
  int dim;
  double h[GROWTH_DIM][GROWTH_DIM + 1]; /* the Hessenberg matrix, by columns */
} Arnoldi;

/* The residual of a Ritz pair, from the eigenvector whose last entry is 1. */
static double residual_of(const Arnoldi* a, double complex value) {
  const int m = a->dim;
  double complex x[GROWTH_DIM];
  double length = 1;
  x[m - 1] = 1;
  for (int i = m - 1; i > 0; i--) {
    double complex sum = value * x[i];
    for (int j = i; j < m; j++) sum -= a->h[j][i] * x[j];
    x[i - 1] = sum / a->h[i - 1][i];
    length = hypot(length, cabs(x[i - 1]));
  }
  return a->h[m - 1][m] / length;
}

static void copy_hessenberg(const Arnoldi* a, double* out) {
  for (int j = 0; j < a->dim; j++) {
    memcpy(&AT(out, a->dim, 0, j), a->h[j], (size_t)a->dim * sizeof *out);
  }
}

/* The largest factor by which a Ritz vector grows, less its residual: an operator that is far from
 * normal has Ritz values far from its eigenvalues. Where A is the Jacobian, 1 plus a Ritz value is
 * about exp(h lambda). Otherwise it is Euler's 1 + h lambda, whose modulus would take a rotation
 * for growth. */
static double largest_gain(const Arnoldi* a, bool is_exponential) {
  const int m = a->dim;
  double t[GROWTH_DIM * GROWTH_DIM], q[GROWTH_DIM * GROWTH_DIM] = {0}, work[2 * GROWTH_DIM];
  copy_hessenberg(a, t);
  double gain = 0;
  if (!exprk_real_schur(m, t, q, 0, m, work)) return gain;
  for (int i = 0; i < m; i += rows_of_block(m, t, i)) {
    const double re = AT(t, m, i, i), im = frequency_at(m, t, i);
    const double own = is_exponential && re > -1 ? hypot(1 + re, im) : 1 + re;
    gain = fmax(gain, own - residual_of(a, re + I * im));
  }
  return gain;
}

/* A disturbance that grows as it is carried along has no eigenvector. So this gives the logarithm
 * of the probe's own growth over so many rounds, by squaring Euler's step. */
static double growth_of_probe(const Arnoldi* a, double rounds) {
  enum { SQUARINGS = 10 };
  const int m = a->dim;
  double powers[2][GROWTH_DIM * GROWTH_DIM] = {{0}};
  if (rounds > 1 << SQUARINGS) return 0;
  copy_hessenberg(a, powers[0]);
  for (int k = 0; k < m * m; k++) {
    powers[0][k] = ldexp(rounds * powers[0][k], -SQUARINGS) + (k % (m + 1) == 0);
  }
  for (int i = 0; i < SQUARINGS; i++) {
    exprk_matrix_multiply(m, powers[i % 2], powers[i % 2], 0, powers[1 - i % 2]);
  }
  return log(exprk_euclidean_norm(m, powers[SQUARINGS % 2]));
}

/* ---- Arnoldi's method ---- */

static double perturbation(const Problem* p, const Point* now) {
  return fmax(LEAST_PERTURBATION * exprk_phi_accuracy(p, now).tolerance,
              sqrt(DBL_EPSILON) * now->norm);
}

/* Sets *out = J x, by a centred quotient. The error of a forward one in a stiff reaction can exceed
 * a slow rate, and would pass for growth. */
static int respond(Problem* p, const Point* now, N_Vector x, N_Vector* out) {
  BORROW(backward, p->pool, 1);
  TRY(exprk_find_response(p, now, now->weights, perturbation(p, now), x, 0.5, out));
  TRY(exprk_find_response(p, now, now->weights, -perturbation(p, now), x, 0.5, backward));
  exprk_add(p->space, 1, *out, 1, *backward, *out);
  return 0;
}

/* Orthonormalises the vector after the basis. Gives whether that is more than its error. */
static bool extend(const Problem* p, const Point* now, Arnoldi* a, const N_Vector* basis) {
  const int m = ++a->dim;
  double* column = a->h[m - 1];
  N_Vector next = basis[m], weighted = p->space->like;
  const double before = exprk_whole_norm(p->space, next, now->weights);
  for (int j = 0; j < m; j++) {
    exprk_product(p->space, next, now->weights, false, weighted);
    exprk_product(p->space, weighted, now->weights, false, weighted);
    exprk_combine_measure(p->space, NULL, weighted, &(Measures){1, &basis[j], &column[j], NULL, 0});
    column[j] /= p->space->length;
    exprk_add(p->space, 1, next, -column[j], basis[j], next);
  }
  column[m] = exprk_whole_norm(p->space, next, now->weights);
  if (!(column[m] > GROWTH_BREAKDOWN * before)) return false;
  exprk_scale(p->space, 1 / column[m], next, next);
  return true;
}

/* Replaces J signs by minus the row sums of the quiet components, each column with its sign and
 * time running as h does. Gives the largest sum. */
static double find_row_sums(const Problem* p, N_Vector signs, N_Vector mask, double h,
                            N_Vector sums) {
  exprk_product(p->space, sums, mask, false, sums);
  exprk_product(p->space, sums, signs, false, sums);
  exprk_product(p->space, sums, mask, false, sums);
  exprk_scale(p->space, -copysign(1, h), sums, sums);
  return -exprk_least(p->space, sums);
}

/* Keeps in the probe the rows that are among the largest. Overwrites their negated sums. */
static void keep_suspects(const Problem* p, N_Vector sums, double bound, N_Vector probe) {
  N_VAbs(sums, p->space->like);
  exprk_add(p->space, 0.5, sums, -0.5, p->space->like, sums);
  N_VCompare(SUSPECT_SHARE * bound, sums, sums);
  exprk_product(p->space, probe, sums, false, probe);
}

/* The norm of the probe, times the state in tolerances. */
static double size_under(const Problem* p, const Point* now, N_Vector probe, N_Vector scratch) {
  exprk_product(p->space, probe, now->y, false, scratch);
  exprk_product(p->space, scratch, now->weights, false, scratch);
  return exprk_norm(p->space, scratch, now->weights);
}

/* Whether some component is 0, and its slope is not. */
static bool is_spreading(const Problem* p, const Point* now, N_Vector scratch) {
  N_VCompare(DBL_MIN, now->y, scratch);
  exprk_product(p->space, scratch, now->slope, false, scratch);
  exprk_add(p->space, 1, now->slope, -1, scratch, scratch);
  return N_VMaxNorm(scratch) > 0;
}

/* Gives a positive sign to the quiet components that have not moved at all. */
static void add_unreached(const Problem* p, const Point* now, N_Vector mask, N_Vector probe,
                          N_Vector scratch) {
  N_Vector unreached = p->space->like;
  N_VCompare(DBL_MIN, mask, unreached);
  N_VCompare(DBL_MIN, probe, scratch);
  exprk_add(p->space, 1, unreached, -1, scratch, unreached);
  N_VInv(now->weights, scratch);
  exprk_product(p->space, unreached, scratch, false, scratch);
  exprk_add(p->space, 1, probe, 1, scratch, probe);
}

static void measure_moves(const Output* last, const Point* now, N_Vector probe, N_Vector moves,
                          Growth* growth) {
  const Problem* p = last->scheme->problem;
  exprk_add(p->space, 1, now->y, -1, last->start.y, moves);
  exprk_product(p->space, moves, now->weights, false, moves);
  growth->is_at_rest = N_VMaxNorm(moves) < 1;
  exprk_product(p->space, moves, probe, false, moves);
  exprk_product(p->space, moves, now->weights, false, moves);
  growth->speed = N_VMaxNorm(moves) / fabs(last->h);
}

/* Most tails have one sign. If only that one exceeds the tolerance, the other is of errors. */
static double stray_size(const Problem* p, const Point* now, N_Vector probe, N_Vector values) {
  N_VCompare(DBL_MIN, probe, values);
  exprk_product(p->space, values, now->y, false, values);
  exprk_product(p->space, values, now->weights, false, values);
  const double below = -exprk_least(p->space, values);
  exprk_scale(p->space, -1, values, values);
  const double above = -exprk_least(p->space, values);
  const double lesser = fmax(0, fmin(below, above));
  return lesser < 1 && fmax(below, above) > 1 ? lesser : 0;
}

/* Starts from basis[0]. *response is scratch. */
static int find_rate(const Output* last, const Point* now, N_Vector quiet, N_Vector* basis,
                     N_Vector* response, Growth* growth) {
  Problem* p = last->scheme->problem;
  Arnoldi arnoldi = {0};
  do {
    N_Vector* next = &basis[arnoldi.dim + 1];
    TRY(respond(p, now, basis[arnoldi.dim], response));
    TRY(exprk_take(p->pool, 1, next));
    TRY(exprk_damp_roughly(&last->frame, *response, now->weights, next));
    exprk_product(p->space, *next, quiet, false, *next);
  } while (extend(p, now, &arnoldi, basis) && arnoldi.dim < GROWTH_DIM);
  const bool is_exponential = exprk_subtracts_operator(p) && !p->equation.options.use_fe;
  const double time = fabs(exprk_damping_time(&last->frame));
  const double modal = log(fmax(1, largest_gain(&arnoldi, is_exponential))) / time;
  const double share =
      growth_of_probe(&arnoldi, PROBE_HORIZON / (growth->bound * time)) / PROBE_HORIZON;
  const double convective = share > CONVECTIVE_SHARE ? share * growth->bound : 0;
  growth->is_convective = convective > 0 && modal == 0;
  growth->rate = fmin(growth->bound, fmax(modal, convective));
  return 0;
}

int exprk_quiet_growth(const Output* last, const Point* now, QuietTest test, Growth* growth) {
  Problem* p = last->scheme->problem;
  *growth = (Growth){0};
  BORROW(work, p->pool, 2);
  RESERVE_LOAN(basis, p->pool);
  TRY(exprk_take(p->pool, 1, basis));
  N_Vector mask = work[0];
  const Moves moves = {last->start.y, now->y, now->weights, test.limit, 0};
  exprk_select_small_moves(p->space, &moves, mask, basis[0]);
  if (test.is_unsigned) N_VAbs(basis[0], basis[0]);
  if (is_spreading(p, now, work[1])) add_unreached(p, now, mask, basis[0], work[1]);
  if (exprk_norm(p->space, basis[0], now->weights) == 0) return 0;
  TRY(exprk_find_response(p, now, now->weights, perturbation(p, now), basis[0], 1, &work[1]));
  const double bound = find_row_sums(p, basis[0], mask, last->h, work[1]);
  if (bound <= test.least_bound) return 0;
  keep_suspects(p, work[1], bound, basis[0]);
  const double norm = exprk_norm(p->space, basis[0], now->weights);
  *growth = (Growth){.bound = bound, .extent = bound * norm * norm};
  if (growth->extent <= test.least_extent) return 0;
  growth->is_faint =
      size_under(p, now, basis[0], work[1]) < FAINT_STATE * fmax(1, test.limit) * norm;
  growth->stray = stray_size(p, now, basis[0], work[1]);
  measure_moves(last, now, basis[0], work[1], growth);
  N_VCompare(test.is_followed ? 0 : DBL_MIN, mask, mask);
  exprk_scale(p->space, 1 / exprk_whole_norm(p->space, basis[0], now->weights), basis[0], basis[0]);
  return find_rate(last, now, mask, basis, &work[1], growth);
}
