/* All phi calls of a step share one basis V, which starts from the last step's solution. A call is
 * the equation M w' = h A w + M p(s) for a polynomial p, and w ~ V y solves its Galerkin projection
 * exactly (projection.h, flow.h). As in Davidson's method for eigenvalues, V grows by
 * preconditioned residuals, so any P near M - gamma A serves, and is applied with no inner
 * iteration. Using this for phi calls, and the rules below, are ours.
 *
 * The stopping rule. The error solves M e' = h A e + r, for r = h A V y + M p - M V y'. Let z be
 * P^-1 r, and g = gamma / h, about 1/8. In a mode of h M^-1 A with eigenvalue l,
 *
 *   e(s) = the integral of exp((s - t) l) (1 - g l) z(t) over 0 < t < s.
 *
 * A slow mode gets the integral of z, a mode that decays fast gets g z(s), and one between them
 * gets the integral over the time that it remembers. So the estimate is the sum of the norms of the
 * integrals of z over three intervals, and of g z at the end, times the growth of the projected
 * problem. The integrals are exact, so a short transient is not missed. To save solves, these four
 * vectors are added in pairs. V was built from earlier samples and may be blind where they were, so
 * each sample has new intervals and new signs. Three things could still hide an error:
 *
 * - A fast mode that does not decay. Integrating by parts adds g times the total variation of z,
 *   for any l. Unless A's entries rule such modes out, or the fast part of V y is itself within
 *   the step's tolerance, that variation is sampled at all time scales and must be as small.
 * - A P that is much larger than M - gamma A on smooth vectors, as incomplete factors are. Each new
 *   P is tried on two such vectors, and the estimate is scaled up.
 * - An unstable projection, which a non-normal A allows. Fast spurious modes are reflected
 *   (spurious.h). For others the residual is sampled only as far as the growth is moderate, where
 *   it points at the mode and mends it.
 *
 * Waves. Galerkin's projection of a skew A mixes fast modes into slow ones that A does not have. So
 * once H turns fast, or a call fails, the projection becomes harmonic, in the weights of energy.h.
 * A mixture then decays at once to its balance with p, and only a mode that V resolves keeps
 * turning. What is damped belongs to the fast part, so the rule above holds it within the
 * tolerance. Incomplete factors magnify some waves and miss others, and the basis is too small to
 * undo that. For such a P, one cycle of GMRES takes the place of each application.
 *
 * The residual is formed from the stored A V, so the estimate holds whatever the loss of
 * orthogonality and the rounding of the projection. It holds for the operator that maps V to the
 * stored A V. The caller can have that operator's images of the results: if g subtracts those, the
 * noise of difference quotients is no worse than any other error of a Jacobian. */
#include "phi/subspace/subspace.h"

#include <float.h>
#include <string.h>

#include "phi/room.h"
#include "phi/subspace/tuning.h"

_Static_assert(MAX_RESTART_DIM + 1 + NUM_SNAPSHOTS <= MAX_SUBSPACE, "compression needs room");

/* Each dimension has its images too. A compression needs spare vectors, and so do the residuals. */
static int restart_dim(const PhiContext* context) {
  if (!is_short_of_room(context)) return MAX_RESTART_DIM;
  const int room = context->max_dim - NUM_SNAPSHOTS - BLOCK_WIDTH;
  return context->op->mass ? (room - MASS_VECTORS) / 3 : room / 2;
}

bool exprk_subspace_suits(const PhiContext* context) {
  const Space* space = context->space;
  return (space->tuned || space->like->ops->nvprod) && restart_dim(context) >= MIN_RESTART_DIM;
}

static int give_up(const Subspace* self, const char* reason) {
  return FAIL(self->context->space->reporter, RETRY_PHI,
              "the subspace of the phi call %s; use a smaller step, a better preconditioner or "
              "another engine",
              reason);
}

/* ---- The basis ---- */

static void take_snapshots(Subspace* self, double horizon) {
  FlowState state = exprk_flow_start(&self->flow);
  for (int i = 0; i < NUM_SNAPSHOTS; i++) {
    exprk_flow_advance(&self->flow, horizon / NUM_SNAPSHOTS, &state);
    self->snapshots[i] = (FlowState){{0}}; /* they stay valid as the basis grows */
    memcpy(self->snapshots[i].x, state.x, (size_t)self->flow.dim * sizeof *state.x);
  }
}

