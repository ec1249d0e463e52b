/* Methods from the user's nodes, and warm starts, on y' = -2 y + y^2, whose solution is known. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <string.h>

#include "support/messages.h"
#include "support/suite.h"

typedef struct {
  SUNContext ctx;
  N_Vector y;
  void* mem;
  Messages messages;
} Fixture;

static int square(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  N_VProd(y, y, g);
  return 0;
}

static void begin(Fixture* f) {
  *f = (Fixture){.ctx = new_context()};
  f->y = N_VNew_Serial(1, f->ctx);
  N_VConst(1.5, f->y);
  f->mem = EXPRKStepCreate(square, NULL, 0, f->y, f->ctx);
  N_VConst(-2, f->y);
  ASSERT_OK(EXPRKStepSetLinearDiagonal(f->mem, f->y));
  ASSERT_OK(EXPRKStepSetErrHandlerFn(f->mem, keep_message, &f->messages));
}

static void end(Fixture* f) {
  EXPRKStepFree(&f->mem);
  N_VDestroy(f->y);
  SUNContext_Free(&f->ctx);
}

static double error_at_end(Fixture* f) {
  const double t_end = 2;
  double t = 0;
  N_VConst(1.5, f->y);
  ASSERT_OK(EXPRKStepReInit(f->mem, square, NULL, 0, f->y));
  ASSERT_OK(EXPRKStepSetStopTime(f->mem, t_end));
  ck_assert_int_eq(EXPRKStepEvolve(f->mem, t_end, f->y, &t, ARK_NORMAL), ARK_TSTOP_RETURN);
  return fabs(NV_Ith_S(f->y, 0) - 6 / (3 + exp(2 * t_end)));
}

static double error_with_steps(Fixture* f, int steps) {
  ASSERT_OK(EXPRKStepSetFixedStep(f->mem, 2.0 / steps));
  return error_at_end(f);
}

START_TEST(the_papers_nodes_give_the_papers_method) {
  Fixture f;
  begin(&f);
  ASSERT_OK(EXPRKStepSetMethodByName(f.mem, "expRK4s6"));
  const double named = error_with_steps(&f, 8);
  ASSERT_OK(EXPRKStepSetMethodNodes(f.mem, 3, (int[]){1, 2, 2},
                                    (double[]){0.5, 0.5, 1. / 3, 5. / 6, 1. / 3}));
  ck_assert_double_eq(error_with_steps(&f, 8), named);
  const char* name = NULL;
  ASSERT_OK(EXPRKStepGetMethodName(f.mem, &name));
  ck_assert_str_eq(name, "custom");
  end(&f);
}
END_TEST

START_TEST(each_group_adds_an_order) {
  const int groups = _i;
  int sizes[7];
  double nodes[28];
  for (int g = 0, count = 0; g < groups; g++) {
    sizes[g] = g + 1;
    for (int i = 1; i <= sizes[g]; i++) nodes[count++] = i / (g + 1.3);
  }
  Fixture f;
  begin(&f);
  ASSERT_OK(EXPRKStepSetMethodNodes(f.mem, groups, sizes, nodes));
  const int steps = groups < 5 ? 64 : 20;
  const double order = log2(error_with_steps(&f, steps) / error_with_steps(&f, 2 * steps));
  ck_assert_msg(order > groups + 0.7, "%d groups show order %.2f", groups, order);
  end(&f);
}
END_TEST

static const struct {
  int groups, sizes[3];
  double nodes[6];
  const char* complaint;
} BAD_NODES[] = {
    {3, {1, 2, 2}, {0.5, 0.5, 0.3, 0.8, 0.3}, "group 3, the last, breaks the node condition"},
    {2, {1, 1}, {0.3, 0.7}, "group 2, the last, breaks the node condition"},
    {3, {1, 1, 3}, {0.5, 0.5, 0.2, 0.5, 1}, "group 2 has 1 nodes"},
    {2, {1, 2}, {0.5, 0.4, 0.4}, "nodes 1 and 2 of group 2 must be distinct"},
    {2, {1, 2}, {0.5, 0.4, 1.5}, "node 2 of group 2 is 1.5"},
    {1, {1}, {0}, "node 1 of group 1 is 0"},
    {1, {1}, {NAN}, "node 1 of group 1 is"},
    {8, {0}, {0}, "there are 8 groups"},
};

START_TEST(bad_nodes_are_named_and_change_nothing) {
  Fixture f;
  begin(&f);
  const double before = error_with_steps(&f, 4);
  ck_assert_int_eq(EXPRKStepSetMethodNodes(f.mem, BAD_NODES[_i].groups, BAD_NODES[_i].sizes,
                                           BAD_NODES[_i].nodes),
                   ARK_ILL_INPUT);
  ck_assert_msg(strstr(f.messages.text, BAD_NODES[_i].complaint), "%s", f.messages.text);
  ck_assert_double_eq(error_with_steps(&f, 4), before);
  end(&f);
}
END_TEST

/* With the same nodes in the last two groups, a g that depends on t alone would get an estimate of
 * 0. */
