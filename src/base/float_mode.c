#include "base/float_mode.h"

#include <exprk/config.h>

#ifdef __x86_64__
#include <xmmintrin.h>

/* Saving and setting the x87 unit's environment would cost far more than a call that only reads a
 * counter, so the two control registers are read first. */
static bool is_known_default(void) {
  enum { SSE_DEFAULT = 0x1F80, X87_DEFAULT = 0x037F };
  unsigned short x87 = 0;
  __asm__ volatile("fnstcw %0" : "=m"(x87));
  return (_mm_getcsr() & ~_MM_EXCEPT_MASK) == SSE_DEFAULT && x87 == X87_DEFAULT;
}
#else
static bool is_known_default(void) { return false; }
#endif

void exprk_leave_host_mode(HostMode* host) {
  host->is_saved = !is_known_default();
  if (!host->is_saved) return;
  fegetenv(&host->environment);
  fesetenv(FE_DFL_ENV);
}

#if EXPRK_ENABLE_OPENMP
static _Thread_local HostMode worker_mode;

void exprk_leave_host_mode_in_team(HostMode* host, int threads) {
  if (threads < 2) return;
  host->threads = threads;
  fesetenv(&host->environment); /* for a new worker to inherit */
#pragma omp parallel num_threads(threads)
  {
    worker_mode.is_saved = true;
    fegetenv(&worker_mode.environment);
    fesetenv(FE_DFL_ENV);
  }
  fesetenv(FE_DFL_ENV); /* LLVM's runtime restores the caller's mode after a region */
}

/* A worker that has started since gets what it would have inherited from the host. */
static void restore_team(const HostMode* host) {
  if (host->threads < 2) return;
#pragma omp parallel num_threads(host->threads)
  {
    fesetenv(worker_mode.is_saved ? &worker_mode.environment : &host->environment);
    worker_mode.is_saved = false;
  }
}
#else
void exprk_leave_host_mode_in_team(HostMode* host, int threads) { (void)host, (void)threads; }
static void restore_team(const HostMode* host) { (void)host; }
#endif

void exprk_restore_host_mode(HostMode* host) {
  if (!host->is_saved) return;
  restore_team(host);
  fesetenv(&host->environment);
  host->is_saved = false;
}
