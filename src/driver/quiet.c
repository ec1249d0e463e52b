/* The rate of growth is that of the true Jacobian J among the quiet components. The probe has the
 * sign of each one's move, and the size of its tolerance. So it has the pattern of whatever is
 * invading, and leaves out a species that is absent and stays so.
 *
 * One product gives the row sums of J, which bound the rate where the couplings have those signs.
 * Mostly that is the end. But they are also positive where something flows in and stays, or where a
 * stable state oscillates. Then a few rounds of Arnoldi's method on phi_1(h A) h J decide. That
 * operator is h J on the slow modes, and about -1 on the stiff ones. The scheme is ours. */
#include "driver/quiet.h"

#include <complex.h>
#include <string.h>

#include "dense/eigenbasis.h"
#include "dense/matrix.h"
#include "dense/schur.h"
#include "driver/tuning.h"
#include "problem/response.h"
#include "scheme/damping.h"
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

/* The largest factor by which a Ritz vector surely grows in a step. Where A is the Jacobian, 1 plus
 * a Ritz value is exp(h lambda). Otherwise it is Euler's 1 + h lambda, whose modulus would take a
 * rotation for growth. */
static double largest_gain(const Arnoldi* a, bool is_exponential) {
  const int m = a->dim;
  double t[GROWTH_DIM * GROWTH_DIM], q[GROWTH_DIM * GROWTH_DIM] = {0}, work[2 * GROWTH_DIM];
  for (int j = 0; j < m; j++) memcpy(&AT(t, m, 0, j), a->h[j], (size_t)m * sizeof *t);
  double gain = 0;
  if (!exprk_real_schur(m, t, q, 0, m, work)) return gain;
  for (int i = 0; i < m; i += rows_of_block(m, t, i)) {
    const double re = AT(t, m, i, i);
    const double im =
        rows_of_block(m, t, i) == 1 ? 0 : sqrt(fabs(AT(t, m, i, i + 1) * AT(t, m, i + 1, i)));
    gain = fmax(gain, (is_exponential && re > -1 ? hypot(1 + re, im) : 1 + re) -
                          residual_of(a, re + I * im));
  }
  return gain;
}

/* ---- Arnoldi's method ---- */

/* Sets *out = J x. */
static int respond(Problem* p, N_Vector x, N_Vector* out) {
  const double size =
      fmax(LEAST_PERTURBATION * exprk_phi_accuracy(p).tolerance, sqrt(DBL_EPSILON) * p->now->norm);
  return exprk_find_response(p, p->now, size, x, 1, out);
}

static double time_of_damping(const Output* last) {
  return exprk_can_damp_by_solve(last->scheme) ? last->scheme->problem->shifted->gamma : last->h;
}

/* Sets *out = h phi_1(h A) x, or gamma (I - gamma A)^-1 x. Overwrites x. */
static int damp(const Output* last, N_Vector x, N_Vector* out) {
  const Problem* p = last->scheme->problem;
  exprk_scale(p->space, time_of_damping(last), x, x);
  if (exprk_can_damp_by_solve(last->scheme)) return exprk_damp_by_solve(last->scheme, x, out);
  return exprk_damp_by_phi(last->scheme, last->h, x, GROWTH_ACCURACY * fmin(1, error_norm(p, x)),
                           *out);
}

/* Orthonormalises the vector after the basis. Gives whether that is more than its error. */
static bool extend(const Problem* p, Arnoldi* a, const N_Vector* basis) {
  const int m = ++a->dim;
  double* column = a->h[m - 1];
  N_Vector next = basis[m], weighted = p->space->like;
  const double before = error_norm(p, next);
  for (int j = 0; j < m; j++) {
    exprk_product(p->space, next, p->now->weights, false, weighted);
    exprk_product(p->space, weighted, p->now->weights, false, weighted);
    exprk_combine_measure(p->space, NULL, weighted, &(Measures){1, &basis[j], &column[j], NULL, 0});
    column[j] /= p->space->length;
    exprk_add(p->space, 1, next, -column[j], basis[j], next);
  }
  column[m] = error_norm(p, next);
  if (!(column[m] > GROWTH_BREAKDOWN * before)) return false;
  exprk_scale(p->space, 1 / column[m], next, next);
  return true;
}

/* The largest row sum of J over the quiet components, each column with the sign of its move, and
 * time running as h does. */
static double largest_row_sum(const Problem* p, N_Vector signs, N_Vector response, N_Vector mask,
                              double h) {
  N_Vector sums = p->space->like;
  exprk_product(p->space, signs, mask, false, sums);
  exprk_product(p->space, sums, response, false, sums);
  exprk_product(p->space, sums, mask, false, sums);
  exprk_scale(p->space, -copysign(1, h), sums, sums);
  return -exprk_least(p->space, sums);
}

/* Starts from basis[0], whose product with J is in *response. */
static int find_rate(const Output* last, N_Vector quiet, N_Vector* basis, N_Vector* response,
                     double* rate) {
  Problem* p = last->scheme->problem;
  Arnoldi arnoldi = {0};
  do {
    N_Vector* next = &basis[arnoldi.dim + 1];
    if (arnoldi.dim > 0) TRY(respond(p, basis[arnoldi.dim], response));
    TRY(exprk_take(p->pool, 1, next));
    TRY(damp(last, *response, next));
    exprk_product(p->space, *next, quiet, false, *next);
  } while (extend(p, &arnoldi, basis) && arnoldi.dim < GROWTH_DIM);
  const bool is_exponential = exprk_subtracts_operator(p) && !p->equation.options.use_fe;
  *rate = log(fmax(1, largest_gain(&arnoldi, is_exponential))) / fabs(time_of_damping(last));
  return 0;
}

int exprk_quiet_growth(const Output* last, double limit, double least_bound, Growth* growth) {
  Problem* p = last->scheme->problem;
  *growth = (Growth){0};
  BORROW(work, p->pool, 2);
  RESERVE_LOAN(basis, p->pool);
  TRY(exprk_take(p->pool, 1, basis));
  N_Vector mask = work[0];
  const Moves moves = {last->start.y, p->now->y, p->now->weights, limit, 0};
  exprk_select_small_moves(p->space, &moves, mask, basis[0]);
  const double norm = error_norm(p, basis[0]);
  if (norm == 0) return 0;
  TRY(respond(p, basis[0], &work[1]));
  growth->bound = largest_row_sum(p, basis[0], work[1], mask, last->h);
  if (growth->bound <= least_bound) return 0;

  N_VCompare(DBL_MIN, mask, mask);
  exprk_scale(p->space, 1 / norm, basis[0], basis[0]);
  exprk_scale(p->space, 1 / norm, work[1], work[1]);
  TRY(find_rate(last, mask, basis, &work[1], &growth->rate));
  return 0;
}
