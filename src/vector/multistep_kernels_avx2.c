/* The same again, which the build compiles with AVX2 and FMA on x86-64. */
#define KERNEL_TABLE exprk_avx2_multistep_kernels
#include "vector/multistep_kernels.c" /* NOLINT(bugprone-suspicious-include) */
