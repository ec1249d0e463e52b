/* A rough spectral radius. Without tight bounds, nothing else would show what a polynomial costs
 * while a subspace serves. */
#ifndef EXPRK_PHI_RADIUS_H
#define EXPRK_PHI_RADIUS_H

#include "phi/choice.h"

/* Sets it in the context, ever more rarely and only if it is needed. Says whether it has. */
int exprk_gauge_radius(Choice* choice, PhiContext* context, N_Vector weights, bool* is_new);

#endif
