/* One program, run with EXPRKStep, ARKStep or CVODE. Ours runs with floating-point traps on. */
#define _GNU_SOURCE
#include <arkode/arkode_arkstep.h>
#include <cvode/cvode.h>
#include <fenv.h>
#include <float.h>
#include <nvector/nvector_serial.h>
#include <string.h>

#include "program.h"
#include "support/suite.h"

#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
#define ARKODE(name) ARKode##name
#else
#define ARKODE(name) ARKStep##name
#endif
#define OURS(name) EXPRKStep##name
#define BDF(name) CVode##name

/* Calls a function that has the same name and arguments in all three. */
#define CALL(run, name, ...)                                              \
  ((run)->integrator == EXPRKSTEP ? OURS(name)((run)->mem, __VA_ARGS__)   \
   : (run)->integrator == ARKSTEP ? ARKODE(name)((run)->mem, __VA_ARGS__) \
                                  : BDF(name)((run)->mem, __VA_ARGS__))

const char* const route_names[NUM_ROUTES] = {"renamed", "A given", "lone phi"};
const char* const solver_names[NUM_SOLVERS] = {"dense", "band", "sparse", "gmres", "block gmres"};

typedef struct {
  const Case* c;
  Integrator integrator;
  Program program;
  ARKRhsFn fe, fi;
  void* mem;
  Answer* answer;
} Run;

/* ---- Set-up ---- */

static void create_ours(Run* run, SUNContext ctx) {
  const Case* c = run->c;
  Program* p = &run->program;
  if (c->route == A_GIVEN) run->fi = NULL;
  void* mem = run->mem = p->mem = EXPRKStepCreate(run->fe, run->fi, c->t0, p->y, ctx);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(mem, keep_message, &run->answer->messages));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, engine_names[c->engine]));
  if (c->method) ASSERT_OK(EXPRKStepSetMethodByName(mem, c->method));
  if (c->route != A_GIVEN) return;
  ASSERT_OK(p->matrix ? EXPRKStepSetLinearMatrix(mem, program_linear_matrix(p))
                      : EXPRKStepSetLinearOperator(mem, program_linear_times, p));
}

static void create_peer(Run* run, SUNContext ctx) {
  const int order = run->c->method ? run->c->method[sizeof "expRK" - 1] - '0' : 0;
  if (run->integrator == ARKSTEP) {
    run->mem = ARKStepCreate(run->fe, run->fi, run->c->t0, run->program.y, ctx);
    if (order > 0) ASSERT_OK(ARKODE(SetOrder)(run->mem, order));
  } else {
    run->mem = CVodeCreate(CV_BDF, ctx);
    ASSERT_OK(CVodeInit(run->mem, run->fi, run->c->t0, run->program.y));
    if (order > 0) ASSERT_OK(CVodeSetMaxOrd(run->mem, order));
  }
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_ClearErrHandlers(ctx);
#else
  ASSERT_OK(CALL(run, SetErrFile, NULL));
#endif
  ASSERT_OK(CALL(run, SetMaxHnilWarns, -1));
}

static void attach_solver(Run* run) {
  const Case* c = run->c;
  const Program* p = &run->program;
  ASSERT_OK(CALL(run, SetLinearSolver, p->solver, p->matrix));
  if (c->jacobian_given || c->solver == SPARSE_SOLVER || c->route == A_GIVEN) {
    ASSERT_OK(p->matrix ? CALL(run, SetJacFn, program_jacobian)
                        : CALL(run, SetJacTimes, NULL, program_jacobian_times));
  }
  if (p->blocks) {
    ASSERT_OK(CALL(run, SetPreconditioner, program_factor_blocks, program_solve_blocks));
  }
}

static void set_options(Run* run) {
  const Case* c = run->c;
  ASSERT_OK(CALL(run, SetUserData, &run->program));
  ASSERT_OK(CALL(run, SStolerances, c->rtol, c->atol));
  ASSERT_OK(CALL(run, SetMaxNumSteps, c->max_steps));
  if (c->constrained) ASSERT_OK(CALL(run, SetConstraints, run->program.constraints));
  if (run->fi) attach_solver(run);
}

/* ---- Integrating ---- */

static void count_steps(Run* run) {
  long steps = 0;
  ASSERT_OK(CALL(run, GetNumSteps, &steps));
  run->answer->steps += steps;
}

static int restart(Run* run, double t) {
  N_Vector y = run->program.y;
  const bool ours = run->integrator == EXPRKSTEP;
  if (run->integrator != CVODE && !run->c->reinit) {
    return ours ? EXPRKStepReset(run->mem, t, y) : ARKODE(Reset)(run->mem, t, y);
  }
  count_steps(run);
  run->program.calls = program_work(&run->program); /* ReInit zeroes the counters */
  if (run->integrator == CVODE) return CVodeReInit(run->mem, t, y);
  return (ours ? EXPRKStepReInit : ARKStepReInit)(run->mem, run->fe, run->fi, t, y);
}

static bool too_close(double t, double u) { return fabs(t - u) <= 4 * DBL_EPSILON * fabs(t); }

/* After the last dose the stop time is the end, since the peers may keep one that has passed. */
static int stop_at_next_dose(Run* run, int event) {
  const Case* c = run->c;
  while (event < c->num_events - 1 && c->events[event].dose == 0) event++;
  return c->stop_at_doses ? CALL(run, SetStopTime, c->events[event].t) : 0;
}

/* A program keeps its state if it is told that tout is too close to the start. CVODE has the same
 * flag for that. */
