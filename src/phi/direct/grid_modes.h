/* The modes of a call's inputs and outputs, for the diagonal engine on a grid. */
#ifndef EXPRK_PHI_DIRECT_GRID_MODES_H
#define EXPRK_PHI_DIRECT_GRID_MODES_H

#include "phi/engine.h"
#include "phi/tuning.h"

/* It starts as zeros. */
typedef struct {
  Buffer arrays[MAX_PHI_ORDER + 1 + MAX_OUTPUTS]; /* of v_k at k, and of the outputs */
  ptrdiff_t num_columns[MAX_PHI_ORDER + 1];       /* of v_k that are modes so far */
  double rightmost[MAX_BANDS];                    /* real part in each band of columns, */
  long version;                                   /* for this A */
} GridModes;

/* Sets `inputs` to the modes of each v_k that is not NULL, and `out` to room for those of the
 * results. Only the first *num_columns columns count, which are all unless it `may_truncate`. */
int exprk_take_grid_modes(GridModes* self, PhiContext* context, const PhiRequest* request,
                          bool may_truncate, const double** inputs, double** out,
                          ptrdiff_t* num_columns);

void exprk_grid_modes_free(GridModes* self, Space* space);

#endif