static int compress(Subspace* self, double negligible, bool keeps_images) {
  self->has_matrix = false;
  const int status = exprk_projection_compress(&self->projection, NUM_SNAPSHOTS, self->snapshots,
                                               negligible, keeps_images);
  memset(self->snapshots, 0, sizeof self->snapshots);
  return status;
}

static int weigh_waves(Subspace* self) {
  PhiContext* context = self->context;
  if (is_short_of_room(context)) context->waves.evidence = WAVES_UNKNOWN;
  if (!allows_for_waves(context)) exprk_energy_free(&self->energy, context->space);
  self->projection.weights = exprk_energy_weights(&self->energy, self->request->accuracy.weights);
  TRY(exprk_try_preconditioner(&self->residuals, has_seen_waves(context)));
  const double change = fabs(self->energy.gamma / context->shifted->gamma);
  if (!allows_for_waves(context) || (change > 1 / STALE_ENERGY && change < STALE_ENERGY)) return 0;
  TRY(exprk_ensure_vectors(context->space, BLOCK_WIDTH, self->residuals.z));
  return exprk_measure_energy(&self->energy, context->shifted, self->request->accuracy.weights,
                              self->residuals.z);
}

/* The square root of the weights' inner product lies between the Euclidean one, which overlooks
 * small components, and the weighted one, in which diffusion is far from symmetric. Mass-action
 * kinetics near equilibrium is symmetric in it. A mass matrix is definite in the Euclidean one.
 * Waves keep their energy, which the weights themselves stand for. */
static int seed(Subspace* self) {
  Projection* p = &self->projection;
  self->plan = self->context->plan;
  self->version = p->op->version;
  TRY(weigh_waves(self));
  p->weights = exprk_energy_weights(&self->energy, self->request->accuracy.weights);
  if (self->energy.factors) self->context->waves.evidence = WAVES_SEEN;
  p->gamma = allows_for_waves(self->context) ? self->context->shifted->gamma : 0;
  p->power = has_seen_waves(self->context) ? 2 : (p->op->mass != NULL) == self->other_product;
  p->order = -1;
  p->is_careful = p->op->needs_care && !self->request->images;
  TRY(compress(self, NEGLIGIBLE_SEED, false));
  return 0;
}

static bool is_full(const Subspace* self, int count) {
  return self->projection.dim + count > restart_dim(self->context);
}

/* How far the iteration of one call has come. */
typedef struct {
  double horizon; /* up to which the solution is wanted */
  double span;    /* up to which the projection is stable */
  double growth;  /* over the span */
  double error, goal;
  double excess_at_restart;     /* error over goal */
  int fast_rounds, idle_rounds; /* spent on the fast part, and the latest that gained nothing */
  double least_fast_error;
  FlowState end;
} Progress;

/* Solves are slow to bring in what decays in far less than the time gamma. A product does that, as
 * in an extended Krylov method. Among waves it would only add the fastest. */
static bool needs_product(const Subspace* self, const Progress* at) {
  const double shift = self->context->shifted->gamma / self->request->h;
  return (at->fast_rounds > 0 || at->horizon < EARLY_HORIZON * shift) &&
         !allows_for_waves(self->context);
}

static int expand(Subspace* self, Progress* at) {
  Projection* p = &self->projection;
  const double negligible = NEGLIGIBLE_RESIDUAL * at->goal;
  N_Vector chosen[BLOCK_WIDTH];
  const int count = exprk_independent_residuals(&self->residuals, negligible, chosen);
  if (is_full(self, count)) {
    const double excess = at->error / at->goal;
    if (!(RESTART_GAIN * excess < at->excess_at_restart)) return give_up(self, "does not converge");
    at->excess_at_restart = excess;
    take_snapshots(self, at->span);
    TRY(compress(self, negligible, true));
  }
  const int before = p->dim;
  self->has_matrix = false;
  TRY(exprk_projection_expand(p, count, chosen));
  if (p->dim == before) return give_up(self, "has stopped growing");
  const bool adds_product = needs_product(self, at) && !is_full(self, 1);
  return adds_product ? exprk_projection_expand(p, 1, &p->av[before]) : 0;
}

