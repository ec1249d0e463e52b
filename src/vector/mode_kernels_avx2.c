/* The same again, which the build compiles with AVX2 and FMA on x86-64. */
#define KERNEL_TABLE exprk_avx2_mode_kernels
#include "vector/mode_kernels.c" /* NOLINT(bugprone-suspicious-include) */
