/* What the polynomial engines share in giving the images of a request. They take them from the
 * recurrence that they ran, so that these hold the errors of the very products that were made. */
#ifndef EXPRK_PHI_IMAGES_H
#define EXPRK_PHI_IMAGES_H

#include "operator/solve/mass.h"
#include "phi/engine.h"

/* Completes images that are those of M^-1 A, if there are any. The scratch may be NULL as yet. */
static inline int exprk_finish_images(PhiContext* context, const PhiRequest* request,
                                      N_Vector* scratch) {
  if (!request->images) return 0;
  for (int o = 0; o < request->num_nodes && context->op->mass; o++) {
    TRY(exprk_ensure_vectors(context->space, 1, scratch));
    TRY(exprk_mass_times(context->op->mass, request->images[o], *scratch));
    exprk_copy(context->space, *scratch, request->images[o]);
  }
  context->has_extras = !request->rate;
  return 0;
}

#endif
