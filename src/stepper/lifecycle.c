/* Making, restarting, resizing and freeing an integrator. */
#include <stdlib.h>
#include <string.h>

#include "stepper/stepper.h"

static const uint64_t MAGIC = 0x455850524B535431U;

sunbooleantype EXPRKStepOwnsHandle(const void* mem) {
  return mem && memcmp(mem, &MAGIC, sizeof MAGIC) == 0;
}

Stepper* exprk_stepper(void* mem, const char* function) {
  if (EXPRKStepOwnsHandle(mem)) return mem;
  exprk_report_orphan(function, ARK_MEM_NULL,
                      mem ? "the handle was not made by EXPRKStepCreate" : "the handle is NULL");
  return NULL;
}

/* ---- New states ---- */

static int check_state(const Space* space, double t, N_Vector y) {
  TRY(exprk_space_check(space, y, "the new state"));
  if (isfinite(t) && exprk_is_finite(space, y)) return 0;
  return FAIL(space->reporter, ARK_ILL_INPUT, "the new %s is not finite",
              isfinite(t) ? "state" : "time");
}

void exprk_move_to(Stepper* s, double t, N_Vector y) {
  State* state = &s->state;
  exprk_copy(&s->phi.space, y, state->y);
  state->t = state->t_returned = t;
  state->t_carry = 0;
  state->end_is_owed = false;
  s->step.has_start = false;
  s->output.version = 0;
  s->roots.started = false;
  s->jacobian.valid &= s->jacobian.linearity == FI_LINEAR;
}

void exprk_rewind(Stepper* s) {
  State* state = &s->state;
  s->step.has_start = false;
  s->output.version = 0;
  /* A search that stands at a root just reported must not find it again. */
  const bool keep_search = s->roots.started && s->roots.t == state->t_returned;
  if (state->t_returned != state->t) exprk_move_to(s, state->t_returned, state->y_returned);
  s->roots.started = keep_search;
}

static void start_problem(Stepper* s, ARKRhsFn fe, ARKRhsFn fi, double t0, N_Vector y0) {
  exprk_move_to(s, t0, y0);
  s->state = (State){
      .t = t0, .t_first = t0, .t_returned = t0, .y = s->state.y, .y_returned = s->state.y_returned};
  exprk_equation_set(&s->equation, fe, fi);
  exprk_controller_reset(&s->controller);
  exprk_jacobian_release(s);
  exprk_phi_release(&s->phi);
  s->step.has_error = false;
  s->mass.ready = false;
  s->stages.seconds[0] = s->stages.seconds[1] = 0;

  s->counts = (StepCounts){.accumulation = s->counts.accumulation, .accumulation_start = t0};
  s->warm = (WarmStarts){0};
  s->resonance = (Resonance){0};
  s->trust = (Trust){0};
  s->jacobian.counts = (JacobianCounts){0};
  s->roots.num_evaluations = s->phi.op.num_products = 0;
  Shifted* shifted = &s->phi.shifted;
  shifted->num_solves = shifted->num_setups = 0;
  Mass* mass = &s->mass.core;
  shifted->user.counts = mass->solver.counts = (SolverCounts){0};
  shifted->user.initialized = mass->solver.initialized = false;
  mass->num_solves = mass->products.num_products = 0;
  s->mass.num_matvec_setups = s->mass.num_product_setups = s->mass.num_preconditioner_setups = 0;
}

static int initialise(Stepper* s, ARKRhsFn fe, ARKRhsFn fi, double t0, N_Vector y0) {
  const int status = exprk_phi_init(&s->phi, y0);
  exprk_mass_init(&s->mass.core, &s->phi.space);
  TRY(status);
  if (!s->ctx) return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "the SUNContext is NULL");
  TRY(check_state(&s->phi.space, t0, y0));
  TRY(exprk_ensure_vectors(&s->phi.space, 1, &s->state.y));
  exprk_set_defaults(s);
  start_problem(s, fe, fi, t0, y0);
  return 0;
}

void* EXPRKStepCreate(ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0, SUNContext ctx) {
  Stepper* s = calloc(1, sizeof *s);
  if (!s) {
    exprk_report_orphan(__func__, ARK_MEM_FAIL, "out of memory for the integrator");
    return NULL;
  }
  s->magic = MAGIC;
  s->ctx = ctx;
  void* mem = s;
  if (REPORT(s, initialise(s, fe, fi, t0, y0)) != 0) EXPRKStepFree(&mem);
  return mem;
}

int EXPRKStepReInit(void* mem, ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0) {
  ENTER(s);
  TRY(REPORT(s, check_state(&s->phi.space, t0, y0)));
  start_problem(s, fe, fi, t0, y0);
  return ARK_SUCCESS;
}

