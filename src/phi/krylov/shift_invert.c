/* Arnoldi on Z = (I - g B)^-1, for B of basis.h and g = gamma / h. Then
 *
 *   w(s) ~ beta Q y(s),   y(s) = exp(s S) e_1,   S = (I - H^-1) / g,
 *
 * and for a dissipative A the dimension does not grow with its norm. This is the shift-and-invert
 * Krylov method; see Botchev, arXiv:1912.02643, who restarts it on the residual. The error estimate
 * of shift_invert_error.c, which we use instead, and the inversion of H in Schur form are ours. */
#include "phi/krylov/shift_invert.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

#include "dense/schur.h"
#include "phi/krylov/growth.h"
#include "phi/tuning.h"

/* The products that iterative solves may take in one call, or a tenth where the step can shrink. */
enum { MAX_PRODUCTS = 100000, MAX_PRODUCTS_IF_SHRINKABLE = 10000 };
enum { MAX_SHIFT_CHANGES = 3, MAX_SHORTENINGS = 30 };
/* The least dimension beyond the p vectors that the tail takes. */
enum { FREE_ALONE = 12, FREE_IN_STEP = 4 };

/* The shift, as a share of the time to cover: the one to choose, and those worth keeping. */
static const double BEST_SHIFT = 0.12, MIN_SHIFT = 0.035, MAX_SHIFT = 0.3;
static const double INPUT_ROUNDING = 0.5; /* in eps */
static const double NEAR_POLE = 1e3;  /* a gain of Z that means an eigenvalue close to 1 / gamma */
static const double STIFF_RITZ = 1e3; /* a norm of H^-1 that calls for the Schur form */

/* ---- Growing the basis ---- */

static int extend(ShiftInvert* self, double span) {
  Basis* basis = &self->sub.basis;
  const PhiRequest* request = basis->request;
  const int last = basis->dim;
  if (self->sub.context->op->num_products > self->last_product) {
    return FAIL(basis->space->reporter, RETRY_PHI,
                "the solves of the phi call converge too slowly; use a better preconditioner, a "
                "smaller step or another engine");
  }
  N_Vector z = NULL;
  TRY(exprk_basis_next(basis, &z));
  TRY(exprk_ensure_vectors(basis->space, 1, &self->rhs));
  double tail[MAX_PHI_ORDER + 1] = {0};
  for (int k = 1; k <= request->order; k++) {
    tail[k] = basis->tail[last][k] + self->shift * tail_rate(basis, k) * tail[k - 1];
  }
  Terms terms;
  terms.count = 0;
  add_term(&terms, basis->scale[last] * basis->stored_size, basis->top[last]);
  exprk_basis_add_forcing(basis, self->shift, tail, &terms);
  exprk_combine(basis->space, &terms, self->rhs);

  /* An error in this solve enters w times the vector's coefficient, which falls as we converge. */
  const double weight = fmin(basis->size / basis->shrinkage, 30 * self->last_error);
  const double accuracy =
      fmin(1e-3, 0.03 * exprk_substeps_budget(&self->sub, span) / weight) / self->tightening;
  TRY(exprk_shifted_solve(self->sub.context->shifted, self->rhs, request->accuracy.weights,
                          accuracy, z));
  self->solve_error =
      fmax(last > 0 ? self->solve_error : 0, weight * self->sub.context->shifted->shortfall);
  return exprk_basis_append(basis, NULL, tail);
}

/* The first solve shows whether a stiff A leaves far less of the inputs than their
 * size suggests. */
static double first_solve_shrinkage(const ShiftInvert* self) {
  const Basis* basis = &self->sub.basis;
  const double* column = hessenberg_column(basis, 0);
  const double found =
      basis->beta * (fabs(column[0]) * basis->norm[0] + column[1] * basis->norm[1]);
  double expected = 0;
  double power = 1;
  for (int k = 1; k <= basis->request->order; k++) {
    power *= self->shift;
    expected += power * basis->norms[k];
  }
  return found > 0 && found < 1e-3 * expected ? fmax(DBL_EPSILON, 30 * found / expected) : 1;
}

/* ---- The projected problem ---- */

/* Inverting H directly would spread the rounding of its tiny eigenvalues over the slow modes. In an
 * ordered Schur form they come last and affect nothing else. */
