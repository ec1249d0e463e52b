/* The same again, which the build compiles with AVX-512 on x86-64. */
#define KERNEL_TABLE exprk_avx512_multistep_kernels
#include "vector/multistep_kernels.c" /* NOLINT(bugprone-suspicious-include) */
