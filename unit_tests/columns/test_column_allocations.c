/* Each allocation fails in turn while a matrix is set and applied to columns. */
#include "columns/fixture.h"
#include "faults/heap.h"

static int call(const Block* b, EXPRKPhi phi) {
  const int flag = block_set_matrix(b, phi);
  return flag != 0 ? flag : block_propagate(b, phi);
}

/* Returns whether the program got as far as that allocation. */
static bool run_with_failure(Block* b, const char* engine, long allocation) {
  EXPRKPhi phi = block_evaluator(b, engine);
  heap_fail_after(allocation);
  const int flag = call(b, phi);
  const bool reached = allocation > 0 && !heap_failure_pending();
  heap_fail_after(0);
  ck_assert_int_eq(flag, reached ? ARK_MEM_FAIL : 0);
  if (reached) ASSERT_OK(call(b, phi));
  ck_assert_double_le(block_error(b), 1e-10);
  EXPRKPhiFree(&phi);
  return reached;
}

START_TEST(a_failure_is_reported_and_loses_nothing) {
  static const char* const engines[] = {"chebyshev", "dense", "krylov", "krylov"};
  Block b = {34, 1 + _i % 2, SKEW, 1, .h = 10, .num_columns = 2, .num_nodes = 1, .rho = {1}};
  if (_i / 2 % 2) b.fill = 0.1, b.storage[0] = AS_CSR, b.storage[1] = AS_CSC;
  if (_i == 12) b.family = TRIANGULAR, b.shift = -0.3, b.h = 100; /* is retraced */
  block_fill(&b, &(Random){1});
  run_with_failure(&b, engines[_i / 4], 0); /* loads LAPACK */
  const long blocks = heap_live_blocks();
  long allocation = 1;
  while (run_with_failure(&b, engines[_i / 4], allocation)) allocation++;
  const long leaked = heap_live_blocks() - blocks;
  ck_assert_int_eq(leaked, 0);
  ck_assert_int_gt(allocation, 6);
  block_free(&b);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("column_allocations");
  add_loop(suite, a_failure_is_reported_and_loses_nothing, 13);
  return suite;
}
