/* The loops use GCC's vector types, so sums have a fixed order with no need for fast-math. Each
 * keeps four packs in registers while it runs over its terms, and so reads and writes
 * memory once. */
#include "vector/kernels.h"

#include <math.h>

#include "base/pack.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_kernels
#endif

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

INLINE int lanes_left(Range range, ptrdiff_t i) {
  return range.end - i < LANES ? (int)(range.end - i) : LANES;
}

INLINE Pack sum_lanes(const ArraySum* sum, ptrdiff_t i, int count) {
  Pack total = sum->base ? load_lanes(sum->base + i, 0, count) : (Pack){0};
  for (int t = 0; t < sum->count; t++) total += sum->c[t] * load_lanes(sum->x[t] + i, 0, count);
  return total;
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
  for (; i < range.end; i += LANES) {
    const int count = lanes_left(range, i);
    store_lanes(sum_lanes(&sum, i, count), out + i, 0, count);
  }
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
  for (; i < range.end; i += LANES) {
    const int count = lanes_left(range, i);
    Pack total[MIX_OUTPUTS];
    EACH_OUTPUT(o) total[o] = sums.base[o] ? load_lanes(sums.base[o] + i, 0, count) : (Pack){0};
    for (ptrdiff_t j = 0; j < sums.num_inputs; j++) {
      const Pack x = load_lanes(sums.x[j] + i, 0, count);
      EACH_OUTPUT(o) total[o] += sums.c[j * MIX_OUTPUTS + o] * x;
    }
    EACH_OUTPUT(o) store_lanes(total[o], sums.out[o] + i, 0, count);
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
  Pack lanes = (partial[0] + partial[1]) + (partial[2] + partial[3]);
  for (; i + LANES <= range.end; i += LANES) lanes += SUMMAND(kind, *packs(x + i), *packs(y + i));
  double total = sum_of_lanes(lanes);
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

static double least(Range range, const double* x) {
  Pack partial[PACKS];
  EACH_PACK(q) partial[q] = spread(INFINITY);
  ptrdiff_t i = range.begin;
  for (; i + STRIP <= range.end; i += STRIP) {
    EACH_PACK(q) partial[q] = lesser(packs(x + i)[q], partial[q]);
  }
  double result =
      least_lane(lesser(lesser(partial[0], partial[1]), lesser(partial[2], partial[3])));
  for (; i < range.end; i++) result = x[i] < result ? x[i] : result;
  return result;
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
  static const Kernels table = {combine,          mix,           diagonals, rows,    dot,
                                weighted_squares, ratio_squares, least,     weights, product,
                                complex_product};
  return &table;
}
