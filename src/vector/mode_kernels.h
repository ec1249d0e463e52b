/* Phi functions of an operator that is diagonal. mode_kernels.c is compiled once for each
 * instruction set. */
#ifndef EXPRK_VECTOR_MODE_KERNELS_H
#define EXPRK_VECTOR_MODE_KERNELS_H

#include "dense/scalar_phi.h"
#include "vector/kernels.h"

/* out[o] = base[o] + the sum over k of rho[o]^k phi_k(rho[o] h lambda) inputs[k]. Mode i has
 * `width` numbers, and the eigenvalue at values[2 index[i]], as (re, im). Any input or base may be
 * NULL, and an output may be any input or its own base. */
typedef struct {
  const int32_t* index;
  const double* values;
  int width;
  bool is_complex;
  double h;
  int order, num_nodes;
  const double* rho;
  const double *const *inputs, *const *base;
  double* const* out;
} ModePass;

typedef struct {
  /* Computes each batch of coefficients as it is used, which costs less than reading them from
   * beyond the cache. */
  void (*apply)(Range modes, const ModePass* pass);
  void (*tabulate)(const PhiTable* table);
} ModeKernels;

const ModeKernels* exprk_baseline_mode_kernels(void);
const ModeKernels* exprk_avx2_mode_kernels(void);
const ModeKernels* exprk_avx512_mode_kernels(void);

#endif