static bool invert_in_schur_form(ShiftInvert* self) {
  const int m = self->sub.basis.dim;
  double* t = self->work;
  double scratch[2 * MAX_DIM];
  exprk_basis_copy_hessenberg(&self->sub.basis, m, t);
  if (!exprk_ordered_schur(m, t, self->schur_vectors, scratch)) return false;
  for (int i = 0; i < m; i++) {
    if (fabs(AT(t, m, i, i)) < 4 * DBL_EPSILON) AT(t, m, i, i) = 4 * DBL_EPSILON;
  }
  return exprk_invert_hessenberg(m, t, self->generator);
}

/* Fails with RETRY_PHI for an unlucky dimension, where the next may do. */
static int project(ShiftInvert* self, double span, bool wants_modes) {
  Substeps* sub = &self->sub;
  const int m = sub->basis.dim;
  double* s = self->generator;
  exprk_basis_copy_hessenberg(&sub->basis, m, self->work);
  self->stiffness = exprk_invert_hessenberg(m, self->work, s) ? exprk_matrix_norm(m, s) : INFINITY;
  self->in_schur_form = wants_modes || self->stiffness > STIFF_RITZ;
  if (self->in_schur_form && !invert_in_schur_form(self)) return RETRY_PHI;
  for (int i = 0; i < m; i++) {
    AT(s, m, i, i) -= 1;
    sub->initial[i] = self->in_schur_form ? AT(self->schur_vectors, m, 0, i) : i == 0;
  }
  for (int e = 0; e < m * m; e++) s[e] /= -self->shift;
  return exprk_propagator_build(&sub->propagator, sub->context->space->reporter, m, s, m, 0, span,
                                1);
}

static void coordinates(const Substeps* sub, double time, double* y) {
  const ShiftInvert* self = (const ShiftInvert*)sub;
  const int m = sub->basis.dim;
  double turned[MAX_DIM];
  double* state = self->in_schur_form ? turned : y;
  memcpy(state, sub->initial, (size_t)m * sizeof *y);
  exprk_propagator_advance(&sub->propagator, 1, time, 0, state);
  if (!self->in_schur_form) return;
  memset(y, 0, (size_t)m * sizeof *y);
  exprk_matrix_times_add(m, 1, self->schur_vectors, turned, y);
}

/* ---- Covering a substep ---- */

Shift exprk_choose_shift(const Shifted* shifted, double time) {
  const double share = shifted->gamma / time;
  return (Shift){BEST_SHIFT * time, share >= MIN_SHIFT && share <= MAX_SHIFT};
}

static int keep_shift(Shifted* shifted, double time) {
  const Shift shift = exprk_choose_shift(shifted, time);
  return is_set_up(shifted) && shift.old_one_serves ? 0 : exprk_shifted_setup(shifted, shift.best);
}

static int set_shift(ShiftInvert* self, double span, int changes) {
  const Substeps* sub = &self->sub;
  Shifted* shifted = sub->context->shifted;
  const double h = sub->basis.request->h;
  /* One factorisation serves all the calls of a step, though the early ones cover less of it. */
  if (sub->basis.request->slot != NO_SLOT && span == sub->horizon) span = fmax(span, 1);
  TRY(changes == 0 ? keep_shift(shifted, span * h)
                   : exprk_shifted_setup(shifted, BEST_SHIFT * pow(0.71, changes) * span * h));
  self->shift = shifted->gamma / h;
  return 0;
}

typedef enum { CONVERGED, NOT_CONVERGED, BAD_SHIFT, ROUNDED_OFF } Outcome;

static int check(ShiftInvert* self, Solutions* solutions, double span, bool projected) {
  const int status = projected ? 0 : project(self, span, false);
  self->last_error = INFINITY;
  if (status != 0) return status < 0 ? status : 0;
  for (int s = 0; s < solutions->count; s++) {
    coordinates(&self->sub, solutions->times[s], solutions->y[s]);
  }
  self->last_error = exprk_shift_invert_error(self, solutions, span);
  if (isnan(self->last_error)) self->last_error = INFINITY;
  return 0;
}

