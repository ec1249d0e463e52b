/* Only fe and fi run in the tasks. Products with A and solves with M follow in sequence, so
 * operators and solvers are never shared between threads. */
#include "stepper/stepper.h"

#if EXPRK_ENABLE_OPENMP
#include <omp.h>
#endif

/* Below this, handing a stage to another core costs more than it saves. */
static const double MIN_TASK_SECONDS = 8e-6;
enum { TIMING_INTERVAL = 8 }; /* in steps; the clock is not free either */

/* Why the stages run in sequence, or NULL. The one reason that rests on a timing applies to serial
 * vectors only, where it changes no bit of the result. */
static const char* reason_for_sequence(const Stepper* s) {
  const Space* space = &s->phi.space;
  if (space->requested_threads < 2) return "one thread was asked for; see EXPRKStepSetNumThreads";
  if (!EXPRK_ENABLE_OPENMP) return "the library was built without OpenMP";
  if (space->threaded) return "the vector is threaded, and uses the cores itself";
  if (space->distributed) return "MPI messages from different stages could be paired wrongly";
  if (!space->has_arrays) {
    return "the vector is not a serial one: MPI, device and other vectors may share state";
  }
  if (exprk_threads(space) < 2) return "the call comes from inside an OpenMP parallel region";
  if (s->method.num_stages < s->method.num_calls) {
    return "the method has no stages that are independent";
  }
  const double seconds = fmin(s->stages.seconds[0], s->stages.seconds[1]);
  if (seconds > 0 && seconds < MIN_TASK_SECONDS) {
    return "the right-hand side is too quick to repay a task";
  }
  return NULL;
}

double exprk_rhs_clock(const Stepper* s) {
#if EXPRK_ENABLE_OPENMP
  if (s->phi.space.requested_threads > 1) return omp_get_wtime();
#endif
  (void)s;
  return 0;
}

void exprk_note_rhs_time(Stepper* s, double began) {
  if (began == 0) return;
  s->stages.seconds[1] = s->stages.seconds[0];
  s->stages.seconds[0] = fmax(1e-9, exprk_rhs_clock(s) - began);
}

static void run_tasks(Stepper* s, int count, Evaluation* evaluations) {
#if EXPRK_ENABLE_OPENMP
  s->stages.task_level = omp_get_level() + 1;
#pragma omp parallel num_threads(s->phi.space.requested_threads)
#pragma omp single nowait
#endif
  for (int i = 0; i < count; i++) {
#if EXPRK_ENABLE_OPENMP
#pragma omp task firstprivate(i)
#endif
    exprk_evaluate(s, &evaluations[i]);
  }
  s->stages.task_level = 0;
}

static int process_stage(Stepper* s, double t, N_Vector value) {
  const Equation* equation = &s->equation;
  if (!equation->process_stage) return 0;
  return exprk_callback_status(
      &s->phi.reporter, equation->process_stage(t, value, equation->user_data),
      "the stage post-processing function", ARK_POSTPROCESS_STAGE_FAIL, ARK_POSTPROCESS_STAGE_FAIL);
}

static int finish_stage(Stepper* s, const Evaluation* evaluation) {
  TRY(exprk_evaluation_status(s, evaluation));
  double norm = 0;
  return exprk_stage_difference(s, evaluation, &norm);
}

int exprk_evaluate_stages(Stepper* s, int count, const double* times, const N_Vector* values,
                          const N_Vector* differences) {
  const bool concurrent = count > 1 && !reason_for_sequence(s);
  if (has_two_parts(&s->equation)) {
    const bool may_overlap = s->phi.space.requested_threads > 1;
    TRY(exprk_ensure_vectors(&s->phi.space, may_overlap ? count : 1, s->stages.scratch));
  }
  Evaluation evaluations[MAX_GROUP];
  for (int i = 0; i < count; i++) {
    TRY(process_stage(s, times[i], values[i]));
    evaluations[i] = (Evaluation){.t = times[i],
                                  .y = values[i],
                                  .out = differences[i],
                                  .scratch = s->stages.scratch[concurrent ? i : 0]};
  }
  if (concurrent) run_tasks(s, count, evaluations);

  int status = 0;
  for (int i = 0; i < count; i++) {
    if (status != 0) { /* those that ran beside a failed one still count */
      s->equation.num_fe += evaluations[i].fe_calls;
      s->equation.num_fi += evaluations[i].fi_calls;
      continue;
    }
    if (!concurrent) {
      const bool timed =
          i == 0 && (s->stages.seconds[1] == 0 || s->counts.steps % TIMING_INTERVAL == 0);
      const double began = timed ? exprk_rhs_clock(s) : 0;
      exprk_evaluate(s, &evaluations[i]);
      exprk_note_rhs_time(s, began);
    }
    status = finish_stage(s, &evaluations[i]);
  }
  return status;
}

/* ---- The public interface ---- */

int EXPRKStepSetNumThreads(void* mem, int n) {
  ENTER(s);
  return REPORT(s, exprk_space_set_threads(&s->phi.space, n));
}

int EXPRKStepGetWorkerIndex(void* mem, int* index) {
  ENTER(s);
  if (!index) { /* other workers may be running, so the integrator's own message is not ours to
                   write */
    exprk_report_orphan(__func__, ARK_ILL_INPUT, "the output is NULL");
    return ARK_ILL_INPUT;
  }
  *index = 0;
#if EXPRK_ENABLE_OPENMP
  if (s->stages.task_level > 0) *index = imax(0, omp_get_ancestor_thread_num(s->stages.task_level));
#endif
  return ARK_SUCCESS;
}

int EXPRKStepGetStageConcurrency(void* mem, sunbooleantype* concurrent, const char** reason) {
  ENTER(s);
  const char* obstacle = reason_for_sequence(s);
  if (concurrent) *concurrent = !obstacle;
  if (reason) *reason = obstacle ? obstacle : "the stages of each group run as OpenMP tasks";
  return ARK_SUCCESS;
}
