/* Only fe and fi run in the tasks. Products with A and solves with M follow in sequence, so
 * operators and solvers are never shared between threads. */
#include "scheme/stages.h"

#include "scheme/tuning.h"

#if EXPRK_ENABLE_OPENMP
#include <omp.h>
#endif

void exprk_stages_restart(Stages* stages) { *stages = (Stages){0}; }

/* Every N_Vector operation reports to the profiler of the vector's context, which has no locks.
 * They share nothing else through it but the record of the last error. */
static bool is_profiled(const Space* space) {
  SUNProfiler profiler = NULL;
  SUNContext ctx = space->like->sunctx;
  return ctx && SUNContext_GetProfiler(ctx, &profiler) == 0 && profiler;
}

/* The one reason that rests on a timing applies to serial vectors only, where it changes no bit of
 * the result. */
const char* exprk_reason_for_sequence(const Stages* stages, const Problem* p,
                                      const Method* method) {
  const Space* space = p->space;
  if (space->requested_threads < 2) return "one thread was asked for; see EXPRKStepSetNumThreads";
  if (!EXPRK_ENABLE_OPENMP) return "the library was built without OpenMP";
  if (space->threaded) return "the vector is threaded, and uses the cores itself";
  if (space->distributed) return "MPI messages from different stages could be paired wrongly";
  if (space->replaced && !space->tuned) {
    return "the vector has replaced operations, which may not be thread-safe";
  }
  if (!space->has_arrays) {
    return "the vector is not a serial one: MPI, device and other vectors may share state";
  }
  if (is_profiled(space)) return "the profiler of SUNDIALS is on, and is not thread-safe";
  if (exprk_threads(space) < 2) return "the call comes from inside an OpenMP parallel region";
  if (p->equation.options.pre_rhs) return "the pre-RHS function must come just before each call";
  if (!method->has_tasks) return "the method has no stages that are independent";
  const double seconds = fmin(stages->seconds[0], stages->seconds[1]);
  if (seconds > 0 && seconds < MIN_TASK_SECONDS) {
    return "the right-hand side is too quick to repay a task";
  }
  return NULL;
}

/* ---- Timing g ---- */

/* 0 where no timing is needed. */
static double read_clock(const Space* space) {
#if EXPRK_ENABLE_OPENMP
  if (space->requested_threads > 1) return omp_get_wtime();
#endif
  (void)space;
  return 0;
}

static void note_time(Stages* stages, const Space* space, double began) {
  if (began == 0) return;
  stages->seconds[1] = stages->seconds[0];
  stages->seconds[0] = fmax(DBL_MIN, read_clock(space) - began);
}

int exprk_find_timed_slope(Stages* stages, Problem* p, Point* point, N_Vector weights) {
  const double began = stages->seconds[0] == 0 ? read_clock(p->space) : 0;
  const int status = exprk_find_slope(p, point, weights);
  note_time(stages, p->space, began);
  return status;
}

/* ---- Evaluating ---- */

int exprk_worker_index(const Stages* stages) {
#if EXPRK_ENABLE_OPENMP
  if (stages->task_level > 0) return imax(0, omp_get_ancestor_thread_num(stages->task_level));
#endif
  (void)stages;
  return 0;
}

int exprk_stage_index(const Stages* stages) {
  if (stages->task_level == 0) return stages->current;
  const int worker = 1 + exprk_worker_index(stages);
  for (int i = 0; i < MAX_GROUP; i++) {
    if (stages->workers[i] == worker) return stages->first + i;
  }
  return 0;
}

static void run_task(Stages* stages, const Problem* p, int i, Evaluation* evaluation) {
  stages->workers[i] = 1 + exprk_worker_index(stages);
  exprk_evaluate(p, evaluation);
  stages->workers[i] = 0;
}

static void run_tasks(Stages* stages, const Problem* p, int count, Evaluation* evaluations) {
#if EXPRK_ENABLE_OPENMP
  stages->task_level = omp_get_level() + 1;
#pragma omp parallel num_threads(p->space->requested_threads)
#pragma omp single nowait
#endif
  for (int i = 0; i < count; i++) {
#if EXPRK_ENABLE_OPENMP
#pragma omp task firstprivate(i)
#endif
    run_task(stages, p, i, &evaluations[i]);
  }
  stages->task_level = 0;
}

static int finish_stage(const Frame* frame, int i, const Evaluation* e) {
  TRY(exprk_evaluation_status(frame->problem, e));
  return exprk_stage_remainder(frame, i, &(Point){.t = e->t, .y = e->y, .f = e->out}, e->out);
}

int exprk_evaluate_stages(Stages* stages, const Frame* frame, const Method* method,
                          const PhiCall* call, const double* times, const N_Vector* values,
                          const N_Vector* differences) {
  Problem* p = frame->problem;
  const int count = call->num_stages;
  const bool concurrent = count > 1 && !exprk_reason_for_sequence(stages, p, method);
  const bool may_overlap = p->space->requested_threads > 1;
  BORROW(scratch, p->pool, !has_two_parts(&p->equation) ? 0 : may_overlap ? count : 1);
  Evaluation evaluations[MAX_GROUP];
  stages->first = 1 + call->first_stage;
  for (int i = 0; i < count; i++) {
    stages->current = stages->first + i;
    const int hooked = exprk_process_stage(p, times[i], values[i]);
    stages->current = 0;
    TRY(hooked);
    evaluations[i] = (Evaluation){.t = times[i],
                                  .y = values[i],
                                  .out = differences[i],
                                  .scratch = scratch[concurrent ? i : 0]};
  }
  if (concurrent) run_tasks(stages, p, count, evaluations);

  int status = 0;
  for (int i = 0; i < count; i++) {
    if (status != 0) { /* those that ran beside a failed one still count */
      exprk_count_evaluation(&p->equation, &evaluations[i]);
      continue;
    }
    if (!concurrent) {
      const bool timed =
          i == 0 && (stages->seconds[1] == 0 || frame->origin->n % TIMING_INTERVAL == 0);
      const double began = timed ? read_clock(p->space) : 0;
      stages->current = stages->first + i;
      exprk_evaluate(p, &evaluations[i]);
      stages->current = 0;
      note_time(stages, p->space, began);
    }
    status = finish_stage(frame, i, &evaluations[i]);
  }
  return status;
}
