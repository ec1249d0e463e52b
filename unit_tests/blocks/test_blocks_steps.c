/* Steps on blocks, in their eigenbases and by squaring. */
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

#include "fixture.h"

static const int SIZES[] = {1, 2, 3, 4, 7, 32};

static Field field_of_case(int index, BlockKind kind) {
  const int size = SIZES[index / 2];
  return field_new(kind, size, 1 + index % 2, size > 7 ? 2 : 33,
                   (index / 2 + kind) % 2 ? EXPRK_BY_POINT : EXPRK_BY_SPECIES,
                   kind == WAVES || size > 7 ? 2 : 30, (index + kind) % 3 ? 1 : 1e12);
}

START_TEST(a_ramp_is_integrated_exactly) {
  for (BlockKind kind = 0; kind < NUM_BLOCK_KINDS; kind++) {
    Field field = field_of_case(_i, kind);
    assert_exact_steps(&field.subject, "expRK4s6", 2);
    assert_exact_steps(&field.subject, "expAdams", 2);
    field_free(&field);
  }
}
END_TEST

START_TEST(multistep_steps_meet_the_tolerance) {
  for (BlockKind kind = 0; kind < NUM_BLOCK_KINDS; kind++) {
    Field field = field_of_case(_i, kind);
    assert_good_multistep(&field.subject);
    field_free(&field);
  }
}
END_TEST

START_TEST(every_method_has_its_order) {
  static const char* const methods[] = {"expRK1s1", "expRK2s2", "expRK3s3",  "expRK4s5",
                                        "expRK4s6", "expRK5s8", "expRK5s10", "expRK6s16w"};
  Field field = field_new(NEAR_JORDAN, 3, 2, 10, EXPRK_BY_SPECIES, 2, 1);
  const double coarse =
      integrate(&field.subject, (Request){methods[_i], 1e-9, .h = 1.0 / 16}).error;
  const double fine = integrate(&field.subject, (Request){methods[_i], 1e-9, .h = 1.0 / 32}).error;
  ck_assert_double_ge(log2(coarse / fine), methods[_i][5] - '0' - 0.3);
  field_free(&field);
}
END_TEST

/* There are enough blocks for threads to share both the tiles and the squarings. */
START_TEST(threads_change_no_bit) {
  Field field = field_new(NEAR_JORDAN, 3, 1, 2100, EXPRK_BY_POINT, 30, 1);
  const Outcome one = integrate(&field.subject, (Request){NULL, 1e-4, .threads = 1});
  const Outcome more =
      integrate(&field.subject, (Request){NULL, 1e-4, .threads = EXPRK_ENABLE_OPENMP ? 3 : 1});
  ck_assert_double_le(one.error, 1e-3);
  ck_assert_double_eq(one.error, more.error);
  field_free(&field);
}
END_TEST

/* ---- Weights that move ---- */

static int nothing(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(0, f);
  return 0;
}

/* The second component decays and feeds the first, which lasts and feeds it back 1e-40 of itself.
 * A basis that was good at the start must not spoil the tails. */
START_TEST(a_component_may_fall_far_below_the_others) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(2, ctx);
  N_VConst(1, y);
  void* mem = EXPRKStepCreate(nothing, NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-8, 1e-60));
  ASSERT_OK(EXPRKStepSetLinearBlocks(mem, 2, (double[]){0, 1e-40, 1, -1}, EXPRK_BY_POINT));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "blocks"));
  ASSERT_OK(EXPRKStepSetMaxStep(mem, 0.5));
  for (int k = 1; k <= 12; k++) {
    double t = 0;
    ASSERT_OK(EXPRKStepEvolve(mem, 10 * k, y, &t, ARK_NORMAL));
    ck_assert_double_eq_tol(NV_Ith_S(y, 1) / (exp(-t) + 2e-40), 1, 1e-7);
  }
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* A fast exchange has long been at rest when a dose arrives, and the steps stay long. The rounding
 * of the slope, which is 1e12 times the dose, must not reach the conserved sum. */
