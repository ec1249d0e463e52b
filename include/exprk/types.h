/** @file
 * Types that the stepper and the phi module share. */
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

/** True if the SUNDIALS in use is release major.minor or later. */
#define EXPRK_SUNDIALS_AT_LEAST(major, minor) \
  (SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= (major)*100 + (minor))

/* The library returns the flags of the SUNDIALS that it was built with, and releases after 7.5
 * renumber them. */
#if (EXPRK_SUNDIALS_AT_LEAST(7, 6) ||                                             \
     EXPRK_SUNDIALS_VERSION_MAJOR * 100 + EXPRK_SUNDIALS_VERSION_MINOR >= 706) && \
    (SUNDIALS_VERSION_MAJOR != EXPRK_SUNDIALS_VERSION_MAJOR ||                    \
     SUNDIALS_VERSION_MINOR != EXPRK_SUNDIALS_VERSION_MINOR)
#error "EXPRKStep was built with another release of SUNDIALS; rebuild it with this one"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/** Receives each failure once: its ARK flag, the module "EXPRKStep", the public function that
 * failed, and a message that names the cause. The flag ARK_WARNING marks advice from a call that
 * succeeds. The strings last until the handler returns. Unless the call came from a callback, it
 * has finished its work, so the handler may call any function, free the handle, or jump away. */
typedef void (*EXPRKErrHandlerFn)(int flag, const char* module, const char* function, char* message,
                                  void* data);

#ifndef ARK_PRESTEPFN_FAIL

/* The hooks of SUNDIALS 7.7 and the flags of their failures, for the releases that lack them. There
 * the flags have values that ARKODE leaves free. */

/** The hook of EXPRKStepSetPreStepFn(). */
typedef int (*ARKPreStepFn)(sunrealtype t, N_Vector y, long int step, int attempt, void* user_data);

/** The hook of EXPRKStepSetPostStepFn(). */
typedef int (*ARKPostStepFn)(sunrealtype t, N_Vector y, long int step, void* user_data);

/** The hook of EXPRKStepSetPreRhsFn(). */
typedef int (*ARKPreRhsFn)(sunrealtype t, N_Vector y, void* user_data);

/** @cond */
#define ARK_PRESTEPFN_FAIL (-91)
#define ARK_POSTSTEPFN_FAIL (-92)
#define ARK_PRERHSFN_FAIL (-93)
/** @endcond */
#endif

/** The boundary conditions of a grid axis, and where its `size` points lie. */
typedef enum {
  EXPRK_PERIODIC,       /**< the period is size * spacing */
  EXPRK_DIRICHLET,      /**< u = 0 one spacing beyond the first and the last point */
  EXPRK_NEUMANN,        /**< du/dx = 0 half a spacing beyond the first and the last point */
  EXPRK_DIRICHLET_CELL, /**< u = 0 half a spacing beyond the first and the last point */
  EXPRK_NEUMANN_NODE    /**< du/dx = 0 at the first and the last point */
} EXPRKGridEnds;

/** One axis of a uniform grid. In memory the first axis varies fastest. */
typedef struct {
  sunindextype size;   /**< the number of points */
  sunrealtype spacing; /**< the distance between them */
  EXPRKGridEnds ends;  /**< the condition at both ends */
} EXPRKGridAxis;

/** Gives the eigenvalue re + i im of A for the mode whose angular wave number along axis a is k[a].
 * Both start as 0. A must be real: the symbol at -k is the conjugate of that at k, so im stays 0
 * unless an axis is periodic. Returns 0 on success. */
typedef int (*EXPRKSymbolFn)(const sunrealtype* k, sunrealtype* re, sunrealtype* im, void* data);

/** As EXPRKSymbolFn(), but gives a matrix that acts on the species: `re` and `im` have its entries
 * by columns, and start as zeros. */
typedef int (*EXPRKMatrixSymbolFn)(const sunrealtype* k, sunrealtype* re, sunrealtype* im,
                                   void* data);

/** What A does to one species: the sum of a diffusion and of the operator of a symbol. */
typedef struct {
  sunrealtype diffusion; /**< the factor on the second-difference Laplacian */
  EXPRKSymbolFn symbol;  /**< the eigenvalues of any further operator, or NULL */
  void* data;            /**< the last argument of `symbol` */
} EXPRKGridSpecies;

/** How the species share a vector. */
typedef enum {
  EXPRK_BY_SPECIES, /**< one whole field after another */
  EXPRK_BY_POINT    /**< all species of one point, then those of the next */
} EXPRKGridLayout;

#ifdef __cplusplus
}
#endif

#endif
