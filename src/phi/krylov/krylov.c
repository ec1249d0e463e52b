/* The krylov engine. Arnoldi on the operator B of basis.h gives w(s) ~ beta Q_m y(s), with
 * y(s) = exp(s H_m) e_1. In w' = B w this leaves the residual
 *
 *   r(s) = beta H(m+1, m) y_m(s) q_(m+1),   so   |error(s)| <= G * integral of |r| over [0, s],
 *
 * where G bounds |exp(s B)|. The basis grows until that meets the tolerance, or else serves the
 * longest substep for which it does.
 *
 * Sources: substeps, incomplete orthogonalisation and several nodes from one call are as in
 * phipm_simul_iom, as Luan describes it (see docs/mathematics.md). Stopping on the residual follows
 * Botchev, arXiv:1112.5670. Ours: G is estimated from exp(s H_m), so the bound is not rigorous; and
 * when an estimate of the rounding is too large, the tail is rescaled or the orthogonalisation
 * becomes full, and then weighted. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "dense/matrix.h"
#include "phi/images.h"
#include "phi/krylov/growth.h"
#include "phi/krylov/ritz.h"
#include "phi/room.h"

typedef struct {
  Substeps sub;
  Orthogonality orthogonality; /* what the steps so far have needed */
  long num_calls;
  long next_trial; /* the call from which full orthogonalisation may be tried again */
  Ritz ritz;
  Buffer matrix;
} Krylov;

static int extend(Substeps* sub) {
  Basis* basis = &sub->basis;
  const PhiRequest* request = basis->request;
  const int last = basis->dim;
  N_Vector z = NULL;
  TRY(exprk_basis_next(basis, &z));
  Terms terms;
  terms.count = 0;
  if (basis->top[last]) {
    TRY(exprk_operator_apply(sub->context->op, basis->top[last], request->accuracy.weights, z));
    add_term(&terms, request->h * (basis->scale[last] * basis->stored_size), z);
  }
  exprk_basis_add_forcing(basis, 1, basis->tail[last], &terms);
  double tail[MAX_PHI_ORDER + 1] = {0};
  for (int k = 2; k <= request->order; k++) {
    tail[k] = tail_rate(basis, k) * basis->tail[last][k - 1];
  }
  return exprk_basis_append(basis, &terms, tail);
}

static void coordinates(const Substeps* sub, double time, double* y) {
  memset(y, 0, (size_t)(sub->basis.dim + 1) * sizeof *y);
  y[0] = 1;
  exprk_propagator_advance(&sub->propagator, 1, time, 0, y);
}

/* ---- The error bound ---- */

/* H gets the extra row e_m^T, so that y_(m+1) is the integral of y_m. */
static int project(Krylov* self, double span) {
  Substeps* sub = &self->sub;
  const int n = sub->basis.dim + 1;
  Reporter* reporter = sub->context->space->reporter;
  double* h = RESERVE(&self->matrix, n * n, double);
  if (!h) return OUT_OF_MEMORY(reporter, "a Krylov basis");
  exprk_basis_copy_hessenberg(&sub->basis, n, h);
  AT(h, n, n - 1, n - 2) = 1;
  sub->initial[0] = 1;
  return exprk_propagator_build(&sub->propagator, reporter, n, h, n, 0, span, SAMPLING_LEVELS + 1);
}

/* Samples the time of level `top`. Gives the number of samples up to the last one within budget,
 * and the final error over its budget. */
static int sample(const Substeps* sub, int top, double* excess) {
  const int m = sub->basis.dim;
  const int level = top - SAMPLING_LEVELS;
  const double tau = level_time(&sub->propagator, level);
  const double residual = exprk_basis_residual_norm(&sub->basis);
  const double growth = exprk_growth(sub, top);
  double y[BASIS_CAPACITY] = {1};
  double integral = 0;
  int good = 0;
  for (int i = 1; i <= 1 << SAMPLING_LEVELS; i++) {
    const double before = y[m - 1];
    y[m] = 0;
    exprk_propagator_step(&sub->propagator, level, y);
    /* The integral of |y_m| is taken as the larger of |integral of y_m|, which has any narrow peak,
     * and the trapezoidal rule, in which oscillations do not cancel. */
    const double by_ends = tau / 2 * (fabs(y[m - 1]) + (i > 1 ? fabs(before) : 0));
    integral += by_ends > fabs(y[m]) ? by_ends : fabs(y[m]);
    *excess = integral * residual * growth / exprk_substeps_budget(sub, i * tau);
    if (*excess <= 1) good = i;
  }
  return good;
}

