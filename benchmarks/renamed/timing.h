/* Times solves by the process's CPU clock, and keeps references and the peers' results on disk. */
#ifndef EXPRK_RENAMED_TIMING_H
#define EXPRK_RENAMED_TIMING_H

#include "cache.h"
#include "solve.h"

/* A problem, ready to be timed. */
typedef struct {
  const Ivp* ivp;
  double *y0, *reference;
  Cache cache;
  SUNContext ctx;
} Subject;

typedef struct {
  double repeat_seconds; /* short solves are repeated for this long, and the fastest counts */
  double limit_seconds;  /* a solve is cut off here; with 0 it runs in this process, unlimited */
  bool reuse_peers;      /* takes a peer's result from the cache if it is there */
  bool quiet;            /* drops the messages of a solve in a child process */
} Effort;

typedef struct {
  enum { CRASHED, CUT_OFF, FAILED, FINISHED } status;
  double seconds, error;
  Work work;
} Timing;

/* Ends the program if there is no reference. */
Subject subject_open(const Ivp* ivp, const char* cache, SUNContext ctx);
void subject_close(Subject* subject);

Timing time_task(const Subject* subject, const Task* task, const Effort* effort);

#endif
