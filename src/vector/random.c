#include "vector/random.h"

#include <math.h>
#include <stdint.h>

void exprk_fill_random(const Space* space, int serial, N_Vector weights, N_Vector x) {
  const uint64_t golden_ratio = 0x9E3779B97F4A7C15U;
  for (ptrdiff_t i = 0; i < space->local_length; i++) {
    uint64_t bits = (uint64_t)(16 * i + serial + 1) * golden_ratio;
    bits = (bits ^ bits >> 32) * golden_ratio;
    array_of(x)[i] = sqrt(3) * ((double)(bits >> 32) * 0x1p-31 - 1) / array_of(weights)[i];
  }
}
