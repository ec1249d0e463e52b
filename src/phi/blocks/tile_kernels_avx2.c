/* The kernels of a tile again, which the build compiles with AVX2 on x86-64. */
#define KERNEL_TABLE exprk_avx2_tile_kernels
#include "phi/blocks/tile_kernels.c" /* NOLINT(bugprone-suspicious-include) */
