#include "operator/modal_form.h"

#include <math.h>

#include "dense/matrix.h"
#include "dense/product.h"

static void multiply(int n, const double* a, const double* x, double* out) {
  double product[MAX_MODES];
  exprk_matrix_times(n, a, x, NULL, product);
  for (int i = 0; i < n; i++) out[i] = product[i];
}

void exprk_to_modes(const ModalForm* form, const double* x, double* z) {
  multiply(form->basis.n, form->inverse, x, z);
}

void exprk_from_modes(const ModalForm* form, const double* z, double* x) {
  multiply(form->basis.n, form->basis.right, z, x);
}

void exprk_modal_slope(const ModalForm* form, const double* y, const double* rest, double* slope) {
  const int n = form->basis.n;
  if (form->projected) exprk_matrix_times(n, form->projected, y, rest, slope);
  for (int i = 0; !form->projected && i < n; i++) slope[i] = rest[i];
}

/* sum -= B z */
static void subtract_blocks(const Eigenbasis* basis, const double* z, double* sum) {
  for (const ModeBlock* block = basis->blocks; block < basis->blocks + basis->num_blocks; block++) {
    if (block->kind == REAL_MODE) {
      sum[block->first] -= block->re * z[block->first];
      continue;
    }
    const int end = block->first + block->size;
    for (int j = block->first; j < end; j++) {
      for (int i = block->first; i < end; i++) sum[i] -= AT(basis->b, basis->n, i, j) * z[j];
    }
  }
}

void exprk_modal_times(const ModalForm* form, const double* z, double* out) {
  exprk_matrix_times(form->basis.n, form->basis.b, z, NULL, out);
}

bool exprk_modal_change_in_g(const ModalForm* form, const double* y, const double* rest,
                             const double* y0, const double* start, double* out) {
  const int n = form->basis.n;
  double given[2][MAX_MODES], modes[2][MAX_MODES];
  double *move = given[0], *z = modes[0], *sum = modes[1];
  if (n < 1) __builtin_unreachable(); /* or GCC warns that `move` is not set */
  for (int i = 0; i < n; i++) {
    move[i] = y[i] - y0[i];
    given[1][i] = rest[i];
  }
  multiply_panel(&(Panel){n, 2, n, form->inverse, move, z, n, 1, MAX_MODES, MAX_MODES, .scale = 1});
  for (int i = 0; i < n; i++) sum[i] -= start[i];
  if (form->projected) exprk_matrix_times(n, form->projected, move, sum, sum);
  subtract_blocks(&form->basis, z, sum);
  double total = 0;
  for (int i = 0; i < n; i++) total += fabs(out[i] = sum[i]);
  return isfinite(total);
}