int EXPRKStepReset(void* mem, sunrealtype t, N_Vector y) {
  ENTER(s);
  TRY(REPORT(s, check_state(&s->phi.space, t, y)));
  exprk_move_to(s, t, y);
  s->state.t_first = t;
  s->state.started = s->state.has_stop = false;
  return ARK_SUCCESS;
}

/* ---- Freeing ---- */

/* Frees every vector that is not the phi module's. */
static void release_vectors(Stepper* s) {
  Space* space = &s->phi.space;
  exprk_step_release(s);
  exprk_output_release(s);
  exprk_roots_release_vectors(s);
  exprk_jacobian_release(s);
  exprk_operator_set_mass(&s->phi.op, NULL);
  exprk_mass_release(&s->mass.core);
  s->mass.ready = false;
  exprk_free_vectors(space, 2, s->equation.work);
  exprk_free_vectors(space, MAX_GROUP, s->stages.scratch);
  N_Vector* singles[] = {&s->state.y,           &s->state.y_returned,
                         &s->tolerances.atols,  &s->tolerances.weights,
                         &s->constraints.signs, &s->constraints.mask};
  for (int i = 0; i < 6; i++) exprk_free_vectors(space, 1, singles[i]);
}

void EXPRKStepFree(void** mem) {
  Stepper* s = mem && *mem ? exprk_stepper(*mem, __func__) : NULL;
  if (!s) return;
  release_vectors(s);
  exprk_controller_choose(&s->controller, ARK_ADAPT_I);
  exprk_release(&s->roots.storage);
  exprk_phi_free(&s->phi);
  s->magic = 0;
  free(s);
  *mem = NULL;
}

/* ---- Resizing ---- */

/* All that a resize must make before it may touch the integrator. */
typedef struct {
  Space space;
  N_Vector y, atols;
} Destination;

static int resize_tolerances(Stepper* s, Destination* to, ARKVecResizeFn resize, void* data) {
  Space* from = &s->phi.space;
  N_Vector atols = s->tolerances.atols;
  if (!atols) return 0;
  if (!resize) {
    if (to->space.length != from->length) return 0;
    if (vector_id(to->y) != vector_id(atols) || to->space.distributed) {
      return exprk_transfer_vector(from, atols, &to->space, &to->atols);
    }
  }
  N_Vector copy = clone_vector(atols);
  if (!copy) return OUT_OF_MEMORY(from->reporter, "a vector");
  exprk_copy(from, atols, copy);
  to->atols = copy;
  to->space.num_vectors++;
  const int flag = resize ? resize(copy, to->y, data) : 0;
  if (flag != 0) return FAIL(from->reporter, ARK_MEM_FAIL, "the resize function returned %d", flag);
  return exprk_space_check(&to->space, copy, "the resized vector of tolerances");
}

static int prepare_destination(Stepper* s, Destination* to, double t, N_Vector y) {
  TRY(exprk_space_init(&to->space, &s->phi.reporter, y));
  TRY(check_state(&to->space, t, y));
  TRY(exprk_ensure_vectors(&to->space, 1, &to->y));
  exprk_copy(&to->space, y, to->y);
  return 0;
}

/* Solvers were made for the old vector, and the user may already have freed them. */
static void detach_solvers(Stepper* s) {
  s->phi.shifted.user.solver = NULL;
  s->phi.shifted.user.matrix = NULL;
  SunSolver* mass_solver = &s->mass.core.solver;
  if (!mass_solver->solver) return;
  mass_solver->solver = NULL;
  mass_solver->matrix = NULL;
  s->mass.missing =
      "the mass solver does not fit the resized state; call EXPRKStepSetMassLinearSolver again";
}

int EXPRKStepResize(void* mem, N_Vector y, sunrealtype hscale, sunrealtype t, ARKVecResizeFn resize,
                    void* resize_data) {
  ENTER(s);
  if (!isfinite(hscale)) return REFUSE(s, "hscale is not finite");
  Destination to = {0};
  int status = prepare_destination(s, &to, t, y);
  if (status == 0) status = resize_tolerances(s, &to, resize, resize_data);
  if (status != 0) {
    exprk_free_vectors(&to.space, 2, (N_Vector[]){to.y, to.atols});
    exprk_space_free(&to.space);
    return REPORT(s, status);
  }
  const Space* old = &s->phi.space;
  if (to.space.length != old->length || vector_id(y) != vector_id(old->like)) detach_solvers(s);
  s->tolerances.lost |= s->tolerances.atols && !to.atols;
  release_vectors(s);
  exprk_phi_move(&s->phi, &to.space);
  s->state.y = to.y;
  s->tolerances.atols = to.atols;
  s->equation.num_forcing = 0;
  exprk_move_to(s, t, to.y);
  s->state.started = false;
  s->state.resized = true;
  if (hscale > 0) s->state.h_next *= hscale;
  return ARK_SUCCESS;
}
