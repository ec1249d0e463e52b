/* Types that the stepper and the phi module share. */
#ifndef EXPRK_TYPES_H
#define EXPRK_TYPES_H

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

#ifdef __cplusplus
extern "C" {
#endif

/** Receives each failure once: its ARK flag, the module "EXPRKStep", the public function that
 * failed, and a message that names the cause. The strings last until the handler returns. */
typedef void (*EXPRKErrHandlerFn)(int flag, const char* module, const char* function, char* message,
                                  void* data);

/** The boundary conditions of a grid axis, and where its `size` points lie. */
typedef enum {
  EXPRK_PERIODIC,       /* the period is size * spacing */
  EXPRK_DIRICHLET,      /* u = 0 one spacing beyond the first and the last point */
  EXPRK_NEUMANN,        /* du/dx = 0 half a spacing beyond the first and the last point */
  EXPRK_DIRICHLET_CELL, /* u = 0 half a spacing beyond the first and the last point */
  EXPRK_NEUMANN_NODE    /* du/dx = 0 at the first and the last point */
} EXPRKGridEnds;

/** One axis of a uniform grid. In memory the first axis varies fastest. */
typedef struct {
  sunindextype size;
  sunrealtype spacing;
  EXPRKGridEnds ends;
} EXPRKGridAxis;

/** Gives the eigenvalue re + i im of A for the mode whose angular wave number along axis a is k[a].
 * Both start as 0. A must be real: the symbol at -k is the conjugate of that at k, so im stays 0
 * unless an axis is periodic. Returns 0 on success. */
typedef int (*EXPRKSymbolFn)(const sunrealtype* k, sunrealtype* re, sunrealtype* im, void* data);

/** What A does to one species: `diffusion` times the second-difference Laplacian, plus the operator
 * of `symbol` unless that is NULL. */
typedef struct {
  sunrealtype diffusion;
  EXPRKSymbolFn symbol;
  void* data;
} EXPRKGridSpecies;

/** How the species share a vector. */
typedef enum {
  EXPRK_BY_SPECIES, /* one whole field after another */
  EXPRK_BY_POINT    /* all species of one point, then those of the next */
} EXPRKGridLayout;

#ifdef __cplusplus
}
#endif

#endif
