/* The panel kernels again, which the build compiles with AVX2 and FMA on x86-64. */
#define KERNEL_TABLE exprk_avx2_panel_kernels
#include "vector/panel_kernels.c" /* NOLINT(bugprone-suspicious-include) */
