/* Sparse matrices may be unsorted and hold duplicates; malformed ones are refused. */
#include <math.h>
#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "support/rig.h"
#include "support/suite.h"

enum { N = 3, ENTRIES = 9 };

typedef struct {
  sunindextype start[N + 1], index[ENTRIES];
  double values[ENTRIES];
} Arrays;

/* The matrix below, by rows or by columns: out of order, in pieces, and with a stored zero. */
static const double MATRIX[N * N] = {-2, 1, 0, 1, -2, 0, 0, 0, 0}, Y0[N] = {1, 0, 5};
static const Arrays UNTIDY = {
    {0, 4, 9, 9}, {1, 0, 1, 0, 1, 2, 0, 1, 1}, {3, -1, -2, -1, 4, 0, 1, -8, 2}};

static SUNMatrix matrix_of(const Arrays* arrays, Form form, SUNContext ctx) {
  SUNMatrix matrix = SUNSparseMatrix(N, N, ENTRIES, form == FORM_CSR ? CSR_MAT : CSC_MAT, ctx);
  memcpy(SM_INDEXPTRS_S(matrix), arrays->start, sizeof arrays->start);
  memcpy(SM_INDEXVALS_S(matrix), arrays->index, sizeof arrays->index);
  memcpy(SM_DATA_S(matrix), arrays->values, sizeof arrays->values);
  return matrix;
}

static void expect_solution(Rig* rig) {
  const double expected[N] = {(exp(-1) + exp(-3)) / 2, (exp(-1) - exp(-3)) / 2, 5};
  rig_apply(rig, Y0, 1, 1);
  rig_expect(rig, expected);
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, expected);
}

static bool is_sparse(const Rig* rig) {
  return rig->presented.form == FORM_CSR || rig->presented.form == FORM_CSC;
}

static void with_untidy_entries(Rig* rig, const void* data) {
  if (!is_sparse(rig)) return;
  SUNMatrix matrix = matrix_of(&UNTIDY, rig->presented.form, rig->ctx);
  ASSERT_OK(EXPRKStepSetLinearMatrix(rig->mem, matrix));
  ASSERT_OK(EXPRKPhiSetMatrix(rig->phi, matrix));
  ASSERT_OK(EXPRKStepSetTunedKernels(rig->mem, *(const bool*)data));
  ASSERT_OK(EXPRKPhiSetTunedKernels(rig->phi, *(const bool*)data));
  expect_solution(rig);
  ck_assert_mem_eq(SM_INDEXVALS_S(matrix), UNTIDY.index, sizeof UNTIDY.index);
  ck_assert_mem_eq(SM_DATA_S(matrix), UNTIDY.values, sizeof UNTIDY.values);
  SUNMatDestroy(matrix);
}

START_TEST(unsorted_and_duplicate_entries) {
  const LinearProblem problem = {N, MATRIX, Y0, NULL, 1};
  on_every_engine(problem, with_untidy_entries, &(bool){true});
  on_every_engine(problem, with_untidy_entries, &(bool){false});
}
END_TEST

typedef struct {
  Arrays arrays;
  const char* cause;
} Malformed;

static void with_malformed_arrays(Rig* rig, const void* data) {
  if (!is_sparse(rig)) return;
  const Malformed* bad = data;
  SUNMatrix matrix = matrix_of(&bad->arrays, rig->presented.form, rig->ctx);
  ck_assert_int_eq(EXPRKStepSetLinearMatrix(rig->mem, matrix), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(rig->messages.text, bad->cause));
  ck_assert_int_eq(EXPRKPhiSetMatrix(rig->phi, matrix), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(rig->messages.text, bad->cause));
  SUNMatDestroy(matrix);
  expect_solution(rig); /* the old operator stays */
}

START_TEST(malformed_arrays) {
  static const Malformed cases[] = {
      {{{1, 2, 3, 4}, {0, 0, 1, 2}, {1, 1, 1, 1}}, "pointer"},
      {{{0, 2, 1, 3}, {0, 1, 2}, {1, 1, 1}}, "pointer"},
      {{{0, -1, 1, 3}, {0, 1, 2}, {1, 1, 1}}, "pointer"},
      {{{0, 1, 2, ENTRIES + 1}, {0, 1, 2}, {1, 1, 1}}, "pointer"},
      {{{0, 1, 2, 3}, {0, N, 2}, {1, 1, 1}}, "index"},
      {{{0, 1, 2, 3}, {0, 1, -1}, {1, 1, 1}}, "index"},
      {{{0, 1, 2, 3}, {0, 1, 2}, {1, NAN, 1}}, "non-finite"},
      {{{0, 2, 2, 2}, {0, 0}, {1e308, 1e308}}, "non-finite"},
  };
  for (int k = 0; k < COUNT_OF(cases); k++) {
    on_every_engine((LinearProblem){N, MATRIX, Y0, NULL, 1}, with_malformed_arrays, &cases[k]);
  }
}
END_TEST

static void spoiled_after_setting(Rig* rig, const void* data) {
  (void)data;
  if (!is_sparse(rig)) return;
  sunindextype* index = SM_INDEXVALS_S(rig->presented.matrix);
  index[0] = 1000000;
  rig_evolve(rig, 1, ARK_ILL_INPUT);
  index[0] = 0;
  expect_solution(rig);
}

START_TEST(borrowed_matrix_becomes_malformed) {
  on_every_engine((LinearProblem){N, MATRIX, Y0, NULL, 1}, spoiled_after_setting, NULL);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("sparse input", unsorted_and_duplicate_entries, malformed_arrays,
                  borrowed_matrix_becomes_malformed);
}
