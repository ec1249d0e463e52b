/* A phi call on modes with real eigenvalues. modal_kernels.c is compiled once for each instruction
 * set. */
#ifndef EXPRK_PHI_DIRECT_MODAL_KERNELS_H
#define EXPRK_PHI_DIRECT_MODAL_KERNELS_H

#include "dense/scalar_phi.h"
#include "vector/mode_kernels.h"

typedef struct {
  int n, order, num_nodes;
  double h, span; /* the latter is the largest node */
  double limit;   /* the largest |span h lambda| that takes the series */
  const double* rho;
  const double* inputs[MAX_PHI_ORDER + 1];
  bool has_start;  /* v_0 is not 0 */
  double* results; /* node by node, `stride` apart */
  int stride;      /* n, padded */
} ModalCall;

/* The eigenvalues are padded with zeros. */
void exprk_baseline_real_modes(const ModalCall* shared, const double* eigenvalues);
void exprk_avx2_real_modes(const ModalCall* shared, const double* eigenvalues);
void exprk_avx512_real_modes(const ModalCall* shared, const double* eigenvalues);

/* The exponent below which a mode has decayed. Without v_0, that is to the rounding of c_1. */
static inline double spent_exponent(const ModalCall* call) { return call->has_start ? -746 : -40; }

#endif