/* ---- Converging ---- */

static bool could_be_harmonic(const Subspace* self) {
  return !allows_for_waves(self->context) && !is_short_of_room(self->context) &&
         !self->request->is_output && !self->request->v[0] &&
         exprk_operator_max_frequency(self->context->op) > 0;
}

static int set_matrix(Subspace* self, double* columns) {
  const Projection* p = &self->projection;
  Flow* flow = &self->flow;
  exprk_projected_matrix(p, self->request->h, columns);
  TRY(exprk_flow_set_matrix(flow, self->context->space, p->dim, columns));
  self->spurious.count = 0;
  if (could_be_harmonic(self) && exprk_flow_turning(flow) > 1 << FAST_LEVEL) {
    self->context->waves.evidence = WAVES_SEEN;
    return give_up(self, "has waves");
  }
  if (exprk_flow_growth(flow, 1) <= MILD_GROWTH) return 0;
  TRY(exprk_reflect_spurious(&self->spurious, &self->residuals, columns));
  return self->spurious.count == 0
             ? 0
             : exprk_flow_set_matrix(flow, self->context->space, p->dim, columns);
}

static int solve_projected(Subspace* self, Progress* at) {
  const Projection* p = &self->projection;
  Flow* flow = &self->flow;
  _Alignas(64) double columns[MAX_SUBSPACE * MAX_SUBSPACE];
  if (!self->has_matrix) TRY(set_matrix(self, columns));
  self->has_matrix = true;
  exprk_projected_inputs(p, columns);
  exprk_reflect_inputs(&self->spurious, p->order, columns);
  exprk_flow_set_inputs(flow, p->order, columns);
  self->fast_norm = NAN;
  self->serves_early = false;
  for (at->span = at->horizon;; at->span /= 2) {
    at->growth = exprk_flow_growth(flow, at->span);
    if (at->growth <= WILD_PROJECTION) return 0;
    if (could_be_harmonic(self)) return give_up(self, "grows too fast");
  }
}

static FlowState find_fast_part(Subspace* self) {
  const FlowState fast = exprk_flow_fast_part(&self->flow, FAST_LEVEL);
  self->fast_norm = exprk_projection_norm(&self->projection, fast.x);
  return fast;
}

/* Replaces the error and the goal by those of the fast part, if that is in doubt. */
static int judge_fast_part(Subspace* self, Progress* at) {
  const PhiRequest* request = self->request;
  const double phase = fabs(request->h) * exprk_operator_max_frequency(self->context->op);
  /* Only a check starts from a value. A round or two bring out what oscillates in it; a proof would
   * cost more than the step, and often fails where the spectrum is real but not known to be. */
  const bool is_enough = request->v[0] && at->fast_rounds >= FAST_ROUNDS_OF_CHECK;
  if (phase <= 1 << FAST_LEVEL || is_enough) return 0;
  const FlowState fast = find_fast_part(self);
  const double limit = FAST_SHARE * request->accuracy.rounding_limit;
  if (self->fast_norm <= limit) return 0;
  at->goal = limit * (allows_for_waves(self->context) ? DAMPING_SHARE : 1);
  TRY(exprk_estimate_fast_error(&self->residuals, &fast, at->horizon, at->goal, &at->error));
  at->fast_rounds++;
  at->idle_rounds = at->error < FAST_PROGRESS * at->least_fast_error ? 0 : at->idle_rounds + 1;
  at->least_fast_error = fmin(at->least_fast_error, at->error);
  if (at->error <= at->goal || at->idle_rounds <= MAX_IDLE_ROUNDS) return 0;
  return give_up(self, "cannot rule out a fast oscillation");
}

/* Squaring errs in each column of H by eps times that column, as the products with A do. Among
 * waves a harmonic H is far larger than h A, and the residual has shown what that excess has done.
 */
static int judge_rounding(const Subspace* self, const Progress* at) {
  const FlowState terms = exprk_flow_slope_terms(&self->flow, &at->end);
  const Projection* p = &self->projection;
  double stiff = exprk_projection_norm(p, terms.x);
  if (has_seen_waves(self->context)) {
    stiff = fmin(stiff, fabs(self->request->h) * exprk_projection_terms(p, at->end.x));
  }
  stiff -= MILD_STIFFNESS * exprk_projection_norm(p, at->end.x);
  const double rounding = DBL_EPSILON * at->growth * at->horizon * stiff;
  if (rounding <= INVARIANT_SHARE * self->request->accuracy.rounding_limit) return 0;
  return give_up(self, "would be spoilt by rounding, because h A is too large");
}

