/* EXPRKPhiPropagateColumns and complex matrices, against Taylor's series in long double. */
#include <float.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "columns/fixture.h"

static const char* const ENGINES[] = {"auto", "chebyshev", "dense"};

static long products_of(EXPRKPhi phi) {
  long count = 0;
  ASSERT_OK(EXPRKPhiGetNumOperatorProducts(phi, &count));
  return count;
}

static const char* engine_of(EXPRKPhi phi) {
  const char* name = NULL;
  ASSERT_OK(EXPRKPhiGetEngineName(phi, &name));
  return name;
}

static void draw_block(Block* b, Random* random) {
  b->n = random_int(random, 1, MOST_ROWS);
  b->parts = random_int(random, 1, 2);
  b->family = (Family)random_int(random, 0, NUM_FAMILIES - 1);
  b->fill = random_scale(random, 0.02, 1);
  for (int part = 0; part < 2; part++) b->storage[part] = (Storage)random_int(random, 0, AS_CSC);
  b->shift = random_chance(random, 0.3) ? random_uniform(random, -1, 1) : 0;
  if (b->parts == 2 && random_chance(random, 0.3)) b->shift += random_uniform(random, -2, 2) * I;
  b->h = random_scale(random, 1e-2, 200) * (random_chance(random, 0.2) ? -1 : 1);
  b->num_columns = (int)random_scale(random, 1, MOST_COLUMNS);
  b->num_nodes = (int)random_scale(random, 1, MOST_NODES + 0.9);
  const bool is_even = random_chance(random, 0.5);
  for (int i = b->num_nodes - 1; i >= 0; i--) {
    const double below = i + 1 == b->num_nodes ? 1 : b->rho[i + 1];
    b->rho[i] = is_even ? (i + 1.0) / b->num_nodes : below * random_int(random, 0, 9) / 9;
  }
  block_fill(b, random);
  for (int j = 0; j < b->num_columns; j++) {
    const double scale = random_chance(random, 0.3) ? random_scale(random, 1e-100, 1e100) : 1;
    N_VScale(random_chance(random, 0.05) ? 0 : scale, b->v[j], b->v[j]);
  }
}

START_TEST(random_blocks_meet_the_tolerance) {
  Random random = random_stream((uint64_t)setting("EXPRK_SEED", 1), (uint64_t)_i);
  Block b = {0};
  draw_block(&b, &random);
  EXPRKPhi phi = block_evaluator(&b, ENGINES[_i % 3]);
  const bool is_default = random_chance(&random, 0.5);
  const double tolerance = is_default ? 1e-10 : random_scale(&random, 1e-13, 1e-3);
  if (!is_default) ASSERT_OK(EXPRKPhiSetTolerance(phi, tolerance, NULL));
  ASSERT_OK(block_set_matrix(&b, phi));
  const int flag = block_propagate(&b, phi);
  if (flag != ARK_CONV_FAILURE || tolerance > 1e-11) {
    ck_assert_msg(flag == 0, "%s", b.messages.text);
    const double error = block_error(&b);
    ck_assert_msg(error <= tolerance + 32 * DBL_EPSILON * fabs(b.h) * (1 + cabs(b.shift)),
                  "family %d, h %g, %s: error %g for %g", b.family, b.h, engine_of(phi), error,
                  tolerance);
  }
  EXPRKPhiFree(&phi);
  block_free(&b);
}
END_TEST

/* Gives the products of a call that must be accurate, and be made by that kind of method. */
static long run(Block b, const char* engine, const char* served) {
  b.num_nodes = 1;
  b.rho[0] = 1;
  block_fill(&b, &(Random){1});
  EXPRKPhi phi = block_evaluator(&b, engine);
  ASSERT_OK(block_set_matrix(&b, phi));
  ASSERT_OK(block_propagate(&b, phi));
  ck_assert_str_eq(engine_of(phi), served);
  ck_assert_double_le(block_error(&b), 1e-11);
  const long products = products_of(phi);
  EXPRKPhiFree(&phi);
  block_free(&b);
  return products;
}

