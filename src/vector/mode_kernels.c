#include "vector/mode_kernels.h"

#include <string.h>

#include "dense/phi_batch.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_mode_kernels
#endif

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
  const Pack* from = (const Pack*)(array + place.first * place.width);
  Pack padded[2 * PACKS];
  if (place.count < STRIP) {
    memset(padded, 0, sizeof padded);
    from = memcpy(padded, from, (size_t)place.count * place.width * sizeof(double));
  }
  EACH_PACK(q) {
    const Pack* pair = from + (ptrdiff_t)q * place.width;
    x->re[q] = place.width == 1 ? pair[0] : SHUFFLE(pair[0], pair[1], EVEN);
    if (place.width == 2) x->im[q] = SHUFFLE(pair[0], pair[1], ODD);
  }
}

INLINE void store(Place place, const Batch* x, const double* base, double* array) {
  const ptrdiff_t first = place.first * place.width;
  Pack numbers[2 * PACKS];
  EACH_PACK(q) {
    Pack* pair = numbers + (ptrdiff_t)q * place.width;
    pair[0] = place.width == 1 ? x->re[q] : SHUFFLE(x->re[q], x->im[q], LOW);
    if (place.width == 2) pair[1] = SHUFFLE(x->re[q], x->im[q], HIGH);
  }
  if (place.count == STRIP) {
#pragma GCC unroll 8
    for (int q = 0; q < PACKS * place.width; q++) {
      if (base) numbers[q] += ((const Pack*)(base + first))[q];
      ((Pack*)(array + first))[q] = numbers[q];
    }
    return;
  }
  for (int j = 0; j < place.count * place.width; j++) {
    array[first + j] = base ? base[first + j] + LANE(numbers, j) : LANE(numbers, j);
  }
}

/* sum += power phi x */
INLINE void add_product(int width, bool is_complex, double power, const Batch* phi, const Batch* x,
                        Batch* sum) {
  EACH_PACK(q) {
    const Pack re = power * phi->re[q];
    sum->re[q] += re * x->re[q];
    if (width == 2) sum->im[q] += re * x->im[q];
    if (!is_complex) continue;
    const Pack im = power * phi->im[q];
    sum->re[q] -= im * x->im[q];
    sum->im[q] += im * x->re[q];
  }
}

INLINE void apply_batch(const ModePass* pass, Place place, bool is_complex) {
  Batch x[MAX_PHI_ORDER + 1];
  for (int k = 0; k <= pass->order; k++) {
    if (pass->inputs[k]) load(place, pass->inputs[k], &x[k]);
  }
  Eigenvalues e;
  gather_eigenvalues(is_complex, pass->values, pass->index + place.first, place.count, &e);
  for (int o = 0; o < pass->num_nodes; o++) {
    const double rho = pass->rho[o];
    Batch phi[MAX_PHI_ORDER + 1], sum;
    phi_of_batch(is_complex, &e, rho * pass->h, pass->order, pass->inputs[0] != NULL, phi);
    EACH_PACK(q) sum.re[q] = sum.im[q] = spread(0);
    double power = 1;
    for (int k = 0; k <= pass->order; k++) {
      if (pass->inputs[k]) add_product(place.width, is_complex, power, &phi[k], &x[k], &sum);
      power *= rho;
    }
    store(place, &sum, pass->base[o], pass->out[o]);
  }
}

INLINE void apply_as(Range modes, const ModePass* pass, int width, bool is_complex) {
  for (ptrdiff_t first = modes.begin; first < modes.end; first += STRIP) {
    const int count = modes.end - first < STRIP ? (int)(modes.end - first) : STRIP;
    apply_batch(pass, (Place){first, count, width}, is_complex);
  }
}

static void apply(Range modes, const ModePass* pass) {
  if (pass->is_complex) {
    apply_as(modes, pass, 2, true);
  } else if (pass->width == 2) {
    apply_as(modes, pass, 2, false);
  } else {
    apply_as(modes, pass, 1, false);
  }
}

static void tabulate(const PhiTable* table) { fill_table(table); }

const ModeKernels* KERNEL_TABLE(void) {
  static const ModeKernels table = {apply, tabulate};
  return &table;
}
