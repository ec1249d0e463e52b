/* Kronecker sums through the public functions: given or found, in phi calls and in steps. */
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "fixture.h"
#include "support/messages.h"

static struct {
  Random random;
  Sum sum;
  SUNMatrix rows;
  N_Vector v[3], w, exact;
  EXPRKPhi phi;
  void* mem;
  Messages messages;
} the;

/* For the sum that is there. */
static void begin(void) {
  the.rows = assemble(&the.sum, CSR_MAT, false);
  for (int k = 0; k < 3; k++) the.v[k] = random_vector(&the.sum, &the.random);
  the.w = N_VClone(the.v[0]);
  the.exact = N_VClone(the.v[0]);
  the.phi = EXPRKPhiCreate(the.w, the.sum.ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(the.phi, keep_message, &the.messages));
}

static void begin_with(Sum grid, Kind kind, double norm) {
  the.sum = grid;
  fill_sum(&the.sum, kind, norm, &the.random);
  begin();
}

static void end(void) {
  EXPRKStepFree(&the.mem);
  EXPRKPhiFree(&the.phi);
  for (int k = 0; k < 3; k++) N_VDestroy(the.v[k]);
  N_VDestroy(the.w);
  N_VDestroy(the.exact);
  SUNMatDestroy(the.rows);
  free_sum(&the.sum);
}

static int give_factors(void) {
  return EXPRKPhiSetKronecker(the.phi, the.sum.num_axes, the.sum.num_species, the.sum.factors,
                              the.sum.layout);
}

static void expect_right_call(double h, int order, const char* engine) {
  ASSERT_OK(EXPRKPhiApply(the.phi, h, order, the.v, 1, &(double){0.7}, &the.w));
  exact_phi(the.rows, h, order, the.v, 0.7, the.exact);
  ck_assert_double_le(distance(the.w, the.exact), 1e-10 * distance(the.v[0], NULL));
  const char* name = NULL;
  ASSERT_OK(EXPRKPhiGetEngineName(the.phi, &name));
  if (engine) ck_assert_str_eq(name, engine);
}

START_TEST(every_engine_serves_a_sum) {
  static const char* const engines[] = {"kronecker", "auto", "krylov", "chebyshev", "rational"};
  the.random.state = (uint64_t)_i;
  the.sum = random_grid(3, 6, &the.random);
  fill_mixed_sum(&the.sum, NUM_KINDS, 10, &the.random);
  begin();
  for (int e = 0; e < COUNT_OF(engines) - !EXPRK_ENABLE_KLU; e++) {
    ASSERT_OK(_i % 2 ? give_factors() : EXPRKPhiSetMatrix(the.phi, the.rows));
    ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, engines[e]));
    expect_right_call(1, _i % 3, e == 0 ? engines[e] : NULL);
  }
  end();
}
END_TEST

START_TEST(auto_takes_it_for_a_long_time_and_not_for_a_short_one) {
  begin_with((Sum){2, 1, {20, 24}, .layout = EXPRK_BY_SPECIES}, CENTRAL, 1);
  ASSERT_OK(EXPRKPhiSetMatrix(the.phi, the.rows));
  expect_right_call(100, 0, "kronecker");
  expect_right_call(0.1, 2, "chebyshev");
  end();
}
END_TEST

START_TEST(a_small_dense_sum_is_found_on_request) {
  begin_with((Sum){2, 1, {5, 6}, .layout = EXPRK_BY_SPECIES}, CENTRAL, 1);
  SUNMatrix dense = SUNDenseMatrix(30, 30, the.sum.ctx);
  for (int i = 0; i < 30; i++) {
    for (sunindextype e = SM_INDEXPTRS_S(the.rows)[i]; e < SM_INDEXPTRS_S(the.rows)[i + 1]; e++) {
      SM_ELEMENT_D(dense, i, SM_INDEXVALS_S(the.rows)[e]) = SM_DATA_S(the.rows)[e];
    }
  }
  ASSERT_OK(EXPRKPhiSetMatrix(the.phi, dense));
  expect_right_call(1, 2, "dense");
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "kronecker"));
  expect_right_call(1, 2, "kronecker");
  SUNMatDestroy(dense);
  end();
}
END_TEST

START_TEST(a_changed_entry_ends_the_sum) {
  begin_with((Sum){3, 1, {8, 9, 7}, .layout = EXPRK_BY_SPECIES}, DRIFT, 50);
  ASSERT_OK(EXPRKPhiSetMatrix(the.phi, the.rows));
  expect_right_call(1, 1, "kronecker");
  for (sunindextype e = 0; e < SM_NNZ_S(the.rows); e++) SM_DATA_S(the.rows)[e] /= 2;
  expect_right_call(1, 1, "kronecker");
  SM_DATA_S(the.rows)[1000] *= 1.001;
  expect_right_call(1, 1, NULL);
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "kronecker"));
  ck_assert_int_eq(EXPRKPhiApply(the.phi, 1, 0, the.v, 1, &(double){1}, &the.w), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(the.messages.text, "Kronecker sum"));
  end();
}
END_TEST

