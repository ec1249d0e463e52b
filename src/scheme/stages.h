/* Evaluates the stages of a group, as OpenMP tasks where that is safe and pays. */
#ifndef EXPRK_SCHEME_STAGES_H
#define EXPRK_SCHEME_STAGES_H

#include "phi/frame/frame.h"
#include "vector/excess.h"

/* How far the stages may lie from u_n. reach.c writes it. */
typedef struct {
  long step;       /* the number of the step that the latest attempt was for, */
  double h;        /* and its size */
  Excess accepted; /* the margins that the steps before it have earned */
  Excess margins;  /* those of the attempt */
  Excess seen;     /* the furthest of its stages */
} Reach;

typedef struct {
  Reach reach;
  double seconds[2];              /* that the last two lone evaluations took; 0 if not known */
  int task_level;                 /* the OpenMP nesting level of the running tasks, or 0 */
  int current;                    /* the number of the stage that is evaluated in sequence, or 0 */
  int first;                      /* that of the first running task */
  _Atomic int workers[MAX_GROUP]; /* 1 + the worker of each task while it runs, and else 0 */
} Stages;

void exprk_stages_restart(Stages* stages);

/* Sets differences[i] = g(times[i], values[i]) - g(t_n, u_n). The first stage that fails, in their
 * order, gives the status. */
int exprk_evaluate_stages(Stages* stages, const Frame* frame, const Method* method,
                          const PhiCall* call, const double* times, const N_Vector* values,
                          const N_Vector* differences);

/* As exprk_find_slope. The first such evaluation is timed. */
int exprk_find_timed_slope(Stages* stages, Problem* p, Point* point, N_Vector weights);

/* Why the stages run in sequence, or NULL. */
const char* exprk_reason_for_sequence(const Stages* stages, const Problem* p, const Method* method);

/* The worker that runs the calling task; 0 outside the tasks. */
int exprk_worker_index(const Stages* stages);

/* The stage that the calling callback serves, from 1; 0 outside the stages. */
int exprk_stage_index(const Stages* stages);

#endif
