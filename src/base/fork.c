/* A child inherits GNU OpenMP's list of idle workers but not the workers, and would wait for them
 * for ever. So they are dismissed before a fork, and each process starts new ones when it needs
 * them. A program that never gives the library threads keeps its own workers. */
#include "base/fork.h"

#include <exprk/config.h>

#if EXPRK_ENABLE_OPENMP
#include <omp.h>
#include <pthread.h>

static void dismiss_workers(void) { omp_pause_resource(omp_pause_soft, omp_get_initial_device()); }

static void install_guard(void) { pthread_atfork(dismiss_workers, NULL, NULL); }

void exprk_guard_forks(void) {
  static pthread_once_t fork_guard = PTHREAD_ONCE_INIT;
  pthread_once(&fork_guard, install_guard);
}
#else
void exprk_guard_forks(void) {}
#endif
