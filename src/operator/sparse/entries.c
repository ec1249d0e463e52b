#include "operator/sparse/entries.h"

#include <math.h>
#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "base/inline.h"
#include "base/pages.h"
#include "dense/matrix.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/sparse/tuning.h"
#include "operator/tuning.h"

/* ---- The discs ---- */

/* For each i: the diagonal entry, and the sums of the other moduli in row i and in column i. */
typedef struct {
  double *diagonal[2], *radii[2];
  Buffer storage;
} Sums;

static int begin_sums(Sums* sums, ptrdiff_t n, Reporter* reporter) {
  double* all = RESERVE(&sums->storage, 4 * n, double);
  if (!all) return OUT_OF_MEMORY(reporter, "a matrix");
  memset(all, 0, sizeof *all * 4 * (size_t)n);
  *sums = (Sums){{all, all + n}, {all + 2 * n, all + 3 * n}, sums->storage};
  return 0;
}

INLINE double larger(double a, double b) { return a > b ? a : b; }
INLINE double smaller(double a, double b) { return a < b ? a : b; }

/* At most 9% above the modulus, and exact on the axes. No square can overflow. */
INLINE double modulus(double re, double im) {
  return larger(fabs(re), fabs(im)) + 0.4142136 * smaller(fabs(re), fabs(im));
}

static void enclose(Entries* self, const Sums* sums) {
  const double *re = sums->diagonal[0], *im = sums->diagonal[1];
  Box box = {-INFINITY, INFINITY, -INFINITY, INFINITY};
  for (int side = 0; side < 2; side++) {
    Box own = {INFINITY, -INFINITY, INFINITY, -INFINITY};
    for (int32_t i = 0; i < self->matrix.n; i++) {
      const double r = sums->radii[side][i];
      own = (Box){smaller(own.re_min, re[i] - r), larger(own.re_max, re[i] + r),
                  smaller(own.im_min, im[i] - r), larger(own.im_max, im[i] + r)};
    }
    box = (Box){fmax(box.re_min, own.re_min), fmin(box.re_max, own.re_max),
                fmax(box.im_min, own.im_min), fmin(box.im_max, own.im_max)};
  }
  const double complex centre = centre_of(box);
  double norms[2] = {0, 0};
  for (int32_t i = 0; i < self->matrix.n; i++) {
    const double offset = modulus(re[i] - creal(centre), im[i] - cimag(centre));
    for (int side = 0; side < 2; side++) {
      norms[side] = larger(offset + sums->radii[side][i], norms[side]);
    }
  }
  self->box = box;
  self->radius = isfinite(cabs(centre)) ? fmin(norms[0], norms[1]) : INFINITY;
}

INLINE void sum_rows(const PanelMatrix* a, int parts, const Sums* sums) {
  double* restrict down = sums->radii[1];
  for (int32_t i = 0; i < a->n; i++) {
    double across = 0;
    for (ptrdiff_t e = a->start[i], end = a->start[i + 1]; e < end; e++) {
      const double* z = a->values + e * parts;
      if (a->columns[e] == i) {
        for (int k = 0; k < parts; k++) sums->diagonal[k][i] = z[k];
        continue;
      }
      const double size = parts == 2 ? modulus(z[0], z[1]) : fabs(z[0]);
      across += size;
      down[a->columns[e]] += size;
    }
    sums->radii[0][i] = across;
  }
}

static int take_rows(Entries* self, const Sparse* a, int parts, Reporter* reporter) {
  self->matrix = (PanelMatrix){a->n, parts, a->start, a->columns, .values = a->values};
  Sums sums = {0};
  TRY(begin_sums(&sums, a->n, reporter));
  if (parts == 2) {
    sum_rows(&self->matrix, 2, &sums);
  } else {
    sum_rows(&self->matrix, 1, &sums);
  }
  enclose(self, &sums);
  exprk_release(&sums.storage);
  return 0;
}

int exprk_entries_borrow(Entries* self, const Sparse* a, Reporter* reporter) {
  return take_rows(self, a, 1, reporter);
}

/* ---- A full matrix ---- */

/* Goes by a few columns. */
static bool is_full(const SUNMatrix given[2], ptrdiff_t n) {
  ptrdiff_t count = 0;
  for (int k = 0; k < 2; k++) {
    if (!given[k]) continue;
    if (matrix_id(given[k]) != SUNMATRIX_DENSE) return false;
    for (ptrdiff_t sample = 0; sample < PROBED_ROWS; sample++) {
      const double* column = SM_COLUMN_D(given[k], sample * n / PROBED_ROWS);
      for (ptrdiff_t i = 0; i < n; i++) count += column[i] != 0;
    }
  }
  return count * FULL_FILL > n * PROBED_ROWS;
}

/* Gives the sum of the moduli, and adds each to that of its row. */
WIDE_SIMD static double sum_column(Range rows, const double* re, const double* im,
                                   double* restrict across) {
  double sum = 0, nan = 0;
#pragma omp simd reduction(+ : sum, nan)
  for (ptrdiff_t i = rows.begin; i < rows.end; i++) {
    const double size = modulus(re[i], im[i]);
    sum += size;
    across[i] += size;
    nan += 0 * re[i] + 0 * im[i];
  }
  return sum + nan;
}

