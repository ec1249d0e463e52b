#include "timing.h"

#include <float.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "problems/problem.h"

_Noreturn static void give_up(const char* what) {
  perror(what);
  exit(EXIT_FAILURE);
}

/* ---- The cache ---- */

/* Covers the settings, the initial state, and f at a state where no term vanishes. */
static uint64_t fingerprint(const Ivp* ivp, const double* y0) {
  const int n = ivp->size;
  const double settings[] = {ivp->solver,
                             ivp->scale,
                             ivp->t0,
                             ivp->duration,
                             ivp->num_outputs,
                             ivp->num_restarts,
                             ivp->restart_period,
                             SUNDIALS_VERSION_MAJOR,
                             SUNDIALS_VERSION_MINOR};
  double *y = allocate(2 * n, sizeof(double)), *f = y + n;
  for (int i = 0; i < n; i++) y[i] = 1 + sin(i);
  ivp->rhs((Instant){.t = ivp->t0 + ivp->duration / 3}, y, f);
  const uint64_t hash = cache_mix(cache_mix(1, y0, n), f, n);
  free(y);
  return cache_mix(hash, settings, sizeof settings / sizeof settings[0]);
}

Subject subject_open(const Ivp* ivp, const char* cache, SUNContext ctx) {
  const int count = ivp_outputs(ivp) * ivp->size;
  Subject subject = {
      ivp, initial_state(ivp), allocate(count, sizeof(double)), {cache, ivp->name, 0}, ctx};
  subject.cache.fingerprint = fingerprint(ivp, subject.y0);
  if (cache_load(&subject.cache, "reference", subject.reference, count * sizeof(double))) {
    return subject;
  }
  free(subject.reference);
  subject.reference = compute_reference(ivp, subject.y0, ctx);
  if (!subject.reference) {
    fprintf(stderr, "The reference solution of %s failed\n", ivp->name);
    exit(EXIT_FAILURE);
  }
  cache_store(&subject.cache, "reference", subject.reference, count * sizeof(double));
  return subject;
}

void subject_close(Subject* subject) {
  free(subject->y0);
  free(subject->reference);
}

/* ---- Timing ---- */

static double cpu_seconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static Timing time_here(const Subject* subject, const Task* task, double repeat_seconds) {
  double* outputs = allocate(ivp_outputs(task->ivp) * task->ivp->size, sizeof(double));
  Timing timing = {.seconds = INFINITY};
  double spent = 0;
  do {
    const double start = cpu_seconds();
    timing.work = solve(task, subject->y0, outputs, subject->ctx);
    const double seconds = cpu_seconds() - start;
    timing.seconds = fmin(timing.seconds, seconds);
    spent += seconds;
  } while (timing.work.flag == 0 && spent < repeat_seconds);
  timing.error = scaled_error(task->ivp, outputs, subject->reference);
  timing.status = timing.work.flag == 0 && isfinite(timing.error) ? FINISHED : FAILED;
  timing.error = fmax(timing.error, DBL_EPSILON);
  free(outputs);
  return timing;
}

/* The timer is on the thread's clock, since one on the process's makes Linux read that coarsely. */
static void end_process_after(double seconds) {
  const struct itimerspec span = {.it_value = {(time_t)seconds, (long)(1e9 * fmod(seconds, 1))}};
  timer_t timer;
  if (timer_create(CLOCK_THREAD_CPUTIME_ID, NULL, &timer) || timer_settime(timer, 0, &span, NULL)) {
    give_up("timer");
  }
}

/* A child process can be cut off anywhere, even in a step that calls nothing of ours. */
static Timing time_in_child(const Subject* subject, const Task* task, const Effort* effort) {
  int ends[2];
  fflush(NULL);
  if (pipe(ends)) give_up("pipe");
  const pid_t child = fork();
  if (child < 0) give_up("fork");
  Timing timing;
  if (child == 0) {
    if (effort->quiet && !freopen("/dev/null", "w", stderr)) give_up("/dev/null");
    end_process_after(effort->limit_seconds + 2 * effort->repeat_seconds);
    timing = time_here(subject, task, effort->repeat_seconds);
    _exit(write(ends[1], &timing, sizeof timing) == sizeof timing ? EXIT_SUCCESS : EXIT_FAILURE);
  }
  close(ends[1]);
  const bool reported = read(ends[0], &timing, sizeof timing) == sizeof timing;
  close(ends[0]);
  int status = 0;
  waitpid(child, &status, 0);
  if (reported) return timing;
  const bool cut_off = WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM;
  return (Timing){.status = cut_off ? CUT_OFF : CRASHED, .seconds = effort->limit_seconds};
}

Timing time_task(const Subject* subject, const Task* task, const Effort* effort) {
  const bool peer = task->integrator != &exprkstep;
  char key[64];
  snprintf(key, sizeof key, "%s-%g%s", task->integrator->name, task->rtol,
           task->quotients ? "-quotients" : "");
  Timing timing;
  if (peer && effort->reuse_peers && cache_load(&subject->cache, key, &timing, sizeof timing) &&
      (timing.status != CUT_OFF || timing.seconds >= effort->limit_seconds)) {
    return timing;
  }
  timing = effort->limit_seconds > 0 ? time_in_child(subject, task, effort)
                                     : time_here(subject, task, effort->repeat_seconds);
  if (peer) cache_store(&subject->cache, key, &timing, sizeof timing);
  return timing;
}
