#include "phi/subspace/spurious.h"

#include <string.h>

#include "dense/dot.h"
#include "phi/subspace/tuning.h"

static const double* column(const Eigenbasis* modes, const double* matrix, int j) {
  return &AT(matrix, modes->n, 0, j);
}

/* A Ritz vector whose residual is below its rate of growth shows that A does let something grow. */
static int is_spurious(const Eigenbasis* modes, const ModeBlock* mode, Residuals* r, bool* answer) {
  *answer = false;
  if (mode->kind == CLUSTER || mode->re < 1 || mode->fastest < 1 << FAST_LEVEL) return 0;
  FlowState x = {{0}}, slope = {{0}};
  memcpy(x.x, column(modes, modes->right, mode->first), (size_t)modes->n * sizeof(double));
  for (int i = mode->first; i < mode->first + mode->size; i++) {
    add_multiple(modes->n, AT(modes->b, modes->n, i, mode->first), column(modes, modes->right, i),
                 slope.x);
  }
  double residual = 0;
  TRY(exprk_ritz_residual(r, &x, &slope, &residual));
  *answer = residual > PROVEN_GROWTH * mode->re;
  return 0;
}

int exprk_reflect_spurious(Spurious* self, Residuals* r, double* h) {
  const int n = r->projection->dim, rows = padded_rows(n);
  Eigenbasis* modes = &self->modes;
  double packed[MAX_SUBSPACE * MAX_SUBSPACE];
  for (int j = 0; j < n; j++) memcpy(packed + j * n, h + j * rows, (size_t)n * sizeof *h);
  if (!exprk_eigenbasis_reserve(modes, n)) {
    return OUT_OF_MEMORY(r->projection->op->space->reporter, "the modes of a subspace");
  }
  if (!exprk_decompose(modes, packed, NULL)) return 0;
  for (const ModeBlock* mode = modes->blocks; mode < modes->blocks + modes->num_blocks; mode++) {
    bool reflects = false;
    TRY(is_spurious(modes, mode, r, &reflects));
    if (!reflects) continue;
    self->reflected[self->count++] = *mode;
    for (int i = mode->first; i < mode->first + mode->size; i++) {
      for (int j = 0; j < n; j++) {
        add_multiple(n, -2 * mode->re * AT(modes->left, n, j, i), column(modes, modes->right, i),
                     h + j * rows);
      }
    }
  }
  return 0;
}

/* The polynomial solution of x' = B x + the sum of u_k c_k is the sum of u_k x_k, where
 * B x_k = x_(k+1) - c_k. It solves x' = (B - d) x + the sum of u_k (c_k + d x_k) too. */
void exprk_reflect_inputs(const Spurious* self, int order, double* b) {
  const Eigenbasis* modes = &self->modes;
  const int n = modes->n;
  for (const ModeBlock* mode = self->reflected; mode < self->reflected + self->count; mode++) {
    const int first = mode->first;
    double x[4] = {0};
    for (int k = order; k > 0; k--) {
      double* input = b + k * padded_rows(n);
      for (int i = 0; i < mode->size; i++) {
        x[i] -= small_dot(n, column(modes, modes->left, first + i), input);
      }
      exprk_solve_sylvester(n, &AT(modes->b, n, first, first), mode->size, &(double){0}, 1, x);
      for (int i = 0; i < mode->size; i++) {
        add_multiple(n, 2 * mode->re * x[i], column(modes, modes->right, first + i), input);
      }
    }
  }
}
