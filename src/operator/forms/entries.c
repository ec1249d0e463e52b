/* A host matrix that has only been read (sparse/entries.h), which is all that a short phi call can
 * afford. Its assembly is the search for structure, the sharper bounds and the packing of matrix.c.
 *
 * A complex matrix starts so too. Its assembly gives the solvers the real matrix of twice the
 * order, which is symmetric if A is Hermitian and skew if A is skew-Hermitian, so that the bounds
 * become an interval. Products stay complex unless that matrix packs into cheaper ones. */
#include "operator/forms/entries.h"

#include <math.h>

#include "operator/sparse/segments.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"

static Entries* entries_of(const Operator* op) { return op->state.data; }

static void release(Operator* op) { exprk_entries_free(entries_of(op)); }

Entries* exprk_read_entries_of(const Operator* op) {
  return op->form.release == release ? entries_of(op) : NULL;
}

static int times(Operator* op, N_Vector x, N_Vector out) {
  const PanelMatrix* a = &entries_of(op)->matrix;
  exprk_panel_pass(op->space,
                   (PanelPass){exprk_panel_shape(a, 1),
                               .product = {a, .x = array_of(x), .out = array_of(out), .scale = 1}});
  return 0;
}

static double cost(const Operator* op) {
  const PanelMatrix* a = &entries_of(op)->matrix;
  return exprk_panel_cost(a, a->parts) / a->parts;
}

static Bounds bounds_of(Box box) {
  return (Bounds){box.re_min, box.re_max, fmax(-box.im_min, box.im_max)};
}

static int adopt_real_form(Operator* op, Entries* entries) {
  if (entries->matrix.start && !entries->matrix.segments.start) {
    TRY(exprk_find_segments(&entries->matrix, &entries->segments, op->space->reporter));
  }
  TRY(exprk_real_form(&entries->matrix, op->space->reporter, &op->incoming));
  TRY(exprk_operator_adopt_incoming(op));
  const Bounds own = bounds_of(entries->box), *real = &op->bounds;
  op->bounds = (Bounds){fmax(own.re_min, real->re_min), fmin(own.re_max, real->re_max),
                        fmin(own.im_max, real->im_max)};
  return 0;
}

static int assemble(Operator* op) {
  Entries* entries = entries_of(op);
  const bool is_complex = entries->matrix.parts == 2;
  op->form.release = NULL; /* they outlast this form */
  const int status =
      is_complex ? adopt_real_form(op, entries) : exprk_operator_set_matrix(op, op->source, "A");
  if (status == 0 && !is_complex && entries->matrix.start) {
    exprk_entries_free(entries);
    return 0;
  }
  op->form.release = release;
  if (status == 0 && cost(op) < op->form.cost(op)) {
    op->form.times = times;
    op->form.cost = cost;
    op->form.sweep = NULL;
  }
  return status > 0 ? ARK_ILL_INPUT : status;
}

static bool is_outdated(const Operator* op) {
  return exprk_matrix_checksum(op->source) != op->checksum;
}

static int read_entries(Operator* op, const SUNMatrix given[2], int parts) {
  static const OperatorForm form = {.times = times,
                                    .cost = cost,
                                    .assemble = assemble,
                                    .is_outdated = is_outdated,
                                    .release = release};
  TRY(exprk_operator_reserve(op, sizeof(Entries)));
  Entries entries = {0};
  const int status = exprk_entries_read(&entries, given, parts, op->space->reporter);
  if (status != 0) {
    exprk_entries_free(&entries);
    return status;
  }
  const Bounds bounds = bounds_of(entries.box);
  exprk_operator_become(op, &form, &bounds);
  entries.products_before = op->num_products;
  *entries_of(op) = entries;
  return 0;
}

int exprk_operator_read_matrix(Operator* op, SUNMatrix matrix) {
  if (!exprk_is_host_matrix(matrix) || op->space->length <= MAX_SMALL_MATRIX) {
    return exprk_operator_set_matrix(op, matrix, "A");
  }
  TRY(read_entries(op, (SUNMatrix[]){matrix, NULL}, 1));
  op->source = matrix;
  op->checksum = exprk_matrix_checksum(matrix);
  return 0;
}

static int check_part(const Space* space, SUNMatrix part, const char* name) {
  if (!part) return 0;
  if (!part->ops || !exprk_is_host_matrix(part) || !is_whole_array(space)) {
    return FAIL(space->reporter, ARK_ILL_INPUT,
                "the %s part of A must be a dense, band or sparse matrix, and the vector a serial, "
                "OpenMP or pthreads one",
                name);
  }
  const MatrixSize size = exprk_matrix_size(part);
  if (size.rows == size.columns && 2 * (ptrdiff_t)size.rows == space->local_length) return 0;
  return FAIL(space->reporter, ARK_ILL_INPUT,
              "the %s part of A has size %ld by %ld, but the state holds %g pairs (re, im)", name,
              (long)size.rows, (long)size.columns, space->length / 2);
}

int exprk_operator_set_complex_matrix(Operator* op, SUNMatrix re, SUNMatrix im) {
  if (!re && !im) return FAIL(op->space->reporter, ARK_ILL_INPUT, "both parts of A are NULL");
  TRY(check_part(op->space, re, "real"));
  TRY(check_part(op->space, im, "imaginary"));
  return read_entries(op, (SUNMatrix[]){re, im}, 2);
}
