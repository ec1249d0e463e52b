/* ARKODE's own names, for both kinds of handle. ARKStepCreate decides which kind a program gets.
 * Every other function looks at its handle, and calls EXPRKStep or the ARKODE that stands behind
 * us. generate.cmake lists those functions, each under one of the kinds that are defined here.
 *
 * The parentheses around the names keep our headers' macros from expanding. */
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <dlfcn.h>
#include <stdatomic.h>
#include <string.h>

#include "forwarding.h"

#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
#include <sundials/priv/sundials_errors_impl.h>
#endif

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

/* DEFINE(result, name, parameters) opens our definition of a name. In its body, FIND(name) declares
 * `theirs` as ARKODE's, which is NULL after a message if there is none. */
#if IS_SHARED

typedef void (*Function)(void);

static Function find_next(_Atomic Function* known, const char* name) {
  Function function = atomic_load_explicit(known, memory_order_relaxed);
  if (function) return function;
  void* address = dlsym(RTLD_NEXT, name);
  if (!address) SAY("ARKODE's %s is not loaded behind this library; link ARKODE after it", name);
  memcpy(&function, &address, sizeof function);
  atomic_store_explicit(known, function, memory_order_relaxed);
  return function;
}

#define DEFINE(result, name, parameters) EXPRK_EXPORT result(name) parameters
#define FIND(name)               \
  static _Atomic Function known; \
  __typeof__(name)* const theirs = (__typeof__(name)*)find_next(&known, #name)

#else /* the names that the linker's --wrap gives */

#define DEFINE(result, name, parameters)         \
  __typeof__(name) __real_##name, __wrap_##name; \
  result __wrap_##name parameters
#define FIND(name) __typeof__(name)* const theirs = __real_##name

#endif

/* ---- The kinds of function ---- */

/* NOLINTBEGIN(bugprone-macro-parentheses): `arguments` brings its own */

#define BY_HANDLE(name, parameters, arguments, our_flag) \
  DEFINE(int, name, parameters) {                        \
    if (EXPRKStepOwnsHandle(mem)) return our_flag;       \
    FIND(name);                                          \
    return theirs ? theirs arguments : ARK_ILL_INPUT;    \
  }

#define FORWARDS(name, ours, parameters, arguments) \
  BY_HANDLE(name, parameters, arguments, (ours)arguments)

/* These lead to the first step. */
#define STARTS(name, ours, parameters, arguments) \
  BY_HANDLE(name, parameters, arguments,          \
            exprk_arkode_start(mem) == ARK_SUCCESS ? (ours)arguments : ARK_ILL_INPUT)

/* These belong to another stepper, or to a release of SUNDIALS that is later than we are. */
#define REFUSES(name, ours, parameters, arguments) \
  BY_HANDLE(name, parameters, arguments, refuse(#name))

static int refuse(const char* name) {
  SAY("EXPRKStep has nothing like %s; set " VARIABLE "=off to run on ARKStep", name);
  return ARK_ILL_INPUT;
}

#define WITHOUT_RESULT(name, ours, parameters, arguments, is_ours) \
  DEFINE(void, name, parameters) {                                 \
    if (is_ours) {                                                 \
      (ours) arguments;                                            \
      return;                                                      \
    }                                                              \
    FIND(name);                                                    \
    if (theirs) theirs arguments;                                  \
  }

#define PRINTS(name, ours, parameters, arguments) \
  WITHOUT_RESULT(name, ours, parameters, arguments, EXPRKStepOwnsHandle(mem))

#define FREES(name, ours, parameters, arguments) \
  WITHOUT_RESULT(name, ours, parameters, arguments, finish(mem))

/* Prepares a handle of either kind to be freed, and says whether it is ours. */
static bool finish(void** mem) {
  if (!mem) return true; /* EXPRKStepFree takes that */
  exprk_arkode_finish(*mem);
  return EXPRKStepOwnsHandle(*mem);
}

/* NOLINTEND(bugprone-macro-parentheses) */

#include "functions.inc"

/* ---- The choice of stepper ---- */

static int print_their_stats(void* mem, FILE* file, SUNOutputFormat format) {
  FIND(ARKStepPrintAllStats);
  return theirs ? theirs(mem, file, format) : ARK_ILL_INPUT;
}

static void free_theirs(void** mem) {
  FIND(ARKStepFree);
  if (theirs) theirs(mem);
}

#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
/* From SUNDIALS 7 on, a program attaches its error handlers to the context. Later calls of
 * SUNDIALS would take an error that stayed there for their own. */
static void tell_context(int flag, const char* module, const char* function, char* message,
                         void* context) {
  if (flag == ARK_WARNING) {
    SAY("%s: %s", function, message);
    return;
  }
  SUNHandleErrWithMsg(0, function, module, message, flag, context);
  (void)SUNContext_GetLastError(context);
}
#endif

/* These two return the new handle, or free it and return NULL. */
static void* adopt_theirs(void* mem, const Settings* settings) {
  if (settings->off && settings->has_keys) {
    SAY("%s has \"off\", so its keys have no effect", VARIABLE);
  }
  const char* title =
      settings->off ? "ARKStep, as " VARIABLE " has \"off\"" : "ARKStep, as there is no fi";
  if (mem && exprk_arkode_watch(mem, settings, title, print_their_stats) != 0) free_theirs(&mem);
  return mem;
}

static void* adopt_ours(void* mem, const Settings* settings) {
  if (mem && (exprk_arkode_check_keys(mem, settings->text) != 0 ||
              exprk_arkode_watch(mem, settings, "EXPRKStep", EXPRKStepPrintAllStats) != 0)) {
    EXPRKStepFree(&mem);
  }
  return mem;
}

/* Without fi there is nothing to exponentiate, and ARKStep's explicit methods are faster. */
DEFINE(void*, ARKStepCreate,
       (ARKRhsFn fe, ARKRhsFn fi, sunrealtype t0, N_Vector y0, SUNContext sunctx)) {
  /* Even ARKStep is unsafe then, since the libraries that we bring may hide the program's. */
  if (!exprk_arkode_release_fits()) return NULL;
  const Settings settings = exprk_arkode_read_settings();
  if (settings.off || !fi) {
    FIND(ARKStepCreate);
    return theirs ? adopt_theirs(theirs(fe, fi, t0, y0, sunctx), &settings) : NULL;
  }
  void* mem = adopt_ours(EXPRKStepCreate(fe, fi, t0, y0, sunctx), &settings);
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  if (mem) EXPRKStepSetErrHandlerFn(mem, tell_context, sunctx);
#endif
  return mem;
}
