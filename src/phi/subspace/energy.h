/* Weights in which a wave keeps its size.
 *
 * The fields of a wave may differ by any factor in the user's tolerances, as pressure and velocity
 * do. An error in the small field then becomes that much larger in the other, and a projection in
 * those weights is far from stable. So the weights of the small fields are raised by that factor.
 */
#ifndef EXPRK_PHI_SUBSPACE_ENERGY_H
#define EXPRK_PHI_SUBSPACE_ENERGY_H

#include "operator/solve/shifted.h"

/* Starts as zeros. */
typedef struct {
  double gamma;     /* at which the factors were measured; 0 before that */
  N_Vector factors; /* on the user's weights, all at least 1; NULL if none is needed */
  N_Vector weights;
} Energy;

/* Needs M - gamma A to be set up. `work` is four vectors, which may be exchanged for others. */
int exprk_measure_energy(Energy* self, Shifted* shifted, N_Vector weights, N_Vector* work);

/* Gives the user's weights times the factors. */
N_Vector exprk_energy_weights(const Energy* self, N_Vector weights);

void exprk_energy_free(Energy* self, Space* space);

#endif
