/* The squaring again, which the build compiles with AVX-512 on x86-64. */
#define KERNEL exprk_avx512_squaring
#include "phi/blocks/squaring_kernels.c" /* NOLINT(bugprone-suspicious-include) */
