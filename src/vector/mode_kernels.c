#include "vector/mode_kernels.h"

#include "dense/phi_batch.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_mode_kernels
#endif

_Static_assert(MODE_BATCH % STRIP == 0, "raise MODE_BATCH");

/* The even and the odd lanes of two packs; and the first and second halves of two, in turn. */
#if LANES == 8
#define EVEN 0, 2, 4, 6, 8, 10, 12, 14
#define ODD 1, 3, 5, 7, 9, 11, 13, 15
#define LOW 0, 8, 1, 9, 2, 10, 3, 11
#define HIGH 4, 12, 5, 13, 6, 14, 7, 15
#elif LANES == 4
#define EVEN 0, 2, 4, 6
#define ODD 1, 3, 5, 7
#define LOW 0, 4, 1, 5
#define HIGH 2, 6, 3, 7
#else
#define EVEN 0, 2
#define ODD 1, 3
#define LOW 0, 2
#define HIGH 1, 3
#endif

#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (Bits){__VA_ARGS__})
#endif

/* A batch of modes in their arrays. The two numbers of a pair become `re` and `im`. */
typedef struct {
  ptrdiff_t first;
  int count, width;
} Place;

INLINE void load(Place place, const double* array, Batch* x) {
  const double* from = array + place.first * place.width;
  const int numbers = place.count * place.width;
  EACH_PACK(q) {
    const int at = q * place.width * LANES;
    const Pack first = load_lanes(from, at, numbers);
    if (place.width == 1) {
      x->re[q] = first;
      continue;
    }
    const Pack second = load_lanes(from, at + LANES, numbers);
    x->re[q] = SHUFFLE(first, second, EVEN);
    x->im[q] = SHUFFLE(first, second, ODD);
  }
}

INLINE void store(Place place, const Batch* x, const double* base, double* array) {
  const ptrdiff_t first = place.first * place.width;
  const int numbers = place.count * place.width;
  EACH_PACK(q) {
    for (int half = 0; half < place.width; half++) {
      const int at = (q * place.width + half) * LANES;
      Pack value = place.width == 1 ? x->re[q]
                   : half == 0      ? SHUFFLE(x->re[q], x->im[q], LOW)
                                    : SHUFFLE(x->re[q], x->im[q], HIGH);
      if (base) value += load_lanes(base + first, at, numbers);
      store_lanes(value, array + first, at, numbers);
    }
  }
}

/* Sets the coefficients rho^k phi_k for a batch: the packs of their real parts, and then of any
 * imaginary ones, for each k in turn. */
INLINE void find_coefficients(const ModePass* pass, bool is_complex, const Eigenvalues* e,
                              double rho, Pack* c) {
  const bool needs_exp = pass->inputs[0] != NULL;
  Batch phi[MAX_PHI_ORDER + 1];
  phi_of_batch(is_complex, e, rho * pass->h, pass->order, needs_exp, phi);
  double power = needs_exp ? 1 : rho;
  for (int k = !needs_exp; k <= pass->order; k++, c += is_complex ? 2 * PACKS : PACKS) {
    EACH_PACK(q) {
      c[q] = power * phi[k].re[q];
      if (is_complex) c[PACKS + q] = power * phi[k].im[q];
    }
    power *= rho;
  }
}

/* sum += c x */
INLINE void add_product(int width, bool is_complex, const Pack* c, const Batch* x, Batch* sum) {
  EACH_PACK(q) {
    sum->re[q] += c[q] * x->re[q];
    if (width == 2) sum->im[q] += c[q] * x->im[q];
    if (!is_complex) continue;
    sum->re[q] -= c[PACKS + q] * x->im[q];
    sum->im[q] += c[PACKS + q] * x->re[q];
  }
}

INLINE void apply_batch(const ModePass* pass, Place place, bool is_complex, bool computes) {
  Batch x[MAX_PHI_ORDER + 1];
  for (int k = 0; k <= pass->order; k++) {
    if (pass->inputs[k]) load(place, pass->inputs[k], &x[k]);
  }
  Eigenvalues e;
  if (computes) {
    take_eigenvalues(is_complex, pass->re + place.first, is_complex ? pass->im + place.first : NULL,
                     &e);
  }
  for (int o = 0; o < pass->num_nodes; o++) {
    const ModeTable table = pass->tables[o];
    Pack scratch[2 * PACKS * (MAX_PHI_ORDER + 1)];
    Pack* c = table.values ? (Pack*)(table.values + place.first * table_stride(pass)) : scratch;
    if (computes && !table.is_filled) find_coefficients(pass, is_complex, &e, pass->rho[o], c);
    Batch sum;
    EACH_PACK(q) sum.re[q] = sum.im[q] = spread(0);
    for (int k = !pass->inputs[0]; k <= pass->order; k++, c += is_complex ? 2 * PACKS : PACKS) {
      if (pass->inputs[k]) add_product(place.width, is_complex, c, &x[k], &sum);
    }
    store(place, &sum, pass->base[o], pass->out[o]);
  }
}

INLINE void apply_as(Range modes, const ModePass* pass, int width, bool is_complex) {
  bool computes = false;
  for (int o = 0; o < pass->num_nodes; o++) computes |= !pass->tables[o].is_filled;
  for (ptrdiff_t first = modes.begin; first < modes.end; first += STRIP) {
    const int count = modes.end - first < STRIP ? (int)(modes.end - first) : STRIP;
    if (computes) {
      apply_batch(pass, (Place){first, count, width}, is_complex, true);
    } else if (count == STRIP) { /* with so little to do, the tests for a last batch would show */
      apply_batch(pass, (Place){first, STRIP, width}, is_complex, false);
    } else {
      apply_batch(pass, (Place){first, count, width}, is_complex, false);
    }
  }
}

static void apply(Range modes, const ModePass* pass) {
  if (pass->im) {
    apply_as(modes, pass, 2, true);
  } else if (pass->width == 2) {
    apply_as(modes, pass, 2, false);
  } else {
    apply_as(modes, pass, 1, false);
  }
}

const ModeKernels* KERNEL_TABLE(void) {
  static const ModeKernels table = {apply};
  return &table;
}
