#include "problem/problem.h"
#include "problem/tuning.h"
#include "vector/signs.h"

void exprk_quotients_restart(Quotients* quotients) { *quotients = (Quotients){.variation = 1}; }

static int call_rhs(Problem* p, ARKRhsFn rhs, double t, N_Vector y, N_Vector out) {
  TRY(exprk_announce_rhs(p, t, y));
  p->jacobian.quotients.num_rhs_calls++;
  return exprk_callback_status(p->reporter, rhs(t, y, out, user_data_of(p)),
                               "the right-hand side fi, called for its Jacobian,", RETRY_RHS,
                               ARK_RHSFUNC_FAIL);
}

int exprk_quotient_rhs(void* problem, N_Vector y, N_Vector out) {
  Problem* p = problem;
  return call_rhs(p, p->jacobian.rhs, p->jacobian.at.t, y, out);
}

static bool is_linear(const Problem* p) { return p->jacobian.options.linearity != FI_NONLINEAR; }

/* ||h y'||. The rounding of fi, over one step, is eps times this. */
static double step_change(const Problem* p) { return fabs(p->jacobian.h) * p->jacobian.speed; }

/* ---- Matrices ---- */

/* A relative perturbation s leaves the stages an error of s from truncation, and of eps ||h J|| / s
 * from rounding. The last Jacobian gives the norm. */
static double column_share(const Problem* p) {
  if (is_linear(p)) return LINEAR_PERTURBATION;
  const Bounds* last = p->op->has_bounds ? &p->op->bounds : NULL;
  const double norm = last ? fmax(last->re_max - last->re_min, last->im_max) : 0;
  const double balanced = sqrt(DBL_EPSILON * fabs(p->jacobian.h) * norm);
  return fmax(MIN_COLUMN_PERTURBATION, fmin(balanced, MAX_COLUMN_PERTURBATION));
}

/* In tolerances. */
static double least_perturbation(const Problem* p) {
  if (is_linear(p)) return fmax(1, fmax(LINEAR_PERTURBATION * p->jacobian.at.norm, step_change(p)));
  return fmax(sqrt(DBL_EPSILON), ROUNDING_MARGIN * DBL_EPSILON * p->space->length * step_change(p));
}

Probed exprk_quotient_probe(const Problem* p) {
  const Perturbation by = {column_share(p), least_perturbation(p), p->jacobian.at.weights};
  return (Probed){exprk_quotient_rhs, p->jacobian.at.f, by};
}

/* ---- Products ---- */

/* A relative perturbation s gives a forward quotient the error s + eps / s, and a centred one
 * s^2 + eps / s. Unlike a Newton iteration, a phi call does not correct that error, so tight
 * tolerances get centred quotients. */
double exprk_plan_quotients(Problem* p) {
  Quotients* q = &p->jacobian.quotients;
  const double norm = fmax(1, p->jacobian.at.norm);
  const double size = fmax(norm, fmin(step_change(p), MAX_ENLARGEMENT * norm));
  q->centred =
      !is_linear(p) && (norm > CENTRING_NORM || exprk_weights_are_uniform(p) || q->must_centre);
  const double share = is_linear(p) ? LINEAR_PERTURBATION
                       : q->centred ? cbrt(DBL_EPSILON) / 4 / pow(INCREMENT_RATIO, q->refinements)
                                    : sqrt(DBL_EPSILON);
  q->increment = share * size;
  return DBL_EPSILON / share;
}

void exprk_vary_quotients(Quotients* quotients, bool is_other) {
  quotients->variation = is_other ? OTHER_PERTURBATION : 1;
}

/* How far the products with v differ, for the planned perturbation times `factor` and for a little
 * more. That is about their error, whether it comes from truncation or from rounding. */
static int measure_error(Problem* p, N_Vector v, double factor, double* error) {
  Quotients* q = &p->jacobian.quotients;
  BORROW(products, p->pool, 2);
  int status = 0;
  for (int i = 0; i < 2 && status == 0; i++) {
    q->variation = i == 0 ? factor : factor * OTHER_PERTURBATION;
    status = exprk_operator_times(p->op, v, products[i]);
  }
  q->variation = 1;
  TRY(status);
  exprk_add(p->space, 1, products[0], -1, products[1], products[0]);
  *error = exprk_norm(p->space, products[0], p->jacobian.at.weights);
  return 0;
}

