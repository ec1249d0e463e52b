/* The kernels of a tile again, which the build compiles with AVX-512 on x86-64. */
#define KERNEL_TABLE exprk_avx512_tile_kernels
#include "phi/blocks/tile_kernels.c" /* NOLINT(bugprone-suspicious-include) */
