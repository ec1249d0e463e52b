#ifndef EXPRK_TYPES_H
#define EXPRK_TYPES_H
#include <arkode/arkode.h>
#include <exprk/config.h>
#include <sundials/sundials_config.h>
#include <sundials/sundials_types.h>
#if !defined(SUNDIALS_DOUBLE_PRECISION)
#error "EXPRKStep needs a double-precision build of SUNDIALS"
#endif
#if defined(__GNUC__)
#define EXPRK_EXPORT __attribute__((visibility("default")))
#else
#define EXPRK_EXPORT
#endif
#define EXPRK_SUNDIALS_AT_LEAST(major, minor) \
  (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= (major)*100 + (minor))
#if (EXPRK_SUNDIALS_AT_LEAST(7, 6) ||                                             \
     EXPRK_SUNDIALS_VERSION_MAJOR * 100 + EXPRK_SUNDIALS_VERSION_MINOR >= 706) && \
    (SUNDIALS_VERSION_MAJOR != EXPRK_SUNDIALS_VERSION_MAJOR ||                    \
     SUNDIALS_VERSION_MINOR != EXPRK_SUNDIALS_VERSION_MINOR)
#error "EXPRKStep was built with another release of SUNDIALS; rebuild it with this one"
#endif
#ifdef __cplusplus
extern "C" {
#endif
typedef void (*EXPRKErrHandlerFn)(int flag, const char* module, const char* function, char* message,
                                  void* data);
#ifndef ARK_PRESTEPFN_FAIL
typedef int (*ARKPreStepFn)(sunrealtype t, N_Vector y, long int step, int attempt, void* user_data);
typedef int (*ARKPostStepFn)(sunrealtype t, N_Vector y, long int step, void* user_data);
typedef int (*ARKPreRhsFn)(sunrealtype t, N_Vector y, void* user_data);
#define ARK_PRESTEPFN_FAIL (-91)
#define ARK_POSTSTEPFN_FAIL (-92)
#define ARK_PRERHSFN_FAIL (-93)
#endif
typedef enum {
  EXPRK_PERIODIC,
  EXPRK_DIRICHLET,
  EXPRK_NEUMANN,
  EXPRK_DIRICHLET_CELL,
  EXPRK_NEUMANN_NODE
} EXPRKGridEnds;
typedef struct {
  sunindextype size;
  sunrealtype spacing;
  EXPRKGridEnds ends;
} EXPRKGridAxis;
typedef int (*EXPRKSymbolFn)(const sunrealtype* k, sunrealtype* re, sunrealtype* im, void* data);
typedef struct {
  sunrealtype diffusion;
  EXPRKSymbolFn symbol;
  void* data;
} EXPRKGridSpecies;
typedef enum { EXPRK_BY_SPECIES, EXPRK_BY_POINT } EXPRKGridLayout;
#ifdef __cplusplus
}
#endif
#endif