/* The longest substep that a full basis allows. */
static int find_substep(Krylov* self) {
  Substeps* sub = &self->sub;
  const Propagator* propagator = &sub->propagator;
  for (int attempt = 0; attempt < MAX_REPROJECTIONS; attempt++) {
    for (int top = propagator->num_levels - 1; top >= SAMPLING_LEVELS; top--) {
      double excess = 0;
      const int good = sample(sub, top, &excess);
      sub->reach = good * level_time(propagator, top - SAMPLING_LEVELS);
      if (good >= MIN_GOOD_SAMPLES) return 0;
    }
    TRY(project(self, level_time(propagator, 0)));
  }
  return FAIL(sub->context->space->reporter, RETRY_PHI,
              "the Krylov iteration does not converge for any substep; loosen the tolerance");
}

/* ---- Choosing the dimension ---- */

typedef struct {
  int dim;
  double excess;
} Check;

/* Aims at the dimension where the error should meet its budget, but checks no more often than keeps
 * the small exponentials cheaper than the iterations between them. */
static int next_check(const Substeps* sub, Check previous, Check latest) {
  const int m = latest.dim;
  double digits_per_step = FIRST_RATE;
  if (previous.dim > 0 && isfinite(previous.excess)) {
    digits_per_step =
        fmax(MIN_RATE, RATE_GAIN * log10(previous.excess / latest.excess) / (m - previous.dim));
  }
  const double wanted = log10(latest.excess) / digits_per_step;
  const double affordable = CHECK_COST * m * m * (m + EXPM_OFFSET) / sub->context->space->length;
  const double most = m / LONG_CHECK_GAP + 2;
  return m + (int)fmax(1, fmin(most, fmax(wanted, fmin(affordable, m / SHORT_CHECK_GAP))));
}

/* A weighted tail pays only for smooth data, where the first product with h A gains little. */
static bool has_rough_start(const Basis* basis) {
  const int j = basis->dim - 1;
  const bool first_product = basis->norm[j] > 0 && (j == 0 || basis->norm[j - 1] == 0);
  return first_product &&
         hessenberg_column(basis, j)[j + 1] * basis->norm[j + 1] > ROUGH_GAIN * basis->norm[j];
}

/* Further vectors would be rounding alone, and would spoil those before them. */
static bool spans_all(const Basis* basis) {
  return basis->orthogonality == ORTHOGONAL_WEIGHTED &&
         basis->dim >= basis->space->length + basis->request->order;
}

/* Grows the basis until it covers the span or is full. On trial, it must do so in half the room. */
static int converge(Krylov* self, double span, int least_dim, bool on_trial, bool* converged) {
  Substeps* sub = &self->sub;
  Basis* basis = &sub->basis;
  int check_at = span > sub->previous_length ? basis->limit : exprk_substeps_first_check(sub);
  check_at = imax(check_at, least_dim);
  Check previous = {0};
  for (;;) {
    const bool full =
        basis->dim >= (on_trial ? basis->limit / 2 : basis->limit) || spans_all(basis);
    if (full || basis->breakdown || basis->dim >= check_at) {
      TRY(project(self, span));
      Check latest = {basis->dim, 0};
      sample(sub, sub->propagator.num_levels - 1, &latest.excess);
      *converged = latest.excess <= 1;
      sub->surplus = (int)fmin(basis->dim / 2.0, fmax(0, -log10(latest.excess) / FIRST_RATE));
      const bool suffices = *converged && basis->dim >= least_dim;
      if (suffices || full || exprk_basis_residual_norm(basis) == 0) return 0;
      if (basis->dim >= check_at) check_at = next_check(sub, previous, latest);
      previous = latest;
    }
    TRY(extend(sub));
    if (basis->tail_weight > 1 && has_rough_start(basis)) {
      basis->tail_weight = 1;
      TRY(exprk_substeps_restart(sub));
    }
  }
}

/* Brings the tail to the size of the result, if a stiff A has made that far smaller. */
static bool shrink_tail(Basis* basis, double result_norm) {
  const double needed = fmax(result_norm, basis->beta * basis->norm[0]);
  const bool shrinks =
      result_norm > 0 && OVERSIZED_TAIL * needed < basis->size && basis->shrinkage > MIN_SHRINKAGE;
  if (shrinks) basis->shrinkage *= needed / basis->size;
  return shrinks;
}

