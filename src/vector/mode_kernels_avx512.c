/* The same again, which the build compiles with AVX-512 on x86-64. */
#define KERNEL_TABLE exprk_avx512_mode_kernels
#include "vector/mode_kernels.c" /* NOLINT(bugprone-suspicious-include) */
