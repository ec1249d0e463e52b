/* Passes over a panel of vectors (panel_kernels.h), on threads. The space is one host array. */
#ifndef EXPRK_VECTOR_PANEL_H
#define EXPRK_VECTOR_PANEL_H

#include <complex.h>

#include "vector/panel_kernels.h"
#include "vector/vector.h"

/* `count` vectors of n entries, each of so many parts. */
typedef struct {
  int32_t n;
  int parts, count, width;
} PanelShape;

/* For as many of `count` vectors as a product with the matrix takes at once. */
PanelShape exprk_panel_shape(const PanelMatrix* a, int count);

static inline ptrdiff_t panel_length(PanelShape shape) { return (ptrdiff_t)shape.n * shape.width; }

/* Scales each vector to a norm of 1, or 0, on its way in, and gives its own norm. */
void exprk_panel_load(const Space* space, PanelShape shape, const N_Vector* v, double* panel,
                      double* norms);

/* w[c] = factors[c] times vector c, unless w[c] is NULL. */
void exprk_panel_store(PanelShape shape, const double* panel, const double complex* factors,
                       const N_Vector* w);

/* The 2-norm of each vector. */
void exprk_panel_norms(PanelShape shape, const double* panel, double* norms);

/* Makes a product, whose width the shape gives, and adds weights[o] times it to each of the panels
 * sums[o]. Gives its norms, unless those are NULL. */
typedef struct {
  PanelShape shape;
  PanelProduct product;
  int num_sums;
  const double* weights;
  double* const* sums;
  double* norms;
} PanelPass;

void exprk_panel_pass(const Space* space, PanelPass pass);

#endif
