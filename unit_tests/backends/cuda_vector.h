/* SUNDIALS's CUDA vector for the tests, which are in C, while its header is in C++. */
#ifndef EXPRK_TEST_CUDA_VECTOR_H
#define EXPRK_TEST_CUDA_VECTOR_H

#include <sundials/sundials_nvector.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Why no device can be used, or NULL if one can. */
const char* cuda_obstacle(void);

N_Vector new_cuda(sunindextype n, SUNContext ctx);
void read_cuda(N_Vector from, double* to);
void write_cuda(const double* from, N_Vector to);
int enable_fused_cuda(N_Vector v, sunbooleantype on);

#ifdef __cplusplus
}
#endif

#endif
