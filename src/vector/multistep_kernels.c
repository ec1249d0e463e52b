#include "vector/multistep_kernels.h"

#include "vector/mode_batch.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_multistep_kernels
#endif

/* ---- Phi functions ----
 *
 * Here phi_k multiplies a derivative of g that is no larger than g, so an absolute error of eps /
 * |z| will do. The recurrence upwards keeps that from |z| = 1 on, which leaves the series short. */

/* The first k with |z|^(k-1) / k! below eps, from a bound on |z|^2. */
INLINE int end_of_series(double square) {
  return square < 0.01 ? 11 : square < 0.1 ? 14 : square < 0.4 ? 16 : 18;
}

INLINE void fill_small(bool is_complex, const Batch* z, const Pack* squares, double most, int order,
                       Batch* phi) {
  const bool is_all = most < 1;
  Batch small, x;
  EACH_PACK(q) {
    small.re[q] = SELECT(squares[q] < 1, z->re[q], spread(0));
    if (is_complex) small.im[q] = SELECT(squares[q] < 1, z->im[q], spread(0));
    x.re[q] = x.im[q] = spread(0);
  }
  for (int k = end_of_series(most) - 1; k > 0; k--) {
    multiply_add(is_complex, &x, &small, exprk_inverse_factorial(k));
    if (k > order) continue;
    EACH_PACK(q) {
      phi[k].re[q] = is_all ? x.re[q] : SELECT(squares[q] < 1, x.re[q], phi[k].re[q]);
      if (is_complex) {
        phi[k].im[q] = is_all ? x.im[q] : SELECT(squares[q] < 1, x.im[q], phi[k].im[q]);
      }
    }
  }
}

INLINE void fill_large(bool is_complex, const Batch* z, const Pack* squares, double largest,
                       int order, Batch* phi) {
  static const double SPENT = -38; /* derived: e^-38 vanishes in e^z - 1 */
  const double highest = -least_of(z->re, -1);
  const bool is_imaginary = is_complex && highest == 0 && least_of(z->re, 1) == 0;
  Batch x, inverse;
  EACH_PACK(q) {
    Pack modulus = spread(is_imaginary);
    if (!is_imaginary && highest >= SPENT) modulus = pack_exponential(z->re[q], SPENT).value;
    Turn turn = {spread(0), spread(1), spread(0)};
    if (is_complex && highest >= SPENT) turn = pack_turn(z->im[q], largest);
    const Pack scale = 1 / SELECT(squares[q] < 1, spread(1), squares[q]);
    x.re[q] = modulus * turn.cosine - 1;
    x.im[q] = modulus * turn.sine;
    inverse.re[q] = scale * z->re[q];
    if (is_complex) inverse.im[q] = -scale * z->im[q];
  }
  recur_upwards(is_complex, &inverse, order, x, phi);
}

INLINE void find_phis(const HistoryPass* pass, ptrdiff_t first, bool is_complex, Batch* phi) {
  Batch z;
  Pack squares[PACKS];
  EACH_PACK(q) {
    z.re[q] = pass->h * packs(pass->re + first)[q];
    z.im[q] = spread(0);
    if (is_complex) z.im[q] = pass->h * packs(pass->im + first)[q];
    squares[q] = is_complex ? z.re[q] * z.re[q] + z.im[q] * z.im[q] : z.re[q] * z.re[q];
  }
  const double most = -least_of(squares, -1);
  if (most < 1) {
    fill_small(is_complex, &z, squares, most, pass->count + 1, phi);
    return;
  }
  fill_large(is_complex, &z, squares, sqrt(most), pass->count + 1, phi);
  if (least_of(squares, 1) < 1) fill_small(is_complex, &z, squares, most, pass->count + 1, phi);
}

/* ---- The predictor ---- */

INLINE void combine_phis(const HistoryPass* pass, bool is_complex, const Batch* phi, int j,
                         Batch* b) {
  EACH_PACK(q) b->re[q] = b->im[q] = spread(0);
  for (int k = 0; k < pass->count - (j > 0); k++) {
    EACH_PACK(q) {
      b->re[q] += pass->c[k][j] * phi[k + 2].re[q];
      if (is_complex) b->im[q] += pass->c[k][j] * phi[k + 2].im[q];
    }
  }
}

INLINE void add_multiple(int width, double c, const Batch* x, Batch* sum) {
  EACH_PACK(q) {
    sum->re[q] += c * x->re[q];
    if (width == 2) sum->im[q] += c * x->im[q];
  }
}

