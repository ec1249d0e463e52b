/* A host matrix. We hold it in compressed rows for solves, and packed for products. A small dense
 * one stays as it is for products, and is not searched for structure unless that is asked. */
#include <string.h>

#include "dense/matrix.h"
#include "operator/kronecker/recognise.h"
#include "operator/operator.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"

/* Small blocks whose rows lie far apart pack into no diagonals. */
static int times(Operator* op, N_Vector x, N_Vector out) {
  if (!op->space->tuned && op->source) return exprk_source_times(op, x, out);
  if (op->blocks.are_found &&
      op->blocks.largest * BLOCK_ENTRY_COST < exprk_packed_cost(&op->packed)) {
    exprk_blocks_times(&op->blocks, op->space, array_of(x), array_of(out));
  } else {
    exprk_packed_apply(&op->packed, op->space, &(Level){.x = x, .out = out, .scale = 1});
  }
  return 0;
}

static double cost(const Operator* op) { return exprk_packed_cost(&op->packed); }

static int sweep(Operator* op, N_Vector weights, int num_levels, const Level* levels) {
  return exprk_sweep(&op->wavefront, &op->packed, op->space, weights, num_levels, levels);
}

static void write_columns(const Operator* op, double* a) {
  const Sparse* rows = &op->matrix;
  memset(a, 0, sizeof *a * (size_t)rows->n * (size_t)rows->n);
  for (int i = 0; i < rows->n; i++) {
    for (int32_t e = rows->start[i]; e < rows->start[i + 1]; e++) {
      AT(a, rows->n, i, rows->columns[e]) = rows->values[e];
    }
  }
}

static bool is_outdated(const Operator* op) {
  return exprk_matrix_checksum(op->source) != op->checksum;
}

static const OperatorForm PACKED = {.times = times,
                                    .cost = cost,
                                    .sweep = sweep,
                                    .write_columns = write_columns,
                                    .is_outdated = is_outdated,
                                    .has_entries = true};

static void swap_in_matrix(Operator* op) {
  const Sparse old = op->matrix;
  op->matrix = op->incoming;
  op->incoming = old;
  exprk_sparse_bandwidths(&op->matrix, &op->lower, &op->upper);
}

int exprk_operator_hold_incoming(Operator* op) {
  TRY(exprk_find_diagonal_blocks(&op->incoming, op->space->reporter, &op->incoming_blocks));
  TRY(exprk_pack(&op->packed, &op->incoming, op->space->reporter));
  swap_in_matrix(op);
  exprk_operator_take_blocks(op);
  op->form = PACKED;
  return 0;
}

/* Takes over op->incoming. The bounds are NULL if they are not yet known. */
static int adopt(Operator* op, const Bounds* known) {
  Reporter* reporter = op->space->reporter;
  bool is_sum = false;
  TRY(exprk_recognise_rows(&op->incoming, reporter, &op->incoming_sum, &is_sum));
  TRY(exprk_find_diagonal_blocks(&op->incoming, reporter, &op->incoming_blocks));
  Bounds bounds = known ? *known : (Bounds){0};
  if (!known && !is_sum) {
    TRY(exprk_sparse_transpose(&op->incoming, reporter, &op->scratch));
    bounds = exprk_sparse_bounds(&op->incoming, &op->scratch);
  }
  const int status = exprk_pack(&op->packed, &op->incoming, reporter);
  if (status != 0) {
    if (has_entries(op)) exprk_operator_become(op, &(OperatorForm){0}, NULL);
    return status;
  }
  exprk_operator_become(op, &PACKED, &bounds);
  swap_in_matrix(op);
  exprk_operator_take_blocks(op);
  if (is_sum) exprk_operator_take_sum(op);
  return 0;
}

int exprk_operator_adopt_incoming(Operator* op) { return adopt(op, NULL); }

/* ---- A small dense matrix, whose state is a copy of its columns ---- */

static int small_times(Operator* op, N_Vector x, N_Vector out) {
  if (!op->space->tuned) return exprk_source_times(op, x, out);
  exprk_matrix_times(op->matrix.n, op->state.data, array_of(x), NULL, array_of(out));
  return 0;
}

static double small_cost(const Operator* op) { return 2 + op->matrix.n; }

static void copy_columns(const Operator* op, double* a) {
  memcpy(a, op->state.data, sizeof *a * (size_t)op->matrix.n * (size_t)op->matrix.n);
}

static int analyse(Operator* op) {
  bool is_sum = false;
  TRY(exprk_recognise_rows(&op->matrix, op->space->reporter, &op->incoming_sum, &is_sum));
  TRY(exprk_find_diagonal_blocks(&op->matrix, op->space->reporter, &op->incoming_blocks));
  TRY(exprk_pack(&op->packed, &op->matrix, op->space->reporter));
  op->form = PACKED;
  exprk_operator_take_blocks(op);
  if (is_sum) exprk_operator_take_sum(op);
  return 0;
}

static int adopt_small(Operator* op, const double* columns, const Bounds* bounds) {
  static const OperatorForm form = {.times = small_times,
                                    .cost = small_cost,
                                    .write_columns = copy_columns,
                                    .analyse = analyse,
                                    .is_outdated = is_outdated,
                                    .has_entries = true};
  const size_t bytes = sizeof *columns * (size_t)op->incoming.n * (size_t)op->incoming.n;
  TRY(exprk_operator_reserve(op, bytes));
  exprk_operator_become(op, &form, bounds);
  memcpy(op->state.data, columns, bytes);
  swap_in_matrix(op);
  return 0;
}

/* ---- Setting either ---- */

static int adopt_entries(Operator* op, SUNMatrix matrix, const char* name) {
  Reporter* reporter = op->space->reporter;
  if (exprk_is_compact(matrix)) {
    Bounds bounds;
    TRY(exprk_read_compact(matrix, name, reporter, &op->incoming, &bounds));
    const bool is_small =
        matrix_id(matrix) == SUNMATRIX_DENSE && op->incoming.n <= MAX_SMALL_MATRIX;
    return is_small ? adopt_small(op, exprk_matrix_column(matrix, 0), &bounds) : adopt(op, &bounds);
  }
  TRY(exprk_matrix_read(matrix, name, reporter, &op->scratch, &op->incoming));
  return adopt(op, NULL);
}

int exprk_operator_set_matrix(Operator* op, SUNMatrix matrix, const char* name) {
  TRY(exprk_matrix_check(op->space, matrix, name));
  if (!exprk_is_host_matrix(matrix)) return exprk_operator_set_opaque(op, matrix, name);
  TRY(adopt_entries(op, matrix, name));
  op->source = matrix;
  op->checksum = exprk_matrix_checksum(matrix);
  return 0;
}