/* Their matrix would have 85 entries in a row, and is never formed. */
START_TEST(full_factors_need_no_matrix) {
  begin_with((Sum){2, 1, {40, 46}, .layout = EXPRK_BY_SPECIES}, FULL, 2);
  ASSERT_OK(give_factors());
  expect_right_call(1, 2, NULL);
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "krylov"));
  expect_right_call(1, 2, "krylov");
  end();
}
END_TEST

/* Alone, each factor's exponential would overflow or vanish. */
START_TEST(one_factor_may_grow_as_another_decays) {
  begin_with((Sum){2, 1, {6, 5}, .layout = EXPRK_BY_SPECIES}, _i ? UPWIND : DIRICHLET, 4);
  for (int a = 0; a < 2; a++) {
    for (int i = 0; i < the.sum.sizes[a]; i++) {
      SM_ELEMENT_D(the.sum.factors[a], i, i) += a ? 2000 : -2000;
    }
  }
  ASSERT_OK(give_factors());
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "kronecker"));
  expect_right_call(1, 0, "kronecker");
  expect_right_call(1, 2, "kronecker");
  end();
}
END_TEST

static double total_of(N_Vector v) {
  long double total = 0;
  for (sunindextype i = 0; i < NV_LENGTH_S(v); i++) total += NV_Ith_S(v, i);
  return (double)total;
}

/* With whole numbers for rates, the columns sum to 0 exactly. */
static void begin_conserving(void) {
  the.sum = (Sum){3, 1, {9, 8, 7}, .layout = EXPRK_BY_SPECIES};
  fill_sum(&the.sum, STILL, 0, &the.random);
  for (int a = 0; a < 3; a++) {
    for (int k = 0; k < 2 * (the.sum.sizes[a] - 1); k++) {
      const int from = (k + 1) / 2, to = from + (k % 2 ? -1 : 1);
      const double rate = random_int(&the.random, 700, 1000);
      SM_ELEMENT_D(the.sum.factors[a], to, from) = rate;
      SM_ELEMENT_D(the.sum.factors[a], from, from) -= rate;
    }
  }
  begin();
  N_VAddConst(the.v[0], 1, the.v[0]);
}

START_TEST(a_call_conserves_at_any_time_or_refuses) {
  begin_conserving();
  const bool is_rounded = _i == 1;
  if (is_rounded) SM_DATA_S(the.rows)[0] = nextafter(SM_DATA_S(the.rows)[0], 0);
  ASSERT_OK(EXPRKPhiSetMatrix(the.phi, the.rows));
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "kronecker"));
  for (int decade = 0; decade <= 20; decade += 2) {
    const int flag = EXPRKPhiApply(the.phi, pow(10, decade), 0, the.v, 1, &(double){1}, &the.w);
    if (decade <= (is_rounded ? 0 : 12)) ck_assert_int_eq(flag, ARK_SUCCESS);
    if (decade >= (is_rounded ? 4 : 20)) ck_assert_int_eq(flag, ARK_CONV_FAILURE);
    if (flag == ARK_SUCCESS) {
      ck_assert_double_eq_tol(total_of(the.w) / total_of(the.v[0]), 1, 1e-10);
    }
  }
  end();
}
END_TEST

/* A product along the axes may put the rounding of the large entries on the small ones. */
START_TEST(weights_of_a_wide_range_go_to_another_engine) {
  begin_with((Sum){2, 1, {60, 10}, .layout = EXPRK_BY_SPECIES}, DIRICHLET, 20);
  N_VConst(0, the.v[0]);
  NV_Ith_S(the.v[0], 0) = 1;
  exact_phi(the.rows, 1, 0, the.v, 1, the.exact);
  for (int i = 0; i < length_of(&the.sum); i++) {
    NV_Ith_S(the.v[1], i) = 1 / (NV_Ith_S(the.exact, i) + NV_Ith_S(the.v[0], i) + 1e-20);
  }
  ASSERT_OK(EXPRKPhiSetMatrix(the.phi, the.rows));
  ASSERT_OK(EXPRKPhiSetTolerance(the.phi, 1e-6, the.v[1]));
  ASSERT_OK(EXPRKPhiApply(the.phi, 1, 0, the.v, 1, &(double){1}, &the.w));
  N_VLinearSum(1, the.w, -1, the.exact, the.w);
  ck_assert_double_le(N_VWrmsNorm(the.w, the.v[1]), 1e-6);
  end();
}
END_TEST

