/* What the two methods of the kronecker engine share in a call. */
#ifndef EXPRK_PHI_KRONECKER_CALL_H
#define EXPRK_PHI_KRONECKER_CALL_H

#include "phi/engine.h"
#include "phi/kronecker/tensor.h"

/* A product along the axes spreads its rounding over the whole field. So errors are measured as if
 * every point of a species had the largest of its weights. */
typedef struct {
  PhiContext* context;
  const PhiRequest* request;
  const KroneckerSum* sum;
  const Tensor* tensor;
  const double* weights; /* that largest one, for each species */
} KroneckerCall;

/* The largest estimates among the results of a call. */
typedef struct {
  double rounding, truncation;
} CallErrors;

double exprk_largest_weight(const KroneckerCall* call, int species);

/* The share of some entries of a species in the norm of a vector. */
double exprk_partial_norm(const KroneckerCall* call, int species, ptrdiff_t count, const double* x,
                          ptrdiff_t stride);

/* The first entry of a species in a vector; NULL for no vector. */
static inline double* field_of(const KroneckerCall* call, N_Vector v, int species) {
  return v ? array_of(v) + first_of_species(&call->sum->shape, species) : NULL;
}

/* Of one for each node; infinite if any is NaN. */
static inline double largest_error(const PhiRequest* request, const double* errors) {
  double largest = 0;
  for (int o = 0; o < request->num_nodes; o++) {
    largest = isnan(errors[o]) ? INFINITY : fmax(largest, errors[o]);
  }
  return largest;
}

/* Whether the results of a request may have that much rounding. */
bool exprk_is_accurate(const Space* space, const PhiRequest* request, double rounding);

/* The first factor that equals number i, counting MAX_FACTORS to a species. It does the work of
 * both. */
int exprk_first_twin(const KroneckerSum* sum, int i);

/* Whether i is the number of a factor, and no earlier one equals it. */
static inline bool is_original(const KroneckerSum* sum, int i) {
  return i % MAX_FACTORS < sum->shape.num_axes && exprk_first_twin(sum, i) == i;
}

#endif
