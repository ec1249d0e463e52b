/* A real or complex matrix as one pass over it leaves it: ready for products with a panel of
 * vectors, and with Gershgorin's discs of its rows and columns. */
#ifndef EXPRK_OPERATOR_SPARSE_ENTRIES_H
#define EXPRK_OPERATOR_SPARSE_ENTRIES_H

#include "operator/sparse/sparse.h"
#include "vector/panel.h"

/* A rectangle in the complex plane. */
typedef struct {
  double re_min, re_max, im_min, im_max;
} Box;

static inline double complex centre_of(Box box) {
  return (box.re_min / 2 + box.re_max / 2) + (box.im_min / 2 + box.im_max / 2) * I;
}

/* Starts as zeros, and holds no matrix while matrix.n is 0. */
typedef struct {
  PanelMatrix matrix;
  Sparse storage; /* of that, unless it is borrowed */
  Buffer segments;
  Box box;       /* around the spectrum */
  double radius; /* bounds the 1-norm or the maximum norm of A less the centre of the box */
  Box seen;      /* where a survey has found the spectrum, if is_surveyed */
  bool is_surveyed;
  long products_before; /* the operator's count when it took these */
} Entries;

/* These fill empty entries, which must be freed after a failure too. The first copies the parts of
 * a complex matrix, or with parts = 1 only the real one. They are square host matrices of one size,
 * or NULL for zero. It fails as exprk_matrix_read does. */
int exprk_entries_read(Entries* self, const SUNMatrix given[2], int parts, Reporter* reporter);
int exprk_entries_borrow(Entries* self, const Sparse* a, Reporter* reporter);

void exprk_entries_free(Entries* self);

/* The entries that are stored in row i; and number e of those, with its column. */
static inline Range entries_of_row(const PanelMatrix* a, ptrdiff_t i) {
  return a->start ? (Range){a->start[i], a->start[i + 1]} : (Range){0, a->n};
}

static inline const double* entry_at(const PanelMatrix* a, ptrdiff_t i, ptrdiff_t e, int32_t* j) {
  *j = a->start ? a->columns[e] : (int32_t)e;
  return a->values + (a->start ? e * a->parts : place_in_strips(a->n, i * a->parts, e));
}

static inline double stored_entries(const PanelMatrix* a) {
  return a->start ? a->start[a->n] : (double)a->n * a->n;
}

/* The real matrix that acts on pairs (re, im) as a complex one does, without its zeros. */
int exprk_real_form(const PanelMatrix* a, Reporter* reporter, Sparse* out);

/* The work of a product with a panel of that width, for each row, in memory accesses. */
double exprk_panel_cost(const PanelMatrix* a, int width);

/* Whether most rows have the pattern of the row before, moved on by one. */
bool exprk_has_diagonals(const PanelMatrix* a);

#endif
