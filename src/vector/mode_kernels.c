#include "vector/mode_kernels.h"

#include "vector/mode_batch.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_mode_kernels
#endif

typedef Pack Coefficients[2 * PACKS * (MAX_PHI_ORDER + 1)];

/* Sets the coefficients rho^k phi_k for a batch: the packs of their real parts, and then of any
 * imaginary ones, for each k in turn. */
INLINE void find_coefficients(const ModePass* pass, bool is_complex, const Eigenvalues* e,
                              double rho, Pack* c) {
  const bool needs_exp = pass->inputs[0] != NULL;
  Batch phi[MAX_PHI_ORDER + 1];
  phi_of_batch(is_complex, e, rho * pass->h, pass->order, needs_exp, phi);
  double power = needs_exp ? 1 : rho;
  for (int k = !needs_exp; k <= pass->order; k++, c += is_complex ? 2 * PACKS : PACKS) {
    EACH_PACK(q) {
      c[q] = power * phi[k].re[q];
      if (is_complex) c[PACKS + q] = power * phi[k].im[q];
    }
    power *= rho;
  }
}

/* `shared`, unless NULL, stands in for the tables. */
INLINE void apply_batch(const ModePass* pass, Place place, bool is_complex, bool computes,
                        Coefficients* shared) {
  Batch x[MAX_PHI_ORDER + 1];
  for (int k = 0; k <= pass->order; k++) {
    if (pass->inputs[k]) load(place, pass->inputs[k], &x[k]);
  }
  Eigenvalues e;
  if (computes) {
    take_eigenvalues(is_complex, pass->re + place.first, is_complex ? pass->im + place.first : NULL,
                     &e);
  }
  for (int o = 0; o < pass->num_nodes; o++) {
    const ModeTable table = pass->tables[o];
    Coefficients scratch;
    Pack* c = table.values ? (Pack*)(table.values + place.first * table_stride(pass)) : scratch;
    if (shared) c = shared[o];
    if (computes && !table.is_filled) find_coefficients(pass, is_complex, &e, pass->rho[o], c);
    Batch sum;
    EACH_PACK(q) sum.re[q] = sum.im[q] = spread(0);
    for (int k = !pass->inputs[0]; k <= pass->order; k++, c += is_complex ? 2 * PACKS : PACKS) {
      if (pass->inputs[k]) add_product(place.width, is_complex, c, &x[k], &sum);
    }
    store(place, &sum, pass->base[o], pass->out[o]);
  }
}

INLINE void apply_repeating(Range modes, const ModePass* pass, int width, bool is_complex) {
  Coefficients shared[MAX_MODE_NODES];
  EACH_REPEAT(place, modes, pass->period, width) {
    if (place.first < modes.begin + pass->period) {
      apply_batch(pass, place, is_complex, true, shared);
    } else if (place.count == STRIP) {
      apply_batch(pass, (Place){place.first, STRIP, width}, is_complex, false, shared);
    } else {
      apply_batch(pass, place, is_complex, false, shared);
    }
  }
}

INLINE void apply_as(Range modes, const ModePass* pass, int width, bool is_complex) {
  if (repeats(modes, pass->period) && !pass->tables[0].values) {
    apply_repeating(modes, pass, width, is_complex);
    return;
  }
  bool computes = false;
  for (int o = 0; o < pass->num_nodes; o++) computes |= !pass->tables[o].is_filled;
  for (ptrdiff_t first = modes.begin; first < modes.end; first += STRIP) {
    const int count = modes.end - first < STRIP ? (int)(modes.end - first) : STRIP;
    if (computes) {
      apply_batch(pass, (Place){first, count, width}, is_complex, true, NULL);
    } else if (count == STRIP) { /* with so little to do, the tests for a last batch would show */
      apply_batch(pass, (Place){first, STRIP, width}, is_complex, false, NULL);
    } else {
      apply_batch(pass, (Place){first, count, width}, is_complex, false, NULL);
    }
  }
}

static void apply(Range modes, const ModePass* pass) {
  if (pass->im) {
    apply_as(modes, pass, 2, true);
  } else if (pass->width == 2) {
    apply_as(modes, pass, 2, false);
  } else {
    apply_as(modes, pass, 1, false);
  }
}

const ModeKernels* KERNEL_TABLE(void) {
  static const ModeKernels table = {apply};
  return &table;
}
