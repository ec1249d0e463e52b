#include "operator/spectrum.h"

#include <string.h>

typedef struct {
  double re, im;
} Value;

static uint64_t hash(Value value) {
  uint64_t bits[2];
  memcpy(bits, &value, sizeof bits);
  uint64_t mixed = bits[0] ^ (bits[1] << 29 | bits[1] >> 35);
  for (int round = 0; round < 2; round++) mixed = (mixed ^ mixed >> 32) * 0x9E3779B97F4A7C15U;
  return mixed >> 32;
}

/* An open-addressed table of positions in `values`, where -1 marks an empty slot. */
static int32_t find_or_add(Spectrum* spectrum, int32_t* slots, size_t mask, Value value) {
  Value* values = spectrum->values.data;
  size_t slot = hash(value) & mask;
  for (; slots[slot] >= 0; slot = (slot + 1) & mask) {
    if (values[slots[slot]].re == value.re && values[slots[slot]].im == value.im) {
      return slots[slot];
    }
  }
  values[spectrum->num_values] = value;
  spectrum->is_complex |= value.im != 0;
  slots[slot] = spectrum->num_values++;
  return slots[slot];
}

/* Gives back the room of the values that turned out equal, if memory allows the copy. */
static void trim_values(Spectrum* spectrum) {
  Buffer trimmed = {0};
  if (spectrum->num_values > spectrum->num_modes / 2 ||
      !RESERVE(&trimmed, spectrum->num_values, Value)) {
    return;
  }
  memcpy(trimmed.data, spectrum->values.data, spectrum->num_values * sizeof(Value));
  exprk_release(&spectrum->values);
  spectrum->values = trimmed;
}

int exprk_spectrum_init(Spectrum* spectrum, Reporter* reporter, ptrdiff_t num_modes, int width,
                        const double* re, const double* im, ptrdiff_t stride) {
  *spectrum = (Spectrum){.num_modes = num_modes, .width = width};
  if (num_modes > INT32_MAX) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "a diagonal may have 2^31 - 1 entries on each rank; use more ranks or a callback");
  }
  size_t size = 2;
  while (size < (size_t)(num_modes + num_modes / 2)) size *= 2;
  Buffer table = {0};
  int32_t* slots = RESERVE(&table, size, int32_t);
  int32_t* index = RESERVE(&spectrum->index, num_modes, int32_t);
  if (!slots || !index || !RESERVE(&spectrum->values, num_modes, Value)) {
    exprk_release(&table);
    exprk_spectrum_free(spectrum);
    return OUT_OF_MEMORY(reporter, "the eigenvalues");
  }
  memset(slots, -1, size * sizeof *slots);
  for (ptrdiff_t i = 0; i < num_modes; i++) {
    const Value value = {re[i * stride], im ? im[i * stride] : 0};
    index[i] = find_or_add(spectrum, slots, size - 1, value);
  }
  exprk_release(&table);
  trim_values(spectrum);
  return 0;
}

double exprk_spectrum_share(const Spectrum* spectrum, const Space* space) {
  const size_t most = sizeof(int32_t) + sizeof(Value); /* for an entry */
  if (space->distributed) return (double)most / sizeof(double);
  const size_t scratch = spectrum->transform ? spectrum->transform->bytes : 0;
  return (double)(spectrum->index.bytes + spectrum->values.bytes + scratch) / sizeof(double) /
         space->length;
}

void exprk_spectrum_free(Spectrum* spectrum) {
  if (spectrum->transform) spectrum->transform->ops->destroy(spectrum->transform);
  exprk_release(&spectrum->index);
  exprk_release(&spectrum->values);
  *spectrum = (Spectrum){0};
}
