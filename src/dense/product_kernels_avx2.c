/* The product again, which the build compiles with AVX2 on x86-64. */
#define KERNEL exprk_avx2_multiply
#include "dense/product_kernels.c" /* NOLINT(bugprone-suspicious-include) */
