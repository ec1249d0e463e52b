/* Making, restarting, resizing and freeing an integrator. */
#include <stdlib.h>
#include <string.h>

#include "api/handle.h"

static const uint64_t MAGIC = 0x455850524B535431U;

sunbooleantype EXPRKStepOwnsHandle(const void* mem) {
  return mem && memcmp(mem, &MAGIC, sizeof MAGIC) == 0;
}

Handle* exprk_handle(void* mem, const char* function) {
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

static void start_problem(Handle* s, ARKRhsFn fe, ARKRhsFn fi, double t0, N_Vector y0) {
  EquationOptions* equation = &s->problem.equation.options;
  equation->fe = fe;
  equation->fi = fi;
  equation->use_fe = fe != NULL;
  equation->use_fi = fi != NULL;
  exprk_driver_restart(&s->driver, NEW_PROBLEM, t0, y0);
}

static void connect_parts(Handle* s, SUNContext ctx) {
  Phi* phi = &s->phi;
  s->magic = MAGIC;
  s->pool.space = &phi->space;
  s->problem = (Problem){.ctx = ctx,
                         .reporter = &phi->reporter,
                         .space = &phi->space,
                         .pool = &s->pool,
                         .op = &phi->op,
                         .shifted = &phi->shifted};
  s->scheme = (Scheme){.problem = &s->problem, .phi = phi};
  exprk_mass_init(&s->problem.mass.core, &phi->space);
  exprk_driver_init(&s->driver, &s->scheme);
}

static int initialise(Handle* s, ARKRhsFn fe, ARKRhsFn fi, double t0, N_Vector y0) {
  HOLD_DEFAULT_MODE();
  TRY(exprk_phi_init(&s->phi, y0));
  if (!s->problem.ctx) return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "the SUNContext is NULL");
  TRY(check_state(&s->phi.space, t0, y0));
  N_Vector y = NULL;
  TRY(exprk_take(&s->pool, 1, &y));
  exprk_state_adopt(&s->driver.state, y);
  exprk_set_defaults(s);
  start_problem(s, fe, fi, t0, y0);
  return 0;
}

void* EXPRKStepCreate(ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0, SUNContext ctx) {
  Handle* s = calloc(1, sizeof *s);
  if (!s) {
    exprk_report_orphan(__func__, ARK_MEM_FAIL, "out of memory for the integrator");
    return NULL;
  }
  connect_parts(s, ctx);
  void* mem = s;
  if (exprk_report(&s->phi.reporter, __func__, initialise(s, fe, fi, t0, y0)) != 0) {
    EXPRKStepFree(&mem);
  }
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
  exprk_driver_restart(&s->driver, RESET, t, y);
  return ARK_SUCCESS;
}

/* ---- Freeing ---- */

/* Frees every vector that is not the phi module's. */
static void release_vectors(Handle* s) {
  Problem* p = &s->problem;
  exprk_driver_release_vectors(&s->driver);
  exprk_jacobian_release(p);
  exprk_mass_discard(p);
  exprk_mass_release(&p->mass.core);
  exprk_set_constraints(p, NULL);
  exprk_give(&s->pool, 1, &p->tolerances.atols);
  exprk_pool_release(&s->pool);
}

void EXPRKStepFree(void** mem) {
  Handle* s = mem && *mem ? exprk_handle(*mem, __func__) : NULL;
  if (!s) return;
  Entry entry = {&s->phi.reporter, __func__, .phase = s->phi.reporter.phase};
  if (exprk_open_entry(&entry, IDLE) != 0) return;
  exprk_driver_free(&s->driver);
  release_vectors(s);
  exprk_band_prec_free(&s->problem.band);
  exprk_default_controller(&s->driver.controller.options);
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

static int resize_tolerances(Handle* s, Destination* to, ARKVecResizeFn resize, void* data) {
  Space* from = &s->phi.space;
  N_Vector atols = s->problem.tolerances.atols;
  if (!atols) return 0;
  if (!resize) return exprk_transfer_vector(from, atols, &to->space, &to->atols);
  N_Vector copy = clone_vector(atols);
  if (!copy) return OUT_OF_MEMORY(from->reporter, "a vector");
  exprk_copy(from, atols, copy);
  to->atols = copy;
  to->space.num_vectors++;
  const int flag = resize(copy, to->y, data);
  if (exprk_on_any_rank(&to->space, flag != 0)) {
    return flag != 0
               ? FAIL(from->reporter, ARK_MEM_FAIL, "the resize function returned %d", flag)
               : FAIL(from->reporter, ARK_MEM_FAIL, "the resize function failed on another rank");
  }
  return exprk_space_check(&to->space, copy, "the resized vector of tolerances");
}

static int prepare_destination(Handle* s, Destination* to, double t, N_Vector y) {
  TRY(exprk_space_init(&to->space, &s->phi.reporter, y));
  TRY(check_state(&to->space, t, y));
  TRY(exprk_ensure_vectors(&to->space, 1, &to->y));
  exprk_copy(&to->space, y, to->y);
  return 0;
}

/* Solvers were made for the old vector, and the user may already have freed them. */
static void detach_solvers(Handle* s) {
  s->phi.shifted.user.solver = NULL;
  s->phi.shifted.user.matrix = NULL;
  s->problem.jacobian.options.user.band_preconditioner = false;
  exprk_connect_preconditioner(&s->problem);
  SunSolver* mass_solver = &s->problem.mass.core.solver;
  if (!mass_solver->solver) return;
  mass_solver->solver = NULL;
  mass_solver->matrix = NULL;
  s->problem.mass.options.refusal =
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
  if (!exprk_same_layout(&s->phi.space, &to.space)) detach_solvers(s);
  s->problem.tolerances.lost |= s->problem.tolerances.atols && !to.atols;
  release_vectors(s);
  exprk_phi_move(&s->phi, &to.space);
  s->problem.tolerances.atols = to.atols;
  s->problem.equation.options.forcing.count = 0;
  exprk_state_adopt(&s->driver.state, to.y);
  exprk_driver_restart(&s->driver, RESIZE, t, to.y);
  if (hscale > 0) exprk_set_next_step(&s->driver.sizes, hscale * s->driver.sizes.next);
  return ARK_SUCCESS;
}