/* The spectral radius is about a quarter of the norm. A series on an interval needs 1.5 terms for
 * each unit of it, and Taylor's at least e. */
START_TEST(a_skew_hermitian_matrix_gets_an_interval_wherever_it_lies) {
  const Block b = {64, 2, SKEW, 1, .shift = 3 * _i * I, .h = 400, .num_columns = 2};
  ck_assert_int_le(run(b, "chebyshev", "chebyshev"), 20 + 2 * 180);
}
END_TEST

START_TEST(a_hermitian_matrix_gets_an_interval) {
  const Block b = {64, 2, HERMITIAN, 1, .shift = -0.25, .h = 1000, .num_columns = 2};
  ck_assert_int_le(run(b, "chebyshev", "chebyshev"), 20 + 2 * 200);
}
END_TEST

START_TEST(many_columns_get_a_dense_exponential) {
  const Block b = {40, 1 + _i, SKEW, 1, .h = 100, .num_columns = MOST_COLUMNS};
  ck_assert_int_le(run(b, "auto", "dense"), 20);
}
END_TEST

START_TEST(a_short_call_makes_few_products) {
  const Block b = {64,     1 + _i,          GENERATOR, 0.1, .storage = {AS_CSR, AS_CSC},
                   .h = 1, .num_columns = 1};
  ck_assert_int_le(run(b, "auto", "chebyshev"), 12);
}
END_TEST

/* An engine has the matrix assembled, which cuts it into segments. Some rows are left over. */
START_TEST(a_tensor_product_has_the_same_products_in_segments) {
  const Block b = {64 - _i, 2, DAMPED_WAVES, 1, true, {AS_CSR, AS_CSR}, .h = 5, .num_columns = 1};
  run(b, "krylov", "krylov");
}
END_TEST

/* Below the last digit of the input lies a mode that outgrows all the others. */
START_TEST(a_faint_growing_mode_is_followed) {
  Block b = {40, 1, HERMITIAN, 0, .h = 100, .num_columns = 2, .num_nodes = 1, .rho = {1}};
  block_fill(&b, &(Random){1});
  for (int i = 0; i < b.n; i++) {
    b.a[i][i] = SM_ELEMENT_D(b.matrices[0], i, i) = i < 2 ? 1 - 2 * i : 0;
  }
  NV_Ith_S(b.v[0], 0) = 1e-30;
  NV_Ith_S(b.v[0], 1) = NV_Ith_S(b.v[1], 0) = 0;
  EXPRKPhi phi = block_evaluator(&b, ENGINES[_i]);
  ASSERT_OK(block_set_matrix(&b, phi));
  ASSERT_OK(block_propagate(&b, phi));
  ck_assert_double_le(block_error(&b), 1e-10);
  EXPRKPhiFree(&phi);
  block_free(&b);
}
END_TEST

START_TEST(results_do_not_depend_on_threads) {
  Block b = {64, 2, SKEW, 1, .h = 30, .num_columns = 40, .num_nodes = 1, .rho = {1}};
  block_fill(&b, &(Random){1});
  double first[2 * MOST_ROWS];
  for (int threads = 1; threads <= 1 + EXPRK_ENABLE_OPENMP; threads++) {
    EXPRKPhi phi = block_evaluator(&b, ENGINES[1 + _i]);
    ASSERT_OK(EXPRKPhiSetNumThreads(phi, threads));
    ASSERT_OK(block_set_matrix(&b, phi));
    ASSERT_OK(block_propagate(&b, phi));
    if (threads == 1) memcpy(first, NV_DATA_S(b.w[0]), sizeof first);
    ck_assert_mem_eq(first, NV_DATA_S(b.w[0]), sizeof first);
    EXPRKPhiFree(&phi);
  }
  block_free(&b);
}
END_TEST

