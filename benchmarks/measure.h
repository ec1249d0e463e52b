/* Timing one solve, and recording it. */
#ifndef EXPRK_BENCH_MEASURE_H
#define EXPRK_BENCH_MEASURE_H

#include "problems/problem.h"

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* What the command line asks for. NULL and 0 leave a choice to the study. */
typedef struct {
  const char *study, *problem, *form, *solver; /* filters */
  const char *method, *engine;                 /* these three change EXPRKStep's runs in races */
  bool generic;
  int threads;
  long size, steps;
  double tolerance;
  double repeat_seconds; /* short solves are repeated for this long */
  int rounds;            /* in which the races and the claim are timed */
  bool cpu_time;
  const char* cache;
  FILE* csv;
  SUNContext ctx;
} Options;

typedef struct Rematch Rematch;

/* A problem with its solution at the final time, or without where errors are of no interest. */
typedef struct {
  const Options* options;
  const char* study;
  Problem* problem;
  double* reference;
  Rematch* rematch; /* the solves to time again */
} Bench;

typedef struct Peer Peer;

/* One solve, by a peer or, if there is none, by EXPRKStep. */
typedef struct {
  const Peer* peer;
  const char *method, *engine; /* NULL for the default */
  int threads;                 /* 0 counts as 1 */
  bool generic;
  double tolerance;   /* relative and absolute; 0 for none */
  long steps;         /* of equal size; 0 for adaptive steps */
  double t_end;       /* 0 for the model's */
  double max_seconds; /* a peer is interrupted after this time */
} Job;

typedef struct {
  bool finished, interrupted;
  double seconds, error;
  long steps, rejections, g_evals, phi_calls, products, solves;
  size_t bytes; /* held by the integrator at the end */
  const char *method, *engine;
} Result;

/* Gives false if the filters exclude the problem. Ends the program if it cannot be built. */
bool bench_open(Bench* bench, const char* model, long size, Form form, bool with_reference);
void bench_close(Bench* bench);

/* Gives the fastest of a few solves, from making the integrator to freeing it. */
Result measure(const Bench* bench, const Job* job);

/* Names the job's solver. */
const char* job_name(const Job* job);

/* Print a result, and add it to the CSV file. `status` may be NULL. */
void record_heading(const Options* options);
void record(const Bench* bench, const Job* job, const Result* result, const char* status);

/* The main thread's processor time, or else the wall clock. */
double seconds_on(bool cpu_time);

/* Whether a repeated solve finds its pages still mapped would otherwise depend on what ran before,
 * and can double a short time. */
void keep_freed_memory(void);

#endif
