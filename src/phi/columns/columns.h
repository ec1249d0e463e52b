/* exp(t A) v for many vectors v and times t, each result accurate beside its own norm. There are
 * three routes, of which columns.c tries the cheapest first:
 *
 *   series.c       A Faber series on a panel of columns, with one pass over A for each term.
 *   exponential.c  The whole matrix exp(t A), by scaling and squaring.
 *   stages.c       The engines, one column at a time.
 *
 * The first two need the entries of A, and leave to the next route each column whose accuracy they
 * cannot show. If the last refuses, the series is tried. Then retrace.c confirms the columns that
 * have decayed.
 */
#ifndef EXPRK_PHI_COLUMNS_COLUMNS_H
#define EXPRK_PHI_COLUMNS_COLUMNS_H

#include "operator/sparse/entries.h"
#include "phi/alone.h"

/* w[i * num_columns + j] = exp(rho[i] h A) v[j], where the nodes do not fall. */
typedef struct {
  double h;
  int num_columns;
  const N_Vector* v;
  int num_nodes;
  const double* rho;
  const N_Vector* w;
} ColumnRequest;

/* What lasts from call to call. Starts as zeros. */
typedef struct {
  const Engine* served; /* whose kind of method made the latest results; NULL if the planned one */
  N_Vector staged[2];
  Entries borrowed; /* from op->matrix, */
  long version;     /* when the operator had this one */
  Buffer pending, panels, coefficients, fallen, retraced;
} Columns;

int exprk_propagate(Columns* self, Phi* phi, const Promise* promise, const ColumnRequest* request);
void exprk_columns_free(Columns* self, Space* space);

#endif
