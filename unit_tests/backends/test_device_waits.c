/* How often the host waits for a device, for each product with A. */
#include "device.h"

typedef enum { UNFUSED, FUSED_DOTS, ALL_FUSED } Fusion;
typedef enum { SYMMETRIC, GENERAL, QUOTIENTS } Products;

/* Krylov takes two reductions a product, and Chebyshev two for a sweep of 8 or more products. A
 * difference quotient takes one, and the steps add a few of their own. Unfused, each inner
 * product is a reduction, so that row only guards against longer bases. */
static const struct {
  const char* engine;
  Fusion fusion;
  Products products;
  double velocity;
  double reductions, waits; /* at most */
} cases[] = {{"krylov", FUSED_DOTS, SYMMETRIC, 0, 2.2, 4.3},
             {"krylov", FUSED_DOTS, GENERAL, 10, 2.2, 4.3},
             {"krylov", FUSED_DOTS, GENERAL, 300, 2.2, 4.3},
             {"krylov", FUSED_DOTS, QUOTIENTS, 10, 3.3, 5.4},
             {"krylov", ALL_FUSED, SYMMETRIC, 0, 2.2, 6.3},
             {"krylov", UNFUSED, SYMMETRIC, 0, 36, 36},
             {"chebyshev", UNFUSED, SYMMETRIC, 0, 0.35, 0.35},
             {"chebyshev", FUSED_DOTS, SYMMETRIC, 0, 0.35, 0.35},
             {"chebyshev", ALL_FUSED, SYMMETRIC, 0, 0.35, 2}};

static int enable_fused_dots(N_Vector v, sunbooleantype on) {
  const int flag = device_backend.enable_fused(v, on);
  v->ops->nvlinearcombination = NULL;
  v->ops->nvscaleaddmulti = NULL;
  return flag;
}

START_TEST(the_host_waits_seldom) {
  const Products form = cases[_i].products;
  Backend backend = device_backend;
  backend.fused = cases[_i].fusion != UNFUSED;
  if (cases[_i].fusion == FUSED_DOTS) backend.enable_fused = enable_fused_dots;
  const Rod rod = {.n = 200, .velocity = cases[_i].velocity, .backend = &backend};
  Run* run = rod_new(rod, form == QUOTIENTS ? rod_fi : NULL);
  if (form != QUOTIENTS) ASSERT_OK(EXPRKStepSetLinearOperator(run->mem, rod_times, run));
  ASSERT_OK(EXPRKStepSetLinearSymmetric(run->mem, form == SYMMETRIC));
  ASSERT_OK(EXPRKStepSetPhiByName(run->mem, cases[_i].engine));
  const long reductions = device_reductions(), waits = device_waits();
  rod_assert_solves(run, 0.05);
  const double products = (double)run_count(run, EXPRKStepGetNumOperatorProducts);
  ck_assert_double_le((device_reductions() - reductions) / products, cases[_i].reductions);
  ck_assert_double_le((device_waits() - waits) / products, cases[_i].waits);
  run_free(run);
}
END_TEST

START_TEST(the_stand_in_counts_as_cuda_waits) {
  SUNContext ctx = new_context();
  N_Vector v = device_backend.create(3, ctx);
  device_backend.enable_fused(v, SUNTRUE);
  N_Vector w = N_VClone(v), x[] = {v, w};
  double c[] = {1, 2};
  const long reductions = device_reductions(), waits = device_waits();
  N_VConst(1, v);
  N_VScale(2, v, w);
  ck_assert_int_eq(device_waits() - waits, 0);
  N_VLinearCombination(2, c, x, v);
  ck_assert_int_eq(device_waits() - waits, 1);
  N_VDotProdMulti(2, v, x, c);
  ck_assert_int_eq(device_waits() - waits, 3);
  ck_assert_int_eq(device_reductions() - reductions, 1);
  N_VDestroy(v);
  N_VDestroy(w);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("device waits", the_stand_in_counts_as_cuda_waits);
  add_loop(suite, the_host_waits_seldom, COUNT_OF(cases));
  return suite;
}