START_TEST(nodes_without_an_estimate_take_only_fixed_steps) {
  Fixture f;
  begin(&f);
  ASSERT_OK(EXPRKStepSetMethodNodes(f.mem, 3, (int[]){1, 2, 2}, (double[]){0.5, 0.5, 1, 0.5, 1}));
  double t = 0;
  ck_assert_int_eq(EXPRKStepEvolve(f.mem, 1, f.y, &t, ARK_NORMAL), ARK_ILL_INPUT);
  ck_assert_msg(strstr(f.messages.text, "no error estimate"), "%s", f.messages.text);
  ck_assert_double_lt(error_with_steps(&f, 64), 1e-7);
  end(&f);
}
END_TEST

static long phi_calls(const Fixture* f) {
  long calls = 0;
  ASSERT_OK(EXPRKStepGetNumPhiCalls(f->mem, &calls));
  return calls;
}

START_TEST(a_warm_start_saves_calls_and_keeps_the_tolerance) {
  Fixture f;
  begin(&f);
  ASSERT_OK(EXPRKStepSStolerances(f.mem, 1e-10, 1e-10));
  ASSERT_OK(EXPRKStepSetMethodByName(f.mem, _i ? "expRK5s10" : "expRK6s16w"));
  ASSERT_OK(EXPRKStepSetWarmStart(f.mem, 0));
  ck_assert_double_lt(error_at_end(&f), 1e-9);
  const long cold = phi_calls(&f);
  ASSERT_OK(EXPRKStepSetWarmStart(f.mem, 2));
  ck_assert_double_lt(error_at_end(&f), 1e-9);
  ck_assert_int_lt(phi_calls(&f), cold);
  long attempts = 0;
  ASSERT_OK(EXPRKStepGetNumStepAttempts(f.mem, &attempts));
  ck_assert_int_lt(phi_calls(&f), (_i ? 4 : 5) * attempts); /* most steps skipped two calls */
  end(&f);
}
END_TEST

START_TEST(fixed_steps_start_cold) {
  Fixture f;
  begin(&f);
  error_with_steps(&f, 10);
  ck_assert_int_eq(phi_calls(&f), 60);
  end(&f);
}
END_TEST

START_TEST(a_warm_start_leaves_two_groups) {
  Fixture f;
  begin(&f);
  ck_assert_int_eq(EXPRKStepSetWarmStart(f.mem, 4), ARK_ILL_INPUT);
  ck_assert_msg(strstr(f.messages.text, "from 0 to 3"), "%s", f.messages.text);
  ASSERT_OK(EXPRKStepSetMethodByName(f.mem, "expRK5s8"));
  ck_assert_int_eq(EXPRKStepSetWarmStart(f.mem, 1), ARK_ILL_INPUT);
  end(&f);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("nodes");
  TCase* cases = tcase_create("nodes");
  tcase_add_test(cases, the_papers_nodes_give_the_papers_method);
  tcase_add_loop_test(cases, each_group_adds_an_order, 0, 8);
  tcase_add_loop_test(cases, bad_nodes_are_named_and_change_nothing, 0, COUNT_OF(BAD_NODES));
  tcase_add_test(cases, nodes_without_an_estimate_take_only_fixed_steps);
  tcase_add_loop_test(cases, a_warm_start_saves_calls_and_keeps_the_tolerance, 0, 2);
  tcase_add_test(cases, fixed_steps_start_cold);
  tcase_add_test(cases, a_warm_start_leaves_two_groups);
  suite_add_tcase(suite, cases);
  return suite;
}
