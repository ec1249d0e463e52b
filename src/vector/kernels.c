/* The loops use GCC's vector types, so sums have a fixed order with no need for fast-math. Each
 * keeps four packs in registers while it runs over its terms, and so reads and writes
 * memory once. */
#include "vector/kernels.h"

#include <math.h>

#include "base/pack.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_kernels
#endif

#ifdef __AVX__
#include <immintrin.h>
#endif

typedef double Pair __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));

INLINE void sum_strip(const ArraySum* sum, ptrdiff_t i, Pack total[PACKS]) {
  if (sum->base) {
    EACH_PACK(q) total[q] = packs(sum->base + i)[q];
  } else {
    EACH_PACK(q) total[q] = (Pack){0};
  }
  for (int t = 0; t < sum->count; t++) {
    const double c = sum->c[t];
    const Pack* x = packs(sum->x[t] + i);
    EACH_PACK(q) total[q] += c * x[q];
  }
}

INLINE double sum_entry(const ArraySum* sum, ptrdiff_t i) {
  double total = sum->base ? sum->base[i] : 0;
  for (int t = 0; t < sum->count; t++) total += sum->c[t] * sum->x[t][i];
  return total;
}

static void combine(Range range, const ArraySum* terms, double* out) {
  const ArraySum sum = *terms;
  ptrdiff_t i = range.begin;
  for (; i + STRIP <= range.end; i += STRIP) {
    Pack total[PACKS];
    sum_strip(&sum, i, total);
    EACH_PACK(q)((Pack*)(out + i))[q] = total[q];
  }
  for (; i < range.end; i++) out[i] = sum_entry(&sum, i);
}

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument */
#define EACH_OUTPUT(o) _Pragma("GCC unroll 6") for (int o = 0; (o) < outputs; (o)++)

/* Each input is loaded once for all outputs, which leaves the multipliers as the limit. */
INLINE void mix_unrolled(Range range, ArraySums sums, int outputs) {
  const ptrdiff_t width = (ptrdiff_t)2 * LANES;
  ptrdiff_t i = range.begin;
  for (; i + width <= range.end; i += width) {
    Pack low[MIX_OUTPUTS];
    Pack high[MIX_OUTPUTS];
    EACH_OUTPUT(o) {
      low[o] = high[o] = (Pack){0};
      if (sums.base[o]) low[o] = packs(sums.base[o] + i)[0];
      if (sums.base[o]) high[o] = packs(sums.base[o] + i)[1];
    }
    for (ptrdiff_t j = 0; j < sums.num_inputs; j++) {
      const Pack* x = packs(sums.x[j] + i);
      EACH_OUTPUT(o) {
        low[o] += sums.c[j * MIX_OUTPUTS + o] * x[0];
        high[o] += sums.c[j * MIX_OUTPUTS + o] * x[1];
      }
    }
    EACH_OUTPUT(o) {
      ((Pack*)(sums.out[o] + i))[0] = low[o];
      ((Pack*)(sums.out[o] + i))[1] = high[o];
    }
  }
  for (; i < range.end; i++) {
    for (int o = 0; o < outputs; o++) {
      double total = sums.base[o] ? sums.base[o][i] : 0;
      for (ptrdiff_t j = 0; j < sums.num_inputs; j++) {
        { total += sums.c[j * MIX_OUTPUTS + o] * sums.x[j][i]; }
      }
      sums.out[o][i] = total;
    }
  }
}

/* Calls an inlined function with a small count as a constant. */
#define CASE(n, function, ...) \
  case n:                      \
    function(__VA_ARGS__, n);  \
    break
#define UP_TO_FIVE(...) \
  CASE(1, __VA_ARGS__); \
  CASE(2, __VA_ARGS__); \
  CASE(3, __VA_ARGS__); \
  CASE(4, __VA_ARGS__); \
  CASE(5, __VA_ARGS__)

static void mix(Range range, const ArraySums* sums) {
  switch (sums->num_outputs) {
    UP_TO_FIVE(mix_unrolled, range, *sums);
    default:
      mix_unrolled(range, *sums, MIX_OUTPUTS);
  }
}

