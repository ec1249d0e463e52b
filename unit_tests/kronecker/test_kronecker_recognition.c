/* A Kronecker sum is found in a matrix however that is stored, and nothing else is taken for one.
 */
#include <float.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "fixture.h"
#include "operator/operator.h"
#include "operator/sparse/sunmatrix.h"

typedef struct {
  Reporter reporter;
  Space space;
  Operator op;
  Sum* sum;
  SUNMatrix rows; /* of the sum, tidy */
  N_Vector x;
} Bench;

static void open_bench(Bench* b, Sum* sum, Random* random) {
  *b = (Bench){.op = {.space = &b->space},
               sum,
               assemble(sum, CSR_MAT, false),
               .x = random_vector(sum, random)};
  ASSERT_OK(exprk_space_init(&b->space, &b->reporter, b->x));
}

static void close_bench(Bench* b) {
  exprk_operator_free(&b->op);
  exprk_space_free(&b->space);
  N_VDestroy(b->x);
  SUNMatDestroy(b->rows);
  free_sum(b->sum);
}

/* Both in place and in the library's copy, which must agree. */
static bool is_found(Bench* b, SUNMatrix matrix) {
  ASSERT_OK(exprk_operator_set_matrix(&b->op, matrix, "A"));
  ASSERT_OK(analyse_operator(&b->op));
  const bool in_copy = b->op.sum.shape.num_axes > 0;
  ASSERT_OK(exprk_operator_inspect_matrix(&b->op, matrix, "A"));
  const bool in_place = awaits_assembly(&b->op) && b->op.sum.shape.num_axes > 0;
  ck_assert_int_eq(in_place, in_copy && SUNMatGetID(matrix) == SUNMATRIX_SPARSE);
  if (!in_place) ASSERT_OK(exprk_operator_assemble(&b->op));
  ASSERT_OK(analyse_operator(&b->op));
  ck_assert_int_eq(b->op.sum.shape.num_axes > 0, in_copy);
  return in_copy;
}

static void expect_same_product(Bench* b, SUNMatrix matrix) {
  N_Vector theirs = N_VClone(b->x), ours = N_VClone(b->x);
  SUNMatMatvec(matrix, b->x, theirs);
  exprk_kronecker_times(&b->op.sum, array_of(b->x), array_of(ours));
  ck_assert_double_le(distance(ours, theirs), 10 * DBL_EPSILON * distance(theirs, NULL));
  N_VDestroy(theirs);
  N_VDestroy(ours);
}

static void expect_shape(const GridShape* shape, const Sum* sum) {
  ck_assert_int_eq(shape->num_axes, sum->num_axes);
  ck_assert_int_eq(shape->num_species, sum->num_species);
  for (int a = 0; a < sum->num_axes; a++) ck_assert_int_eq(shape->sizes[a], sum->sizes[a]);
  ck_assert_int_eq(shape->by_point, sum->num_species > 1 && sum->layout == EXPRK_BY_POINT);
}

START_TEST(sums_are_found_in_any_storage) {
  for (int index = 0; index < setting("EXPRK_CASES", 200); index++) {
    Random random = random_stream((uint64_t)setting("EXPRK_SEED", 1), (uint64_t)index);
    Sum sum = random_grid(5, 10, &random);
    fill_mixed_sum(&sum, NUM_KINDS, random_scale(&random, 1e-100, 1e100), &random);
    Bench b;
    open_bench(&b, &sum, &random);
    SUNMatrix given = index % 5 == 4 ? band_copy(b.rows)
                                     : assemble(&sum, index % 2 ? CSR_MAT : CSC_MAT, index % 5 < 2);
    ck_assert_msg(is_found(&b, given), "case %d was not found", index);
    expect_shape(&b.op.sum.shape, &sum);
    expect_same_product(&b, b.rows);
    SUNMatDestroy(given);
    close_bench(&b);
  }
}
END_TEST

START_TEST(a_species_may_stand_still) {
  Random random = {(uint64_t)_i};
  Sum sum = {2, 3, {12, 6}, .layout = _i % 2 ? EXPRK_BY_POINT : EXPRK_BY_SPECIES};
  fill_sum(&sum, STRETCHED, 1, &random);
  for (int a = 0; a < 2; a++) SUNMatZero(sum.factors[_i / 2 * 2 + a]);
  Bench b;
  open_bench(&b, &sum, &random);
  ck_assert(is_found(&b, b.rows));
  expect_shape(&b.op.sum.shape, &sum);
  expect_same_product(&b, b.rows);
  close_bench(&b);
}
END_TEST

/* One last place off the diagonal; on it, 2e-14 of the norm. Or an entry is lost. */
START_TEST(no_entry_may_differ) {
  Random random = {(uint64_t)_i};
  Sum sum = random_grid(4, 5, &random);
  fill_mixed_sum(&sum, FULL, 1, &random);
  Bench b;
  open_bench(&b, &sum, &random);
  for (int i = 0; i < length_of(&sum); i++) {
    for (sunindextype e = SM_INDEXPTRS_S(b.rows)[i]; e < SM_INDEXPTRS_S(b.rows)[i + 1]; e++) {
      double* entry = SM_DATA_S(b.rows) + e;
      const double kept = *entry;
      *entry = SM_INDEXVALS_S(b.rows)[e] == i ? kept + 2e-14 : e % 4 ? nextafter(kept, 9) : 0;
      ck_assert_msg(!is_found(&b, b.rows), "entry %ld of row %d went unnoticed", (long)e, i);
      *entry = kept;
    }
  }
  ck_assert(is_found(&b, b.rows));
  close_bench(&b);
}
END_TEST