static int evolve(Run* run, double tout, double start) {
  N_Vector y = run->program.y;
  double* t = &run->answer->t;
  const int flag = run->integrator == EXPRKSTEP ? EXPRKStepEvolve(run->mem, tout, y, t, ARK_NORMAL)
                   : run->integrator == ARKSTEP ? ARKODE(Evolve)(run->mem, tout, y, t, ARK_NORMAL)
                                                : CVode(run->mem, tout, y, t, CV_NORMAL);
  return flag > 0 || (flag == ARK_TOO_CLOSE && too_close(tout, start)) ? 0 : flag;
}

static int follow_schedule(Run* run, const Hook* hook) {
  const Case* c = run->c;
  Path* path = &run->answer->path;
  N_Vector y = run->program.y;
  double start = c->t0;
  int flag = stop_at_next_dose(run, 0);
  for (int e = 0; e < c->num_events && flag == 0; e++) {
    const Event* event = &c->events[e];
    flag = evolve(run, event->t, start);
    if (flag < 0) break;
    memcpy(path->y[path->num_events++], NV_DATA_S(y), (size_t)run->program.n * sizeof(double));
    if (hook && hook->after_output) hook->after_output(run->mem, e, y, hook->data);
    if (event->dose == 0) continue;
    for (int i = 0; i < run->program.n; i++) {
      /* An interpolated output may break the constraints, which a starting value must not. */
      if (c->constrained) NV_Ith_S(y, i) = fmax(NV_Ith_S(y, i), 0);
      if (i % c->net.species == event->species) NV_Ith_S(y, i) += event->dose;
    }
    start = event->t;
    flag = restart(run, start);
    if (flag == 0) flag = stop_at_next_dose(run, e + 1);
  }
  return flag;
}

static void integrate(Run* run, const Hook* hook, SUNContext ctx) {
  const bool ours = run->integrator == EXPRKSTEP;
  (ours ? create_ours : create_peer)(run, ctx);
  set_options(run);
  if (hook && hook->after_setup) hook->after_setup(run->mem, hook->data);
  run->answer->flag = follow_schedule(run, hook);
  run->answer->work = program_work(&run->program);
  count_steps(run);
  if (ours) ASSERT_OK(EXPRKStepGetPhiName(run->mem, &run->answer->engine));
  (ours ? EXPRKStepFree : run->integrator == ARKSTEP ? ARKODE(Free) : CVodeFree)(&run->mem);
}

/* ---- A lone phi call ---- */

/* The solution of y' = A y + s at rho h is phi_0(rho h A) y0 + rho phi_1(rho h A) h s. */
static int apply_at_events(Run* run, EXPRKPhi phi) {
  const Case* c = run->c;
  const double h = c->events[c->num_events - 1].t;
  N_Vector v[2] = {run->program.y, N_VClone(run->program.y)}, w[MAX_EVENTS];
  network_rhs(&c->net, OTHER_PART, c->y0, NV_DATA_S(v[1]));
  N_VScale(h, v[1], v[1]);
  double rho[MAX_EVENTS];
  for (int e = 0; e < c->num_events; e++) {
    rho[e] = c->events[e].t / h;
    w[e] = N_VMake_Serial(run->program.n, run->answer->path.y[e], v[0]->sunctx);
  }
  const int flag = EXPRKPhiApply(phi, h, N_VMaxNorm(v[1]) > 0, v, c->num_events, rho, w);
  if (flag == 0) run->answer->path.num_events = c->num_events;
  for (int e = 0; e < c->num_events; e++) N_VDestroy(w[e]);
  N_VDestroy(v[1]);
  return flag;
}

static void call_phi(Run* run, SUNContext ctx) {
  Program* p = &run->program;
  Answer* answer = run->answer;
  EXPRKPhi phi = EXPRKPhiCreate(p->y, ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &answer->messages));
  ASSERT_OK(EXPRKPhiSetTolerance(phi, run->c->rtol, NULL));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, engine_names[run->c->engine]));
  ASSERT_OK(p->matrix ? EXPRKPhiSetMatrix(phi, program_linear_matrix(p))
                      : EXPRKPhiSetOperator(phi, program_linear_times, p));
  if (!p->matrix && run->c->engine == ENGINE_RATIONAL) {
    ASSERT_OK(EXPRKPhiSetLinearSolver(phi, p->solver, NULL));
  }
  answer->flag = apply_at_events(run, phi);
  long products = 0, solves = 0;
  ASSERT_OK(EXPRKPhiGetNumOperatorProducts(phi, &products));
  ASSERT_OK(EXPRKPhiGetNumShiftedSolves(phi, &solves));
  ASSERT_OK(EXPRKPhiGetEngineName(phi, &answer->engine));
  answer->work = products + solves;
  EXPRKPhiFree(&phi);
}

void case_run(const Case* c, Integrator integrator, const Hook* hook, SUNContext ctx,
              Answer* answer) {
  const bool split = c->route != RENAMED && integrator != CVODE;
  Run run = {.c = c,
             .integrator = integrator,
             .program = program_new(c, split ? LINEAR_PART : BOTH_PARTS, ctx),
             .fe = split ? program_fe : NULL,
             .fi = program_fi,
             .answer = answer};
  answer->t = c->t0;
  answer->steps = answer->path.num_events = 0;
  answer->engine = "";
  answer->messages = (Messages){0};
  feclearexcept(FE_ALL_EXCEPT);
  if (integrator == EXPRKSTEP) feenableexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW);
  if (c->route == LONE_PHI && integrator == EXPRKSTEP) {
    call_phi(&run, ctx);
  } else {
    integrate(&run, integrator == EXPRKSTEP ? hook : NULL, ctx);
  }
  fedisableexcept(FE_ALL_EXCEPT);
  program_free(&run.program);
}
