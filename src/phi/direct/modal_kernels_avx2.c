/* The real modes again, which the build compiles with AVX2 on x86-64. */
#define KERNEL exprk_avx2_real_modes
#include "phi/direct/modal_kernels.c" /* NOLINT(bugprone-suspicious-include) */
