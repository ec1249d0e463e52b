/* Each allocation fails in turn while a trajectory is made and extended. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "faults/heap.h"
#include "support/messages.h"
#include "support/suite.h"

static const double END = 12;

/* SUNDIALS crashes if its own allocations fail, so this stands in for them. */
static N_Vector fallible_clone(N_Vector v) { return heap_fails_now() ? NULL : N_VClone_Serial(v); }

/* Takes one step of y' = i y. */
static void* step_round_circle(N_Vector y, Messages* messages) {
  N_VConst(0, y);
  NV_Ith_S(y, 0) = 1;
  void* mem = EXPRKStepCreate(NULL, NULL, 0, y, y->sunctx);
  for (int i = 0; i < NV_LENGTH_S(y); i++) NV_Ith_S(y, i) = i % 2;
  ASSERT_OK(EXPRKStepSetLinearComplexDiagonal(mem, y));
  ASSERT_OK(EXPRKStepSetErrHandlerFn(mem, keep_message, messages));
  ASSERT_OK(EXPRKStepSetFixedStep(mem, END));
  ASSERT_OK(EXPRKStepEvolve(mem, END, y, &(double){0}, ARK_NORMAL));
  return mem;
}

/* Returns whether the program got as far as that allocation. */
static bool run_with_failure(N_Vector y, long allocation) {
  Messages messages = {0};
  void* mem = step_round_circle(y, &messages);
  heap_fail_after(allocation);
  EXPRKTrajectory kept = EXPRKTrajectoryCreate(y, y->sunctx);
  const int flag = kept ? EXPRKStepExtendTrajectory(mem, END, kept) : ARK_MEM_FAIL;
  const bool reached = allocation > 0 && !heap_failure_pending();
  heap_fail_after(0);
  ck_assert_int_eq(flag, reached ? ARK_MEM_FAIL : 0);
  ck_assert_int_eq(messages.count, reached && kept);
  if (!kept) kept = EXPRKTrajectoryCreate(y, y->sunctx);
  ASSERT_OK(EXPRKStepExtendTrajectory(mem, END, kept));
  EXPRKStepFree(&mem);
  for (int i = 0; i <= 40; i++) {
    ASSERT_OK(EXPRKTrajectoryGetDky(kept, END * i / 40, 0, y));
    ck_assert_double_eq_tol(NV_Ith_S(y, 0), cos(END * i / 40), 1e-7);
  }
  EXPRKTrajectoryFree(&kept);
  return reached;
}

/* A long serial vector gets an array that the library allocates. */
START_TEST(a_failure_is_reported_and_loses_nothing) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(_i ? 1000 : 2, ctx);
  if (!_i) y->ops->nvclone = fallible_clone;
  run_with_failure(y, 0);
  const long blocks = heap_live_blocks();
  long allocation = 1;
  while (run_with_failure(y, allocation)) allocation++;
  const long leaked = heap_live_blocks() - blocks;
  ck_assert_int_eq(leaked, 0);
  ck_assert_int_gt(allocation, 50);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("trajectory_allocations");
  add_loop(suite, a_failure_is_reported_and_loses_nothing, 2);
  return suite;
}
