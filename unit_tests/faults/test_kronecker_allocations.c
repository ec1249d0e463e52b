/* Each allocation fails in turn while a Kronecker sum is given or found, and then used. */
#include <sunmatrix/sunmatrix_sparse.h>

#include "heap.h"
#include "kronecker/fixture.h"
#include "support/messages.h"

typedef struct {
  Sum sum;
  SUNMatrix matrix; /* NULL to give the factors */
  const char* engine;
  N_Vector v[3], w, exact;
} Program;

static int call(const Program* p, EXPRKPhi phi) {
  const Sum* sum = &p->sum;
  const int flag = p->matrix ? EXPRKPhiSetMatrix(phi, p->matrix)
                             : EXPRKPhiSetKronecker(phi, sum->num_axes, sum->num_species,
                                                    sum->factors, sum->layout);
  return flag != 0 ? flag : EXPRKPhiApply(phi, 1, 2, p->v, 1, &(double){1}, &p->w);
}

/* Returns whether the program got as far as that allocation. */
static bool run_with_failure(const Program* p, long allocation) {
  Messages messages = {0};
  EXPRKPhi phi = EXPRKPhiCreate(p->w, p->sum.ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &messages));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, p->engine));
  heap_fail_after(allocation);
  const int flag = call(p, phi);
  const bool reached = allocation > 0 && !heap_failure_pending();
  heap_fail_after(0);
  ck_assert_int_eq(flag, reached ? ARK_MEM_FAIL : 0);
  if (reached) ASSERT_OK(call(p, phi));
  ck_assert_double_le(distance(p->w, p->exact), 1e-10);
  EXPRKPhiFree(&phi);
  return reached;
}

START_TEST(a_failure_is_reported_and_loses_nothing) {
  Random random = {(uint64_t)_i};
  Program p = {{3, 2, {5, 6, 7}, .layout = _i % 2 ? EXPRK_BY_POINT : EXPRK_BY_SPECIES},
               .engine = _i < 6 ? "kronecker" : "chebyshev"};
  const bool is_uniform = _i == 9; /* with an axis that calls for fast transforms */
  if (is_uniform) {
    p = (Program){{2, 1, {511, 7}, .layout = EXPRK_BY_SPECIES}, .engine = "kronecker"};
  }
  fill_sum(&p.sum, is_uniform ? DIRICHLET : _i / 3 == 1 ? CENTRAL : STRETCHED, 20, &random);
  if (_i % 3 > 0) p.matrix = assemble(&p.sum, _i % 3 == 1 ? CSR_MAT : CSC_MAT, false);
  for (int k = 0; k < 3; k++) p.v[k] = random_vector(&p.sum, &random);
  p.w = N_VClone(p.v[0]);
  p.exact = N_VClone(p.v[0]);
  SUNMatrix rows = assemble(&p.sum, CSR_MAT, false);
  exact_phi(rows, 1, 2, p.v, 1, p.exact);

  run_with_failure(&p, 0); /* loads LAPACK */
  const long blocks = heap_live_blocks();
  long allocation = 1;
  while (run_with_failure(&p, allocation)) allocation++;
  const long leaked = heap_live_blocks() - blocks;
  ck_assert_int_eq(leaked, 0);
  ck_assert_int_gt(allocation, 10);

  for (int k = 0; k < 3; k++) N_VDestroy(p.v[k]);
  N_VDestroy(p.w);
  N_VDestroy(p.exact);
  SUNMatDestroy(rows);
  if (p.matrix) SUNMatDestroy(p.matrix);
  free_sum(&p.sum);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("kronecker_allocations");
  add_loop(suite, a_failure_is_reported_and_loses_nothing, 10);
  return suite;
}