INLINE void diagonals_unrolled(Range range, const Diagonals* a, double scale, const double* x,
                               ArraySum sum, double* out, int count) {
  const double* values[MAX_DIAGONALS];
  const double* shifted[MAX_DIAGONALS];
  for (int d = 0; d < count; d++) {
    values[d] = a->values[d] + range.begin;
    shifted[d] = x + range.begin + a->offsets[d];
  }
  ptrdiff_t i = range.begin;
  for (; i + STRIP <= range.end; i += STRIP) {
    Pack product[PACKS] = {{0}};
    const ptrdiff_t at = i - range.begin;
    for (int d = 0; d < count; d++) {
      EACH_PACK(q) product[q] += packs(values[d] + at)[q] * packs(shifted[d] + at)[q];
    }
    Pack total[PACKS];
    sum_strip(&sum, i, total);
    EACH_PACK(q)((Pack*)(out + i))[q] = total[q] + scale * product[q];
  }
  for (; i < range.end; i++) {
    double product = 0;
    for (int d = 0; d < count; d++) product += a->values[d][i] * x[i + a->offsets[d]];
    out[i] = sum_entry(&sum, i) + scale * product;
  }
}

static void diagonals(Range range, const Diagonals* matrix, double scale, const double* x,
                      const ArraySum* sum, double* out) {
  if (range.begin == range.end) return;
  switch (matrix->count) {
    CASE(3, diagonals_unrolled, range, matrix, scale, x, *sum, out);
    CASE(5, diagonals_unrolled, range, matrix, scale, x, *sum, out);
    CASE(7, diagonals_unrolled, range, matrix, scale, x, *sum, out);
    default:
      diagonals_unrolled(range, matrix, scale, x, *sum, out, matrix->count);
  }
}

static void rows(Range range, const SparseRows* matrix, double scale, const double* x,
                 const ArraySum* sum, double* out) {
  const SparseRows a = *matrix;
  for (ptrdiff_t r = range.begin; r < range.end; r++) {
    double product = 0;
    for (int32_t e = a.start[r]; e < a.start[r + 1]; e++) product += a.values[e] * x[a.columns[e]];
    out[a.rows[r]] = (sum ? sum_entry(sum, a.rows[r]) : out[a.rows[r]]) + scale * product;
  }
}

/* With a constant count the compiler unrolls the sums, and a mode's inputs stay in registers for
 * all outputs. */
#define EACH_INPUT(k) _Pragma("GCC unroll 8") for (ptrdiff_t k = count - 1; (k) >= 0; (k)--)

INLINE void multiply_singles(Range range, ModeProduct p, int count) {
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    double x[MAX_MODE_INPUTS];
    EACH_INPUT(k) x[k] = p.inputs[k][i];
    for (const ModeOutput* o = p.outputs; o < p.outputs + p.num_outputs; o++) {
      const double* c = o->table + p.index[i] * o->stride;
      double total = 0;
      EACH_INPUT(k) total += c[k] * x[k];
      o->out[i] = o->base ? o->base[i] + total : total;
    }
  }
}

INLINE void multiply_pairs(Range range, ModeProduct p, int count, bool is_complex) {
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    const ptrdiff_t row = p.index[i];
    Pair x[MAX_MODE_INPUTS];
    EACH_INPUT(k) x[k] = ((const Pair*)p.inputs[k])[i];
    for (const ModeOutput* o = p.outputs; o < p.outputs + p.num_outputs; o++) {
      const double* c = o->table + row * o->stride;
      Pair total = {0};
      if (is_complex) {
        Pair turned = {0};
        EACH_INPUT(k) total += c[2 * k] * x[k];
        EACH_INPUT(k) turned += c[2 * k + 1] * x[k];
        total += (Pair){-1, 1} * (Pair){turned[1], turned[0]};
      } else {
        EACH_INPUT(k) total += c[k] * x[k];
      }
      if (o->base) total += ((const Pair*)o->base)[i];
      ((Pair*)o->out)[i] = total;
    }
  }
}

