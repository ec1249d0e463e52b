/* A build without FFTW refuses grid operators, and says why. */
#include <nvector/nvector_serial.h>
#include <string.h>

#include "support/suite.h"

static void look_for_fftw(int flag, const char* module, const char* function, char* message,
                          void* found) {
  (void)flag, (void)module, (void)function;
  *(int*)found = strstr(message, "without FFTW") != NULL;
}

START_TEST(refused) {
  const EXPRKGridAxis axis = {8, 1, EXPRK_PERIODIC};
  const EXPRKGridSpecies species = {.diffusion = 1};
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(axis.size, ctx);
  N_VConst(1, y);
  void* mem = EXPRKStepCreate(NULL, NULL, 0, y, ctx);
  int found = 0;
  ASSERT_OK(EXPRKStepSetErrHandlerFn(mem, look_for_fftw, &found));
  ck_assert_int_eq(EXPRKStepSetLinearGrid(mem, 1, &axis, 1, &species, EXPRK_BY_POINT),
                   ARK_ILL_INPUT);
  ck_assert(found);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  TCase* tests = tcase_create("missing");
  tcase_add_test(tests, refused);
  Suite* suite = suite_create("grid_missing");
  suite_add_tcase(suite, tests);
  return suite;
}