START_TEST(threads_change_no_bit) {
  begin_with((Sum){3, 2, {30, 27, 25}, .layout = EXPRK_BY_POINT}, _i ? CENTRAL : STRETCHED, 100);
  ASSERT_OK(give_factors());
  ASSERT_OK(EXPRKPhiSetEngineByName(the.phi, "kronecker"));
  ASSERT_OK(EXPRKPhiApply(the.phi, 1, 2, the.v, 1, &(double){1}, &the.exact));
  ASSERT_OK(EXPRKPhiSetNumThreads(the.phi, EXPRK_ENABLE_OPENMP ? 3 : 1));
  ASSERT_OK(EXPRKPhiApply(the.phi, 1, 2, the.v, 1, &(double){1}, &the.w));
  ck_assert_double_eq(distance(the.w, the.exact), 0);
  end();
}
END_TEST

static void expect_refusal(int num_axes, int num_species, const SUNMatrix* factors, int layout,
                           const char* cause) {
  ck_assert_int_eq(
      EXPRKPhiSetKronecker(the.phi, num_axes, num_species, factors, (EXPRKGridLayout)layout),
      ARK_ILL_INPUT);
  ck_assert_msg(strstr(the.messages.text, cause), "the message is: %s", the.messages.text);
  expect_right_call(1, 1, NULL); /* the old A stays */
}

START_TEST(bad_factors_are_named) {
  begin_with((Sum){2, 2, {4, 5}, .layout = EXPRK_BY_SPECIES}, DRIFT, 3);
  ASSERT_OK(give_factors());
  const SUNMatrix* f = the.sum.factors;
  SUNMatrix oblong = SUNDenseMatrix(5, 4, the.sum.ctx);
  expect_refusal(0, 2, f, 0, "1 to 3 axes");
  expect_refusal(4, 1, f, 0, "1 to 3 axes");
  expect_refusal(2, 0, f, 0, "0 species");
  expect_refusal(2, 2, f, 2, "layout");
  expect_refusal(2, 2, NULL, 0, "NULL");
  expect_refusal(2, 1, f, 0, "20 unknowns, but the vector has length 40");
  expect_refusal(2, 2, (SUNMatrix[]){f[0], f[1], f[2], NULL}, 0, "factor 3 is not");
  expect_refusal(2, 2, (SUNMatrix[]){f[0], oblong, f[2], f[3]}, 0, "factor 1 has size 5 by 4");
  expect_refusal(2, 2, (SUNMatrix[]){f[0], f[1], f[3], f[2]}, 0, "factor 2 has size 5");
  SM_ELEMENT_D(f[3], 1, 2) = NAN;
  expect_refusal(2, 2, f, 0, "factor 3 has a non-finite entry");
  SUNMatDestroy(oblong);
  end();
}
END_TEST

/* ---- Steps ---- */

/* The exact solution is that of the phi call with v[0..2] and h = 1. */
static int forcing(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y, (void)data;
  N_VLinearSum(1, the.v[1], t, the.v[2], g);
  return 0;
}

static int whole(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  SUNMatMatvec(the.rows, y, the.exact);
  forcing(t, y, f, data);
  N_VLinearSum(1, f, 1, the.exact, f);
  return 0;
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix J, void* band, N_Vector a,
                    N_Vector b, N_Vector c) {
  (void)t, (void)y, (void)f, (void)a, (void)b, (void)c;
  return SUNMatCopy(band, J);
}

static void start(ARKRhsFn fe, ARKRhsFn fi, double tolerance) {
  the.mem = EXPRKStepCreate(fe, fi, 0, the.v[0], the.sum.ctx);
  ASSERT_OK(EXPRKStepSStolerances(the.mem, tolerance, tolerance));
}

static int give_factors_to_stepper(void) {
  return EXPRKStepSetLinearKronecker(the.mem, the.sum.num_axes, the.sum.num_species,
                                     the.sum.factors, the.sum.layout);
}

static void evolve(double tout, const char* engine) {
  ASSERT_OK(EXPRKStepEvolve(the.mem, tout, the.w, &(double){0}, ARK_NORMAL));
  const char* name = NULL;
  ASSERT_OK(EXPRKStepGetPhiName(the.mem, &name));
  if (engine) ck_assert_str_eq(name, engine);
}

