/* A block-diagonal A that the user has given as such. In one process it is a matrix like any other,
 * whose blocks are found again. Over several, each rank holds only its blocks. */
#include <math.h>

#include "operator/operator.h"

static int times(Operator* op, N_Vector x, N_Vector out) {
  exprk_blocks_times(&op->blocks, op->space, array_of(x), array_of(out));
  return 0;
}

void exprk_operator_take_blocks(Operator* op) {
  if (!op->incoming_blocks.are_found) return;
  const Blocks old = op->blocks;
  op->blocks = op->incoming_blocks;
  op->blocks.serial = op->version;
  op->incoming_blocks = old;
}

static int check_blocks(const Space* space, const BlockArray* array) {
  Reporter* reporter = space->reporter;
  const int m = array->size, most = MAX_BLOCK / array->parts;
  if (m < 1 || m > most) {
    return FAIL(reporter, ARK_ILL_INPUT, "the block size is %d; it must be from 1 to %d", m, most);
  }
  TRY(check_layout(reporter, array->layout));
  if (array->count * m * array->parts != space->local_length) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "a block acts on %d numbers, which does not divide the vector's %slength %ld",
                m * array->parts, space->distributed ? "local " : "", (long)space->local_length);
  }
  if (array->count == 0) return 0; /* on this rank */
  if (!array->entries) return FAIL(reporter, ARK_ILL_INPUT, "the array of blocks is NULL");
  for (ptrdiff_t e = 0; e < space->local_length * m; e++) {
    if (isfinite(array->entries[e])) continue;
    return FAIL(reporter, ARK_ILL_INPUT, "block %ld has a non-finite entry",
                (long)(e / m / m / array->parts));
  }
  return 0;
}

static int read_blocks(Operator* op, const BlockArray* array) {
  TRY(check_blocks(op->space, array));
  return exprk_assemble_blocks(array, op->space->reporter, &op->incoming);
}

int exprk_operator_find_blocks(Operator* op, Bounds* bounds) {
  Reporter* reporter = op->space->reporter;
  TRY(exprk_sparse_transpose(&op->incoming, reporter, &op->scratch));
  *bounds = exprk_sparse_bounds(&op->incoming, &op->scratch);
  return exprk_find_diagonal_blocks(&op->incoming, reporter, &op->incoming_blocks);
}

/* Of one number from each rank, of which an empty one has no say. */
static int set_on_ranks(Operator* op, const BlockArray* array) {
  const Space* space = op->space;
  Bounds own = {0};
  int status = read_blocks(op, array);
  if (status == 0) status = exprk_operator_find_blocks(op, &own);
  const bool is_bad = exprk_on_any_rank(space, status == ARK_ILL_INPUT);
  if (exprk_on_any_rank(space, status != 0)) {
    if (status != 0) return status;
    return FAIL(space->reporter, is_bad ? ARK_ILL_INPUT : ARK_MEM_FAIL, "another rank %s",
                is_bad ? "has refused its blocks" : "cannot hold its blocks");
  }
  Bounds bounds; /* one reduction after another, in the same order on all ranks */
  bounds.re_min = -exprk_largest_on_ranks(space, -own.re_min);
  bounds.re_max = exprk_largest_on_ranks(space, own.re_max);
  bounds.im_max = exprk_largest_on_ranks(space, own.im_max);
  exprk_operator_become(op, &(OperatorForm){.times = times}, &bounds);
  exprk_operator_take_blocks(op);
  exprk_sparse_free(&op->incoming);
  exprk_sparse_free(&op->scratch);
  return 0;
}

int exprk_operator_set_blocks(Operator* op, int size, const double* entries, bool is_complex,
                              EXPRKGridLayout layout) {
  const Space* space = op->space;
  if (!space->has_arrays) {
    return FAIL(space->reporter, ARK_ILL_INPUT,
                "blocks need a serial, OpenMP, pthreads or MPI-parallel vector; give A as a "
                "callback with other vectors");
  }
  const int parts = is_complex ? 2 : 1;
  const BlockArray array = {entries, space->local_length / parts / imax(1, size), size, parts,
                            layout};
  if (space->distributed) return set_on_ranks(op, &array);
  TRY(read_blocks(op, &array));
  return exprk_operator_adopt_incoming(op);
}
