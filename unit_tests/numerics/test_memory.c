/* The numbers of vectors that docs/choosing.md states. */
#include <nvector/nvector_serial.h>

#include "support/suite.h"

enum { SIZE = 100 };

static const struct {
  const char* method;
  int vectors;
} STEPPER[] = {{"expRK1s1", 20}, {"expRK2s2", 18}, {"expRK3s3", 23},  {"expRK4s5", 22},
               {"expRK4s6", 22}, {"expRK5s8", 26}, {"expRK5s10", 25}, {"expRK6s16w", 30}};

static const struct {
  const char* engine;
  int vectors;
} ENGINES[] = {{"diagonal", 0}, {"dense", 3}, {"chebyshev", 10}, {"krylov", 68}, {"rational", 49}};

static int square(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  N_VProd(y, y, g);
  return 0;
}

/* Apart from the copy of the diagonal. */
static long vectors_held(const char* method, const char* engine) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  N_VConst(0.5, y);
  void* mem = EXPRKStepCreate(square, NULL, 0, y, ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(y, i) = -1.0 - i * i;
  ASSERT_OK(EXPRKStepSetLinearDiagonal(mem, y));
  ASSERT_OK(EXPRKStepSetMethodByName(mem, method));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, engine));
  ASSERT_OK(EXPRKStepSStolerances(mem, 1e-3, 1e-6));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL));
  long reals = 0;
  long integers = 0;
  ASSERT_OK(EXPRKStepGetWorkSpace(mem, &reals, &integers));
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return reals / SIZE - 1;
}

START_TEST(each_method_holds_what_is_stated) {
  ck_assert_int_eq(vectors_held(STEPPER[_i].method, "diagonal"), STEPPER[_i].vectors);
}
END_TEST

START_TEST(each_engine_adds_at_most_what_is_stated) {
  const long added =
      vectors_held("expRK5s10", ENGINES[_i].engine) - vectors_held("expRK5s10", "diagonal");
  ck_assert_int_le(added, ENGINES[_i].vectors);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("memory");
  TCase* cases = tcase_create("vectors");
  tcase_add_loop_test(cases, each_method_holds_what_is_stated, 0, COUNT_OF(STEPPER));
  tcase_add_loop_test(cases, each_engine_adds_at_most_what_is_stated, 0, COUNT_OF(ENGINES));
  suite_add_tcase(suite, cases);
  return suite;
}