START_TEST(steps_follow_the_solution) {
  the.random.state = (uint64_t)_i;
  the.sum = random_grid(4, 7, &the.random);
  fill_mixed_sum(&the.sum, _i % 2 ? NUM_SYMMETRISABLE : NUM_KINDS, 30, &the.random);
  begin();
  SUNMatrix band = band_copy(the.rows), work = SUNMatClone(band);
  SUNLinearSolver solver = NULL;
  const bool is_renamed = _i % 3 == 0;
  start(is_renamed ? NULL : forcing, is_renamed ? whole : NULL, 1e-9);
  if (is_renamed) {
    ASSERT_OK(SUNMatCopy(band, work));
    solver = SUNLinSol_SPGMR(the.w, SUN_PREC_NONE, 0, the.sum.ctx);
    ASSERT_OK(EXPRKStepSetLinearSolver(the.mem, solver, work));
    ASSERT_OK(EXPRKStepSetUserData(the.mem, band));
    ASSERT_OK(EXPRKStepSetJacFn(the.mem, jacobian));
  } else {
    ASSERT_OK(_i % 3 == 1 ? give_factors_to_stepper() : EXPRKStepSetLinearMatrix(the.mem, band));
  }
  ASSERT_OK(EXPRKStepSetPhiByName(the.mem, "kronecker"));
  if (_i >= 8) ASSERT_OK(EXPRKStepSetMethodByName(the.mem, "expRK5s8")); /* some calls lack v_1 */
  for (int output = 1; output <= 3; output++) {
    evolve(output / 3.0, "kronecker");
    exact_phi(the.rows, 1, 2, the.v, output / 3.0, the.exact);
    ck_assert_double_le(distance(the.w, the.exact), 1e-9);
  }
  EXPRKStepFree(&the.mem);
  if (solver) SUNLinSolFree(solver);
  SUNMatDestroy(band);
  SUNMatDestroy(work);
  end();
}
END_TEST

/* Moves matter between the first two points. */
static int exchange(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)data;
  N_VConst(0, g);
  NV_Ith_S(g, 0) = 100 * NV_Ith_S(y, 1) * NV_Ith_S(y, 1) / (1 + t);
  NV_Ith_S(g, 1) = -NV_Ith_S(g, 0);
  return 0;
}

START_TEST(steps_conserve_over_a_long_time) {
  begin_conserving();
  start(exchange, NULL, 1e-6);
  ASSERT_OK(_i ? give_factors_to_stepper() : EXPRKStepSetLinearMatrix(the.mem, the.rows));
  evolve(1e12, "kronecker");
  ck_assert_double_eq_tol(total_of(the.w) / total_of(the.v[0]), 1, 1e-9);
  end();
}
END_TEST

static int twice_the_identity(sunrealtype t, SUNMatrix mass, void* data, N_Vector a, N_Vector b,
                              N_Vector c) {
  (void)t, (void)data, (void)a, (void)b, (void)c;
  return SUNMatZero(mass) || SUNMatScaleAddI(1, mass) || SUNMatScaleAddI(1, mass);
}

START_TEST(a_mass_matrix_goes_to_another_engine) {
  begin_with((Sum){2, 1, {18, 17}, .layout = EXPRK_BY_SPECIES}, DIRICHLET, 100);
  const int n = length_of(&the.sum);
  SUNMatrix mass = SUNBandMatrix(n, 0, 0, the.sum.ctx);
  SUNLinearSolver solver = SUNLinSol_Band(the.w, mass, the.sum.ctx);
  start(NULL, NULL, 1e-9);
  ASSERT_OK(give_factors_to_stepper());
  ASSERT_OK(EXPRKStepSetMassLinearSolver(the.mem, solver, mass, SUNFALSE));
  ASSERT_OK(EXPRKStepSetMassFn(the.mem, twice_the_identity));
  evolve(1, NULL);
  exact_phi(the.rows, 0.5, 0, the.v, 1, the.exact);
  ck_assert_double_le(distance(the.w, the.exact), 1e-9);
  EXPRKStepFree(&the.mem);
  SUNLinSolFree(solver);
  SUNMatDestroy(mass);
  end();
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("kronecker_interface", auto_takes_it_for_a_long_time_and_not_for_a_short_one,
               a_small_dense_sum_is_found_on_request, a_changed_entry_ends_the_sum,
               full_factors_need_no_matrix, weights_of_a_wide_range_go_to_another_engine,
               bad_factors_are_named, a_mass_matrix_goes_to_another_engine);
  add_loop(suite, every_engine_serves_a_sum, 12);
  add_loop(suite, one_factor_may_grow_as_another_decays, 2);
  add_loop(suite, a_call_conserves_at_any_time_or_refuses, 2);
  add_loop(suite, threads_change_no_bit, 2);
  add_loop(suite, steps_follow_the_solution, 12);
  add_loop(suite, steps_conserve_over_a_long_time, 2);
  return suite;
}
