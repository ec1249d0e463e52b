/* The frame of every public function that changes a handle. Callbacks run while a function is under
 * way, and may call the library again. So each function names the busiest phase in which it is
 * safe, and is refused in a busier one. The entry also holds the default floating-point mode. */
#ifndef EXPRK_BASE_ENTRY_H
#define EXPRK_BASE_ENTRY_H

#include "base/float_mode.h"
#include "base/status.h"

typedef struct {
  Reporter* reporter;
  const char* function;
  Phase phase; /* in which it was called */
  bool is_open;
  HostMode host_mode;
} Entry;

/* Refuses, with a message, a call that came in a phase busier than `limit`. */
int exprk_admit(Entry* entry, Phase limit);

/* Admits a call, and makes the handle busy until the entry is closed. */
static inline int exprk_open_entry(Entry* entry, Phase limit) {
  if (entry->phase > limit) return exprk_admit(entry, limit);
  entry->is_open = entry->phase != BUSY; /* concurrent stages must write nothing */
  if (entry->is_open) entry->reporter->phase = BUSY;
  return 0;
}

static inline void exprk_close_entry(Entry* entry) {
  if (entry->is_open) entry->reporter->phase = entry->phase;
  entry->is_open = false;
  exprk_restore_host_mode(&entry->host_mode);
}

/* Declares `entry`, which closes itself when the function ends, even by an exception. */
#define DECLARE_ENTRY(its_reporter)                                         \
  __attribute__((cleanup(exprk_close_entry)))                               \
  Entry entry = {(its_reporter), __func__, .phase = (its_reporter)->phase}; \
  exprk_leave_host_mode(&entry.host_mode)

/* For a function that may compute on so many threads, which are counted only if it matters. */
#define HOLD_TEAM(threads) \
  (entry.host_mode.is_saved ? exprk_leave_host_mode_in_team(&entry.host_mode, threads) : (void)0)

/* These close the entry before they call the handler, which may then jump away or free the handle.
 * So the function must return at once after a message. */

/* Sends the noted message if the status is negative. Returns the status. */
int exprk_conclude(Entry* entry, int status);

/* Sends a message of its own. Returns the flag, or 0 for ARK_WARNING. */
__attribute__((format(printf, 3, 4))) int exprk_conclude_with(Entry* entry, int flag,
                                                              const char* format, ...);

#endif
