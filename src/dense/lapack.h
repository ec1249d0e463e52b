/* The routines of LAPACK, with their Fortran arguments.
 *
 * Loading OpenBLAS takes longer than a small problem takes to solve. So a shared library loads it
 * when a routine is first needed, unless the build links it in the usual way. */
#ifndef EXPRK_DENSE_LAPACK_H
#define EXPRK_DENSE_LAPACK_H

#include <stddef.h>
#include <stdint.h>

#include "base/status.h"

/* The program decides which LAPACK serves us, and its integers may have 32 or 64 bits. On a
 * little-endian machine, a 64-bit integer that fits into 32 reads the same at either width. So an
 * output must start as 0 or positive, and an array of integers is for LAPACK alone to read. */
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
typedef int64_t LapackInt;
#else
typedef int32_t LapackInt;
#endif

/* One line a routine. Its parameters are characters C, integers I and doubles D that it reads, IW
 * and DW that it may write, and last the length L of each character, which is 1. A complex number
 * is two doubles. */
#define LAPACK_ROUTINES(X, C, I, D, IW, DW, L)                    \
  X(dgetrf, I, I, DW, I, IW, IW)                                  \
  X(dgetrs, C, I, I, D, I, I, DW, I, IW, L)                       \
  X(dgbtrf, I, I, I, I, DW, I, IW, IW)                            \
  X(dgbtrs, C, I, I, I, I, D, I, I, DW, I, IW, L)                 \
  X(dsyevd, C, C, I, DW, I, DW, DW, I, IW, I, IW, L, L)           \
  X(zgeev, C, C, I, DW, I, DW, DW, I, DW, I, DW, I, DW, IW, L, L) \
  X(zgesv, I, I, DW, I, IW, DW, I, IW)                            \
  X(dtrexc, C, I, DW, I, DW, I, IW, IW, DW, IW, L)

#define FOR_EACH_LAPACK_ROUTINE(X) \
  LAPACK_ROUTINES(X, const char*, const LapackInt*, const double*, LapackInt*, double*, size_t)

typedef struct {
#define LAPACK_MEMBER(name, ...) void (*(name))(__VA_ARGS__);
  FOR_EACH_LAPACK_ROUTINE(LAPACK_MEMBER)
#undef LAPACK_MEMBER
} Lapack;

/* An integer as Fortran takes it. */
#define INT_ARG(value) (&(const LapackInt){(value)})

/* Gives the routines, or NULL if they cannot be loaded; the caller then fails as if the routine
 * had. Once they are loaded this costs one read. It is thread-safe. */
const Lapack* exprk_lapack(void);

/* Asked after a computation has failed. Gives ARK_LINIT_FAIL, with the reason, if LAPACK was found
 * missing since the last call, and lets the next use try again. Otherwise gives 0. */
int exprk_lapack_check(Reporter* reporter);

#endif