/* `shared`, unless NULL, keeps each b_j and then the weight of v1, for batches that do not compute
 * them. */
INLINE void extrapolate_batch(const HistoryPass* pass, Place place, bool is_complex, bool computes,
                              Batch* shared) {
  Batch phi[MAX_HISTORY + 2], own, x, sum, value;
  Batch* b = shared ? shared + MAX_HISTORY : &own;
  if (computes) find_phis(pass, place.first, is_complex, phi);
  EACH_PACK(q) {
    if (computes) b->re[q] = pass->scale * phi[1].re[q];
    if (computes && is_complex) b->im[q] = pass->scale * phi[1].im[q];
    sum.re[q] = sum.im[q] = value.re[q] = value.im[q] = spread(0);
  }
  load(place, pass->v1, &x);
  add_product(place.width, is_complex, (const Pack*)b, &x, &sum);
  for (int j = !pass->x[0]; j < pass->count; j++) {
    if (shared) b = shared + j;
    if (computes) combine_phis(pass, is_complex, phi, j, b);
    load(place, pass->x[j], &x);
    add_product(place.width, is_complex, (const Pack*)b, &x, &sum);
    add_multiple(place.width, pass->end_weights[j], &x, &value);
  }
  store(place, &sum, pass->base, pass->out);
  if (pass->value) store(place, &value, pass->value_base, pass->value);
  if (pass->x[0]) return;
  if (shared) b = shared;
  if (computes) combine_phis(pass, is_complex, phi, 0, b);
  EACH_PACK(q) b->im[q] = is_complex ? b->im[q] : b->re[q];
  store(place, b, NULL, pass->multiplier);
}

INLINE void extrapolate_as(Range modes, const HistoryPass* pass, int width, bool is_complex) {
  if (repeats(modes, pass->period)) {
    Batch shared[MAX_HISTORY + 1];
    EACH_REPEAT(place, modes, pass->period, width) {
      if (place.first < modes.begin + pass->period) {
        extrapolate_batch(pass, place, is_complex, true, shared);
      } else if (place.count == STRIP) {
        extrapolate_batch(pass, (Place){place.first, STRIP, width}, is_complex, false, shared);
      } else {
        extrapolate_batch(pass, place, is_complex, false, shared);
      }
    }
    return;
  }
  ptrdiff_t first = modes.begin;
  for (; first + STRIP <= modes.end; first += STRIP) {
    extrapolate_batch(pass, (Place){first, STRIP, width}, is_complex, true, NULL);
  }
  if (first < modes.end) {
    extrapolate_batch(pass, (Place){first, (int)(modes.end - first), width}, is_complex, true,
                      NULL);
  }
}

static void extrapolate(Range modes, const HistoryPass* shared) {
  const HistoryPass pass = *shared; /* which no store can then change */
  if (pass.im) {
    extrapolate_as(modes, &pass, 2, true);
  } else if (pass.width == 2) {
    extrapolate_as(modes, &pass, 2, false);
  } else {
    extrapolate_as(modes, &pass, 1, false);
  }
}

/* ---- The corrector ---- */

/* Of the pairs in a pack: the first of each twice, the second twice, and i times them. */
#if LANES == 8
#define FIRSTS 0, 0, 2, 2, 4, 4, 6, 6
#define SECONDS 1, 1, 3, 3, 5, 5, 7, 7
#define TURNED 9, 0, 11, 2, 13, 4, 15, 6
#elif LANES == 4
#define FIRSTS 0, 0, 2, 2
#define SECONDS 1, 1, 3, 3
#define TURNED 5, 0, 7, 2
#else
#define FIRSTS 0, 0
#define SECONDS 1, 1
#define TURNED 3, 0
#endif

INLINE Pack multiply_pairs(Pack w, Pack x) {
  return SHUFFLE(w, w, FIRSTS) * x + SHUFFLE(w, w, SECONDS) * SHUFFLE(x, -x, TURNED);
}

INLINE Pack squared(Pack x) { return x * x; }

INLINE Pack squared_moduli(Pack x) {
  return squared(SHUFFLE(x, x, FIRSTS)) + squared(SHUFFLE(x, x, SECONDS));
}

