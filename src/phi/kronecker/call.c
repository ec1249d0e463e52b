#include "phi/kronecker/call.h"

#include <string.h>

double exprk_field_norm(const KroneckerCall* call, double weight, const double* x,
                        ptrdiff_t stride) {
  enum { WAYS = 16 }; /* partial sums, which SIMD keeps in a fixed order */
  const ptrdiff_t points = points_in_grid(&call->sum->shape);
  double partial[WAYS] = {0}, total = 0;
  ptrdiff_t i = 0;
  for (; stride == 1 && i + WAYS <= points; i += WAYS) {
#pragma omp simd
    for (int w = 0; w < WAYS; w++) partial[w] += (weight * x[i + w]) * (weight * x[i + w]);
  }
  for (; i < points; i++) total += (weight * x[i * stride]) * (weight * x[i * stride]);
  for (int w = 0; w < WAYS; w++) total += partial[w];
  return sqrt(total / call->context->space->length);
}

static bool are_equal(const Sparse* a, const Sparse* b) {
  const size_t entries = (size_t)num_entries(a);
  return a->n == b->n && memcmp(a->start, b->start, sizeof(int32_t) * (size_t)(a->n + 1)) == 0 &&
         memcmp(a->columns, b->columns, sizeof(int32_t) * entries) == 0 &&
         memcmp(a->values, b->values, sizeof(double) * entries) == 0;
}

int exprk_first_twin(const KroneckerSum* sum, int i) {
  const AxisFactor* factors = factors_of(sum, 0);
  for (int j = 0; j < i; j++) {
    if (j % MAX_FACTORS < sum->shape.num_axes && factors[j].checksum == factors[i].checksum &&
        are_equal(&factors[j].matrix, &factors[i].matrix)) {
      return j;
    }
  }
  return i;
}