START_TEST(a_change_of_a_real_matrix_is_seen) {
  Block b = {40, 1, SKEW, _i ? 0.05 : 1, .h = 2, .num_columns = 3, .num_nodes = 1, .rho = {1}};
  block_fill(&b, &(Random){1});
  EXPRKPhi phi = block_evaluator(&b, "auto");
  ASSERT_OK(block_set_matrix(&b, phi));
  for (int call = 0; call < 6; call++) {
    ASSERT_OK(call % 2 ? block_propagate(&b, phi) : EXPRKPhiApply(phi, 100, 0, b.v, 1, b.rho, b.w));
    if (call % 2) ck_assert_double_le(block_error(&b), 1e-11);
    if (call % 3) b.a[3][7] = SM_ELEMENT_D(b.matrices[0], 3, 7) += 0.01;
  }
  EXPRKPhiFree(&phi);
  block_free(&b);
}
END_TEST

static void expect_refusal(const Block* b, int flag, const char* words) {
  ck_assert_int_eq(flag, ARK_ILL_INPUT);
  ck_assert_msg(strstr(b->messages.text, words), "%s", b->messages.text);
}

START_TEST(bad_input_is_refused_and_loses_nothing) {
  Block b = {20,        2, UNSTRUCTURED, _i ? 0.05 : 1, .h = 1, .num_columns = 2, .num_nodes = 1,
             .rho = {1}};
  block_fill(&b, &(Random){1});
  EXPRKPhi phi = block_evaluator(&b, "auto");
  ASSERT_OK(block_set_matrix(&b, phi));
  SUNMatrix whole = SUNDenseMatrix(40, 40, b.ctx);
  expect_refusal(&b, EXPRKPhiSetComplexMatrix(phi, NULL, NULL), "both parts");
  expect_refusal(&b, EXPRKPhiSetComplexMatrix(phi, b.matrices[0], whole), "20 pairs");
  SM_ELEMENT_D(b.matrices[1], 2, 5) = NAN;
  expect_refusal(&b, block_set_matrix(&b, phi), "imaginary part of A has a non-finite entry");
  expect_refusal(&b, EXPRKPhiPropagateColumns(phi, 1, 0, b.v, 1, b.rho, b.w), "one column");
  const N_Vector gap[] = {b.v[0], NULL}, twice[] = {b.w[0], b.w[0]}, input[] = {b.w[0], b.v[0]};
  expect_refusal(&b, EXPRKPhiPropagateColumns(phi, 1, 2, gap, 1, b.rho, b.w), "NULL");
  expect_refusal(&b, EXPRKPhiPropagateColumns(phi, 1, 2, b.v, 1, b.rho, twice), "w[1] is also");
  expect_refusal(&b, EXPRKPhiPropagateColumns(phi, 1, 2, b.v, 1, b.rho, input), "w[1] is also");
  ck_assert_int_eq(EXPRKPhiPropagateColumns(phi, 1e4, 2, b.v, 1, b.rho, b.w), ARK_CONV_FAILURE);
  ASSERT_OK(block_propagate(&b, phi));
  ck_assert_double_le(block_error(&b), 1e-12);
  SUNMatDestroy(whole);
  EXPRKPhiFree(&phi);
  block_free(&b);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("columns", a_hermitian_matrix_gets_an_interval);
  add_loop(suite, random_blocks_meet_the_tolerance, (int)setting("EXPRK_CASES", 150));
  add_loop(suite, a_skew_hermitian_matrix_gets_an_interval_wherever_it_lies, 2);
  add_loop(suite, many_columns_get_a_dense_exponential, 2);
  add_loop(suite, a_short_call_makes_few_products, 2);
  add_loop(suite, a_tensor_product_has_the_same_products_in_segments, 7);
  add_loop(suite, a_faint_growing_mode_is_followed, 3);
  add_loop(suite, results_do_not_depend_on_threads, 2);
  add_loop(suite, a_change_of_a_real_matrix_is_seen, 2);
  add_loop(suite, bad_input_is_refused_and_loses_nothing, 2);
  return suite;
}
