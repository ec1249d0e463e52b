/* A basis V with its images A V and M V, and the projection onto it.
 *
 * The inner product is x^T D y, where D is a power of the error weights. With K = W^T D A V and
 * G = W^T D M V, the projected problem has H = h G^-1 K and b_k = G^-1 W^T D M v_k. Galerkin's
 * projection has W = V. The harmonic one has W = (M - gamma A) V, which is Galerkin's for the
 * shifted inverse of A, without its solves. G is measured, so V need only be roughly orthonormal,
 * and one pass of Gram-Schmidt is enough. */
#ifndef EXPRK_PHI_SUBSPACE_PROJECTION_H
#define EXPRK_PHI_SUBSPACE_PROJECTION_H

#include "phi/engine.h"
#include "phi/subspace/flow.h"

/* A matrix and its inverse, by columns. */
typedef struct {
  double a[MAX_SUBSPACE][MAX_SUBSPACE], inverse[MAX_SUBSPACE][MAX_SUBSPACE];
} Inverted;

typedef struct {
  Operator* op;
  N_Vector weights;
  bool is_careful; /* to make products exactly */
  int power;       /* of the weights in D */
  double gamma;    /* of the test vectors; 0 for Galerkin's */

  int dim;
  N_Vector v[MAX_SUBSPACE], av[MAX_SUBSPACE], mv[MAX_SUBSPACE]; /* the last only with a mass */
  double norm[MAX_SUBSPACE];                                    /* of v */
  N_Vector w[MAX_SUBSPACE];                                     /* only if it is harmonic */
  double k[MAX_SUBSPACE][MAX_SUBSPACE];                         /* by columns */
  Inverted gram, harmonic_g; /* V^T D M V, and G if that differs */

  int order;
  N_Vector inputs[MAX_PHI_ORDER + 1]; /* M v_k, or NULL for zero; borrowed if there is no mass */
  double loads[MAX_PHI_ORDER + 1][MAX_SUBSPACE]; /* W^T D M v_k */

  N_Vector mass_inputs[MAX_PHI_ORDER + 1], mass_block[BLOCK_WIDTH];
  Buffer sums;
} Projection;

static inline const N_Vector* mass_images(const Projection* p) {
  return p->op->mass ? p->mv : p->v;
}

/* Projects new inputs. With `same_first`, v[1] is taken to be as before. */
int exprk_projection_set_inputs(Projection* p, int order, const N_Vector* v, bool same_first);

/* Appends what is new in up to BLOCK_WIDTH vectors, for which there must be room. */
int exprk_projection_expand(Projection* p, int count, const N_Vector* z);

/* Replaces V by a basis of the leading directions among V y for up to MAX_OUTPUTS states, down to a
 * norm of `negligible`. Overwrites the states, and takes new products with A unless it
 * `keeps_images`, for which there must be room for `count` more vectors. */
int exprk_projection_compress(Projection* p, int count, FlowState* states, double negligible,
                              bool keeps_images);

/* Writes H, and b_0 to b_order, as a Flow takes them. */
void exprk_projected_matrix(const Projection* p, double h, double* out);
void exprk_projected_inputs(const Projection* p, double* out);

/* For a harmonic projection, about the norm that the terms of A V y would have without
 * cancellation. */
double exprk_projection_terms(const Projection* p, const double* y);

/* About the norm of V y. */
double exprk_projection_norm(const Projection* p, const double* y);

void exprk_projection_free(Projection* p, Space* space);

#endif
