#include "phi/phi.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dense/lapack.h"
#include "phi/room.h"
#include "phi/traits.h"

int exprk_phi_init(Phi* phi, N_Vector like) {
  *phi = (Phi){.reporter = {.file = stderr},
               .op = {.space = &phi->space},
               .context = {&phi->space, &phi->op, &phi->shifted, .max_dim = DEFAULT_KRYLOV_DIM}};
  exprk_choice_reset(&phi->choice);
  exprk_shifted_init(&phi->shifted, &phi->op);
  exprk_operator_set_zero(&phi->op);
  return exprk_space_init(&phi->space, &phi->reporter, like);
}

static void drop_plan(Phi* phi) {
  phi->planned = phi->extrapolating = NULL;
  phi->planned_zero = false;
}

void exprk_phi_forget(Phi* phi) {
  exprk_choice_reset(&phi->choice);
  phi->context.has_seen = false;
  phi->context.full_dim = 0;
  phi->latest = NULL;
  drop_plan(phi);
}

static void release_state(Phi* phi, Candidate* candidate) {
  if (candidate->state) candidate->engine->release(candidate->state, &phi->space);
  free(candidate->state);
  candidate->state = NULL;
}

/* An engine that offers modes holds the coordinates of the step. */
bool exprk_phi_shed(Phi* phi) {
  for (Candidate* c = phi->choice.candidates; c < phi->choice.candidates + NUM_ENGINES; c++) {
    if (!c->state || c == phi->running || c == phi->extrapolating || c->engine->offer_modes) {
      continue;
    }
    release_state(phi, c);
    if (c == phi->latest) phi->latest = NULL;
    return true;
  }
  return false;
}

void exprk_phi_end_history(Phi* phi) {
  if (phi->planned && phi->planned->engine->extrapolate) release_state(phi, phi->planned);
  phi->latest = phi->extrapolating = NULL;
}

void exprk_phi_release(Phi* phi) {
  for (int i = 0; i < NUM_ENGINES; i++) release_state(phi, &phi->choice.candidates[i]);
  phi->context.modes = NULL;
  exprk_shifted_release(&phi->shifted);
  exprk_phi_forget(phi);
}

void exprk_phi_free(Phi* phi) {
  exprk_phi_release(phi);
  exprk_operator_free(&phi->op);
  exprk_space_free(&phi->space);
}

void exprk_phi_move(Phi* phi, Space* next) {
  exprk_phi_release(phi);
  exprk_operator_move(&phi->op, next);
  next->requested_threads = phi->space.requested_threads;
  next->budget = phi->space.budget;
  exprk_space_request_kernels(next, phi->space.request);
  exprk_space_free(&phi->space);
  phi->space = *next;
}

/* ---- Options ---- */

int exprk_phi_set_engine(Phi* phi, const char* name) {
  Candidate* found = name ? exprk_find_engine(&phi->choice, name) : NULL;
  if (!found && !(name && strcmp(name, "auto") == 0)) {
#define NAME_ENGINE(engine) ", " #engine
    return FAIL(&phi->reporter, ARK_ILL_INPUT, "unknown engine \"%s\"; the engines are %s",
                name ? name : "(NULL)", "auto" FOR_EACH_ENGINE(NAME_ENGINE));
  }
  phi->requested = found;
  drop_plan(phi);
  return 0;
}

void exprk_phi_expect_step(Phi* phi, bool is_adaptive, bool needs_locality) {
  phi->context.is_adaptive = is_adaptive;
  /* The work that the engines have shown holds only for the one kind of step. */
  if (needs_locality != phi->context.needs_locality) exprk_choice_reset(&phi->choice);
  phi->context.needs_locality = needs_locality;
}

void exprk_phi_afford_dim(Phi* phi, int max_dim) {
  const int asked = phi->asked_dim > 0 ? phi->asked_dim : DEFAULT_KRYLOV_DIM;
  phi->affordable_dim = max_dim;
  phi->context.max_dim = max_dim > 0 ? imin(asked, max_dim) : asked;
}

int exprk_phi_set_max_dim(Phi* phi, int max_dim) {
  if (max_dim < 0 || max_dim == 1 || max_dim > MAX_KRYLOV_DIM) {
    return FAIL(&phi->reporter, ARK_ILL_INPUT,
                "the Krylov dimension is %d; choose from 2 to %d, or 0 for the default", max_dim,
                MAX_KRYLOV_DIM);
  }
  phi->asked_dim = max_dim;
  exprk_phi_afford_dim(phi, phi->affordable_dim);
  return 0;
}

const char* exprk_phi_engine_name(const Phi* phi) {
  if (phi->planned_zero || (phi->planned && operator_is_zero(&phi->op))) return "none";
  const Candidate* known = phi->planned ? phi->planned : phi->requested;
  return known ? known->engine->name : "auto";
}

/* ---- Planning ---- */

/* An engine that fits its approximation to the input magnifies whatever is faint there, up to the
 * tolerance. A series does not. It needs bounds, and must not have failed lately. */
