/* An A that is known only by its products: a callback, difference quotients, or a SUNMatrix whose
 * storage we cannot read. */
#include <float.h>

#include "operator/operator.h"
#include "operator/sparse/sunmatrix.h"

static int product_times(Operator* op, N_Vector x, N_Vector out) {
  return op->product.times(op->product.data, x, out);
}

static bool move(Operator* op, Space* next) {
  return !op->source || exprk_same_layout(op->space, next);
}

static void release(Operator* op) {
  if (op->snapshot) SUNMatDestroy(op->snapshot);
  op->snapshot = NULL;
}

void exprk_operator_set_products(Operator* op, Product product, double noise) {
  static const OperatorForm form = {
      .times = product_times, .move = move, .release = release, .has_only_products = true};
  exprk_operator_become(op, &form, NULL);
  op->product = product;
  op->noise = noise;
}

static int callback_times(void* data, N_Vector x, N_Vector out) {
  Operator* op = data;
  return exprk_callback_status(op->space->reporter, op->times(op->times_data, x, out),
                               "the callback for A", RETRY_LINEAR, ARK_RHSFUNC_FAIL);
}

int exprk_operator_set_callback(Operator* op, SUNATimesFn times, void* data) {
  if (!times) return FAIL(op->space->reporter, ARK_ILL_INPUT, "the callback for A is NULL");
  exprk_operator_set_products(op, (Product){callback_times, op}, DBL_EPSILON);
  op->times = times;
  op->times_data = data;
  return 0;
}

int exprk_source_times(void* data, N_Vector x, N_Vector out) {
  Operator* op = data;
  SUNMatrix matrix = op->snapshot ? op->snapshot : op->source;
  return exprk_callback_status(op->space->reporter, SUNMatMatvec(matrix, x, out), "SUNMatMatvec",
                               RETRY_LINEAR, ARK_RHSFUNC_FAIL);
}

/* The product set-up of SuperLU_DIST's matrix keeps the first entries that it saw, so each set-up
 * gets a new copy. That of cuSPARSE's only makes workspace. */
static bool needs_snapshot(SUNMatrix matrix) {
  return matrix->ops->matvecsetup && matrix->ops->clone && matrix->ops->copy &&
         matrix_id(matrix) != SUNMATRIX_CUSPARSE;
}

int exprk_operator_set_opaque(Operator* op, SUNMatrix matrix, const char* name) {
  if (!matrix->ops->matvec) {
    return FAIL(op->space->reporter, ARK_ILL_INPUT, "%s lacks the operation SUNMatMatvec", name);
  }
  SUNMatrix snapshot = NULL;
  if (needs_snapshot(matrix)) TRY(exprk_matrix_duplicate(matrix, op->space->reporter, &snapshot));
  const int flag = matrix->ops->matvecsetup ? SUNMatMatvecSetup(snapshot ? snapshot : matrix) : 0;
  if (flag != 0 && snapshot) SUNMatDestroy(snapshot);
  TRY(exprk_callback_status(op->space->reporter, flag, "SUNMatMatvecSetup", RETRY_LINEAR,
                            ARK_LSETUP_FAIL));
  exprk_operator_set_products(op, (Product){exprk_source_times, op}, DBL_EPSILON);
  op->snapshot = snapshot;
  op->source = matrix;
  return 0;
}
