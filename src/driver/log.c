#include "driver/log.h"

const char* exprk_retry_reason(int status) {
  static const char* const reasons[NUM_RETRIES] = {[RETRY_RHS] = "rhs",
                                                   [RETRY_LINEAR] = "linear_algebra",
                                                   [RETRY_PHI] = "phi",
                                                   [RETRY_MEMORY] = "memory"};
  return reasons[status];
}

static void write_line(const Log* log, SUNContext ctx, const char* line) {
#if HAVE_INFO_LOGGER
  SUNLogger logger = NULL;
  if (!log->file && SUNContext_GetLogger(ctx, &logger) == 0 && logger) {
    SUNLogger_QueueMsg(logger, SUN_LOGLEVEL_INFO, "EXPRKStep", "attempt", "%s", line);
    return;
  }
#endif
  (void)ctx;
  (void)fprintf(log->file ? log->file : stdout, "[EXPRKStep][attempt] %s\n", line);
}

void exprk_log_attempt(const Log* log, const Step* step, Work work, int status,
                       const Verdict* verdict) {
  const Scheme* scheme = step->scheme;
  const Problem* p = scheme->problem;
  const char* outcome = status < 0                         ? "failed"
                        : status > 0 || verdict->error > 1 ? "rejected"
                                                           : "accepted";
  const char* reason = status < 0   ? (p->space->budget.is_exceeded ? "memory" : "fatal")
                       : status > 0 ? exprk_retry_reason(status)
                                    : verdict->reason;
  char line[384];
  (void)snprintf(
      line, sizeof line,
      "step = %ld, t = %.17g, h = %.6g, method = %s, engine = %s, dimension = %d, "
      "products = %ld, solves = %ld, error = %.3g, outcome = %s, reason = %s, order = %d, "
      "stiffness = %.2g",
      step->end.n, step->start->t, step->h, step->method->name, exprk_phi_engine_name(scheme->phi),
      exprk_phi_dimension(scheme->phi), work.products, work.solves,
      status == 0 ? verdict->error : NAN, outcome, reason, step->method->order,
      status == 0 ? verdict->coupling : 0);
  write_line(log, p->ctx, line);
}
