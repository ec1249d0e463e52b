/* Each allocation fails in turn, and steps allocate nothing once the workspace has grown. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "heap.h"
#include "scenario.h"
#include "support/suite.h"

static N_Vector fallible_clone(N_Vector like) {
  return heap_fails_now() ? NULL : N_VClone_Serial(like);
}

/* A stretch of a user's program. If it fails for want of memory, it can be run again. */
typedef int (*Stage)(Scenario* scenario);

static int evolve(Scenario* scenario) {
  sunrealtype t = 0;
  ASSERT_OK(EXPRKStepGetCurrentTime(scenario->mem, &t));
  return scenario_evolve(scenario, t + SCENARIO_END / 2);
}

static int change_options(Scenario* scenario) {
  N_Vector atol = scenario->constraints;
  N_VConst(1e-6, atol);
  const int flag = EXPRKStepSVtolerances(scenario->mem, 1e-6, atol);
  N_VConst(0, atol);
  return flag != 0 ? flag : EXPRKStepSetOrder(scenario->mem, 5);
}

static int differentiate(Scenario* scenario) {
  N_Vector slope = scenario->constraints;
  const int flag = EXPRKStepGetDky(scenario->mem, scenario->t, 1, slope);
  scenario_require(scenario, flag != 0 || fabs(NV_Ith_S(slope, 0) + sin(scenario->t)) < 1e-2,
                   "wrong slope");
  N_VConst(0, slope);
  return flag;
}

static int resize(Scenario* scenario) {
  const int flag = EXPRKStepResize(scenario->mem, scenario->y, 1, scenario->t, NULL, NULL);
  return flag != 0 ? flag : scenario_set_up(scenario);
}

/* One phi call, for the steady state of y' = A y - A y0. */
static int apply_phi(Scenario* scenario) {
  EXPRKPhi phi = EXPRKPhiCreate(scenario->y, scenario->ctx);
  if (!phi) return ARK_MEM_FAIL;
  N_Vector v[] = {scenario->y, N_VClone_Serial(scenario->y)}, w = N_VClone_Serial(scenario->y);
  presented_times(&scenario->presented, v[0], v[1]);
  N_VScale(-1, v[1], v[1]);
  N_VConst(1, w);
  int flag = EXPRKPhiSetErrHandlerFn(phi, keep_message, &scenario->messages);
  if (flag == 0) flag = present_to_phi(&scenario->presented, phi);
  if (flag == 0) flag = EXPRKPhiSetTolerance(phi, 1e-8, w);
  if (flag == 0) flag = EXPRKPhiApply(phi, 1, 1, v, 1, (double[]){1}, &w);
  N_VLinearSum(1, w, -1, v[0], w);
  scenario_require(scenario, flag != 0 || N_VL1Norm(w) < 1e-6, "wrong phi call");
  EXPRKPhiFree(&phi);
  N_VDestroy(v[1]);
  N_VDestroy(w);
  return flag;
}

/* Returns whether the program got as far as that allocation. */
static bool run_with_failure(Plan plan, long allocation) {
  static const Stage stages[] = {scenario_set_up, evolve, differentiate, change_options,
                                 evolve,          resize, evolve,        apply_phi};
  Scenario* scenario = scenario_new(plan);
  scenario->y->ops->nvclone = fallible_clone;
  heap_fail_after(allocation);
  for (int k = 0; k < COUNT_OF(stages); k++) {
    const int flag = stages[k](scenario);
    if (flag == 0) continue;
    ck_assert_msg(flag == ARK_MEM_FAIL, "allocation %ld, stage %d: flag %d. %s", allocation, k,
                  flag, scenario->messages.text);
    const int again = stages[k](scenario);
    ck_assert_msg(again == 0, "allocation %ld, stage %d: cannot go on. %s", allocation, k,
                  scenario->messages.text);
  }
  const bool reached = allocation > 0 && !heap_failure_pending();
  heap_fail_after(0);
  scenario_free(scenario);
  return reached;
}

/* A timing decides when the library first uses threads, and the runtime keeps their team. */
static void start_threads(void) {
#ifdef _OPENMP
  static _Atomic int started;
#pragma omp parallel num_threads(2)
  started++;
#endif
}

START_TEST(every_allocation_fails) {
  start_threads();
  run_with_failure(plans[_i], 0); /* other libraries keep what they allocate on first use */
  const long live = heap_live_blocks();
  long allocation = 1;
  for (; run_with_failure(plans[_i], allocation); allocation++) {
    ck_assert_msg(heap_live_blocks() == live, "allocation %ld: a leak of %ld blocks", allocation,
                  heap_live_blocks() - live);
  }
  ck_assert_int_gt(allocation, 20);
}
END_TEST

/* The solution has the period 2 pi, so the second period asks for nothing that the first
 * did not. */
START_TEST(steps_allocate_nothing) {
  Scenario* scenario = scenario_new(plans[_i]);
  N_VConst(0, scenario->constraints);
  ASSERT_OK(scenario_set_up(scenario));
  ASSERT_OK(EXPRKStepSetOrder(scenario->mem, 5));
  long allocations = 0;
  for (int k = 1; k <= 40; k++) {
    if (k == 21) allocations = 0;
    int flag = ARK_ROOT_RETURN;
    const long before = heap_allocations();
    while (flag == ARK_ROOT_RETURN) {
      flag = EXPRKStepEvolve(scenario->mem, 0.35 * k, scenario->y, &scenario->t, ARK_NORMAL);
    }
    allocations += heap_allocations() - before;
    scenario_require(scenario, flag == 0, "fails without a fault");
  }
  scenario_require(scenario, allocations == 0, "steps allocate");
  scenario_free(scenario);
}
END_TEST

START_TEST(the_counters_see_the_library) {
  Scenario* scenario = scenario_new(plans[0]);
  const long allocations = heap_allocations(), live = heap_live_blocks();
  ASSERT_OK(scenario_set_up(scenario));
  ck_assert_int_gt(heap_allocations(), allocations);
  ck_assert_int_gt(heap_live_blocks(), live);
  scenario_free(scenario);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("allocations", the_counters_see_the_library);
  add_loop(suite, every_allocation_fails, num_plans);
  add_loop(suite, steps_allocate_nothing, num_plans);
  return suite;
}
