/* A Butcher table is a request for its order. */
#include <string.h>

#include "frameworks/framework.h"

static Framework* new_rod(void) {
  Framework* f = framework_new((Setting){.n = 5, .rtol = 1e-8, .solver = NO_SOLVER});
  ASSERT_OK(EXPRKStepSetFixedStep(f->mem, 0.02));
  return f;
}

static double finish(Framework* f) {
  const double error = framework_error(f, 0.2);
  framework_free(f);
  return error;
}

static const struct {
  ARKODE_DIRKTableID number;
  const char* name;
  int order;
} TABLES[] = {{ARKODE_SDIRK_2_1_2, "ARKODE_SDIRK_2_1_2", 2},
              {ARKODE_KVAERNO_4_2_3, "ARKODE_KVAERNO_4_2_3", 3},
              {ARKODE_SDIRK_5_3_4, "ARKODE_SDIRK_5_3_4", 4},
              {ARKODE_KVAERNO_7_4_5, "ARKODE_KVAERNO_7_4_5", 5}};

START_TEST(a_table_gives_the_method_of_its_order) {
  Framework* f[4] = {new_rod(), new_rod(), new_rod(), new_rod()};
  ARKodeButcherTable table = ARKodeButcherTable_LoadDIRK(TABLES[_i].number);
  ASSERT_OK(EXPRKStepSetOrder(f[0]->mem, TABLES[_i].order));
  ASSERT_OK(EXPRKStepSetTables(f[1]->mem, 0, 0, table, NULL));
  ASSERT_OK(EXPRKStepSetTableNum(f[2]->mem, TABLES[_i].number, ARKODE_ERK_NONE));
  ASSERT_OK(EXPRKStepSetTableName(f[3]->mem, TABLES[_i].name, "ARKODE_ERK_NONE"));
  ARKodeButcherTable_Free(table);
  const double expected = finish(f[0]);
  for (int i = 1; i < 4; i++) ck_assert_double_eq(finish(f[i]), expected);
}
END_TEST

static int constant(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(1, out);
  return 0;
}

/* With fe = fi = 1, the solution counts the parts. */
START_TEST(a_part_without_a_table_is_left_out) {
  Framework* f = new_rod();
  double t = 0;
  N_VConst(0, f->y);
  ASSERT_OK(EXPRKStepReInit(f->mem, constant, constant, 0, f->y));
  ASSERT_OK(EXPRKStepSetTableNum(f->mem, _i == 0 ? ARKODE_DIRK_NONE : ARKODE_ARK436L2SA_DIRK_6_3_4,
                                 _i == 1 ? ARKODE_ERK_NONE : ARKODE_ARK436L2SA_ERK_6_3_4));
  ASSERT_OK(EXPRKStepEvolve(f->mem, 1, f->y, &t, ARK_NORMAL));
  ck_assert_double_eq_tol(N_VMaxNorm(f->y), _i == 2 ? 2 : 1, 1e-12);
  framework_free(f);
}
END_TEST

START_TEST(a_bad_table_is_refused_and_changes_nothing) {
  Framework* f = new_rod();
  ck_assert_int_eq(EXPRKStepSetTableNum(f->mem, ARKODE_DIRK_NONE, ARKODE_ERK_NONE), ARK_ILL_INPUT);
  ck_assert_int_eq(EXPRKStepSetTableName(f->mem, NULL, NULL), ARK_ILL_INPUT);
  ck_assert_int_eq(EXPRKStepSetTableName(f->mem, "ARKODE_SDIRK_2_1_2", "none"), ARK_ILL_INPUT);
  ck_assert_int_eq(EXPRKStepSetTableNum(f->mem, ARKODE_DIRK_NONE, ARKODE_HEUN_EULER_2_1_2),
                   ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(f->messages.text, "fe is NULL"));
  ck_assert_double_eq(finish(f), finish(new_rod()));
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("tables", a_bad_table_is_refused_and_changes_nothing);
  add_loop(suite, a_table_gives_the_method_of_its_order, COUNT_OF(TABLES));
  add_loop(suite, a_part_without_a_table_is_left_out, 3);
  return suite;
}