START_TEST(a_dose_is_conserved_by_a_basis_that_was_made_at_rest) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(2, ctx);
  NV_Ith_S(y, 0) = NV_Ith_S(y, 1) = 0;
  void* mem = EXPRKStepCreate(nothing, NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-8, 1e-8));
  ASSERT_OK(EXPRKStepSetLinearBlocks(mem, 2, (double[]){-3e12, 3e12, 7e12, -7e12}, EXPRK_BY_POINT));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, "blocks"));
  ASSERT_OK(EXPRKStepSetInitStep(mem, 1));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL));
  NV_Ith_S(y, 0) = 0.123456789;
  ASSERT_OK(EXPRKStepReset(mem, t, y));
  ASSERT_OK(EXPRKStepEvolve(mem, 2, y, &t, ARK_NORMAL));
  ck_assert_double_eq_tol(NV_Ith_S(y, 0) + NV_Ith_S(y, 1), 0.123456789, 1e-8);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- Uncoupled cells ---- */

enum { CELLS = 100 };

static int robertson(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  for (int cell = 0; cell < CELLS; cell++) {
    const double *u = NV_DATA_S(y) + 3 * cell, speed = 1 + (double)cell / CELLS;
    double* out = NV_DATA_S(f) + 3 * cell;
    out[0] = speed * (1e4 * u[1] * u[2] - 0.04 * u[0]);
    out[2] = speed * 3e7 * u[1] * u[1];
    out[1] = -out[0] - out[2];
  }
  return 0;
}

/* The cells differ in their units of time. Late on, the first species is 1 / (4.8e-4 t): the second
 * follows it as 4e-6 times that, and uses it up at 3e7 times its square. */
START_TEST(a_jacobian_of_stiff_cells_is_served) {
  const double t_end = 1e10, rtol = 1e-6;
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(3 * CELLS, ctx);
  for (int i = 0; i < 3 * CELLS; i++) NV_Ith_S(y, i) = i % 3 == 0;
  SUNMatrix band = SUNBandMatrix(3 * CELLS, 2, 2, ctx);
  SUNLinearSolver solver = SUNLinSol_Band(y, band, ctx);
  void* mem = EXPRKStepCreate(NULL, robertson, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, rtol, 1e-14));
  if (_i > 0) ASSERT_OK(EXPRKStepSetLinearSolver(mem, solver, band));
  if (_i > 1) ASSERT_OK(EXPRKStepSetMethodByName(mem, "expAdams"));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(mem, _i > 1 ? 1500 : 400));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 1e3, y, &t, ARK_NORMAL));
  const char* engine = NULL;
  ASSERT_OK(EXPRKStepGetPhiName(mem, &engine));
  ck_assert_str_eq(engine, "blocks");
  if (_i > 0) ASSERT_OK(EXPRKStepSetPhiByName(mem, "blocks"));
  ASSERT_OK(EXPRKStepEvolve(mem, t_end, y, &t, ARK_NORMAL));
  for (int cell = 0; cell < CELLS; cell++) {
    const double* u = NV_DATA_S(y) + 3 * cell;
    ck_assert_double_eq_tol(u[0] * 4.8e-4 * t * (1 + (double)cell / CELLS), 1, 2e-5);
    ck_assert_double_eq_tol(u[0] + u[1] + u[2], 1, 1e-9);
  }
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  SUNMatDestroy(band);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("blocks_steps", threads_change_no_bit,
                          a_dose_is_conserved_by_a_basis_that_was_made_at_rest,
                          a_component_may_fall_far_below_the_others);
  add_loop(suite, a_ramp_is_integrated_exactly, 2 * COUNT_OF(SIZES));
  add_loop(suite, multistep_steps_meet_the_tolerance, 2 * COUNT_OF(SIZES));
  add_loop(suite, every_method_has_its_order, 8);
  add_loop(suite, a_jacobian_of_stiff_cells_is_served, 3);
  return suite;
}
