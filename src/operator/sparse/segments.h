/* Cuts a complex sparse matrix into the segments of panel_kernels.h. */
#ifndef EXPRK_OPERATOR_SPARSE_SEGMENTS_H
#define EXPRK_OPERATOR_SPARSE_SEGMENTS_H

#include "base/buffer.h"
#include "base/status.h"
#include "vector/panel_kernels.h"

/* Sets a->segments, in the storage, unless they would be too many. The rows must be sorted. */
int exprk_find_segments(PanelMatrix* a, Buffer* storage, Reporter* reporter);

#endif
