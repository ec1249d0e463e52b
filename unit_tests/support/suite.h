/* What every test file shares. */
#ifndef EXPRK_TEST_SUITE_H
#define EXPRK_TEST_SUITE_H

#include <check.h>
#include <exprk/exprkstep.h>

#define ASSERT_OK(call) ck_assert_int_eq((call), ARK_SUCCESS)
#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))

/* Each test file defines this. */
Suite* test_suite(void);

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