static Candidate* keep_local(Phi* phi, Candidate* chosen) {
  const Engine* engine = chosen->engine;
  if (!phi->context.needs_locality || !engine->local || !best_bounds(&phi->context)) return chosen;
  const double products = exprk_model_products(&phi->context, phi->planned_h);
  if (!engine->is_polynomial && products > LONGEST_STAND_IN) return chosen;
  Candidate* local = exprk_find_engine(&phi->choice, engine->local()->name);
  return phi->choice.num_calls < local->penalised_until ? chosen : local;
}

int exprk_phi_plan(Phi* phi, double h) {
  phi->most_products = 0;
  phi->context.plan++;
  phi->context.rounding = phi->context.growth = phi->context.excess = 0;
  phi->context.spread = 0;
  phi->context.dimension = 0;
  phi->planned_h = h;
  phi->planned_version = phi->op.version;
  if (operator_is_lost(&phi->op)) {
    return FAIL(&phi->reporter, ARK_ILL_INPUT,
                "A does not fit the new vector, or could not be stored; set it again");
  }
  Candidate* chosen = phi->requested;
  const bool is_zero = operator_is_zero(&phi->op);
  if (!chosen && !is_zero) {
    TRY(exprk_choose_engine(&phi->choice, &phi->context, h, phi->planned, NULL, &chosen));
  }
  drop_plan(phi);
  phi->planned_zero = is_zero;
  if (is_zero) return 0;
  if (!chosen) chosen = exprk_find_engine(&phi->choice, general_engine()->name);
  if (chosen->engine != exprk_dense_engine()) TRY(analyse_operator(&phi->op));
  const char* obstacle = chosen->engine->obstacle(&phi->context);
  if (obstacle) {
    return FAIL(&phi->reporter, ARK_ILL_INPUT, "the %s engine cannot be used: %s",
                chosen->engine->name, obstacle);
  }
  phi->planned = keep_local(phi, chosen);
  return 0;
}

static int ensure_state(Phi* phi, Candidate* candidate) {
  if (!candidate->state) candidate->state = calloc(1, candidate->engine->state_size);
  return candidate->state ? 0 : OUT_OF_MEMORY(&phi->reporter, "a phi engine");
}

int exprk_phi_choose_coordinates(Phi* phi, const StepStart* start, const ModalForm** form) {
  Candidate* planned = phi->planned;
  int status = 0;
  *form = NULL;
  if (start && planned && planned->engine->offer_modes) {
    TRY(ensure_state(phi, planned));
    status = planned->engine->offer_modes(planned->state, &phi->context, start, form);
  }
  /* What was kept of the last step is of no use in other coordinates. */
  const long serial = *form ? (*form)->serial : 0;
  if (serial != phi->modal_serial && phi->modal_version == phi->op.version) phi->op.version++;
  phi->modal = *form ? planned : NULL;
  phi->context.modes = *form;
  phi->modal_serial = serial;
  phi->modal_version = phi->planned_version = phi->op.version;
  return status;
}

static const Engine* planned_traits(const Phi* phi) {
  static const Engine zero = {.is_exact = true, .is_modal = true};
  static const Engine unplanned = {0};
  return phi->planned ? phi->planned->engine : phi->planned_zero ? &zero : &unplanned;
}

bool exprk_phi_is_exact(const Phi* phi) { return planned_traits(phi)->is_exact; }

bool exprk_phi_is_polynomial(const Phi* phi) { return planned_traits(phi)->is_polynomial; }

bool exprk_phi_keeps_subspace(const Phi* phi) {
  return planned_traits(phi)->keeps_subspace && phi->context.is_adaptive;
}

bool exprk_phi_extrapolates(const Phi* phi) {
  const Engine* engine = planned_traits(phi);
  return engine->can_extrapolate && engine->can_extrapolate(phi->planned->state, &phi->context);
}

bool exprk_phi_gave_extras(const Phi* phi) { return phi->context.has_extras; }

bool exprk_phi_is_modal(const Phi* phi) { return planned_traits(phi)->is_modal; }

static bool prefers_same_step(const Phi* phi) {
  const Engine* engine = planned_traits(phi);
  return engine->prefers_same_step && engine->prefers_same_step(&phi->context);
}

double exprk_phi_hold_step(const Phi* phi, double ratio) {
  return ratio >= HOLD_LOWER && ratio <= HOLD_UPPER && prefers_same_step(phi) ? 1 : ratio;
}

double exprk_phi_round_step(const Phi* phi, double size) {
  if (!prefers_same_step(phi)) return size;
  return exp2(floor(STEPS_PER_OCTAVE * log2(size)) / STEPS_PER_OCTAVE);
}

bool exprk_phi_forms_matrix(const Phi* phi) { return planned_traits(phi)->forms_matrix; }

const Bounds* exprk_phi_trusted_bounds(const Phi* phi) {
  const Bounds* bounds = exprk_operator_bounds(&phi->op);
  return !bounds && phi->context.has_seen ? &phi->context.seen : bounds;
}

double exprk_phi_projected_norm(const Phi* phi) { return phi->context.projected_norm; }