/* Tries the cures for rounding in turn: a tail of the inputs' size, then of the result's size, then
 * better orthogonality. */
static int reduce_rounding(Substeps* sub, double result_norm) {
  Basis* basis = &sub->basis;
  if (basis->tail_weight > 1) {
    basis->tail_weight = 1;
    return exprk_substeps_restart(sub);
  }
  if (shrink_tail(basis, result_norm)) return exprk_substeps_restart(sub);
  bool raised = false;
  TRY(exprk_substeps_raise_orthogonality(sub, &raised));
  return raised ? 0 : RETRY_PHI;
}

/* A basis that fills up without converging may have lost its orthogonality, which shows as spurious
 * growth. Or the eigenvalues may lie in clusters, which only full orthogonalisation exploits; now
 * and then that gets a trial. */
static bool needs_more_orthogonality(Krylov* self, bool* on_trial) {
  const Substeps* sub = &self->sub;
  if (exprk_growth(sub, sub->propagator.num_levels - 1) > SUSPECT_GROWTH) return true;
  *on_trial = sub->basis.orthogonality == ORTHOGONAL_INCOMPLETE &&
              self->num_calls >= self->next_trial && exprk_substeps_can_orthogonalise(sub);
  if (*on_trial) self->next_trial = FULL_TRIAL_BACKOFF * self->num_calls + FULL_TRIAL_GAP;
  return *on_trial;
}

/* A difference quotient errs by noise * |beta q_j| in the weighted norm. Where those vectors are
 * far larger than w they cancel in it, but their errors do not. The cause is an inner product that
 * ignores the weights, or an oversized tail. */
static int reduce_noise(Substeps* sub, double span, bool converged, bool* restarted) {
  Basis* basis = &sub->basis;
  const double noise = sub->context->op->noise;
  *restarted = false;
  if (noise <= DBL_EPSILON) return 0;
  const double largest = basis->beta * exprk_basis_largest_norm(basis);
  const bool is_small = noise * largest <= basis->request->accuracy.tolerance;
  if (is_small && !sub->context->op->noise_shows) return 0;
  if (largest > OVERSIZED_BASIS * basis->size) {
    TRY(exprk_substeps_raise_orthogonality(sub, restarted));
  }
  if (*restarted || !converged) return 0;
  double result_norm = 0;
  TRY(exprk_substeps_result_norm(sub, span, &result_norm));
  *restarted = shrink_tail(basis, result_norm);
  return *restarted ? exprk_substeps_restart(sub) : 0;
}

/* Over a substep of length L, products err by eps L |H| and the squarings by eps G^2, and either
 * may then grow by G. If that is too much, the squarings are judged entry by entry. */
static double rounding_magnification(const Krylov* self) {
  const Substeps* sub = &self->sub;
  const double stiffness = 1 + sub->reach * exprk_matrix_norm(sub->propagator.n, self->matrix.data);
  const Propagation propagation = exprk_propagation(sub, sub->reach);
  sub->context->growth = fmax(sub->context->growth, propagation.growth);
  const double crude = (stiffness + propagation.growth * propagation.growth) * propagation.growth;
  if (crude * exprk_substeps_rounding_unit(sub) <= sub->basis.request->accuracy.rounding_limit) {
    return crude;
  }
  return fmax(stiffness * propagation.size,
              exprk_propagator_noise(sub, sub->reach) * propagation.growth);
}

static int cover(Substeps* sub, const double* times, int count) {
  Krylov* self = (Krylov*)sub;
  if (sub->reach > 0) return 0; /* resumed: the basis already goes as far as it can */
  const double remaining = fmax(sub->horizon - sub->origin, times[count - 1]);
  const double span = fmin(remaining, 2 * sub->previous_length);
  bool on_trial = false;
  int least_dim = 0;
  for (;;) {
    bool converged = false;
    TRY(converge(self, span, least_dim, on_trial, &converged));
    if (sub->basis.request->trial_dim > 0 && !converged) return RETRY_PHI;
    if (on_trial && !converged) {
      on_trial = false;
      TRY(exprk_substeps_reset_orthogonality(sub));
      continue;
    }
    on_trial = false;
    bool restarted = false;
    TRY(reduce_noise(sub, span, converged, &restarted));
    if (restarted) continue;
    if (converged) {
      sub->reach = span;
    } else {
      if (needs_more_orthogonality(self, &on_trial)) {
        TRY(exprk_substeps_raise_orthogonality(sub, &restarted));
      }
      if (restarted) continue;
      TRY(find_substep(self));
    }
    bool acceptable = false;
    double result_norm = 0;
    TRY(exprk_substeps_check_rounding(sub, sub->reach, rounding_magnification(self), &acceptable,
                                      &result_norm));
    if (acceptable) return 0;
    /* The next basis must not stop short of the growth that this one has found. */
    if (sub->basis.orthogonality != ORTHOGONAL_INCOMPLETE) least_dim = sub->basis.dim;
    /* The result of a short substep says nothing of how small the whole one is. */
    TRY(reduce_rounding(sub, converged ? result_norm : 0));
  }
}

