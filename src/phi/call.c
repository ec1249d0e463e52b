/* Makes a phi call on the planned engine, and passes it to another if that fails or takes too long.
 */
#include <float.h>

#include "dense/lapack.h"
#include "phi/planned.h"
#include "phi/radius.h"
#include "phi/room.h"
#include "phi/traits.h"

/* With h A = 0, or at rho = 0, the phi functions are constants. */
static void apply_polynomial(const Phi* phi, const PhiRequest* request) {
  double c[MAX_OUTPUTS][MAX_PHI_ORDER + 1];
  for (int o = 0; o < request->num_nodes; o++) {
    c[o][0] = 1;
    for (int k = 1; k <= request->order; k++) c[o][k] = c[o][k - 1] * request->rho[o] / k;
  }
  exprk_mix(&phi->space, &(Mix){request->order + 1, request->num_nodes, MAX_PHI_ORDER + 1, c[0],
                                request->v, request->base, request->out});
}

static bool uses_transforms(const Phi* phi, const Engine* engine) {
  const Transform* transform = phi->op.spectrum.transform;
  return transform && (engine->is_modal || transform->serves_products);
}

bool exprk_phi_transforms(const Phi* phi) { return uses_transforms(phi, planned_traits(phi)); }

int exprk_phi_check_transforms(Phi* phi, N_Vector x, N_Vector weights, double limit) {
  const Transform* transform = phi->op.spectrum.transform;
  const double rounding = transform->ops->rounding(transform, array_of(x), array_of(weights));
  phi->context.spread = fmax(phi->context.spread, rounding);
  if (!(rounding > limit) ||
      rounding <= TRANSFORM_ROUNDING * DBL_EPSILON * exprk_norm(&phi->space, x, weights)) {
    return 0;
  }
  return FAIL(&phi->reporter, RETRY_PHI,
              "the grid's transforms cannot resolve the smallest values beside the largest; "
              "raise the absolute tolerance, or give A as a matrix");
}

/* Measures the rounding of a grid's transforms. In a step, only the last node of a call with a new
 * v[1] is measured, and fails only if an engine that applies A by differences can take over. */
static int check_results(Phi* phi, const Engine* engine, const PhiRequest* request) {
  if (!uses_transforms(phi, engine) || request->same_first || request->is_output) return 0;
  const bool in_step = request->slot != NO_SLOT;
  const bool must_pass = in_step && (phi->requested || !exprk_phi_could_be_local(phi));
  const Accuracy* accuracy = &request->accuracy;
  for (int o = in_step ? request->num_nodes - 1 : 0; o < request->num_nodes; o++) {
    TRY(exprk_phi_check_transforms(phi, request->out[o], accuracy->weights,
                                   must_pass ? INFINITY : accuracy->rounding_limit));
  }
  return 0;
}

/* The first calls of a step are the easy ones. If a later one overworks the engine, another
 * polynomial may be far cheaper for the rest. */
static int reconsider(Phi* phi, long products) {
  const Engine* engine = planned_traits(phi);
  if (phi->requested || !engine->is_overworked || !engine->is_overworked(&phi->context, products)) {
    return 0;
  }
  bool excluded[NUM_ENGINES];
  for (int i = 0; i < NUM_ENGINES; i++) {
    const Engine* other = phi->choice.candidates[i].engine;
    excluded[i] = other != engine && !other->is_polynomial;
  }
  return exprk_choose_engine(&phi->choice, &phi->context, phi->planned_h, phi->planned, excluded,
                             &phi->planned);
}

static void make_room(Phi* phi, const Candidate* wanted) {
  if (!is_cramped(&phi->context)) return;
  const bool is_short = is_short_of_room(&phi->context);
  for (Candidate* c = phi->choice.candidates; c < phi->choice.candidates + NUM_ENGINES; c++) {
    if (c != wanted && (c->engine->is_polynomial || (is_short && !c->engine->is_exact))) {
      release_state(phi, c);
    }
  }
}

static int run(Phi* phi, Candidate* candidate, PhiRequest request, Fate* fate) {
  const Engine* engine = candidate->engine;
  if (candidate != phi->latest) request.same_first = request.same_inputs = false;
  phi->latest = NULL;
  make_room(phi, candidate);
  TRY(ensure_state(phi, candidate));

  phi->context.projected_norm = INFINITY;
  const long products_before = phi->op.num_products;
  const long solves_before = phi->shifted.num_solves;
  /* An output is no measure of an engine, and one that keeps errors local has no rival. */
  if (!phi->requested && !request.is_output && !phi->context.needs_locality) {
    phi->op.limit = exprk_call_budget(&phi->context, candidate, request.h);
  }
  phi->running = candidate;
  int status = engine->apply(candidate->state, &phi->context, &request);
  phi->running = NULL;
  const bool is_cut_short = phi->op.limit.is_spent || request.trial_dim > 0;
  const long products = phi->op.num_products - products_before;
  phi->op.limit = (WorkLimit){0};
  if (status == 0) status = check_results(phi, engine, &request);
  *fate = status == 0 ? CALL_SUCCEEDED : is_cut_short ? CALL_OVERRAN : CALL_FAILED;
  if (status == 0) phi->latest = candidate;
  if (status < 0 || (status == 0 && request.is_output)) return status;
  exprk_record_call(&phi->choice, &phi->context, candidate, request.h, products,
                    phi->shifted.num_solves - solves_before, *fate);
  TRY(status);
  if (!engine->is_exact && products > phi->most_products) phi->most_products = products;
  return request.slot == NO_SLOT ? 0 : reconsider(phi, products);
}

