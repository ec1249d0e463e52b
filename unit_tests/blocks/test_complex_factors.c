/* Kronecker sums of complex factors, against their assembled matrices. */
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "fixture.h"

typedef struct {
  Subject subject;
  Sum parts[2];
  SUNMatrix rows[2];
} Waves;

static int set_factors(const Subject* subject, void* mem, EXPRKPhi phi) {
  const Sum *re = ((const Waves*)subject)->parts, *im = re + 1;
  if (mem) {
    return EXPRKStepSetLinearComplexKronecker(mem, re->num_axes, re->num_species, re->factors,
                                              im->factors, re->layout);
  }
  return EXPRKPhiSetComplexKronecker(phi, re->num_axes, re->num_species, re->factors, im->factors,
                                     re->layout);
}

static double real_entry(const Subject* subject, int i, int j) {
  SUNMatrix rows = ((const Waves*)subject)->rows[(i + j) % 2];
  for (sunindextype e = SM_INDEXPTRS_S(rows)[i / 2]; e < SM_INDEXPTRS_S(rows)[i / 2 + 1]; e++) {
    if (SM_INDEXVALS_S(rows)[e] == j / 2) return (i % 2 < j % 2 ? -1 : 1) * SM_DATA_S(rows)[e];
  }
  return 0;
}

static Waves waves_new(Sum grid, Kind re, Kind im, Random* random) {
  Waves w = {
      {set_factors, "kronecker", new_context(), .n = 2 * length_of(&grid)}, {grid, grid}, {0}};
  for (int q = 0; q < 2; q++) {
    fill_sum(&w.parts[q], q ? im : re, q ? 8 : 2, random);
    w.rows[q] = assemble(&w.parts[q], CSR_MAT, false);
  }
  tabulate(&w.subject, real_entry);
  return w;
}

static void waves_free(Waves* w) {
  for (int q = 0; q < 2; q++) SUNMatDestroy(w->rows[q]), free_sum(&w->parts[q]);
  subject_free(&w->subject);
}

/* Schroedinger's equation in a box and on a stretched grid, with damping, with a magnetic field,
 * and a first derivative times i, whose eigenvalues may be double. */
static const Kind KINDS[][2] = {{STILL, DIRICHLET},
                                {STILL, STRETCHED},
                                {DRIFT, PERIODIC},
                                {ROTATION, PERIODIC},
                                {DIRICHLET, ROTATION}};

START_TEST(calls_and_steps_are_exact) {
  Random random = {(uint64_t)_i};
  const Kind* kinds = KINDS[_i % COUNT_OF(KINDS)];
  Sum grid = random_grid(3, 6, &random);
  if (_i == 0) grid = (Sum){1, 1, {21}, .layout = EXPRK_BY_POINT};
  if (_i == 1) grid = (Sum){2, 1, {19, 5}, .layout = EXPRK_BY_POINT};
  Waves w = waves_new(grid, kinds[0], kinds[1], &random);
  assert_exact_call(&w.subject, "kronecker", 1, _i % 6);
  assert_exact_call(&w.subject, _i % 2 && EXPRK_ENABLE_KLU ? "rational" : "chebyshev", 1, 1);
  assert_exact_steps(&w.subject, _i % 2 ? "expAdams" : "expRK4s6", 1);
  assert_good_multistep(&w.subject);
  waves_free(&w);
}
END_TEST

/* The modes of a box are sines, which only turn. The norm of t A is 200,000. */
START_TEST(a_long_time_costs_only_the_digits_of_the_phase) {
  enum { N = 40 };
  const double t = 5e4, angle = 3 * acos(-1) / (N + 1), phase = -4 * t * pow(sin(angle / 2), 2);
  SUNContext ctx = new_context();
  SUNMatrix re = SUNDenseMatrix(N, N, ctx), im = SUNDenseMatrix(N, N, ctx);
  N_Vector v = N_VNew_Serial(2 * N, ctx), w = N_VClone(v);
  for (int i = 0; i < N; i++) {
    for (int j = 0; j < N; j++) SM_ELEMENT_D(im, i, j) = (abs(i - j) == 1) - 2 * (i == j);
    NV_Ith_S(v, 2 * i) = sin(angle * (i + 1));
    NV_Ith_S(v, 2 * i + 1) = 0;
  }
  EXPRKPhi phi = EXPRKPhiCreate(v, ctx);
  ASSERT_OK(EXPRKPhiSetComplexKronecker(phi, 1, 1, &re, &im, EXPRK_BY_POINT));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "kronecker"));
  ASSERT_OK(EXPRKPhiApply(phi, t, 0, &v, 1, &(double){1}, &w));
  for (int i = 0; i < 2 * N; i++) {
    const double exact = NV_Ith_S(v, i - i % 2) * (i % 2 ? sin(phase) : cos(phase));
    ck_assert_double_eq_tol(NV_Ith_S(w, i), exact, 1e-11);
  }
  EXPRKPhiFree(&phi);
  SUNMatDestroy(re), SUNMatDestroy(im);
  N_VDestroy(v), N_VDestroy(w);
  SUNContext_Free(&ctx);
}
END_TEST

START_TEST(full_factors_have_products_without_a_matrix) {
  Random random = {1};
  Waves w = waves_new((Sum){2, 1, {70, 2}, .layout = EXPRK_BY_POINT}, FULL, FULL, &random);
  assert_exact_call(&w.subject, "krylov", 0.5, 2);
  waves_free(&w);
}
END_TEST

START_TEST(a_defective_factor_and_bad_input_are_refused) {
  Random random = {1};
  Waves w = waves_new((Sum){2, 1, {12, 12}, .layout = EXPRK_BY_POINT}, UPWIND, UPWIND, &random);
  N_Vector v = noise(&w.subject, 0, false), out = N_VClone(v), exact = N_VClone(v);
  Messages messages = {0};
  EXPRKPhi phi = EXPRKPhiCreate(v, w.subject.ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &messages));
  ASSERT_OK(set_factors(&w.subject, NULL, phi));
  SUNMatrix *re = w.parts[0].factors,
            other[] = {SUNDenseMatrix(6, 6, w.subject.ctx), SUNDenseMatrix(24, 24, w.subject.ctx)};
  ck_assert_int_eq(EXPRKPhiSetComplexKronecker(phi, 2, 1, re, NULL, EXPRK_BY_POINT), ARK_ILL_INPUT);
  ck_assert_int_eq(EXPRKPhiSetComplexKronecker(phi, 2, 1, re, other, EXPRK_BY_POINT),
                   ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(messages.text, "imaginary part has size 6"));

  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "kronecker"));
  ck_assert_int_eq(EXPRKPhiApply(phi, 1, 0, &v, 1, &(double){1}, &out), ARK_CONV_FAILURE);
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "auto"));
  ASSERT_OK(EXPRKPhiApply(phi, 1, 0, &v, 1, &(double){1}, &out));
  exact_phi(w.subject.rows, 1, 0, &v, 1, exact);
  ck_assert_double_le(distance(out, exact), 1e-10);
  EXPRKPhiFree(&phi);
  SUNMatDestroy(other[0]), SUNMatDestroy(other[1]);
  N_VDestroy(v), N_VDestroy(out), N_VDestroy(exact);
  waves_free(&w);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("complex_factors", a_long_time_costs_only_the_digits_of_the_phase,
                          full_factors_have_products_without_a_matrix,
                          a_defective_factor_and_bad_input_are_refused);
  add_loop(suite, calls_and_steps_are_exact, 15);
  return suite;
}