/* ---- The engine ---- */

static void size_basis(Basis* basis, const PhiContext* context, const PhiRequest* request) {
  const int least = request->order + MIN_FREE_DIM;
  basis->request = request;
  basis->room = stands_alone(request) ? imax(context->max_dim, least) : room_in_step(context);
  basis->longest = request->trial_dim > 0 ? request->trial_dim : imax(basis->room, least);
}

static Orthogonality first_orthogonality(Krylov* self, const PhiRequest* request) {
  /* The stepper's calls resemble each other, but what one needed may pass. */
  if (stands_alone(request) || ++self->num_calls % CALLS_TO_FORGET == 0) {
    self->orthogonality = ORTHOGONAL_INCOMPLETE;
    self->next_trial = 0;
  }
  if (!exprk_substeps_can_orthogonalise(&self->sub)) return ORTHOGONAL_INCOMPLETE;
  /* A small problem ends exactly, if the basis stays orthogonal. */
  const bool small = self->sub.context->space->length + request->order <= self->sub.basis.room;
  return imax((int)self->orthogonality,
              small || request->trial_dim > 0 ? ORTHOGONAL_FULL : ORTHOGONAL_INCOMPLETE);
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  static const SubstepOps ops = {cover, coordinates, extend, true};
  Krylov* self = state;
  Substeps* sub = &self->sub;
  Basis* basis = &sub->basis;
  const Operator* op = context->op;
  sub->ops = &ops;
  sub->context = context;
  if (!request->same_inputs || !sub->resumable) {
    size_basis(basis, context, request);
    basis->incomplete_length = exprk_operator_is_symmetric(op) ? LANCZOS_LENGTH : INCOMPLETE_LENGTH;
    basis->orthogonality = first_orthogonality(self, request);
  }
  const long products = op->num_products;
  TRY(exprk_substeps_apply(sub, request));
  TRY(exprk_finish_images(context, request, &sub->trial));
  self->orthogonality = basis->orthogonality;
  context->full_dim = basis->orthogonality == ORTHOGONAL_INCOMPLETE ? 0 : basis->dim;
  if (op->num_products == products) return 0;
  if (sub->origin == 0) {
    context->projected_norm = exprk_matrix_norm(sub->propagator.n, self->matrix.data);
  }
  return exprk_observe_spectrum(&self->ritz, sub, op->num_products - products);
}

static void release(void* state, Space* space) {
  Krylov* self = state;
  exprk_substeps_free(&self->sub, space);
  exprk_release(&self->matrix);
  exprk_release(&self->ritz.matrix);
}

/* Products and orthogonalisation, and an exponential of H for each basis. */
static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  const double products = forecast->products;
  const double dim = fmin(products, imax(room_in_step(context), MIN_FREE_DIM));
  const double projections =
      (EXPM_FIXED_COST + EXPM_CUBIC_COST * dim * dim * (dim + EXPM_OFFSET)) * products / dim;
  const double per_vector = context->space->tuned ? FULL_COST : GENERIC_FULL_COST;
  const double orthogonalisation =
      ARNOLDI_COST + (context->full_dim > 0 ? per_vector * fmax(dim, context->full_dim) : 0);
  *cost = products * (exprk_operator_cost(context->op) + orthogonalisation) +
          projections / context->space->length;
  return 0;
}

static bool is_overworked(const PhiContext* context, long products) {
  (void)context;
  return products > LONG_CALL;
}

const Engine* exprk_krylov_engine(void) {
  static const Engine engine = {.name = "krylov",
                                .state_size = sizeof(Krylov),
                                .obstacle = exprk_substeps_obstacle,
                                .cost = predict_cost,
                                .apply = apply,
                                .release = release,
                                .is_polynomial = true,
                                .local = exprk_chebyshev_engine,
                                .is_overworked = is_overworked};
  return &engine;
}
