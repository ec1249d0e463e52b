/* Trajectories: <exprk/trajectory.h>, and the functions of the integrator that fill one. */
#include <float.h>
#include <stdlib.h>

#include "api/handle.h"
#include "driver/trajectory/sampling.h"

static const uint64_t MAGIC = 0x4558505254524a31U;

struct EXPRKTrajectory_ {
  uint64_t magic;
  Trajectory core;
};

/* What is wrong with a handle, or NULL. */
static const char* fault_of(EXPRKTrajectory trajectory) {
  if (!trajectory) return "the trajectory is NULL";
  return trajectory->magic == MAGIC ? NULL : "the trajectory was not made by EXPRKTrajectoryCreate";
}

static bool is_valid(EXPRKTrajectory trajectory, const char* function) {
  const char* fault = fault_of(trajectory);
  if (fault) exprk_report_orphan(function, ARK_MEM_NULL, fault);
  return !fault;
}

/* The frames of public functions, which declare `core`. The callbacks that run while a trajectory
 * is being extended may only read it. */
#define OPEN_TO_READ()                                      \
  if (!is_valid(trajectory, __func__)) return ARK_MEM_NULL; \
  Trajectory* const core = &trajectory->core;               \
  DECLARE_ENTRY(&core->reporter)
#define OPEN()    \
  OPEN_TO_READ(); \
  TRY(exprk_open_entry(&entry, IDLE))
#define REFUSE_WITH(flag, ...) exprk_conclude_with(&entry, flag, __VA_ARGS__)

/* ---- Making a trajectory ---- */

EXPRKTrajectory EXPRKTrajectoryCreate(N_Vector like, SUNContext ctx) {
  if (!ctx) {
    exprk_report_orphan(__func__, ARK_ILL_INPUT, "the SUNContext is NULL");
    return NULL;
  }
  HOLD_DEFAULT_MODE();
  EXPRKTrajectory trajectory = calloc(1, sizeof *trajectory);
  if (!trajectory) {
    exprk_report_orphan(__func__, ARK_MEM_FAIL, "out of memory for the trajectory");
    return NULL;
  }
  trajectory->magic = MAGIC;
  const int status = exprk_trajectory_init(&trajectory->core, like);
  if (exprk_report(&trajectory->core.reporter, __func__, status) != 0) {
    EXPRKTrajectoryFree(&trajectory);
  }
  return trajectory;
}

void EXPRKTrajectoryFree(EXPRKTrajectory* trajectory) {
  if (!trajectory || !*trajectory || !is_valid(*trajectory, __func__)) return;
  Trajectory* core = &(*trajectory)->core;
  Entry entry = {&core->reporter, __func__, .phase = core->reporter.phase};
  if (exprk_open_entry(&entry, IDLE) != 0) return;
  exprk_trajectory_free(core);
  (*trajectory)->magic = 0;
  free(*trajectory);
  *trajectory = NULL;
}

int EXPRKTrajectoryClear(EXPRKTrajectory trajectory) {
  OPEN();
  exprk_trajectory_clear(core);
  return ARK_SUCCESS;
}

int EXPRKTrajectoryDiscardBefore(EXPRKTrajectory trajectory, sunrealtype t) {
  OPEN();
  if (isnan(t)) return REFUSE_WITH(ARK_BAD_T, "t is not a number");
  exprk_trajectory_discard_before(core, t);
  return ARK_SUCCESS;
}

int EXPRKTrajectorySetMaxVectors(EXPRKTrajectory trajectory, int max_vectors) {
  OPEN();
  if (max_vectors < 0) {
    return REFUSE_WITH(ARK_ILL_INPUT, "the limit is %d; it must be positive, or 0 for the default",
                       max_vectors);
  }
  core->max_vectors = max_vectors;
  return ARK_SUCCESS;
}

int EXPRKTrajectorySetErrHandlerFn(EXPRKTrajectory trajectory, EXPRKErrHandlerFn handler,
                                   void* data) {
  OPEN_TO_READ();
  core->reporter.handler = handler;
  core->reporter.data = data;
  return ARK_SUCCESS;
}

/* ---- Extending it ---- */