static int converge(ShiftInvert* self, Solutions* solutions, double span, Outcome* outcome) {
  Substeps* sub = &self->sub;
  Basis* basis = &sub->basis;
  const bool cheap_checks = sub->context->space->length > 3000 || is_inexact(sub->context);
  int check_at = cheap_checks ? 2 : exprk_substeps_first_check(sub);
  bool projected = basis->dim > 0; /* resumed */
  self->last_error = INFINITY;
  for (;; projected = false) {
    const bool full = basis->dim == basis->limit;
    if (projected || full || basis->breakdown || basis->dim >= check_at) {
      TRY(check(self, solutions, span, projected));
      const double excess = self->last_error / exprk_substeps_budget(sub, span);
      *outcome = excess <= 1 ? CONVERGED : NOT_CONVERGED;
      if (excess <= 1 || full || exprk_basis_residual_norm(basis) == 0) return 0;
      check_at = basis->dim + (int)fmax(1, fmin(cheap_checks ? 2 : 4, log10(excess)));
    }
    TRY(extend(self, span));
    const double* column = hessenberg_column(basis, basis->dim - 1);
    *outcome = BAD_SHIFT;
    if (exprk_euclidean_norm(basis->dim + 1, column) > NEAR_POLE) return 0;
    if (basis->dim == 1 && basis->shrinkage == 1) {
      basis->shrinkage = first_solve_shrinkage(self);
      if (basis->shrinkage < 1) TRY(exprk_substeps_restart(sub));
    }
  }
}

/* Tries a few shifts, since one may fall on or near an eigenvalue. */
static int converge_with_any_shift(ShiftInvert* self, Solutions* solutions, double span,
                                   Outcome* outcome) {
  Substeps* sub = &self->sub;
  int status = 0;
  for (int changes = 0; changes < MAX_SHIFT_CHANGES; changes++) {
    if (changes > 0) TRY(exprk_substeps_restart(sub));
    *outcome = BAD_SHIFT;
    if (sub->basis.dim == 0) status = set_shift(self, span, changes);
    if (status < 0) return status;
    if (status != 0) continue;
    /* An iterative solver finds a singular system only when it solves. */
    status = converge(self, solutions, span, outcome);
    if (status < 0 || (status > 0 && sub->basis.request->can_shrink)) return status;
    if (status > 0) *outcome = BAD_SHIFT;
    if (*outcome != BAD_SHIFT) break;
  }
  return status;
}

static void list_times(const double* times, int count, double span, bool needs_end,
                       Solutions* solutions) {
  solutions->count = 0;
  for (int i = 0; i < count && times[i] <= span; i++) {
    solutions->times[solutions->count++] = times[i];
  }
  if (needs_end || solutions->count < count) solutions->times[solutions->count++] = span;
}

/* The inputs are rounded by eps |v_k| as they are combined. A stiff A damps them and not this, if
 * it reaches a slow mode. One solve tells, and is made only if no damping would be too much. */
static int find_input_rounding(ShiftInvert* self, double span, double* rounding) {
  Substeps* sub = &self->sub;
  Basis* basis = &sub->basis;
  const PhiRequest* request = basis->request;
  double shares[MAX_PHI_ORDER + 1] = {INPUT_ROUNDING * DBL_EPSILON};
  *rounding = 0;
  for (int k = 1; k <= request->order; k++) {
    shares[k] = shares[k - 1] * (k == 1 ? span : (sub->origin + span) / k);
    *rounding += shares[k] * basis->norms[k];
  }
  if (*rounding <= request->accuracy.rounding_limit / 2) return 0;
  TRY(exprk_ensure_vectors(basis->space, 1, &sub->trial));
  N_VConst(0, self->rhs);
  for (int k = 1; k <= request->order; k++) {
    if (!request->v[k]) continue;
    N_VAbs(request->v[k], sub->trial);
    exprk_add(basis->space, 1, self->rhs, shares[k], sub->trial, self->rhs);
  }
  N_Vector weights = request->accuracy.weights;
  const double accuracy = fmin(1e-3, 0.1 * request->accuracy.rounding_limit / *rounding);
  TRY(exprk_shifted_solve(sub->context->shifted, self->rhs, weights, accuracy, sub->trial));
  *rounding = fmin(*rounding, exprk_norm(basis->space, sub->trial, weights));
  return 0;
}