/* Among waves the growth is mostly that of the fastest, in weights that fit the slowest, and few
 * errors meet it. A call that is slow to converge is spared a part of it. */
static double charged_growth(const Subspace* self, const Progress* at) {
  const bool is_slow =
      self->projection.dim > MAX_RESTART_DIM / 2 || isfinite(at->excess_at_restart);
  return is_slow && has_seen_waves(self->context) ? fmax(1, at->growth / SPARED_GROWTH)
                                                  : at->growth;
}

/* Sets the error and the goal. */
static int judge(Subspace* self, Progress* at) {
  const PhiRequest* request = self->request;
  at->goal = request->accuracy.tolerance / charged_growth(self, at);
  TRY(exprk_estimate_error(&self->residuals, at->span, &at->end, &at->error));
  if (at->error > at->goal) return 0;
  if (at->span < at->horizon) return give_up(self, "grows too fast");
  if (request->refinements > 0) return 0;
  double factor = 1;
  TRY(exprk_calibrate(&self->residuals, &at->end, &factor));
  if (factor * at->error > at->goal) {
    TRY(exprk_estimate_error(&self->residuals, at->span, &at->end, &at->error));
    if (at->error > at->goal) return 0;
  }
  TRY(judge_fast_part(self, at));
  return at->error > at->goal ? 0 : judge_rounding(self, at);
}

/* Every round adds a vector, and every compression must gain a digit, so the work is bounded. The
 * error of a provisional call shows in the step's estimate, so it needs no proof. */
static int converge(Subspace* self, double horizon) {
  const int refinements = self->request->refinements;
  Progress at = {.horizon = horizon, .excess_at_restart = INFINITY, .least_fast_error = INFINITY};
  bool is_near = refinements >= UNCHECKED_REFINEMENTS && self->projection.dim >= MIN_SEEDS;
  for (int round = 1;; round++) {
    TRY(solve_projected(self, &at));
    const double mild = has_seen_waves(self->context) ? MILD_WAVE_GROWTH : MILD_GROWTH;
    if (is_near && at.span == horizon && at.growth <= mild) return 0;
    TRY(judge(self, &at));
    if (at.error <= at.goal) return 0;
    is_near = refinements > 0 && at.span == horizon && at.error <= TRUSTED_GAIN * at.goal;
    /* An early polynomial is so far from g that its solution has waves which the later ones lack.
     */
    is_near |= refinements > 1 && round >= EARLY_ROUNDS && has_seen_waves(self->context);
    TRY(expand(self, &at));
  }
}

/* ---- The call ---- */

static int solve(Subspace* self) {
  const PhiRequest* request = self->request;
  Projection* p = &self->projection;
  if (self->plan != self->context->plan) TRY(seed(self));
  TRY(exprk_projection_set_inputs(p, request->order, request->v, request->same_first));
  if (request->v[0]) {
    if (is_full(self, 0)) TRY(compress(self, 0, true));
    self->has_matrix = false;
    TRY(exprk_projection_expand(p, 1, request->v));
  }
  TRY(converge(self, request->is_output ? 1 : largest_node(request)));
  const bool is_result = request->refinements == 0 && request->base[0] && !request->is_output;
  if (is_result && request->v[1]) take_snapshots(self, 1);
  return 0;
}

/* The samples say little of a time at which the fast part is still alive. */
static int judge_early_output(Subspace* self) {
  if (largest_node(self->request) >= 1.0 / (1 << FAST_LEVEL) || self->serves_early) return 0;
  const FlowState fast = find_fast_part(self);
  double error = self->fast_norm;
  if (error > FAST_SHARE) {
    TRY(exprk_estimate_fast_error(&self->residuals, &fast, 1, FAST_SHARE, &error));
  }
  self->serves_early = error <= FAST_SHARE;
  return self->serves_early ? 0 : give_up(self, "does not resolve so early a time");
}

