/* A line for each attempt at a step, so that a user can see why a run is slow. */
#ifndef EXPRK_DRIVER_LOG_H
#define EXPRK_DRIVER_LOG_H

#include "checks/check.h"

/* Options. */
typedef struct {
  bool on;
  FILE* file; /* NULL for the context's SUNLogger if that takes information, and else stdout */
} Log;

typedef struct {
  long products, solves;
} Work;

static inline Work work_since(const Problem* p, Work before) {
  return (Work){p->op->num_products - before.products, p->shifted->num_solves - before.solves};
}

/* The one word for a positive status. */
const char* exprk_retry_reason(int status);

/* The verdict counts only if the status is 0. */
void exprk_log_attempt(const Log* log, const Step* step, Work work, int status,
                       const Verdict* verdict);

#endif
