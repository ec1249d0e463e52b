/* Several steps of a recurrence with a packed matrix, in one pass over memory. */
#ifndef EXPRK_OPERATOR_SPARSE_WAVEFRONT_H
#define EXPRK_OPERATOR_SPARSE_WAVEFRONT_H

#include "operator/sparse/packed.h"

enum { MAX_LEVELS = 16 };

/* The order in which the blocks of a matrix take the levels. All zeros is a valid start. */
typedef struct {
  long serial; /* of the matrix that it is for */
  int threads;
  Buffer tasks, lists, nodes, mixes, squares;
} Wavefront;

/* Runs the levels, with their mixes and norms. Each takes the output of the one before as its x.
 * It may overwrite a vector that earlier levels and mixes have read, since it reaches a row only
 * when they are done with that. The results do not depend on the number of threads. */
int exprk_sweep(Wavefront* wavefront, const Packed* packed, const Space* space, N_Vector weights,
                int num_levels, const Level* levels);

void exprk_wavefront_free(Wavefront* wavefront);

#endif
