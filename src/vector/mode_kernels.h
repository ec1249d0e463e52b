/* Phi functions of an operator that is diagonal. mode_kernels.c is compiled once for each
 * instruction set. */
#ifndef EXPRK_VECTOR_MODE_KERNELS_H
#define EXPRK_VECTOR_MODE_KERNELS_H

#include "dense/scalar_phi.h"
#include "vector/kernels.h"

/* The modes that the widest kernel takes at once, and a count rounded up to that. */
enum { MODE_BATCH = 32, MAX_MODE_NODES = 12 };
static inline ptrdiff_t padded_modes(ptrdiff_t count) {
  return (count + MODE_BATCH - 1) / MODE_BATCH * MODE_BATCH;
}

/* A node's coefficients, in a layout that is the kernel's own. */
typedef struct {
  double* values; /* NULL if they are not to be kept */
  bool is_filled; /* by an earlier pass that was like this one */
} ModeTable;

/* out[o] = base[o] + the sum over k of rho[o]^k phi_k(rho[o] h lambda) inputs[k]. Mode i has
 * `width` numbers, and the eigenvalue re[i] + i im[i]. Any input or base may be NULL, and an output
 * may be any input or its own base. */
typedef struct {
  const double *re, *im; /* padded with the last; `im` is NULL if all are real */
  int width;
  double h;
  int order, num_nodes;
  const double* rho;
  const double *const *inputs, *const *base;
  double* const* out;
  const ModeTable* tables; /* for each node */
  ptrdiff_t period;        /* after which the eigenvalues repeat, or 0 */
} ModePass;

/* The numbers in a table, for each of the padded modes. */
static inline int table_stride(const ModePass* pass) {
  return (pass->order + (pass->inputs[0] != NULL)) * (pass->im ? 2 : 1);
}

typedef struct {
  void (*apply)(Range modes, const ModePass* pass); /* from a multiple of MODE_BATCH */
} ModeKernels;

const ModeKernels* exprk_baseline_mode_kernels(void);
const ModeKernels* exprk_avx2_mode_kernels(void);
const ModeKernels* exprk_avx512_mode_kernels(void);

#endif
