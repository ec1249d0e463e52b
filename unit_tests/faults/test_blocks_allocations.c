/* Each allocation fails in turn while one operator is set in each complex or coupled form, and then
 * integrated. It is i times the second difference on a ring, and the state starts as one mode. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "heap.h"
#include "support/messages.h"
#include "support/suite.h"

enum { POINTS = 20 };
typedef enum { AS_BLOCKS, AS_FACTORS, AS_COMPLEX_GRID, AS_COUPLED_GRID, NUM_WAYS } Way;

static const double ANGLE = 0.6283185307179586; /* two periods on the ring */

typedef struct {
  Way way;
  SUNContext ctx;
  N_Vector y;
  SUNMatrix re, im;
} Program;

static int turn(const sunrealtype* k, sunrealtype* re, sunrealtype* im, void* data) {
  (void)im, (void)data;
  re[2] = -(re[1] = 2 * cos(k[0]) - 2);
  return 0;
}

/* The blocks have the eigenvalue of that mode. */
static int set(const Program* p, void* mem) {
  const EXPRKGridAxis axis = {POINTS, 1, EXPRK_PERIODIC};
  double blocks[POINTS][2];
  for (int i = 0; i < POINTS; i++) blocks[i][0] = 0, blocks[i][1] = 2 * cos(ANGLE) - 2;
  switch (p->way) {
    case AS_BLOCKS:
      return EXPRKStepSetLinearComplexBlocks(mem, 1, blocks[0], EXPRK_BY_POINT);
    case AS_FACTORS:
      return EXPRKStepSetLinearComplexKronecker(mem, 1, 1, &p->re, &p->im, EXPRK_BY_POINT);
    case AS_COMPLEX_GRID:
      return EXPRKStepSetLinearComplexGrid(mem, 1, &axis, 1, (double[]){0, 1}, NULL, NULL,
                                           EXPRK_BY_POINT);
    default:
      return EXPRKStepSetLinearCoupledGrid(mem, 1, &axis, 2, NULL, turn, NULL, EXPRK_BY_POINT);
  }
}

static int minus_y(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, f);
  return 0;
}

/* Repeats the call that fails. Returns whether the program got as far as that allocation. */
static bool run_with_failure(const Program* p, long allocation) {
  for (int i = 0; i < 2 * POINTS; i++) NV_Ith_S(p->y, i) = i % 2 ? 0 : cos(ANGLE * i / 2);
  Messages messages = {0};
  void* mem = EXPRKStepCreate(minus_y, NULL, 0, p->y, p->ctx);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(mem, keep_message, &messages));
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-6, 1e-6));
  ASSERT_OK(EXPRKStepSetMethodByName(mem, "expAdams"));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, p->way == AS_FACTORS ? "kronecker" : "blocks"));
  heap_fail_after(allocation);
  double t = 0;
  int flag = set(p, mem);
  if (flag == ARK_MEM_FAIL) flag = set(p, mem);
  if (flag == 0) flag = EXPRKStepEvolve(mem, 1, p->y, &t, ARK_NORMAL);
  if (flag == ARK_MEM_FAIL) flag = EXPRKStepEvolve(mem, 1, p->y, &t, ARK_NORMAL);
  const bool reached = allocation > 0 && !heap_failure_pending();
  heap_fail_after(0);
  ck_assert_int_eq(flag, 0);
  ck_assert_int_le(messages.count, reached);
  ck_assert_double_eq_tol(NV_Ith_S(p->y, 1), exp(-1) * sin(2 * cos(ANGLE) - 2), 1e-5);
  EXPRKStepFree(&mem);
  return reached;
}

START_TEST(a_failure_is_reported_and_loses_nothing) {
  Program p = {(Way)_i, .ctx = new_context()};
  p.y = N_VNew_Serial(2 * POINTS, p.ctx);
  p.re = SUNDenseMatrix(POINTS, POINTS, p.ctx);
  p.im = SUNDenseMatrix(POINTS, POINTS, p.ctx);
  for (int i = 0; i < POINTS; i++) {
    SM_ELEMENT_D(p.im, i, i) = -2;
    SM_ELEMENT_D(p.im, i, (i + 1) % POINTS) = SM_ELEMENT_D(p.im, (i + 1) % POINTS, i) = 1;
  }
  run_with_failure(&p, 0); /* loads LAPACK, and readies FFTW */
  const long blocks = heap_live_blocks();
  long allocation = 1;
  while (run_with_failure(&p, allocation)) allocation++;
  const long leaked = heap_live_blocks() - blocks;
  ck_assert_int_eq(leaked, 0);
  ck_assert_int_gt(allocation, 15);
  SUNMatDestroy(p.re);
  SUNMatDestroy(p.im);
  N_VDestroy(p.y);
  SUNContext_Free(&p.ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("blocks_allocations");
  add_loop(suite, a_failure_is_reported_and_loses_nothing,
           EXPRK_ENABLE_FFTW ? NUM_WAYS : AS_COMPLEX_GRID);
  return suite;
}