/* A step amplifies a mode that turns too fast for it, and no error test objects until that noise
 * has reached the tolerance. From then on it would have to be resolved. Such a mode shows in a
 * correction c that is not small beside it. So below the tolerance y loses the share |c / y|^2 of
 * itself, or all. This moves it by at most |c|, and by far less if it is resolved. The arguments
 * are the squares of y and c, in tolerances. */
INLINE Pack share_of_noise(Pack size, Pack doubt) {
  const Pack share = lesser(doubt, size) / SELECT(size > 0, size, spread(1));
  return SELECT(size < 1, share, spread(0));
}

INLINE void correct_pack(const CorrectionPass* pass, ptrdiff_t i, int count, Pack* sums) {
  const Pack weights = load_lanes(pass->weights + i, 0, count),
             w = load_lanes(pass->w + i, 0, count);
  const Pack change =
      pass->scale * (load_lanes(pass->from + i, 0, count) - load_lanes(pass->less + i, 0, count));
  Pack z = w * change;
  if (pass->is_complex) z = multiply_pairs(w, change);
  store_lanes(change, pass->change + i, 0, count);
  sums[OF_CHANGE] += squared(weights * change);
  sums[OF_PRODUCT] += squared(weights * z);
  if (pass->along) {
    const Pack along = weights * load_lanes(pass->along + i, 0, count);
    sums[OF_OVERLAP] += weights * z * along;
    sums[OF_ALONG] += squared(along);
  }
  if (!pass->y) return;
  Pack y = load_lanes(pass->y + i, 0, count) + pass->factor * z;
  if (pass->shrinks) {
    /* A real w marks a mode that A does not turn, and those hold any linear invariants. */
    const Pack noise =
        share_of_noise(squared_moduli(weights * y), squared_moduli(weights * pass->factor * z));
    const Pack loss = SELECT(SHUFFLE(w, w, SECONDS) != 0, noise * y, spread(0));
    if (pass->loss) store_lanes(loss, pass->loss + i, 0, count);
    sums[OF_LOSS] += squared(weights * loss);
    y -= loss;
  }
  store_lanes(y, pass->y + i, 0, count);
  store_lanes(pass->share * z, pass->out + i, 0, count);
  sums[OF_RESULT] += squared(weights * y);
}

static void correct(Range range, const CorrectionPass* shared, double* sums) {
  const CorrectionPass pass = *shared;
  Pack partial[NUM_CORRECTION_SUMS] = {{0}};
  ptrdiff_t i = range.begin;
  for (; i + LANES <= range.end; i += LANES) correct_pack(&pass, i, LANES, partial);
  if (i < range.end) correct_pack(&pass, i, (int)(range.end - i), partial);
  for (int s = 0; s < NUM_CORRECTION_SUMS; s++) sums[s] = sum_of_lanes(partial[s]);
}

INLINE Pack shrink_pack(const NoisePass* pass, ptrdiff_t first, int count) {
  const ptrdiff_t end = pass->num_fields * pass->field_length;
  const double* weight = pass->weights;
  Pack size = spread(0), doubt = spread(0);
  for (ptrdiff_t i = first; i < end; i += pass->field_length, weight++) {
    const Pack c = *weight * pass->factor * load_lanes(pass->z + i, 0, count);
    const Pack y = *weight * load_lanes(pass->y + i, 0, count) + c;
    size += pass->width == 2 ? squared_moduli(y) : squared(y);
    doubt += pass->width == 2 ? squared_moduli(c) : squared(c);
  }
  const Pack noise = share_of_noise(size, doubt);
  for (ptrdiff_t i = first; i < end; i += pass->field_length) {
    const Pack y = load_lanes(pass->y + i, 0, count), z = load_lanes(pass->z + i, 0, count);
    store_lanes(z - noise * z - 1 / pass->factor * (noise * y), pass->z + i, 0, count);
  }
  return squared(noise) * lesser(size, spread(1));
}

static double shrink(Range modes, const NoisePass* shared) {
  const NoisePass pass = *shared;
  const ptrdiff_t end = modes.end * pass.width;
  ptrdiff_t i = modes.begin * pass.width;
  Pack squares = spread(0);
  for (; i + LANES <= end; i += LANES) squares += shrink_pack(&pass, i, LANES);
  if (i < end) squares += shrink_pack(&pass, i, (int)(end - i));
  return sum_of_lanes(squares) / pass.width;
}

const MultistepKernels* KERNEL_TABLE(void) {
  static const MultistepKernels table = {extrapolate, correct, shrink};
  return &table;
}
