/* A serial N_Vector with fast arithmetic, however SUNDIALS itself was compiled. */
#ifndef EXPRK_PROBLEMS_SIMD_VECTOR_H
#define EXPRK_PROBLEMS_SIMD_VECTOR_H

#include <sundials/sundials_nvector.h>

/* Puts SIMD versions of the operations that integrators lean on, fused ones included, into a serial
 * vector's table. Clones inherit them. Returns v. */
N_Vector use_simd_operations(N_Vector v);

#endif
