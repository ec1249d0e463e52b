/* The phi calls of a step in one subspace, which a preconditioner expands. */
#ifndef EXPRK_PHI_SUBSPACE_SUBSPACE_H
#define EXPRK_PHI_SUBSPACE_SUBSPACE_H

#include "phi/subspace/energy.h"
#include "phi/subspace/spurious.h"

enum { NUM_SNAPSHOTS = 8 };

/* Starts as zeros. */
typedef struct {
  PhiContext* context;
  const PhiRequest* request;
  Projection projection;
  Flow flow;
  Residuals residuals;
  Spurious spurious;
  Energy energy;
  long plan;          /* for which the basis was seeded; 0 if there is none */
  long version;       /* of A then */
  bool has_matrix;    /* the flow has the H of the present basis */
  bool other_product; /* the usual inner product has failed */
  double fast_norm;   /* of the latest solution's fast part; NaN until it is needed */
  bool serves_early;  /* the latest solution's fast part is small or accurate */
  FlowState snapshots[NUM_SNAPSHOTS]; /* of the step's solution, to seed the next */
} Subspace;

/* Whether the vector has the operations that it needs, and there is room for it. */
bool exprk_subspace_suits(const PhiContext* context);

/* Gives RETRY_PHI if it cannot vouch for the result. The nodes must be at
 * most 1, and M - gamma A must be set up for a gamma that suits h. */
int exprk_subspace_apply(Subspace* self, PhiContext* context, const PhiRequest* request);

/* Has the next call start from nothing. Its provisional calls would trust a stale seed. */
void exprk_subspace_forget(Subspace* self);

void exprk_subspace_free(Subspace* self, Space* space);

#endif