double exprk_phi_spread(const Phi* phi) { return phi->context.spread; }

bool exprk_phi_could_be_local(const Phi* phi) {
  return !phi->op.spectrum.transform || !phi->op.spectrum.transform->serves_products;
}

double exprk_phi_retry_ratio(const Phi* phi) {
  return phi->context.excess > 1 ? fmax(DEEPEST_RETRY, 0.5 / phi->context.excess) : 1;
}

int exprk_phi_dimension(const Phi* phi) { return phi->context.dimension; }

double exprk_phi_degree_ratio(const Phi* phi, double h, double h_before) {
  return exprk_model_products(&phi->context, h) / exprk_model_products(&phi->context, h_before);
}

/* When g is negligible, nothing else keeps h from growing until one step far past tout costs more
 * than the whole integration. */
double exprk_phi_max_growth(const Phi* phi) {
  const long products = phi->most_products;
  const Engine* engine = planned_traits(phi);
  if (engine->max_growth) return engine->max_growth(products);
  for (size_t i = 0; i < sizeof GROWTH_LIMITS / sizeof *GROWTH_LIMITS; i++) {
    if (products > GROWTH_LIMITS[i].products) return GROWTH_LIMITS[i].factor;
  }
  return INFINITY;
}

/* ---- The call ---- */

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

static int run(Phi* phi, Candidate* candidate, PhiRequest request) {
  const Engine* engine = candidate->engine;
  if (candidate != phi->latest) request.same_first = request.same_inputs = false;
  phi->latest = NULL;
  make_room(phi, candidate);
  TRY(ensure_state(phi, candidate));

  phi->context.projected_norm = INFINITY;
  const long products_before = phi->op.num_products;
  const long solves_before = phi->shifted.num_solves;
  phi->running = candidate;
  const int status = engine->apply(candidate->state, &phi->context, &request);
  phi->running = NULL;
  TRY(status);
  TRY(check_results(phi, engine, &request));
  phi->latest = candidate;
  if (request.is_output) return 0;
  const long products = phi->op.num_products - products_before;
  if (!engine->is_exact && products > phi->most_products) phi->most_products = products;
  exprk_record_work(&phi->choice, &phi->context, candidate, request.h, products,
                    phi->shifted.num_solves - solves_before);
  return request.slot == NO_SLOT ? 0 : reconsider(phi, products);
}

/* The engine's own fallback, if it has one that can serve. */
static Candidate* fallback_of(Phi* phi, const Engine* engine) {
  if (!engine->fallback || engine->fallback()->obstacle(&phi->context)) return NULL;
  return exprk_find_engine(&phi->choice, engine->fallback()->name);
}

/* After a failure: the engine's own fallback, or else under "auto" the cheapest that is left. */
static int find_successor(Phi* phi, const PhiRequest* request, const Engine* failed,
                          const bool* tried, Candidate** next) {
  *next = fallback_of(phi, failed);
  if (*next && !tried[*next - phi->choice.candidates]) return 0;
  *next = NULL;
  if (phi->requested || failed->is_last_resort) return 0;
  bool excluded[NUM_ENGINES];
  for (int i = 0; i < NUM_ENGINES; i++) {
    const Engine* engine = phi->choice.candidates[i].engine;
    excluded[i] = tried[i] || (request->can_shrink && engine->beats_smaller_step &&
                               !engine->beats_smaller_step(&phi->context));
    /* Its work hardly grows with h, so with its penalty it stands for a few smaller steps. */
    if (engine == failed && request->can_shrink && engine->keeps_subspace) excluded[i] = false;
  }
  TRY(exprk_choose_engine(&phi->choice, &phi->context, request->h, NULL, excluded, next));
  if (*next && (*next)->engine == failed) *next = NULL;
  return 0;
}

static int run_until_success(Phi* phi, Candidate* candidate, const PhiRequest* request) {
  bool tried[NUM_ENGINES] = {false};
  for (;;) {
    const int status = run(phi, candidate, *request);
    if (status <= 0) return status;
    TRY(exprk_lapack_check(&phi->reporter));
    tried[candidate - phi->choice.candidates] = true;
    exprk_record_failure(&phi->choice, candidate);
    TRY(find_successor(phi, request, candidate->engine, tried, &candidate));
    if (!candidate) return status;
    if (!phi->requested) phi->planned = candidate;
  }
}

/* Gives RETRY_PHI if no trial is due, or if it fails. A success changes the plan. */
static int run_trial(Phi* phi, Candidate* fallback, PhiRequest request) {
  request.trial_dim = exprk_trial_dim(&phi->choice, &phi->context, phi->planned, request.h);
  if (request.trial_dim == 0) return RETRY_PHI;
  TRY(run(phi, fallback, request));
  phi->planned = fallback;
  phi->choice.trial_products = 0; /* so the next trial is due at once */
  return 0;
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
  if (request->in_modes) return run(phi, phi->modal, *request);
  if (!phi->planned || phi->planned_h != request->h || phi->planned_version != phi->op.version) {
    TRY(exprk_phi_plan(phi, request->h));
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
