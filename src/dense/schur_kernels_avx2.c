/* The QR algorithm again, which the build compiles with AVX2 on x86-64. */
#define KERNEL exprk_avx2_schur
#include "dense/schur_kernels.c" /* NOLINT(bugprone-suspicious-include) */
