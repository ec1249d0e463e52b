/* What a call costs by each of the kronecker engine's methods, for each unknown. */
#ifndef EXPRK_PHI_KRONECKER_COST_H
#define EXPRK_PHI_KRONECKER_COST_H

#include "phi/engine.h"

typedef struct {
  double reach; /* the norm of h A, times the largest node */
  bool has_start;
  int order, num_nodes;
} CallSize;

/* Without the decomposition, whose cost is the next. */
double exprk_basis_cost(const Operator* op, CallSize size);
double exprk_decomposition_cost(const Operator* op);

double exprk_doubling_cost(const Operator* op, CallSize size);

#endif