/* Gives the time at which the next piece begins, if the last step leads from there to t. */
static int find_beginning(Handle* s, const Trajectory* core, double t, double* from) {
  Reporter* reporter = &s->phi.reporter;
  const Driver* d = &s->driver;
  *from = core->count > 0 ? end_of(core) : t;
  if (!has_output(&d->output)) {
    if (*from == t && t == d->state.now.t) return 0; /* as in a hook before the first step */
    return FAIL(reporter, ARK_BAD_T,
                "there is no step to keep; extend the trajectory after EXPRKStepEvolve, and before "
                "a reset or a new A");
  }
  const double start = d->output.start.t, direction = copysign(1, d->output.h);
  if (!exprk_can_output(d, t)) {
    return FAIL(reporter, ARK_BAD_T, "t = %g is outside the last step, from %g to %g", t, start,
                d->state.now.t);
  }
  if (core->count == 0) *from = start;
  if (core->count > 0 && direction != direction_of(core)) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "the trajectory runs against the direction of integration; clear it or use another");
  }
  if ((t - *from) * direction < 0) {
    return FAIL(reporter, ARK_BAD_T, "t = %g is before the end of the trajectory, at %g", t, *from);
  }
  if (exprk_can_output(d, *from)) return 0;
  return FAIL(reporter, ARK_BAD_T,
              "the trajectory ends at %g, but the last step starts at %g; extend it after every "
              "step, with ARK_ONE_STEP or from EXPRKStepSetPreStepFn, or clear it",
              *from, start);
}

static int extend(Handle* s, double t, EXPRKTrajectory trajectory, bool by_one_piece) {
  Reporter* reporter = &s->phi.reporter;
  const char* fault = fault_of(trajectory);
  if (fault) return FAIL(reporter, ARK_ILL_INPUT, "%s", fault);
  Trajectory* core = &trajectory->core;
  if (core->reporter.phase != IDLE) {
    return FAIL(reporter, ARK_ILL_INPUT, "another integrator is extending the trajectory");
  }
  DECLARE_ENTRY(&core->reporter);
  TRY(exprk_open_entry(&entry, IDLE));
  TRY(exprk_space_check(&s->phi.space, core->space.like, "the trajectory's vector"));
  double from = 0;
  TRY(find_beginning(s, core, t, &from));
  const LastStep step = {&s->problem, &s->driver.state, &s->driver.output};
  while (from != t) {
    TRY(exprk_sample_piece(&step, from, t, core));
    from = by_one_piece ? t : end_of(core);
  }
  return 0;
}

int EXPRKStepExtendTrajectory(void* mem, sunrealtype t, EXPRKTrajectory trajectory) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, extend(s, t, trajectory, false));
}

int EXPRKStepExtendTrajectoryByPiece(void* mem, sunrealtype t, EXPRKTrajectory trajectory) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, extend(s, t, trajectory, true));
}

/* ---- Reading it ---- */

static const char EMPTY[] = "the trajectory is empty; fill it with EXPRKStepExtendTrajectory";

int EXPRKTrajectoryGetDky(EXPRKTrajectory trajectory, sunrealtype t, int k, N_Vector dky) {
  OPEN_TO_READ();
  HOLD_TEAM(exprk_threads(&core->space));
  if (exprk_space_check_locally(&core->space, dky, "dky") != 0) {
    return exprk_conclude(&entry, ARK_BAD_DKY);
  }
  if (k < 0 || k > MAX_DERIVATIVE) {
    return REFUSE_WITH(ARK_BAD_K, "the derivative is %d; it must be from 0 to %d", k,
                       MAX_DERIVATIVE);
  }
  if (core->count == 0) return REFUSE_WITH(ARK_BAD_T, "%s", EMPTY);
  const double start = start_of(core), end = end_of(core);
  const double fuzz = 100 * DBL_EPSILON * fmax(fabs(start), fabs(end)); /* as in ARKODE */
  if (!(fmin(start, end) - t <= fuzz && t - fmax(start, end) <= fuzz)) {
    return REFUSE_WITH(ARK_BAD_T, "t = %g is outside the trajectory, from %g to %g", t, start, end);
  }
  exprk_trajectory_at(core, t, k, dky);
  return ARK_SUCCESS;
}

int EXPRKTrajectoryGetInterval(EXPRKTrajectory trajectory, sunrealtype* t_start,
                               sunrealtype* t_end) {
  OPEN_TO_READ();
  if (core->count == 0) return REFUSE_WITH(ARK_BAD_T, "%s", EMPTY);
  if (t_start) *t_start = start_of(core);
  if (t_end) *t_end = end_of(core);
  return ARK_SUCCESS;
}

int EXPRKTrajectoryGetNumPieces(EXPRKTrajectory trajectory, long int* count) {
  OPEN_TO_READ();
  if (!count) return REFUSE_WITH(ARK_ILL_INPUT, "the output is NULL");
  *count = core->count;
  return ARK_SUCCESS;
}

int EXPRKTrajectoryGetNumVectors(EXPRKTrajectory trajectory, long int* count) {
  OPEN_TO_READ();
  if (!count) return REFUSE_WITH(ARK_ILL_INPUT, "the output is NULL");
  *count = core->num_vectors;
  return ARK_SUCCESS;
}
