/* A complex matrix R + i S gives R x and S x as if x were real, and only then forms R x + i S x. */
#include "vector/panel_kernels.h"

#include "base/pack.h"

#ifndef KERNEL_TABLE
#define KERNEL_TABLE exprk_baseline_panel_kernels
#endif

/* ---- Compressed rows ---- */

typedef double Pair __attribute__((vector_size(2 * sizeof(double)), aligned(8), may_alias));
typedef double Quad __attribute__((vector_size(4 * sizeof(double)), aligned(8), may_alias));

/* Defines a product whose rows are `count` values of a type. */
/* NOLINTBEGIN(bugprone-macro-parentheses): an argument is a type */
#define DEFINE_ROWS(name, Type)                                                                   \
  INLINE void name(const PanelProduct* product, Range rows, int parts, int count) {               \
    const PanelProduct p = *product;                                                              \
    const PanelMatrix a = *p.a;                                                                   \
    const Type* x = (const Type*)p.x;                                                             \
    for (ptrdiff_t i = rows.begin; i < rows.end; i++) {                                           \
      Type sums[2][MAX_SPARSE_WIDTH / 2];                                                         \
      UNROLLED(k, parts) { UNROLLED(q, count) sums[k][q] = -p.shift[k] * x[i * count + q]; }      \
      for (ptrdiff_t e = a.start[i], end = a.start[i + 1]; e < end; e++) {                        \
        const Type* row = x + (ptrdiff_t)a.columns[e] * count;                                    \
        UNROLLED(k, parts) { UNROLLED(q, count) sums[k][q] += a.values[e * parts + k] * row[q]; } \
      }                                                                                           \
      UNROLLED(q, count) {                                                                        \
        Type *out = (Type*)p.out + i * count + q, sum = sums[0][q];                               \
        if (parts == 2) sum += TIMES_I(Type, sums[1][q]);                                         \
        *out = p.keep == 0 ? p.scale * sum : p.scale * sum + p.keep * *out;                       \
      }                                                                                           \
    }                                                                                             \
  }
/* NOLINTEND(bugprone-macro-parentheses) */

/* Exchanges the parts of each complex number. */
#define SWAP_Pair(z) ((Pair){(z)[1], (z)[0]})
#define SWAP_Quad(z) ((Quad){(z)[1], (z)[0], (z)[3], (z)[2]})
#if LANES == 8
#define SWAP_Pack(z) _mm512_permute_pd(z, 0x55)
#elif LANES == 4
#define SWAP_Pack SWAP_Quad
#else
#define SWAP_Pack SWAP_Pair
#endif
#define SWAP_double(z) 0

static const double SIGNS[] = {-1, 1, -1, 1, -1, 1, -1, 1};
#define TIMES_I(Type, z) (SWAP_##Type(z) * *(const Type*)SIGNS)

DEFINE_ROWS(rows_of_one, double)
DEFINE_ROWS(rows_of_pairs, Pair)
DEFINE_ROWS(rows_of_quads, Quad)
DEFINE_ROWS(rows_of_packs, Pack)

/* The products of equal parts and of unequal parts are summed apart. */
INLINE void multiply_segments(const PanelProduct* p, ptrdiff_t group) {
  enum { COUNT = 2 * SEGMENT_ROWS / LANES };
  const Segments s = p->a->segments;
  Pack re[COUNT] = {{0}}, im[COUNT] = {{0}};
  for (int32_t k = s.start[group]; k < s.start[group + 1]; k++) {
    UNROLLED(q, COUNT) {
      const Pack x = packs(p->x + 2 * (ptrdiff_t)s.list[k].column)[q];
      const Pack a = packs(s.table)[(ptrdiff_t)s.list[k].values * COUNT + q];
      re[q] += a * x;
      im[q] += a * SWAP_Pack(x);
    }
  }
  UNROLLED(q, COUNT) {
    const Pack x = packs(p->x)[group * COUNT + q];
    const Pack sum = SELECT(*packs(SIGNS) < 0, re[q] - SWAP_Pack(re[q]), im[q] + SWAP_Pack(im[q])) -
                     p->shift[0] * x - p->shift[1] * TIMES_I(Pack, x);
    Pack* out = (Pack*)p->out + group * COUNT + q;
    *out = p->keep == 0 ? p->scale * sum : p->scale * sum + p->keep * *out;
  }
}

