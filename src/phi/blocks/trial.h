/* The trial that a basis must pass, in the weights of the step. It finds a defective block, one
 * whose scaling or stiffness would let rounding show, and a formula that has failed, all alike.
 *
 * It sends an irregular vector x through the basis. The error is the sum of the rounding
 * eps |V| |W| |x|, of V W x - x, and of what the residual W A V - B adds to each mode while that
 * lasts. The trial is ours. */
#ifndef EXPRK_PHI_BLOCKS_TRIAL_H
#define EXPRK_PHI_BLOCKS_TRIAL_H

#include <float.h>

#include "phi/blocks/closed_form.h"
#include "phi/blocks/tile.h"
#include "phi/tuning.h"

/* The basis of a unit. One block stands in every lane. */
typedef struct {
  const Block* blocks;
  const double *entries, *left, *right;
  ComplexPack values[MAX_BLOCK]; /* as find_eigenvalues leaves them */
} Unit;

/* y = a x, or |a| |x|. */
INLINE void unit_times(int m, bool is_group, bool is_absolute, const double* a, const Pack* x,
                       Pack* y) {
  UNROLLED(i, m) {
    Pack sum = spread(0);
    UNROLLED(j, m) {
      const Pack term = (is_group ? AT(packs(a), m, i, j) : spread(AT(a, m, i, j))) * x[j];
      sum += is_absolute ? magnitude(term) : term;
    }
    y[i] = sum;
  }
}

/* Gives ones in the lanes that pass. */
INLINE Bits try_unit(int m, bool is_group, const Unit* unit, const BasisTrial* trial) {
  Pack weights[MAX_BLOCK], x[MAX_BLOCK], z[MAX_BLOCK], times[MAX_BLOCK], errors[MAX_BLOCK];
  Pack back[MAX_BLOCK], image[MAX_BLOCK];
  const ComplexPack* values = unit->values;
  if (m < 1) __builtin_unreachable();
  UNROLLED(i, m) {
    Pack own = spread(0);
    UNROLLED(l, LANES) own[l] = weight_at(trial->weights, unit->blocks[is_group ? l : 0].rows[i]);
    weights[i] = own;
    x[i] = (1 - 0.37 * (i % 5)) * trial->size / own;
    times[i] = 1 / (1 + trial->h * (magnitude(values[i].re) + values[i].im));
  }
  unit_times(m, is_group, true, unit->left, x, errors);
  unit_times(m, is_group, false, unit->left, x, z);
  unit_times(m, is_group, false, unit->right, z, back);
  Pack most = spread(0); /* of the shares of x that the modes keep */
  UNROLLED(i, m) {
    const Pack share = -lesser(-times[i], spread(-trial->state / trial->size));
    most = -lesser(-most, -share);
    errors[i] *= share;
    z[i] *= times[i];
  }
  UNROLLED(i, m) x[i] = most * magnitude(back[i] - x[i]);
  unit_times(m, is_group, false, unit->right, z, back);
  unit_times(m, is_group, false, unit->entries, back, image);
  unit_times(m, is_group, false, unit->left, image, back);
  UNROLLED(i, m) {
    const int other =
        (m - i) % 2 ? imax(i - 1, 0) : imin(i + 1, m - 1); /* of its pair, if it has one */
    const Pack residual =
        back[i] - values[i].re * z[i] - (double)(i - other) * values[i].im * z[other];
    image[i] = DBL_EPSILON * (errors[i] + SELECT(values[i].im > 0, errors[other], spread(0))) +
               trial->h * times[i] * magnitude(residual);
  }
  unit_times(m, is_group, true, unit->right, image, back);
  const double limit = fmax(trial->limit, INEVITABLE_ROUNDING * m * DBL_EPSILON * trial->state);
  Bits passes = ~(Bits){0};
  UNROLLED(i, m) passes &= (Bits)((x[i] + back[i]) * weights[i] <= limit);
  return passes;
}

#endif
