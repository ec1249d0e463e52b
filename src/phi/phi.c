#include "phi/phi.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "phi/planned.h"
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
  phi->context.has_seen = phi->context.has_loose_bounds = false;
  phi->context.waves = (Waves){0};
  phi->context.radius = 0;
  phi->context.full_dim = 0;
  phi->latest = NULL;
  drop_plan(phi);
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

/* A subspace stops at the tolerance, and a fixed step is better served by solves that go further,
 * unless each of those is an iteration. */
void exprk_phi_expect_step(Phi* phi, bool is_adaptive, bool has_tolerances, bool needs_locality) {
  phi->context.may_keep_subspace = is_adaptive || (has_tolerances && solves_roughly(&phi->shifted));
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
  return has_failed_lately(&phi->choice, local) ? chosen : local;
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

/* An engine that has looked at its modes knows its cost better. */
static int confirm_plan(Phi* phi) {
  if (phi->requested || phi->planned->cost == 0) return 0;
  Candidate* cheapest = NULL;
  TRY(exprk_choose_engine(&phi->choice, &phi->context, phi->planned_h, phi->planned, NULL,
                          &cheapest));
  return cheapest == phi->planned ? 0 : exprk_phi_plan(phi, phi->planned_h);
}

int exprk_phi_choose_coordinates(Phi* phi, const StepStart* start, const ModalForm** form) {
  Candidate* planned = phi->planned;
  int status = 0;
  *form = NULL;
  if (start && planned && planned->engine->offer_modes) {
    TRY(ensure_state(phi, planned));
    status = planned->engine->offer_modes(planned->state, &phi->context, start, form);
    if (status == 0) status = confirm_plan(phi);
    if (phi->planned != planned) *form = NULL;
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

bool exprk_phi_is_exact(const Phi* phi) { return planned_traits(phi)->is_exact; }

bool exprk_phi_is_polynomial(const Phi* phi) { return planned_traits(phi)->is_polynomial; }

bool exprk_phi_keeps_subspace(const Phi* phi) {
  return planned_traits(phi)->keeps_subspace && phi->context.may_keep_subspace;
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
  const bool prefers_seen = phi->context.has_seen && !tight_bounds(&phi->context);
  return prefers_seen ? &phi->context.seen : exprk_operator_bounds(&phi->op);
}

double exprk_phi_projected_norm(const Phi* phi) { return phi->context.projected_norm; }

double exprk_phi_spread(const Phi* phi) { return phi->context.spread; }

bool exprk_phi_has_uneven_waves(const Phi* phi) { return phi->context.waves.factors != NULL; }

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