/* The planned perturbation suits an fi that bends on the scale of y. A species far below its
 * absolute tolerance may need less, and a tight tolerance more. */
static int find_better_perturbation(Problem* p, N_Vector v, bool* improves) {
  Quotients* q = &p->jacobian.quotients;
  double present = 0;
  TRY(measure_error(p, v, 1, &present));
  const int last = q->refinements > -MAX_COARSENINGS ? -1 : 1;
  for (int change = 1; change >= last && !*improves; change -= 2) {
    double other = 0;
    TRY(measure_error(p, v, pow(INCREMENT_RATIO, -change), &other));
    *improves = INCREMENT_GAIN * other < present;
    if (*improves) q->refinements += change;
  }
  return 0;
}

int exprk_improve_quotients(Problem* p, N_Vector v) {
  Quotients* q = &p->jacobian.quotients;
  bool improves = !q->centred;
  if (q->centred) TRY(find_better_perturbation(p, v, &improves));
  q->must_centre = true;
  p->op->noise_shows |= !improves;
  if (improves) exprk_jacobian_discard(&p->jacobian);
  return 0;
}

int exprk_difference_quotient(Problem* p, VectorFunction part, N_Vector base, N_Vector v,
                              N_Vector out) {
  const Quotients* q = &p->jacobian.quotients;
  const Point* at = &p->jacobian.at;
  const double sigma = q->increment * q->variation / exprk_norm(p->space, v, at->weights);
  if (!(sigma > 0 && isfinite(sigma))) { /* v is 0, or not finite */
    exprk_add(p->space, 1, v, -1, v, out);
    return 0;
  }
  BORROW(work, p->pool, q->centred ? 2 : 1);
  exprk_add(p->space, 1, at->y, sigma, v, work[0]);
  TRY(part(p, work[0], out));
  if (q->centred) {
    exprk_add(p->space, 1, at->y, -sigma, v, work[0]);
    TRY(part(p, work[0], work[1]));
  }
  exprk_add(p->space, 1, out, -1, q->centred ? work[1] : base, out);
  exprk_scale(p->space, (q->centred ? 0.5 : 1) / sigma, out, out);
  return 0;
}

/* ---- A test of A ---- */

static int call_nearby(Problem* p, double t, N_Vector start, double sigma, N_Vector v,
                       N_Vector out) {
  BORROW(y, p->pool, 1);
  exprk_add(p->space, 1, start, sigma, v, *y);
  return call_rhs(p, p->equation.options.fi, t, *y, out);
}

/* No component changes sign, since fi may have no value for a negative concentration. */
int exprk_compare_with_quotients(Problem* p, const Point* now, N_Vector v, N_Vector gap,
                                 N_Vector doubt) {
  const double sigma =
      COMPARISON_SHARE * fmax(1, now->norm) / exprk_norm(p->space, v, now->weights);
  BORROW(work, p->pool, 2);
  const bool crosses = exprk_keep_signs(p->space, now->y, 2 * sigma, v, now->weights, work[0]);
  if (crosses) exprk_add(p->space, 1, work[0], 1, now->y, work[0]);
  N_Vector start = crosses ? work[0] : now->y;
  N_Vector base = crosses || has_two_parts(&p->equation) ? work[1] : now->f;
  if (base != now->f) TRY(call_nearby(p, now->t, start, 0, v, base));
  TRY(call_nearby(p, now->t, start, sigma, v, gap));
  TRY(call_nearby(p, now->t, start, 2 * sigma, v, doubt));
  exprk_add(p->space, 1, doubt, -1, gap, doubt);
  exprk_add(p->space, 1, gap, -1, base, gap);
  exprk_add(p->space, 0.5 / sigma, doubt, -0.5 / sigma, gap, doubt);
  exprk_add(p->space, 1 / sigma, gap, -1, doubt, gap);
  TRY(exprk_operator_times(p->op, v, work[0]));
  exprk_add(p->space, 1, gap, -1, work[0], gap);
  return 0;
}
