/* The diagonal engine's calls on a vector whose entries we cannot read. */
#ifndef EXPRK_PHI_DIRECT_ENTRYWISE_H
#define EXPRK_PHI_DIRECT_ENTRYWISE_H

#include "phi/engine.h"
#include "phi/tuning.h"

/* The vectors of one node, which lie one after another in the store. */
typedef struct {
  double rho;
  int order;
  bool has_exp;
  int first;
} EntrywiseTable;

/* Starts as zeros. The tables are all for one step size and one version of A. */
typedef struct {
  double h;
  long version;
  int num_tables, num_stored;
  EntrywiseTable tables[MAX_TABLE_VECTORS];
  N_Vector store[MAX_TABLE_VECTORS];
  N_Vector passing[MAX_PHI_ORDER + 1]; /* for a node without a table */
  N_Vector work[2];
} Entrywise;

/* A must be a real diagonal. */
int exprk_apply_entrywise(Entrywise* self, const PhiContext* context, const PhiRequest* request);

void exprk_entrywise_free(Entrywise* self, Space* space);

#endif
