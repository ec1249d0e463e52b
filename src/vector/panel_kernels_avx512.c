/* The panel kernels again, which the build compiles with AVX-512 on x86-64. */
#define KERNEL_TABLE exprk_avx512_panel_kernels
#include "vector/panel_kernels.c" /* NOLINT(bugprone-suspicious-include) */