/* The engine's own fallback, if it has one that can serve. */
static Candidate* fallback_of(Phi* phi, const Engine* engine) {
  if (!engine->fallback || engine->fallback()->obstacle(&phi->context)) return NULL;
  return exprk_find_engine(&phi->choice, engine->fallback()->name);
}

/* Under "auto", the cheapest that is left. The work of a subspace hardly grows with h, so one that
 * has failed stays in the contest, and stands for a smaller step. */
static int find_successor(Phi* phi, const PhiRequest* request, const bool* failed,
                          Candidate** next) {
  bool excluded[NUM_ENGINES];
  for (int i = 0; i < NUM_ENGINES; i++) {
    const Engine* engine = phi->choice.candidates[i].engine;
    excluded[i] = request->can_shrink ? (failed[i] && !engine->keeps_subspace) ||
                                            (engine->beats_smaller_step &&
                                             !engine->beats_smaller_step(&phi->context))
                                      : failed[i];
  }
  TRY(exprk_choose_engine(&phi->choice, &phi->context, request->h, NULL, excluded, next));
  if (*next && failed[*next - phi->choice.candidates]) *next = NULL;
  return 0;
}

static int run_until_success(Phi* phi, Candidate* candidate, const PhiRequest* request) {
  bool failed[NUM_ENGINES] = {false};
  for (;;) {
    Fate fate = CALL_FAILED;
    const int status = run(phi, candidate, *request, &fate);
    if (status <= 0) return status;
    TRY(exprk_lapack_check(&phi->reporter));
    const Engine* engine = candidate->engine;
    failed[candidate - phi->choice.candidates] = fate == CALL_FAILED;
    candidate = fate == CALL_FAILED ? fallback_of(phi, engine) : NULL;
    if (candidate && failed[candidate - phi->choice.candidates]) candidate = NULL;
    const bool is_free = !phi->requested && !engine->is_last_resort;
    if (is_free && !(candidate && phi->context.needs_locality)) {
      TRY(find_successor(phi, request, failed, &candidate));
    }
    if (!candidate) return status;
    if (!phi->requested) phi->planned = candidate;
  }
}

/* Gives RETRY_PHI if no trial is due, or if it fails. A success changes the plan. */
static int run_trial(Phi* phi, Candidate* fallback, PhiRequest request) {
  request.trial_dim =
      exprk_trial_dim(&phi->choice, &phi->context, phi->planned, fallback, request.h);
  if (request.trial_dim == 0) return RETRY_PHI;
  TRY(run(phi, fallback, request, &(Fate){0}));
  phi->planned = fallback;
  return 0;
}

/* Prices the engines anew if more is learned of A. That sets the budget, but the plan stands. */
static int size_up_rivals(Phi* phi, const PhiRequest* request) {
  bool is_new = false;
  TRY(exprk_gauge_radius(&phi->choice, &phi->context, request->accuracy.weights, &is_new));
  if (!is_new) return 0;
  return exprk_choose_engine(&phi->choice, &phi->context, request->h, phi->planned, NULL,
                             &(Candidate*){NULL});
}

int exprk_phi_apply(Phi* phi, const PhiRequest* request) {
  phi->context.has_extras = false;
  bool moves = false;
  for (int o = 0; o < request->num_nodes; o++) moves |= request->rho[o] * request->h != 0;
  if (operator_is_zero(&phi->op) || !moves) {
    if (!request->same_inputs) phi->latest = NULL;
    apply_polynomial(phi, request);
    return 0;
  }
  if (request->in_modes) return run(phi, phi->modal, *request, &(Fate){0});
  if (!phi->planned || phi->planned_h != request->h || phi->planned_version != phi->op.version) {
    TRY(exprk_phi_plan(phi, request->h));
  }
  if (exprk_phi_keeps_subspace(phi) && !phi->requested && !request->is_output) {
    TRY(size_up_rivals(phi, request));
  }
  const Engine* engine = planned_traits(phi);
  Candidate* fallback = fallback_of(phi, engine);
  if (fallback && engine->defers_outputs && request->same_inputs && !is_cramped(&phi->context)) {
    return run_until_success(phi, fallback, request);
  }
  const bool may_try = !phi->requested && !phi->context.needs_locality && request->slot != NO_SLOT;
  if (fallback && engine->follows_bounds && may_try) {
    const int status = run_trial(phi, fallback, *request);
    if (status != RETRY_PHI) return status;
  }
  return run_until_success(phi, phi->planned, request);
}

int exprk_phi_extrapolate(Phi* phi, const Extrapolation* extrapolation) {
  Candidate* candidate = phi->planned;
  TRY(ensure_state(phi, candidate));
  phi->latest = NULL;
  phi->extrapolating = candidate;
  TRY(candidate->engine->extrapolate(candidate->state, &phi->context, extrapolation));
  const PhiRequest request = {.num_nodes = 1,
                              .out = &extrapolation->out,
                              .accuracy = extrapolation->accuracy,
                              .is_output = !extrapolation->value};
  if (!request.is_output) phi->choice.num_calls += 2;
  return check_results(phi, candidate->engine, &request);
}

void exprk_phi_correct(Phi* phi, Correction* correction, double gain) {
  Candidate* candidate = phi->extrapolating;
  candidate->engine->correct(candidate->state, &phi->context, correction, gain);
}