INLINE void copy_column(ptrdiff_t n, ptrdiff_t j, const double* const column[2], int parts,
                        double* strips) {
  const ptrdiff_t height = STRIP_HEIGHT / parts;
  for (ptrdiff_t first = 0; first < n; first += height) {
    double* out = strips + place_in_strips(n, first * parts, j);
    for (ptrdiff_t i = 0; i < height; i++) {
      for (int k = 0; k < parts; k++) out[i * parts + k] = first + i < n ? column[k][first + i] : 0;
    }
  }
}

/* Leaves the entries empty if one of them is not finite. */
static int read_full(Entries* self, const SUNMatrix given[2], int parts, int32_t n,
                     Reporter* reporter) {
  const ptrdiff_t length = numbers_in_strips(n, parts);
  double* strips = RESERVE(&self->storage.storage, length + n, double);
  if (!strips) return OUT_OF_MEMORY(reporter, "a matrix");
  exprk_expect_writes(strips, sizeof *strips * (size_t)length);
  const double* zeros = memset(strips + length, 0, sizeof *strips * (size_t)n);
  Sums sums = {0};
  TRY(begin_sums(&sums, n, reporter));
  bool is_finite = true;
  for (int32_t j = 0; j < n; j++) {
    const double* z[2];
    for (int k = 0; k < 2; k++) {
      z[k] = given[k] ? SM_COLUMN_D(given[k], j) : zeros;
      sums.diagonal[k][j] = z[k][j];
    }
    sums.radii[1][j] = sum_column((Range){0, j}, z[0], z[1], sums.radii[0]) +
                       sum_column((Range){j + 1, n}, z[0], z[1], sums.radii[0]);
    is_finite &= isfinite(sums.radii[1][j] + z[0][j] + z[1][j]);
    if (parts == 2) {
      copy_column(n, j, z, 2, strips);
    } else {
      copy_column(n, j, z, 1, strips);
    }
  }
  if (is_finite) {
    self->matrix = (PanelMatrix){n, parts, .values = strips};
    enclose(self, &sums);
  }
  exprk_release(&sums.storage);
  return 0;
}

/* ---- Compressed rows ---- */

static int read_pairs(Sparse* out, const SUNMatrix given[2], Sparse work[3], Reporter* reporter) {
  static const char* const names[] = {"the real part of A", "the imaginary part of A"};
  for (int k = 0; k < 2; k++) {
    if (given[k]) TRY(exprk_matrix_read(given[k], names[k], reporter, &work[2], &work[k]));
  }
  return exprk_sparse_pairs(given[0] ? &work[0] : NULL, given[1] ? &work[1] : NULL, reporter, out);
}

int exprk_entries_read(Entries* self, const SUNMatrix given[2], int parts, Reporter* reporter) {
  const sunindextype n = exprk_matrix_size(given[given[0] == NULL]).rows;
  if (is_full(given, n)) TRY(read_full(self, given, parts, (int32_t)n, reporter));
  if (self->matrix.n > 0) return 0;
  Sparse work[3] = {{0}};
  const int status = parts == 2 ? read_pairs(&self->storage, given, work, reporter)
                                : exprk_matrix_read(given[0], "A", reporter, work, &self->storage);
  for (int k = 0; k < 3; k++) exprk_sparse_free(&work[k]);
  return status != 0 ? status : take_rows(self, &self->storage, parts, reporter);
}

void exprk_entries_free(Entries* self) {
  exprk_sparse_free(&self->storage);
  exprk_release(&self->segments);
  *self = (Entries){0};
}

int exprk_real_form(const PanelMatrix* a, Reporter* reporter, Sparse* out) {
  TRY(exprk_sparse_reserve(out, reporter, 2 * (int64_t)a->n, 4 * (int64_t)stored_entries(a)));
  int32_t count = 0;
  for (int32_t row = 0; row < out->n; row++) {
    const Range range = entries_of_row(a, row / 2);
    for (ptrdiff_t e = range.begin; e < range.end; e++) {
      int32_t j = 0;
      const double* z = entry_at(a, row / 2, e, &j);
      const double pair[2] = {z[row % 2], row % 2 ? z[0] : -z[1]};
      for (int k = 0; k < 2; k++) {
        out->columns[count] = 2 * j + k;
        out->values[count] = pair[k];
        count += pair[k] != 0;
      }
    }
    out->start[row + 1] = count;
  }
  return 0;
}

/* ---- Costs ---- */

double exprk_panel_cost(const PanelMatrix* a, int width) {
  if (a->segments.start && width == 2) {
    const int32_t groups = a->n / SEGMENT_ROWS;
    return PANEL_ROW_COST * width + SEGMENT_COST * a->segments.start[groups] / a->n;
  }
  const double packs = (double)width * a->parts / simd_lanes();
  const double entry = a->start
                           ? PANEL_INDEX_COST + PANEL_PACK_COST * packs
                           : STRIP_PACK_COST * fmax(packs, STRIP_LEAST * a->parts / simd_lanes());
  return PANEL_ROW_COST * width + entry * stored_entries(a) / a->n;
}

bool exprk_has_diagonals(const PanelMatrix* a) {
  int fits = 0;
  for (int64_t k = 1; a->start && a->n > 1 && k <= PROBED_ROWS; k++) {
    const int32_t* start = a->start + k * SAMPLING_STEP % (a->n - 1);
    const int32_t length = start[1] - start[0];
    bool is_same = start[2] - start[1] == length;
    for (int32_t e = start[0]; is_same && e < start[1]; e++) {
      is_same = a->columns[e + length] == a->columns[e] + 1;
    }
    fits += is_same;
  }
  return 2 * fits >= PROBED_ROWS;
}
