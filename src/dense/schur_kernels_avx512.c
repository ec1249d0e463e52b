/* The QR algorithm again, which the build compiles with AVX-512 on x86-64. */
#define KERNEL exprk_avx512_schur
#include "dense/schur_kernels.c" /* NOLINT(bugprone-suspicious-include) */