/* The untidy form stores a zero in each row, which here comes to life. */
START_TEST(no_entry_may_be_added) {
  Random random = {(uint64_t)_i};
  Sum sum = random_grid(5, 6, &random);
  fill_sum(&sum, DIRICHLET, 1, &random);
  SUNMatrix untidy = assemble(&sum, CSR_MAT, true);
  Bench b;
  open_bench(&b, &sum, &random);
  for (int i = 0; i < length_of(&sum); i++) {
    const sunindextype last = SM_INDEXPTRS_S(untidy)[i + 1] - 1;
    SM_DATA_S(untidy)[last] = 1e-13;
    ck_assert(!is_found(&b, untidy));
    SM_DATA_S(untidy)[last] = 0;
  }
  SUNMatDestroy(untidy);
  close_bench(&b);
}
END_TEST

START_TEST(the_defect_is_the_rounding_of_the_diagonal) {
  Random random = {1};
  Sum sum = {3, 1, {6, 7, 5}, .layout = EXPRK_BY_SPECIES};
  fill_sum(&sum, DIRICHLET, 1, &random);
  Bench b;
  open_bench(&b, &sum, &random);
  ck_assert(is_found(&b, b.rows));
  ck_assert_double_eq(b.op.sum.defect, 0);
  const double corner = SM_DATA_S(b.rows)[0];
  SM_DATA_S(b.rows)[0] = nextafter(corner, 0);
  ck_assert(is_found(&b, b.rows));
  ck_assert_double_eq(b.op.sum.defect, SM_DATA_S(b.rows)[0] - corner);
  close_bench(&b);
}
END_TEST

/* The matrix is inspected in place, before anything has checked it. */
START_TEST(a_malformed_sum_is_refused) {
  Random random = {2};
  Sum sum = {2, 1, {6, 5}, .layout = EXPRK_BY_SPECIES};
  fill_sum(&sum, DIRICHLET, 1, &random);
  Bench b;
  open_bench(&b, &sum, &random);
  const sunindextype n = length_of(&sum), entries = SM_INDEXPTRS_S(b.rows)[n];
  for (sunindextype k = 0; k <= n + entries; k++) {
    sunindextype* index =
        k <= n ? SM_INDEXPTRS_S(b.rows) + k : SM_INDEXVALS_S(b.rows) + (k - n - 1);
    const sunindextype kept = *index;
    *index = _i ? -1 : 1 << 30;
    ck_assert_int_eq(exprk_operator_inspect_matrix(&b.op, b.rows, "A"), ARK_ILL_INPUT);
    *index = kept;
  }
  for (sunindextype e = 0; e < entries; e++) {
    const double kept = SM_DATA_S(b.rows)[e];
    SM_DATA_S(b.rows)[e] = _i ? NAN : INFINITY;
    ck_assert_int_eq(exprk_operator_inspect_matrix(&b.op, b.rows, "A"), RETRY_LINEAR);
    SM_DATA_S(b.rows)[e] = kept;
  }
  close_bench(&b);
}
END_TEST

START_TEST(given_factors_assemble_to_their_sum) {
  Random random = {(uint64_t)_i};
  Sum sum = random_grid(1, 7, &random);
  fill_mixed_sum(&sum, NUM_KINDS, 1, &random);
  Bench b;
  open_bench(&b, &sum, &random);
  ASSERT_OK(
      exprk_operator_set_factors(&b.op, sum.num_axes, sum.num_species, sum.factors, sum.layout));
  expect_same_product(&b, b.rows);
  ASSERT_OK(exprk_operator_assemble(&b.op));
  ck_assert(has_entries(&b.op));
  ck_assert_int_eq(num_entries(&b.op.matrix), lround(exprk_kronecker_entries(&b.op.sum)));
  N_Vector theirs = N_VClone(b.x), ours = N_VClone(b.x);
  SUNMatMatvec(b.rows, b.x, theirs);
  ASSERT_OK(exprk_operator_times(&b.op, b.x, ours));
  ck_assert_double_le(distance(ours, theirs), 10 * DBL_EPSILON);
  N_VDestroy(theirs);
  N_VDestroy(ours);
  close_bench(&b);
}
END_TEST

START_TEST(a_small_dense_matrix_is_searched_only_on_request) {
  Random random = {1};
  Sum sum = {2, 1, {6, 5}, .layout = EXPRK_BY_SPECIES};
  fill_sum(&sum, STRETCHED, 1, &random);
  Bench b;
  open_bench(&b, &sum, &random);
  SUNMatrix dense = SUNDenseMatrix(30, 30, b.x->sunctx);
  Sparse scratch = {0};
  ASSERT_OK(exprk_operator_set_matrix(&b.op, b.rows, "A"));
  ASSERT_OK(exprk_matrix_write(&b.op.matrix, &b.reporter, &scratch, dense));
  ASSERT_OK(exprk_operator_set_matrix(&b.op, dense, "A"));
  ck_assert_int_eq(b.op.sum.shape.num_axes, 0);
  const long version = b.op.version;
  ASSERT_OK(analyse_operator(&b.op));
  ck_assert_int_eq(b.op.version, version);
  expect_shape(&b.op.sum.shape, &sum);
  expect_same_product(&b, dense);
  SUNMatDestroy(dense);
  close_bench(&b);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("kronecker_recognition", sums_are_found_in_any_storage,
                          the_defect_is_the_rounding_of_the_diagonal,
                          a_small_dense_matrix_is_searched_only_on_request);
  add_loop(suite, a_species_may_stand_still, 6);
  add_loop(suite, no_entry_may_differ, 4);
  add_loop(suite, no_entry_may_be_added, 3);
  add_loop(suite, a_malformed_sum_is_refused, 2);
  add_loop(suite, given_factors_assemble_to_their_sum, 30);
  return suite;
}
