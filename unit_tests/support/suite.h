/* What every test file shares. */
#ifndef EXPRK_TEST_SUITE_H
#define EXPRK_TEST_SUITE_H

#include <check.h>
#include <exprk/exprkstep.h>

#define ASSERT_OK(call) require_success((call), #call, __FILE__, __LINE__)
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Unlike Check's own assertions, this neither allocates nor writes to a file when it holds. */
static inline void require_success(long flag, const char* call, const char* file, int line) {
  if (flag != ARK_SUCCESS) ck_abort_msg("%s:%d: %s gave %ld", file, line, call, flag);
}

/* Each test file defines this. */
Suite* test_suite(void);

/* Makes a suite of the tests that follow its name. */
#define SUITE_OF(name, ...) suite_of_tests(name, (const TTest*[]){__VA_ARGS__, NULL})

static inline Suite* suite_of_tests(const char* name, const TTest* const* tests) {
  Suite* suite = suite_create(name);
  TCase* tcase = tcase_create(name);
  for (; *tests; tests++) tcase_add_test(tcase, *tests);
  suite_add_tcase(suite, tcase);
  return suite;
}

/* Adds a test that runs `count` times, with _i from 0. */
static inline void add_loop(Suite* suite, const TTest* test, int count) {
  TCase* tcase = tcase_create(test->name);
  tcase_add_loop_test(tcase, test, 0, count);
  suite_add_tcase(suite, tcase);
}

static inline SUNContext new_context(void) {
  SUNContext ctx = NULL;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  ck_assert_int_eq(SUNContext_Create(SUN_COMM_NULL, &ctx), 0);
#else
  ck_assert_int_eq(SUNContext_Create(NULL, &ctx), 0);
#endif
  return ctx;
}

#endif