/* Grows the basis for the span, and judges its rounding. */
static int attempt(ShiftInvert* self, Solutions* solutions, double span, Outcome* outcome) {
  Substeps* sub = &self->sub;
  double fast = 0;
  for (;;) {
    TRY(converge_with_any_shift(self, solutions, span, outcome));
    if (*outcome != CONVERGED) return 0;
    if (!self->in_schur_form && exprk_fast_modes_matter(self, span)) TRY(project(self, span, true));
    fast = exprk_worst_fast_mode_error(self, solutions);
    const double growth = exprk_growth(sub, sub->propagator.num_levels - 1);
    const double sensitivity = fmax(fast, 10 * growth); /* to an error in a solve */
    if (!is_inexact(sub->context) || sensitivity <= 30 * self->tightening) break;
    self->tightening = sensitivity;
    TRY(exprk_substeps_restart(sub));
  }
  bool acceptable = false;
  double result_norm = 0;
  double of_inputs = 0;
  TRY(find_input_rounding(self, span, &of_inputs));
  if (sub->basis.request->can_shrink) of_inputs /= INVARIANT_SHARE;
  const double magnification = exprk_shift_invert_rounding(self, span, fast) +
                               (of_inputs > 0 ? of_inputs / exprk_substeps_rounding_unit(sub) : 0);
  TRY(exprk_substeps_check_rounding(sub, span, magnification, &acceptable, &result_norm));
  if (!acceptable) *outcome = ROUNDED_OFF;
  return 0;
}

/* Whether a node at this share of the span is too early. Far below the shift the estimate sees
 * little of a hump. And the factors' error shows there in full, before that of A's entries has
 * grown. */
static bool needs_own_substep(const Substeps* sub, double share) {
  const Basis* basis = &sub->basis;
  const double error = sub->context->shifted->accuracy * basis->size;
  return stands_alone(basis->request) &&
         share < (error > 100 * basis->request->accuracy.rounding_limit ? 0.25 : EARLY);
}

static int cover(Substeps* sub, const double* times, int count) {
  ShiftInvert* self = (ShiftInvert*)sub;
  const PhiRequest* request = sub->basis.request;
  const double remaining = fmax(sub->horizon - sub->origin, times[count - 1]);
  double span = self->stopped_early ? remaining : fmin(remaining, 2 * sub->previous_length);
  if (sub->basis.dim > 0) span = sub->reach;
  self->stopped_early = false;
  for (int shortenings = 0; shortenings < MAX_SHORTENINGS;) {
    Solutions solutions;
    list_times(times, count, span, sub->basis.dim == 0, &solutions);
    const double earliest = earliest_time(&solutions) / span;
    Outcome outcome = NOT_CONVERGED;
    if (!needs_own_substep(sub, earliest)) TRY(attempt(self, &solutions, span, &outcome));
    const bool splits = needs_own_substep(sub, earliest); /* now that the factors are known */
    sub->reach = span;
    if (outcome == CONVERGED && !splits) return 0;
    if (splits || earliest < EARLY) {
      span = earliest_time(&solutions);
      self->stopped_early = true;
      TRY(exprk_substeps_restart(sub));
      continue;
    }
    bool raised = false;
    if (outcome != NOT_CONVERGED || shortenings == 1) {
      TRY(exprk_substeps_raise_orthogonality(sub, &raised));
    }
    if (raised) continue;
    if (outcome == ROUNDED_OFF) return RETRY_PHI;
    if (request->can_shrink && shortenings >= 2) break;
    shortenings++;
    span /= 4;
    self->stopped_early = false;
    TRY(exprk_substeps_restart(sub));
  }
  return FAIL(sub->context->space->reporter, RETRY_PHI,
              "the rational iteration does not converge, as happens when A oscillates fast; use a "
              "smaller step or the krylov engine");
}

int exprk_shift_invert_apply(ShiftInvert* self, PhiContext* context, const PhiRequest* request) {
  static const SubstepOps ops = {cover, coordinates, NULL, false};
  Substeps* sub = &self->sub;
  const long budget = request->can_shrink ? MAX_PRODUCTS_IF_SHRINKABLE : MAX_PRODUCTS;
  self->last_product = is_inexact(context) ? context->op->num_products + budget : LONG_MAX;
  sub->ops = &ops;
  sub->context = context;
  sub->resumable &= is_set_up(context->shifted);
  if (!request->same_inputs || !sub->resumable) {
    const int least = request->order + (stands_alone(request) ? FREE_ALONE : FREE_IN_STEP);
    sub->basis.room = sub->basis.longest = imin(MAX_DIM, imax(context->max_dim, least));
    sub->basis.orthogonality = ORTHOGONAL_FULL;
    self->tightening = 1;
  }
  return exprk_substeps_apply(sub, request);
}

void exprk_shift_invert_free(ShiftInvert* self, Space* space) {
  exprk_substeps_free(&self->sub, space);
  exprk_free_vectors(space, 1, &self->rhs);
}
