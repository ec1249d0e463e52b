/* The library computes in the default floating-point mode: no traps, rounding to nearest, and
 * subnormal numbers. It lets a trial overflow or turn NaN and then tests the result, so it cannot
 * run in whatever mode the host has chosen. Public functions hold the default through their Entry.
 */
#ifndef EXPRK_BASE_FLOAT_MODE_H
#define EXPRK_BASE_FLOAT_MODE_H

#include <fenv.h>
#include <stdbool.h>

#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__
#error "EXPRKStep needs IEEE arithmetic; compile it with -fno-fast-math after all other flags"
#endif

typedef struct {
  bool is_saved;
  int threads; /* of the OpenMP team that has left its mode too, if any */
  fenv_t environment;
} HostMode;

/* Saves the thread's mode and sets the default, unless it is known to be set already. */
void exprk_leave_host_mode(HostMode* host);

/* A mode belongs to a thread, and OpenMP's workers have inherited the host's. After the caller's
 * mode has been saved, this sets the default in its team. That covers every parallel region of so
 * many threads or fewer, the vector's own included. */
void exprk_leave_host_mode_in_team(HostMode* host, int threads);

/* Brings back a saved mode with its exception flags, since one of ours could set off a trap. */
__attribute__((nothrow)) void exprk_restore_host_mode(HostMode* host);

/* Holds the default mode until the end of the scope. */
#define HOLD_DEFAULT_MODE()                                                   \
  __attribute__((cleanup(exprk_restore_host_mode))) HostMode host_mode = {0}; \
  exprk_leave_host_mode(&host_mode)

#endif