static void give_results(const Subspace* self) {
  const PhiRequest* request = self->request;
  const Projection* p = &self->projection;
  FlowState states[MAX_OUTPUTS];
  for (int o = 0; o < request->num_nodes; o++) {
    states[o] = exprk_flow_start(&self->flow);
    exprk_flow_advance(&self->flow, request->rho[o], &states[o]);
  }
  const Space* space = self->context->space;
  exprk_mix(space, &(Mix){p->dim, request->num_nodes, MAX_STATE, states->x, p->v, request->base,
                          request->out});
  self->context->dimension = imax(self->context->dimension, p->dim);
  self->context->has_extras = true;
  if (request->images) {
    exprk_mix(space, &(Mix){p->dim, request->num_nodes, MAX_STATE, states->x, p->av, NULL,
                            request->images});
  }
  if (!request->rate) return;
  const FlowState rate = exprk_flow_slope(&self->flow, &states[0]);
  exprk_mix(space, &(Mix){p->dim, 1, MAX_STATE, rate.x, p->v, NULL, &request->rate});
}

/* Adds P^-1 times the whole integral of r to the result of a step. If c^T A = 0, then c^T P^-1 M is
 * c^T for factors, so the result keeps the invariant c as its inputs do, however V has strayed. */
static int correct_result(Subspace* self) {
  const PhiRequest* request = self->request;
  Residuals* r = &self->residuals;
  const Space* space = self->context->space;
  TRY(exprk_whole_residual(r));
  exprk_add(space, 1, request->out[0], 1, r->z[0], request->out[0]);
  if (request->integral) {
    FlowState integral = exprk_flow_integral_start(&self->flow);
    exprk_flow_advance(&self->flow, 1, &integral);
    exprk_scale(space, r->shifted->gamma / r->h, r->z[0], request->integral);
    exprk_mix(space, &(Mix){self->projection.dim, 1, MAX_STATE, integral.x, self->projection.v,
                            &request->integral, &request->integral});
  }
  if (!request->images) return 0;
  TRY(exprk_operator_times(self->context->op, r->z[0], r->z[1]));
  exprk_add(space, 1, request->images[0], 1, r->z[1], request->images[0]);
  return 0;
}

void exprk_subspace_forget(Subspace* self) { self->plan = self->projection.dim = 0; }

int exprk_subspace_apply(Subspace* self, PhiContext* context, const PhiRequest* request) {
  self->context = context;
  self->request = request;
  self->projection.op = context->op;
  if (!self->energy.factors) self->projection.weights = request->accuracy.weights;
  Residuals* r = &self->residuals;
  r->projection = &self->projection;
  r->flow = &self->flow;
  r->shifted = context->shifted;
  r->understatement = fmax(1, r->understatement);
  if (self->version != context->op->version || r->h != request->h) self->plan = 0;
  r->h = request->h;
  const bool has_second_way = could_be_harmonic(self);
  int status = request->same_inputs && self->plan == context->plan ? 0 : solve(self);
  if (status == RETRY_PHI && !context->op->limit.is_spent && has_second_way) {
    exprk_subspace_forget(self);
    if (!has_seen_waves(context)) context->waves.evidence = WAVES_SUSPECTED;
    status = solve(self);
  }
  context->waves.factors = self->energy.factors;
  if (status == RETRY_PHI && request->v[0] && self->projection.dim > 0) return status;
  if (status != 0) {
    exprk_subspace_forget(self);
    if (context->op->limit.is_spent) return status;
    if (!has_seen_waves(context)) context->waves.evidence = WAVES_UNKNOWN;
    self->energy.gamma = 0;
    self->other_product ^= status == RETRY_PHI;
    return status;
  }
  if (request->is_output) TRY(judge_early_output(self));
  give_results(self);
  return request->rate ? correct_result(self) : 0;
}

void exprk_subspace_free(Subspace* self, Space* space) {
  exprk_projection_free(&self->projection, space);
  exprk_energy_free(&self->energy, space);
  if (self->context) self->context->waves.factors = NULL;
  exprk_release(&self->flow.storage);
  exprk_release(&self->spurious.modes.storage);
  exprk_subspace_forget(self);
  exprk_free_vectors(space, BLOCK_WIDTH, self->residuals.z);
}
