/* The integrator behind the void* handle. Only api/ knows the whole of it. Its parts point at each
 * other, so it must not move. */
#ifndef EXPRK_API_HANDLE_H
#define EXPRK_API_HANDLE_H

#include <exprk/exprkstep.h>

#include "base/entry.h"
#include "driver/hooks.h"
#include "driver/planner.h"

typedef struct {
  uint64_t magic;
  Phi phi; /* with the reporter, the space, A and its solver, which all the parts share */
  Pool pool;
  Problem problem;
  Scheme scheme;
  Driver driver;
} Handle;

/* The integrator behind a handle, or NULL after a message. */
Handle* exprk_handle(void* mem, const char* function);

/* What EXPRKStepSetDefaults restores: everything, and two parts of it. */
void exprk_set_defaults(Handle* s);
void exprk_default_tolerances(Problem* p);
void exprk_default_controller(ControllerOptions* options);

/* Chooses which of fe and fi make the equation. */
int exprk_use_parts(Handle* s, bool fe, bool fi);

/* The frame of a public function, whose handle is `mem`. One that only reads may be called at any
 * time. The others are named for the callbacks that may call them: all, the step hooks and root
 * functions, or with a plain ENTER none. */
#define ENTER_TO_READ(s)                         \
  Handle* const s = exprk_handle(mem, __func__); \
  if (!(s)) return ARK_MEM_NULL;                 \
  DECLARE_ENTRY(&(s)->phi.reporter)
#define ENTER_UP_TO(s, phase)                \
  ENTER_TO_READ(s);                          \
  HOLD_TEAM(exprk_threads(&(s)->phi.space)); \
  TRY(exprk_open_entry(&entry, phase))
#define ENTER_ANY_TIME(s) ENTER_UP_TO(s, BUSY)
#define ENTER_BETWEEN_STEPS(s) ENTER_UP_TO(s, BETWEEN_STEPS)
#define ENTER(s) ENTER_UP_TO(s, IDLE)

/* After a message from one of these the handle may be gone, so return at once. */
#define REPORT(s, status) exprk_conclude(&entry, (status))
#define REFUSE(s, ...) exprk_conclude_with(&entry, ARK_ILL_INPUT, __VA_ARGS__)
#define WARN(s, ...) exprk_conclude_with(&entry, ARK_WARNING, __VA_ARGS__)

#endif
