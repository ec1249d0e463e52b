#include "phi/kronecker/call.h"

#include <string.h>

#include "dense/matrix.h"

enum { WAYS = 16 }; /* partial results, which SIMD keeps in a fixed order */

WIDE_SIMD static double largest_of(ptrdiff_t count, const double* x, ptrdiff_t stride) {
  double partial[WAYS] = {0}, largest = 0;
  ptrdiff_t i = 0;
  for (; stride == 1 && i + WAYS <= count; i += WAYS) {
#pragma omp simd
    for (int w = 0; w < WAYS; w++) partial[w] = x[i + w] > partial[w] ? x[i + w] : partial[w];
  }
  for (; i < count; i++) largest = x[i * stride] > largest ? x[i * stride] : largest;
  for (int w = 0; w < WAYS; w++) largest = fmax(largest, partial[w]);
  return largest;
}

double exprk_largest_weight(const KroneckerCall* call, int species) {
  const GridShape* shape = &call->sum->shape;
  return largest_of(points_in_grid(shape), field_of(call, call->request->accuracy.weights, species),
                    point_stride(shape));
}

WIDE_SIMD static double squares_of(ptrdiff_t count, double scale, const double* x,
                                   ptrdiff_t stride) {
  double partial[WAYS] = {0}, total = 0;
  ptrdiff_t i = 0;
  for (; stride == 1 && i + WAYS <= count; i += WAYS) {
#pragma omp simd
    for (int w = 0; w < WAYS; w++) partial[w] += (scale * x[i + w]) * (scale * x[i + w]);
  }
  for (; i < count; i++) total += (scale * x[i * stride]) * (scale * x[i * stride]);
  for (int w = 0; w < WAYS; w++) total += partial[w];
  return total;
}

double exprk_partial_norm(const KroneckerCall* call, int species, ptrdiff_t count, const double* x,
                          ptrdiff_t stride) {
  return sqrt(squares_of(count, call->weights[species], x, stride) / call->context->space->length);
}

bool exprk_is_accurate(const Space* space, const PhiRequest* request, double rounding) {
  const Accuracy* accuracy = &request->accuracy;
  if (!isfinite(rounding)) return false;
  if (rounding <= accuracy->rounding_limit) return true;
  double size = request->v[0] ? exprk_norm(space, request->v[0], accuracy->weights) : 0;
  for (int o = 0; o < request->num_nodes; o++) {
    size = fmax(size, exprk_norm(space, request->out[o], accuracy->weights));
  }
  return rounding <= accuracy->rounding_share * size;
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
