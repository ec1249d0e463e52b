/* The program is linked to a LAPACK with 64-bit integers, whose routines then serve the library. */
#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdint.h>
#include <sunmatrix/sunmatrix_dense.h>

#include "plate.h"
#include "support/suite.h"

void ilaver_(int64_t* major, int64_t* minor, int64_t* patch);
void xerbla_(const char* routine, const int64_t* argument, size_t length);

/* LAPACK's own handler of bad arguments would end the test with success. */
void xerbla_(const char* routine, const int64_t* argument, size_t length) {
  ck_abort_msg("%.*s refused its argument %d", (int)length, routine, (int)*argument);
}

/* With the stiff call below, these reach every routine that the library uses. */
static const PlateCase CASES[] = {{9, PLATE_DENSE, "rational"},
                                  {33, PLATE_BAND, "rational"},
                                  {10, PLATE_DENSE, "dense"},
                                  {40, PLATE_FACTORS, "kronecker"}};

START_TEST(the_programs_lapack_is_wide) {
  int64_t major = -1, minor = -1, patch = -1;
  ilaver_(&major, &minor, &patch);
  ck_assert_int_ge(major, 3); /* a narrow one leaves the upper half set */
}
END_TEST

START_TEST(each_engine_is_right) {
  Plate plate = plate_new(CASES[_i], 1);
  ASSERT_OK(CASES[_i].form == PLATE_FACTORS ? plate_evolve(&plate)
                                            : plate_exponentiate(&plate, CASES[_i].engine));
  ck_assert(plate_is_right(&plate));
  plate_free(&plate);
}
END_TEST

/* Rates over eight decades call for an ordered Schur form. */
START_TEST(a_stiff_call_is_right) {
  enum { N = 40 };
  const sunrealtype node = 1;
  SUNContext ctx = new_context();
  SUNMatrix a = SUNDenseMatrix(N, N, ctx);
  N_Vector v = N_VNew_Serial(N, ctx), w = N_VClone(v);
  for (int i = 0; i < N; i++) SM_ELEMENT_D(a, i, i) = -pow(10, i / 5.0 - 2);
  N_VConst(1, v);
  EXPRKPhi phi = EXPRKPhiCreate(v, ctx);
  ASSERT_OK(EXPRKPhiSetMatrix(phi, a));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, "rational"));
  ASSERT_OK(EXPRKPhiApply(phi, 1, 0, &v, 1, &node, &w));
  for (int i = 0; i < N; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(w, i), exp(SM_ELEMENT_D(a, i, i)), 1e-9);
  }
  EXPRKPhiFree(&phi);
  N_VDestroy(v);
  N_VDestroy(w);
  SUNMatDestroy(a);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("wide_lapack", the_programs_lapack_is_wide, a_stiff_call_is_right);
  add_loop(suite, each_engine_is_right, COUNT_OF(CASES));
  return suite;
}
