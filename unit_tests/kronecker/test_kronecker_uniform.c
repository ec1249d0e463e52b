/* Kronecker sums that go through fast transforms. No other method of the engine takes so long an
 * axis, so a call that succeeds has used them. */
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "kronecker/fixture.h"
#include "support/messages.h"

enum { LONG = 2050, NUM_ENDS = EXPRK_NEUMANN_NODE + 1 };

static SUNMatrix difference(int n, EXPRKGridEnds ends, double weight, double drift, double shift,
                            SUNContext ctx) {
  SUNMatrix a = SUNDenseMatrix(n, n, ctx);
  const int mirrors[] = {n - 1, 0, 0, 0, 1}, signs[] = {1, 0, 1, -1, 1};
  for (int i = 0; i < n; i++) {
    SM_ELEMENT_D(a, i, i) += shift - 2 * weight;
    const int left = i > 0 ? i - 1 : mirrors[ends],
              right = i < n - 1 ? i + 1 : n - 1 - mirrors[ends];
    SM_ELEMENT_D(a, i, left) += (i > 0 ? 1 : signs[ends]) * (weight - drift);
    SM_ELEMENT_D(a, i, right) += (i < n - 1 ? 1 : signs[ends]) * (weight + drift);
  }
  return a;
}

/* Case c has each kind of end on the long axis, which is first or second; from NUM_ENDS on, with
 * two species, unequal weights, a shift and any drift. */
static Sum uniform_sum(int c) {
  const bool is_plain = c < NUM_ENDS;
  Sum sum = {
      2, is_plain ? 1 : 2, {5, 5}, c % 2 ? EXPRK_BY_POINT : EXPRK_BY_SPECIES, .ctx = new_context()};
  sum.sizes[c / 2 % 2] = LONG;
  for (int i = 0; i < 2 * sum.num_species; i++) {
    const EXPRKGridEnds ends = (EXPRKGridEnds)((c + i % 2) % NUM_ENDS);
    const double drift = !is_plain && ends == EXPRK_PERIODIC ? 0.7 : 0;
    sum.factors[i] = difference(sum.sizes[i % 2], ends, is_plain ? 1.1 : 0.3 * (i + 1), drift,
                                is_plain ? 0 : 0.1 - 0.2 * i, sum.ctx);
  }
  return sum;
}

START_TEST(phi_functions_are_exact) {
  Random random = {(uint64_t)_i};
  Sum sum = uniform_sum(_i);
  SUNMatrix rows = assemble(&sum, CSR_MAT, false);
  N_Vector v[] = {random_vector(&sum, &random), random_vector(&sum, &random)};
  N_Vector w = N_VClone(v[0]), exact = N_VClone(w);
  EXPRKPhi phi = EXPRKPhiCreate(w, sum.ctx);
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "kronecker"));
  ASSERT_OK(_i % 3 ? EXPRKPhiSetKronecker(phi, 2, sum.num_species, sum.factors, sum.layout)
                   : EXPRKPhiSetMatrix(phi, rows));
  ASSERT_OK(EXPRKPhiApply(phi, 0.7, 1, v, 1, &(double){1}, &w));
  exact_phi(rows, 0.7, 1, v, 1, exact);
  ck_assert_double_le(distance(w, exact), 1e-14);

  /* One entry more or less, and the sum is no longer uniform. */
  Messages messages = {0};
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &messages));
  SM_ELEMENT_D(sum.factors[_i % 2], 3, _i % 5) += 1e-12;
  ASSERT_OK(EXPRKPhiSetKronecker(phi, 2, sum.num_species, sum.factors, sum.layout));
  ck_assert_int_eq(EXPRKPhiApply(phi, 0.7, 1, v, 1, &(double){1}, &w), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(messages.text, "2048 points"));

  EXPRKPhiFree(&phi);
  for (int k = 0; k < 2; k++) N_VDestroy(v[k]);
  N_VDestroy(w);
  N_VDestroy(exact);
  SUNMatDestroy(rows);
  free_sum(&sum);
}
END_TEST

static int decay(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)data;
  N_VScale(-t, y, out);
  return 0;
}

START_TEST(steps_of_both_kinds_are_accurate) {
  Sum sum = uniform_sum(_i);
  SUNMatrix rows = assemble(&sum, CSR_MAT, false);
  N_Vector y = random_vector(&sum, &(Random){1}), exact = N_VClone(y);
  exact_phi(rows, 1, 0, &y, 1, exact);
  N_VScale(exp(-0.5), exact, exact);
  void* mem = EXPRKStepCreate(decay, NULL, 0, y, sum.ctx);
  ASSERT_OK(EXPRKStepSetLinearMatrix(mem, rows));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "kronecker"));
  ASSERT_OK(EXPRKStepSetMethodByName(mem, _i ? "expAdams" : "expRK6s16w"));
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-8, 1e-8));
  ASSERT_OK(EXPRKStepEvolve(mem, 1, y, &(double){0}, ARK_NORMAL));
  ck_assert_double_le(distance(y, exact), 1e-7);
  long adams = 0;
  ASSERT_OK(EXPRKStepGetNumAdamsSteps(mem, &adams));
  ck_assert_int_eq(adams > 0, _i);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  N_VDestroy(exact);
  SUNMatDestroy(rows);
  free_sum(&sum);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("kronecker_uniform");
  add_loop(suite, phi_functions_are_exact, 2 * NUM_ENDS);
  add_loop(suite, steps_of_both_kinds_are_accurate, 2);
  return suite;
}
