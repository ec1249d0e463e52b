/* Timing a study's solves again, in rounds. The speed of a shared machine drifts over seconds,
 * which repeats in a row cannot cancel. */
#ifndef EXPRK_BENCH_REMATCH_H
#define EXPRK_BENCH_REMATCH_H

#include "measure.h"

enum { MAX_ENTRIES = 1024 };

typedef struct {
  const char* model;
  long size;
  Form form;
  Job job;
  Result first;
} Entry;

struct Rematch {
  Entry entries[MAX_ENTRIES];
  int count;
};

/* Enters a job, unless it failed, was slow, or was too inexact to affect a ratio. */
void rematch_enter(const Bench* bench, const Job* job, const Result* result);

/* Measures and records every entry that may matter, once in each round after the first. */
void rematch_play(Bench* bench);

#endif