static void multiply_groups(const PanelProduct* product, Range rows) {
  const PanelMatrix a = *product->a; /* copies, which no store can change */
  PanelProduct copy = *product;
  copy.a = &a;
  const PanelProduct* p = &copy;
  for (ptrdiff_t i = rows.begin; i < rows.end; i += SEGMENT_ROWS) {
    const int32_t* start = p->a->segments.start + i / SEGMENT_ROWS;
    if (i + SEGMENT_ROWS <= rows.end && start[0] < start[1]) {
      multiply_segments(p, i / SEGMENT_ROWS);
    } else {
      rows_of_pairs(p, (Range){i, clamp(i + SEGMENT_ROWS, rows)}, 2, 1);
    }
  }
}

INLINE void multiply_rows(const PanelProduct* p, Range rows, int parts) {
  if (p->width == MAX_SPARSE_WIDTH) {
    rows_of_packs(p, rows, parts, MAX_SPARSE_WIDTH / LANES);
  } else if (p->width == 8) {
    rows_of_packs(p, rows, parts, 8 / LANES);
  } else if (p->width == 4 && LANES >= 4) {
    rows_of_quads(p, rows, parts, 1);
  } else if (p->width == 4) {
    rows_of_pairs(p, rows, parts, 2);
  } else if (p->width == 2) {
    rows_of_pairs(p, rows, parts, 1);
  } else {
    rows_of_one(p, rows, 1, 1);
  }
}

/* ---- Strips ---- */

INLINE void multiply_strip(const PanelProduct* product, Range rows, int parts) {
  const PanelProduct p = *product;
  const int n = p.a->n;
  double tile[MAX_WIDTH][STRIP_HEIGHT];
  multiply_panel(&(Panel){STRIP_HEIGHT, p.used, n,
                          p.a->values + place_in_strips(n, rows.begin * parts, 0), p.x, tile[0],
                          STRIP_HEIGHT, p.width, 1, STRIP_HEIGHT, .scale = 1});
  for (ptrdiff_t i = rows.begin, k = 0; i < rows.end; i++, k += parts) {
    const double* x = p.x + i * p.width;
    double* out = p.out + i * p.width;
    for (int c = 0; c < p.used; c += parts) {
      double sum[2] = {tile[c][k] - p.shift[0] * x[c], 0};
      if (parts == 2) {
        sum[0] -= tile[c + 1][k + 1] - p.shift[1] * x[c + 1];
        sum[1] = tile[c + 1][k] - p.shift[0] * x[c + 1] + (tile[c][k + 1] - p.shift[1] * x[c]);
      }
      UNROLLED(m, parts) out[c + m] = p.scale * sum[m] + (p.keep == 0 ? 0 : p.keep * out[c + m]);
    }
    for (int c = p.used; c < p.width; c++) out[c] = 0;
  }
}

INLINE void multiply_parts(const PanelProduct* p, Range rows, int parts) {
  if (p->a->start) {
    multiply_rows(p, rows, parts);
    return;
  }
  for (ptrdiff_t i = rows.begin; i < rows.end; i += STRIP_HEIGHT / parts) {
    multiply_strip(p, (Range){i, clamp(i + STRIP_HEIGHT / parts, rows)}, parts);
  }
}

static void multiply(const PanelProduct* p, Range rows) {
  if (p->a->segments.start && p->width == 2) {
    multiply_groups(p, rows);
  } else if (p->a->parts == 2) {
    multiply_parts(p, rows, 2);
  } else {
    multiply_parts(p, rows, 1);
  }
}

/* ---- Norms ---- */

static void add_squares(Range range, const double* x, double* sums) {
  enum { COUNT = MAX_WIDTH / LANES };
  Pack totals[COUNT] = {{0}};
  ptrdiff_t i = range.begin;
  for (; i + MAX_WIDTH <= range.end; i += MAX_WIDTH) {
    UNROLLED(q, COUNT) totals[q] += packs(x + i)[q] * packs(x + i)[q];
  }
  UNROLLED(q, COUNT)((Pack*)sums)[q] += totals[q];
  for (; i < range.end; i++) *sums++ += x[i] * x[i];
}

const PanelKernels* KERNEL_TABLE(void) {
  static const PanelKernels table = {multiply, add_squares};
  return &table;
}
