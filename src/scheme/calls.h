/* The phi calls of a step: what is asked of the engine, and what it gives beside the results. */
#ifndef EXPRK_SCHEME_CALLS_H
#define EXPRK_SCHEME_CALLS_H

#include "scheme/step.h"

typedef struct {
  int num_nodes;
  double rho[MAX_GROUP + 1];
  N_Vector base[MAX_GROUP + 1], out[MAX_GROUP + 1];
} Targets;

static inline void add_target(Targets* targets, double rho, N_Vector base, N_Vector out) {
  targets->rho[targets->num_nodes] = rho;
  targets->base[targets->num_nodes] = base;
  targets->out[targets->num_nodes++] = out;
}

/* The accuracy and the hints for one of the method's calls. */
PhiRequest exprk_request_for_call(const Step* step, int index, bool is_first);

/* Completes the request with the inputs v_1, which may be NULL, and those of q. */
int exprk_call_phi(const Step* step, PhiRequest request, N_Vector v1, const Polynomial* q,
                   const Targets* targets);

/* The same, and leaves the images that the engine gives, if any, in a vector for each target. */
int exprk_call_for_images(Step* step, PhiRequest request, N_Vector v1, const Polynomial* q,
                          const Targets* targets, N_Vector* images);

/* Whether the last call gives only the difference from the embedded solution. */
bool exprk_ends_with_correction(const Step* step);

#endif
