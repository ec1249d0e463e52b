/* A Kronecker sum that has not been assembled into a matrix. */
#include "operator/forms/entries.h"
#include "operator/kronecker/recognise.h"
#include "operator/sparse/sunmatrix.h"
#include "operator/tuning.h"

static int times(Operator* op, N_Vector x, N_Vector out) {
  exprk_kronecker_times(&op->sum, array_of(x), array_of(out));
  return 0;
}

static double entries_in_row(const Operator* op) {
  return exprk_kronecker_entries(&op->sum) / op->space->length;
}

static double cost(const Operator* op) { return FACTOR_PRODUCT_COST + entries_in_row(op); }

static int assemble(Operator* op) {
  Reporter* reporter = op->space->reporter;
  if (op->source) {
    TRY(exprk_matrix_read(op->source, "A", reporter, &op->scratch, &op->incoming));
    op->checksum = exprk_matrix_checksum(op->source);
  } else if (entries_in_row(op) <= MAX_ASSEMBLED_ROW &&
             exprk_kronecker_entries(&op->sum) < INT32_MAX) {
    TRY(exprk_kronecker_assemble(&op->sum, reporter, &op->incoming));
  } else {
    return 0;
  }
  return exprk_operator_hold_incoming(op);
}

/* Finding the factors again costs no more than a checksum of their source. */
static bool is_outdated(const Operator* op) { return op->source != NULL; }

static const OperatorForm FACTORS = {
    .times = times, .cost = cost, .assemble = assemble, .is_outdated = is_outdated};

void exprk_operator_take_sum(Operator* op) {
  const KroneckerSum old = op->sum;
  op->sum = op->incoming_sum;
  op->incoming_sum = old;
  op->bounds = op->sum.bounds;
  op->has_bounds = true;
}

int exprk_operator_inspect_matrix(Operator* op, SUNMatrix matrix, const char* name) {
  TRY(exprk_matrix_check(op->space, matrix, name));
  bool is_sum = false;
  TRY(exprk_recognise_matrix(matrix, op->space->reporter, &op->incoming_sum, &is_sum));
  if (!is_sum) return exprk_operator_read_matrix(op, matrix);
  exprk_operator_become(op, &FACTORS, NULL);
  exprk_operator_take_sum(op);
  op->source = matrix;
  return 0;
}

int exprk_operator_set_factors(Operator* op, int num_axes, int num_species,
                               const SUNMatrix* factors, EXPRKGridLayout layout) {
  TRY(exprk_kronecker_read(&op->incoming_sum, op->space, 1, num_axes, num_species, factors,
                           layout));
  exprk_operator_become(op, &FACTORS, NULL);
  exprk_operator_take_sum(op);
  return 0;
}