#ifdef __AVX__
/* Two complex modes at a time. Gives the first mode that is left. */
INLINE ptrdiff_t multiply_complex_twins(Range range, ModeProduct p, int count) {
  ptrdiff_t i = range.begin;
  for (; i + 2 <= range.end; i += 2) {
    __m256d re[MAX_MODE_INPUTS];
    __m256d im[MAX_MODE_INPUTS];
    EACH_INPUT(k) {
      const __m256d x = _mm256_loadu_pd(p.inputs[k] + 2 * i);
      re[k] = _mm256_movedup_pd(x);
      im[k] = _mm256_permute_pd(x, 0xF);
    }
    for (const ModeOutput* o = p.outputs; o < p.outputs + p.num_outputs; o++) {
      const double* first = o->table + p.index[i] * o->stride;
      const double* second = o->table + p.index[i + 1] * o->stride;
      __m256d total = {0};
      __m256d turned = {0};
      EACH_INPUT(k) {
        const __m256d c = _mm256_loadu2_m128d(second + 2 * k, first + 2 * k);
        total += c * re[k];
        turned += c * im[k];
      }
      total = _mm256_addsub_pd(total, _mm256_permute_pd(turned, 0x5));
      if (o->base) total += _mm256_loadu_pd(o->base + 2 * i);
      _mm256_storeu_pd(o->out + 2 * i, total);
    }
  }
  return i;
}
#endif

INLINE void multiply_unrolled(Range range, const ModeProduct* p, int count) {
  if (p->width == 1) {
    multiply_singles(range, *p, count);
  } else if (p->is_complex) {
#ifdef __AVX__
    range.begin = multiply_complex_twins(range, *p, count);
#endif
    multiply_pairs(range, *p, count, true);
  } else {
    multiply_pairs(range, *p, count, false);
  }
}

static void multiply_modes(Range range, const ModeProduct* product) {
  switch (product->num_inputs) {
    UP_TO_FIVE(multiply_unrolled, range, product);
    CASE(6, multiply_unrolled, range, product);
    default:
      multiply_unrolled(range, product, product->num_inputs);
  }
}

typedef enum { PRODUCTS, SQUARED_PRODUCTS, SQUARED_RATIOS } Summand;

#define SUMMAND(kind, x, y)                                 \
  ((kind) == PRODUCTS           ? (x) * (y)                 \
   : (kind) == SQUARED_PRODUCTS ? ((x) * (y)) * ((x) * (y)) \
                                : ((x) / (y)) * ((x) / (y)))

INLINE double add_up(Summand kind, Range range, const double* x, const double* y) {
  Pack partial[PACKS] = {{0}};
  ptrdiff_t i = range.begin;
  for (; i + STRIP <= range.end; i += STRIP) {
    EACH_PACK(q) partial[q] += SUMMAND(kind, packs(x + i)[q], packs(y + i)[q]);
  }
  const Pack lanes = (partial[0] + partial[1]) + (partial[2] + partial[3]);
  double total = 0;
  for (int lane = 0; lane < LANES; lane++) total += lanes[lane];
  for (; i < range.end; i++) total += SUMMAND(kind, x[i], y[i]);
  return total;
}

static double dot(Range range, const double* x, const double* y) {
  return add_up(PRODUCTS, range, x, y);
}

static double weighted_squares(Range range, const double* x, const double* w) {
  return add_up(SQUARED_PRODUCTS, range, x, w);
}

static double ratio_squares(Range range, const double* x, const double* y) {
  return add_up(SQUARED_RATIOS, range, x, y);
}

static void weights(Range range, double rtol, const double* y, double atol, const double* atols,
                    double* out) {
  for (ptrdiff_t i = range.begin; i < range.end; i++) {
    out[i] = 1 / (rtol * fabs(y[i]) + (atols ? atols[i] : atol));
  }
}

static void product(Range range, const double* x, const double* y, double* out) {
  ptrdiff_t i = range.begin;
  for (; i + STRIP <= range.end; i += STRIP) {
    EACH_PACK(q)((Pack*)(out + i))[q] = packs(x + i)[q] * packs(y + i)[q];
  }
  for (; i < range.end; i++) out[i] = x[i] * y[i];
}

static void complex_product(Range pairs, const double* x, const double* y, double* out) {
  for (ptrdiff_t i = 2 * pairs.begin; i < 2 * pairs.end; i += 2) {
    const double re = x[i] * y[i] - x[i + 1] * y[i + 1];
    const double im = x[i] * y[i + 1] + x[i + 1] * y[i];
    out[i] = re;
    out[i + 1] = im;
  }
}

const Kernels* KERNEL_TABLE(void) {
  static const Kernels table = {combine,        mix,     diagonals,        rows,
                                multiply_modes, dot,     weighted_squares, ratio_squares,
                                weights,        product, complex_product};
  return &table;
}
