/* The parts of the benchmark. Each records its solves under bench->study. */
#ifndef EXPRK_BENCH_STUDIES_H
#define EXPRK_BENCH_STUDIES_H

#include "measure.h"

/* Sweeps end at this error, the smallest at which times are compared. */
#define SMALLEST_ERROR 1e-10

/* Time against error, for EXPRKStep and its peers. */
void study_race(Bench* bench);

/* The parallel-stage methods against their forerunners, with fixed steps on the krylov engine. */
void study_claim(Bench* bench);

/* Error against the number of fixed steps. */
void study_orders(Bench* bench);

/* Two threads against one, and the generic path against the tuned one. */
void study_threads(Bench* bench);
void study_kernels(Bench* bench);

/* Memory and time at ten times the unknowns. */
void study_scaling(Bench* bench);

#endif
